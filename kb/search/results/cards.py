"""What a search document keeps for its card."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import orjson

from kb.model.namespaces import is_built_in
from kb.model.terms import Term, plain
from kb.model.values import Kind
from kb.text.index import Found
from kb.things.values import IRI_MARK, Shown, readable, shown, text_key
from kb.things.vocabulary import Vocabulary, capitalised


class CardValue(NamedTuple):
    holder: int
    """The same for the values of one part, such as an offer's price and its currency."""
    kind: int
    text: str
    label: str

    @property
    def words(self) -> str:
        return self.label if self.kind in (Kind.BLANK, Kind.IRI, Kind.BOOLEAN) else readable(self.text)

    @property
    def key(self) -> str:
        return text_key(self.words) + (IRI_MARK + self.text if self.kind == Kind.IRI else "")

    def show(self, address: bool = False, width: int = 140) -> Shown:
        return shown(self.kind, self.text, self.label, address, width)


class Card:
    def __init__(self, found: Found, vocabulary: Vocabulary) -> None:
        self.node, self.label, self._vocabulary = found.id, found.label, vocabulary
        fields = orjson.loads(found.card)
        self.id: str = fields["id"]
        self.sources: list[str] = fields["sources"]
        self.homes: list[str] = fields["homes"]
        self.members: list[int] = fields["members"]
        self.summary = readable(fields["summary"])
        self._values: dict[str, tuple[int, list[tuple[int, int, str, str]]]] = fields["values"]
        self.classes: list[Term] = list(filter(None, map(vocabulary.class_keys.get, fields["classes"])))

    @cached_property
    def specific_classes(self) -> list[Term]:
        return self._vocabulary.most_specific(self.classes)

    @property
    def types(self) -> list[str]:
        terms = dict.fromkeys((*self.specific_classes, *sorted(self.classes)))
        return [plain(term) for term in terms if not is_built_in(term)]

    @property
    def kinds(self) -> list[str]:
        return list(
            dict.fromkeys(capitalised(self._vocabulary.label(term)) for term in self.specific_classes)
        )

    @property
    def keys(self) -> list[str]:
        return list(self._values)

    def size(self, key: str) -> int:
        """How many values a path has, be they on the card or not."""
        return self._values[key][0] if key in self._values else 0

    def values(self, key: str) -> list[CardValue]:
        return list(map(CardValue._make, self._values[key][1])) if key in self._values else []

    @cached_property
    def _keys_by_roles(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for key in sorted(self._values):
            found[self._vocabulary.role_path(key)].append(key)
        return found

    def first(self, *paths: str) -> list[CardValue]:
        """The values of the first of some paths that has any. Properties go by their local names."""
        keys = (key for path in paths for key in self._keys_by_roles.get(path.lower(), ()))
        return next(filter(None, map(self.values, keys)), [])
