"""The SQL vocabulary that the reasoner, the views and the queries share."""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import duckdb

from kb.model.namespaces import SAME_AS, TYPE, XSD
from kb.model.terms import term_id

Cursor: TypeAlias = duckdb.DuckDBPyConnection

TYPE_ID = term_id(TYPE)
SAME_AS_ID = term_id(SAME_AS)

KEY = f"CASE WHEN p = {TYPE_ID} THEN -o ELSE p END"
"""A fact's key: the id of its property, or minus the id of its class."""

RAW = "USING COMPRESSION uncompressed"
"""For columns of hashes, which do not compress, and of terms, which are read far faster this way."""

NO_FACTS = "SELECT 0::BIGINT AS s, 0::BIGINT AS p, 0::BIGINT AS o WHERE false"

# A computed number is rounded to 15 digits, so that 0.1 + 0.2 is 0.3 and a conversion can be undone.
MACROS = f"""
CREATE MACRO term_id(term) AS (md5_number_lower(term) >> 2 << 1)::BIGINT + starts_with(term, '"')::BIGINT;
CREATE MACRO string_term(text) AS replace(replace(replace(to_json(text)::VARCHAR,
    chr(127), '\\u007F'), chr(65534), '\\uFFFE'), chr(65535), '\\uFFFF');
CREATE MACRO rounded(x) AS CASE WHEN isfinite(x) THEN printf('%.15g', x::DOUBLE)::DOUBLE END;
CREATE MACRO number_text(x) AS CASE WHEN x = 0 THEN '0' ELSE printf('%.15g', x::DOUBLE) END;
CREATE MACRO number_term(x) AS '"' || number_text(x) || '"^^<{XSD.iri}' || CASE
    WHEN contains(number_text(x), 'e') THEN 'double'
    WHEN contains(number_text(x), '.') THEN 'decimal' ELSE 'integer' END || '>';
"""


def quote(text: str) -> str:
    """An SQL expression for a string."""
    quoted = "'" + text.replace("'", "''") + "'"
    return "(" + quoted.replace("\0", "' || chr(0) || '") + ")" if "\0" in text else quoted


def number_table(rows: Collection[Sequence[int]], names: Sequence[str]) -> str:
    """A subquery that holds rows of integers. As strings they parse far faster than as VALUES."""
    if not rows:
        return "(SELECT " + ", ".join(f"0::BIGINT AS {name}" for name in names) + " WHERE false)"
    columns = (
        f"unnest(string_split('{','.join(map(str, column))}', ','))::BIGINT AS {name}"
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    )
    return f"(SELECT {', '.join(columns)})"


def id_table(ids: Iterable[int], name: str) -> str:
    """A `number_table` of one column."""
    return number_table([(item,) for item in ids], [name])


def among(expression: str, ids: Collection[int]) -> str:
    """The condition that an expression is one of some integers."""
    if not ids:
        return "false"
    if len(ids) <= 64:
        return f"{expression} IN ({', '.join(map(str, ids))})"
    return f"{expression} IN {id_table(ids, 'id')}"


def with_keys(keys: Collection[int]) -> str:
    """A condition that facts with these keys meet, in a form that lets a scan skip most others."""
    if all(key < 0 for key in keys):
        return f"p = {TYPE_ID} AND {among('o', [-key for key in keys])}"
    return among("p", {TYPE_ID if key < 0 else key for key in keys})


def union(selects: Iterable[str]) -> str:
    """The rows of all the selects. The tree is balanced, because DuckDB limits a statement's depth."""
    parts = list(selects) or [NO_FACTS]
    while len(parts) > 1:
        parts = [
            " UNION ALL ".join(f"({part})" for part in parts[start : start + 32])
            for start in range(0, len(parts), 32)
        ]
    return parts[0]


def scalar(cursor: Cursor, query: str) -> Any:
    # Reading to the end frees the connection; DuckDB refuses some calls while a result is unfinished.
    rows = cursor.execute(query).fetchall()
    return rows[0][0] if rows else None


def column(cursor: Cursor, query: str) -> list[Any]:
    return [row[0] for row in cursor.execute(query).fetchall()]


@contextmanager
def time_limit(cursor: Cursor, seconds: float | None, failure: Callable[[], Exception]) -> Iterator[None]:
    """Stop the cursor's work after some seconds, and raise what `failure` gives."""
    if not seconds:
        yield
        return
    deadline, done = time.monotonic() + seconds, threading.Event()

    def interrupt() -> None:
        # An interruption between two statements is lost, so keep at it.
        while not done.wait(max(deadline - time.monotonic(), 0.05)):
            cursor.interrupt()

    watcher = threading.Thread(target=interrupt, daemon=True)
    watcher.start()
    try:
        yield
    except Exception as error:
        if time.monotonic() < deadline:
            raise
        raise failure() from error
    finally:
        done.set()
        watcher.join()


def keep(cursor: Cursor, name: str, query: str) -> int:
    """Keep a query's rows as a temporary table, and return their number."""
    return int(scalar(cursor, f"CREATE OR REPLACE TEMP TABLE {name} AS {query}"))


def drop(cursor: Cursor, *names: str) -> None:
    """Free the memory of some temporary tables."""
    cursor.execute("; ".join(f"DROP TABLE temp.{name}" for name in names))
