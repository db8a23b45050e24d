import pytest

from crawler.frontier import url_status as module
from crawler.frontier.url_status import url_status
from kb.model.errors import UsageError
from kb.record.record import Record
from tests.support.crawling import crawl
from tests.support.web import Answer, html, redirect, serve_site

LOOP = "/a/a/a/a/a"
LINKS = [
    "/kept/",
    "/plain",
    "/old",
    "/away",
    "/astray",
    "/lost",
    "/cart",
    "/hidden",
    "/x.png",
    "/print/1",
    LOOP,
]
PAGES = {
    "/robots.txt": Answer("User-agent: *\nDisallow: /cart", "text/plain"),
    "/": html("home", LINKS) + '<a rel="nofollow" href="/sign in?utm_source=home#top">in</a>',
    "/kept/": html("kept", ["/deep"]),
    "/plain": html(),
    "/old": redirect("/kept/"),
    "/away": redirect("https://elsewhere.example/"),
    "/astray": redirect("/lost"),
    "/hidden": html("hidden", head='<meta name="robots" content="noindex">'),
}


@pytest.fixture(scope="module")
def crawled(tmp_path_factory):
    record = Record(tmp_path_factory.mktemp("store"))
    with serve_site(PAGES) as site:
        crawl(record, site.root, depth=1, exclude="/print/")
    yield record, site.root
    record.close()


def told(record, root, path):
    status = url_status(record, root + path)
    return " ".join([status.verdict, *status.reasons]).replace(root, "")


@pytest.mark.parametrize(
    ("path", "answer"),
    [
        ("/kept/?utm_medium=mail#top", "/kept/ is stored. It has 1 fact."),
        ("/plain", "/plain is stored. It has no structured data."),
        ("/old", "/old is stored as /kept/. It has 1 fact."),
        (
            "/kept",
            "/kept is not stored. Another spelling of it is stored: /kept/ Crawl 1: No stored page links to it. "
            "The crawl went no further than 1 link from a seed.",
        ),
    ],
)
def test_a_stored_page_is_found_under_its_other_names(crawled, path, answer):
    assert told(*crawled, path) == answer


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("/away", "It redirects to https://elsewhere.example/. That is outside the scope."),
        ("/astray", "It redirects to /lost. The server does not have it (HTTP 404 Not Found)."),
        ("/lost", "The server does not have it (HTTP 404 Not Found). It was found on /."),
        ("/cart", "The site's robots.txt forbids it. It was found on /."),
        ("/hidden", "It asks not to be indexed. It was found on /."),
        ("/x.png", "Its name is that of a file that holds no markup."),
        ("/print/1", "It is ruled out by --exclude /print/."),
        (LOOP, "It was left out as endless, or past a cap: its path has one segment more than 3 times."),
        ("/sign%20in", "The link to it on / is marked nofollow."),
        ("/deep", "/kept/ links to it, but it is past the limit of 1 link from a seed."),
    ],
)
def test_a_page_that_is_not_stored_has_a_reason(crawled, path, reason):
    assert told(*crawled, path) == f"{path} is not stored. Crawl 1: {reason}"


def test_what_no_crawl_could_reach(crawled, monkeypatch):
    record, root = crawled
    assert url_status(record, "elsewhere.example/a").reasons == [
        "Its site, elsewhere.example, is outside the scope of every crawl."
    ]
    assert url_status(record, root + "/deep", 2).reasons == ["There is no such crawl."]
    with pytest.raises(UsageError, match="not an http or https URL"):
        url_status(record, "ftp://a.example/")
    monkeypatch.setattr(module, "MOST_PAGES", 2)
    assert "None of the first 2 stored pages links to it." in told(record, root, "/unheard-of")


def test_each_crawl_gives_its_own_reason(record, web):
    root = web({"/": html("home", ["/a", "/b"])}).root
    assert url_status(record, root).reasons == ["No crawl has run."]
    crawl(record, root, max_pages=1)
    crawl(record, root, allow=root + "/shop/")
    assert told(record, root, "/b") == (
        "/b is not stored. Crawl 2: It is outside the scope, which is only /shop/. "
        "Crawl 1: It is waiting, and the crawl has reached its page limit. It was found on /."
    )
