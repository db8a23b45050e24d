"""A thing's outline: its classes and properties, with each value reduced to what the rich-result shapes tell apart.

Pages made from one template have the same outlines, so each outline is validated once.
"""

from collections.abc import Iterator
from typing import TypeAlias

from kb.checks import derived_properties
from kb.checks.derived_properties import DerivedProperties
from kb.checks.items import Items
from kb.checks.rich_result_profile import RR, Feature, profile
from kb.model.namespaces import SCHEMA, TYPE, XSD
from kb.model.terms import Term, Triple, literal, plain
from kb.model.values import value_of

_DEPTH = 4
_RATES = ("review", "reviews", "aggregateRating")
_NUMBER_TYPES = tuple(f"^^{XSD(name)}" for name in ("integer", "decimal", "double", "float"))
_DATE_TYPES = tuple(f"^^{XSD(name)}" for name in ("date", "dateTime", "gYear", "gYearMonth"))
_ZERO, _NUMBER = literal("0", XSD.iri + "integer"), literal("1", XSD.iri + "integer")
_DATE = literal("2000-01-01", XSD.iri + "date")

Outline: TypeAlias = "Term | tuple[frozenset[str], frozenset[tuple[str, Outline]]]"
"""A value's kind; or a thing's classes, and its properties with their values' outlines."""
Steps: TypeAlias = "tuple[tuple[str, Outline], ...]"


class Outliner:
    def __init__(self, page: Items, derived: DerivedProperties, feature: Feature) -> None:
        self._page, self._derived, self._feature, self._profile = page, derived, feature, profile()
        self.seen: dict[tuple[Term, int] | Term, Outline] = {}

    def _values(self, thing: Term) -> Iterator[tuple[str, Term]]:
        item, feature = self._page.items[thing], self._feature
        for name in feature.properties.intersection(item):
            for value in item[name]:
                if name not in feature.only_with or feature.not_with.isdisjoint(self._page.classes(value)):
                    yield name, value
        if "itemReviewed" in feature.properties and "itemReviewed" not in item:
            for parent, name in self._page.parents.get(thing, ()):
                if name in _RATES:
                    yield "itemReviewed", parent

    def outline(self, value: Term, depth: int = 0) -> Outline:
        if value in self._profile.constants:
            return value
        if value[0] == '"':
            return self._kind_of_literal(value)
        if value not in self._page.items or depth == _DEPTH:
            return "<https://a.example/>" if value.startswith(("<http", "<file:")) else "<urn:a>"
        if (value, depth) not in self.seen:
            steps = [(name, self.outline(each, depth + 1)) for name, each in self._values(value)]
            for name in self._feature.derived:
                steps += [(name, each) for each in self._derived.values(value, name)]
            classes = self._page.classes(value) & self._profile.classes
            self.seen[value] = self.seen[value, depth] = classes, frozenset(steps)
        return self.seen[value, depth]

    def _kind_of_literal(self, value: Term) -> Term:
        if value.endswith(_NUMBER_TYPES):
            return _ZERO if value_of(value).number == 0 else _NUMBER
        if value.endswith(_DATE_TYPES):
            return _DATE
        reached = (length for length in self._feature.lengths if length <= len(plain(value).strip()))
        return f'"{"a" * max(reached, default=1)}"'

    def follow(self, thing: Term, steps: Steps) -> Term:
        """The part of a thing that some steps in its outline lead to."""
        for depth, step in enumerate(steps, 1):
            values = (value for name, value in self._values(thing) if name == step[0])
            thing = next(value for value in values if self.outline(value, depth) == step[1])
        return thing


def unfold(outline: Outline) -> tuple[Term, list[Triple], dict[Term, Steps]]:
    """An outline as facts: its root, the triples, and the steps that lead to each of their subjects."""
    triples: list[Triple] = []
    places: dict[Term, Steps] = {}

    def add(outline: Outline, steps: Steps) -> Term:
        if isinstance(outline, str):
            return outline
        places[node := f"<https://a.example/{len(places)}>"] = steps
        triples.append((node, TYPE, f"<{RR.Described}>"))
        triples.extend((node, TYPE, SCHEMA(name)) for name in outline[0])
        for name, value in outline[1]:
            predicate = f"<{RR[name]}>" if name in derived_properties.NAMES else SCHEMA(name)
            triples.append((node, predicate, add(value, (*steps, (name, value)))))
        return node

    return add(outline, ()), triples, places
