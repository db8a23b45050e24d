"""Turning N-Triples into integers, a column at a time.

Arrays pass between Arrow and NumPy as buffers: Arrow's conversions would import pandas, wherever that is installed.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from kb.reasoning.lending import lent
from kb.reasoning.sql import Cursor

_SPACE, _LINE_FEED = b" \n"
_ODD_NUMBER = 0x1E3779B97F4A7C15


def encode(cursor: Cursor, blocks: Sequence[bytes], **labels: Sequence[int]) -> tuple[Any, Any]:
    """Arrow tables of the facts `(s, p, o)` in blocks of N-Triples, and of their distinct terms `(id, term)`.

    Each keyword adds a column to the facts, from one value for each block.
    """
    data = b"".join(blocks)
    pieces, line_starts = _cut(data)
    encoded = pieces.dictionary_encode()
    texts = encoded.dictionary.cast(pa.large_string())
    # DuckDB keeps the order of rows, by its setting `preserve_insertion_order`.
    with lent(cursor, "texts", pa.table({"term": texts})):
        numbered = cursor.sql("SELECT term_id(term) AS id FROM texts").to_arrow_table()
    ids = numbered["id"].combine_chunks()
    triples = _as_numpy(ids)[_as_numpy(encoded.indices, np.int32)[::2]].reshape(-1, 3)
    columns = {name: triples[:, place] for place, name in enumerate("spo")}
    counts = np.diff(np.searchsorted(line_starts, [0, *accumulate(map(len, blocks))]))
    columns |= {name: np.repeat(np.array(values, np.int64), counts) for name, values in labels.items()}
    return _as_table(columns), pa.table({"id": ids, "term": texts})


def _cut(data: bytes) -> tuple[pa.Array, NDArray[np.int64]]:
    """The three terms of each line, each followed by a null, and where the lines start. No text is copied."""
    raw = np.frombuffer(data, np.uint8)
    gaps = np.flatnonzero((raw == _SPACE) | (raw == _LINE_FEED))
    last = np.flatnonzero(raw[gaps] == _LINE_FEED)
    first = np.concatenate([[0], last + 1])[:-1]
    offsets = np.zeros(len(last) * 6 + 1, np.int64)
    for place, ends in enumerate((gaps[first], gaps[first + 1])):
        offsets[place * 2 + 1 :: 6], offsets[place * 2 + 2 :: 6] = ends, ends + 1
    offsets[5::6], offsets[6::6] = gaps[last] - 2, gaps[last] + 1
    buffers = [b"\x55" * (len(offsets) // 8 + 1), offsets, data]
    pieces = pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, list(map(pa.py_buffer, buffers)))
    return pieces, offsets[:-1:6]


def _as_numpy(values: pa.Array, kind: type[np.integer[Any]] = np.int64) -> NDArray[Any]:
    return np.frombuffer(values.buffers()[1], kind, values.offset + len(values))[values.offset :]


def _as_table(columns: Mapping[str, NDArray[np.int64]]) -> pa.Table:
    buffers = ((len(values), pa.py_buffer(np.ascontiguousarray(values))) for values in columns.values())
    return pa.table(
        [pa.Array.from_buffers(pa.int64(), size, [None, data]) for size, data in buffers], list(columns)
    )


def without_repeats(facts: pa.Table) -> pa.Table:
    """Each row of `encode`'s once. There are seldom any repeats, which sorted checksums show quickly."""
    columns = [_as_numpy(values.chunk(0)) for values in facts.columns]
    sums = reduce(lambda total, values: total * _ODD_NUMBER + values, columns)
    if np.diff(np.sort(sums)).all():
        return facts
    order = np.lexsort(columns)
    differs = reduce(np.logical_or, (np.diff(values[order]) != 0 for values in columns))
    kept = np.sort(order[np.concatenate([[True], differs])])
    return _as_table({name: values[kept] for name, values in zip(facts.column_names, columns, strict=True)})
