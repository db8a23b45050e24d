"""What one query keeps while it runs: temporary tables, the terms that it made, and its deadline."""

import itertools
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import duckdb

from kb.model.errors import LimitError, TooLargeError
from kb.model.terms import Term, plain, term_id
from kb.model.values import value_of
from kb.query.limits import Limits
from kb.query.sparql.relations import RESOURCE, Origin, SqlRelation, column
from kb.reasoning.lending import lent_rows

MAX_TEXT = 16_000_000
"""The most characters in a string that a query computes."""

_TERM_TYPES = {"id": "BIGINT", "term": "VARCHAR", "kind": "TINYINT", "text": "VARCHAR", "number": "DOUBLE"}
_TERM_COLUMNS = ", ".join(_TERM_TYPES)


def text_too_long() -> LimitError:
    return TooLargeError(f"The query computes a string that could pass {MAX_TEXT:,} characters.")


class Workspace:
    """The cursor must be the query's own: closing it is what drops the tables."""

    def __init__(
        self, cursor: duckdb.DuckDBPyConnection, timeout: float | None, base: str | None, limits: Limits
    ) -> None:
        self.cursor = cursor
        self.base = base
        self.limits = limits
        self.longest = 0
        """The length of the longest term of `Origin.COMPUTED`."""
        self.now = datetime.now(UTC)
        self.notes: dict[str, None] = {}
        self._timeout = timeout
        self._started = time.monotonic()
        self._numbers = itertools.count()
        self._has_computed = False
        self._pending: dict[int, Term] = {}

    def check_time(self) -> None:
        """The view interrupts SQL at the time limit; loops in Python call this."""
        self.limits.check_wanted()
        if self._timeout and time.monotonic() - self._started > self._timeout:
            raise LimitError(f"The query was stopped after {self._timeout:g} s (the setting query_timeout).")

    def note(self, message: str) -> None:
        self.notes[message] = None

    def new_variable(self) -> str:
        return f"?.step{next(self._numbers)}"

    def run(self, sql: str) -> list[tuple[Any, ...]]:
        self.flush()
        return self.cursor.execute(sql).fetchall()

    def table(self, sql: str) -> str:
        """Run a query now, and return the name of a table of its rows."""
        name = f"step{next(self._numbers)}"
        self.run(f"CREATE TEMP TABLE {name} AS {sql}")
        return name

    def upload(self, columns: Mapping[str, Sequence[int | None]], into: str | None = None) -> str:
        """Put columns of ids into a table, by default a new one, and return its name."""
        self.flush()
        name = into or f"step{next(self._numbers)}"
        statement = f"INSERT INTO {name}" if into else f"CREATE TEMP TABLE {name} AS"
        rows = list(zip(*columns.values(), strict=True))
        with lent_rows(self.cursor, rows, dict.fromkeys(columns, "BIGINT")) as relation:
            self.cursor.execute(f"{statement} FROM {relation}")
        return name

    def materialise(self, relation: SqlRelation) -> SqlRelation:
        if relation.sql.startswith("FROM step") and relation.sql.count(" ") == 1:
            return relation
        return replace(relation, sql=f"FROM {self.table(relation.sql)}")

    def bounded(self, relation: SqlRelation) -> SqlRelation:
        """The relation, run now if its SQL has grown large: planning is steep and cannot be interrupted."""
        sql = relation.sql
        is_large = sql.count(" JOIN ") >= 12 or sql.count("SELECT ") >= 48 or len(sql) > 30_000
        return self.materialise(relation) if is_large else relation

    def numbered(self, relation: SqlRelation) -> tuple[SqlRelation, str]:
        """The relation as a table, and a variable that tells its rows apart."""
        row = relation.row or self.new_variable()
        if relation.row is None:
            sql = f"SELECT *, row_number() OVER () AS {column(row)} FROM ({relation.sql})"
            relation = SqlRelation(sql, relation.bindings | {row: RESOURCE}, row)
        return self.materialise(relation), row

    def intern(self, term: Term) -> int:
        """A term's id. From now on the term is among those of `Origin.COMPUTED`."""
        identifier = term_id(term)
        self._pending[identifier] = term
        self.longest = max(self.longest, len(term))
        return identifier

    def keep_terms(self, sql: str) -> None:
        """Like `intern`, for the rows of a query with the columns of `terms`."""
        self.run(self._insertion(f"(SELECT DISTINCT ON (id) {_TERM_COLUMNS} FROM ({sql}))"))

    def terms(self, origin: Origin) -> str:
        """A relation like the view's `terms`, with one row for each id of that origin."""
        if Origin.COMPUTED not in origin:
            return "terms"
        computed = self._computed()
        if Origin.STORED not in origin:
            return computed
        return (
            f"(FROM {computed} UNION ALL SELECT {_TERM_COLUMNS} FROM terms ANTI JOIN {computed} USING (id))"
        )

    def flush(self) -> None:
        """Call this before using the cursor directly."""
        self.check_time()
        if not self._pending:
            return
        pending, self._pending = self._pending, {}
        values = ((id, term, value_of(term)) for id, term in pending.items())
        rows = [(id, term, int(value.kind), plain(term), value.number) for id, term, value in values]
        with lent_rows(self.cursor, rows, _TERM_TYPES) as relation:
            self.cursor.execute(self._insertion(relation))

    def _computed(self) -> str:
        if not self._has_computed:
            columns = ", ".join(map(" ".join, _TERM_TYPES.items()))
            self.cursor.execute(f"CREATE TEMP TABLE computed ({columns})")
            self._has_computed = True
        return "computed"

    def _insertion(self, source: str) -> str:
        computed = self._computed()
        return f"INSERT INTO {computed} FROM {source} ANTI JOIN {computed} USING (id)"
