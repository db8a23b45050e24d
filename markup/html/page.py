"""What a page says of itself: base, title, language, links, robots directives and visible text."""

import re
from itertools import repeat
from urllib.parse import quote

from selectolax.lexbor import LexborNode

from kb.model.document import Link, LinkKind
from markup import iris
from markup.collector import Collector
from markup.html.main_text import remove_surroundings, text_without_link_lists
from markup.html.tree import BREAK, Tree, tidy
from markup.language import META_NAMES, language_tag

_RELATIONS = frozenset(("canonical", "next", "prev", "alternate", "meta", "describedby"))
_RDF_TYPES = (
    *("application/rdf+xml", "text/turtle", "application/ld+json", "application/n-triples"),
    *("application/n-quads", "application/trig", "text/n3", "application/x-turtle"),
)
_BLOCKS = (
    *("p", "div", "h1", "h2", "h3", "h4", "h5", "h6", "pre", "blockquote", "section", "article", "header"),
    *("footer", "nav", "aside", "figcaption", "address", "summary", "button", "ul", "ol", "dl", "table"),
)
# These end where the next one starts, or with the block around them.
_PARTS = frozenset(("li", "br", "hr", "td", "th", "dt", "dd", "option"))
_CODE = ("script", "style")
_UNSEEN = r"script,style,head,title,noscript,svg,iframe,select,textarea,noembed,rdf\:rdf"
_NOT_INLINE = _PARTS.union(_BLOCKS, _CODE)
_REFRESH = re.compile(r"""url\s*=\s*['"]?([^'"]+)""", re.IGNORECASE)
_SHELL_TEXT = 200


def read_base(collector: Collector, bases: list[LexborNode]) -> str:
    """HTML section 2.4.3: the first `base` with an `href`."""
    for element in bases:
        if (href := element.attributes.get("href")) is not None:
            return iris.mend(iris.resolve(collector.base, href.strip())) or collector.base
    return collector.base


def read_head(
    collector: Collector, tree: Tree, titles: list[LexborNode], metas: list[LexborNode], base: str
) -> None:
    document = collector.document
    title = next((each for each in titles if each.parent and each.parent.tag != "svg"), None)
    document.title = " ".join(title.text().split()) if title else ""
    root = tree.root.attributes
    languages: dict[str, str] = {}
    robots: set[str] = set()
    for element in metas:
        meta = element.attributes
        name = (meta.get("name") or meta.get("http-equiv") or meta.get("property") or "").strip().lower()
        content = meta.get("content") or ""
        if name in ("robots", "shoetree"):
            robots.update(filter(None, re.split(r"[\s,]+", re.sub(r":\s+", ":", content.lower()))))
        elif name in META_NAMES:
            languages.setdefault(name, content)
        elif name == "og:title":
            document.title = document.title or " ".join(content.split())
        elif name == "refresh" and (target := _REFRESH.search(content)):
            _add_link(collector, base, target[1], "page")
    declared = (root.get("xml:lang"), root.get("lang"), tree.body_language(), *map(languages.get, META_NAMES))
    document.language = next(filter(None, map(language_tag, filter(None, declared))), "")
    document.robots = frozenset(robots)


def read_relations(collector: Collector, links: list[LexborNode], base: str) -> None:
    for element in links:
        relations = (element.attrs.get("rel") or "").lower().split()
        if _RELATIONS.isdisjoint(relations):
            continue
        href = element.attrs.get("href") or ""
        media_type = (element.attrs.get("type") or "").partition(";")[0].strip().lower()
        if "canonical" in relations:
            collector.document.canonical = collector.document.canonical or _target(collector, base, href)
        elif "next" in relations or "prev" in relations:
            _add_link(collector, base, href, "page")
        elif media_type in _RDF_TYPES or (
            not media_type and not {"meta", "describedby"}.isdisjoint(relations)
        ):
            _add_link(collector, base, href, "alternate")


def read_hyperlinks(collector: Collector, tree: Tree, base: str) -> None:
    followed: dict[str, bool] = {}
    for element in tree.tags("a", "area"):
        attributes = element.attrs
        href = attributes.get("href")
        if href and not followed.get(href):
            relation = attributes.get("rel")
            followed[href] = not relation or "nofollow" not in relation.lower()
    for element in tree.tags("frame", "iframe"):
        followed[element.attrs.get("src") or ""] = True
    nofollow: dict[str, bool] = {}
    for href, follow in followed.items():
        ready = (
            href.startswith(("https://", "http://"))
            and "#" not in href
            and href[-1] > " "
            and href.isprintable()
            and href.isascii()
            and "\\" not in href
        )
        if url := href if ready else _target(collector, base, href):
            nofollow[url] = not follow and nofollow.get(url, True)
    collector.links.update(dict.fromkeys(map(Link._make, zip(nofollow, repeat("page"), nofollow.values()))))


def _add_link(collector: Collector, base: str, href: str, kind: LinkKind) -> None:
    if url := _target(collector, base, href):
        collector.links[Link(url, kind)] = None


def _target(collector: Collector, base: str, href: str) -> str:
    """The document that a reference leads to; empty unless it is on the web or beside a local page."""
    href = href.partition("#")[0].strip()
    if not href.isprintable():
        href = re.sub("[\x00-\x1f]", "", href)
    if "\\" in href or not href.isascii():
        href = _as_browsers_read(href, collector.document.encoding)
    if href.startswith(("https://", "http://")):
        return href
    url = iris.resolve(base, href) if href else ""
    scheme = url[:8].partition(":")[0].lower()
    return url if scheme in ("http", "https") or (scheme == "file" and collector.base[:5] == "file:") else ""


def _as_browsers_read(href: str, encoding: str) -> str:
    """URL Standard section 4.4: a backslash in the path is a slash, and a query is in the page's encoding."""
    address, mark, query = href.partition("?")
    if encoding and not encoding.startswith("utf"):
        query = re.sub(
            r"[^\x00-\x7f]+", lambda run: quote(run[0].encode(encoding, "xmlcharrefreplace"), safe=""), query
        )
    return address.replace("\\", "/") + mark + query


def mark_blocks(root: LexborNode) -> None:
    """Remove code, and mark the edges of blocks, so that an element's text reads as it is displayed."""
    edge = BREAK.encode()
    for element in [each for each in root.traverse() if each.tag in _NOT_INLINE]:
        tag = element.tag
        if tag in _CODE:
            if "itemprop" not in element.attrs:
                element.decompose(recursive=False)
        else:
            element.insert_before(edge)
            if tag not in _PARTS:
                element.insert_after(edge)


def read_text(collector: Collector, tree: Tree, has_scripts: bool) -> None:
    """This takes the tree apart, so it comes last."""
    for element in tree.css(_UNSEEN):
        element.decompose(recursive=False)
    document = collector.document
    everything = tree.root.text()
    if not collector.whole_text:
        remove_surroundings(tree)
    mark_blocks(tree.root)
    if collector.whole_text:
        document.text = tidy(tree.root.text())
    else:
        document.text = text_without_link_lists(tree) or tidy(everything)
    if has_scripts and len(document.text) < _SHELL_TEXT:
        document.scripted = len(tidy(everything)) < _SHELL_TEXT
