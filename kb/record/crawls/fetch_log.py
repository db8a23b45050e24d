"""The log of every fetch, and of every URL that a rule kept a crawl from fetching."""

from collections.abc import Collection
from typing import NamedTuple

import sqlalchemy as sa

from kb.model.sites import site_named, site_of
from kb.record.crawls.tables import fetches
from kb.record.record import Record

OUTCOMES = {
    "stored": "new or changed, and stored",
    "unchanged": "the same as the stored copy",
    "noindex": "asks not to be indexed, so only its links were used",
    "redirect": "leads to another URL",
    "kept": "redirects for now, so the stored copy stays",
    "duplicate": "has the same body as another URL, so it was not stored and its links were not followed",
    "emptied": "has lost all its markup; it is fetched again and replaced when the pass ends",
    "gone": "404 or 410; a stored copy is removed when the pass ends",
    "retry": "failed, and will be tried again",
    "failed": "failed; a stored copy was kept",
    "skipped": "not in a format that holds markup, or not wanted",
    "robots": "forbidden by robots.txt, and not requested",
    "refused": "forbidden by the address policy, and not requested",
    "trap": "past a limit on generated URLs, and not requested",
    "known": "a vocabulary or context that the store already has, and not requested",
    "rules": "a robots.txt that was read, or does not exist",
    "sitemap": "a sitemap that was read",
    "absent": "/sitemap.xml was tried, and is no sitemap",
    "resource": "a further request for a page: a script, data, or another form of the page",
}


class Fetch(NamedTuple):
    url: str
    outcome: str
    detail: str = ""
    status: int = 0
    """The HTTP status; 0 if there was no response."""
    size: int = 0
    seconds: float = 0.0
    facts: int = 0
    at: float = 0.0
    site: str = ""
    crawl: int = 0
    id: int | None = None


def add_fetches(connection: sa.Connection, entries: Collection[Fetch]) -> None:
    if entries:
        names = Fetch._fields[:-1]
        connection.execute(sa.insert(fetches), [dict(zip(names, entry, strict=False)) for entry in entries])


def trim(connection: sa.Connection, size: int) -> None:
    newest = connection.scalar(sa.select(sa.func.max(fetches.c.id))) or 0
    connection.execute(sa.delete(fetches).where(fetches.c.id <= newest - size))


def fetch_log(
    record: Record,
    crawl: int | None = None,
    site: str = "",
    outcome: str = "",
    before: int | None = None,
    limit: int = 50,
    url: str = "",
) -> list[Fetch]:
    """Entries, newest first. For the next page, pass the last one's id as `before`."""
    query = sa.select(*(fetches.c[name] for name in Fetch._fields)).order_by(fetches.c.id.desc()).limit(limit)
    if crawl is not None:
        query = query.where(fetches.c.crawl == crawl)
    if site:
        query = query.where(fetches.c.site == site_named(site))
    if url:
        query = query.where(fetches.c.site == site_of(url), fetches.c.url == url)
    if outcome:
        query = query.where(fetches.c.outcome == outcome)
    if before is not None:
        query = query.where(fetches.c.id < before)
    with record.reading() as connection:
        return [Fetch(*row) for row in connection.execute(query)]
