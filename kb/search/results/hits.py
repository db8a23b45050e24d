"""Results as cards and as rows."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from kb.model.terms import Term, iri
from kb.model.values import Kind
from kb.search.field_paths import PREFIX, FieldPath, field_of, field_path
from kb.search.index.fields import texts_of
from kb.search.results.cards import Card, CardValue
from kb.search.results.highlights import Highlights, highlights_of, summary_text
from kb.search.results.page_order import as_on_page
from kb.search.results.selection import Selection
from kb.text.index import Found
from kb.text.snippets import Highlighter, Piece, clipped
from kb.things import roles
from kb.things.fields.table import FieldType
from kb.things.kinds import columns_of
from kb.things.values import MAX_CARD_VALUES, Shown, quantity_of
from kb.things.vocabulary import Paths, role_name

MAX_VALUES = 12
_CARD_LINES, _CARD_VALUES = 4, 3
_NOT_IN_A_HIT = frozenset(
    ("text", "ingredients", "steps", "offers", "variants", "sources", "fetched", "guessed")
)

PageValues: TypeAlias = Callable[
    [Sequence[str], Collection[Term] | None], Mapping[str, Mapping[tuple[Term, Term], Sequence[Term]]]
]
"""Gives, for some URLs and perhaps some subjects, each page's values in its order and with its repeats."""


class Cell(NamedTuple):
    path: str
    label: str
    values: list[Shown]
    more: int


@dataclass
class Hit:
    id: str
    label: str
    types: list[str]
    """The IRIs of all its classes, inferred ones too; the most specific first."""
    sources: list[str]
    kinds: list[str] = field(default_factory=list)
    """Its most specific classes, in words."""
    heading: list[Piece] = field(default_factory=list)
    snippet: list[Piece] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    highlights: Highlights | None = None
    fields: dict[str, Any] = field(default_factory=dict)
    """Those of `Thing.to_dict`, without the long ones and `fetched`."""


def identify(card: Card) -> Hit:
    fields = {
        name: card.fields.get(name) for name in columns_of(card.thing_kinds) if name not in _NOT_IN_A_HIT
    }
    return Hit(card.id, clipped(card.label, 300), card.types, card.sources, card.kinds, fields=fields)


def _shown_field(path: FieldPath, card: Card) -> list[Shown]:
    name, type, fields = path.field.name, path.field.type, card.fields
    if type not in (FieldType.TEXT, FieldType.TAGS, FieldType.TEXTS):
        return [Shown(text, "text", "", "")] if (text := summary_text(name, fields)) else []
    texts = texts_of(type, fields[name]) if name in fields else []
    return [Shown(text, "text", "", text if path.field.is_indexed else "") for text in texts]


def _by_size(value: CardValue) -> tuple[float, str]:
    quantity = quantity_of(value.kind, value.text, None)
    return quantity.number if quantity and quantity.bare else float("inf"), value.key


def _distinct(values: list[CardValue]) -> list[CardValue]:
    return list(
        {
            value.key or value.text: value
            for value in sorted(values, key=_by_size)
            if value.words or value.kind <= Kind.IRI
        }.values()
    )


