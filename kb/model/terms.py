"""RDF terms. A term is a string in canonical N-Triples syntax: `<iri>`, `_:label` or `"text"^^<type>`.

Equal terms are equal strings, so terms can be hashed, sorted and stored without any conversion.
"""

import hashlib
import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

Term: TypeAlias = str
Triple: TypeAlias = tuple[Term, Term, Term]

XSD_STRING = "http://www.w3.org/2001/XMLSchema#string"
LANG_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"

_SHORT_ESCAPES = {"\\": "\\", '"': '"', "\n": "n", "\r": "r", "\t": "t", "\b": "b", "\f": "f"}
_UNESCAPES = {letter: character for character, letter in _SHORT_ESCAPES.items()}
_NEEDS_ESCAPE = re.compile('[\x00-\x1f"\\\\\x7f\ufffe\uffff\ud800-\udfff]')
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))")
_NOT_IN_IRI = re.compile('[\x00-\x20<>"{}|^`\\\\\x7f]')


class Literal(NamedTuple):
    """The parts of a literal. `language` is empty unless the datatype is rdf:langString."""

    text: str
    datatype: str
    language: str


def _escape(match: re.Match[str]) -> str:
    character = match[0]
    if character in _SHORT_ESCAPES:
        return "\\" + _SHORT_ESCAPES[character]
    if "\ud800" <= character <= "\udfff":
        return "\ufffd"
    return f"\\u{ord(character):04X}"


def _unescape(match: re.Match[str]) -> str:
    return _UNESCAPES.get(match[3], match[3]) if match[3] else chr(int(match[1] or match[2], 16))


def iri(value: str) -> Term:
    """The term for an absolute IRI. Characters that would break the syntax are percent-encoded."""
    return "<" + _NOT_IN_IRI.sub(lambda match: f"%{ord(match[0]):02X}", value) + ">"


_datatype = lru_cache(maxsize=256)(iri)


def literal(text: str, datatype: str | None = None, language: str | None = None) -> Term:
    is_plain = text.isprintable() and '"' not in text and "\\" not in text
    quoted = f'"{text if is_plain else _NEEDS_ESCAPE.sub(_escape, text)}"'
    if language:
        return f"{quoted}@{language.lower()}"
    if datatype and datatype != XSD_STRING:
        return f"{quoted}^^{_datatype(datatype)}"
    return quoted


def is_iri(term: Term) -> bool:
    return term[0] == "<"


def is_blank(term: Term) -> bool:
    return term[0] == "_"


def is_literal(term: Term) -> bool:
    return term[0] == '"'


def split_literal(term: Term) -> Literal:
    end = term.rindex('"')
    text = term[1:end]
    if "\\" in text:
        text = _ESCAPE.sub(_unescape, text)
    if end == len(term) - 1:
        return Literal(text, XSD_STRING, "")
    if term[end + 1] == "@":
        return Literal(text, LANG_STRING, term[end + 2 :])
    return Literal(text, term[end + 4 : -1], "")


def plain(term: Term) -> str:
    """An IRI without its brackets, a literal's text, or a blank node as it is."""
    if term[0] == "<":
        return term[1:-1]
    return split_literal(term).text if term[0] == '"' else term


def _name_start(value: str) -> int:
    if "#" in value:
        return value.rindex("#") + 1
    return (value.rfind("/") if "/" in value else value.rfind(":")) + 1


def local_name(term: Term) -> str:
    value = term[1:-1]
    return value[_name_start(value) :]


def namespace_of(term: Term) -> str:
    value = term[1:-1]
    return value[: _name_start(value)]


def is_literal_id(id: int) -> bool:
    """Whether a `term_id` is that of a literal."""
    return id % 2 == 1


def term_id(term: Term) -> int:
    """The integer that stands for a term in the views: 62 bits of its MD5, then 1 if it is a literal.

    Every process computes the same number without a shared dictionary; so does the SQL macro `term_id`.
    """
    digest = hashlib.md5(term.encode(), usedforsecurity=False).digest()
    return int.from_bytes(digest[8:], "little") >> 2 << 1 | (term[0] == '"')
