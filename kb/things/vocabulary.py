"""Classes and properties as people see them: in plain words, and once however many names they have.

The index keeps its vocabulary, so that a search needs neither the views nor the ontologies.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from kb.model.digests import digest
from kb.model.errors import QueryError
from kb.model.namespaces import SCHEMA, is_built_in
from kb.model.rules import relation_of
from kb.model.terms import Term, iri, is_iri, local_name, plain
from kb.ontology.labels import label
from kb.things import roles

MAX_STEPS, MAX_ALTERNATIVES = 3, 8
KEY_LENGTH = 10
_STEP = r"\^?(?:<[^<>]*>|[^/<>^|]+)"
_PATH = rf"{_STEP}(?:/{_STEP})*"
_UNTELLING = frozenset((*roles.NAMES, *roles.SUMMARIES, *roles.ADDRESSES, *roles.PLUMBING))


class Step(NamedTuple):
    """Along any of some properties, or against them."""

    terms: tuple[Term, ...]
    inverse: bool = False


Path: TypeAlias = tuple[Step, ...]
Paths: TypeAlias = tuple[Path, ...]
"""Alternatives. The first gives them their label."""


@dataclass
class Entry:
    """A class or a property."""

    label: str
    name: str
    """What a URL calls it."""
    usual: Term
    """A renamed term, and an older version's, add nothing for a reader: each is shown as this one."""
    ancestors: list[Term]
    origin: str
    """Its ontology, in a word."""
    shown: bool = True
    is_relation: bool = False
    """Whether it is a relation of three or more arguments, whose facts are nodes of that class."""
    leads_to: str = ""
    """`agent` or `place`, for a property with such a range."""
    is_declared: bool = False
    """Whether an ontology other than the built-in ones defines it."""


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


@lru_cache(maxsize=20_000)
def role_name(term: Term) -> str:
    """The name by which `roles` knows a term. OpenGraph's `image:width` goes with `image`."""
    return (local_name(term) if is_iri(term) else plain(term)).lower().partition(":")[0]


@lru_cache(maxsize=20_000)
def key_of(term: Term, inverse: bool = False) -> str:
    """What the index calls a class, or a step. A path's key is those of its steps in a row."""
    return "k" + digest((term, inverse))[: KEY_LENGTH - 1]


