"""Claims as JSON-LD node objects, in the plain form that schema.org's consumers expect."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from annotator.editing.claims import is_nameless
from annotator.writing.names import Declarations, written_url
from kb.model.errors import UsageError
from kb.model.namespaces import SCHEMA, TYPE
from kb.model.rules import Atom, as_triples
from kb.model.terms import (
    XSD_STRING,
    Term,
    Triple,
    iri,
    is_blank,
    is_iri,
    is_literal,
    local_name,
    namespace_of,
    plain,
    split_literal,
)
from kb.model.values import Kind, value_of
from markup import schemaorg

_DEEPEST = 8
_NOT_IN_SCRIPT = re.compile("[<>&\u2028\u2029]")
_TYPED_BY_READERS = {
    Kind.IRI: schemaorg.URLS,
    Kind.MOMENT: schemaorg.DATES | schemaorg.MOMENTS,
    Kind.NUMBER: schemaorg.AMOUNTS,
}


class NodeWriter:
    """Each subject is written once: inside the first node that refers to it, or else as a node of its own."""

    def __init__(self, atoms: Iterable[Atom], declarations: Declarations, base: str) -> None:
        self._declarations, self._base = declarations, base
        self._waiting: dict[Term, list[tuple[Term, Term]]] = {}
        for atom in atoms:
            for subject, predicate, value in as_triples(atom):
                if is_literal(subject):
                    raise UsageError(
                        f"JSON-LD cannot say {local_name(predicate)}, whose first argument is a value. Use SHOE for it."
                    )
                self._waiting.setdefault(subject, []).append((predicate, value))
        # What the page is about stays at the top, even if something else refers to it.
        first = [subject for subject in list(self._waiting)[:1] if "#" not in subject]
        self._tops = {iri(base), *first}

    def nodes(self) -> Iterator[dict[str, Any]]:
        values = {
            value for subject, pairs in self._waiting.items() if not is_blank(subject) for _, value in pairs
        }
        for subject in sorted(
            self._waiting, key=lambda subject: subject in values and subject not in self._tops
        ):
            if subject in self._waiting:
                yield self.node(subject)[0]

    def node(self, subject: Term) -> tuple[dict[str, Any], list[Triple]]:
        """With its own context and all that nests in it; and the triples that it says."""
        said: list[Triple] = []
        members = self._members(subject, self._waiting.pop(subject), said, 0)
        terms = [value if predicate == TYPE else predicate for _, predicate, value in said]
        return {"@context": _context(terms, self._declarations, self._base)} | members, said

    def _members(
        self, subject: Term, pairs: list[tuple[Term, Term]], said: list[Triple], depth: int
    ) -> dict[str, Any]:
        members: dict[str, list[Any]] = {}
        for predicate, value in sorted(pairs, key=lambda pair: pair[0] != TYPE):
            said.append((subject, predicate, value))
            key, written = compact_member(predicate, value, self._declarations, self._base)
            can_nest = (
                predicate != TYPE and not is_blank(subject) and (depth < _DEEPEST or is_nameless(value))
            )
            if can_nest and value in self._waiting and value not in self._tops:
                written = self._members(value, self._waiting.pop(value), said, depth + 1)
            members.setdefault(key, []).append(written)
        node = {} if is_nameless(subject) else {"@id": written_url(plain(subject), self._base)}
        return node | {key: values[0] if len(values) == 1 else values for key, values in members.items()}


def as_nodes(atoms: Sequence[Atom], declarations: Declarations, base: str) -> list[dict[str, Any]]:
    """A node object for each subject that nests in no other, and for each n-ary claim."""
    return list(NodeWriter(atoms, declarations, base).nodes())


def _context(terms: Iterable[Term], declarations: Declarations, base: str) -> Any:
    prefixes = {declarations.of(term, base).prefix: namespace_of(term) for term in terms}
    others = {prefix: namespace for prefix, namespace in prefixes.items() if namespace != SCHEMA.iri}
    if others == prefixes:
        return others
    return ["https://schema.org", others] if others else "https://schema.org"


def compact_member(predicate: Term, value: Term, declarations: Declarations, base: str) -> tuple[str, Any]:
    """A key and its value, under the context that `as_nodes` writes."""

    def name(term: Term) -> str:
        if namespace_of(term) == SCHEMA.iri:
            return local_name(term)
        return f"{declarations.of(term, base).prefix}:{local_name(term)}"

    if predicate == TYPE:
        return "@type", name(value)
    is_typed_by_readers = local_name(predicate) in _TYPED_BY_READERS.get(value_of(value).kind, ())
    if predicate in SCHEMA and is_typed_by_readers and "#" not in plain(value):
        return name(predicate), written_url(plain(value), base) if is_iri(value) else plain(value)
    return name(predicate), _value(value, base)


def full_member(predicate: Term, value: Term, base: str) -> tuple[str, Any]:
    """A key and its value that mean the same under any context."""
    return ("@type", plain(value)) if predicate == TYPE else (plain(predicate), _value(value, base))


def _value(term: Term, base: str) -> Any:
    if is_iri(term):
        return {"@id": written_url(plain(term), base)}
    text, datatype, language = split_literal(term)
    if language:
        return {"@value": text, "@language": language}
    if datatype.endswith("#boolean") and text in ("true", "false"):
        return text == "true"
    if datatype.endswith("#integer") and re.fullmatch("0|-?[1-9][0-9]{0,14}", text):
        return int(text)
    if datatype != XSD_STRING:
        return {"@value": text, "@type": datatype}
    # Readers take what looks like an HTML entity in a bare string for a template's mistake.
    return {"@value": text} if re.search(r"&#?\w+;", text) else text


def as_json(value: Any, *, ascii_only: bool = False, indent: int | None = None) -> str:
    """JSON that is safe inside a `script` element of HTML or XHTML."""
    text = json.dumps(value, ensure_ascii=ascii_only, indent=indent)
    return _NOT_IN_SCRIPT.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def as_script(node: dict[str, Any], *, ascii_only: bool = False) -> str:
    return f'<script type="application/ld+json">\n{as_json(node, ascii_only=ascii_only, indent=2)}\n</script>'
