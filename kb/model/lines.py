"""Operations on whole blocks of canonical N-Triples, with no Python code run for each triple."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import stringzilla

from kb.model.namespaces import OWL, TYPE
from kb.model.terms import Term, namespace_of

_BLANK = re.compile(rb'(_:(?:(?<![^\n]_:)[^ ]++|(?<=> _:)[^ "<>]++(?= \.\n)))')
_QUAD = re.compile(rb'([^ ]++ [^ ]++ (?:"(?:[^"\\]++|\\.)*+"[^ ]*+|[^ ]++) )(?:([^ \n]++) )?\.\n')
# The class of a type statement, or else the property.
_UP_TO_TERM = rb"[^ ]*+ (?:" + re.escape(TYPE.encode()) + rb" (?=<))?+"
_USED_TERM = re.compile(_UP_TO_TERM + rb"(<[^ ]*+)[^\n]*+\n")
_TERM_BY_KIND = re.compile(rb"[^ ]*+ (?:" + re.escape(TYPE.encode()) + rb" (<[^ ]*+)|([^ ]*+))[^\n]*+\n")
_IMPORTS = re.compile(re.escape(f" {OWL('imports')} <".encode()) + rb"([^>\n]*+)> \.\n")
_CHUNK = 65536
_SKIPPED_NAMESPACES = 40


def contains(lines: bytes, needle: bytes) -> bool:
    """`needle in lines`, ten times as fast."""
    return bool(stringzilla.contains(lines, needle))


def count_lines(lines: bytes) -> int:
    return int(stringzilla.count(lines, b"\n"))


def relabel_graphs(
    graphs: Iterable[tuple[Term | None, bytes]], blank: Callable[[], Term]
) -> Iterator[tuple[Term | None, bytes]]:
    """Give blank nodes, and graphs named by them, new labels in order of appearance."""
    labels: dict[bytes, bytes] = {}
    for name, lines in graphs:
        if name and name[0] == "_":
            name = relabel(name.encode() + b" ", labels, blank).decode().rstrip()
        yield name, relabel(lines, labels, blank)


def relabel(lines: bytes, labels: dict[bytes, bytes], blank: Callable[[], Term]) -> bytes:
    """`labels` holds those that have been given so far."""
    if not contains(lines, b"_:"):
        return lines
    parts = _BLANK.split(lines)
    found = parts[1::2]
    for label in dict.fromkeys(found):
        if label not in labels:
            labels[label] = blank().encode()
    parts[1::2] = map(labels.__getitem__, found)
    return b"".join(parts)


def split_graphs(quads: bytes) -> dict[bytes, bytes]:
    """N-Triples by graph name, from canonical N-Quads. The default graph's name is empty."""
    parts: dict[bytes, list[bytes]] = {}
    for name, run in groupby(_QUAD.findall(quads), itemgetter(1)):
        parts.setdefault(name, []).extend(map(itemgetter(0), run))
    return {name: b".\n".join(triples) + b".\n" for name, triples in parts.items()}


def namespaces_in_use(lines: bytes) -> list[str]:
    """The namespaces of the properties and classes, in order of appearance.

    A chunk is examined term by term; then one match skips every line that brings nothing new.
    """
    found: dict[str, None] = {}
    skip, skipped = None, 0
    position = 0
    while position < len(lines):
        end = lines.find(b"\n", position + _CHUNK) + 1 or len(lines)
        for term in dict.fromkeys(_USED_TERM.findall(lines, position, end)):
            found[namespace_of(term.decode())] = None
        if end < len(lines) and skipped < len(found) <= _SKIPPED_NAMESPACES:
            known = b"|".join(re.escape(namespace.encode()) for namespace in found)
            skip = re.compile(rb"(?:" + _UP_TO_TERM + rb"<(?:" + known + rb")[^/#>]*+>[^\n]*+\n)*+")
            skipped = len(found)
        match = skip.match(lines, end) if skip else None
        position = match.end() if match else end
    return list(found)


def terms_in_use(lines: bytes) -> tuple[set[Term], set[Term]]:
    """The named classes, and the properties but `rdf:type`."""
    found = set(_TERM_BY_KIND.findall(lines))
    return {kind.decode() for kind, _ in found} - {""}, {link.decode() for _, link in found} - {"", TYPE}


def imports(lines: bytes) -> list[str]:
    last = stringzilla.rfind(lines, OWL("imports").encode())
    return (
        [url.decode() for url in _IMPORTS.findall(lines, 0, lines.find(b"\n", last) + 1)] if last >= 0 else []
    )


def replace_iris(lines: bytes, pattern: bytes, replace: Callable[[Term], Term]) -> bytes:
    """Rewrite the IRI terms that match a pattern, but not text inside literals that looks like them."""
    parts = re.split(rb'("[^\n]*"|' + pattern + rb")", lines)
    found = parts[1::2]
    changes = {term: replace(term.decode()).encode() for term in dict.fromkeys(found) if term[:1] == b"<"}
    parts[1::2] = map(changes.get, found, found)
    return b"".join(parts)
