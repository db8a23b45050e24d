"""The names by which a perspective knows its classes and properties."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from kb.model.errors import QueryError, did_you_mean
from kb.model.namespaces import OWL, PREFIXES, RDF, RDFS, is_built_in
from kb.model.rules import position_of, relation_of
from kb.model.terms import Term, iri, is_iri, local_name, namespace_of, plain
from kb.ontology.shoe.claims import resolve_reference
from kb.perspectives.perspective import Perspective

_BUILT_IN_NAMES = {
    local_name(term): term
    for term in (
        RDF("type"),
        *map(RDFS, ("label", "comment", "seeAlso", "subClassOf", "subPropertyOf", "domain", "range")),
        *map(OWL, ("sameAs", "differentFrom", "equivalentClass", "Class", "Thing", "Nothing")),
    )
}


class Use(NamedTuple):
    """A term that stated facts use, as a class or as a property."""

    term: Term
    is_class: bool


class Naming:
    """A perspective can name what its ontologies define, and what facts use from their namespaces."""

    def __init__(self, perspective: Callable[[], Perspective], uses: Callable[[], Collection[Use]]) -> None:
        self._perspective, self._uses = perspective, uses

    def as_json(self) -> dict[str, Any]:
        """What most queries need. With it, `restore` spares another process the compiling of ontologies."""
        arities = {term: sorted(counts) for term, counts in self.arities.items()}
        return {"arities": arities, "prefixes": self.prefixes, "is_open": self._is_open}

    def restore(self, kept: Mapping[str, Any]) -> None:
        self.arities = {term: set(counts) for term, counts in kept["arities"].items()}
        self.prefixes, self._is_open = kept["prefixes"], kept["is_open"]

    @property
    def perspective(self) -> Perspective:
        return self._perspective()

    @property
    def uses(self) -> Collection[Use]:
        return self._uses()

    @cached_property
    def _is_open(self) -> bool:
        return self.perspective.is_open

    @cached_property
    def arities(self) -> dict[Term, set[int]]:
        """Each nameable term, with the numbers of arguments that it takes; 0 for a constant."""
        perspective = self.perspective
        found: dict[Term, set[int]] = defaultdict(set)
        for term, is_class in self.uses:
            if is_iri(term) and (
                perspective.is_open or perspective.catalogue.owner(term) in perspective.ontologies
            ):
                found[term].add(1 if is_class else 2)
        for term in list(found):
            if relation := relation_of(term):
                found[relation] = {max(position_of(term), *found[relation], 0)}
        for term, item in perspective.definitions.items():
            arity = {"class": 1, "property": max(len(item.arguments), 2)}.get(item.kind, 0)
            found[term] = {arity} if term.startswith("<urn:shoe:") else found[term] | {arity}
        for clause in perspective.program.clauses:
            for atom in (*clause.rule.head, *clause.rule.body):
                if is_iri(atom.predicate) and not found[atom.predicate]:
                    found[atom.predicate].add(len(atom.arguments))
        return {term: arities for term, arities in found.items() if arities and not is_built_in(term)}

    @cached_property
    def _by_name(self) -> dict[str, list[Term]]:
        found = defaultdict(list)
        for term in sorted(self.arities):
            found[local_name(term)].append(term)
        return dict(found)

    @cached_property
    def prefixes(self) -> dict[str, str]:
        """Prefixes that queries may use undeclared: ontologies' names, and the empty one for the basis."""
        perspective = self.perspective
        namespaces: dict[str, str] = {}
        for term in sorted(self.arities, key=lambda term: term in perspective.definitions):
            namespaces[perspective.catalogue.owner(term)] = namespace_of(term)
        named = {name: item.iri for name, item in perspective.catalogue.names.items()}
        if not perspective.is_open:
            for item in reversed(perspective.ontologies.values()):
                named[item.name.partition("@")[0]] = item.iri
            basis = perspective.levels[0][0]
            named |= basis.prefixes | {"": basis.iri}
        found = {
            name: namespaces.get(owner, owner + "#")
            for name, owner in named.items()
            if re.fullmatch(r"([A-Za-z]([\w.-]*\w)?)?", name)
        }
        return found | PREFIXES

    def shorten(self, term: Term) -> str:
        """The shortest name that means just this term in a query."""
        name = local_name(term)
        if not is_iri(term) or not name:
            return term
        if self._lookup(name) == [term]:
            return name
        namespace = namespace_of(term)
        prefixes = [prefix for prefix, known in self.prefixes.items() if prefix and known == namespace]
        owner = self.perspective.catalogue.ontology(self.perspective.catalogue.owner(term))
        if prefixes:
            return f"{owner.name if owner.name in prefixes else prefixes[-1]}:{name}"
        return f"{owner.name}:{name}" if owner.language == "shoe" else term

    def knows(self, name: str) -> bool:
        """For trying a name: the suggestions in the error of `resolve` take a comparison with every term."""
        return bool(self._lookup(name))

    def resolve(self, name: str, arity: int | None = None) -> list[Term]:
        """The terms that a name means: a bare name, a prefix chain, `prefix:name` or `<IRI>`.

        A bare name means the nearest terms of that name, which in `web` are all of them.
        """
        found = self._lookup(name)
        if not found:
            raise QueryError(self._unknown(name))
        fitting = [term for term in found if arity in self.arities.get(term, {arity}) or arity is None]
        if not fitting:
            counts = sorted({count for term in found for count in self.arities[term]})
            takes = " or ".join(map(str, counts))
            raise QueryError(f"{name} takes {takes} argument{'' if counts == [1] else 's'}, not {arity}.")
        return fitting

    def expand(self, name: str) -> Term | None:
        """The term for `<IRI>` or `prefix:name`, whether or not the perspective knows it."""
        if name.startswith("<"):
            return iri(name[1:-1])
        prefix, colon, rest = name.partition(":")
        if colon and prefix in self.prefixes:
            return iri(self.prefixes[prefix] + rest)
        if (
            colon
            and (ontology := self.perspective.catalogue.names.get(prefix))
            and ontology.language == "shoe"
        ):
            return iri(f"{ontology.iri}#{rest}")
        return None

    def check_term(self, term: Term) -> str | None:
        """Refuse a term that the perspective cannot name. `web` can name any, so there it is a warning."""
        if self._can_name(term):
            return None
        if self._is_open:
            return self._unknown(term)
        raise QueryError(self._unknown(term))

    def _can_name(self, term: Term) -> bool:
        return is_built_in(term) or (relation_of(term) or term) in self.arities

    def _lookup(self, name: str) -> list[Term]:
        if name.startswith("<") or ":" in name:
            term = self.expand(name)
            return [term] if term and self._can_name(term) else []
        if "." in name and name not in self._by_name:
            ontologies = self.perspective.catalogue.ontologies
            starts = [item for item in self.perspective.levels[0] if item.language == "shoe" and item.known]
            chained = {resolve_reference(name, start, ontologies) for start in starts}
            return sorted(term for term in chained if term and self._can_name(term))
        candidates = self._by_name.get(name, [])
        for level in () if self._is_open else self.perspective.levels:
            owners = {item.iri for item in level}
            nearest = [term for term in candidates if self.perspective.catalogue.owner(term) in owners]
            if nearest:
                return nearest
        return candidates or ([_BUILT_IN_NAMES[name]] if name in _BUILT_IN_NAMES else [])

    def _unknown(self, name: str) -> str:
        perspective = self.perspective
        term = self.expand(name)
        bare = local_name(term) if term else re.split("[.:]", name)[-1]
        if ":" in name and not term:
            prefix = name.partition(":")[0]
            return f"The prefix {prefix} is not known.{did_you_mean(prefix, self.prefixes)}"
        hint = did_you_mean(
            bare, (local_name(known) for known, arities in self.arities.items() if any(arities))
        )
        if bare in self._by_name:
            hint = f" Did you mean {' or '.join(self._in_full(self._by_name[bare]))}?"
        elsewhere = sorted(
            item.name
            for item in perspective.catalogue.ontologies.values()
            if item.iri not in perspective.ontologies and bare in map(local_name, item.definitions)
        )
        if elsewhere:
            hint += f" It is a term of {', '.join(elsewhere[:5])}."
        missing = sorted(item.name for item in perspective.ontologies.values() if not item.known)
        if missing and not hint:
            hint = f" It may be in {', '.join(missing[:3])}, which the store lacks: load or crawl that first."
        shown = plain(name) if name.startswith("<") else name
        return f"The perspective {perspective.name} has no class or property {shown}.{hint}"

    def _in_full(self, terms: Iterable[Term]) -> list[str]:
        return [term if self.shorten(term) == local_name(term) else self.shorten(term) for term in terms][:3]
