"""The one way to search: a query in, and its reading, results, facets and things out.

The site, the command, the Python API and the assistant all call `answer`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from kb.model.terms import Term, plain, term_id
from kb.search.bounds import read_currency
from kb.search.field_paths import MONEY_FIELDS, PREFIX, SEARCH_FIELDS, field_of
from kb.search.query import Filter, Query
from kb.search.questions.numbers import read_with_numbers
from kb.search.results import facets
from kb.search.results.aggregates import Figures, figures_of
from kb.search.results.cards import Card, with_pages
from kb.search.results.chips import Chip, chips_of, in_words
from kb.search.results.choices import Choice, site_choices, values_in_use
from kb.search.results.classes import Branch, class_tree
from kb.search.results.examples import Field, fields_of
from kb.search.results.hits import Hit, PageValues, Presenter
from kb.search.results.selection import Selection
from kb.search.results.sorting import STATIC_ORDER
from kb.search.results.translation import as_sparql, as_web_search
from kb.search.searcher import Coverage, Searcher
from kb.text.conditions import WithId
from kb.things.fields.table import Fields, FieldType
from kb.things.kinds import KINDS, Kind, columns_of
from kb.things.meanings import kinds_of_class

_THINGS_AT_ONCE = 1000
_DEFAULT_COLUMNS, _OWNERS = 4, 10


class Reading(NamedTuple):
    """Another way to read a question."""

    text: str
    total: int
    query: Query


class Row(NamedTuple):
    """One thing of a table."""

    kinds: tuple[Kind, ...]
    fields: Fields
    hit: Hit
    """Its label, and its cells for the paths that were asked for."""


def answer(searcher: Searcher, query: Query, page_values: PageValues | None = None) -> "Answer":
    """With `page_values`, values along paths have the order of their pages."""
    selection, *others = read_with_numbers(searcher, _with_fields(searcher, query))
    readings = [Reading(in_words(item), item.total, item.query) for item in others]
    return Answer(selection, readings, page_values)


def thing_named(searcher: Searcher, node: Term) -> tuple[Fields, str] | None:
    """The fields and the text of the thing that a node stands for: an article's own text, or else its page's."""
    found = searcher.reader.search(WithId("members", (term_id(node),)), STATIC_ORDER, 0, _OWNERS)
    if not (cards := [Card(item, searcher.vocabulary) for item in found]):
        return None
    card = next((card for card in cards if card.id == plain(node)), cards[0])
    [fields] = with_pages(searcher.record, [card])
    page_texts = (text for _, _, text in searcher.record.texts(card.homes[:1]))
    return fields, fields.get("text") or next(page_texts, "")


class Answer:
    """The likeliest reading of a search. Each part is worked out when it is asked for."""

    def __init__(self, selection: Selection, readings: list[Reading], page_values: PageValues | None) -> None:
        self.selection, self.readings, self._page_values = selection, readings, page_values
        self.query, self.total = selection.query, selection.total
        self.is_partial = selection.match.partial
        """Whether no thing has all the keywords."""
        self.is_corrected = any(keyword.typo for keyword in selection.match.keywords)
        self._vocabulary = selection.searcher.vocabulary

    @property
    def reading(self) -> str:
        return in_words(self.selection)

    @property
    def chips(self) -> list[Chip]:
        return list(chips_of(self.selection))

    @property
    def notes(self) -> list[str]:
        """What could not be applied, and how money was compared."""
        of_figures = self.figures.notes if self.figures else ()
        return list(dict.fromkeys((*self.selection.notes, *self.selection.money_notes, *of_figures)))

    @cached_property
    def figures(self) -> Figures | None:
        """The number or numbers that were asked for, if any were."""
        return figures_of(self.selection, self.query.aggregate) if self.query.aggregate else None

    @cached_property
    def _common(self) -> list[Coverage]:
        return facets.common_paths(self.selection)

    def cards(self, offset: int, limit: int, *, with_paths: bool = True) -> list[Hit]:
        """With `with_paths`, things of no known kind show their commonest properties."""
        common = [item.key for item in self._common] if with_paths else []
        presenter = Presenter(self.selection, self.query.show, common, self._page_values)
        return presenter.cards(self.selection.page(offset, limit))

    def rows(self, columns: Sequence[str], offset: int, limit: int) -> list[Hit]:
        cards = [Card(item, self._vocabulary) for item in self.selection.page(offset, limit)]
        return Presenter(self.selection, columns, (), self._page_values).rows(cards)

    def columns(self, *, with_common: bool = True) -> list[str]:
        """The paths that are shown or filtered by; if none is shown, the commonest too."""
        vocabulary, query = self._vocabulary, self.query
        names = [*query.show, *(item.path for item in query.filters)]
        if with_common and not query.show:
            common = [*facets.common_fields(self.selection), *self._common][:_DEFAULT_COLUMNS]
            names += [vocabulary.path_name(vocabulary.path_of(item.key)) for item in common]
        columns: dict[object, str] = {}
        for name in names:
            paths = vocabulary.paths(name)
            columns.setdefault(found.key if (found := field_of(paths[0])) else paths, name)
        return list(columns.values())

    def path_columns(self) -> list[str]:
        """Those of `columns` that a table of fields lacks."""
        return [name for name in self.columns() if not all(map(field_of, self._vocabulary.paths(name)))]

    def label_of(self, path: str) -> str:
        return self._vocabulary.label_of(path)

    def facets(self) -> list[facets.Facet]:
        return facets.property_facets(self.selection, self._common)

    def classes(self) -> list[Branch]:
        return class_tree(self.selection)

    def sites(self) -> list[Choice]:
        return site_choices(self.selection)

    def values(self, path: str, containing: str, limit: int) -> tuple[list[Choice], int]:
        """The first values in use along a path, and how many there are."""
        return values_in_use(self.selection, self._vocabulary.paths(path), containing, limit)

    def example_fields(self) -> list[Field]:
        return fields_of(self.selection)

    def sparql(self) -> str:
        return as_sparql(self.selection)

    def web_search(self) -> str:
        return as_web_search(self.selection)

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """Those of the class that was asked for; or if it has none, those among the results."""
        asked = {kind for term in self.selection.classes for kind in kinds_of_class(self._vocabulary, term)}
        return tuple(kind for kind in KINDS if kind in (asked or self.selection.kinds))

    @property
    def field_names(self) -> tuple[str, ...]:
        return columns_of(self.kinds)

    def things(self, paths: Sequence[str] = ()) -> Iterator[list[Row]]:
        """Every result with all its fields, in order, some at a time."""
        presenter = Presenter(self.selection, paths, (), self._page_values)
        for found in self.selection.pages(_THINGS_AT_ONCE):
            cards = [Card(item, self._vocabulary) for item in found]
            kinds, fields = (
                (card.thing_kinds for card in cards),
                with_pages(self.selection.searcher.record, cards),
            )
            yield list(map(Row, kinds, fields, presenter.rows(cards, None)))


def _with_fields(searcher: Searcher, query: Query) -> Query:
    """A product's `price` is its field, though a property has that name too; and `$30` names the currency."""
    vocabulary = searcher.vocabulary
    classes = vocabulary.resolve(query.type, 1) if query.type else ()
    names = (name for term in classes for kind in kinds_of_class(vocabulary, term) for name in kind.fields)
    amounts = {name for name in names if SEARCH_FIELDS[name].type == FieldType.NUMBER}

    def path(name: str) -> str:
        return PREFIX + name if name in amounts else name

    def in_currency(item: Filter) -> Filter:
        name = path(item.path).removeprefix(PREFIX)
        is_money = name in MONEY_FIELDS and field_of(vocabulary.paths(path(item.path))[0])
        currency = read_currency(item.value) if is_money else ""
        return item._replace(path=f"{PREFIX}{name}:{currency}" if currency else path(item.path))

    sign = "-" if query.sort.startswith("-") else ""
    return query.but(
        filters=tuple(map(in_currency, query.filters)),
        show=tuple(map(path, query.show)),
        sort=sign + path(query.sort.removeprefix("-")),
    )
