"""Turning N-Triples into integers, a column at a time."""

from collections.abc import Sequence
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
    triples = ids.to_numpy()[encoded.indices.fill_null(0).to_numpy()].reshape(-1, 6)
    columns = {name: triples[:, place * 2] for place, name in enumerate("spo")}
    counts = np.diff(np.searchsorted(line_starts, [0, *accumulate(map(len, blocks))]))
    columns |= {name: np.repeat(np.array(values, np.int64), counts) for name, values in labels.items()}
    return pa.table(columns), pa.table({"id": ids, "term": texts})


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


def without_repeats(facts: pa.Table) -> pa.Table:
    """Each row of integers once. There are seldom any repeats, which sorted checksums show quickly."""
    sums = np.zeros(len(facts), np.int64)
    for values in facts.columns:
        sums = sums * _ODD_NUMBER + values.to_numpy()
    sums.sort()
    if (sums[1:] != sums[:-1]).all():
        return facts
    return facts.group_by(facts.column_names, use_threads=False).aggregate([])
