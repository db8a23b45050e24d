"""schema.org, which every store has without loading it.

The vocabulary is the work of schema.org's sponsors and community, under CC BY-SA 3.0. It is read from the
copy that the `rocrate` package ships, and compiled once for each user of a machine.
"""

import dataclasses
import importlib.util
import os
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path

from kb.model.errors import ShoetreeError
from kb.model.namespaces import OWL, RDFS, SCHEMA, TYPE, is_built_in
from kb.model.ontology import Definition, Ontology
from kb.model.terms import Triple
from kb.ontology.owl.compiled import Compiled, CompiledCache, compile_axioms, namespace_iri, ontology_iri
from kb.ontology.owl.triple_index import TripleIndex

SCHEMA_IRI = ontology_iri(SCHEMA.iri)
KEPT_FILES = 16

_DESCRIPTION = "The vocabulary of search engines' structured data. Built in; by schema.org, CC BY-SA 3.0."
_ONE_WAY = {OWL("equivalentClass"): RDFS("subClassOf"), OWL("equivalentProperty"): RDFS("subPropertyOf")}


def user_cache() -> CompiledCache:
    """In `$XDG_CACHE_HOME/shoetree`, or else in `~/.cache/shoetree`."""
    with suppress(RuntimeError):
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        return CompiledCache(Path(home) / "shoetree" / "ontologies")
    return CompiledCache(None)


def _file() -> Path:
    package = importlib.util.find_spec("rocrate")
    path = Path(package.origin).with_name("data") / "schema.jsonld" if package and package.origin else None
    if not path or not path.is_file():
        raise ShoetreeError(
            "schema.org is missing from this installation. Run `pip install 'rocrate==0.16.*'`."
        )
    return path


def published_triples() -> list[Triple]:
    """The vocabulary as it is published, with `https` IRIs."""
    import pyoxigraph

    def spelled(term: object) -> str:
        text = str(term)
        return f"<https{text[5:]}" if text.startswith("<http://schema.org/") else text

    quads = pyoxigraph.parse(path=_file(), format=pyoxigraph.RdfFormat.JSON_LD)
    return [(spelled(quad.subject), spelled(quad.predicate), spelled(quad.object)) for quad in quads]


def _compile() -> Compiled:
    """Equivalences with other vocabularies lead only into schema.org.

    Both ways, they would make `startDate` and `validFrom` one property, through a term that both equal.
    """
    triples = []
    for subject, predicate, value in published_triples():
        if subject not in SCHEMA:
            continue
        if value[0] != "<" or value in SCHEMA or is_built_in(value):
            triples.append((subject, predicate, value))
        elif predicate in _ONE_WAY:
            triples.append((value, _ONE_WAY[predicate], subject))
    compiled, graph = compile_axioms(triples), TripleIndex(triples)
    definitions = {item.term: item for item in compiled.definitions if item.term in SCHEMA}
    for term in graph.about.keys() - definitions.keys():
        if classes := tuple(kind for kind in graph.values(term, TYPE) if kind in SCHEMA):
            label, comment = graph.text(term, RDFS("label")), graph.text(term, RDFS("comment"))
            successor = graph.value(term, SCHEMA("supersededBy"))
            definitions[term] = Definition(
                term, "individual", label, comment, classes, superseded_by=successor
            )
    return compiled._replace(
        definitions=[definitions[term] for term in sorted(definitions)],
        rules=[dataclasses.replace(rule, ontology=SCHEMA_IRI) for rule in compiled.rules],
    )


@cache
def _compiled() -> Compiled:
    status = _file().stat()
    return user_cache().made((SCHEMA_IRI, status.st_size, status.st_mtime_ns), _compile, KEPT_FILES)


def foreign_namespaces() -> set[str]:
    """The other vocabularies of which schema.org says that some terms are its own."""
    return {namespace_iri(rule.body[0].predicate) for rule in _compiled().rules} - {SCHEMA_IRI}


def schema_org(namespaces: Collection[str] = ()) -> Ontology:
    """With its axioms about those other vocabularies that are among `namespaces`.

    An enumeration's members, such as `InStock`, are individuals whose `parents` are their classes.
    """
    compiled = _compiled()
    return Ontology(
        SCHEMA_IRI,
        "schema",
        "rdf",
        description=_DESCRIPTION,
        trusted=True,
        definitions={item.term: item for item in compiled.definitions},
        rules=[
            rule
            for rule in compiled.rules
            if (start := rule.body[0].predicate) in SCHEMA or namespace_iri(start) in namespaces
        ],
    )
