"""Parsing XML with no external entity, no DTD fetched and bounded expansion (XML 1.0 section 4)."""

import re
from collections import Counter
from html.entities import html5
from typing import TYPE_CHECKING

from kb.model.errors import LimitError
from markup.collector import Collector
from markup.limits import max_expansion

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_ENTITY = re.compile(rb"""<!ENTITY\s*+(?:%\s*+)?([^\s"'<>]++)\s*+(?:"([^"]*+)"|'([^']*+)'|(SYSTEM|PUBLIC))""")
_REFERENCE = re.compile(rb"&([^\s&;<>#]++);")
_AMPERSAND = re.compile(
    rb"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|&(?!#[0-9]++;|#x[0-9A-Fa-f]++;)(?:([\w.:-]++);)?",
    re.DOTALL,
)
_CHARACTER = re.compile(rb"&#(?:x([0-9A-Fa-f]{1,20})|([0-9]{1,20}));")
_PREDEFINED = (b"amp", b"lt", b"gt", b"quot", b"apos")
_DECLARATION = re.compile(rb"\A(\s*+)<\?xml\s[^>]*+>")
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")


def check_entities(collector: Collector, data: bytes) -> bytes:
    """Refuse entities that would expand past the limit. The result has external entities left empty."""
    if b"!" not in data or b"<!ENTITY" not in data:
        return data
    limit = max_expansion(len(data))
    sizes: dict[bytes, int] = {}
    for name, double, single, external in _ENTITY.findall(data):
        value = double + single
        size = len(value) + sum(sizes.get(inner, 0) for inner in _REFERENCE.findall(value))
        sizes[name] = min(sizes.get(name, 0) + size, limit + 1)
        if external:
            message = f"The external entity {name.decode(errors='replace')[:80]} is never loaded."
            collector.report("external-entity", "error", message, near=external.decode())
    # Counting references costs a pass over the file, which short entities do not need.
    total = sum(sizes.values())
    if total <= limit < max(sizes.values(), default=0) * data.count(b"&"):
        total += sum(sizes.get(name, 0) * count for name, count in Counter(_REFERENCE.findall(data)).items())
    if total > limit:
        raise LimitError(f"XML entities expand to more than {limit:,} characters.")
    return re.sub(rb"""(<!ENTITY\s++(?:%\s++)?[^\s<>]++\s++)(?:SYSTEM|PUBLIC)[^<>]*+>""", rb'\1"">', data)


def without_declaration(data: bytes) -> bytes:
    """For text that is now UTF-8, whatever its declaration says. Line numbers stay as they were."""
    return _DECLARATION.sub(lambda match: b"\n" * match[0].count(b"\n"), data)


def parse_xml(collector: Collector, data: bytes, *, recover: bool, quiet: bool = False) -> "Element | None":
    """The root of UTF-8 XML that has passed `check_entities`. With `recover`, as much as can be made out."""
    from lxml import etree

    def parser(recovering: bool) -> "etree.XMLParser[Element]":
        return etree.XMLParser(
            encoding="utf-8",
            resolve_entities="internal",
            no_network=True,
            load_dtd=False,
            huge_tree=True,
            remove_comments=True,
            remove_pis=True,
            recover=recovering,
        )

    data = without_declaration(data)
    try:
        return etree.fromstring(data, parser(False))
    except etree.XMLSyntaxError as error:
        fault, line = _describe(error), error.lineno
    root, lossless = None, False
    if recover:
        data = _escape_ampersands(_CHARACTER.sub(_valid_character, data.translate(None, _CONTROLS)))
        recovering = parser(True)
        try:
            root = etree.fromstring(data, recovering)
            lossless = all(entry.type_name == "WAR_NS_URI" for entry in recovering.error_log)
        except etree.XMLSyntaxError:
            root = None
    if root is not None:
        etree.strip_elements(root, etree.Entity, with_tail=False)
    if not quiet:
        outcome = "" if root is None else " It was repaired." if lossless else " What remained was read."
        collector.report(
            "syntax", "warning" if lossless else "error", f"Invalid XML: {fault}.{outcome}", line
        )
    return root


def _describe(error: SyntaxError) -> str:
    return re.sub(r",? line \d+, column \d+$", "", " ".join(str(error.msg).split()))[:200].rstrip(".")


def _valid_character(match: re.Match[bytes]) -> bytes:
    code = int(match[1], 16) if match[1] else int(match[2])
    valid = (
        code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0xFFFF < code < 0x110000
    )
    return match[0] if valid else b"&#xFFFD;"


def _escape_ampersands(data: bytes) -> bytes:
    """Escape a bare `&`, and write out HTML's entities, which XML does not have."""
    declared = {match[0] for match in _ENTITY.findall(data)}.union(_PREDEFINED)

    def escape(match: re.Match[bytes]) -> bytes:
        if match[0].startswith(b"<") or match[1] in declared:
            return match[0]
        characters = html5.get(match[0][1:].decode()) if match[1] else None
        if characters:
            return "".join(f"&#{ord(character)};" for character in characters).encode()
        return b"&amp;" + match[0][1:]

    return _AMPERSAND.sub(escape, data)
