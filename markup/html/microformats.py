"""microformats2 and the classic microformats that it subsumes (microformats.org/wiki/microformats2-parsing).

mf2py does the parsing. It is slow on whole pages, so it is given only the elements that matter.
"""

import json
import re
import warnings
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple

from selectolax.lexbor import LexborNode

from kb.model.errors import LimitError
from kb.model.namespaces import PREFIXES, TYPE, Namespace
from kb.model.terms import Term, literal
from markup import iris
from markup.collector import Collector
from markup.html.tree import BREAK, Tree, outermost
from markup.limits import MAX_NESTING
from markup.repairs.values import read_date

MICROFORMATS = Namespace(PREFIXES["mf"])

# Utility stylesheets have classes such as `h-full`, so only the published vocabularies count as roots.
_ROOTS = re.compile(
    r"(?<!\S)(?:h-(?:adr|app|card|cite|entry|event|feed|geo|item|listing|measure|product|recipe|resume"
    r"|review|review-aggregate|breadcrumb|x-[a-z-]+)|hentry|hfeed|hproduct|hrecipe|hresume|hreview|hreview-aggregate"
    r"|vcard|vevent|adr)(?!\S)"
)
_CANDIDATES = {
    **{word.encode(): f'[class*="{word}"]' for word in ("hentry", "hfeed", "hproduct", "vcard", "vevent")},
    **dict.fromkeys((b"hrecipe", b"hresume", b"hreview"), '[class*="hre"]'),
    b"adr": ".adr",
    b"h-": r'[class*="h-"]:is([class^="h-"], [class*=" h-"], [class*="\a h-"], [class*="\9 h-"])',
}
_PROPERTY = re.compile(r"(?:p|u|dt|e)-(?:[a-z0-9]+-)?[a-z]+(?:-[a-z]+)*")
_VALUE_CLASSES = frozenset(("value", "value-title"))
_KEPT = ("href", "src", "alt", "title", "value", "content", "datetime", "data", "poster")
_SIMPLE_TAGS = (
    "a",
    "abbr",
    "area",
    "audio",
    "data",
    "del",
    "img",
    "input",
    "ins",
    "link",
    "object",
    "time",
    "video",
)
_URL_PROPERTIES = ("url", "uid", "photo", "logo", "featured", "email", "in-reply-to", "like-of", "repost-of")
_DATE_PROPERTIES = ("published", "updated", "start", "end", "bday", "reviewed")


class _Classic(NamedTuple):
    """How mf2py reads a classic root as microformats2. Its own way of applying these is very slow."""

    types: list[str]
    classes: list[tuple[frozenset[str], list[str]]]
    relations: list[tuple[frozenset[str], list[str]]]


@cache
def _classic() -> dict[str, _Classic]:
    roots = {}
    for path in sorted(files("mf2py").joinpath("backcompat-rules").iterdir(), key=str):
        rules = json.loads(path.read_text())
        classes, relations = (
            [(frozenset(old.split()), new) for old, new in rules.get(part, {}).items()]
            for part in ("properties", "rels")
        )
        roots[path.name.removesuffix(".json")] = _Classic(rules["type"], classes, relations)
    return roots


@cache
def _classic_names() -> frozenset[str]:
    return _VALUE_CLASSES.union(_classic(), *(old for root in _classic().values() for old, _ in root.classes))


def find_roots(tree: Tree) -> list[LexborNode]:
    return outermost(
        [each for each in tree.matching(_CANDIDATES) if _ROOTS.search(each.attrs.get("class") or "")]
    )


def read_microformats(collector: Collector, roots: list[LexborNode]) -> None:
    skeletons = [_Skeleton(collector, root).markup() for root in roots]
    items = {markup: _parse(collector, markup) for markup in dict.fromkeys(skeletons)}
    for markup in skeletons:
        for item in items[markup]:
            _read_item(collector, item)


def _parse(collector: Collector, markup: str) -> list[dict[str, Any]]:
    from mf2py import Parser

    try:
        with warnings.catch_warnings(action="ignore"):
            return list(Parser(doc=markup, url=collector.base, html_parser="html.parser").to_dict()["items"])
    except (ValueError, TypeError, AttributeError, LookupError, RecursionError) as error:
        collector.report("syntax", "error", f"A microformat could not be read: {str(error)[:200]}.")
        return []


