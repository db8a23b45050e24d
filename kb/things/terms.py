"""A vocabulary from a perspective's ontologies. Which term is the usual one never depends on the facts."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from kb.model.errors import QueryError, StoreError
from kb.model.namespaces import SCHEMA, is_built_in
from kb.model.rules import relation_of
from kb.model.terms import Term, is_iri, local_name
from kb.ontology.labels import label
from kb.ontology.mappings import mapped_terms
from kb.ontology.ownership import version_order
from kb.things import roles
from kb.things.vocabulary import Entry, Vocabulary, is_step_name, key_of, role_name
from kb.views.view import View


class TermReader:
    def __init__(self, view: View) -> None:
        self._perspective, self._naming = view.perspective, view.naming
        self._definitions = view.perspective.definitions
        self._stated = {use.term for use in view.generation.uses}
        self._ancestors: dict[Term, list[Term]] = {}
        self._usual: dict[Term, Term] = {}

    def vocabulary(self, classes: Iterable[Term], properties: Iterable[Term]) -> Vocabulary:
        classes, properties = ({term for term in terms if is_iri(term)} for terms in (classes, properties))
        classes |= set(filter(None, map(relation_of, properties)))
        classes, properties = ({*terms, *map(self.usual, terms)} for terms in (classes, properties))
        found = [{term: self._entry(term) for term in sorted(terms)} for terms in (classes, properties)]
        keys = {key_of(term, way) for term in classes | properties for way in (False, True)}
        if len(keys) < 2 * len(classes | properties):
            raise StoreError("Two of the store's classes and properties share a key in the search index.")
        names: dict[str, list[Term]] = {}
        for term in classes | properties:
            for name in {local_name(term), self._naming.shorten(term), *self._prefixed(term)} - names.keys():
                with suppress(QueryError):
                    names[name] = self._naming.resolve(name)
        return Vocabulary(found[0], found[1], names, self._naming.resolve)

    @staticmethod
    def _prefixed(term: Term) -> list[str]:
        return [f"schema:{local_name(term)}"] if term in SCHEMA else []

    def _entry(self, term: Term) -> Entry:
        catalogue = self._perspective.catalogue
        ontology = catalogue.ontology(catalogue.owner(term)).name
        is_relation = term.startswith("<urn:shoe:") and max(self._naming.arities.get(term, {0})) > 2
        # schema.org places its terms under those of other vocabularies, which no page then needs to use.
        incidental = term not in self._stated and term not in SCHEMA and term in self._above_schema
        hidden = (
            is_built_in(term) or is_relation or incidental or local_name(term).lower() in roles.ROOT_CLASSES
        )
        return Entry(
            label(term, self._definitions),
            self._name(term),
            self.usual(term),
            self.ancestors(term),
            ontology.split("/")[2] if "://" in ontology else ontology.partition("@")[0],
            not hidden,
            is_relation,
            self._leads_to(term),
        )

    @cached_property
    def _above_schema(self) -> set[Term]:
        parents = self._perspective.hierarchy.parents
        outside = {item for term in parents if term in SCHEMA for item in parents[term] if item not in SCHEMA}
        return {*outside, *(item for term in outside for item in self.ancestors(term))}

    def _leads_to(self, term: Term) -> str:
        definition = self._definitions.get(term)
        ranges = definition.arguments[1] if definition and len(definition.arguments) == 2 else ()
        names = {role_name(item) for each in ranges for item in (each, *self.ancestors(each))}
        agent, place = (not names.isdisjoint(kinds) for kinds in (roles.AGENT_CLASSES, roles.PLACE_CLASSES))
        return "place" if place and not agent else "agent" if agent and not place else ""

    def ancestors(self, term: Term) -> list[Term]:
        if term not in self._ancestors:
            found = [term, *self._perspective.hierarchy.ancestors(term)]
            for item in found if term in self._wider_relations else ():
                found += [other for other in self._wider_relations.get(item, ()) if other not in found]
            self._ancestors[term] = found[1:]
        return self._ancestors[term]

    @cached_property
    def _wider_relations(self) -> dict[Term, list[Term]]:
        """The hierarchy of relations with three or more arguments, which renames and versions make."""
        found = defaultdict(list)
        for rule in self._perspective.program.rules:
            if len(rule.head) == len(rule.body) == 1 and not rule.tests:
                [head], [body] = rule.head, rule.body
                if len(head.arguments) > 2 and head.arguments == body.arguments:
                    found[body.predicate].append(head.predicate)
        return dict(found)

    def usual(self, term: Term) -> Term:
        """schema.org's terms stay apart even where they are equivalent, as `startDate` and `validFrom` are."""
        if term in SCHEMA:
            return term
        if term not in self._usual:
            above = self.ancestors(term)
            alike = [term, *(item for item in above if local_name(item) == local_name(term))]
            alike += [item for item in above[:8] if term in self.ancestors(item)]
            widest = [item for item in alike if all(self._within(other, item) for other in alike)]
            mapped = mapped_terms().get(term)
            self._usual[term] = (
                mapped if mapped and mapped in above else max(widest or [term], key=self._preference)
            )
        return self._usual[term]

    def _within(self, term: Term, other: Term) -> bool:
        return term == other or other in self.ancestors(term)

    def _preference(self, term: Term) -> tuple[object, ...]:
        """The perspective's own term; in `web`, where all are as near, the one that others rename."""
        owner, definition = self._perspective.catalogue.owner(term), self._definitions.get(term)
        levels = self._perspective.levels
        near = next((-at for at, level in enumerate(levels) if any(item.iri == owner for item in level)), -99)
        original = bool(definition and not definition.equivalents)
        return near, term in SCHEMA, original, version_order(owner) if "urn:shoe:" in owner else (), term

    def _name(self, term: Term) -> str:
        bare = local_name(term)
        try:
            fits = set(map(self.usual, self._naming.resolve(bare))) == {term}
        except QueryError:
            fits = False
        name = bare if fits else self._naming.shorten(term)
        return name if is_step_name(name) else term

    def constants(self) -> dict[Term, str]:
        """The labels of SHOE's constants, which no fact gives."""
        return {
            term: label(term, self._definitions)
            for term, item in self._definitions.items()
            if item.kind == "individual" and term.startswith("<urn:shoe:")
        }
