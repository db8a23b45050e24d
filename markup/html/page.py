"""What a page says of itself: base, title, language, links, robots directives and visible text."""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode

from kb.model.document import Link, LinkKind
from markup import iris
from markup.collector import Collector
from markup.html.tree import BREAK, tidy

_RDF_TYPES = (
    *("application/rdf+xml", "text/turtle", "application/ld+json", "application/n-triples"),
    *("application/n-quads", "application/trig", "text/n3", "application/x-turtle"),
)
_BLOCKS = (
    "p,div,li,br,td,th,dt,dd,h1,h2,h3,h4,h5,h6,pre,blockquote,section,article,header,footer,nav,aside,"
    "figcaption,caption,address,summary,option,button,hr"
)
_UNSEEN = [
    "head",
    "title",
    "noscript",
    "template",
    "svg",
    "iframe",
    "select",
    "textarea",
    "noembed",
    "rdf:rdf",
]
_REFRESH = re.compile(r"""url\s*=\s*['"]?([^'"]+)""", re.IGNORECASE)
_SHELL_TEXT = 200


def read_base(collector: Collector, tree: LexborHTMLParser) -> str:
    """HTML section 2.4.3: the first `base` with an `href`."""
    for element in tree.tags("base"):
        if (href := element.attributes.get("href")) is not None:
            return iris.mend(iris.resolve(collector.base, href.strip())) or collector.base
    return collector.base


def read_head(collector: Collector, tree: LexborHTMLParser, metas: list[LexborNode], base: str) -> None:
    document = collector.document
    title = next((each for each in tree.tags("title") if each.parent and each.parent.tag != "svg"), None)
    document.title = " ".join(title.text().split()) if title else ""
    root = tree.root.attributes if tree.root else {}
    language = root.get("xml:lang") or root.get("lang") or ""
    robots: set[str] = set()
    for element in metas:
        meta = element.attributes
        name = (meta.get("name") or meta.get("http-equiv") or meta.get("property") or "").strip().lower()
        content = meta.get("content") or ""
        if name in ("robots", "shoetree"):
            robots.update(filter(None, re.split(r"[\s,]+", re.sub(r":\s+", ":", content.lower()))))
        elif name == "content-language":
            language = language or content
        elif name == "og:title":
            document.title = document.title or " ".join(content.split())
        elif name == "refresh" and (target := _REFRESH.search(content)):
            _add_link(collector, base, target[1], "page")
    document.language = iris.mend_language(language).lower()
    document.robots = frozenset(robots)


def read_links(collector: Collector, tree: LexborHTMLParser, base: str) -> None:
    followed: dict[str, bool] = {}
    for element in tree.tags("a") + tree.tags("area"):
        attributes = element.attrs
        href = attributes.get("href")
        if href and not followed.get(href):
            relation = attributes.get("rel")
            followed[href] = not relation or "nofollow" not in relation.lower()
    for element in tree.tags("frame") + tree.tags("iframe"):
        followed[element.attrs.get("src") or ""] = True
    for element in tree.tags("link"):
        attributes = element.attrs
        relations = (attributes.get("rel") or "").lower().split()
        href = attributes.get("href") or ""
        if "canonical" in relations:
            collector.document.canonical = collector.document.canonical or _target(collector, base, href)
        elif "next" in relations or "prev" in relations:
            followed[href] = True
        elif not {"alternate", "meta", "describedby"}.isdisjoint(relations):
            media_type = (attributes.get("type") or "").partition(";")[0].strip().lower()
            if media_type in _RDF_TYPES or ("meta" in relations and not media_type):
                _add_link(collector, base, href, "alternate")
    targets: dict[str, bool] = {}
    for href, follow in followed.items():
        if url := _target(collector, base, href):
            targets[url] = follow or targets.get(url, False)
    collector.links.update(dict.fromkeys([Link(url, "page", not follow) for url, follow in targets.items()]))


def _add_link(collector: Collector, base: str, href: str, kind: LinkKind) -> None:
    if url := _target(collector, base, href):
        collector.links[Link(url, kind)] = None


def _target(collector: Collector, base: str, href: str) -> str:
    """The document that a reference leads to; empty unless it is on the web or beside a local page."""
    href = href.partition("#")[0].strip()
    if not href.isprintable():
        href = re.sub("[\x00-\x1f]", "", href)
    if href.startswith(("https://", "http://")):
        return href
    url = iris.resolve(base, href) if href else ""
    scheme = url[:8].partition(":")[0].lower()
    return url if scheme in ("http", "https") or (scheme == "file" and collector.base[:5] == "file:") else ""


def mark_blocks(tree: LexborHTMLParser) -> None:
    """Remove code, and mark the edges of blocks, so that an element's text reads as it is displayed."""
    for element in tree.tags("script") + tree.tags("style"):
        if "itemprop" not in element.attrs:
            element.decompose()
    for element in tree.css(_BLOCKS):
        element.insert_before(BREAK)
        element.insert_after(BREAK)


def read_text(collector: Collector, tree: LexborHTMLParser, has_scripts: bool) -> None:
    """This takes the tree apart, so it comes last."""
    tree.strip_tags([*_UNSEEN, "script"])
    document = collector.document
    document.text = tidy(tree.root.text()) if tree.root else ""
    document.scripted = has_scripts and len(document.text) < _SHELL_TEXT
