"""The mappings that a store holds, read back as the pairs that were accepted."""

from collections.abc import Iterable
from typing import NamedTuple

from kb.model.shoe import ontology_iri
from kb.model.terms import Term
from kb.ontology.catalogue import Catalogue
from kb.ontology.owl.structure import Node, names_in, sides_of
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.loader import OntologyLoader
from kb.workbench.mapping import MAPPING_NAMESPACE
from kb.workbench.matching.proposals import Correspondence

SAVED = "saved"
"""The reason that a saved pair has."""


class SavedMapping(NamedTuple):
    """`sides` has the IRIs of the two ontologies, and `links` each narrower term with its broader one."""

    name: str
    iri: str
    sides: tuple[str, ...]
    links: frozenset[tuple[Term, Term]]

    def joins(self, first: LoadedOntology, second: LoadedOntology) -> bool:
        return set(self.sides) == {first.ontology.iri, second.ontology.iri}

    def pairs(self, first: LoadedOntology, second: LoadedOntology) -> list[Correspondence]:
        """With the terms of `first` first, whichever way round it was saved."""

        def fit(pair: tuple[Term, Term]) -> tuple[int, int]:
            known = [bool(first.kind(pair[0])), bool(second.kind(pair[1]))]
            return sum(known), [pair[0] in first.terms, pair[1] in second.terms].count(True)

        found = []
        for ends in {max(sorted([link, (link[1], link[0])]), key=fit) for link in self.links}:
            is_under, is_over = ends in self.links, (ends[1], ends[0]) in self.links
            found.append(
                Correspondence(*ends, "=" if is_under and is_over else "<" if is_under else ">", reason=SAVED)
            )
        return sorted(found, key=lambda item: (first.name(item.first), second.name(item.second)))


def saved_mappings(loader: OntologyLoader, catalogue: Catalogue) -> dict[str, SavedMapping]:
    """By name."""
    found = {}
    for item in catalogue.ontologies.values():
        if item.sources and item.sources[0].startswith(MAPPING_NAMESPACE):
            name = item.sources[0].removeprefix(MAPPING_NAMESPACE)
            contents = {content.url: content for content in loader.knowledge.record.contents(item.sources)}
            loaded = LoadedOntology(item, catalogue, contents)
            links = frozenset(link for axiom in loaded.own.logical for link in _links(axiom))
            found[name] = SavedMapping(name, item.iri, _sides(loaded), links)
    return dict(sorted(found.items()))


def _sides(mapping: LoadedOntology) -> tuple[str, ...]:
    """A SHOE mapping names its two ontologies first, and then any others whose terms it uses."""
    if written := mapping.written(mapping.ontology):
        return tuple(ontology_iri(use.id, use.version) for use in written.uses[:2])
    names = mapping.catalogue.names
    return tuple(names[iri].iri if iri in names else iri for iri in mapping.header("imports"))


def _links(axiom: Node) -> list[tuple[Term, Term]]:
    parts = (
        [atom.parts[0] for side in sides_of(axiom) for atom in side] if axiom.kind == "Rule" else axiom.parts
    )
    terms = names_in(parts)
    if len(terms) != 2:
        return []
    narrow, broad = terms
    return [(narrow, broad), (broad, narrow)] if axiom.kind.startswith("Equivalent") else [(narrow, broad)]


def revised(
    saved: Iterable[Correspondence], added: Iterable[Correspondence], removed: Iterable[Correspondence] = ()
) -> list[Correspondence]:
    """A new pair takes the place of a saved one between the same two terms."""
    fresh = {item.key: item for item in added}
    gone = {(item.first, item.second) for item in (*fresh.values(), *removed)}
    return [*(item for item in saved if (item.first, item.second) not in gone), *fresh.values()]
