"""A draft as a document in its ontology's own language, and as the next version."""

import dataclasses
import re
from collections import Counter
from typing import NamedTuple

from kb.model import shoe
from kb.model.document import join_ntriples
from kb.model.errors import QueryError, UsageError
from kb.model.namespaces import OWL, TYPE
from kb.model.terms import Term, Triple, iri, is_blank, literal, namespace_of, plain
from kb.ontology.owl.reading import read_origins
from kb.ontology.owl.structure import Axioms
from kb.ontology.owl.triple_index import TripleIndex
from kb.ontology.owl.writing import TripleWriter, as_triples
from kb.record.documents.entries import Content
from kb.workbench.conversion.shoe_builder import ShoeBuilder
from kb.workbench.conversion.to_owl import moved
from kb.workbench.editing.draft import Draft
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.loader import open_document

_ABOUT_VERSIONS = tuple(map(OWL, ("versionInfo", "versionIRI", "priorVersion", "backwardCompatibleWith")))
_ANNOTATED = tuple(OWL(f"annotated{part}") for part in ("Source", "Property", "Target"))
_DEEPEST = 200


class Version(NamedTuple):
    number: str
    is_compatible: bool


def next_version(loaded: LoadedOntology, is_compatible: bool, wanted: str | None = None) -> Version:
    """A compatible version raises the second number, and any other the first."""
    if wanted:
        if not re.fullmatch(
            r"[0-9]+(\.[0-9]+)*" if loaded.ontology.language == "shoe" else r"\w[\w.-]*", wanted
        ):
            raise UsageError(f"A version is like 1.1, not {wanted!r}.")
        if wanted == loaded.ontology.version:
            raise UsageError(f"{wanted} is the version that is being edited. Choose another.")
        return Version(wanted, is_compatible)
    # Some ontologies keep a history in owl:versionInfo, with a value for each version.
    texts = [loaded.ontology.version, *map(plain, loaded.own.values(iri(loaded.own.iri), OWL("versionInfo")))]
    matches = (re.search(r"(\d{1,9})(?:\.(\d{1,9}))?", text) for text in texts)
    major, minor = max(((int(found[1]), int(found[2] or 0)) for found in matches if found), default=(1, 0))
    return Version(f"{major}.{minor + 1}" if is_compatible else f"{major + 1}.0", is_compatible)


def version_iri(loaded: LoadedOntology, number: str) -> str:
    if written := loaded.written(loaded.ontology):
        return shoe.ontology_iri(written.id, number)
    return f"{loaded.own.iri.rstrip('#/').removesuffix('/' + loaded.ontology.version)}/{number}"


def as_document(draft: Draft, version: Version | None = None, move: bool = False) -> bytes | shoe.ShoeMarkup:
    """N-Triples or SHOE. With `move`, OWL terms go to the version's own namespace, as SHOE's always do."""
    if not draft.loaded.ontology.sources:
        raise QueryError(f"{draft.loaded.ontology.name} is built in. Edit an ontology that builds on it.")
    if draft.is_shoe:
        return _as_shoe(draft, version)
    loaded, triples = draft.loaded, _as_triples(draft)
    if version:
        header, new_iri = iri(loaded.own.iri), version_iri(loaded, version.number)
        earlier = loaded.own.values(header, OWL("backwardCompatibleWith"))
        before = header if move else next(iter(loaded.own.values(header, OWL("versionIRI"))), header)
        triples = [triple for triple in triples if triple[0] != header or triple[1] not in _ABOUT_VERSIONS]
        if move:
            namespaces = set(map(namespace_of, loaded.ontology.definitions))
            added = {term for term in draft.new.declared if namespace_of(term) in namespaces}
            triples, header = moved(triples, loaded, new_iri, added), iri(new_iri)
        triples += [(header, TYPE, OWL("Ontology")), (header, OWL("versionInfo"), literal(version.number))]
        triples += [(header, OWL("versionIRI"), iri(new_iri)), (header, OWL("priorVersion"), before)]
        triples += [
            (header, OWL("backwardCompatibleWith"), each)
            for each in (before, *earlier)
            if version.is_compatible
        ]
    return join_ntriples(dict.fromkeys(triples))


def reopened(draft: Draft) -> LoadedOntology:
    """The draft as an ontology like any other, under the IRIs that it has now."""
    loaded, document = draft.loaded, as_document(draft)
    lines, markup = (document, None) if isinstance(document, bytes) else (b"", document)
    main = Content(loaded.ontology.sources[0], True, (), "", lines, markup)
    others = [content for url, content in loaded.contents.items() if url not in loaded.ontology.sources]
    # A SHOE file may hold its ancestors too.
    others += [
        dataclasses.replace(content, url=f"{url}#before")
        for url, content in loaded.contents.items()
        if content.shoe
    ]
    found = open_document(main, others, lambda *_: (), loaded.with_imports)
    if found is None:
        raise QueryError("Nothing would be left of the ontology.")
    found.ontology = dataclasses.replace(found.ontology, name=loaded.ontology.name)
    return found


