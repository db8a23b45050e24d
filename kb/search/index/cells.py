"""Things' values, along paths of properties, sorted into the entries of their search documents.

There is a cell for each value along each path of a thing. They are judged a column at a time.

| column | holds |
| --- | --- |
| `thing`, `path` | the thing's place among those in hand; the path's key, dictionary-encoded |
| `shown`, `code` | whether a page said it this way, and whether it is no amount |
| `is_open` | whether it is a node that the document does not describe |
| `value` | its row in the table of values |
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from kb.model.values import Kind
from kb.text.token_columns import prefixed
from kb.text.words import BREAK
from kb.things.values import DATE, MAX_CARD_VALUES, MAX_KEY
from kb.things.vocabulary import KEY_LENGTH

T = TypeVar("T")
Mask: TypeAlias = NDArray[np.bool_]
KeptValue: TypeAlias = tuple[int, str, str]

_LONGEST_CHOICE, _LONGEST_VALUE = 80, 2000
_MOST_SAID = 400_000


@dataclass(slots=True)
class Entries:
    """What a search document has for filters, facets and its card."""

    saying: str
    tags: list[str]
    columns: dict[str, list[str]] = field(default_factory=dict)
    numbers: dict[str, list[int]] = field(default_factory=dict)
    card: dict[str, tuple[int, list[KeptValue]]] = field(default_factory=dict)
    coverage: list[str] = field(default_factory=list)
    open_paths: list[str] = field(default_factory=list)


def _bounds(owners: NDArray[Any], count: int) -> NDArray[np.int32]:
    return np.searchsorted(owners, np.arange(count + 1)).astype(np.int32)


def _divided(items: list[T], owners: NDArray[Any], count: int) -> list[list[T]]:
    """A list for each of `count` owners. The items are in the order of their `owners`."""
    return [items[start:end] for start, end in pairwise(_bounds(owners, count).tolist())]


class Cells:
    """The cells of `count` things, in the order of thing and path. A run is those of one thing and one path."""

    def __init__(self, cells: pa.RecordBatch, values: pa.RecordBatch, count: int) -> None:
        self._cells, self._values, self._count = cells, values, count
        self._places, self._things = self._own("value"), self._own("thing")
        self._paths: pa.DictionaryArray = cells["path"]
        is_first = (np.diff(self._things, prepend=-1) | np.diff(self._paths.indices, prepend=-1)) != 0
        self._starts, self._runs = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        self._sizes = np.diff(self._starts, append=len(cells))
        self._shown, self._is_open = self._own("shown"), self._own("is_open")
        self._kinds, self._is_url = self._of_value("kind"), self._of_value("is_url")
        self._has_key, bare = self._of_value("has_key"), self._of_value("bare")
        is_amount = self._of_value("is_date") | self._of_value("has_scale") & ~self._own("code")
        # Words after a number may be its unit, as in `250 kcal`; in a longer list they are more like `2 g salt`.
        self._is_amount = is_amount & (bare | (self._sizes[self._runs] <= 2))
        self._is_text = ~(self._is_amount & bare)

    def _own(self, name: str) -> NDArray[Any]:
        return np.asarray(self._cells[name])

    def _of_value(self, name: str) -> NDArray[Any]:
        return np.asarray(self._values[name].take(self._places))

    def _taken(self, name: str, mask: Mask) -> pa.Array:
        return self._values[name].take(self._places[mask])

    def _by_run(self, items: list[T], mask: Mask) -> list[list[T]]:
        return _divided(items, self._runs[mask], len(self._starts))

    def _any(self, mask: Mask) -> list[bool]:
        return (np.bincount(self._runs[mask], minlength=len(self._starts)) > 0).tolist()  # type: ignore[no-any-return]

    def entries(self) -> list[Entries]:
        found = list(map(Entries, self._sayings(), self._tags()))
        keyed, lengths = self._is_text & self._has_key, self._of_value("label_length")
        is_choice = keyed & self._shown & (lengths > 0) & (lengths <= _LONGEST_CHOICE)
        measures = (self._taken(name, self._is_amount).to_pylist() for name in ("ordinal", "bucket", "scale"))
        names = self._paths.dictionary.to_pylist()
        for entries, path, size, card, keys, amounts, has_choice, is_shown, has_open, has_long in zip(
            map(found.__getitem__, self._things[self._starts].tolist()),
            map(names.__getitem__, self._paths.indices.take(self._starts).to_pylist()),
            self._sizes.tolist(),
            self._cards(),
            self._by_run(self._taken("key", keyed).to_pylist(), keyed),
            self._by_run(list(zip(*measures, strict=True)), self._is_amount),
            self._any(is_choice & (self._is_open | (self._kinds != Kind.IRI))),
            self._any(self._shown),
            self._any(self._is_open),
            self._any(self._is_text & ~self._has_key & (self._kinds > Kind.IRI)),
            strict=True,
        ):
            entries.card[path] = size, sorted(card)[:MAX_CARD_VALUES] if len(card) > 1 else card
            if amounts:
                amounts.sort()
                for ordinal, _, scale in amounts:
                    entries.numbers.setdefault(("d" if scale == DATE else "n") + path, []).append(ordinal)
                keys += (bucket for _, bucket, _ in amounts if bucket)
            if keys:
                entries.columns[path] = list(set(keys)) if len(keys) > 1 else keys
            if amounts and is_shown:
                entries.coverage.append(f"{path}:{amounts[0][2]}")
            elif has_choice:
                entries.coverage.append(f"{path}:text")
            if has_open:
                entries.open_paths.append(path)
            if has_long:
                entries.open_paths.append(f"long:{path}")
        return found

    def _cards(self) -> list[list[KeptValue]]:
        mask = self._shown & (self._has_key | self._is_url | (self._kinds == Kind.IRI))
        kinds, texts, labels = self._kinds[mask], self._taken("text", mask), self._taken("label", mask)
        if (is_long := pc.greater(pc.utf8_length(texts), _LONGEST_VALUE)).true_count:
            texts = pc.if_else(
                is_long, pc.coalesce(labels, pc.utf8_slice_codeunits(texts, 0, MAX_KEY)), texts
            )
        labels = pc.coalesce(labels, texts)
        labels = pc.if_else((kinds <= Kind.IRI) | (kinds == Kind.BOOLEAN), labels, "")
        columns = kinds.tolist(), texts.to_pylist(), labels.to_pylist()
        return self._by_run(list(zip(*columns, strict=True)), mask)

    def _tags(self) -> list[list[str]]:
        mask = self._is_text & (self._kinds == Kind.IRI)
        paths, ids = self._paths.filter(mask).dictionary_decode(), self._taken("id", mask).cast(pa.string())
        tags = pc.binary_join_element_wise(paths, ids, "")
        return _divided(tags.to_pylist(), self._things[mask], self._count)

    def _sayings(self) -> list[str]:
        """The words of each thing's values, each after the key of its path's first step."""
        names, paths = self._paths.dictionary, self._paths.indices
        is_direct = np.asarray(pc.equal(pc.binary_length(names), KEY_LENGTH).take(paths))
        mask = self._is_text & self._of_value("has_words") & (self._shown | is_direct)
        # Many paths may lead to one long text.
        sizes = np.cumsum(
            np.where(mask, np.asarray(pc.binary_length(self._values["words"]).take(self._places)), 0)
        )
        before = np.concatenate([[0], sizes])[_bounds(self._things, self._count)[self._things]]
        mask &= sizes - before <= _MOST_SAID
        keys = pc.utf8_slice_codeunits(names, 0, KEY_LENGTH).take(paths.filter(mask))
        said = prefixed(self._taken("words", mask), keys)
        lists = pa.ListArray.from_arrays(_bounds(self._things[mask], self._count), said)
        return pc.binary_join(lists, f" {BREAK} ").to_pylist()  # type: ignore[no-any-return]