class _Skeleton:
    """A root with only the elements that bear microformat classes, and the text inside its properties."""

    def __init__(self, collector: Collector, root: LexborNode) -> None:
        self._collector = collector
        self._root = root
        self._classes: dict[int, list[str]] = {}
        self._holders = {root.mem_id}
        self._parts: list[str] = []
        classic = _classic_names()
        for element in root.css('[class],a[rel~="tag"],a[rel~="bookmark"]'):
            attributes = element.attrs
            names = [
                name
                for name in (attributes.get("class") or "").split()
                if name in classic
                or (name[:1] in "hvpude" and (_ROOTS.match(name) or _PROPERTY.fullmatch(name)))
            ]
            if names or not {"tag", "bookmark"}.isdisjoint((attributes.get("rel") or "").split()):
                self._classes[element.mem_id] = names
                node: LexborNode | None = element
                while node is not None and node.mem_id not in self._holders:
                    self._holders.add(node.mem_id)
                    node = node.parent

    def markup(self) -> str:
        self._write(self._root, None, in_value=False, depth=0)
        return "".join(self._parts)

    def _translate(self, element: LexborNode, outer: _Classic | None) -> tuple[list[str], _Classic | None]:
        """An element's microformats2 classes, and the rules for its descendants if their root is classic."""
        written = self._classes.get(element.mem_id)
        if written is None:
            return [], outer
        names = [
            name for name in written if name in _VALUE_CLASSES or (not outer and _PROPERTY.fullmatch(name))
        ]
        if outer:
            relations = (element.attrs.get("rel") or "").split()
            names += [
                name
                for old, new in outer.classes
                if old.issubset(written)
                for name in new
                if name not in _classic()
            ]
            names += [name for old, new in outer.relations if old.issubset(relations) for name in new]
        if modern := [name for name in written if name[:2] == "h-"]:
            return names + modern, None
        inner = next((_classic()[name] for name in written if name in _classic()), None)
        inner = inner or next((root for root in _classic().values() if root.types[0] in names), None)
        return (names + inner.types, inner) if inner else (names, outer)

    def _write(self, element: LexborNode, outer: _Classic | None, *, in_value: bool, depth: int) -> None:
        if depth > 2 * MAX_NESTING:
            raise LimitError(f"Microformats are nested more than {2 * MAX_NESTING} elements deep.")
        names, rules = self._translate(element, outer)
        tag = element.tag if element.tag in _SIMPLE_TAGS else "span"
        is_root = any(name[:2] == "h-" for name in names)
        is_property = depth > 0 and any(name[:2] != "h-" for name in names)
        # An item takes its name, photo and URL from its content when they are not marked.
        implies = is_root and (is_property or not rules)
        in_value = in_value or implies or is_property
        shown = bool(names) or element.mem_id not in self._holders
        if shown:
            attributes = element.attributes
            kept = "".join(
                f' {name}="{escape(attributes[name] or "")}"' for name in _KEPT if name in attributes
            )
            self._parts.append(f'<{tag} class="{" ".join(dict.fromkeys(names))}"{kept}>')
        if is_root and not implies:
            self._parts.append('<span class="p-name"></span>')
        texts: list[str] = []
        for child in element.iter(include_text=in_value):
            if child.mem_id in self._holders or (implies and child.tag in ("a", "img", "abbr")):
                self._write_text(texts, depth)
                self._write(child, rules, in_value=in_value, depth=depth + 1)
            elif in_value and not child.is_comment_node:
                texts.append(child.text())
        self._write_text(texts, depth)
        if shown and tag not in ("area", "img", "input", "link"):
            self._parts.append(f"</{tag}>")

    def _write_text(self, texts: list[str], depth: int) -> None:
        if texts:
            self._collector.spend(sum(map(len, texts)) * depth)
            # The brackets keep the spaces at both ends.
            self._parts.append(
                escape(" ".join(f"[{''.join(texts)}]".replace(BREAK, " ").split())[1:-1], quote=False)
            )
            texts.clear()


def _read_item(collector: Collector, item: dict[str, Any]) -> Term:
    subject = collector.blank()
    for name in item["type"]:
        collector.add(subject, TYPE, collector.iri(MICROFORMATS.iri + name))
    for name, values in item["properties"].items():
        for value in values:
            collector.add(subject, collector.iri(MICROFORMATS.iri + name), _value(collector, name, value))
    for child in item.get("children", ()):
        collector.add(subject, MICROFORMATS("children"), _read_item(collector, child))
    return subject


def _value(collector: Collector, name: str, value: Any) -> Term | None:
    if isinstance(value, dict) and "type" in value:
        return _read_item(collector, value)
    text = str((value.get("value") if isinstance(value, dict) else value) or "").strip()
    if name in _URL_PROPERTIES and iris.SCHEME.match(text):
        return collector.iri(text)
    return (read_date(text) if name in _DATE_PROPERTIES else None) or (literal(text) if text else None)
