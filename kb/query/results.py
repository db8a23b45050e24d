"""The answer to a query, and the step from ids to terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import duckdb

from kb.model.errors import TooLargeError
from kb.model.terms import Term, Triple
from kb.query.limits import NO_LIMITS, Limits
from kb.reasoning.lending import lent_ids
from kb.reasoning.sql import keep, scalar

Form: TypeAlias = Literal["select", "ask", "graph"]

MAX_VALUES = 10_000_000
"""The most values (rows times columns) that an answer may hold."""
_ROWS_AT_ONCE = 4096


@dataclass(slots=True)
class Result:
    """A table for `select`, a truth for `ask`, and triples for `graph` (CONSTRUCT and DESCRIBE)."""

    form: Form
    variables: list[str] = field(default_factory=list)
    """Without the question mark."""
    columns: list[list[Term | None]] = field(default_factory=list)
    """One for each variable; None where it is unbound."""
    boolean: bool = False
    triples: list[Triple] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Warnings for the person who asked."""
    empty_rows: int = 0
    """How many rows a table without variables has."""

    def rows(self) -> Iterator[tuple[Term | None, ...]]:
        return zip(*self.columns, strict=True) if self.columns else iter([()] * self.empty_rows)

    @property
    def count(self) -> int:
        """The number of rows or of triples."""
        if self.form == "graph":
            return len(self.triples)
        return len(self.columns[0]) if self.columns else self.empty_rows


def decode(
    cursor: duckdb.DuckDBPyConnection,
    sql: str,
    *,
    terms: str = "terms",
    limits: Limits = NO_LIMITS,
    names: Sequence[str] = (),
) -> list[list[Term | None]]:
    """Run a query whose columns are all ids, and return its columns as terms, in the order of its rows.

    `terms` is the relation that has each id's `term`. It is read once, whatever the number of columns.
    The columns' `names` count towards the answer's size, since JSON and XML repeat them in each row.
    """
    ids: dict[int | None, int | None] = {}
    columns = _fetch(cursor, sql, ids)
    if not columns[0]:
        return [[] for _ in columns]
    with lent_ids(cursor, [id for id in ids if id is not None]) as wanted_ids:
        wanted = f"SELECT id, term FROM {terms} SEMI JOIN {wanted_ids} USING (id)"
        if limits.megabytes:
            # DuckDB keeps to its memory limit, so the terms stay there until their size is known.
            keep(cursor, "wanted_terms", wanted)
            wanted = "FROM wanted_terms"
            limits.check_size(scalar(cursor, "SELECT coalesce(sum(strlen(term)), 0) FROM wanted_terms"))
        known: dict[int | None, Term] = dict(cursor.execute(wanted).fetchall())
    # Rows share one string for each distinct term, which is what keeps a large answer small.
    found = [list(map(known.get, column)) for column in columns]
    if limits.megabytes:
        size = sum(sum(map(len, filter(None, column))) for column in found)
        limits.check_size(size + len(found[0]) * sum(map(len, names)))
    return found


def _fetch(
    cursor: duckdb.DuckDBPyConnection, sql: str, ids: dict[int | None, int | None]
) -> list[list[int | None]]:
    """The columns share one object for each id, which is put into `ids`."""
    cursor.execute(sql)
    columns: list[list[int | None]] = [[] for _ in cursor.description or ()]
    while rows := cursor.fetchmany(_ROWS_AT_ONCE):
        if (len(columns[0]) + len(rows)) * len(columns) > MAX_VALUES:
            raise TooLargeError(
                f"The answer has more than {MAX_VALUES:,} values. Narrow the query, or page it with LIMIT."
            )
        for column, values in zip(columns, zip(*rows, strict=True), strict=True):
            column += map(ids.setdefault, values, values)
    return columns
