"""Documents and the log of their changes."""

import dataclasses
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from kb.model.errors import StoreError, TooLargeError
from kb.model.problems import Problem
from kb.model.sites import site_of
from kb.record import history, postgres, sqlite
from kb.record.cluster.tables import backlog
from kb.record.database import open_database
from kb.record.documents import blobs, pins
from kb.record.documents.entries import DERIVED, Content, Entry, Page, Summary
from kb.record.files import is_read_only
from kb.record.keys import is_key, key_refusal
from kb.record.position import Position
from kb.record.tables import changes, documents, needs, notes
from kb.servers import shown
from kb.settings import KnowledgeSettings

_SUMMARY = [documents.c[field.name] for field in dataclasses.fields(Summary)]
_CHUNK = 500
_CLOCK_SKEW = 300


class Record:
    """Safe to use from several threads and processes at once."""

    def __init__(self, folder: Path, settings: KnowledgeSettings | None = None, create: bool = True) -> None:
        self.folder = folder
        self.settings = settings or KnowledgeSettings()
        self.shared = bool(self.settings.database_url)
        """Whether it is in PostgreSQL, where other machines may use it."""
        self.place = shown(self.settings.database_url) or str(folder)
        self.engine = open_database(folder, self.settings, create)
        self.read_only = not self.shared and is_read_only(folder)
        """Whether it is a file that this process may not change, as on a read-only mount."""
        self._checkpointer = sqlite.Checkpointer(self.engine, folder)
        self._writers = {
            turn: self.engine.execution_options(writing=True, exclusive=turn) for turn in (True, False)
        }

    def close(self) -> None:
        self.checkpoint()
        self._checkpointer.cancel()
        self.engine.dispose()

    def checkpoint(self) -> None:
        """Bring what this process wrote into SQLite's main file now, rather than in a moment."""
        self._checkpointer.finish()

    @contextmanager
    def writing(
        self, connection: sa.Connection | None = None, *, exclusive: bool = True
    ) -> Iterator[sa.Connection]:
        """A transaction: the caller's if it passes one, else a new one.

        Exclusive ones take turns. The others are for bookkeeping that the locks of rows make safe.
        """
        if connection is not None:
            yield connection
            return
        if self.read_only:
            raise StoreError(
                f"The store in {self.folder} is read-only. To change it, make a copy with `shoetree copy`."
            )
        try:
            with self._writers[exclusive].begin() as connection:
                yield connection
        except sa.exc.DBAPIError as error:
            if self.shared:
                if postgres.is_read_only(error):
                    self.engine.dispose()  # After a failover, new connections lead to the new primary.
                raise postgres.failure(error, self.settings.database_url) from None
            if type(error) in (sa.exc.OperationalError, sa.exc.DatabaseError):
                raise sqlite.failure(error, self.folder, "write to the store") from error
            raise
        if not self.shared:
            self._checkpointer.written()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except sa.exc.DBAPIError as error:
            if self.shared:
                raise postgres.failure(error, self.settings.database_url) from None
            raise sqlite.failure(error, self.folder, "read the store") from error

    def put(self, entries: Iterable[Entry], connection: sa.Connection | None = None) -> None:
        """Add or replace documents, all or none. An older fetch never replaces a newer one."""
        newest = {
            entry.summary.url: entry for entry in sorted(entries, key=lambda each: each.summary.fetched_at)
        }
        if not newest:
            return
        with self.writing(connection) as connection:
            # A date in the future is a wrong one, and must not keep every later fetch out.
            dates = sa.select(documents.c.url, documents.c.fetched_at)
            dates = dates.where(documents.c.fetched_at < time.time() + _CLOCK_SKEW)
            for chunk in chunks(list(newest)):
                for url, fetched_at in connection.execute(dates.where(documents.c.url.in_(chunk))):
                    if fetched_at > newest[url].summary.fetched_at:
                        del newest[url]
            rows = {each.summary.url: each for entry in newest.values() for each in (entry, *entry.derived)}
            if not rows:
                return
            self._log(connection, _checked(list(rows)))
            for chunk in chunks(list(rows)):
                connection.execute(sa.delete(documents).where(documents.c.url.in_(chunk)))
                connection.execute(sa.delete(needs).where(needs.c.url.in_(chunk)))
            connection.execute(sa.insert(documents), [_as_row(entry) for entry in rows.values()])
            pins.pin_definitions(connection, rows.values())
            if wanted := [
                {"url": url, "context": context, "content_hash": found}
                for url, entry in rows.items()
                for context, found in entry.needs.items()
                if is_key(context)
            ]:
                connection.execute(sa.insert(needs), wanted)

    def remove(self, urls: Sequence[str], connection: sa.Connection | None = None) -> int:
        """Remove documents with those derived from them, and return how many there were."""
        removed: list[str] = []
        with self.writing(connection) as connection:
            for chunk in chunks(urls):
                connection.execute(sa.delete(backlog).where(backlog.c.url.in_(chunk)))
                named = documents.c.url.in_(chunk) | documents.c.parent.in_(chunk)
                removed += connection.scalars(sa.delete(documents).where(named).returning(documents.c.url))
            for chunk in chunks(removed):
                connection.execute(sa.delete(needs).where(needs.c.url.in_(chunk)))
            if removed:
                self._log(connection, removed)
                pins.release_pins(connection, removed)
        return len(removed)

    def amend(self, url: str, connection: sa.Connection | None = None, **columns: Any) -> None:
        """Change what is known about a document's origin, but not its content."""
        with self.writing(connection) as connection:
            found = connection.execute(sa.update(documents).where(documents.c.url == url).values(columns))
            if found.rowcount and columns.keys() & {"aliases", "trusted"}:
                self._log(connection, [url])

    def _log(self, connection: sa.Connection, urls: list[str]) -> None:
        sequence = history.advance(connection)
        for chunk in chunks(urls):
            connection.execute(sa.delete(changes).where(changes.c.url.in_(chunk)))
        connection.execute(sa.insert(changes), [{"url": url, "sequence": sequence} for url in urls])

    def position(self) -> Position:
        with self.reading() as connection:
            return history.current(connection)

    def includes(self, position: Position) -> bool:
        """Whether this record is at `position` or has passed through it, so that its log leads on from there.

        It has not if an older backup was restored since, or if the position is of a copy that has diverged.
        """
        with self.reading() as connection:
            return history.includes(connection, position)

    def instance_name(self) -> str:
        """32 hex digits that all users of this record get, and that no copy of it shares.

        A physical replica of a PostgreSQL server counts as the same record, since it may take over.
        """
        with self.reading() as connection:
            return history.instance_name(connection, self.folder)

    def changed_since(self, sequence: int) -> list[str]:
        """The URLs added, replaced or removed after `sequence`. Read `position()` before calling this."""
        with self.reading() as connection:
            return list(connection.scalars(sa.select(changes.c.url).where(changes.c.sequence > sequence)))

    def totals(self) -> tuple[int, int]:
        """The number of documents, and of the facts that they state."""
        query = sa.select(sa.func.count(), sa.func.coalesce(sa.func.sum(documents.c.fact_count), 0))
        with self.reading() as connection:
            count, facts = connection.execute(query).one()
        return int(count), int(facts)

    def summaries(self, urls: Sequence[str] | None = None) -> Iterator[Summary]:
        """Those of the given documents that exist; by default all, in order of URL."""
        for row in self._rows(_SUMMARY, urls):
            fields = row._asdict()
            fields["aliases"], fields["syntaxes"] = tuple(row.aliases), tuple(row.syntaxes)
            fields["problems"] = tuple(
                Problem(code, severity, row.url, line, message)
                for code, severity, line, message in row.problems
            )
            yield Summary(**fields)

    def contents(self, urls: Sequence[str] | None = None, *, unpack: bool = True) -> Iterator[Content]:
        """Without `unpack`, a document's facts are given only in their packed form."""
        names = ("url", "trusted", "aliases", "canonical", "facts", "shoe")
        for row in self._rows([documents.c[name] for name in names], urls):
            shoe = None if row.shoe is None else blobs.unpack_shoe(row.shoe)
            ntriples = blobs.unpack(row.facts) if unpack else b""
            yield Content(row.url, row.trusted, tuple(row.aliases), row.canonical, ntriples, shoe, row.facts)

    def texts(self, urls: Sequence[str] | None = None) -> Iterator[tuple[str, str, str]]:
        """Each document's URL, title and visible text."""
        for row in self._rows([documents.c.url, documents.c.title, documents.c.text], urls):
            yield row.url, row.title, blobs.unpack(row.text).decode()

    def page(self, url: str) -> Page | None:
        """A document as it was fetched."""
        for row in self._rows([documents.c[field.name] for field in dataclasses.fields(Page)], [url]):
            fields = row._asdict()
            fields.update(body=blobs.unpack(row.body), aliases=tuple(row.aliases))
            return Page(**fields)
        return None

    def _rows(self, columns: Sequence[sa.Column[Any]], urls: Sequence[str] | None) -> Iterator[sa.Row[Any]]:
        query = (
            sa.select(*columns)
            .order_by(documents.c.url)
            .execution_options(yield_per=64 if self.shared else 16)
        )
        with self.reading() as connection:
            if urls is None:
                yield from connection.execute(query)
            for chunk in chunks(urls or ()):
                yield from connection.execute(query.where(documents.c.url.in_(chunk)))

    def note(self, kind: str, name: str) -> Any:
        """A small piece of JSON that users made, such as a named perspective; None if there is none."""
        query = sa.select(notes.c.content).where(notes.c.kind == kind, notes.c.name == name)
        with self.reading() as connection:
            return connection.scalar(query)

    def notes(self, kind: str) -> dict[str, Any]:
        query = sa.select(notes.c.name, notes.c.content).where(notes.c.kind == kind).order_by(notes.c.name)
        with self.reading() as connection:
            return {row.name: row.content for row in connection.execute(query)}

    def set_note(self, kind: str, name: str, content: Any, connection: sa.Connection | None = None) -> None:
        """Keep a note, or delete it if `content` is None."""
        _checked([name])
        with self.writing(connection) as connection:
            connection.execute(sa.delete(notes).where(notes.c.kind == kind, notes.c.name == name))
            if content is not None:
                connection.execute(sa.insert(notes).values(kind=kind, name=name, content=content))


def chunks(urls: Sequence[str]) -> Iterator[Sequence[str]]:
    """Slices short enough for an SQL `IN` list."""
    return (urls[start : start + _CHUNK] for start in range(0, len(urls), _CHUNK))


def _checked(keys: list[str]) -> list[str]:
    for key in keys:
        if not is_key(key):
            raise TooLargeError(key_refusal(key))
    return keys


def _as_row(entry: Entry) -> dict[str, Any]:
    summary = entry.summary
    return {column.name: getattr(summary, column.name) for column in _SUMMARY} | {
        "site": site_of(summary.url),
        "parent": summary.url.partition(DERIVED)[0] if DERIVED in summary.url else None,
        "problems": [[item.code, item.severity, item.line, item.message] for item in summary.problems],
        "defines": entry.defines,
        "links": entry.links,
        "shoe": entry.shoe,
        "facts": entry.facts,
        "text": entry.text,
        "body": entry.body,
    }
