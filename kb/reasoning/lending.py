"""Letting SQL read what Python holds. A few rows are written out, since Arrow would not repay its import."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from kb.reasoning.sql import Cursor, id_table, quote

_FEW_IDS, _FEW_ROWS = 20_000, 10
_SQL_TYPES = {"int8": "TINYINT", "int64": "BIGINT", "double": "DOUBLE", "string": "VARCHAR"}


@contextmanager
def lent(cursor: Cursor, name: str, table: Any) -> Iterator[None]:
    """Let SQL read an Arrow table under a name."""
    cursor.register(name, table)
    try:
        yield
    finally:
        cursor.unregister(name)


@contextmanager
def lent_rows(cursor: Cursor, rows: Sequence[Sequence[Any]], types: Mapping[str, str]) -> Iterator[str]:
    """A relation of some rows. `types` has each column's name, with Arrow's name for its type."""
    if 0 < len(rows) <= _FEW_ROWS:
        kinds = [_SQL_TYPES[kind] for kind in types.values()]
        written = (", ".join(map(_constant, row, kinds)) for row in rows)
        yield f"(VALUES ({'), ('.join(written)})) AS lent_rows({', '.join(types)})"
        return
    import pyarrow as pa

    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    table = pa.table(list(map(pa.array, columns, types.values())), list(types))
    with lent(cursor, "lent_rows", table):
        yield "lent_rows"


@contextmanager
def lent_ids(cursor: Cursor, ids: Sequence[int]) -> Iterator[str]:
    """A relation with the column `id`."""
    if len(ids) <= _FEW_IDS:
        yield id_table(ids, "id")
        return
    import pyarrow as pa

    with lent(cursor, "lent_ids", pa.table({"id": pa.array(ids, pa.int64())})):
        yield "lent_ids"


def _constant(value: object, kind: str) -> str:
    return f"{'NULL' if value is None else quote(str(value))}::{kind}"
