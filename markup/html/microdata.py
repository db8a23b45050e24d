"""Microdata to RDF (W3C Interest Group Note, second edition, sections 3 to 6, and `itemprop-reverse`)."""

import re
from collections import deque
from urllib.parse import quote

from selectolax.lexbor import LexborNode

from kb.model.namespaces import TYPE, XSD
from kb.model.problems import Severity
from kb.model.terms import Term, literal
from markup import iris, schemaorg
from markup.collector import Collector, shorten
from markup.html.tree import Ancestors, Tree, link_text, once, text_of, time_literal

_REGISTRY = ("http://schema.org/", "https://schema.org/", "http://microformats.org/profile/hcard")
_IMPLY_TYPE = ("<http://schema.org/additionalType>", "<https://schema.org/additionalType>")
_URL_ATTRIBUTES = {
    **dict.fromkeys(("a", "area", "link"), "href"),
    **dict.fromkeys(("audio", "embed", "iframe", "img", "source", "track", "video"), "src"),
    "object": "data",
}
_NUMBER = re.compile(r"[+-]?(?:[0-9]+|(?P<double>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?))")


def read_microdata(collector: Collector, tree: Tree) -> None:
    scopes = tree.having("itemscope") if collector.strict else tree.having("itemscope", "itemtype")
    if scopes:
        _MicrodataReader(collector, tree, scopes).read()


