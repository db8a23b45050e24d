import pytest

from crawler.policy.robots_file import RobotsFile


def parsed(text):
    return RobotsFile(text.replace("; ", "\n"), ["Shoetree"])


def allows(text, path):
    return parsed(text).allows("https://example.org" + path)


@pytest.mark.parametrize("name", ["*", "Shoetree"])
@pytest.mark.parametrize(
    "between",
    ["Crawl-delay: 5", "Noindex: /x", "Request-rate: 1/5", "Sitemap: /s.xml", "words", "", "# note"],
)
def test_only_a_rule_ends_a_group(name, between):
    assert not allows(f"User-agent: {name}; {between}; User-agent: other; Disallow: /", "/a")
    assert not allows(f"User-agent: other; {between}; User-agent: {name}; {between}; Disallow: /", "/a")
    assert allows(f"User-agent: {name}; Disallow:; {between}; User-agent: other; Disallow: /", "/a")


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("Disallow: /a; User-agent: *; Disallow: /b", True),
        ("User-agent: *; Disallow: /; User-agent: Shoetree", True),
        ("User-agent: Shoetree-News; Disallow: /", True),
        ("User-agent: *bot; Disallow: /", True),
        (
            "User-agent: shoetree; Allow: /b; User-agent: x; Allow: /a; User-agent: SHOETREE/2; Disallow: /",
            False,
        ),
        ("\ufeffuser agent *;  DISALOW /a # why", False),
        ("Useragent :\u00a0*; Disallow\t:/a\u00a0", False),
        ("User-agent: *; Disallow: /; # not\u2028Allow: /a", False),
        ("User-agent: *; Disallow: /; Allowed: /a", False),
    ],
)
def test_which_lines_count(text, allowed):
    assert allows(text, "/a") == allowed


@pytest.mark.parametrize(
    ("text", "delay"),
    [
        ("User-agent: other; Crawl-delay: 30; User-agent: *; Disallow: /x", 0),
        ("User-agent: *; Crawl-delay: 2; User-agent: other; Crawl-delay: 30", 2),
        ("User-agent: *; Noindex: /; User-agent: other; Disallow: /x; Crawl-delay: 0.5", 0.5),
        ("User-agent: *; Crawl-delay: 30; User-agent: Shoetree; Crawl-delay: 2", 2),
        ("User-agent: *; Crawl-delay: inf; Crawl-delay: nan; Crawl-delay: -1; Crawl-delay: soon", 0),
    ],
)
def test_a_delay_is_for_the_names_directly_above_it(text, delay):
    assert parsed(text).delay == delay


@pytest.mark.parametrize("start", ["/go?to=", "/*?to=", "/*to="])
@pytest.mark.parametrize("in_rule", ["https://a.example/", "https%3a%2f%2fa.example%2f"])
@pytest.mark.parametrize(
    "in_url", ["https://a.example/", "https%3A%2F%2Fa.example%2F", "https%3A//a.example/"]
)
def test_a_query_matches_however_it_is_escaped(start, in_rule, in_url):
    assert not allows(f"User-agent: *; Disallow: {start}{in_rule}", f"/go?to={in_url}")
    assert allows(f"User-agent: *; Disallow: {start}{in_rule}", "/go?to=https://b.example/")
    assert allows(f"User-agent: *; Disallow: /; Allow: {start}{in_rule}$", f"/go?to={in_url}")


@pytest.mark.parametrize(
    ("rule", "path", "matches"),
    [
        ("/a/b", "/a%2Fb", False),
        ("/a%2Fb?c", "/a/b?c", False),
        ("/*?", "/a?", True),
        ("/a=b", "/a%3Db", True),
        ("/ツ", "/%E3%83%84", True),
        ("/baz", "/%62%61%7A", True),
        ("/a-%2A", "/a-*", True),
        ("/a b", "/a%20b", True),
        ("/caf\udce9", "/caf%E9", True),
        ("/caf\udce9", "/caf%C3%A9", True),
    ],
)
def test_escapes_in_a_path(rule, path, matches):
    assert allows(f"User-agent: *; Disallow: {rule}", path) != matches


def test_sitemaps_belong_to_no_group():
    text = (
        "Sitemap: https://a.example/index.html; User-agent: other; sitemap https://a.example/é.xml; Sitemap:"
    )
    assert parsed(text).sitemaps == ["https://a.example/index.html", "https://a.example/%C3%A9.xml"]
