"""The links of the pages that a crawl has stored."""

import re
from collections.abc import Iterator

import sqlalchemy as sa

from kb.model.document import Link
from kb.record.crawls.frontier import COLUMNS, FrontierRow
from kb.record.crawls.tables import frontier
from kb.record.documents import blobs
from kb.record.tables import documents


def links_like(
    connection: sa.Connection, crawl: int, url: str, limit: int
) -> Iterator[tuple[FrontierRow, list[Link]]]:
    """Each of a crawl's first `limit` stored pages, with those of its links that may be a spelling of `url`.

    No index leads from a URL to the pages that link to it, so the pages are read one by one.
    """
    # Escapes and tracking parameters vary between spellings. The plain text between them does not.
    address = re.sub("%..", " ", url.split("/", 3)[3])
    word = max(re.findall("[A-Za-z0-9/=._-]+", address), key=len, default="")
    query = (
        sa.select(documents.c.links, *COLUMNS)
        .join_from(frontier, documents, documents.c.url == frontier.c.url)
        .where(frontier.c.crawl == crawl)
    )
    with connection.execute(query.limit(limit).execution_options(yield_per=256)) as rows:
        for blob, *columns in rows:
            links = blobs.unpack_links(blob) if word.encode() in blobs.unpack(blob) else []
            yield FrontierRow(*columns), [link for link in links if word in link.url]
