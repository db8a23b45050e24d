"""Whether a URL is stored, and if it is not, why: in sentences, from what the record knows of each crawl.

A link that a crawl leaves out gets no entry in the log or the frontier. So the pages that have the link are
looked for, and the crawl's own rules are applied to it again.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import sqlalchemy as sa

from crawler.frontier import crawl_state
from crawler.frontier.crawl_state import CrawlStatus
from crawler.frontier.results import REDIRECTS
from crawler.http.urls import typed_url
from crawler.policy import traps
from crawler.policy.kinds import STARTS
from crawler.policy.links import Discovery
from crawler.policy.urls import canonical
from kb.model.document import Link
from kb.model.sites import site_of
from kb.model.text import counted
from kb.record.crawls.fetch_log import fetch_log
from kb.record.crawls.frontier import WAITING, Frontier, FrontierRow
from kb.record.crawls.links import links_like
from kb.record.documents import freshness
from kb.record.documents.redirects import destination
from kb.record.record import Record

MOST_CRAWLS = 5
MOST_PAGES = 50_000
"""How many of a crawl's pages are searched for a link."""
_ENOUGH_LINKS = 200

_ENDINGS = {
    "noindex": "It asks not to be indexed",
    "duplicate": "It has the same body as another page",
    "gone": "The server does not have it",
    "failed": "It could not be fetched",
    "skipped": "It was skipped",
    "robots": "The site's robots.txt forbids it",
    "refused": "The address policy forbids it",
    "sitemap": "It is a sitemap, which is read and not stored",
    "absent": "It was tried as a sitemap, and is none",
    "known": "It is a vocabulary that the store already has",
}
_WAITS = {"limit": "has reached its page limit", "paused": "is paused", "running": "has not come to it yet"}


@dataclass
class UrlStatus:
    url: str
    """As a crawl would request it."""
    stored_as: str = ""
    """The URL of its document, which may be where it redirects. Empty if there is none."""
    reasons: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        if not self.stored_as:
            return f"{self.url} is not stored."
        return f"{self.url} is stored{'' if self.stored_as == self.url else ' as ' + self.stored_as}."


def url_status(record: Record, text: str, crawl: int | None = None) -> UrlStatus:
    """With `crawl`, the reasons are only those of that crawl."""
    typed = typed_url(text)
    status = UrlStatus(url := canonical(typed) or typed)
    with record.reading() as connection:
        places = [typed, url, destination(connection, url)]
        held = freshness.held(connection, [*places, *_spellings(url)])
    status.stored_as = next((place for place in places if place in held), "")
    if status.stored_as:
        facts = held[status.stored_as].fact_count
        status.reasons.append(f"It has {counted(facts, 'fact')}." if facts else "It has no structured data.")
        return status
    status.reasons += [f"Another spelling of it is stored: {other}" for other in sorted(held)]
    crawls = [each for each in crawl_state.crawls(record, crawl) if not each.plan.vocabularies_only]
    found = 0
    for each in crawls:
        if found < MOST_CRAWLS and (reason := _Inquiry(record, each).reason(url)):
            status.reasons.append(f"Crawl {each.id}: {reason}")
            found += 1
    if not found:
        which = f"crawl {crawl}" if crawl else "every crawl"
        outside = f"Its site, {site_of(url)}, is outside the scope of {which}."
        status.reasons.append(
            outside if crawls else "There is no such crawl." if crawl else "No crawl has run."
        )
    return status


def _spellings(url: str) -> Iterator[str]:
    """A URL over http and https, with and without `www.` and a last slash."""
    address, mark, query = url.partition("://")[2].removeprefix("www.").partition("?")
    for scheme, prefix, end in product(("http", "https"), ("", "www."), ("", "/")):
        yield f"{scheme}://{prefix}{address.rstrip('/')}{end}{mark}{query}"


