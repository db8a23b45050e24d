"""Turtle, TriG, N-Triples and N-Quads (the RDF 1.1 recommendations of those names)."""

import re

from pyoxigraph import RdfFormat

from kb.model.errors import LimitError
from kb.model.lines import contains
from kb.model.namespaces import PREFIXES
from markup.collector import Collector
from markup.limits import MAX_NESTING
from markup.rdf.quads import QuadReader, keep_whole, take_whole
from markup.sniffing import MEDIA_TYPES

_FORMATS = {
    "turtle": RdfFormat.TURTLE,
    "trig": RdfFormat.TRIG,
    "ntriples": RdfFormat.N_TRIPLES,
    "nquads": RdfFormat.N_QUADS,
}
# The languages that a file may really be in when it fails as the one that it claims.
_WIDER = {
    "ntriples": ("nquads", "trig"),
    "nquads": ("trig",),
    "turtle": ("trig", "nquads"),
    "trig": ("nquads",),
}
_STRING = rb"Q{3}(?:[^Q\\]++|\\.|Q(?!QQ))*+(?:Q{3})?|Q(?:[^Q\\\n]++|\\.)*+Q?|"
_TRIPLE_TERM_TOKEN = re.compile(
    _STRING.replace(b"Q", b'"') + _STRING.replace(b"Q", b"'") + rb"(<<\()|(\)>>)|<[^<>\s]*+>|#[^\n]*+",
    re.DOTALL,
)
_TAGGED_STRING = re.compile(rb'<[^<>\s]*+>|#[^\n]*+|("(?:[^"\\\n]++|\\.)*+")(?:@([A-Za-z]++_[\w-]++))?')


def read_turtle(collector: Collector, data: bytes, syntax: str) -> bool:
    """Read UTF-8 text. The result is false, and nothing is read, if the bytes turn out not to be UTF-8."""
    _check_nesting(data)
    for candidate in (syntax, *_WIDER[syntax]):
        graphs = take_whole(collector, data, _FORMATS[candidate])
        if graphs is None and not collector.strict and (mended := _mend_languages(collector, data)) != data:
            data = mended
            graphs = take_whole(collector, data, _FORMATS[candidate])
        if graphs is not None:
            name = "turtle" if candidate == "trig" != syntax and not any(graphs) else candidate
            collector.document.media_type = MEDIA_TYPES[name]
            keep_whole(collector, graphs, name)
            return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    if not collector.strict and syntax in ("turtle", "trig"):
        data = _declare_prefixes(collector, data)
    with collector.reading(syntax):
        QuadReader(collector).read(data, _FORMATS[syntax], collector.base)
    return True


def read_embedded_turtle(collector: Collector, text: str, line: int) -> None:
    data = text.encode(errors="replace")
    _check_nesting(data)
    QuadReader(collector).read(data, RdfFormat.TURTLE, collector.base, line)


def _mend_languages(collector: Collector, data: bytes) -> bytes:
    """`@en_US` is a syntax error, which would cost the statement."""

    def mend(match: re.Match[bytes]) -> bytes:
        tag = match[2] and collector.language(match[2].decode())
        return match[0] if tag is None else match[1] + (f"@{tag}".encode() if tag else b"")

    return _TAGGED_STRING.sub(mend, data) if re.search(rb'"@[A-Za-z]++_', data) else data


def _declare_prefixes(collector: Collector, data: bytes) -> bytes:
    """Declare the well-known prefixes that are used without a declaration, all on the first line."""
    declared = set(re.findall(rb"(?i)prefix\s++([\w-]*+):", data))
    used = set(re.findall(rb"[\s;,^(\[](%s):\w" % "|".join(PREFIXES).encode(), b" " + data))
    declarations = ""
    for prefix in sorted(name.decode() for name in used - declared):
        declarations += f"@prefix {prefix}: <{PREFIXES[prefix]}> . "
        message = f"The prefix {prefix}: is not declared. It was read as {PREFIXES[prefix]}."
        collector.report("undeclared-prefix", "warning", message, near=f"{prefix}:")
    return declarations.encode() + data


def _check_nesting(data: bytes) -> None:
    """The parser handles triple terms by recursion, which deep ones would overflow."""
    if not contains(data, b"<<("):
        return
    depth = 0
    for match in _TRIPLE_TERM_TOKEN.finditer(data):
        depth = depth + 1 if match[1] else max(depth - 1, 0) if match[2] else depth
        if depth > MAX_NESTING:
            raise LimitError(f"Triple terms are nested more than {MAX_NESTING} deep.")
