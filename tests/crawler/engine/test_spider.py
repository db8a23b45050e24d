"""A Scrapy user's settings, middlewares and extensions, and what stays in force beneath them."""

import sys
import textwrap
import uuid

import pytest

from kb.model.errors import UsageError
from tests.support.crawling import aliases, crawl, names, outcomes
from tests.support.web import Answer, html, in_turn, redirect


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes a module of settings in the current folder, and gives its name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(text):
        name = f"settings_{uuid.uuid4().hex}"
        (tmp_path / f"{name}.py").write_text("import scrapy\n" + textwrap.dedent(text))
        return name

    return write


def test_middlewares_extensions_signals_and_stats_work(record, web, module, tmp_path):
    name = module(
        """
        class Mine:
            def process_request(self, request):
                request.headers["X-Mine"] = "1"
                if "drop" in request.url:
                    raise scrapy.exceptions.IgnoreRequest("not mine")
                if "trip" in request.url:
                    raise KeyError("oops")

            def process_response(self, request, response):
                titled = response.status == 200 and response.css("title")
                return response.replace(body=response.text.replace("home", "changed")) if titled else response

        class Listener:
            heard = []

            @classmethod
            def from_crawler(cls, crawler):
                crawler.signals.connect(cls.received, scrapy.signals.response_received)
                crawler.signals.connect(cls.closed, scrapy.signals.spider_closed)
                return cls()

            @classmethod
            def received(cls, response):
                cls.heard.append(response.status)

            @classmethod
            def closed(cls, reason):
                cls.heard.append(reason)

        DOWNLOADER_MIDDLEWARES = {Mine: 500, "shoetree.scrapy.StoreMiddleware": 100}
        EXTENSIONS = {Listener: 1}
        USER_AGENT, DEFAULT_REQUEST_HEADERS = "mine", {"X-Default": "2"}
        FEEDS, SHOETREE_STORE = {"items.json": {"format": "json", "overwrite": True}}, "unused"
        LOG_FILE, LOG_LEVEL = "scrapy.log", "INFO"
        """
    )
    site = web({"/": html("home", ["/drop", "/trip"])})
    report = crawl(record, site.root, scrapy_settings=name, sitemaps=False)
    sent = {tuple(each.headers[key] for key in ("User-Agent", "X-Mine", "X-Default")) for each in site.seen}
    assert (sent, names(record)) == ({("mine", "1", "2")}, {"changed"})
    assert sys.modules[name].Listener.heard == [404, 200, "finished"]
    assert report.stats["downloader/response_status_count/200"] == 1
    assert "KeyError: 'oops'" in report.advice[0] and report.advice[1].endswith("dropped it. not mine")
    assert "Dumping Scrapy stats" in (tmp_path / "scrapy.log").read_text()
    assert not (tmp_path / "items.json").exists() and not (tmp_path / "unused").exists()


def test_robots_txt_the_address_policy_and_the_frontier_stay_in_force(record, web, module, caplog):
    caplog.set_level("DEBUG")
    closed, allowed = web({"/*": html("closed")}), web({"/": html("allowed")})
    name = module(
        f"""
        class Divert:
            def process_request(self, request):
                if request.url.endswith("robots.txt"):
                    return scrapy.http.Response(request.url, status=404)
                if request.url.endswith("/to-private"):
                    return request.replace(url=request.url.replace("to-", ""))
                if request.url.endswith("/to-closed"):
                    return request.replace(url="{closed.root}/")

        ROBOTSTXT_OBEY, TWISTED_REACTOR_ENABLED = False, True
        HTTPAUTH_USER, HTTPAUTH_PASS, HTTPAUTH_DOMAIN = "me", "secret", None
        DOWNLOAD_HANDLERS = {{"http": "scrapy.core.downloader.handlers._aiohttp.AiohttpDownloadHandler"}}
        DOWNLOADER_MIDDLEWARES = {{
            Divert: 350,
            "scrapy.downloadermiddlewares.redirect.RedirectMiddleware": 600,
            "scrapy.downloadermiddlewares.retry.RetryMiddleware": 550,
        }}
        """
    )
    pages = {
        "/old": redirect("/new"),
        "/flaky": in_turn(Answer(status=500), html("flaky")),
        "/new": html("new"),
    }
    links = [*pages, "/private", "/to-private", "/to-closed", allowed.root]
    site = web(pages | {"/": html(None, links), "/robots.txt": "User-agent: *\nDisallow: /private"})
    # With a public seed, which offline refuses, the rest of loopback is closed.
    crawl(record, site.root, "https://public.example/", allow=[allowed.root], scrapy_settings=name, retries=0)
    ended = outcomes(record, site)
    assert [ended[path] for path in links[3:6]] == ["robots", "robots", "refused"]
    assert (names(record), closed.seen) == ({"new", "flaky", "allowed"}, [])
    assert aliases(record) == {f"{site.root}/new": (f"{site.root}/old",)}
    assert all("Authorization" in each.headers for each in site.seen if each.path != "/robots.txt")
    assert not any("Authorization" in each.headers for each in allowed.seen)
    assert "secret" not in caplog.text


def test_an_archive_marks_a_cut_body_behind_middlewares_too(record, web, module, tmp_path):
    site = web({"/": html("home", ["/logo"]), "/logo": Answer(b"\x89PNG", "image/png")})
    crawl(record, site.root, scrapy_settings=module("CLOSESPIDER_PAGECOUNT = 10"), warc=tmp_path / "a.warc")
    assert (tmp_path / "a.warc").read_bytes().count(b"WARC-Truncated") == 1


def test_an_extension_can_close_a_crawl_which_then_resumes(record, web, module):
    site = web({"/*": lambda request: html(request.path, [f"/{n}" for n in range(60)])})
    report = crawl(record, site.root, scrapy_settings=module("CLOSESPIDER_PAGECOUNT = 10") + ".py")
    assert (report.state, report.advice) == (
        "interrupted",
        ["A Scrapy extension closed the crawl: closespider_pagecount."],
    )
    assert 0 < report.documents < 30
    assert crawl(record, site.root).documents == 61 == len(site.paths)


def test_scrapy_s_cache_serves_a_refresh(record, web, module):
    site, name = web({"/": html("home")}), module("HTTPCACHE_ENABLED = True")
    crawl(record, site.root, scrapy_settings=name)
    site.seen.clear()
    assert crawl(record, site.root, scrapy_settings=name, refresh=True).counts["unchanged"] == 1
    assert site.seen == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("", "not a module of Scrapy settings"),
        ("EXTENSIONS = {'no.Such': 1}", "'no'"),
    ],
)
def test_settings_that_cannot_work_say_why(record, web, module, text, message):
    with pytest.raises(UsageError, match=message):
        crawl(record, web().root, scrapy_settings=module(text))
