"""Politeness. Waits are checked only as lower bounds, which no load on the machine can break."""

import threading
import time
from itertools import pairwise

import pytest

from crawler.engine.site_queue import Site
from crawler.settings import CrawlSettings
from tests.support.crawling import crawl, names
from tests.support.web import Answer, html, in_turn, redirect

PAGES = {"/": html("home", ["/a", "/b"]), "/a": html("a"), "/b": html("b")}
NO_A = "User-agent: *\nDisallow: /a\n"


@pytest.mark.parametrize(
    ("robots", "paths"),
    [
        (Answer(status=404), "/ /a /b"),
        (Answer(status=403), "/ /a /b"),
        (Answer(status=500), ""),
        (Answer(status=429), ""),
        (lambda _: None, ""),
        (in_turn(Answer(status=503), NO_A), "/ /b"),
        (redirect("/robots.txt"), "/ /a /b"),
        (NO_A.encode("utf-8-sig"), "/ /b"),
        (NO_A.replace("\n", "\r").encode("utf-16"), "/ /b"),
        (NO_A + "# padding\n" * 100_000, "/ /b"),
        ((NO_A + "# padding\n" * 100_000).replace("\n", "\r"), "/ /b"),
        (NO_A.ljust(512 * 1024 - len("\nDisallow: /")) + "\nDisallow: /other", "/ /b"),
        ("User-agent: *\nCrawl-delay: 0\nUser-agent: other\nDisallow: /a", "/ /b"),
        ("User-agent: *\nDisallow: /\n\nUser-agent: ShoeTree/1.0\nDisallow: /*b$", "/ /a"),
        ("User-agent: shoe\nDisallow: /\n", "/ /a /b"),
    ],
    ids=range(15),
)
def test_robots_txt_as_rfc_9309_says(record, web, robots, paths):
    site = web(PAGES | {"/robots.txt": robots})
    crawl(record, site.root)
    assert sorted(site.paths) == paths.split()


def test_allowing_an_index_page_does_not_allow_its_folder(record, web):
    site = web({"/robots.txt": "User-agent: *\nDisallow: /\nAllow: /d/index.html # only", "/*": html()})
    crawl(record, f"{site.root}/d/", f"{site.root}/d/index.html")
    assert site.paths == ["/d/index.html"]


@pytest.mark.parametrize("agent", ["MyBot/2 (+https://example.org/)", "Mozilla/5.0 (compatible; mybot/2)"])
def test_under_another_name_its_group_applies_as_well_as_our_own(record, web, agent):
    robots = (
        "User-agent: MyBot\nDisallow: /a\n\nUser-agent: Shoetree\nDisallow: /b\n\nUser-agent: *\nDisallow: /"
    )
    site = web(PAGES | {"/robots.txt": robots})
    crawl(record, site.root, user_agent=agent)
    assert site.paths == ["/"]
    assert {request.headers["User-Agent"] for request in site.seen} == {agent}


def test_rules_behind_a_redirect_to_another_host_apply(record, web):
    site = web(PAGES | {"/robots.txt": redirect(web({"/rules": NO_A}).root + "/rules")})
    crawl(record, site.root)
    assert names(record) == {"home", "b"}


def test_a_site_that_was_unreachable_is_crawled_by_the_next_run(record, web):
    site = web(PAGES | {"/robots.txt": Answer(status=503)})
    assert "robots.txt is unreachable" in crawl(record, site.root).advice[0]
    del site.pages["/robots.txt"]
    assert crawl(record, site.root).documents == 3


@pytest.mark.parametrize(("robots", "delay"), [("User-agent: *\nCrawl-delay: 0.2", 0), ("", 0.2)])
def test_delays_separate_all_requests_and_the_agent_is_honest(record, web, robots, delay):
    site = web(PAGES | {"/robots.txt": robots})
    crawl(record, site.root, delay=delay, contact="ops@example.org\r\n")
    assert min(later.at - earlier.at for earlier, later in pairwise(site.seen)) >= 0.19
    [agent] = {request.headers["User-Agent"] for request in site.seen}
    assert agent.startswith("Shoetree/") and agent.endswith("+ops@example.org)")


def test_retry_after_is_obeyed_and_a_long_one_is_remembered_by_later_runs(record, web):
    def busy(seconds):
        return Answer(status=503, headers={"Retry-After": seconds})

    site = web({"/": in_turn(busy("1"), busy("Fri, 01 Jan 2100 00:00:00 GMT"), html("home"))})
    for _ in range(2):
        report = crawl(record, site.root, sitemaps=False)
        assert (report.state, len(site.seen)) == ("incomplete", 3)
        assert "max_wait" in report.advice[0]
    assert site.seen[2].at - site.seen[1].at >= 0.99


def test_requests_to_one_site_are_limited(record, web):
    slots = threading.Semaphore(2)

    def counted(request):
        if not slots.acquire(blocking=False):
            return Answer(status=403)
        time.sleep(0.02)
        slots.release()
        return html(request.path, [f"/{n}" for n in range(30)])

    assert crawl(record, web({"/*": counted}).root, site_concurrency=2).documents == 31


def test_a_public_site_gets_a_delay_backs_off_and_is_finally_left_alone():
    site = Site("example.org", CrawlSettings(), None, 0)
    waits = []
    for failed in [False] + [True] * 12:
        assert not site.excuse
        now = time.time()
        site.answered(now + 1, failed)
        waits.append(site.not_before - now)
    assert all(wait >= least - 0.01 for wait, least in zip(waits, [1, 1, 2, 4, 8, 16, 32, 32], strict=False))
    assert site.excuse == "example.org failed for 12 URLs in a row"


def test_a_run_of_broken_pages_does_not_close_a_site_but_a_run_of_refusals_does(record, web, monkeypatch):
    monkeypatch.setattr("crawler.engine.site_queue._LOOPBACK_BACKOFF", 0.0005)
    home = html(None, [*(f"/bad/{number}" for number in range(20)), "/z/good"])
    for status, ending in ((500, "finished"), (429, "incomplete")):
        site = web({"/": home, "/bad/*": Answer(status=status), "/z/good": html("good")})
        assert crawl(record, site.root, concurrency=1).state == ending
        assert ("/z/good" in site.paths) == (status == 500)
