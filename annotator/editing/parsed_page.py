"""A page as text, and as the tree that a browser would build of it."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from lxml import etree
from selectolax.lexbor import LexborNode

from annotator.editing.raised_digits import mark_raised_digits
from kb.model.document import Document
from kb.model.errors import ShoetreeError, TooLargeError
from kb.model.text import xml_characters
from kb.record.documents.entries import Page
from markup import iris
from markup.collector import Collector
from markup.encoding import decode
from markup.html.page import read_base
from markup.html.tree import Tree, parse_page
from markup.limits import MEGABYTE
from markup.lowered import Lowered
from markup.shoe.reader import mentions_shoe
from markup.sniffing import sniff

MAX_PAGE_SIZE = 16 * MEGABYTE
Element = etree._Element

UNSEEN = frozenset(("script", "style", "template", "noscript", "head", "svg", "select"))
_MOST_LINKS = 3000
_INLINE_TAGS = """
    a abbr b bdi bdo big cite code data del dfn em font i ins kbd label mark nobr q s samp small span strike
    strong sub sup time tt u var wbr
"""
_INLINE = frozenset(_INLINE_TAGS.split())
_XML_NAME = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)


class ParsedPage:
    def __init__(self, page: Page) -> None:
        if len(page.body) > MAX_PAGE_SIZE:
            raise TooLargeError(
                f"{page.url} is larger than {MAX_PAGE_SIZE // MEGABYTE} MB, the most for a page."
            )
        self.url = page.url
        self.format = sniff(page.body, page.url, page.media_type)
        if self.format not in ("html", "xhtml", "xml", "text"):
            raise ShoetreeError(f"{page.url} is not an HTML or XML page.")
        text, _, _, self.encoding_complaint = decode(page.body, page.media_type)
        self.text = text.replace("\r\n", "\n").replace("\r", "\n")
        self._collector = Collector(Document(page.url), len(page.body), None, False, None)

    def fresh_tree(self) -> Tree:
        """A tree for the caller to change."""
        xml = self.format in ("xhtml", "xml")
        utf8 = self.text.encode(errors="replace")
        tree = parse_page(
            self._collector, self.text, utf8, Lowered(utf8), xml=xml, has_shoe=mentions_shoe(self.text)
        )
        mark_raised_digits(tree)
        return tree

    @cached_property
    def tree(self) -> Tree:
        return self.fresh_tree()

    @cached_property
    def base(self) -> str:
        return (
            read_base(self._collector, self.tree.tags("base"))
            if re.search("(?i)<base", self.text)
            else self.url
        )

    def absolute(self, reference: str) -> str:
        """Empty if it is no URL, or one that names nothing, such as `javascript:`."""
        url = iris.mend(iris.resolve(self.base, re.sub("[\t\n]", "", reference.strip()))) or ""
        return "" if url.lower().startswith(("javascript:", "data:", "vbscript:")) else url

    @cached_property
    def link_texts(self) -> dict[str, str]:
        """Each URL that the page links to, with the words of the first link that has a few."""
        found: dict[str, str] = {}
        for anchor in self.tree.tags("a")[:_MOST_LINKS]:
            if (reference := anchor.attrs.get("href")) and (url := self.absolute(reference)):
                text = " ".join(anchor.text().split())
                found[url] = found.get(url) or (text if len(text) < 80 else "")
        return found

    @cached_property
    def elements(self) -> list[Element]:
        """The same tree in lxml, for selectors. An element's place in this list is its number in the preview."""
        made: dict[int, Element] = {}
        for node in elements_of(self.tree):
            name = node.tag if node.tag and _XML_NAME.fullmatch(node.tag) else "unknown"
            parent = made.get(node.parent.mem_id) if node.parent else None
            made[node.mem_id] = element = (
                etree.Element(name) if parent is None else etree.SubElement(parent, name)
            )
            for attribute, value in node.attributes.items():
                with suppress(ValueError):
                    element.set(attribute, xml_characters(value or "", " "))
        for node in elements_of(self.tree):
            parent, last = made[node.mem_id], None
            for child in node.iter(include_text=True):
                if child.is_element_node:
                    last = made[child.mem_id]
                elif child.is_text_node:
                    text = xml_characters(child.text_content or "", " ")
                    if last is None:
                        parent.text = (parent.text or "") + text
                    else:
                        last.tail = (last.tail or "") + text
        return list(made.values())

    @cached_property
    def shown(self) -> str:
        """All the text that is displayed."""
        return shown_text(self.elements[0])

    @cached_property
    def numbers(self) -> dict[Element, int]:
        return {element: number for number, element in enumerate(self.elements)}


def elements_of(tree: Tree) -> list[LexborNode]:
    return [node for node in tree.root.traverse() if node.is_element_node]


def is_inline(tag: str) -> bool:
    return tag in _INLINE


def shown_text(element: Element) -> str:
    """The text as it is displayed, on one line."""
    parts: list[str] = []
    walk = etree.iterwalk(element, events=("start", "end"))
    for event, node in walk:
        parts.append("" if node.tag in _INLINE else " ")
        if event == "end":
            parts.append("" if node is element else node.tail or "")
        elif node.tag in UNSEEN and node is not element:
            walk.skip_subtree()
        else:
            parts.append(node.text or "")
    return " ".join("".join(parts).split())


def common_start(texts: Sequence[str]) -> str:
    return os.path.commonprefix(texts)  # noqa: RUF071


def slug(text: str) -> str:
    """Text as the fragment of a key: `Ann O'Dea` as `ann-o-dea`."""
    return "-".join(re.findall(r"[^\W_]+", text.lower()))[:80].rstrip("-")
