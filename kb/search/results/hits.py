"""Results as cards and as rows."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from kb.model.terms import Term, iri
from kb.model.values import Kind
from kb.search.results.cards import Card, CardValue
from kb.search.results.highlights import Highlights, highlights_of
from kb.search.results.ordering import as_on_page
from kb.search.results.selection import Selection
from kb.text.index import Found
from kb.text.snippets import Highlighter, Piece, clipped
from kb.things import roles
from kb.things.values import MAX_CARD_VALUES, Shown, quantity_of
from kb.things.vocabulary import Paths, role_name

MAX_VALUES = 12
_CARD_LINES, _CARD_VALUES = 4, 3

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


def identify(card: Card) -> Hit:
    return Hit(card.id, clipped(card.label, 300), card.types, card.sources, card.kinds)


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
    """`shown` are the paths that were asked for, by name. `common` are keys of paths to fill a card with."""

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

    def rows(self, found: list[Found], limit: int | None = MAX_VALUES) -> list[Hit]:
        """Without a limit, a cell has every value, and each as it was written."""
        return self._rows([Card(item, self._vocabulary) for item in found], limit)

    def _rows(self, cards: list[Card], limit: int | None) -> list[Hit]:
        columns = {name: self._column(paths, cards, limit is None) for name, paths in self._shown.items()}
        pages = self._pages(
            [card for place, card in enumerate(cards) if any(column[place] for column in columns.values())]
        )
        hits = list(map(identify, cards))
        for place, hit in enumerate(hits):
            page = pages.get(hit.sources[0], {}) if hit.sources else {}
            for name, paths in self._shown.items():
                values = as_on_page(_distinct(columns[name][place]), page, paths, self._vocabulary)
                hit.cells.append(self._cell(name, paths, values, len(values), limit))
        return hits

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
                found[place] = [CardValue(0, *value) for value in first]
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
        hits = self._rows(cards, MAX_VALUES)
        unexplained = {card.node: card for card in cards if not self._is_explained(card)}
        urls = [url for card in unexplained.values() for url in card.homes[:2]]
        pages = {url: text for url, _, text in self._searcher.record.texts(urls)} if urls else {}
        for hit, card in zip(hits, cards, strict=True):
            hit.heading = self._highlighter.pieces(clipped(hit.label, 140))
            hit.snippet = self._snippet(card, pages if card.node in unexplained else None)
            hit.highlights = highlights_of(card, self._vocabulary)
            if not (hit.highlights and hit.highlights.details):
                self._fill(hit, card)
        return hits

    def _fill(self, hit: Hit, card: Card) -> None:
        for key in self._common:
            if len(hit.cells) >= _CARD_LINES:
                return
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
