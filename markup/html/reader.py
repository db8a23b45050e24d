"""Every syntax in an HTML or XML page, from one parse."""

import re
from collections.abc import Callable
from functools import cache, partial
from html import unescape
from urllib.parse import unquote

from selectolax.lexbor import LexborNode

from markup.collector import Collector
from markup.html import page
from markup.html.meta_tags import read_dublin_core, read_opengraph
from markup.html.microdata import read_microdata
from markup.html.microformats import find_roots, read_microformats
from markup.html.ontobroker import read_ontobroker
from markup.html.rdfa import Host, RdfaReader, outline
from markup.html.tree import Tree, outermost
from markup.jsonld.nextjs import pushed_blocks
from markup.jsonld.reader import JsonLdReader
from markup.placing import line_of

_RDF_ELEMENT = re.compile(r"RDF(?<=[<:]RDF)\s")
_MAX_MISSES = 20
_XHTML_RDFA = re.compile(r"""DTD XHTML|version\s*=\s*["']XHTML\+RDFa""")


def read_html(collector: Collector, text: str, tree: Tree, format: str) -> None:
    """`format` is html, xhtml or xml."""
    elements = tree.metadata()
    metas, links = elements["meta"], elements["link"]
    base = collector.base = page.read_base(collector, elements["base"])
    page.read_head(collector, tree, elements["title"], metas, base)
    page.read_relations(collector, links, base)
    if not collector.facts_only:
        page.read_hyperlinks(collector, tree, base)
    scripts = [(each, (each.attrs.get("type") or "").strip().lower()) for each in elements["script"]]
    _read_scripts(collector, scripts, text, xml=format != "html", has_next=tree.lower.has(b"self.__next_"))
    roots = find_roots(tree) if collector.wants("microformats") else []
    if collector.strict:
        _read_attributes(collector, tree, metas, links, text, format)
    # Marking blocks is costly, so it is done only where text will be taken.
    for root in outermost(shown) if (shown := [*roots, *tree.text_holders()]) else ():
        page.mark_blocks(root)
    if not collector.strict:
        _read_attributes(collector, tree, metas, links, text, format)
    with collector.reading("microformats"):
        read_microformats(collector, roots)
    if collector.wants("rdfxml") and tree.lower.has(b":rdf", b"<rdf") and _RDF_ELEMENT.search(text):
        from markup.html.embedded_rdf import read_embedded_rdf

        with collector.reading("rdfxml"):
            read_embedded_rdf(collector, text)
    if not collector.facts_only:
        page.read_text(collector, tree, has_scripts=any("json" not in kind for _, kind in scripts))


def _read_attributes(
    collector: Collector, tree: Tree, metas: list[LexborNode], links: list[LexborNode], text: str, format: str
) -> None:
    if collector.wants("microdata"):
        with collector.reading("microdata"):
            read_microdata(collector, tree)
    taken: set[int] = set()
    # To the letter of the specifications, OpenGraph is RDFa and needs no reader of its own.
    if collector.wants("opengraph") and not (collector.strict and collector.wants("rdfa")):
        with collector.reading("opengraph"):
            taken = read_opengraph(collector, metas)
    if collector.wants("rdfa"):
        with collector.reading("rdfa"):
            _read_rdfa(collector, tree, taken, text, format)
    if collector.wants("dublincore"):
        with collector.reading("dublincore"):
            read_dublin_core(collector, metas, links)
    if collector.wants("ontobroker"):
        with collector.reading("ontobroker"):
            read_ontobroker(collector, tree.having("onto"))


