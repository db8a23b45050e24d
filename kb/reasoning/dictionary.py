"""Turning N-Triples into integers, and terms into rows of the `terms` relation, a column at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from kb.model.durations import MAY_BE_TEXT
from kb.model.errors import StoreError
from kb.model.namespaces import XSD
from kb.model.terms import Term, term_id
from kb.model.values import Kind, value_of
from kb.reasoning.sql import RAW, Cursor, among, column, keep, quote

TERM_COLUMNS = (
    f"id BIGINT {RAW}, term VARCHAR {RAW}, kind TINYINT, "
    f"text VARCHAR {RAW}, number DOUBLE, value BIGINT {RAW}, digest INTEGER {RAW}"
)
"""`digest` is a second hash. It tells a known term from another with its id, without reading either."""

_DIGEST = "(hash(term) >> 33)::INTEGER"

_TYPED = "id & 1 = 1 AND ends_with(term, '>')"
_PLAIN_INTEGER = (
    "regexp_full_match(term, " + quote(f'"(0|-?[1-9][0-9]{{0,14}})"\\^\\^<{XSD.iri}integer>') + ")"
)
_DURATION = f"""(term ^@ '"P' OR term ^@ '"-P') AND regexp_full_match(term, {quote(MAY_BE_TEXT)})"""
_WORKED_OUT_AT_ONCE = 50_000
_SPACE, _LINE_FEED = b" \n"
_ODD_NUMBER = 0x1E3779B97F4A7C15
_TEXT = """CASE
    WHEN id & 1 = 0 THEN NULL
    WHEN ends_with(term, '"') AND NOT contains(term, '\\') THEN term[2:-2]
    ELSE regexp_extract(term, '^".*"') ->> '$' END"""


class CollisionError(StoreError):
    """Each of `terms` has the id of another term."""

    def __init__(self, terms: Sequence[Term]) -> None:
        super().__init__(
            f"The term {terms[0][:200]} has the same internal id as another, so the two cannot be told apart. "
            "Change or remove it."
        )
        self.terms = terms


def digests_in(*tables: str) -> str:
    """The query behind `digests`."""
    return " UNION ALL ".join(f"SELECT id, digest FROM {table}" for table in tables)


def keep_unknown(cursor: Cursor, table: str, source: str, digests: str | None) -> int:
    """Keep, once each and in order of id, the terms of `source(id, term)` that are not in `digests`, and count them.

    Raises CollisionError for a term that has the id of a known one, or of one that sorts before it.
    """
    count = keep(
        cursor,
        table,
        "SELECT id, any_value(term) AS term, min(hash(term)) != max(hash(term)) AS is_shared "
        f"FROM {source} GROUP BY id ORDER BY id",
    )
    rivals: list[Term] = []
    if digests:
        keep(cursor, "known_digests", f"FROM {digests} SEMI JOIN {table} USING (id)")
        query = (
            f"SELECT DISTINCT term FROM {source} JOIN known_digests k USING (id) WHERE k.digest != {_DIGEST}"
        )
        rivals = column(cursor, query)
        count = keep(cursor, table, f"FROM {table} ANTI JOIN known_digests USING (id)")
    if shared := column(cursor, f"SELECT id FROM {table} WHERE is_shared"):
        query = (
            f"SELECT list_sort(list(DISTINCT term))[2:] FROM {source} WHERE {among('id', shared)} GROUP BY id"
        )
        rivals += [term for terms in column(cursor, query) for term in terms]
    if rivals:
        raise CollisionError(rivals)
    return count


def terms_in(*tables: str) -> str:
    """The query behind `terms`. Tables with `TERM_COLUMNS` store `text` for literals only."""
    text = "coalesce(text, if(starts_with(term, '<'), term[2:-2], term))"
    rows = " UNION ALL ".join(f"FROM {table}" for table in tables)
    return f"SELECT * EXCLUDE digest REPLACE ({text} AS text) FROM ({rows})"


@contextmanager
def lent(cursor: Cursor, name: str, table: Any) -> Iterator[None]:
    """Let SQL read an Arrow table under a name."""
    cursor.register(name, table)
    try:
        yield
    finally:
        cursor.unregister(name)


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


def _work_out(terms: pa.Table) -> pa.Table:
    values = [value_of(term) for term in terms["term"].to_pylist()]
    return pa.table(
        {
            "id": terms["id"],
            "kind": pa.array([value.kind for value in values], pa.int8()),
            "number": pa.array([value.number for value in values], pa.float64()),
            "value": pa.array([term_id(value.canonical) for value in values], pa.int64()),
        }
    )


def describe(cursor: Cursor, source: str, target: str) -> None:
    """Add the distinct terms of the table `source(id, term)` to `target`, with their kinds and values."""
    query = f"SELECT id, term FROM {source} WHERE ({_TYPED} AND NOT {_PLAIN_INTEGER}) OR ({_DURATION})"
    typed = cursor.sql(query).to_arrow_table()
    worked_out = pa.concat_tables(
        _work_out(typed.slice(start, _WORKED_OUT_AT_ONCE))
        for start in range(0, len(typed) or 1, _WORKED_OUT_AT_ONCE)
    )
    with lent(cursor, "worked_out", worked_out):
        cursor.execute(f"""
            INSERT INTO {target}
            SELECT id, term, coalesce(kind, CASE
                    WHEN starts_with(term, '<') THEN {Kind.IRI:d} WHEN id & 1 = 0 THEN {Kind.BLANK:d}
                    WHEN ends_with(term, '"') THEN {Kind.STRING:d}
                    WHEN ends_with(term, '>') THEN {Kind.NUMBER:d} ELSE {Kind.TAGGED:d} END),
                {_TEXT},
                CASE WHEN kind IS NULL AND {_TYPED} THEN split_part(term, '"', 2)::DOUBLE ELSE number END,
                coalesce(value, id), {_DIGEST}
            FROM (SELECT id, term FROM {source}) LEFT JOIN worked_out USING (id)""")