def _as_shoe(draft: Draft, version: Version | None) -> shoe.ShoeMarkup:
    loaded, context = draft.loaded, draft.axioms()
    written = loaded.written(loaded.ontology)
    assert written is not None
    header = shoe.ShoeOntology(
        written.id,
        written.version,
        written.description,
        written.compatible_with,
        written.declarators,
        [*written.uses],
    )
    if version:
        header.version = version.number
        header.compatible_with = [written.version, *written.compatible_with] * version.is_compatible
    local = {
        term: kind for term, kind in (loaded.terms | draft.new.declared).items() if term not in draft.dropped
    }
    builder = ShoeBuilder(header, context, local, [loaded.catalogue], draft.name)
    markup, losses = builder.build(dataclasses.replace(context, logical=draft.own, annotations={}))
    reasons = {loss.what: loss.why for loss in losses if not loss.partly}
    for text in map(draft.show, draft.added):
        if text in reasons:
            raise QueryError(
                f"SHOE cannot say “{text}” ({reasons[text]}). Convert the ontology to OWL for that."
            )
    before = {relation.name: relation.arguments for relation in written.relations}
    for relation in header.relations:
        for argument, old in zip(relation.arguments, before.get(relation.name, ()), strict=False):
            argument.short = old.short
    return markup


def _as_triples(draft: Draft) -> list[Triple]:
    """What is not changed stays as it was stated, with its annotations."""
    loaded, context = draft.loaded, draft.axioms()
    triples = loaded.triples(loaded.ontology)
    if draft.removed or draft.dropped:
        triples = _without(triples, draft)
    writer = TripleWriter(context)
    for axiom in draft.added:
        writer.axiom(axiom)
    taken = {term for triple in triples for term in triple if is_blank(term)}
    prefix = next(
        each
        for each in (f"_:e{n}" for n in range(len(taken) + 1))
        if not any(t.startswith(each) for t in taken)
    )
    added = [
        tuple(prefix + term[2:] if is_blank(term) else term for term in triple) for triple in writer.triples
    ]
    new = Axioms(loaded.own.iri, [], draft.new.declared, draft.new.sorts, draft.new.annotations)
    return [*triples, *as_triples(new), *((subject, link, value) for subject, link, value in added)]


def _without(triples: list[Triple], draft: Draft) -> list[Triple]:
    graph = TripleIndex(set(triples))
    origins = read_origins(graph)

    def shape(term: Term, depth: int = 0) -> object:
        """An annotation may point to a copy of its axiom's blank nodes."""
        if not is_blank(term) or depth > _DEEPEST:
            return term
        about = graph.about.get(term, {}).items()
        return frozenset((link, shape(values[0], depth + 1)) for link, values in about if link != TYPE)

    gone = {triple for axiom in draft.removed for triple in origins.get(axiom, ())}
    gone |= {triple for triple in triples if not draft.dropped.isdisjoint(triple)}
    shapes = {(subject, link, shape(value)) for subject, link, value in gone}
    doomed = [term for triple in gone for term in triple if is_blank(term)]
    for subject, link, kind in graph.triples:
        if (link, kind) == (TYPE, OWL("Axiom")):
            source, predicate, target = (graph.value(subject, part) or subject for part in _ANNOTATED)
            doomed += [subject] * ((source, predicate, shape(target)) in shapes)
    needed = {each[0] for axiom, stated in origins.items() if axiom not in draft.removed for each in stated}
    uses = Counter(triple[2] for triple in graph.triples if triple not in gone)
    for term in doomed:
        if not uses[term] and term not in needed:
            for triple in {
                (term, link, each) for link, values in graph.about.get(term, {}).items() for each in values
            } - gone:
                gone.add(triple)
                uses[triple[2]] -= 1
                doomed += [triple[2]] * is_blank(triple[2])
    # A term that was only ever used, and never declared, must not vanish with its last axiom.
    touched = {term for axiom in draft.removed for term in draft.loaded.own.signatures[axiom]} - draft.dropped
    kinds = {term: kind for term, kind in draft.loaded.terms.items() if term in touched}
    declarations = as_triples(Axioms(draft.loaded.own.iri, [], kinds, draft.axioms().sorts))
    return [*(triple for triple in triples if triple not in gone), *declarations]
