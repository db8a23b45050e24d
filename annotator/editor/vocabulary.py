"""The classes and properties on offer, and which of them fit an instance (dissertation 5.2.2)."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from annotator.editor.term_search import TermSearch, plain_description
from annotator.writing.names import is_shoe_term
from kb.model.errors import UsageError
from kb.model.namespaces import RDFS, SCHEMA, SHOE_BASE
from kb.model.ontology import Definition, Ontology
from kb.model.terms import Term, local_name, plain
from kb.ontology.catalogue import ancestors
from kb.ontology.labels import label
from kb.ontology.owl.rdf_ontologies import namespace_iri
from kb.ontology.ownership import version_order
from kb.ontology.schema_org import SCHEMA_IRI, schema_org
from kb.ontology.shoe.base import BASE_IRI, BASE_ONTOLOGY, ENTITY, SHOE_ENTITY
from markup.repairs.enumerations import MEMBERS, member_named

NAMES = ("name", "label", "prefLabel", "headline", "title")
"""The local names of the properties that give a thing its name, best first."""

_FIRST = ("Person", "Organization", "LocalBusiness", "Event", "Product", "Article", "Recipe", "Place")
FIRST_CLASSES = [SCHEMA(name) for name in _FIRST]
"""The first screen's buttons."""

_FIRST_IN_LISTS = """
    Thing Person Organization Place Event Product CreativeWork LocalBusiness Restaurant Store
    EducationalOrganization CollegeOrUniversity Article NewsArticle BlogPosting ScholarlyArticle Book Course
    Movie Recipe Dataset SoftwareApplication WebPage JobPosting Service Offer name description jobTitle
    worksFor email telephone address knowsAbout affiliation alumniOf colleague knows memberOf birthDate
    award founder foundingDate employee parentOrganization openingHours priceRange servesCuisine
    containedInPlace latitude longitude startDate endDate location organizer performer price priceCurrency
    offers brand manufacturer color material sku provider recipeIngredient recipeInstructions recipeYield
    prepTime cookTime recipeCuisine headline author datePublished dateModified publisher about keywords
    license isbn courseCode director title hiringOrganization datePosted url image sameAs alternateName
"""
_COMMON = {SCHEMA(name): rank for rank, name in enumerate(_FIRST_IN_LISTS.split())}
_TOPS = frozenset((ENTITY, SHOE_ENTITY, SCHEMA("Thing")))
_ENUMERATION = SCHEMA("Enumeration")
_LABEL = Definition(
    RDFS("label"), "property", "label", "What it is called.", arguments=((), (RDFS("Literal"),))
)


