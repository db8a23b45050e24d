"""XML elements behind the interface of HTML ones, so that one RDFa reader serves both."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from lxml import etree
from lxml.etree import _Element as Element

_XML = "{http://www.w3.org/XML/1998/namespace}"
_DECLARATION = re.compile(r' xmlns(?::[^=]+)?="[^"]*"')
_XHTML = "http://www.w3.org/1999/xhtml"


class XmlElement:
    def __init__(self, element: Element) -> None:
        self.element = element
        self.tag = str(element.tag).rpartition("}")[2]

    @property
    def attributes(self) -> dict[str, str | None]:
        parent = self.element.getparent()
        inherited = {} if parent is None else parent.nsmap
        declared = {
            f"xmlns:{prefix}": namespace
            for prefix, namespace in self.element.nsmap.items()
            if prefix and inherited.get(prefix) != namespace
        }
        return {**declared, **{name.replace(_XML, "xml:"): value for name, value in self.element.items()}}

    def iter(self) -> Iterator["XmlElement"]:
        return map(XmlElement, self.element.iterchildren(etree.Element))

    def text(self) -> str:
        return "".join(self.element.itertext())


def element_from_html(markup: str) -> Element:
    """An element in the XHTML namespace whose content is the given HTML."""
    from lxml import html

    try:
        return etree.fromstring(f'<div xmlns="{_XHTML}">{markup}</div>')
    except etree.XMLSyntaxError:
        root = etree.Element(f"{{{_XHTML}}}div", nsmap={None: _XHTML})
    try:
        content = html.fragment_fromstring(markup, create_parent="div")
        return etree.fromstring(
            etree.tostring(content).replace(b"<div>", f'<div xmlns="{_XHTML}">'.encode(), 1)
        )
    except (etree.LxmlError, ValueError, AssertionError):
        return root


def xml_literal(element: Element, prefixes: dict[str, str]) -> str:
    """An element's content. Each child declares the prefixes in scope (RDFa Core section 7.5, step 11)."""
    parts = [escape(element.text or "")]
    for child in element.iterchildren(etree.Element):
        written = etree.tostring(child, encoding="unicode")
        end = written.index(">")
        end -= written[end - 1] == "/"
        namespaces = {
            f"xmlns:{name}" if name else "xmlns": iri for name, iri in (prefixes | child.nsmap).items()
        }
        declarations = "".join(f" {name}={quoteattr(iri)}" for name, iri in sorted(namespaces.items()))
        parts += [_DECLARATION.sub("", written[:end]), declarations, written[end:]]
    return "".join(parts)
