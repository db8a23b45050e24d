"""The ontologies that the workbench gives out, and their formats."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from kb.model.document import Document, join_ntriples
from kb.model.errors import UsageError
from kb.model.shoe import ShoeMarkup
from kb.model.sites import checked_base
from kb.ontology.owl.structure import Axioms
from kb.ontology.owl.writing import as_triples
from kb.record.documents.entries import Content
from kb.workbench import mapping
from kb.workbench.conversion.losses import Loss
from kb.workbench.conversion.shoe_names import legal_name
from kb.workbench.conversion.to_owl import to_owl
from kb.workbench.conversion.to_shoe import to_shoe
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.matching.proposals import Correspondence


class Format(NamedTuple):
    label: str
    extension: str
    media_type: str


OWL_FORMATS = {
    "rdfxml": Format("OWL in RDF/XML", "owl", "application/rdf+xml"),
    "turtle": Format("OWL in Turtle", "ttl", "text/turtle"),
    "ntriples": Format("OWL in N-Triples", "nt", "application/n-triples"),
    "jsonld": Format("OWL in JSON-LD", "jsonld", "application/ld+json"),
}
FORMATS = OWL_FORMATS | {
    "shoe": Format("SHOE in HTML", "html", "text/html"),
    "shoe-xml": Format("SHOE in XML", "xml", "application/xml"),
}


def as_content(document: Document) -> Content:
    lines = b"".join((document.ntriples, *document.graphs.values()))
    return Content(document.url, True, (), "", lines, document.shoe or None)


def writable(ontology: Axioms | ShoeMarkup, format: str) -> bytes | ShoeMarkup:
    """N-Triples or SHOE, as `markup.ontology_files.write_ontology` takes them."""
    allowed = OWL_FORMATS if isinstance(ontology, Axioms) else FORMATS.keys() - OWL_FORMATS
    if format not in allowed:
        raise UsageError(f"{format!r} is not a format for this. Choose from {', '.join(sorted(allowed))}.")
    return join_ntriples(as_triples(ontology)) if isinstance(ontology, Axioms) else ontology


def other_language(loaded: LoadedOntology) -> str:
    return "turtle" if loaded.ontology.language == "shoe" else "shoe"


def check_shoe_id(identifier: str | None) -> None:
    if identifier and legal_name(identifier) != identifier:
        raise UsageError(f"A SHOE id has letters, digits and hyphens, such as {legal_name(identifier)}.")


def check_shoe_version(version: str | None) -> None:
    if version and not re.fullmatch(r"[0-9]+(\.[0-9]+)*", version):
        raise UsageError(f"A SHOE version is digits and dots, such as 1.0, not {version!r}.")


def convert(
    loaded: LoadedOntology,
    format: str,
    iri: str | None = None,
    identifier: str | None = None,
    version: str | None = None,
) -> tuple[bytes | ShoeMarkup, list[Loss]]:
    if format not in FORMATS:
        raise UsageError(f"{format!r} is not a format. Choose from {', '.join(FORMATS)}.")
    if (identifier or version) if format in OWL_FORMATS else iri:
        raise UsageError("An IRI is for conversion to OWL; an id and a version are for conversion to SHOE.")
    check_shoe_id(identifier)
    check_shoe_version(version)
    if iri:
        checked_base(iri)
    if format not in OWL_FORMATS:
        return to_shoe(loaded, identifier, version)
    triples, losses = to_owl(loaded, iri)
    return join_ntriples(triples), losses


def mapping_format(first: LoadedOntology, second: LoadedOntology) -> str:
    return "shoe" if first.ontology.language == second.ontology.language == "shoe" else "turtle"


def build_mapping(
    first: LoadedOntology, second: LoadedOntology, accepted: Sequence[Correspondence], name: str, format: str
) -> bytes | ShoeMarkup:
    if not accepted:
        raise UsageError("No correspondence was accepted, so there is no mapping to write.")
    if format not in OWL_FORMATS and mapping_format(first, second) != "shoe":
        raise UsageError("Only a mapping between two SHOE ontologies can be SHOE. Choose turtle or rdfxml.")
    build = mapping.as_owl if format in OWL_FORMATS else mapping.as_shoe
    return writable(build(first, second, accepted, mapping.checked_name(name)), format)