class Vocabulary:
    """`names` has the terms that each bare name means. `look_up` knows every other name, at some cost."""

    def __init__(
        self,
        classes: dict[Term, Entry],
        properties: dict[Term, Entry],
        names: dict[str, list[Term]],
        look_up: Callable[[str, int], list[Term]],
    ) -> None:
        self.classes, self.properties, self.names, self._look_up = classes, properties, names, look_up
        self._entries = properties | classes
        self.path_of = lru_cache(maxsize=20_000)(self._path_of)

    def entry(self, term: Term) -> Entry:
        return self._entries.get(term) or Entry(label(term, {}), term, term, [], "")

    def usual(self, term: Term) -> Term:
        return self.entry(term).usual

    def label(self, term: Term) -> str:
        return self.entry(term).label

    def name(self, term: Term) -> str:
        return self.entry(term).name

    def ancestors(self, term: Term) -> list[Term]:
        return self.entry(term).ancestors

    def roles_of(self, term: Term) -> set[str]:
        """The names by which `roles` may know a class. A SHOE ontology's Document is no web page."""
        return {
            role_name(item) for item in (term, *self.ancestors(term)) if not item.startswith("<urn:shoe:")
        }

    @cached_property
    def shown_classes(self) -> dict[str, Term]:
        """By their keys."""
        return {
            key_of(term): term for term, item in self.classes.items() if item.shown and item.usual == term
        }

    @cached_property
    def class_keys(self) -> dict[str, Term]:
        return {key_of(term): term for term in self.classes}

    @cached_property
    def _steps(self) -> dict[str, Step]:
        return {key_of(term, way): Step((term,), way) for term in self.properties for way in (False, True)}

    def is_telling(self, term: Term) -> bool:
        """Whether a property tells things apart, rather than names, describes or locates them."""
        return self.usual(term) == term and role_name(term) not in _UNTELLING and not is_built_in(term)

    def is_first_argument(self, term: Term) -> bool:
        relation = relation_of(term)
        return bool(relation and term.endswith(".1>") and self.usual(relation) == relation)

    def keys(self, paths: Paths) -> list[str] | None:
        """The keys of every way along some paths; None if the index keeps no values for one of them."""
        steps = [(term, step.inverse) for path in paths for step in path for term in step.terms]
        if not all(self.is_first_argument(term) if way else self.is_telling(term) for term, way in steps):
            return None
        ways = ([[key_of(term, step.inverse) for term in step.terms] for step in path] for path in paths)
        return ["".join(keys) for way in ways for keys in product(*way)]

    def _path_of(self, key: str) -> Path:
        """Empty if the key is of a later state of the index."""
        steps = [self._steps.get(key[start : start + KEY_LENGTH]) for start in range(0, len(key), KEY_LENGTH)]
        return tuple(filter(None, steps)) if all(steps) else ()

    def class_label(self, term: Term) -> str:
        """With its ontology's name, if another class in use has the same label. Schema.org's go without."""
        label = capitalised(self.label(term))
        if term in SCHEMA or len(self._classes_by_label.get(label.lower(), ())) < 2:
            return label
        return self.with_ontology(label, term)

    def with_ontology(self, label: str, term: Term) -> str:
        return f"{label} ({self.entry(term).origin})"

    @cached_property
    def _classes_by_label(self) -> dict[str, list[Term]]:
        found = defaultdict(list)
        for term in self.shown_classes.values():
            found[self.label(term).lower()].append(term)
        return dict(found)

    def most_specific(self, classes: Iterable[Term]) -> list[Term]:
        return self.narrowest([term for term in classes if key_of(term) in self.shown_classes])

    def narrowest(self, terms: list[Term]) -> list[Term]:
        """Those of some classes that are above none of the others."""
        above = {item for term in terms for item in self.ancestors(term) if term not in self.ancestors(item)}
        return sorted((term for term in terms if term not in above), key=self.label)

    def path_label(self, path: Path) -> str:
        parts = []
        for (term, *_), inverse in path:
            relation = relation_of(term) if inverse else None
            parts.append(self.label(relation) if relation else self.label(term) + " (inverse)" * inverse)
        return capitalised(" › ".join(parts))

    def short_label(self, path: Path) -> str:
        """`Price` says as much as `Offers › price`."""
        is_plain = (
            len(path) == 2 and role_name(path[0].terms[0]) in roles.MEASURE_HOLDERS and not path[0].inverse
        )
        return self.path_label(path[1:] if is_plain else path)

    def path_name(self, path: Path) -> str:
        return "/".join("^" * inverse + self.name(terms[0]) for terms, inverse in path)

    def resolve(self, name: str, arity: int) -> tuple[Term, ...]:
        """The classes or properties that a name, a label or an IRI means."""
        if re.match(r"[a-z][a-z+.-]*://|urn:", name):
            name = iri(name.replace("http://schema.org/", SCHEMA.iri))
        known = self.classes if arity == 1 else self.properties
        found = self.in_use(name, arity) or self._look_up(name, arity)
        if len(found) > 1:
            found = sorted(
                set(map(self.usual, found)), key=lambda term: (term not in known, term not in SCHEMA, term)
            )
        return tuple(found)

    def in_use(self, name: str, arity: int) -> list[Term]:
        """The classes or properties in use that have a name, a label or an IRI."""
        known = self.classes if arity == 1 else self.properties
        if name in known:
            return [name]
        wanted = name.casefold()
        return [term for term in self.names.get(name, ()) if term in known] or [
            term
            for term, item in known.items()
            if wanted in (local_name(term).casefold(), item.label.casefold())
        ]

    def paths(self, text: str) -> Paths:
        """Properties joined by `/`, each with `^` before it to go backwards, and `|` between alternatives."""
        each = [re.findall(_STEP, path) for path in re.findall(_PATH, text)]
        if (
            "|".join(map("/".join, each)) != text
            or not 0 < len(each) <= MAX_ALTERNATIVES
            or max(map(len, each)) > MAX_STEPS
        ):
            raise QueryError(
                f"{text!r} is not a property, nor a path of up to {MAX_STEPS} such as offers/price."
            )
        return tuple(
            tuple(Step(self.resolve(step.removeprefix("^"), 2), step[0] == "^") for step in steps)
            for steps in each
        )

    def label_of(self, text: str) -> str:
        """The label of a path that is given by its name."""
        return self.path_label(self.paths(text)[0])


def is_step_name(name: str) -> bool:
    return bool(re.fullmatch(_STEP, name))
