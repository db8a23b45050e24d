"""The vocabulary of a perspective, from its ontologies and the terms in use."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from kb.model.errors import QueryError, StoreError
from kb.model.namespaces import SCHEMA, is_built_in
from kb.model.rules import relation_of
from kb.model.terms import Term, is_iri, local_name
from kb.ontology.labels import label
from kb.ontology.mappings import mapped_terms
from kb.things import roles
from kb.things.hierarchy import TermHierarchy
from kb.things.vocabulary import Entry, Vocabulary, is_step_name, key_of, role_name
from kb.views.view import View


class TermReader(TermHierarchy):
    """The maker of a `Vocabulary`: it adds labels and names to the hierarchy of a view's terms."""

    def __init__(self, view: View) -> None:
        super().__init__(view.perspective)
        self._naming = view.naming
        self._stated = {use.term for use in view.generation.uses}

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
                    if self._naming.knows(name):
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
            term in self._definitions and term not in SCHEMA and term not in mapped_terms(),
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

    def _name(self, term: Term) -> str:
        bare = local_name(term)
        try:
            fits = self._naming.knows(bare) and set(map(self.usual, self._naming.resolve(bare))) == {term}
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