class _MicrodataReader:
    def __init__(self, collector: Collector, tree: Tree, scopes: list[LexborNode]) -> None:
        self._collector = collector
        self._tree = tree
        properties = tree.having("itemprop", "itemprop-reverse")
        self._scopes = self._items(scopes, properties)
        self._owners = Ancestors({key: key for key in self._scopes}, 0)
        languages = {each.mem_id: each.attrs.get("lang") or "" for each in tree.css("[lang]")}
        self._languages = Ancestors(languages, "")
        self._properties: dict[int, list[LexborNode]] = {}
        for element in properties:
            self._properties.setdefault(self._owners.nearest(element.parent), []).append(element)
        self._identified: dict[str | None, LexborNode] | None = None
        self._referenced: dict[str, list[LexborNode]] = {}
        self._subjects: dict[int, Term] = {}
        self._queue: deque[tuple[LexborNode, str]] = deque()
        self._queued: set[tuple[int, str]] = set()
        self._used: set[int] = set()

    def _items(self, scopes: list[LexborNode], properties: list[LexborNode]) -> dict[int, LexborNode]:
        """An `itemtype` without `itemscope` is an item if it has properties, or else a misplaced datatype."""
        items = {each.mem_id: each for each in scopes}
        if doubtful := [each for each in items.values() if "itemscope" not in each.attrs]:
            nearest = Ancestors({key: key for key in items}, 0).nearest
            owners = {nearest(each.parent) for each in properties}
            for element in doubtful:
                if element.mem_id in owners:
                    self._note(
                        "An itemtype has no itemscope. One was assumed.", element.attrs.get("itemtype") or ""
                    )
                else:
                    del items[element.mem_id]
        return items

    def _note(self, message: str, near: str | list[str]) -> None:
        self._collector.report("microdata-repaired", "warning", message, near=near)

    def read(self) -> None:
        for item in self._scopes.values():
            if "itemprop" not in item.attrs and "itemprop-reverse" not in item.attrs:
                self._read_from(item)
        if self._collector.strict:
            return
        for key, item in self._scopes.items():
            if key not in self._subjects:
                name = item.attrs.get("itemprop") or ""
                self._note(
                    f"The item {shorten(name)} is a property of no item. It was read on its own.",
                    _as_written(name),
                )
                self._read_from(item)
        for element in self._properties.get(0, ()):
            name = element.attrs.get("itemprop") or ""
            if name and element.mem_id not in self._used and element.mem_id not in self._scopes:
                message = f"The itemprop {shorten(name)} is outside every itemscope, so it describes nothing."
                # Google+ had pages describe themselves in this way, and themes still do.
                severity: Severity = "info" if element.tag in ("meta", "link") else "warning"
                self._collector.report("stray-property", severity, message, near=_as_written(name))

    def _read_from(self, item: LexborNode) -> None:
        self._enqueue(item, "")
        while self._queue:
            self._read_item(*self._queue.popleft())

    def _enqueue(self, item: LexborNode, vocabulary: str) -> Term:
        key = item.mem_id
        if key not in self._subjects:
            identifier = item.attrs.get("itemid")
            named = identifier is not None and (identifier.strip() or self._collector.strict)
            subject = self._collector.resolve(self._collector.base, identifier or "") if named else None
            self._subjects[key] = subject or self._collector.blank()
        if (key, vocabulary) not in self._queued:
            self._queued.add((key, vocabulary))
            self._queue.append((item, vocabulary))
        return self._subjects[key]

    def _read_item(self, item: LexborNode, vocabulary: str) -> None:
        collector, subject = self._collector, self._subjects[item.mem_id]
        attributes = item.attributes
        types = [self._type(each, vocabulary) for each in (attributes.get("itemtype") or "").split()]
        for each in filter(None, types):
            collector.add(subject, TYPE, collector.iri(each))
        vocabulary = next((_vocabulary_of(each) for each in types if each), vocabulary)
        elements = list(self._properties.get(item.mem_id, ()))
        for identifier in dict.fromkeys((attributes.get("itemref") or "").split()):
            elements += self._referred_to(identifier)
        collector.spend(64 * len(elements))
        for element in elements:
            if element.mem_id != item.mem_id:
                self._read_property(subject, element, vocabulary)

    def _type(self, text: str, vocabulary: str) -> str:
        if iris.SCHEME.match(text):
            name = None if self._collector.strict else schemaorg.term_name(text)
            # The slash after a name would make the name part of the vocabulary.
            return text.removesuffix("/") if name else text
        if self._collector.strict:
            return ""
        name = schemaorg.term_name(text) or (text if text.isalnum() else "")
        if not name:
            self._collector.report(
                "invalid-iri", "error", f"The itemtype {shorten(text)} is not a URL.", near=text
            )
            return ""
        absolute = (vocabulary if name == text and vocabulary else "https://schema.org/") + name
        self._note(f"The itemtype {shorten(text)} was read as {absolute}.", text)
        return absolute

    def _referred_to(self, identifier: str) -> list[LexborNode]:
        if self._identified is None:
            self._identified = {each.id: each for each in reversed(self._tree.css("[id]"))}
        if identifier not in self._referenced:
            target = self._identified.get(identifier)
            found = []
            if target is None:
                message = f"itemref names {shorten(identifier)}, but no element has that id."
                self._collector.report("dangling-reference", "warning", message, near=identifier)
            else:
                candidates = once(target.css("[itemprop],[itemprop-reverse]"))
                self._collector.spend(64 * len(candidates))
                owner = self._owners.nearest(target.parent)
                found = [each for each in candidates if self._owners.nearest(each.parent) == owner]
            self._referenced[identifier] = found
            self._used.update(each.mem_id for each in found)
        return self._referenced[identifier]

    def _read_property(self, subject: Term, element: LexborNode, vocabulary: str) -> None:
        collector, attributes = self._collector, element.attributes
        is_item = element.mem_id in self._scopes
        value = self._enqueue(element, vocabulary) if is_item else self._value(element, attributes)
        if value is None:
            return
        for name in (attributes.get("itemprop") or "").split():
            predicate = self._predicate(name, vocabulary)
            text = link_text(collector, element, predicate) if value[0] == "<" and not is_item else ""
            collector.add(
                subject, predicate, collector.text(text, self._languages.nearest(element)) if text else value
            )
            if predicate in _IMPLY_TYPE and (value[0] != '"' or collector.strict):
                collector.add(subject, TYPE, value)
        if value[0] != '"':
            for name in (attributes.get("itemprop-reverse") or "").split():
                collector.add(value, self._predicate(name, vocabulary), subject)

    def _predicate(self, name: str, vocabulary: str) -> Term | None:
        if ":" in name and iris.SCHEME.match(name):
            return self._collector.iri(name)
        if not name.isalnum():
            name = quote(name, safe="!$&'()*+,;=:@/?", errors="replace")
        return self._collector.name((vocabulary or self._collector.base.partition("#")[0] + "#") + name)

    def _value(self, element: LexborNode, attributes: dict[str, str | None]) -> Term | None:
        collector, tag = self._collector, element.tag
        holder = _URL_ATTRIBUTES.get(tag or "")
        if holder and holder in attributes and (collector.strict or not attributes.get("content")):
            return collector.resolve(collector.base, attributes[holder] or "")
        if holder and collector.strict:
            return literal("")
        if tag in ("data", "meter") and (collector.strict or "value" in attributes):
            text = attributes.get("value") or ""
            number = _NUMBER.fullmatch(text)
            return literal(text, number and XSD.iri + ("double" if number["double"] else "integer"))
        if tag == "time" and "datetime" in attributes:
            text = attributes["datetime"] or ""
        elif tag == "meta" or "content" in attributes:
            text = attributes.get("content") or ""
        elif tag == "img":
            text = attributes.get("data-src") or ""
        else:
            text = text_of(collector, element)
        typed = time_literal(text) if tag == "time" else None
        return typed or collector.text(text, self._languages.nearest(element))


def _as_written(name: str) -> list[str]:
    return [f'itemprop="{name}"', f"itemprop='{name}'", f"itemprop={name}", name]


def _vocabulary_of(item_type: str) -> str:
    """Section 5.1. The result ends with the separator that property names follow."""
    for known in _REGISTRY:
        if item_type.startswith(known):
            return known if known.endswith("/") else known + "#"
    if schemaorg.term_name(item_type) is not None:
        return "https://schema.org/"
    end = item_type.find("#") + 1 or item_type.rfind("/") + 1
    return item_type[:end] if end else item_type + "#"
