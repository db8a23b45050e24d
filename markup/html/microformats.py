"""microformats2 and the classic microformats that it subsumes (microformats.org/wiki/microformats2-parsing).

mf2py does the parsing. It is slow on whole pages, so it is given only the elements that matter.
"""

import json
import re
import warnings
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

from selectolax.lexbor import LexborHTMLParser, LexborNode

from kb.model.errors import LimitError
from kb.model.terms import Term, literal
from kb.model.vocabulary import PREFIXES, TYPE, Namespace
from markup import iris
from markup.collector import Collector
from markup.html.tree import BREAK, Ancestors, tidy
from markup.limits import MAX_NESTING
from markup.repairs.values import read_date

MICROFORMATS = Namespace(PREFIXES["mf"])

# Utility stylesheets have classes such as `h-full`, so only the published vocabularies count as roots.
_ROOTS = re.compile(
    r"(?<!\S)(?:h-(?:adr|app|card|cite|entry|event|feed|geo|item|listing|measure|product|recipe|resume"
    r"|review|review-aggregate|breadcrumb|x-[a-z-]+)|hentry|hproduct|hrecipe|hresume|hreview|hreview-aggregate"
    r"|vcard|vevent)(?!\S)"
)
_CANDIDATES = '[class^="h-"],[class*=" h-"],[class*="hentry"],[class*="hre"],.hproduct,.vcard,.vevent'
_PROPERTY = re.compile(r"(?:p|u|dt|e)-(?:[a-z0-9]+-)?[a-z]+(?:-[a-z]+)*")
_KEPT = ("href", "src", "alt", "title", "value", "content", "datetime", "data", "poster", "rel")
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


@cache
def _classic_names() -> frozenset[str]:
    rules = [json.loads(path.read_text()) for path in files("mf2py").joinpath("backcompat-rules").iterdir()]
    names = {name for rule in rules for written in rule["properties"] for name in written.split()}
    return frozenset(names | {"value", "value-title", "adr", "geo"})


def read_microformats(collector: Collector, tree: LexborHTMLParser) -> None:
    roots = {
        each.mem_id: each for each in tree.css(_CANDIDATES) if _ROOTS.search(each.attrs.get("class") or "")
    }
    enclosed = Ancestors(dict.fromkeys(roots, True), False)
    skeletons = [_Skeleton(root).markup() for root in roots.values() if not enclosed.nearest(root.parent)]
    if not any(skeletons):
        return
    from mf2py import Parser

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for markup in dict.fromkeys(filter(None, skeletons)):
            try:
                items = Parser(doc=markup, url=collector.base, html_parser="html.parser").to_dict()["items"]
            except (ValueError, TypeError, AttributeError, LookupError, RecursionError) as error:
                collector.report("syntax", "error", f"A microformat could not be read: {str(error)[:200]}.")
                continue
            for item in items:
                _read_item(collector, item)


class _Skeleton:
    """A root with only the elements that bear microformat classes, and the text inside its properties."""

    def __init__(self, root: LexborNode) -> None:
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
        """Empty for a classic root without properties, which themes put on every post."""
        if len(self._classes) <= 1 and not any(
            name[:2] == "h-" for name in self._classes.get(self._root.mem_id, ())
        ):
            return ""
        self._write(self._root, in_value=False, depth=0)
        return "".join(self._parts)

    def _write(self, element: LexborNode, *, in_value: bool, depth: int) -> None:
        if depth > MAX_NESTING:
            raise LimitError(f"Microformats are nested more than {MAX_NESTING} deep.")
        names = self._classes.get(element.mem_id)
        tag = element.tag if element.tag in _SIMPLE_TAGS else "span"
        shown = names is not None or element.mem_id not in self._holders
        # A microformats2 item takes its name, photo and URL from its content when they are not marked.
        implies = any(name[:2] == "h-" for name in names or ())
        in_value = in_value or implies or (names is not None and element is not self._root)
        if shown:
            attributes = element.attributes
            kept = "".join(
                f' {name}="{escape(attributes[name] or "")}"' for name in _KEPT if name in attributes
            )
            self._parts.append(f'<{tag} class="{" ".join(names or ())}"{kept}>')
        for child in element.iter(include_text=in_value):
            if child.mem_id in self._holders or (implies and child.tag in ("a", "img", "abbr")):
                self._write(child, in_value=in_value, depth=depth + 1)
            elif in_value and not child.is_comment_node:
                text = child.text()
                short = tidy(text) if len(text) > 200 else text.replace(BREAK, " ")
                self._parts.append(escape(short if len(text) <= 200 else f" {short} ", quote=False))
        if shown and tag not in ("area", "img", "input", "link"):
            self._parts.append(f"</{tag}>")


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