class _Inquiry:
    """Questions about one crawl."""

    def __init__(self, record: Record, crawl: CrawlStatus) -> None:
        self._record, self._crawl, self._frontier = record, crawl, Frontier(crawl.id)
        self._discovery = Discovery(crawl.plan, Counter())

    def reason(self, url: str) -> str:
        """Empty if the URL's site is nothing to this crawl."""
        logged = fetch_log(self._record, self._crawl.id, url=url, limit=1)
        with self._record.reading() as connection:
            if row := self._frontier.find(connection, [url]).get(url):
                return self._of_chain(connection, row)
            if logged and logged[0].outcome == "trap":
                return f"It was left out as endless, or past a cap: {logged[0].detail}."
            for site in self._frontier.sites_of(connection, STARTS):
                self._discovery.widen(site)
            if not self._discovery.scope.has_site(site_of(url)):
                return ""
            return self._of_rules(url) or self._of_links(connection, url)

    def _of_chain(self, connection: sa.Connection, row: FrontierRow) -> str:
        """What became of a URL that the crawl admitted, and of those that it redirects to."""
        sentences, seen = [], {row.url}
        while row.state in REDIRECTS:
            target = canonical(row.detail) or row.detail
            sentences.append(f"It redirects to {target}.")
            onward = self._frontier.find(connection, [target]).get(target)
            if onward is None or target in seen:
                return " ".join(sentences) + ("" if onward else " That is outside the scope.")
            seen.add(target)
            row = onward
        if row.state == WAITING:
            ending = f"It is waiting, and the crawl {_WAITS.get(self._crawl.state, 'stopped before it')}"
        else:
            ending = _ENDINGS.get(row.state, "It was fetched, and has been removed since")
            ending += f" ({row.detail})" if row.detail and row.state != "robots" else ""
        linked = [f"It was found on {row.source}."] if row.source and not sentences else []
        return " ".join([*sentences, f"{ending}.", *linked])

    def _of_rules(self, url: str) -> str:
        """Why the crawl would follow no link to a URL, wherever it stood."""
        plan = self._crawl.plan
        if not plan.follow:
            return "It is not a seed, and the crawl follows no links."
        match self._objection(FrontierRow("", "", "page", -1, 0), Link(url, "page")):
            case "outside":
                return f"It is outside the scope, which is only {', '.join(plan.allow)}."
            case "excluded" if self._discovery.scope.excludes(url):
                return f"It is ruled out by --exclude {' or '.join(plan.exclude)}."
            case "excluded":
                return f"It does not match --include {' or '.join(plan.include)}."
            case "files":
                return "Its name is that of a file that holds no markup."
        malformation = traps.malformation(url)
        return f"It looks endless: {malformation}." if malformation else ""

    def _of_links(self, connection: sa.Connection, url: str) -> str:
        sources: dict[str, str] = {}
        pages = found = 0
        for page, links in links_like(connection, self._crawl.id, url, MOST_PAGES):
            pages += 1
            for link in links:
                if canonical(link.url) == url:
                    sources.setdefault(self._objection(page, link), page.url)
                    found += 1
            if found >= _ENOUGH_LINKS:
                break
        if source := sources.get(""):
            return f"{source} links to it. It was left out as endless or past a cap, or has been forgotten."
        if source := sources.get("too_deep"):
            return f"{source} links to it, but it is past the limit of {self._depth()} from a seed."
        if source := sources.get("nofollow"):
            return f"The link to it on {source} is marked nofollow."
        searched = f"None of the first {pages:,} stored pages" if pages == MOST_PAGES else "No stored page"
        sentence = f"{searched} links to it."
        if waiting := self._crawl.counts[WAITING]:
            return f"{sentence} The crawl has {counted(waiting, 'URL')} still waiting, which may."
        if self._crawl.counts.get("too_deep"):
            return f"{sentence} The crawl went no further than {self._depth()} from a seed."
        return sentence

    def _depth(self) -> str:
        return counted(self._crawl.plan.depth or 0, "link")

    def _objection(self, page: FrontierRow, link: Link) -> str:
        """The key in `LEFT_OUT` under which the crawl counts a page's link; empty if it follows it."""
        self._discovery.counts.clear()
        list(self._discovery.linked(page, [link], True))
        return next(iter(self._discovery.counts), "")
