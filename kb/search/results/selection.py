"""The things that a search asks for. Every filter is applied before anything is cut to a page."""

from collections import defaultdict
from functools import cached_property, lru_cache

from kb.model.sites import site_named
from kb.search.query import LOCAL_FILES, Filter, Query
from kb.search.results.filters import condition_of
from kb.search.results.keywords import Match, in_name, match_keywords
from kb.search.searcher import Searcher
from kb.search.state import NO_SITE
from kb.text.conditions import EVERYTHING, Between, Condition, InColumn, Not, Tagged, WithId, all_of, any_of
from kb.text.index import Found, Order
from kb.text.words import tokens
from kb.things import roles
from kb.things.values import DATE
from kb.things.vocabulary import Paths, key_of, role_name

_RERANKED = 40
_MOST_BY_COLUMN = 200
"""The views sort many rows faster, and into the same order."""
_SORTED_FIRST = 1000
_MOST_IDS = 2_000_001
_STANDING = Order("standing")


class Selection:
    """Values chosen for one path, and sites, are alternatives. Everything else must all hold."""

    def __init__(self, searcher: Searcher, query: Query, notes: tuple[str, ...] = ()) -> None:
        self.query = query
        self.notes = notes
        """What could not be made of the question."""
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
        self.match = Match(EVERYTHING, [])
        if query.words:
            self.match = searcher.remember(
                ("words", query.words), lambda: match_keywords(searcher, query.words)
            )
        if query.named:
            named = in_name(query.named)
            both = all_of(self.match.condition, named.condition)
            self.match = self.match._replace(condition=both, keywords=self.match.keywords + named.keywords)
        self.condition = self.without(None)
        self.total = searcher.count(self.condition)
        self._order_in_views: list[int] = []

    def without(self, group: object) -> Condition:
        """The results if one group of filters were lifted: "type", "site" or some paths."""
        return all_of(self.match.condition, *(item for key, item in self._groups.items() if key != group))

    def ids(self, lifted: object = None) -> list[int]:
        return self.searcher.reader.ids(self.without(lifted), _MOST_IDS)

    def page(self, offset: int, limit: int) -> list[Found]:
        """Some results in order. Those that lack the value to sort by come last."""
        reader, sort = self.searcher.reader, self.query.sort
        descending, name = sort.startswith("-"), sort.removeprefix("-")
        paths = self.searcher.vocabulary.paths(name) if name not in ("", "label") or sort == "-" else ()
        if (limit := min(limit, self.total - offset)) <= 0:
            return []
        if paths:
            if keys := self._number_keys(paths):
                return self._by_number(keys, descending, offset, limit)
            if limit <= _MOST_BY_COLUMN and (key := self._text_key(paths)):
                return reader.search(self.condition, Order("columns", descending, key), offset, limit)
            return self._by_views(paths, descending, offset, limit)
        if sort or not self.match.keywords:
            return reader.search(
                self.condition, Order("order", descending) if sort else _STANDING, offset, limit
            )
        first = self._best[offset : offset + limit] if offset < _RERANKED else []
        start, rest = max(offset, _RERANKED), limit - len(first)
        return first + (reader.search(self.condition, Order("score"), start, rest) if rest else [])

    @cached_property
    def _best(self) -> list[Found]:
        """Things whose whole label is the query rise a lot."""
        asked = _token_set(f"{self.query.words} {self.query.named}")

        def score(found: Found) -> float:
            label = _token_set(found.label)
            return -found.score * (1 + 2 * (len(asked & label) / len(asked | label)) ** 2)

        return sorted(self.searcher.reader.search(self.condition, Order("score"), 0, _RERANKED), key=score)

    def _number_keys(self, paths: Paths) -> list[str]:
        """Where the index has the sizes to sort by, if most of the values have one."""
        keys = self.searcher.keys(paths) or ()
        used = [item for item in self.searcher.coverage(self.condition) if item.key in keys]
        if not used or used[0].scale == "text":
            return []
        return [("d" if used[0].scale == DATE else "n") + key for key in keys]

    def _text_key(self, paths: Paths) -> str:
        """The column to sort by, if it has every value and none of those has a size."""
        searcher, keys = self.searcher, self.searcher.keys(paths) or ()
        if len(keys) != 1 or searcher.open_paths is None or f"long:{keys[0]}" in searcher.open_paths:
            return ""
        sized = any_of(*(Between(kind + keys[0]) for kind in "nd"))
        is_code = role_name(paths[0][-1].terms[0]) in roles.CODES
        return "" if is_code or searcher.count(all_of(self.condition, sized)) else keys[0]

    def _by_number(self, keys: list[str], descending: bool, offset: int, limit: int) -> list[Found]:
        reader, valued = self.searcher.reader, any_of(*map(Between, keys))
        skipped = offset if len(keys) == 1 else 0
        each = [
            reader.search(
                all_of(self.condition, Between(key)),
                Order("numbers", descending, key),
                skipped,
                offset + limit - skipped,
            )
            for key in keys
        ]
        merged = sorted(
            (item for found in each for item in found),
            key=lambda item: -item.score if descending else item.score,
        )
        found = list({item.id: item for item in merged}.values())[offset - skipped :][:limit]
        if len(found) < limit:
            start = max(offset - self.searcher.count(all_of(self.condition, valued)), 0)
            found += reader.search(all_of(self.condition, Not(valued)), _STANDING, start, limit - len(found))
        return found

    def _by_views(self, paths: Paths, descending: bool, offset: int, limit: int) -> list[Found]:
        """The first pages are sorted alone, and the rest all at once."""
        from kb.search.results.columns import in_order

        first = _SORTED_FIRST if offset + limit <= _SORTED_FIRST else self.total
        if len(self._order_in_views) < offset + limit:
            self._order_in_views = in_order(self.searcher, paths, self.ids(), descending, first)
        ids = self._order_in_views[offset : offset + limit]
        found = {
            item.id: item
            for item in self.searcher.reader.search(WithId("id", tuple(ids)), _STANDING, 0, limit)
        }
        return [found[id] for id in ids if id in found]


@lru_cache(maxsize=4096)
def _token_set(text: str) -> frozenset[str]:
    return frozenset(tokens(text))
