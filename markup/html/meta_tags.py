"""Facts in `meta` and `link` tags: the Open Graph protocol (ogp.me), and Dublin Core (DCMI's DC-HTML)."""

import re

from selectolax.lexbor import LexborNode

from kb.model.namespaces import DC, DCTERMS, OPENGRAPH_PREFIXES
from kb.model.problems import Severity
from kb.model.terms import Term, literal
from markup import iris
from markup.collector import Collector

_ELEMENTS = frozenset(
    """contributor coverage creator date description format identifier language publisher relation rights
    source subject title type""".split()  # noqa: SIM905
)
_REFINEMENTS = {
    name.lower(): name
    for name in """abstract accessRights alternative audience available bibliographicCitation conformsTo
    created dateAccepted dateCopyrighted dateSubmitted educationLevel extent hasFormat hasPart hasVersion
    isFormatOf isPartOf isReferencedBy isReplacedBy isRequiredBy issued isVersionOf license medium modified
    provenance references replaces requires rightsHolder spatial tableOfContents
    temporal valid""".split()  # noqa: SIM905
}
_DUBLIN_CORE = re.compile(r"(dc|dcterms|dct)[.:](\w+)(?:\.([\w.-]+))?", re.IGNORECASE)
_STRUCTURED = frozenset(
    OPENGRAPH_PREFIXES[prefix] + name
    for prefix, names in (("og", "image video audio"), ("music", "song album"), ("video", "actor"))
    for name in names.split()
)
_ARTICLE = ("published_time", "modified_time", "expiration_time", "author", "section", "tag")
# These look like OpenGraph and RDFa, but only configure other sites' apps.
_APP_PREFIXES = ("twitter", "al")


def _page(collector: Collector) -> Term:
    """RDFa would take the `base` element's URL, which many sites set to their home page on every page."""
    is_placed = not collector.strict and collector.document.url.startswith(("http://", "https://"))
    url = (is_placed and iris.mend(collector.document.url)) or collector.base
    return f"<{url.partition('#')[0]}>"


def read_opengraph(collector: Collector, metas: list[LexborNode]) -> set[int]:
    """The result is the elements that RDFa should leave alone."""
    taken, tags = set(), []
    for meta in metas:
        attributes = meta.attributes
        written = attributes.get("property") or ("" if collector.strict else attributes.get("name")) or ""
        if ":" not in written or "about" in attributes or "typeof" in attributes:
            continue
        names = [name.partition(":") for name in written.lower().split()]
        if all(prefix in OPENGRAPH_PREFIXES or prefix in _APP_PREFIXES for prefix, _, _ in names):
            taken.add(meta.mem_id)
        content = (attributes.get("content") or attributes.get("value") or "").strip()
        for prefix, _, name in names:
            if prefix in OPENGRAPH_PREFIXES and name and content:
                tags.append((OPENGRAPH_PREFIXES[prefix] + name, content))
                if not attributes.get("property"):
                    message = "OpenGraph tags should use property=, not name=. They were read all the same."
                    severity: Severity = "warning" if prefix == "og" or name in _ARTICLE else "info"
                    collector.report("opengraph-repaired", severity, message, near=written)
    _state_tags(collector, tags)
    return taken


def _state_tags(collector: Collector, tags: list[tuple[str, str]]) -> None:
    """ogp.me, "Arrays": `og:image:width` belongs to the image before it.

    Where a page has several, each one's URL is therefore the subject of its properties.
    """
    page = _page(collector)
    urls: dict[str, dict[str, Term | None]] = {}
    for name, content in tags:
        if (root := name.removesuffix(":url")) in _STRUCTURED and not collector.strict:
            urls.setdefault(root, {})[content] = None
    described = {name.rpartition(":")[0] for name, _ in tags if not name.endswith(":url")} if urls else set()
    urls = {
        root: {url: collector.resolve(collector.base, url) for url in found}
        for root, found in urls.items()
        if len(found) > 1 and root in described
    }
    current = {root: next(iter(found.values())) for root, found in urls.items()}
    for name, content in tags:
        subject, value = page, literal(content)
        if urls and (root := name.removesuffix(":url")) in urls:
            current[root] = urls[root][content]
            value = current[root] or value
        elif urls:
            subject = current.get(name.rpartition(":")[0]) or page
        collector.add(subject, collector.name(name), value)


def read_dublin_core(collector: Collector, metas: list[LexborNode], links: list[LexborNode]) -> None:
    page = _page(collector)
    for meta in metas:
        name = meta.attrs.get("name")
        if name and name[0] in "dD" and (predicate := _dublin_core_term(collector, name)):
            attributes = meta.attributes
            if content := (attributes.get("content") or "").strip():
                language = attributes.get("xml:lang") or attributes.get("lang") or ""
                collector.add(page, predicate, collector.text(content, language))
    for link in links:
        for name in (link.attrs.get("rel") or "").split():
            if (
                "." in name
                and (predicate := _dublin_core_term(collector, name))
                and (href := link.attrs.get("href"))
            ):
                collector.add(page, predicate, collector.resolve(collector.base, href))


def _dublin_core_term(collector: Collector, name: str) -> Term | None:
    """`DC.Date.Created`, in the dotted style of RFC 2731, is `dcterms:created`."""
    match = _DUBLIN_CORE.fullmatch(name.strip())
    if not match:
        return None
    element, qualifier = match[2].lower(), (match[3] or "").lower()
    if refinement := _REFINEMENTS.get(qualifier) or _REFINEMENTS.get(element):
        return DCTERMS(refinement)
    namespace = DC if match[1].lower() == "dc" else DCTERMS
    return collector.iri(namespace.iri + (element if element in _ELEMENTS else match[2]))
