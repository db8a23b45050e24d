"""The things of one document, with no store. The index runs the same choice and the same readers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from kb.model.namespaces import RDF, TYPE
from kb.model.order import grouped, with_repeats
from kb.model.terms import Term, Triple, iri, is_blank, is_iri, is_literal, plain, split_literal, term_id
from kb.model.values import Kind, value_of
from kb.text.snippets import MAX_TEXT
from kb.things.built_in import built_in_terms, known_id
from kb.things.fields.description import IS_CHARGE, Description, Node, Origin, Value
from kb.things.fields.identity import page_url
from kb.things.fields.table import Fields, read_fields
from kb.things.kinds import Kind as ThingKind
from kb.things.meanings import Meanings, Role
from kb.things.selection.choices import Choice, choose
from kb.things.selection.nodes import MAX_READ, Prominence, is_read, read_nodes
from kb.things.selection.page import Page

_FIRST, _REST = RDF("first"), RDF("rest")


class PageThing(NamedTuple):
    kinds: tuple[ThingKind, ...]
    fields: Fields
    is_main: bool


def things_of_document(origin: Origin, triples: list[Triple], repeats: Iterable[Triple]) -> list[PageThing]:
    """The main entity first, if there is one, and then the others in the document's order."""
    terms = built_in_terms()
    stated = [
        (s, p, terms.spelt(o, True)) if p == TYPE and is_iri(o) else (s, terms.spelt(p, False), o)
        for s, p, o in triples
    ]
    names = _joined_keys(origin, stated)
    stated, repeats = (_renamed(each, names) for each in (stated, repeats))
    inferred = terms.consequences(stated)
    document = _Document(origin, terms.meanings(stated + inferred), stated, inferred, repeats)
    return document.things(names.get(iri(origin.url), iri(origin.url)))


def _joined_keys(origin: Origin, triples: list[Triple]) -> dict[Term, Term]:
    """A page's URL and its canonical one name the same things. As in a store, the shorter name stands for both."""
    bases = origin.url, page_url(origin)
    if bases[0] == bases[1]:
        return {}
    used = {term for subject, _, value in triples for term in (subject, value)} | {iri(origin.url)}
    keys = (term for term in used if is_iri(term) and plain(term).partition("#")[0] == origin.url)
    pairs = ((term, f"<{bases[1]}{term[len(origin.url) + 1 :]}") for term in keys)
    return {
        term: min(pair, key=lambda item: (len(item), item))
        for pair in pairs
        if pair[1] in used
        for term in pair
    }


def _renamed(triples: Iterable[Triple], names: dict[Term, Term]) -> list[Triple]:
    return [(names.get(s, s), p, names.get(o, o)) for s, p, o in triples] if names else list(triples)


class _Nodes(Mapping[int, Node]):
    """A page's nodes, each read when it is first wanted. No field needs most of them, such as its reviews."""

    def __init__(self, terms: dict[int, dict[str, list[Term]]], read: Callable[[Term], Value]) -> None:
        self._terms, self._read = terms, read
        self._known: dict[int, Node] = {}

    def __getitem__(self, id: int) -> Node:
        if id not in self._known:
            self._known[id] = {name: list(map(self._read, terms)) for name, terms in self._terms[id].items()}
        return self._known[id]

    def __iter__(self) -> Iterator[int]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)


