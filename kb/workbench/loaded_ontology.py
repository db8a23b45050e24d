"""An ontology opened for the tools: its axioms, those that it builds on, and the names of its terms."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from kb.model.document import Document, split_ntriples
from kb.model.errors import QueryError
from kb.model.namespaces import NOTHING, OWL, PREFIX_OF, THING, is_built_in
from kb.model.ontology import Kind, Ontology
from kb.model.problems import Problem
from kb.model.shoe import ShoeOntology
from kb.model.shoe import ontology_iri as shoe_iri
from kb.model.terms import Term, Triple, iri, is_iri, local_name, namespace_of, plain
from kb.model.verbalize import short_name
from kb.ontology.catalogue import Catalogue, did_you_mean
from kb.ontology.mappings import MAPPING_IRI, mapping_triples
from kb.ontology.owl import rdf_terms
from kb.ontology.owl.from_shoe import shoe_axioms
from kb.ontology.owl.rdf_ontologies import namespace_iri, ontology_iri
from kb.ontology.owl.reading import read_axioms
from kb.ontology.owl.structure import Axioms, subject_of
from kb.ontology.schema_org import SCHEMA_IRI, published_triples
from kb.ontology.shoe.references import resolve_reference
from kb.reasoning.dl.classification import Classification, classify
from kb.reasoning.dl.taxonomy import Taxonomy, grouped, property_links
from kb.record.documents.entries import Content, Page

_CODE = re.compile(r"[A-Za-z]*[_:-]?[0-9]{3,}")
_BUILT_IN = {SCHEMA_IRI: published_triples, MAPPING_IRI: mapping_triples}


@dataclass(eq=False)
class LoadedOntology:
    """`contents` holds the documents of the ontology and of its ancestors, by URL."""

    ontology: Ontology
    catalogue: Catalogue
    contents: Mapping[str, Content]
    with_imports: bool = True
    problems: list[Problem] = field(default_factory=list)
    """What reading its documents found wrong."""
    cache: tuple[Path, str] | None = None
    files: Mapping[str, tuple[Page, Document]] = field(default_factory=dict)
    """Those of its documents that are in no store, as they were given and as they were read."""
    _classified: dict[float, Classification] = field(default_factory=dict, init=False)

    @property
    def is_stored(self) -> bool:
        return self.cache is not None

    @property
    def title(self) -> str:
        """The name that a store gives it, or would. An upload goes by another, which is secret."""
        return self.catalogue.ontology(self.ontology.iri).name

    @cached_property
    def ancestors(self) -> list[Ontology]:
        return [item for level in self.catalogue.ancestry([self.ontology])[1:] for item in level]

    @cached_property
    def own(self) -> Axioms:
        return self._read(self.ontology)

    @cached_property
    def axioms(self) -> Axioms:
        """Its own axioms, and those of its ancestors."""
        found = Axioms(self.own.iri)
        for part in (self.own, *(map(self._read, self.ancestors) if self.with_imports else ())):
            found.add(part)
        return found

    def _documents(self, ontology: Ontology) -> list[Content]:
        return [self.contents[url] for url in ontology.sources if url in self.contents]

    def written(self, ontology: Ontology) -> ShoeOntology | None:
        """A SHOE ontology as its author wrote it."""
        found = (
            item for content in self._documents(ontology) if content.shoe for item in content.shoe.ontologies
        )
        return next((item for item in found if shoe_iri(item.id, item.version) == ontology.iri), None)

    def triples(self, ontology: Ontology) -> list[Triple]:
        """All that an RDF ontology's documents state."""
        if not ontology.sources and ontology.iri in _BUILT_IN:
            return list(_BUILT_IN[ontology.iri]())
        return [triple for item in self._documents(ontology) for triple in split_ntriples(item.ntriples)]

    def _read(self, ontology: Ontology) -> Axioms:
        if ontology.language == "shoe" and ontology.known:
            return shoe_axioms(ontology, self.written(ontology), self.catalogue.ontologies)
        axioms = read_axioms(self.triples(ontology))
        headers = (iri(ontology.iri + ending) for ending in ("", "#", "/"))
        axioms.iri = next((plain(term) for term in headers if term in axioms.annotations), axioms.iri)
        axioms.iri = axioms.iri or ontology.iri
        return axioms

    def header(self, name: str) -> list[str]:
        """The ontologies that it names with `owl:imports`, `owl:priorVersion` and the like."""
        return [ontology_iri(plain(term)) for term in self.own.values(iri(self.own.iri), OWL(name))]

    @cached_property
    def missing_imports(self) -> list[Ontology]:
        return [
            self.catalogue.ontology(other) for other in self.header("imports") if not self.has_at_hand(other)
        ]

    def has_at_hand(self, ontology: str) -> bool:
        """Some files give an ontology one IRI, while others import it by the namespace of its terms."""
        found = self.catalogue.names.get(ontology)
        if ontology in _BUILT_IN or is_built_in(f"<{ontology}#>") or (found and found.known):
            return True
        return any(namespace_iri(term) == ontology for term in self.catalogue.definitions)

    def warnings(self) -> list[str]:
        """What the tools cannot see of it."""
        missing = [
            f"{self.ontology.name} builds on {item.name}, which is not at hand, so its axioms are not used."
            for item in self.missing_imports
            if self.with_imports
        ]
        return [*missing, *(item.message for item in self.errors()), *self.own.unread]

    def errors(self) -> list[Problem]:
        """The parts of its documents that were dropped."""
        return [item for item in (*self.problems, *self.ontology.problems) if item.severity == "error"]

    def owns(self, term: Term) -> bool:
        return term in self.ontology.definitions or namespace_iri(term) == ontology_iri(self.own.iri)

    @cached_property
    def terms(self) -> dict[Term, Kind]:
        """Its vocabulary: the terms in its namespaces, and those that it alone declares and describes."""
        if self.ontology.language == "shoe":
            return {term: item.kind for term, item in self.ontology.definitions.items()}
        own = self.own
        described = {subject_of(axiom) for axiom in own.logical if not axiom.kind.startswith("Equivalent")}
        others = own.declared.keys() & {*described, *own.annotations} - self.catalogue.definitions.keys()
        others = {term for term in others if namespace_of(term) not in PREFIX_OF}
        return {term: kind for term, kind in own.kinds.items() if term in others or self.owns(term)}

    def kind(self, term: Term) -> Kind | None:
        return "class" if term in (THING, NOTHING) else self.terms.get(term) or self.axioms.kinds.get(term)

    def classified(self, time_limit: float) -> Classification:
        if time_limit not in self._classified:
            self._classified[time_limit] = classify(self.axioms, time_limit, self.cache, self.terms)
        return self._classified[time_limit]

    @cached_property
    def property_tree(self) -> Taxonomy:
        return Taxonomy(self.axioms.of_kind("property"), property_links(self.axioms), (), self.terms)

    def label(self, term: Term) -> str:
        return self.axioms.text(term, *rdf_terms.LABELS)

    def description(self, term: Term) -> str:
        return self.axioms.text(term, *rdf_terms.DESCRIPTIONS)

    @cached_property
    def _namesakes(self) -> dict[str, list[Term]]:
        return grouped((local_name(term), term) for term in sorted({*self.axioms.kinds, *self.terms}))

    def name(self, term: Term) -> str:
        """The shortest name that `find` takes to mean this term. A code such as GO_0005623 gives way to a label."""
        if not is_iri(term) or is_built_in(term):
            return self._prefixed(term) if is_iri(term) else term
        name = short_name(term)
        if _CODE.fullmatch(name) and (label := self.label(term)):
            return f"'{label}'" if " " in label else label
        return name if self._choose(self._namesakes.get(name, [term])) == [term] else self._prefixed(term)

    def has_name(self, name: str) -> bool:
        return name in self._namesakes

    def _prefixed(self, term: Term) -> str:
        owner = self.catalogue.ontology(self.catalogue.owner(term)).name
        prefix = PREFIX_OF.get(namespace_of(term), owner)
        rivals = [other for other in self._namesakes.get(local_name(term), ()) if other != term]
        if ":" in prefix or any(
            self.catalogue.owner(other) == self.catalogue.owner(term) for other in rivals
        ):
            return term
        return f"{prefix}:{local_name(term)}"

    def _choose(self, terms: Iterable[Term]) -> list[Term]:
        terms = list(terms)
        return [term for term in terms if term in self.terms] or terms

    def find(self, name: str, *kinds: Kind) -> Term:
        """The term that a user means by a name, `prefix:name`, a SHOE prefix chain, a label or an IRI."""
        wanted = name.strip().strip("'\"")
        if self.kind(whole := f"<{wanted.strip('<>')}>") and self._fits(whole, kinds):
            return whole
        known = [
            term for term in (*self.axioms.kinds, *self.terms, THING, NOTHING) if self._fits(term, kinds)
        ]
        known = list(dict.fromkeys(known))
        chained = (
            resolve_reference(wanted, self.ontology, self.catalogue.ontologies) if "." in wanted else None
        )
        tests = (
            lambda term: term == chained,
            lambda term: local_name(term) == wanted,
            lambda term: wanted.endswith(":" + local_name(term)) and self._has_prefix(term, wanted),
            lambda term: wanted.casefold() in (local_name(term).casefold(), self.label(term).casefold()),
        )
        for test in tests if wanted else ():
            if found := self._choose(filter(test, known)):
                if len(found) > 1:
                    raise QueryError(f"{name} could mean {' or '.join(found[:5])}. Give the whole IRI.")
                return found[0]
        hint = did_you_mean(wanted, (self.name(term) for term in known))
        raise QueryError(f"{self.ontology.name} has no {' or '.join(kinds) or 'term'} {name}.{hint}")

    def _fits(self, term: Term, kinds: tuple[Kind, ...]) -> bool:
        return not kinds or self.kind(term) in kinds or self.axioms.kinds.get(term) in kinds

    def _has_prefix(self, term: Term, name: str) -> bool:
        prefix = name.rpartition(":")[0]
        owner = self.catalogue.ontology(self.catalogue.owner(term)).name
        last_word = re.split("[/:]", namespace_iri(term))[-1]
        return prefix in (
            "",
            PREFIX_OF.get(namespace_of(term)),
            owner,
            owner.partition("@")[0],
            last_word,
        )
