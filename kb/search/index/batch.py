"""Some things in Arrow's tables, which become Python's objects only a few at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kb.search.index.cells import Cells, Entries
from kb.text.token_columns import spaced_tokens
from kb.text.words import BREAK
from kb.things.fields.description import Description
from kb.things.gathering.descriptions import Descriptions, Gathered
from kb.things.gathering.paths import STEPS
from kb.things.meanings import Meanings
from kb.things.values import without_markup

_AT_ONCE, _VALUES_AT_ONCE = 250, 5000


class Row(NamedTuple):
    """One thing, with all that its search document is made from."""

    thing: Gathered
    description: Description
    entries: Entries
    kind: int
    label: str
    named: bool
    other_names: list[int]
    parts: list[int]
    links: list[int]
    names: str
    other_titles: str
    size: int
    text: str
    """The tokens of its texts."""
    linked: str
    """The tokens of the labels of what it links to."""


class Batch:
    """`rows` and `cells` are in the order of their `things`, and give texts as row numbers of `values`."""

    def __init__(
        self,
        things: Descriptions,
        rows: pa.RecordBatch,
        cells: pa.RecordBatch,
        values: pa.RecordBatch,
        keys: Sequence[str],
    ) -> None:
        self._things, self._rows, self._cells, self._values, self._keys = things, rows, cells, values, keys

    def __len__(self) -> int:
        return len(self._rows)

    def rows(self, meanings: Meanings) -> Iterator[list[Row]]:
        values, ids = _with_words(self._values), np.asarray(self._rows["id"])
        things = np.searchsorted(ids, self._cells["thing"])
        for start in range(0, len(ids), _AT_ONCE):
            _, *columns, text, linked = self._rows.slice(start, _AT_ONCE).columns
            columns += [_joined(values, item) for item in (text, linked)]
            first, end = np.searchsorted(things, [start, start + _AT_ONCE])
            cells = self._cells.slice(first, end - first)
            cells = cells.set_column(0, "thing", pa.array(things[first:end] - start))
            cells = cells.set_column(1, "path", self._spelt(cells["path"]))
            entries = Cells(cells, values, len(text)).entries()
            described = zip(*self._things.read(start, _AT_ONCE, meanings), strict=True)
            yield list(map(Row, *described, entries, *(column.to_pylist() for column in columns)))

    def _spelt(self, paths: pa.Array) -> pa.DictionaryArray:
        encoded = paths.dictionary_encode()
        names = [_path(self._keys, number) for number in encoded.dictionary.to_pylist()]
        return pa.DictionaryArray.from_arrays(encoded.indices, pa.array(names, pa.string()))


def _with_words(values: pa.RecordBatch) -> pa.RecordBatch:
    """Adds the tokens of each value. One has no `label` if that is its text, or only the start of it."""
    pieces = []
    for start in range(0, len(values), _VALUES_AT_ONCE):
        some = values.slice(start, _VALUES_AT_ONCE)
        texts = pc.if_else(some["is_url"], "", pc.coalesce(some["label"], some["text"]))
        marked = some["has_markup"]
        plain = pa.array(map(without_markup, texts.filter(marked).to_pylist()), pa.string())
        pieces.append(spaced_tokens(pc.replace_with_mask(texts, marked, plain)))
    words = pa.concat_arrays(pieces)
    return values.append_column("words", words).append_column("has_words", pc.not_equal(words, ""))


def _joined(values: pa.RecordBatch, places: pa.ListArray) -> pa.Array:
    offsets = pc.subtract(places.offsets, places.offsets[0])
    words = pa.ListArray.from_arrays(offsets, values["words"].take(places.flatten()))
    return pc.binary_join(words, f" {BREAK} ")


def _path(keys: Sequence[str], number: int) -> str:
    return _path(keys, number // STEPS) + keys[number % STEPS - 1] if number else ""