class Presenter:
    """The maker of hits. `shown` are the names of the paths asked for, and `common` the keys of those to fill cards."""

    def __init__(
        self,
        selection: Selection,
        shown: Sequence[str] = (),
        common: Sequence[str] = (),
        page_values: PageValues | None = None,
    ) -> None:
        self._searcher, self._vocabulary = selection.searcher, selection.searcher.vocabulary
        self._shown = {name: self._vocabulary.paths(name) for name in shown}
        self._common, self._page_values = common, page_values
        self._highlighter = Highlighter(selection.match.keywords)
        self._keywords = len(selection.match.keywords)

    def rows(self, cards: list[Card], limit: int | None = MAX_VALUES) -> list[Hit]:
        """Without a limit, a cell has every value, and each as it was written."""
        columns = {name: self._column(paths, cards, limit is None) for name, paths in self._shown.items()}
        pages = self._pages(
            [card for place, card in enumerate(cards) if any(column[place] for column in columns.values())]
        )
        hits = list(map(identify, cards))
        for place, hit in enumerate(hits):
            page = pages.get(hit.sources[0], {}) if hit.sources else {}
            for name, paths in self._shown.items():
                if cell := self._field_cell(name, paths, cards[place], limit):
                    hit.cells.append(cell)
                    continue
                values = as_on_page(_distinct(columns[name][place]), page, paths, self._vocabulary)
                hit.cells.append(self._cell(name, paths, values, len(values), limit))
        return hits

    def _field_cell(self, name: str, paths: Paths, card: Card, limit: int | None) -> Cell | None:
        """None if the thing has none of the fields among the paths."""
        for found in filter(None, map(field_of, paths)):
            if values := _shown_field(found, card):
                return Cell(name, found.field.label, values[:limit], len(values) - len(values[:limit]))
        return None

    def _pages(self, cards: list[Card]) -> dict[str, Mapping[tuple[Term, Term], Sequence[Term]]]:
        """A named thing that no page is about may be one of thousands in a file, so only its own facts are read."""
        cards = [card for card in cards if card.sources]
        if not self._page_values or not cards:
            return {}
        whole = {card.sources[0] for card in cards if card.homes or card.id.startswith("_:")}
        pages, named = dict(self._page_values(list(whole), None)), defaultdict(set)
        for card in cards:
            if card.sources[0] not in whole:
                named[card.sources[0]].add(iri(card.id))
        for url, subjects in named.items():
            pages |= self._page_values([url], subjects)
        return pages

    def _column(self, paths: Paths, cards: list[Card], in_full: bool) -> list[list[CardValue]]:
        """From the cards; for those that do not have all their values, from the views."""
        if not (paths := tuple(path for path in paths if not field_of(path))):
            return [[] for _ in cards]
        keys = self._searcher.keys(paths)
        found = [[value for key in keys or () for value in card.values(key)] for card in cards]

        def lacks(card: Card, kept: int) -> bool:
            size = sum(map(card.size, keys or ()))
            return keys is None or (size > kept and (in_full or not kept or size > MAX_CARD_VALUES))

        lacking = {place: card for place, card in enumerate(cards) if lacks(card, len(found[place]))}
        if lacking:
            from kb.search.results.columns import values_of

            values = values_of(
                self._searcher, paths, {node for card in lacking.values() for node in card.members}
            )
            for place, card in lacking.items():
                first = next(filter(None, map(values.get, card.members)), [])
                found[place] = [CardValue(*value) for value in first]
        return found

    def _cell(self, name: str, paths: Paths, values: list[CardValue], total: int, limit: int | None) -> Cell:
        last = paths[0][-1]
        address = role_name(last.terms[0]) in roles.ADDRESSES and not last.inverse
        shown = [value.show(address) for value in values[:limit]]
        shown = [
            item if item.label else item._replace(label=self._vocabulary.path_label((last,)))
            for item in shown
        ]
        if not limit:
            shown = [
                item._replace(label=value.words) if value.kind > Kind.IRI else item
                for item, value in zip(shown, values, strict=True)
            ]
        return Cell(name, self._vocabulary.path_label(paths[0]), shown, total - len(shown))

    def cards(self, found: list[Found]) -> list[Hit]:
        cards = [Card(item, self._vocabulary) for item in found]
        hits = self.rows(cards)
        unexplained = {card.node: card for card in cards if not self._is_explained(card)}
        urls = [url for card in unexplained.values() for url in card.homes[:2]]
        pages = {url: text for url, _, text in self._searcher.record.texts(urls)} if urls else {}
        for hit, card in zip(hits, cards, strict=True):
            hit.heading = self._highlighter.pieces(clipped(hit.label, 140))
            hit.snippet = self._snippet(card, pages if card.node in unexplained else None)
            hit.highlights = highlights_of(card.thing_kinds, card.fields)
            if hit.highlights and not hit.highlights.details:
                hit.cells += self._price_cells(card)
            self._fill(hit, card)
        return hits

    def _price_cells(self, card: Card) -> list[Cell]:
        """Programs read a card that has no details from its cells. A page shows these fields in its highlights."""
        cells = (
            self._field_cell(PREFIX + name, (field_path(name),), card, _CARD_VALUES)
            for name in ("price", "rating")
        )
        return [cell for cell in cells if cell and cell.path not in self._shown]

    def _fill(self, hit: Hit, card: Card) -> None:
        """A thing of a known kind has its fields on its card, and gains only what a loaded ontology adds to them."""
        for key in self._common:
            if len(hit.cells) >= _CARD_LINES:
                return
            if card.thing_kinds and not self._vocabulary.is_declared(key):
                continue
            if values := [value for value in _distinct(card.values(key)) if value.words]:
                path, unseen = self._vocabulary.path_of(key), card.size(key) - len(card.values(key))
                cell = self._cell(
                    self._vocabulary.path_name(path), (path,), values, len(values) + unseen, _CARD_VALUES
                )
                if all(cell.values != other.values and cell.label != other.label for other in hit.cells):
                    hit.cells.append(cell)

    def _is_explained(self, card: Card) -> bool:
        """Whether its label and description show why it was found. A bare page has only its text to show."""
        is_bare = not (card.summary or card.classes)
        return not self._keywords or (
            not is_bare and self._highlighter.count(f"{card.label} {card.summary}") == self._keywords
        )

    def _snippet(self, card: Card, pages: Mapping[str, str] | None) -> list[Piece]:
        texts = [card.summary] if pages is None else self._texts(card, pages)
        found = self._highlighter.snippet(texts) if self._keywords else []
        return found or self._highlighter.pieces(clipped(card.summary))

    def _texts(self, card: Card, pages: Mapping[str, str]) -> Iterator[str]:
        yield card.summary
        yield from (pages.get(url, "") for url in card.homes[:2])
        values = (value for key in card.keys for value in card.values(key))
        yield from (
            value.words for value in values if value.kind > Kind.IRI and not value.text.startswith("http")
        )
