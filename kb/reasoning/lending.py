"""Letting SQL read what Python holds. A few rows are written out, since Arrow would not repay its import.

Arrow's own conversions of Python objects also import pandas, wherever that is installed.
"""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from kb.reasoning.sql import Cursor, id_table, quote

_FEW_IDS, _FEW_ROWS = 20_000, 10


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
    """A relation of some rows. `types` has each column's name, with its type in SQL."""
    columns = ", ".join(f"{name}::{kind} AS {name}" for name, kind in types.items())
    if len(rows) > _FEW_ROWS:
        import pyarrow as pa

        with lent(cursor, "lent_rows", pa.table(list(map(pa.array, zip(*rows, strict=True))), list(types))):
            yield f"(SELECT {columns} FROM lent_rows)"
        return
    written = "), (".join(", ".join(map(_constant, row)) for row in rows or [[None] * len(types)])
    yield f"(SELECT {columns} FROM (VALUES ({written})) AS _({', '.join(types)}) WHERE {bool(rows)})"


@contextmanager
def lent_ids(cursor: Cursor, ids: Sequence[int]) -> Iterator[str]:
    """A relation with the column `id`."""
    if len(ids) <= _FEW_IDS:
        yield id_table(ids, "id")
        return
    import pyarrow as pa

    column = pa.Array.from_buffers(pa.int64(), len(ids), [None, pa.py_buffer(array("q", ids))])
    with lent(cursor, "lent_ids", pa.table({"id": column})):
        yield "lent_ids"


def _constant(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_constant, value))}]"
    if isinstance(value, bytes):
        return f"from_hex('{value.hex()}')"
    return "NULL" if value is None else quote(str(value))
