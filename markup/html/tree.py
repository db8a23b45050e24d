"""Parsing a page (HTML section 13.2), and taking values from its elements."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Generic, TypeVar

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from kb.model.namespaces import XSD
from kb.model.terms import Term, literal, local_name
from markup import schemaorg
from markup.collector import Collector
from markup.html.builder_limits import VOID, within_limits
from markup.lowered import Lowered

if TYPE_CHECKING:
    from markup.html.xml_elements import XmlElement

T = TypeVar("T")

BREAK = "\0"
"""Stands in the tree at the edges of blocks, once `mark_blocks` has run. No parsed text holds it."""

_DATE, _CLOCK, _ZONE = r"-?\d{4,}-\d\d-\d\d", r"\d\d:\d\d:\d\d(?:\.\d+)?", r"(?:Z|[+-]\d\d:\d\d)?"
_TIME = re.compile(
    rf"(?P<date>{_DATE}{_ZONE})|(?P<time>{_CLOCK}{_ZONE})|(?P<dateTime>{_DATE}T{_CLOCK}{_ZONE})"
    r"|(?P<gYearMonth>-?\d{4,}-\d\d)|(?P<gYear>-?\d{4,})"
    r"|(?P<duration>-?P(?=.)(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?=.)(?:\d+H)?(?:\d+M)?(?:\d+(?:\.\d+)?S)?)?)",
    re.ASCII,
)
# Each selector has a word that a page must hold for it to match.
_INDEXED = {
    "microdata": {
        b"itemscope": "[itemscope]",
        b"itemtype": "[itemtype]",
        b"itemprop": "[itemprop]",
        b"itemprop-reverse": "[itemprop-reverse]",
    },
    "rdfa": {
        b"property": "[property]",
        b"typeof": "[typeof]",
        b"rev": "[rev]",
        b"vocab": "[vocab]",
        b"rel": '[rel]:is([rel*=":"],[rel*="license" i],[rel*="describedby" i])',
    },
    "ontobroker": {b"onto": "[onto]"},
}
_METADATA = ("base", "title", "meta", "link", "script")
_SELF_CLOSED = re.compile(r"""<([A-Za-z][^\s/<>]*+)((?:[^<>"'/]++|"[^"<]*+"|'[^'<]*+')*+)/>""")
_SHOE_TAG = re.compile(
    r"</?(?:def-\w++|inf-\w++|use-ontology|ontology|instance|category|relation|arg|comparison)\b[^<>]*+>",
    re.IGNORECASE,
)


class Tree:
    """A parsed page, searched once for the attributes that carry the markup that is wanted."""

    def __init__(self, markup: bytes, lower: Lowered, syntaxes: Iterable[str]) -> None:
        self._parser = LexborHTMLParser(markup, options=LexborDocumentOptions.WO_EVENTS)
        root = self._parser.root
        assert root is not None, "the tree builder always makes an html element"
        self.root, self.lower = root, lower
        found = self.matching({word: item for name in syntaxes for word, item in _INDEXED[name].items()})
        self._attributed = [(each, each.attributes.keys()) for each in found]

    def matching(self, selectors: Mapping[bytes, str]) -> list[LexborNode]:
        """The elements that match any selector, of those whose word the page holds."""
        selector = ",".join(dict.fromkeys(item for word, item in selectors.items() if self.lower.has(word)))
        return once(self._parser.css(selector)) if selector else []

    def metadata(self) -> dict[str, list[LexborNode]]:
        """The elements of `_METADATA` by name, from one walk of the tree."""
        found: dict[str, list[LexborNode]] = {name: [] for name in _METADATA}
        for element in self._parser.css(",".join(_METADATA)):
            found[element.tag or ""].append(element)
        return found

    def having(self, *names: str) -> list[LexborNode]:
        """The elements with any of some attributes from `_INDEXED`, in document order."""
        return [element for element, present in self._attributed if not present.isdisjoint(names)]

    def text_holders(self) -> list[LexborNode]:
        """The elements whose text may be the value of a property."""
        return [
            element
            for element, names in self._attributed
            if ("itemprop" in names and "itemscope" not in names) or "property" in names or "onto" in names
            if "content" not in names
        ]

    def tags(self, *names: str) -> list[LexborNode]:
        """In document order for each name."""
        return [element for name in names for element in self._parser.tags(name)]

    def body_language(self) -> str | None:
        body = self._parser.body
        return body.attrs.get("lang") if body else None

    def css(self, selector: str) -> list[LexborNode]:
        return self._parser.css(selector)


def once(elements: list[LexborNode]) -> list[LexborNode]:
    """An element that matches two selectors of a list can be found twice."""
    return list({element.mem_id: element for element in elements}.values())


def parse_page(
    collector: Collector, source: str, utf8: bytes, lower: Lowered, *, xml: bool, has_shoe: bool
) -> Tree:
    """`utf8` and `lower` are the source's bytes."""
    text = source
    if has_shoe:
        # SHOE's tags are unclosed, so they would end the head and nest without end.
        text = _SHOE_TAG.sub("", text)
    if xml:
        text = _SELF_CLOSED.sub(_close, text)
    if text is not source:
        lower = Lowered(text.encode(errors="replace"))
    text = within_limits(collector, text, lower)
    markup = utf8 if text is source else text.encode(errors="replace")
    return Tree(markup, lower, filter(collector.wants, _INDEXED))


def _close(match: re.Match[str]) -> str:
    return match[0] if match[1].lower() in VOID.split() else f"<{match[1]}{match[2]}></{match[1]}>"


def tidy(text: str) -> str:
    """Text as it is displayed: single spaces, and single line breaks."""
    lines = filter(None, map(str.strip, text.split(BREAK)))
    # Of all white space, only the plain space is printable.
    return "\n".join(
        [line if line.isprintable() and "  " not in line else " ".join(line.split()) for line in lines]
    )


def text_of(collector: Collector, element: "LexborNode | XmlElement") -> str:
    text = element.text()
    collector.spend(len(text))
    return text if collector.strict else tidy(text)


def link_text(collector: Collector, element: "LexborNode | XmlElement", predicate: Term | None) -> str:
    """The text of a hyperlink, if it bears a property such as `name`, for which the URL cannot be meant."""
    if collector.strict or element.tag != "a" or not (predicate and schemaorg.is_never_link(predicate)):
        return ""
    if text := text_of(collector, element):
        name = local_name(predicate)
        message = (
            f"On a link, the value of {name} is the URL. The link's text was read instead: put it in a span."
        )
        collector.report("link-as-text", "warning", message, near=element.attributes.get("href") or text)
    return text


def time_literal(text: str) -> Term | None:
    """The typed literal for the value of a `time` element, if its form is one of XML Schema's."""
    match = _TIME.fullmatch(text)
    return literal(text, XSD.iri + str(match.lastgroup)) if match else None


def outermost(elements: list[LexborNode]) -> list[LexborNode]:
    enclosed = Ancestors({element.mem_id: True for element in elements}, False)
    return [element for element in once(elements) if not enclosed.nearest(element.parent)]


class Ancestors(Generic[T]):
    """Finds the value of the nearest element that has one, climbing no path twice."""

    def __init__(self, values: dict[int, T], default: T) -> None:
        self._values = values
        self._default = default

    def nearest(self, element: LexborNode | None) -> T:
        values, path = self._values, []
        while element is not None and (key := element.mem_id) not in values:
            path.append(key)
            element = element.parent
        value = self._default if element is None else values[key]
        for key in path:
            values[key] = value
        return value
