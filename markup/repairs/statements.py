"""Repairs to schema.org, OpenGraph and Dublin Core statements: spelling, case, and values written as text."""

from collections.abc import Callable, Iterable, Iterator

from kb.model.document import join_ntriples, split_ntriples
from kb.model.lines import contains
from kb.model.namespaces import TYPE
from kb.model.terms import Term, Triple
from markup.collector import Collector
from markup.repairs.literals import OPENGRAPH, READERS, LiteralRepairer
from markup.repairs.spelling import recased, respelt

_CHUNK = 1 << 16
_MOST_SOUND_TERMS = 20_000
_sound_properties: set[Term] = {TYPE}
_sound_classes: set[Term] = set()


def has_valued_properties(namespace: str) -> bool:
    return "schema.org" in namespace.lower() or namespace.startswith((OPENGRAPH, "http://purl.org/dc/"))


def mentions_schema_org(lines: bytes) -> bool:
    return contains(lines, b"chema.org") or b"schema.org" in lines[: 2 * _CHUNK].lower()


class StatementRepairer:
    def __init__(self, collector: Collector, facts: Callable[[], Iterable[Triple]]) -> None:
        """`facts` gives all the document's statements, for a value whose reading depends on another."""
        self._collector = collector
        self._literals = LiteralRepairer(collector, facts)
        self._mended: dict[tuple[Term, bool], Term] = {}

    def repair_lines(self, lines: bytes) -> bytes:
        return b"".join(
            join_ntriples(self.repair(split_ntriples(chunk)))
            if mentions_schema_org(chunk) or b"<http://purl.org/dc/" in chunk or b"//ogp.me/" in chunk
            else chunk
            for chunk in chunks_of(lines)
        )

    def repair(self, triples: Iterable[Triple]) -> list[Triple]:
        collector, repair_literal = self._collector, self._literals.repair
        repaired = []
        written = subject = ""
        for node, predicate, value in triples:
            if node != written:
                written = node
                subject = respelt(collector, node) if node[0] == "<" and _is_schema_org(node) else node
            if predicate not in _sound_properties:
                predicate = self._term(predicate, is_class=False)
            first = value[0]
            if first == '"':
                if value[-1] == ">":
                    text, _, datatype = value.rpartition("^^")
                    if _is_schema_org(datatype):
                        value = f"{text}^^{respelt(collector, datatype)}"
                    if predicate in READERS or "E" in text[-5:]:
                        value = repair_literal(node, predicate, value)
                elif predicate in READERS or "chema.org/" in value[:30]:
                    value = repair_literal(node, predicate, value)
            elif first == "<" and value not in _sound_classes:
                if predicate == TYPE:
                    value = self._term(value, is_class=True)
                elif _is_schema_org(value):
                    value = respelt(collector, value)
            repaired.append((subject, predicate, value))
        return repaired

    def _term(self, term: Term, *, is_class: bool) -> Term:
        if mended := self._mended.get((term, is_class)):
            return mended
        spelt = respelt(self._collector, term, is_property=not is_class)
        mended = self._mended[term, is_class] = recased(self._collector, spelt, is_class=is_class)
        sound = _sound_classes if is_class else _sound_properties
        if mended == term and len(term) < 200 and len(sound) < _MOST_SOUND_TERMS:
            sound.add(term)
        return mended


def _is_schema_org(term: Term) -> bool:
    return "schema.org" in term[:24].lower()


def chunks_of(lines: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(lines):
        end = lines.find(b"\n", start + _CHUNK) + 1 or len(lines)
        yield lines[start:end]
        start = end
