"""A thing's values, sorted into the fields of its search document."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from kb.model.values import Kind
from kb.search.values import DATE, without_markup
from kb.search.vocabulary import KEY_LENGTH
from kb.text.words import BREAK

MAX_CARD_VALUES = 50
_LONGEST_CHOICE, _LONGEST_VALUE = 80, 2000
_BLANK, _IRI, _BOOLEAN = int(Kind.BLANK), int(Kind.IRI), int(Kind.BOOLEAN)


class Cell(NamedTuple):
    path: str
    held: bool
    shown: bool
    code: bool
    is_open: bool
    """Whether it is a node that the document does not describe."""
    holder: int
    id: int
    kind: int
    text: str
    label: str | None
    """None if it is the text."""
    key: str | None
    is_url: bool
    scale: str | None
    ordinal: int
    bucket: str
    bare: bool


class Fields:
    def __init__(self, cells: Iterable[Cell]) -> None:
        self.columns: dict[str, list[str]] = {}
        self.numbers: dict[str, list[int]] = {}
        self.card: dict[str, tuple[int, list[tuple[int, int, str, str]]]] = {}
        self.coverage: list[str] = []
        self.open_paths: list[str] = []
        self.tags: list[str] = []
        self._sayings: dict[str, list[str]] = defaultdict(list)
        for path, values in groupby(cells, itemgetter(0)):
            self._add(path, list(values))

    @property
    def sayings(self) -> dict[str, str]:
        """The words under each first step."""
        return {key: f" {BREAK} ".join(texts) for key, texts in self._sayings.items() if texts}

    def _add(self, path: str, cells: list[Cell]) -> None:
        card, keys, amounts, said = [], set(), [], self._sayings[path[:KEY_LENGTH]]
        size, has_choice, has_open, has_long, is_shown = 0, False, False, False, False
        for (
            _, held, shown, code, is_open, holder, id, kind, text, written, key, is_url, scale, ordinal, bucket, bare
        ) in cells:  # fmt: skip
            label, is_node = text if written is None else written, kind <= _IRI
            if not (label or is_node):
                continue
            size += 1
            if shown and (key or is_url or kind == _IRI):
                kept = text if len(text) <= _LONGEST_VALUE else label
                card.append((holder, kind, kept, label if is_node or kind == _BOOLEAN else ""))
            if not held:
                continue
            is_shown |= shown
            has_open |= is_open
            # Words after a number may be its unit, as in `250 kcal`; in a longer list they are more like `2 g salt`.
            if scale and (scale == DATE or not code) and (bare or len(cells) <= 2):
                amounts.append((ordinal, bucket, scale))
                if bare:
                    continue
            if key:
                keys.add(key)
                has_choice |= shown and 0 < len(label) <= _LONGEST_CHOICE and (is_open or kind != _IRI)
            has_long |= not (key or is_node)
            if kind == _IRI:
                self.tags.append(f"{path}{id}")
            if label and not is_url and (shown or len(path) == KEY_LENGTH):
                said.append(label if key or is_node else without_markup(text))
        self.card[path] = size, sorted(card)[:MAX_CARD_VALUES]
        amounts.sort()
        for ordinal, bucket, scale in amounts:
            self.numbers.setdefault(("d" if scale == DATE else "n") + path, []).append(ordinal)
            keys.add(bucket)
        if keys := keys - {""}:
            self.columns[path] = list(keys)
        if (amounts and is_shown) or has_choice:
            self.coverage.append(f"{path}:{amounts[0][2] if amounts and is_shown else 'text'}")
        self.open_paths += [path] * has_open + [f"long:{path}"] * has_long
