"""Which of two versions of an ontology is the later."""

import re

from kb.workbench.loaded_ontology import LoadedOntology


def is_later(one: LoadedOntology, other: LoadedOntology) -> bool:
    """Whether `one` says that it follows `other`, or else is the same ontology with a higher version."""
    if _follows(one, other) != _follows(other, one):
        return _follows(one, other)
    return _series(one) == _series(other) and _numbers(one) > _numbers(other)


def _follows(one: LoadedOntology, other: LoadedOntology) -> bool:
    links = ("priorVersion", "backwardCompatibleWith", "incompatibleWith")
    earlier = {iri for link in links for iri in one.header(link)}
    return not earlier.isdisjoint(other.header("versionIRI") or [other.ontology.iri]) or (
        other.ontology.iri != one.ontology.iri and other.ontology.iri in earlier
    )


def _series(loaded: LoadedOntology) -> str:
    """The IRI without the version that ends it."""
    separator = ":" if loaded.ontology.language == "shoe" else "/"
    return loaded.ontology.iri.removesuffix(separator + loaded.ontology.version)


def _numbers(loaded: LoadedOntology) -> list[int]:
    """A dated `owl:versionIRI` stands in for a missing version."""
    version = loaded.ontology.version or " ".join(loaded.header("versionIRI"))
    found = re.search(r"\d{1,9}([.-]\d{1,9})*", version.removeprefix(loaded.ontology.iri))
    return [int(digits) for digits in re.split("[.-]", found[0])] if found else []
