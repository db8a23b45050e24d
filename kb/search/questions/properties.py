"""Choosing the field or property that a condition means, from its unit or its preposition and the values in use."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from kb.model.sites import site_named
from kb.model.terms import iri, term_id
from kb.model.values import Kind
from kb.search.field_paths import MONEY_FIELDS, PREFIX, field_key, field_of, field_path, kinds_with
from kb.search.query import Filter
from kb.search.questions import english
from kb.search.questions.question import Limit
from kb.search.results.cards import Card
from kb.search.results.filters import condition_of, without_fields
from kb.search.results.keywords import in_name, match_keywords
from kb.search.results.money import Amounts
from kb.search.results.value_tests import phrases_of
from kb.search.searcher import Coverage, Searcher
from kb.text.conditions import (
    EVERYTHING,
    Between,
    Condition,
    InColumn,
    Matching,
    Not,
    Saying,
    Tagged,
    WithId,
    all_of,
    any_of,
)
from kb.text.index import Order
from kb.text.words import keywords, tokens
from kb.things import roles
from kb.things.kinds import KINDS
from kb.things.values import DATE, IRI_MARK, NUMBER
from kb.things.vocabulary import KEY_LENGTH, MAX_ALTERNATIVES, Path, Step, key_of, role_name

_TRIED_PROPERTIES, _MOST_SITES, _MOST_PATHS = 30, 5000, 2000
_KIND_NAMES = tuple(kind.name for kind in KINDS)
_ALL_COUNT = (english.MONEY, english.VOTES)
"""Pages give these under one property or another, so all of them count."""


class Chooser:
    """The chooser of fields and properties for the things that meet `among`."""

    def __init__(self, searcher: Searcher, among: Condition) -> None:
        self._searcher, self._vocabulary, self._among = searcher, searcher.vocabulary, among

    @cached_property
    def _coverage(self) -> list[Coverage]:
        return self._searcher.coverage(self._among)

    def _names(self, key: str) -> list[str]:
        return [role_name(step.terms[0]) for step in self._vocabulary.path_of(key)]

    def _name(self, *keys: str) -> str:
        return "|".join(self._vocabulary.path_name(self._vocabulary.path_of(key)) for key in keys)

    def measured(self, limit: Limit, named: Sequence[Path]) -> str:
        """The fields and paths for an amount or a date, as alternatives; empty if these things have none.

        `named` are the paths that the question named.
        """
        if named:
            meant = (english.PROPERTY_FIELDS.get(self._measure_name(path)) for path in named)
            fields = tuple(dict.fromkeys(filter(None, meant)))[:1]
        else:
            fields = (
                ("salary",)
                if limit.is_salary
                else english.FIELD_MEASURES.get(limit.measure or english.MONEY, ())
            )
        paths = tuple(map(field_path, fields))
        others = Chooser(self._searcher, all_of(self._among, without_fields(paths))) if paths else self
        found = [self._in_currency(name, limit.currencies) for name in fields if self.has_field(name)]
        if self._searcher.count(others._among):
            found += filter(None, [others._named_path(limit, named) if named else others._usual_paths(limit)])
        return "|".join("|".join(found).split("|")[:MAX_ALTERNATIVES])

    def has_field(self, name: str) -> bool:
        return any(item.key == field_key(name) for item in self._coverage)

    def _in_currency(self, name: str, currencies: tuple[str, ...]) -> str:
        """A field's path, with the first of some currencies that these things have."""
        if not currencies or not (path := field_of(field_path(name))) or name not in MONEY_FIELDS:
            return PREFIX + name
        used = Amounts(self._searcher, path, self._among).currencies
        return f"{PREFIX}{name}:{next((code for code in currencies if code in used), currencies[0])}"

    def _named_path(self, limit: Limit, named: Sequence[Path]) -> str:
        for path in named:
            kinds = "dn" if limit.measure in ("", DATE) else "n"
            valued = any_of(
                *(Between(kind + key) for key in self._searcher.keys((path,)) or () for kind in kinds)
            )
            if self._searcher.count(all_of(self._among, valued)):
                return self._vocabulary.path_name(path)
        return ""

    def _usual_paths(self, limit: Limit) -> str:
        sized = [item for item in self._coverage if item.scale != "text" and not self._is_field(item.key)]
        measure = limit.measure or english.MONEY
        usual = english.MEASURES.get(measure, ())
        ranked = sorted(
            (usual.index(name), -item.things, item.key)
            for item in sized
            if (name := self._measure_name(self._vocabulary.path_of(item.key))) in usual
            if (item.scale == DATE) == (measure == DATE)
        )
        if ranked:
            return self._name(
                *[key for *_, key in ranked][: MAX_ALTERNATIVES if measure in _ALL_COUNT else 1]
            )
        if (
            self._searcher.count(all_of(self._among, InColumn("kinds", _KIND_NAMES)))
            and measure in english.FIELD_MEASURES
        ):
            sized = [item for item in sized if self._vocabulary.is_declared(item.key)]
        alike = [
            item for item in sized if item.scale == (limit.measure or NUMBER) and len(item.key) == KEY_LENGTH
        ]
        return self._name(alike[0].key) if alike and (limit.measure == DATE or len(alike) == 1) else ""

    def _is_field(self, key: str) -> bool:
        return field_of(self._vocabulary.path_of(key)) is not None

    def _measure_name(self, path: Path) -> str:
        """The property that gives a thing's own measure. Its video's length, or the price of postage, is none."""
        names = [name for step in path if (name := role_name(step.terms[0])) not in english.WRAPPERS]
        return names[-1] if names and all(name in roles.MEASURE_HOLDERS for name in names[:-1]) else ""

    def availability_filters(self, wanted: tuple[str, ...]) -> tuple[list[Filter], int]:
        """Filters for those of some values of `availability` that are in use, and how many products give none."""
        key = field_key("availability")
        used = self._searcher.tally(self._among, key, len(wanted) * 10).counts
        values = [value for value in wanted if value.lower() in used] or wanted[:1]
        products = self._searcher.count(all_of(self._among, InColumn("kinds", kinds_with(["availability"]))))
        return [Filter("is", f"{PREFIX}availability", value) for value in values], products - sum(
            used.values()
        )

    def lacking(self, path: str) -> int:
        """How many of the things have no value along a path's alternatives; 0 if they are of no one class."""
        keys = self._searcher.keys(self._vocabulary.paths(path))
        if not keys or self._among == EVERYTHING:
            return 0
        names = self._searcher.tally(self._among, "paths", _MOST_PATHS).counts
        valued = InColumn("paths", tuple(name for name in names if name.partition(":")[0] in keys))
        return self._searcher.count(all_of(self._among, Not(valued)))

    def count(self, item: Filter) -> int:
        condition = condition_of(self._searcher, self._vocabulary.paths(item.path), [item])
        return self._searcher.count(all_of(self._among, condition))

    def loosely(self, operator: str, keys: Sequence[str], text: str) -> Filter:
        return Filter(operator, self._name(*keys[:MAX_ALTERNATIVES]), text)

    def overlapping(self, names: Sequence[str]) -> tuple[str, ...]:
        """Those of some classes that any of the things are members of."""
        terms = (term for name in names for term in self._vocabulary.in_use(name, 1)[:1])
        return tuple(
            self._vocabulary.name(term)
            for term in terms
            if self._searcher.count(all_of(self._among, Tagged((key_of(term),))))
        )

    def has_unconverted_prices(self, path: str) -> bool:
        """Whether some of the things along a path's alternatives have currencies, but no field to compare them by."""
        paths = self._vocabulary.paths(path)
        others = self._searcher.coverage(all_of(self._among, without_fields(paths)))
        return not all(map(field_of, paths)) and any(
            "currency" in self._names(item.key)[-1] for item in others
        )

    @cached_property
    def _properties(self) -> list[str]:
        """The keys of the telling fields, and then of the first steps that lead to words, the commonest first."""
        keys = dict.fromkeys(item.key[:KEY_LENGTH] for item in self._coverage if item.scale == "text")
        fields = [key for key in map(field_key, english.TELLING_FIELDS) if key in keys]
        return fields + [key for key in keys if not self._is_field(key)]

    def with_others(self, found: dict[str, int], text: str) -> list[str]:
        """The first key; and if that is a field's, the first property under which things without it have the words."""
        first, *rest = found
        others = Chooser(
            self._searcher, all_of(self._among, without_fields((self._vocabulary.path_of(first),)))
        )
        paths = [key for key in rest if not self._is_field(key)]
        return [first, *list(others.having(text, paths))[:1]] if self._is_field(first) else [first]

    def fitting(self, preposition: str) -> list[str]:
        """The properties in use that a preposition usually means, by their names and then by their ranges."""
        usual, wanted = english.PREPOSITIONS[preposition], english.RANGES.get(preposition)
        named = sorted(
            (key for key in self._properties if self._names(key)[0] in usual),
            key=lambda key: usual.index(self._names(key)[0]),
        )
        entries = (
            (key, self._vocabulary.entry(self._vocabulary.path_of(key)[0].terms[0]))
            for key in self._properties
        )
        return named + [key for key, entry in entries if entry.leads_to == wanted and key not in named]

    def having(self, text: str, keys: Sequence[str] | None = None) -> dict[str, int]:
        """Those of some properties under which things have some words, each with the number of things."""
        keys = self._properties[:_TRIED_PROPERTIES] if keys is None else keys
        counts = self._searcher.reader.counts(
            [all_of(Saying(key, phrases_of(text)), self._among) for key in keys]
        )
        return {key: count for key, count in zip(keys, counts, strict=True) if count}

    def mentioning(self, text: str) -> int:
        match = match_keywords(self._searcher, text)
        return 0 if match.partial else self._searcher.count(all_of(self._among, match.condition))

    def called(self, text: str) -> int:
        return self._searcher.count(all_of(self._among, in_name(text).condition))

    def is_familiar(self, key: str) -> bool:
        return self._is_field(key)

    def sites(self, text: str) -> list[str]:
        """Those that words name: `seriouseats.com`, or `Serious Eats`."""
        wanted = {site_named(text.lower()), "".join(tokens(text)), "".join(["the", *tokens(text)])}
        sites = self._searcher.tally(self._among, "sites", _MOST_SITES).counts
        return sorted(
            site for site in sites if not wanted.isdisjoint((site, *site.replace("-", "").split(".")[:-1]))
        )[:MAX_ALTERNATIVES]

    def filter(self, operator: str, keys: Sequence[str], text: str) -> Filter:
        """The one thing that the words name; if there are several, whatever has the words."""
        found = Filter(operator, self._name(*keys), text)
        if operator != "with" or len(keys) > 1:
            return found
        having, wanted = all_of(self._among, Saying(keys[0], phrases_of(text))), tokens(text)
        counts = self._searcher.tally(having, keys[0], 100).counts
        labels = {key: tokens(key.partition(IRI_MARK)[0]) for key in counts}
        near = [key for key, words in labels.items() if set(wanted) <= set(words)]
        meant = [key for key in near if labels[key] == wanted] or near
        # The words may also be in the parts of other values, as London is in many addresses.
        if (
            len(meant) == 1
            and IRI_MARK in meant[0]
            and (near[1:] or counts[meant[0]] == self._searcher.count(having))
        ):
            return Filter("is", found.path, f"<{meant[0].partition(IRI_MARK)[2]}>")
        return found

    def along(self, path: Path, text: str) -> Filter | None:
        """For a property that was named, if some thing has the words there."""
        keys = self._searcher.keys((path,))
        if not keys:
            return None
        if len(path) == 1:
            return self.filter("with", keys, text) if self.having(text, keys) else None
        found = Filter("has", self._vocabulary.path_name(path), text)
        return (
            found
            if self._searcher.count(all_of(self._among, condition_of(self._searcher, (path,), [found])))
            else None
        )

    def pointed_at(self, text: str) -> Iterator[Filter]:
        """Filters for the properties by which the thing that the words name links to these things."""
        named = all_of(*(Matching(item, (("name", 1.0),)) for item in keywords(text)))
        for found in self._searcher.reader.search(named, Order("score"), 0, 2) if tokens(text) else ():
            card, counts = Card(found, self._vocabulary), Counter[str]()
            for key in (key for key in card.keys if len(key) == KEY_LENGTH and self._vocabulary.path_of(key)):
                if ids := tuple(
                    term_id(iri(value.text)) for value in card.values(key) if value.kind == Kind.IRI
                ):
                    counts[key] = self._searcher.count(all_of(self._among, WithId("id", ids)))
            for key, _ in (+counts).most_common(1):
                step = Step(self._vocabulary.path_of(key)[0].terms, inverse=True)
                yield Filter(
                    "is",
                    self._vocabulary.path_name((step,)),
                    card.id if card.id.startswith("_:") else iri(card.id),
                )
