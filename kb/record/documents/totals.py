"""What the documents hold, in all and by site."""

from typing import NamedTuple

import sqlalchemy as sa

from kb.record.record import Record
from kb.record.tables import documents


class SiteTotals(NamedTuple):
    site: str
    pages: int
    with_markup: int
    facts: int


def list_sites(record: Record, limit: int, offset: int = 0, site: str | None = None) -> list[SiteTotals]:
    """The sites with the most facts first. Files without a host have the empty site."""
    facts = sa.func.sum(documents.c.fact_count)
    marked = sa.func.sum(sa.case((documents.c.fact_count > 0, 1), else_=0))
    query = sa.select(documents.c.site, sa.func.count(), marked, facts).group_by(documents.c.site)
    query = query if site is None else query.where(documents.c.site == site)
    with record.reading() as connection:
        rows = connection.execute(query.order_by(facts.desc(), documents.c.site).limit(limit).offset(offset))
        return [SiteTotals(name, *map(int, counts)) for name, *counts in rows]


def count_sites_and_marked(record: Record) -> tuple[int, int]:
    """How many sites there are, and how many documents that have facts."""
    query = sa.select(
        sa.func.count(sa.distinct(sa.func.nullif(documents.c.site, ""))),
        sa.func.count(sa.func.nullif(documents.c.fact_count, 0)),
    )
    with record.reading() as connection:
        sites, marked = connection.execute(query).one()
    return sites, marked


def syntaxes_of_site(record: Record, site: str) -> list[tuple[str, list[str]]]:
    """The URL and syntaxes of each of a site's documents."""
    query = sa.select(documents.c.url, documents.c.syntaxes)
    with record.reading() as connection:
        rows = connection.execute(query.where(documents.c.site == site).order_by(documents.c.url))
        return [(url, syntaxes) for url, syntaxes in rows]


def titles(record: Record) -> list[tuple[str, str]]:
    """The URL and title of each document that has a title."""
    query = sa.select(documents.c.url, documents.c.title).where(documents.c.title != "")
    with record.reading() as connection:
        return [(url, title) for url, title in connection.execute(query)]
