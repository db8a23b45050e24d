"""Telling N-Triples that is canonical already, and so need not be parsed and written again.

The pattern accepts a subset of the lines that the parser would write back unchanged. Arrow's RE2 runs it
without holding Python's lock, so threads can share the work.
"""

import re
import sys
from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

from kb.model.lines import contains
from kb.model.namespaces import TYPE
from kb.model.terms import Term

_CHARACTER = r"(?:[A-Za-z0-9._~!$&'()*+,;=:@-]|%[0-9A-Fa-f][0-9A-Fa-f])"
_REST = rf"(?:{_CHARACTER}|[/?])*"
_IRI = rf"<[a-z][a-z0-9+.-]*:(?://[A-Za-z0-9._~-]*(?::[0-9]+)?(?:[/?]{_REST})?|{_CHARACTER}{_REST})(?:#{_REST})?>"
_NODE = rf"(?:{_IRI}|_:[A-Za-z0-9_][A-Za-z0-9_-]*)"
_TEXT = r'"(?:[^"\\\x00-\x1f\x7f\x{FFFE}\x{FFFF}]|\\["\\nrtbf])*"'
_OBJECT = rf"(?:{_NODE}|{_TEXT}(?:@[a-z][a-z][a-z]?(?:-[a-z][a-z])?|\^\^{_IRI})?)"
# The parser drops xsd:string, and refuses a language's datatype with no language.
_OTHER_DATATYPES = (b"XMLSchema#string> .", b"angString> .")


def using_only(classes: Collection[Term], properties: Collection[Term]) -> str:
    """For `is_canonical`, what follows the subject in lines with no other classes and properties."""
    kinds, links = ("|".join(map(re.escape, sorted(terms))) for terms in (classes, properties))
    ways = [f"{re.escape(TYPE)} (?:{kinds})"] * bool(kinds) + [f"(?:{links}) {_OBJECT}"] * bool(links)
    return f"(?:{'|'.join(ways)})"


def is_canonical(lines: bytes, ending: str = f"{_IRI} {_OBJECT}") -> bool:
    offsets = pa.py_buffer((0).to_bytes(8, sys.byteorder) + len(lines).to_bytes(8, sys.byteorder))
    text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(lines)])
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    if any(contains(lines, name) for name in _OTHER_DATATYPES):
        return False
    return bool(pc.match_substring_regex(text, rf"\A(?:{_NODE} {ending} \.\n)*\z")[0].as_py())
