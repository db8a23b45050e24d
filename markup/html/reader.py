"""Every syntax in an HTML page, from one parse."""

import re
from urllib.parse import unquote

from selectolax.lexbor import LexborNode

from markup.collector import Collector
from markup.html import page
from markup.html.tree import parse_page
from markup.jsonld.reader import JsonLdReader


def read_html(collector: Collector, text: str, *, xml: bool, has_shoe: bool) -> None:
    tree = parse_page(collector, text, xml=xml, has_shoe=has_shoe)
    base = collector.base = page.read_base(collector, tree)
    metas = [element.attributes for element in tree.tags("meta")]
    scripts = tree.tags("script")
    page.read_head(collector, tree, metas, base)
    page.read_links(collector, tree, base)
    data_scripts = [each for each in scripts if "ld+json" in (each.attrs.get("type") or "").lower()]
    if collector.wants("jsonld") and data_scripts:
        with collector.reading("jsonld"):
            _read_scripts(collector, data_scripts, text, xml)
    page.mark_blocks(tree)
    page.read_text(collector, tree, has_scripts=len(scripts) > len(data_scripts))


def _read_scripts(collector: Collector, scripts: list[LexborNode], source: str, xml: bool) -> None:
    """JSON-LD 1.1 section 7. Under `strict`, a fragment in the URL selects one script."""
    fragment = unquote(collector.document.url.partition("#")[2]) if collector.strict else ""
    reader = JsonLdReader(collector, collector.base, embedded=True)
    position, line = 0, 1
    for script in scripts:
        if fragment and script.id != fragment:
            continue
        text = script.text()
        # The tree has no positions, so the script is looked for in the source.
        found = _next_script(source, position, text)
        line += source.count("\n", position, found)
        position = found
        reader.read(_xml_text(text) if xml else text, line)


def _next_script(source: str, position: int, text: str) -> int:
    start = position
    while (start := source.find("ld+json", start) + 1) > 0:
        content = source.find(">", start, start + 1000) + 1
        if content and source.startswith(text[:40], content):
            return content
    return position


def _xml_text(text: str) -> str:
    """In XHTML a script's content is XML, with entities and CDATA sections."""
    from html import unescape

    parts = re.split(r"<!\[CDATA\[|\]\]>", text)
    parts[::2] = map(unescape, parts[::2])
    return "".join(parts)
