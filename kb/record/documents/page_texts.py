"""What a search document takes from a page, beside its facts."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from kb.record.record import Record, chunks
from kb.record.tables import documents


def headings(record: Record, urls: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The title and the language of each of the documents that is stored."""
    return _pairs(record, urls, documents.c.title, documents.c.language)


def sizes(record: Record, urls: Sequence[str]) -> dict[str, tuple[int, int]]:
    """The number of each stored document's facts, and their compressed bytes."""
    return _pairs(record, urls, documents.c.fact_count, sa.func.length(documents.c.facts))


def fetch_times(record: Record, urls: Sequence[str]) -> dict[str, float]:
    """When each stored document was last fetched or loaded, in seconds since 1970."""
    return {url: time for url, (time, _) in _pairs(record, urls, documents.c.fetched_at, sa.null()).items()}


def _pairs(
    record: Record, urls: Sequence[str], *columns: sa.ColumnElement[Any]
) -> dict[str, tuple[Any, Any]]:
    query = sa.select(documents.c.url, *columns)
    with record.reading() as connection:
        return {
            url: (first, second)
            for chunk in chunks(urls)
            for url, first, second in connection.execute(query.where(documents.c.url.in_(chunk)))
        }