class EditorVocabulary:
    def __init__(self, ontologies: Mapping[str, Ontology]) -> None:
        self.ontologies = {iri: item for iri, item in ontologies.items() if item.known and item.definitions}
        self.ontologies[BASE_IRI] = BASE_ONTOLOGY
        if SCHEMA_IRI not in self.ontologies:
            self.ontologies[SCHEMA_IRI] = schema_org()
        self.definitions = {_LABEL.term: _LABEL}
        self._owners: dict[Term, str] = {}
        for at_home in (False, True):
            for iri, ontology in self.ontologies.items():
                for term, item in ontology.definitions.items():
                    if (namespace_iri(term) == iri) == at_home:
                        self.definitions[term], self._owners[term] = item, iri
        self.search = TermSearch(self.definitions)
        self._name_properties: dict[Term, Term] = {}

    def owner(self, term: Term) -> str:
        return self._owners.get(term) or namespace_iri(term)

    def ontology_name(self, iri: str) -> str:
        return (
            "schema.org"
            if iri == SCHEMA_IRI
            else self.ontologies[iri].name
            if iri in self.ontologies
            else iri
        )

    def label(self, term: Term) -> str:
        return label(term, self.definitions, prefer_name=True)

    def summary(self, term: Term) -> str:
        """The first sentence of its description, without markup."""
        item = self.definitions.get(term)
        text = plain_description(item) if item else ""
        return re.split(r"(?<=[a-z]{2}\.) (?=[A-Z])", text)[0][:160]

    def definition(self, term: Term, kind: str) -> Definition:
        item = self.definitions.get(term)
        if not item or item.kind != kind:
            raise UsageError(f"{plain(term) if term else 'That'} is not a {kind} of any ontology at hand.")
        return item

    @cached_property
    def _linked(self) -> dict[Term, Definition]:
        """The definitions, with each equivalence stated at both of its ends, and each class below its successors."""
        linked = dict(self.definitions)
        for term, item in self.definitions.items():
            for other in item.equivalents:
                known = linked.get(other) or Definition(other, item.kind)
                linked[other] = replace(known, equivalents=(*known.equivalents, term))
        for old, later in self._successors.items():
            linked[old] = replace(linked[old], parents=(*linked[old].parents, *later))
        return linked

    @cached_property
    def _successors(self) -> dict[Term, list[Term]]:
        """Each class, with its namesakes in the later versions that are backward-compatible with its ontology."""
        found: dict[Term, list[Term]] = defaultdict(list)
        for ontology in self.ontologies.values():
            names = (
                {local_name(term): term for term in ontology.definitions} if ontology.compatible_with else {}
            )
            for earlier in filter(None, map(self.ontologies.get, ontology.compatible_with)):
                for term, item in earlier.definitions.items():
                    if item.kind == "class" and names.get(local_name(term), term) != term:
                        found[term].append(names[local_name(term)])
        return found

    def in_version_of(self, kind: Term, other: Term) -> Term:
        """A class as the ontology of another term has it, if that is a later version of its own."""
        namesakes = (term for term in self.ancestors([kind]) if local_name(term) == local_name(kind))
        return next((term for term in namesakes if self.owner(term) == self.owner(other)), kind)

    def ancestors(self, classes: Iterable[Term]) -> list[Term]:
        return ancestors(classes, self._linked)

    @cached_property
    def _members(self) -> dict[Term, list[Term]]:
        members: dict[Term, list[Term]] = defaultdict(list)
        for term, item in self.definitions.items():
            classes = self.ancestors(item.parents) if item.kind == "individual" else []
            if _ENUMERATION in classes and not item.superseded_by:
                for kind in classes:
                    members[kind].append(term)
        return {kind: terms for kind, terms in members.items() if _ENUMERATION in self.ancestors([kind])}

    def members(self, classes: Collection[Term]) -> list[Term]:
        """The values to choose from: those of the classes that are enumerations, as a restricted diet is."""
        # A property that takes any thing, such as a category, has no list of its own.
        kinds = classes if _TOPS.isdisjoint(classes) else ()
        return list(dict.fromkeys(term for kind in kinds for term in self._members.get(kind, ())))

    def is_closed(self, classes: Collection[Term]) -> bool:
        """Whether all of the classes are enumerations, as an offer's availability is."""
        return bool(classes) and all(kind in self._members for kind in classes)

    def with_extended(self, ontologies: Iterable[str]) -> list[str]:
        found = [iri for iri in dict.fromkeys(ontologies) if iri in self.ontologies]
        for iri in found:
            extended = [*self.ontologies[iri].extends, *([BASE_IRI] if iri.startswith("urn:shoe:") else [])]
            found += [
                other for other in dict.fromkeys(extended) if other in self.ontologies and other not in found
            ]
        return found

    def newest(self) -> list[str]:
        """Every ontology but the earlier versions of SHOE's, with those that extend others first."""
        shoe = sorted((iri for iri in self.ontologies if iri.startswith("urn:shoe:")), key=version_order)
        kept = [*{iri.rpartition(":")[0]: iri for iri in shoe}.values(), *(self.ontologies.keys() - shoe)]
        return sorted(kept, key=lambda iri: (-len(self.with_extended([iri])), iri))

    def terms(self, kind: str, ontologies: Iterable[str]) -> list[Definition]:
        """A term that one of these ontologies renames is offered only under its new name."""
        items = [
            item
            for iri in dict.fromkeys(ontologies)
            for term, item in self.ontologies.get(iri, BASE_ONTOLOGY).definitions.items()
            if item.kind == kind and self._owners[term] == iri and term not in (ENTITY, SHOE_ENTITY)
        ]
        renamed = {other for item in items if is_shoe_term(item.term) for other in item.equivalents}
        return [item for item in items if item.term not in renamed]

    def name_property(self, kind: Term) -> Term:
        """The property that names instances of a class, from its own ontology if that has one."""
        if kind not in self._name_properties:
            self._name_properties[kind] = self._name_property(kind)
        return self._name_properties[kind]

    def _name_property(self, kind: Term) -> Term:
        ancestors = self.ancestors([kind])
        offered = self.terms("property", self.with_extended([self.owner(kind)]))
        for name in NAMES:
            for item in offered:
                if local_name(item.term) == name and len(item.arguments) == 2 and fits(item, 0, ancestors):
                    return item.term
        return SHOE_BASE("name") if is_shoe_term(kind) else SCHEMA("name") if kind in SCHEMA else _LABEL.term


def members_named(
    predicate: Term, members: Collection[Term], text: str, *, in_part: bool = False
) -> list[Term]:
    """The members that have this name, or else, with `in_part`, that have it in their names."""

    def letters(words: str) -> str:
        return re.sub(r"[\W_]", "", words.lower())

    wanted = letters(text)
    usual = member_named(predicate, wanted) if predicate in MEMBERS else None
    return [term for term in members if term == usual or letters(local_name(term)) == wanted] or [
        term for term in members if in_part and len(wanted) > 2 and wanted in letters(local_name(term))
    ]


def commonness(term: Term) -> int:
    """Lower for the terms that people look for first."""
    return _COMMON.get(term, len(_COMMON) if term in SCHEMA else -1)


def fits(item: Definition, position: int, ancestors: Collection[Term]) -> bool:
    """Whether an instance with these classes can be an argument of a property."""
    wanted = item.arguments[position] if position < len(item.arguments) else ()
    return not wanted or any(term in _TOPS or term in ancestors for term in wanted)


def is_specific(item: Definition, position: int) -> bool:
    return position < len(item.arguments) and not _TOPS.issuperset(item.arguments[position])