class _Document:
    def __init__(
        self,
        origin: Origin,
        meanings: Meanings,
        stated: list[Triple],
        inferred: list[Triple],
        repeats: list[Triple],
    ) -> None:
        self._origin, self._meanings, self._stated = origin, meanings, stated
        self._id, self._name = cache(term_id), cache(self._name_of)
        self._classes: dict[int, list[int]] = defaultdict(list)
        for subject, predicate, value in (*stated, *inferred):
            if predicate == TYPE:
                self._classes[self._id(subject)].append(known_id(value))
        self._nodes = _Nodes(self._read_terms(inferred, repeats), self._value)
        self._addresses = {self._id(subject): plain(subject) for subject in {fact[0] for fact in stated}}

    def _read_terms(self, inferred: list[Triple], repeats: list[Triple]) -> dict[int, dict[str, list[Term]]]:
        """Inferred values count only for a property that the page does not state."""
        stated = grouped(self._stated)
        for key, listed in grouped(repeats).items():
            if key in stated:
                stated[key] = with_repeats(stated[key], listed)
        heads = _list_heads(stated)
        nodes: dict[int, dict[str, list[Term]]] = defaultdict(dict)
        for (subject, predicate), values in stated.items():
            if name := self._name(predicate):
                holder = heads.get(subject, subject) if predicate == _FIRST else subject
                nodes[self._id(holder)].setdefault(name, []).extend(values)
        further: dict[tuple[int, str], set[Term]] = defaultdict(set)
        for subject, predicate, value in inferred:
            if (name := self._name(predicate)) and name not in nodes[self._id(subject)]:
                further[self._id(subject), name].add(value)
        for (id, name), others in further.items():
            nodes[id][name] = sorted(others, key=self._id)
        for id, classes in self._classes.items():
            if any(
                kind in self._meanings.classes and self._meanings.classes[kind].roles & Role.CHARGE
                for kind in classes
            ):
                nodes[id][IS_CHARGE] = []
        return {id: node for id, node in nodes.items() if node}

    def _name_of(self, predicate: Term) -> str:
        meaning = self._meanings.properties.get(known_id(predicate))
        return meaning.name if meaning else ""

    def _value(self, term: Term) -> Value:
        if not is_literal(term):
            return Value(self._id(term), Kind.BLANK if is_blank(term) else Kind.IRI, plain(term), False)
        text, _, language = split_literal(term)
        kind = Kind.TAGGED if language else Kind.STRING if term.endswith('"') else value_of(term).kind
        return Value(self._id(term), kind, text[:MAX_TEXT], language.partition("-")[0] not in ("", "en"))

    def things(self, own: Term) -> list[PageThing]:
        origin, properties = self._origin, self._meanings.properties
        statements = [(self._id(s), known_id(p), self._id(o)) for s, p, o in self._stated]
        texts = {id: address for id, address in self._addresses.items() if not address.startswith("_:")}
        read = {id for id in {fact[1] for fact in statements} if id in properties and is_read(properties[id])}
        for (_, predicate, value), (_, _, term) in zip(statements, self._stated, strict=True):
            if predicate in read and not is_blank(term):
                texts.setdefault(value, plain(term)[:MAX_READ] if is_literal(term) else plain(term))
        nodes = read_nodes(statements, self._meanings, texts, bool(origin.title))
        self._addresses.setdefault(term_id(own), plain(own))
        choices = choose(
            Page(origin.url, origin.canonical, term_id(own), origin.title, bool(origin.title), nodes)
        )
        led = defaultdict(list)
        for choice in choices:
            if choice.prominence in (Prominence.REPEAT, Prominence.VARIANT):
                led[choice.leader].append(choice)
        return [
            self._thing(item, led[item.node.id]) for item in choices if item.prominence <= Prominence.THING
        ]

    def _thing(self, own: Choice, led: list[Choice]) -> PageThing:
        classes = (kind for item in (own, *led) if item.lends_classes for kind in self._classes[item.node.id])
        type, kinds = self._meanings.type_and_kinds(classes)
        members, variants = (
            [
                self._nodes.get(item.node.id, {})
                for item in (own, *led)
                if (item.prominence == Prominence.VARIANT) == side
            ]
            for side in (False, True)
        )
        is_main = own.prominence == Prominence.MAIN
        origin = self._origin._replace(is_about_it=is_main)
        address = self._addresses[own.node.id]
        description = Description(address, type, kinds, origin, [origin.url], self._nodes, members, variants)
        return PageThing(kinds, read_fields(description), is_main)


def _list_heads(stated: dict[tuple[Term, Term], list[Term]]) -> dict[Term, Term]:
    """The first cell of its list, for each later cell of an RDF list."""
    following = {subject: values[0] for (subject, predicate), values in stated.items() if predicate == _REST}
    heads: dict[Term, Term] = {}
    for head in following.keys() - following.values():
        cell = head
        while (cell := following.get(cell, "")) and cell not in heads:
            heads[cell] = head
    return heads
