"""The things that a search asks for. Every filter is applied before anything is cut to a page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

from kb.model.sites import site_named
from kb.search.field_paths import MONEY_FIELDS, FieldPath, field_of
from kb.search.query import LOCAL_FILES, Filter, Query
from kb.search.results.filters import condition_of
from kb.search.results.keywords import Match, in_name, match_keywords
from kb.search.results.mentions import mere_mentions
from kb.search.results.money import Amounts
from kb.search.results.sorting import STATIC_ORDER, ids_in_order
from kb.search.searcher import Searcher
from kb.search.state import NO_SITE
from kb.text.conditions import EVERYTHING, Condition, InColumn, Not, Tagged, WithId, all_of
from kb.text.index import Found, Order
from kb.text.words import keywords, tokens
from kb.things.kinds import KINDS, Kind, kinds_named
from kb.things.vocabulary import Paths, key_of

_RERANKED = 40
_MOST_IDS = 2_000_001


class Selection:
    """The results of one search. Values chosen for one path, and sites, are alternatives. All else must hold."""

    def __init__(self, searcher: Searcher, query: Query, notes: tuple[str, ...] = ()) -> None:
        self.query = query
        self.notes = notes
        """What could not be made of the question."""
        self.is_incomplete = False
        """Whether the question has a condition that was not applied."""
        self.classes = searcher.vocabulary.resolve(query.type, 1) if query.type else ()
        self._groups: dict[object, Condition] = {}
        self.everything = searcher
        """The index of all results. `searcher` is another for a class that has no members among them."""
        if self.classes:
            members = self._groups["type"] = Tagged(tuple(map(key_of, self.classes)))
            if self.classes[0] in searcher.vocabulary.classes and not searcher.count(members):
                own = searcher.for_class(self.classes[0])
                searcher = own if own.count(EVERYTHING) else searcher
        self.searcher = searcher
        self.paths: dict[Paths, list[Filter]] = defaultdict(list)
        for item in query.filters:
            self.paths[searcher.vocabulary.paths(item.path)].append(item)
        self._groups |= {paths: condition_of(searcher, paths, items) for paths, items in self.paths.items()}
        if query.sites:
            sites = (NO_SITE if site == LOCAL_FILES else site_named(site) for site in query.sites)
            self._groups["site"] = InColumn("sites", tuple(sites))
        self.other_classes = [searcher.vocabulary.resolve(name, 1) for name in query.other_types]
        if others := tuple(key_of(term) for terms in self.other_classes for term in terms):
            self._groups["type"] = all_of(self._groups.get("type", EVERYTHING), Not(Tagged(others)))
        self.match = Match(EVERYTHING, [])
        if query.words:
            self.match = searcher.remember(
                ("words", query.words), lambda: match_keywords(searcher, query.words)
            )
            if not query.mentions and not self.match.partial:
                self._groups["mentions"] = Not(mere_mentions(self.match.keywords))
        if topics := " ".join(item.value for item in query.filters if item.operator == "about"):
            self.match = self.match._replace(keywords=self.match.keywords + keywords(topics))
        if query.named:
            named = in_name(query.named)
            both = all_of(self.match.condition, named.condition)
            self.match = self.match._replace(condition=both, keywords=self.match.keywords + named.keywords)
        self.condition = self.without(None)
        self.total = searcher.count(self.condition)

    def without(self, group: object) -> Condition:
        """The results if one group of filters were lifted: "type", "site" or some paths."""
        return all_of(self.match.condition, *(item for key, item in self._groups.items() if key != group))

    def ids(self, lifted: object = None) -> list[int]:
        return self.searcher.reader.ids(self.without(lifted), _MOST_IDS)

    @cached_property
    def kinds(self) -> dict[Kind, int]:
        """The kinds among the results, each with its number of things; the commonest first."""
        counts = self.searcher.tally(self.condition, "kinds", len(KINDS)).counts
        return {
            kind: counts[kind.name]
            for kind in sorted(kinds_named(counts), key=lambda kind: -counts[kind.name])
        }

    @cached_property
    def money_notes(self) -> list[str]:
        """How amounts in different currencies, or for different periods, were compared."""
        notes: list[str] = []
        for paths in self.paths:
            for path in _money_in(paths):
                notes += Amounts(self.searcher, path, self.without(paths)).filter_notes()
        for path in _money_in(self._sort_paths):
            currencies = (
                item.currency for paths in self.paths for item in _money_in(paths) if item.field is path.field
            )
            notes += Amounts(self.searcher, path, self.condition).order_notes(
                next(filter(None, currencies), "")
            )
        return list(dict.fromkeys(notes))

    @cached_property
    def _sort_paths(self) -> Paths:
        name = self.query.sort.removeprefix("-")
        return (
            self.searcher.vocabulary.paths(name)
            if name not in ("", "label") or self.query.sort == "-"
            else ()
        )

    @property
    def _order(self) -> Order:
        """The engine's, unless the results go by the values along a path."""
        if self.query.sort:
            return Order("order", self.query.sort.startswith("-"))
        return Order("score") if self.match.keywords else STATIC_ORDER

    def page(self, offset: int, limit: int) -> list[Found]:
        """Some results in order. Those that lack the value to sort by come last."""
        paths, reader = self._sort_paths, self.searcher.reader
        if (limit := min(limit, self.total - offset)) <= 0:
            return []
        if paths:
            return self.fetch(self._first_ids(offset + limit)[offset:])
        if self._order.by != "score":
            return reader.search(self.condition, self._order, offset, limit)
        first = self._best[offset : offset + limit] if offset < _RERANKED else []
        start, rest = max(offset, _RERANKED), limit - len(first)
        return first + (reader.search(self.condition, self._order, start, rest) if rest else [])

    def pages(self, size: int) -> Iterator[list[Found]]:
        """All the results in order, some at a time."""
        ids = self._first_ids(self.total) if self.total or self._sort_paths else []
        return (self.fetch(ids[start : start + size]) for start in range(0, len(ids), size))

    def fetch(self, ids: Sequence[int]) -> list[Found]:
        found = self.searcher.reader.search(WithId("id", tuple(ids)), STATIC_ORDER, 0, len(ids))
        by_id = {item.id: item for item in found}
        return [by_id[id] for id in ids if id in by_id]

    def _first_ids(self, limit: int) -> list[int]:
        if paths := self._sort_paths:
            return ids_in_order(self.searcher, self.condition, paths, self.query.sort.startswith("-"), limit)
        ids = self.searcher.reader.ids(self.condition, limit, self._order)
        return (
            list(dict.fromkeys([*(item.id for item in self._best), *ids]))
            if self._order.by == "score"
            else ids
        )

    @cached_property
    def _best(self) -> list[Found]:
        """Things whose whole label is the query rise a lot. If the match is partial, there are none."""
        first = self.searcher.reader.search(self.condition, Order("score"), 0, _RERANKED)
        asked = _token_set(f"{self.query.words} {self.query.named}")

        def score(found: Found) -> float:
            label = _token_set(found.label)
            return -found.score * (1 + 2 * (len(asked & label) / len(asked | label)) ** 2)

        return first if self.match.partial else sorted(first, key=score)


def _money_in(paths: Paths) -> list[FieldPath]:
    return [found for found in map(field_of, paths) if found and found.field.name in MONEY_FIELDS]


@lru_cache(maxsize=4096)
def _token_set(text: str) -> frozenset[str]:
    return frozenset(tokens(text))
