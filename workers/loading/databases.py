"""Loading the rows of a relational database into the record."""

import re
from collections.abc import Callable

from kb.record.documents.entries import Page, content_hash, make_entry
from kb.record.record import Record
from kb.settings import KnowledgeSettings
from markup.reading import READER_VERSION, read
from workers.loading.report import LoadReport

_DATABASE_URL = re.compile(r"(?!https?:|file:|ftp:)[a-z][a-z0-9_]+(\+\w+)?://", re.IGNORECASE)
_NOTE, _MEDIA_TYPE = "database", "application/n-triples"


def is_database_url(source: object) -> bool:
    return isinstance(source, str) and _DATABASE_URL.match(source) is not None


def check_database(address: str, base: str | None, settings: KnowledgeSettings) -> None:
    """Raise what `load_database` would for a wrong URL or base, before any store is made."""
    from kb.workbench.databases import connection, schema

    schema.checked(base)
    with connection.reading(address, settings):
        pass


def load_database(
    record: Record,
    address: str,
    base: str | None,
    settings: KnowledgeSettings,
    progress: Callable[[LoadReport], None] | None = None,
) -> LoadReport:
    """Replace the rows that were loaded under this base before. The database's URL is stored nowhere."""
    from kb.workbench.databases import connection, rows, schema

    base = schema.checked(base)
    report = LoadReport()
    before: list[str] = record.note(_NOTE, base) or []
    try:
        with connection.reading(address, settings) as database:
            for url, lines in rows.documents(database, schema.reflect(database, base), report.advice.append):
                report.urls.append(url)
                if [each.content_hash for each in record.summaries([url])] == [content_hash(lines)]:
                    report.unchanged += 1
                    continue
                entry = make_entry(
                    Page(url, lines, _MEDIA_TYPE), read(lines, url, _MEDIA_TYPE), READER_VERSION
                )
                record.put([entry])
                report.documents += 1
                report.facts += entry.summary.fact_count
                report.written.append(url)
                if progress:
                    progress(report)
    except BaseException:
        record.set_note(_NOTE, base, sorted({*before, *report.urls}))  # The next load tidies up.
        raise
    record.remove(sorted(set(before) - set(report.urls)))
    record.set_note(_NOTE, base, report.urls)
    return report