def _read_rdfa(collector: Collector, tree: Tree, taken: set[int], text: str, format: str) -> None:
    children = outline(collector, tree, taken)
    if not children:
        return
    host: Host = "html" if format == "html" else "xml" if format == "xml" else "xhtml5"
    if host == "xhtml5" and _XHTML_RDFA.search(text, 0, 4096):
        host = "xhtml1"
    if host == "xml" or (host != "html" and (collector.strict or not taken)):
        # The HTML tree builder would move elements that XML leaves where they are.
        from markup.html.xml_elements import XmlElement
        from markup.xml import check_entities, parse_xml

        data = check_entities(collector, text.encode(errors="replace"))
        if (root := parse_xml(collector, data, recover=False, quiet=True)) is not None:
            RdfaReader(collector, host, taken).read(XmlElement(root), None)
            return
    RdfaReader(collector, host, taken).read(tree.root, children)


def _read_scripts(
    collector: Collector, scripts: list[tuple[LexborNode, str]], source: str, *, xml: bool, has_next: bool
) -> None:
    """JSON-LD 1.1 section 7 and Turtle appendix A. Under `strict`, the URL's fragment selects a script."""
    fragment = unquote(collector.document.url.partition("#")[2]) if collector.strict else ""
    reader = JsonLdReader(collector, collector.base, embedded=True)
    lines = _ScriptLines(source)
    blocks: list[str] = []
    for script, kind in scripts:
        syntax = "jsonld" if "ld+json" in kind else "turtle" if kind.startswith("text/turtle") else ""
        if not syntax or not collector.wants(syntax) or (fragment and script.id != fragment):
            continue
        text = script.text()
        blocks.append(text)
        line = lines.later("ld+json" if syntax == "jsonld" else "text/turtle", text)
        with collector.reading(syntax):
            if syntax == "jsonld":
                reader.read(_xml_text(text) if xml else text, line)
            else:
                from markup.rdf.turtle import read_embedded_turtle

                read_embedded_turtle(collector, _xml_text(text) if xml else text, line())
    if collector.wants("jsonld") and not collector.strict and has_next:
        _read_pushed(
            collector, reader, [script.text() for script, kind in scripts if "json" not in kind], blocks
        )


def _read_pushed(collector: Collector, reader: JsonLdReader, scripts: list[str], blocks: list[str]) -> None:
    """A page that was rendered on the server has its blocks both as elements and in Next.js's scripts."""
    seen = {block.strip() for block in blocks}
    scripts = [script for script in scripts if "__next_" in script[:100]]
    line = cache(lambda: line_of(collector.source, "ld+json") or 1)
    for block in pushed_blocks(scripts):
        if block.strip() not in seen:
            seen.add(block.strip())
            message = "A Next.js script adds this JSON-LD, so tools that run no scripts do not see it."
            collector.report("scripted-markup", "info", message, line())
            with collector.reading("jsonld"):
                reader.read(block, line)


class _ScriptLines:
    """The tree has no positions, so each script's content is looked for in the source, in order."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._position = 0
        self._line = 1
        self._misses = 0
        self._scripts: list[tuple[str, str]] = []
        self._lines: list[int] = []

    def later(self, marker: str, content: str) -> Callable[[], int]:
        """Most scripts have no problem to report, so a line is found only when it is asked for."""
        self._scripts.append((marker, content))
        return partial(self._line_of, len(self._scripts) - 1)

    def _line_of(self, number: int) -> int:
        self._lines += [self._find(*script) for script in self._scripts[len(self._lines) : number + 1]]
        return self._lines[number]

    def _find(self, marker: str, content: str) -> int:
        source, start = self._source, self._position
        opening = content[:100].split()[:3] if content.strip() else ["</"]
        while self._misses <= _MAX_MISSES and (start := source.find(marker, start) + 1):
            found = source.find(">", start, start + 500) + 1
            if found and "".join(source[found : found + 300].split()).startswith("".join(opening)):
                self._line += source.count("\n", self._position, found)
                self._position = found
                return self._line
        self._misses += 1
        return self._line


def _xml_text(text: str) -> str:
    """In XHTML a script's content is XML, with entities and CDATA sections."""
    parts = re.split(r"<!\[CDATA\[|\]\]>", text)
    parts[::2] = [re.sub(r"&#?\w{1,30};", lambda match: unescape(match[0]), part) for part in parts[::2]]
    return "".join(parts)
