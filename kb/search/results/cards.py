"""Things as the index stores them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import orjson

from kb.model.namespaces import is_built_in
from kb.model.terms import Term, plain
from kb.model.values import Kind
from kb.record.documents.page_texts import fetch_times
from kb.record.record import Record
from kb.text.index import Found
from kb.things.fields.table import Fields
from kb.things.kinds import kinds_named
from kb.things.model import wants_page_text, with_page
from kb.things.values import IRI_MARK, Shown, readable, shown, text_key
from kb.things.vocabulary import Vocabulary, capitalised

_SUMMARY = 800


class CardValue(NamedTuple):
    """A value along a path. Only a node or a truth has a `label`."""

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
    """A thing as the index stores it: its fields, and some of its values along paths of properties."""

    def __init__(self, found: Found, vocabulary: Vocabulary) -> None:
        self.node, self.label, self._vocabulary = found.id, found.label, vocabulary
        stored = orjson.loads(found.card)
        self.fields: Fields = stored["fields"]
        self.thing_kinds = kinds_named(stored["kinds"])
        self.id: str = self.fields["id"]
        self.sources: list[str] = self.fields.get("sources", [])
        self.homes: list[str] = stored["homes"]
        self.position: int = stored["position"]
        self.members: list[int] = stored["members"]
        self._values: dict[str, tuple[int, list[tuple[int, str, str]]]] = stored["values"]
        self.classes: list[Term] = list(filter(None, map(vocabulary.class_keys.get, stored["classes"])))

    @cached_property
    def summary(self) -> str:
        """Its description, or else the start of its text."""
        return readable((self.fields.get("description") or self.fields.get("text", ""))[:_SUMMARY])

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


def with_pages(record: Record, cards: Sequence[Card]) -> list[Fields]:
    """The fields of each, with those that the record has: when its page was fetched, and an article's text."""
    times = fetch_times(record, [url for card in cards for url in card.sources[:1]])
    urls = [url for card in cards if wants_page_text(card.thing_kinds, card.fields) for url in card.homes[:1]]
    texts = {url: text for url, _, text in record.texts(urls)} if urls else {}
    return [
        with_page(
            card.thing_kinds,
            card.fields,
            texts.get(card.homes[0], "") if card.homes else "",
            times.get(card.sources[0]) if card.sources else None,
        )
        for card in cards
    ]
