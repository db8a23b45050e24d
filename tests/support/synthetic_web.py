"""A seeded web of several sites, with all that makes crawling hard, and what a crawl of it must find."""

import gzip
import json
import random
import re
import time
from dataclasses import dataclass

from tests.support.web import NAME, Answer, html, in_turn, redirect

SETTINGS = {"fetch_timeout": 3, "max_page_size": 1, "concurrency": 16, "retries": 4}
ROBOTS = "User-agent: *\nDisallow: /private/\nAllow: /private/open\nSitemap: {}/maps/index\n"
FORBIDDEN = re.compile(r"/private/(?!open)|/never/|utm_|jsessionid")


@dataclass
class SyntheticWeb:
    sites: list
    outside: object
    """Out of scope, but home to a context."""
    closed: object
    """A seed whose robots.txt answers 503."""
    expected: set

    @property
    def seeds(self):
        return [f"{site.root}/" for site in (*self.sites, self.closed)]

    def forbidden_requests(self):
        inside = [path for site in self.sites for path in site.paths if FORBIDDEN.search(path)]
        return inside + self.closed.paths + [path for path in self.outside.paths if path != "/context"]

    def ordinary_requests(self):
        return [site.root + path for site in self.sites for path in site.paths if re.match(r"/d\d", path)]


def build(start_site, seed, pages_per_site=150):
    chance = random.Random(seed)
    context = Answer(json.dumps({"@context": {"name": NAME}}), "application/ld+json")
    web = SyntheticWeb(
        sites=[start_site() for _ in range(3)],
        outside=start_site({"/context": context, "/*": html("outside")}),
        closed=start_site({"/robots.txt": Answer(status=503), "/*": html("closed")}),
        expected=set(),
    )
    places = [(site, f"/d{chance.randrange(5)}/p{n}") for site in web.sites for n in range(pages_per_site)]
    chance.shuffle(places)
    places = [(site, "/") for site in web.sites] + places
    links = {place: [] for place in places}
    for index, (site, path) in enumerate(places[3:], 3):
        url = site.root + path
        site.pages[f"/old{path}"] = redirect(url, chance.choice([301, 302, 307, 308]))
        spellings = [
            url,
            f"{url}#top",
            f"{url}?utm_source=x",
            f"{url};jsessionid=A1",
            f"{site.root}/old{path}",
        ]
        for parent in (chance.choice(places[:index]), chance.choice(places)):
            links[parent].append(chance.choice(spellings))
    for site in web.sites:
        for link in _add_hazards(web, site):
            links[chance.choice(places)].append(site.root + link if link.startswith("/") else link)
    for (site, path), targets in links.items():
        name = site.name + path if chance.random() < 0.8 else None
        web.expected.add(name)
        remote = f"{web.outside.root}/context" if chance.random() < 0.2 else None
        site.pages[path] = _after(0.01, html(name, targets, context=remote))
    web.expected.discard(None)
    return web


def _after(seconds, page):
    return lambda _: time.sleep(seconds) or page


def _drip(_):
    return Answer(time.sleep(0.2) or b" " for _ in range(100))


def _calendar(request):
    year, month = map(int, re.findall(r"\d+", request.path))
    months = (divmod(year * 12 + month - 1 + step, 12) for step in (-1, 1))
    return html(None, [f"/events?month={year}-{month + 1:02}" for year, month in months])


def _add_hazards(web, site):
    def wanted(name, **options):
        web.expected.add(f"{site.name} {name}")
        return html(f"{site.name} {name}", **options)

    listing = "".join(f"<url><loc>{site.root}{path}</loc></url>" for path in ("/orphan", "/private/listed"))
    linked = {
        "/private/secret": html("secret"),
        "/private/open": wanted("allowed"),
        "/flaky": in_turn(Answer(status=500), None, wanted("flaky")),
        "/busy": in_turn(Answer(status=429, headers={"Retry-After": "1"}), wanted("busy")),
        "/broken": Answer(status=500),
        "/slow": _after(0.3, wanted("slow")),
        "/huge": lambda _: Answer(b"<p>" * 20_000 for _ in range(10_000)),
        "/bomb": Answer(gzip.compress(b" " * 20_000_000), headers={"Content-Encoding": "gzip"}),
        "/loop": redirect("/loop-back"),
        "/further/0": redirect("/further/1"),
        "/leaves": redirect(f"{web.outside.root}/page"),
        "/sneaks": redirect("/private/behind"),
        "/hidden": html("hidden", ["/behind-hidden"], '<meta name="robots" content="noindex">'),
        "/dead-end": wanted(
            "dead end", links=["/never/meta"], head='<meta name="robots" content="nofollow">'
        ),
        "/events?month=2020-06": _calendar,
        "/maze/": html(None, ["more/"]),
        "/count/0": html(None, ["/count/1"]),
    }
    if site is web.sites[0]:
        linked["/drip"] = in_turn(_drip(None), Answer(status=403))
    site.pages |= linked | {
        "/robots.txt": Answer(ROBOTS.format(site.root), "text/plain"),
        "/maps/index": f"<sitemapindex><sitemap><loc>{site.root}/maps/1.gz</loc></sitemap></sitemapindex>",
        "/maps/1.gz": Answer(gzip.compress(f"<urlset>{listing}</urlset>".encode()), "image/png"),
        "/orphan": wanted("orphan"),
        "/behind-hidden": wanted("behind hidden"),
        "/loop-back": redirect("/loop"),
        "/further/*": lambda request: redirect(f"/further/{int(request.path[9:]) + 1}"),
        "/events*": _calendar,
        "/maze/*": html(None, ["more/"]),
        "/count/*": lambda request: html(None, [f"/count/{int(request.path[7:]) + 1}"]),
    }
    return [*linked, "/missing", f"{web.outside.root}/page", "mailto:a@example.org", "file:///never/file"]
