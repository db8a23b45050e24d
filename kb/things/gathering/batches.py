"""Dividing the things of a perspective into batches that fit in memory, and making each batch's tables."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from kb.model.terms import Term, term_id
from kb.reasoning.sql import TYPE_ID, Cursor, keep, scalar
from kb.record.documents.page_texts import sizes
from kb.record.record import Record
from kb.things.gathering.members import find_things
from kb.things.gathering.pages import PageReader
from kb.things.gathering.parts import follow_parts
from kb.things.gathering.tables import TermTables, as_arrow, keep_ids, keep_rows
from kb.things.selection.nodes import Prominence
from kb.views.view import View

# What a batch needs of DuckDB's memory, in bytes: for a fact, a byte of compressed facts, and a thing or a page.
_PER_FACT, _PER_BYTE, _PER_THING = 250, 8, 6000
_BATCH_SHARE, _FIRST_SHARE = 0.75, 0.25
_PAGES_AT_ONCE = 5000


class Scope(NamedTuple):
    """Which things are wanted: those of the pages that one query selects, and among the nodes that another does."""

    pages: str
    nodes: str
    ids: Mapping[str, Collection[int]] = {}
    """Tables for those queries."""


def everything(class_term: Term) -> Scope:
    if class_term:
        members = f"SELECT s FROM merged WHERE p = {TYPE_ID} AND o = {term_id(class_term)}"
        return Scope("SELECT 0::BIGINT AS source WHERE false", members)
    # A thing may be known only by the class that follows from what is said of another.
    unstated = f"SELECT s FROM merged WHERE p = {TYPE_ID} EXCEPT SELECT s FROM stated"
    return Scope("SELECT source FROM sources", unstated)


def touched(pages: Collection[int], nodes: Collection[int]) -> Scope:
    """Some nodes, and all that some pages describe."""
    return Scope(
        "SELECT id AS source FROM changed_page",
        "SELECT coalesce(representative, id) FROM changed_node LEFT JOIN same USING (id)",
        {"changed_page": pages, "changed_node": nodes},
    )


class Batches:
    """The things of a view. With a `class_term` they are its members, even those that are parts of other things."""

    def __init__(self, view: View, record: Record, tables: TermTables, class_term: Term = "") -> None:
        self._view, self._record, self._tables = view, record, tables
        self._class = term_id(class_term) if class_term else None

    def each(self, cursor: Cursor, scope: Scope) -> Iterator[float]:
        """Make the tables of `members` and `parts` for each batch, and give the share of the work that it completes.

        A batch scans the views, so it is as large as can be.
        """
        self._tables.create(cursor)
        for name, values in scope.ids.items():
            keep_ids(cursor, name, values)
        pages = PageReader(cursor, self._record, self._tables.meanings, self._view.perspective.is_open)
        most = self._view.generation.database.memory * _BATCH_SHARE
        weights = self._divide(cursor, scope.pages, most)
        keep(cursor, "other_node", f"SELECT DISTINCT id FROM ({scope.nodes}) AS _(id) WHERE id & 1 = 0")
        keep(cursor, "done", "FROM other_node LIMIT 0")
        least = Prominence.THING if self._class is None else Prominence.MINOR
        for batch, weight in enumerate(weights):
            pages.forget()
            pages.read(f"SELECT source FROM page_batch WHERE batch = {batch}")
            found = f"SELECT node AS id FROM page_node WHERE prominence <= {least:d}"
            if batch == len(weights) - 1:
                found += " UNION FROM other_node"
            waiting = keep(
                cursor, "waiting", f"SELECT id, row_number() OVER () AS place FROM ({found} EXCEPT FROM done)"
            )
            cursor.execute("INSERT INTO done SELECT id FROM waiting")
            parts = math.ceil(max(weight, waiting * _PER_THING * 2) / most) if waiting else 0
            for part in range(parts):
                if part and scalar(cursor, "SELECT count(*) FROM page") * _PER_THING > most / 2:
                    pages.forget()
                keep(cursor, "candidate", f"SELECT id FROM waiting WHERE place % {parts} = {part}")
                if find_things(cursor, pages, self._class):
                    follow_parts(cursor, self._tables)
                    done = sum(weights[:batch]) + weight * (part + 1) / parts
                    yield done / sum(weights) if weight else (part + 1) / parts

    def _divide(self, cursor: Cursor, pages: str, most: float) -> list[int]:
        """Keep each page's batch as `page_batch`, and return their weights. Only a lone page can pass the `most`.

        Pages of one site share things, so they go together.
        """
        cursor.execute(f"SELECT url, source FROM sources SEMI JOIN ({pages}) USING (source) ORDER BY url")
        weights, rows = [0], []
        while sources := dict(cursor.fetchmany(_PAGES_AT_ONCE)):
            known = sizes(self._record, list(sources))
            for url, source in sources.items():
                facts, size = known.get(url, (0, 0))
                weight = facts * _PER_FACT + size * _PER_BYTE + _PER_THING
                # Nothing else can go on while the first batch is made, so it is smaller.
                if weights[-1] and weights[-1] + weight > (most if weights[1:] else most * _FIRST_SHARE):
                    weights.append(0)
                weights[-1] += weight
                rows.append((source, len(weights) - 1))
        keep_rows(cursor, "page_batch", as_arrow(rows, {"source": int, "batch": int}))
        return weights
