"""Some results in Arrow's tables, which become Python's objects only a few at a time."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kb.search.index.cells import Cell
from kb.text.words import BREAK

STEPS = 1 << 20
"""A path is a number in this base. Each digit is a property's place among the keys, from 1."""
_AT_ONCE = 250


class Row(NamedTuple):
    id: int
    kind: int
    address: str
    label: str
    named: bool
    members: list[int]
    other_names: list[int]
    classes: list[str]
    counted_classes: list[str]
    sources: list[str]
    sites: list[str]
    pages: list[int]
    homes: list[str]
    title: str
    language: str
    parts: list[int]
    links: list[int]
    names: str
    other_titles: str
    size: int
    summary: str | None
    text: str
    linked: str
    cells: list[Cell]
    """Each value along each path, a path after another."""


class Batch:
    """`rows` and `cells` are in the order of their things, and give texts as row numbers of `values`."""

    def __init__(self, rows: pa.Table, cells: pa.Table, values: pa.Table, keys: Sequence[str]) -> None:
        self._rows, self._cells, self._values = (table.combine_chunks() for table in (rows, cells, values))
        self._keys = keys

    def __iter__(self) -> Iterator[list[Row]]:
        path = cache(partial(_path, self._keys))
        ends = [0, *np.searchsorted(self._cells["thing"], self._rows["id"], "right").tolist()]
        for start in range(0, len(self._rows), _AT_ONCE):
            *columns, summary, text, linked = self._rows.slice(start, _AT_ONCE).columns
            first, *bounds = ends[start : start + _AT_ONCE + 1]
            _, paths, *flags, places = self._cells[first : bounds[-1]].columns
            lists = _lists([*flags, *self._values.take(places).columns])
            cells: list[Any] = list(zip(map(path, paths.to_pylist()), *lists, strict=True))
            each = (
                cells[low - first : high - first] for low, high in zip([first, *bounds], bounds, strict=False)
            )
            columns += [self._values["text"].take(summary), self._joined(text), self._joined(linked, "label")]
            yield list(map(Row, *_lists(columns), each))

    def _joined(self, places: pa.ChunkedArray, name: str = "text") -> pa.Array:
        places = pa.concat_arrays(places.chunks)
        texts = pc.coalesce(
            *(self._values[item].take(places.values) for item in dict.fromkeys((name, "text")))
        )
        return pc.binary_join(pa.ListArray.from_arrays(places.offsets, texts.combine_chunks()), f" {BREAK} ")


def _path(keys: Sequence[str], number: int) -> str:
    return _path(keys, number // STEPS) + keys[number % STEPS - 1] if number else ""


def _lists(columns: Sequence[Any]) -> list[list[Any]]:
    return [column.to_pylist() for column in columns]
