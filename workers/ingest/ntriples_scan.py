"""Quick looks at a document's N-Triples, without turning them into Python objects."""

import re
from collections import Counter
from itertools import islice

from kb.model.document import Document, Link
from kb.model.lines import contains
from kb.model.namespaces import TYPE
from kb.model.terms import namespace_of

_TYPED = b" " + TYPE.encode() + b" "
_TYPES = re.compile(re.escape(_TYPED) + rb"<([^>]*)> \.\n")
_ENDS = re.compile(rb"^<(https?://[^>#]*)|> <(https?://[^>#]*)[^> ]*> \.$", re.MULTILINE)
_ONTOLOGY = b"<http://www.w3.org/2002/07/owl#Ontology>"
_DEFINITIONS = (
    b"<http://www.w3.org/2000/01/rdf-schema#Class>",
    b"<http://www.w3.org/2002/07/owl#Class>",
    b"<http://www.w3.org/1999/02/22-rdf-syntax-ns#Property>",
)
_DEFINITION = re.compile(rb"#type> (?:%b) \.\n" % b"|".join(map(re.escape, (_ONTOLOGY, *_DEFINITIONS))))
_MOST_MENTIONS = 100_000


def types_in(ntriples: bytes) -> list[str]:
    """The class IRI of each statement of type."""
    return [name.decode() for name in _TYPES.findall(ntriples)]


def described_things(document: Document) -> list[Link]:
    """The subjects and objects of a data file. In linked data these are its links."""
    matches = (
        match for lines in (document.ntriples, *document.graphs.values()) for match in _ENDS.finditer(lines)
    )
    urls = dict.fromkeys(match[1] or match[2] for match in islice(matches, _MOST_MENTIONS))
    return [Link(url.decode(), "instance") for url in urls]


def defined_vocabularies(document: Document) -> list[str]:
    """The ontologies that a document declares, or else the namespace of most of the terms it defines."""
    if declared := _instances(document.ntriples, _ONTOLOGY):
        return [term[1:-1] for term in declared]
    terms = (term for kind in _DEFINITIONS for term in _instances(document.ntriples, kind))
    return [namespace for namespace, _ in Counter(map(namespace_of, terms)).most_common(1)]


def definition_lines(ntriples: bytes) -> bytes:
    """The lines that `defined_vocabularies` goes by."""
    if not any(contains(ntriples, kind) for kind in (_ONTOLOGY, *_DEFINITIONS)):
        return b""
    return b"".join(
        ntriples[ntriples.rfind(b"\n", 0, match.start()) + 1 : match.end()]
        for match in _DEFINITION.finditer(ntriples)
    )


def _instances(ntriples: bytes, kind: bytes) -> list[str]:
    ends = (match.start() for match in re.finditer(re.escape(_TYPED + kind + b" .\n"), ntriples))
    subjects = (ntriples[ntriples.rfind(b"\n", 0, end) + 1 : end] for end in ends)
    return [subject.decode() for subject in subjects if subject.startswith(b"<")]
