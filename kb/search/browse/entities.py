"""Describing one thing: its stated and inferred facts, with the source of each."""

import re
from collections import defaultdict
from functools import cached_property

from kb.model.namespaces import RDF, TYPE
from kb.model.rules import Atom, relation_of, tuple_node
from kb.model.terms import Term, iri, plain, term_id
from kb.reasoning.sql import TYPE_ID, Cursor, among, column, scalar
from kb.search.browse.attribution import Attribution
from kb.search.browse.description import Description, Fact, Group, importance
from kb.search.browse.links import Values, links_of
from kb.search.browse.nodes import MAX_DEPTH, MAX_PARTS, MAX_SHOWN, Nodes
from kb.search.results.cards import Card
from kb.search.results.hits import Hit, PageValues, identify
from kb.search.results.value_tests import named_term
from kb.search.searcher import Searcher
from kb.text.conditions import IdField, WithId
from kb.text.index import Order
from kb.things import roles
from kb.things.gathering.labels import Labeller
from kb.things.values import Shown
from kb.things.vocabulary import Step, capitalised, key_of, role_name

MAX_INCOMING, PAGE_SIZE = 10, 200
_LONGEST_TEXT = 5000
_ORDERING_PAGES = 3


def find_node(cursor: Cursor, searcher: Searcher, name: str) -> int | None:
    """The thing with an IRI, in brackets or not, or with a blank node's label."""
    id = term_id(named_term(name) or iri(name))
    node: int = scalar(cursor, f"SELECT representative FROM same WHERE id = {id}") or id
    known = searcher.count(WithId("id", (node,))) or any(
        scalar(cursor, f"SELECT 1 FROM {test} = {node} LIMIT 1")
        for test in ("by_subject WHERE s", "merged WHERE o", "merged WHERE p")
    )
    return node if known or iri(name) in searcher.view().perspective.definitions else None


class Describer:
    """It reads all that it needs first, and then puts the facts together."""

    def __init__(
        self, searcher: Searcher, cursor: Cursor, labeller: Labeller, node: int, page_values: PageValues
    ) -> None:
        self._searcher, self._vocabulary, self._cursor = searcher, searcher.vocabulary, cursor
        self._node, self._page_values = node, page_values
        self._opened = {node}
        self._nodes, self._attribution = Nodes(searcher, cursor, labeller), Attribution(searcher, cursor)
        self._groups: list[Group] = []
        self._nodes.read({node}, set())

    def _cards(self, field: IdField, node: int, limit: int) -> list[Card]:
        found = self._searcher.reader.search(WithId(field, (node,)), Order("standing"), 0, limit)
        return [Card(item, self._vocabulary) for item in found]

    @cached_property
    def card(self) -> Card | None:
        """If it is a result."""
        return next(iter(self._cards("id", self._node, 1)), None)

    @cached_property
    def names(self) -> dict[int, Term]:
        """Its other names."""
        query = f"SELECT id, term FROM same JOIN terms USING (id) WHERE representative = {self._node}"
        query += " AND id != representative"
        return dict(self._cursor.execute(query).fetchall())

    @property
    def term(self) -> Term:
        return self._nodes.labels[self._node].term

    @cached_property
    def hit(self) -> Hit:
        if self.card:
            return identify(self.card)
        ids, classes = [self._node, *self.names], self._nodes.classes_of(self._node)
        query = "SELECT DISTINCT url FROM stated JOIN sources USING (source) WHERE {} ORDER BY url LIMIT 1000"
        sources = column(self._cursor, query.format(among("s", ids))) or column(
            self._cursor, query.format(among("o", ids))
        )
        specific = self._vocabulary.most_specific(classes)
        types = [plain(term) for term in dict.fromkeys((*specific, *sorted(classes))) if "w3.org" not in term]
        kinds = [capitalised(self._vocabulary.label(term)) for term in specific]
        return Hit(plain(self.term), self._nodes.show(self._node, width=300).label, types, sources, kinds)

    def owners(self, node: int, limit: int) -> list[Shown]:
        """The results that a node is a part of, or another description of."""
        cards = [] if node in self._nodes.results else self._cards("reads", node, limit)
        return [Shown(card.label, "thing", card.id, "") for card in cards if card.node != node]

    def repeats(self) -> list[Shown]:
        """The other descriptions that its result stands for."""
        others = self.card.members[1:20] if self.card else []
        self._nodes.read(set(others), set())
        classes = (self._vocabulary.most_specific(self._nodes.classes_of(node)) for node in others)
        kinds = [capitalised(self._vocabulary.label(terms[0])) if terms else "Page" for terms in classes]
        kinds = [
            f"{kind} {kinds[: place + 1].count(kind)}" if kinds.count(kind) > 1 else kind
            for place, kind in enumerate(kinds)
        ]
        return [
            self._nodes.show(node)._replace(label=kind)
            for node, kind in zip(others, kinds, strict=True)
            if node in self._nodes.labels
        ]

    def describe(self) -> Description:
        incoming = links_of(self._cursor, [self._node], True, 0, MAX_SHOWN, self._nodes.properties)[
            self._node
        ]
        tuples = {along for along in incoming if relation_of(self._nodes.properties[along])}
        holders = {id for along in tuples for id in incoming[along].ids[:MAX_SHOWN]}
        self._nodes.read(holders, {id for item in incoming.values() for id in item.ids})
        self._nodes.read_parts(
            {
                id
                for along, item in self._nodes.links[self._node].items()
                if along != TYPE_ID
                for id in item.ids
            }
        )
        properties, inward = self._outgoing(self._node, 0), []
        for along, values in incoming.items():
            term, relation = self._nodes.properties[along], relation_of(self._nodes.properties[along])
            if self._vocabulary.is_first_argument(term):
                properties.append(
                    self._group(self._node, Step((term,), True), values, slice(0, MAX_SHOWN), 0)
                )
            elif term != TYPE and (not relation or self._vocabulary.usual(relation) == relation):
                inward.append(self._group(self._node, Step((term,), True), values, slice(0, MAX_INCOMING), 0))
        found = Description(
            self._class_facts(),
            sorted(properties, key=importance),
            sorted(inward, key=lambda group: group.label),
        )
        self._add_sources()
        return found

    def page_of(self, step: Step, page: int) -> Group:
        """More of one property's values than `describe` gives."""
        cut = slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
        found = links_of(
            self._cursor, [self._node], step.inverse, cut.start, cut.stop, list(map(term_id, step.terms))
        )
        values = next(iter(found[self._node].values()), Values([], 0, 0))
        self._nodes.read(set(), set(values.ids))
        if not step.inverse:
            self._nodes.read_parts(set(self._ordered(self._node, step, values, cut)))
        group = self._group(self._node, step, values, cut, 0)
        self._add_sources()
        return group

    def _fact(self, subject: int, along: Term, value: int, item: Shown, term: Term = "") -> Fact:
        fact = Fact(item, (self._nodes.labels[subject].term, along, term or self._nodes.labels[value].term))
        self._attribution.note(subject, along, value, fact)
        return fact

    def _class_facts(self) -> list[Fact]:
        vocabulary = self._vocabulary
        terms = [
            term for term in self._nodes.classes_of(self._node) if key_of(term) in vocabulary.shown_classes
        ]
        return [
            self._fact(
                self._node,
                TYPE,
                term_id(term),
                Shown(vocabulary.class_label(term), "text", plain(term), vocabulary.name(term)),
                term,
            )
            for term in sorted(terms, key=lambda term: (-len(vocabulary.ancestors(term)), term))
        ]

    def _outgoing(self, node: int, depth: int) -> list[Group]:
        links = {
            self._nodes.properties[id]: item
            for id, item in self._nodes.links[node].items()
            if id in self._nodes.properties and id != TYPE_ID
        }
        groups = []
        # The narrowest come first, so that a part is opened under the property that the page used.
        for term in sorted(links, key=lambda term: (-len(self._vocabulary.ancestors(term)), term)):
            group = self._group(node, Step((term,)), links[term], slice(0, MAX_SHOWN), depth)
            others = {
                id
                for other, item in links.items()
                if term in self._vocabulary.ancestors(other)
                for id in item.ids
            }
            group.repeats = others.issuperset(links[term].ids) and self._nodes.results.isdisjoint(
                links[term].ids
            )
            groups += [group] if group.facts else []
        return sorted(groups, key=importance)

    @cached_property
    def _orders(self) -> dict[Term, list[tuple[Term, list[int]]]]:
        """Each subject's values as its pages list them."""
        found = defaultdict(list)
        urls = self.hit.sources[:_ORDERING_PAGES]
        pages = self._page_values(urls, None)
        for url in urls:
            for (subject, along), objects in pages.get(url, {}).items():
                if len(objects) > 1:
                    name = self.term if subject in self.names.values() else subject
                    found[name].append((along, list(map(term_id, objects))))
        return found

    def _ordered(self, node: int, step: Step, values: Values, cut: slice) -> list[int]:
        ids = sorted(
            (id for id in values.ids if id in self._nodes.labels), key=lambda id: self._nodes.labels[id].order
        )
        lists = () if step.inverse or not ids else self._orders.get(self._nodes.labels[node].term, ())
        for along, listed in lists:
            if along in step.terms or step.terms[0] in self._vocabulary.ancestors(along):
                known, stated = set(ids), set(listed)
                ids = [id for id in listed if id in known] + [id for id in ids if id not in stated]
                break
        return ids[cut.start - values.skipped : cut.stop - values.skipped]

    def _group(self, node: int, step: Step, values: Values, cut: slice, depth: int) -> Group:
        term, ids = step.terms[0], self._ordered(node, step, values, cut)
        if relation := relation_of(term) if step.inverse else None:
            self._nodes.read(set(ids) - self._nodes.links.keys(), set())
            facts = [self._tuple(id, relation, term) for id in ids]
        elif step.inverse:
            facts = [self._fact(id, term, node, self._in_context(id)) for id in ids]
        else:
            facts = [fact for id in ids if (fact := self._value(node, term, id, depth)).value.label]
        if all(positions := [_position(fact) for fact in facts]):
            facts = [facts[place] for place in sorted(range(len(facts)), key=positions.__getitem__)]
        label, total = (
            capitalised(self._vocabulary.label(relation or term)),
            max(values.total - len(ids), 0) + len(facts),
        )
        self._groups.append(
            Group(self._vocabulary.path_name((step,)), label, facts, total, plain(relation or term))
        )
        return self._groups[-1]

    def _in_context(self, node: int) -> Shown:
        """A part has no meaning alone, so it leads to its owner."""
        item = self._nodes.show(node)
        for owner in self.owners(node, 1):
            return owner._replace(
                label=f"{item.label} (in {owner.label})" if self._nodes.labels[node].named else owner.label
            )
        return item

    def _value(self, subject: int, along: Term, value: int, depth: int) -> Fact:
        address = role_name(along) in roles.ADDRESSES and value not in self._nodes.results
        digits = 3 if role_name(along) in roles.ROUNDED else 7
        fact = self._fact(subject, along, value, self._nodes.show(value, address, _LONGEST_TEXT, digits))
        if (
            self._nodes.is_part(value)
            and depth < MAX_DEPTH
            and len(self._opened) < MAX_PARTS
            and value not in self._opened
        ):
            self._opened.add(value)
            if value in self._nodes.lists:
                items = [
                    self._value(cell, RDF("first"), item, depth + 1)
                    for cell, item in self._nodes.lists[value]
                ]
                fact.parts = [Group("", "In order", items, len(items))]
            else:
                fact.parts = self._outgoing(value, depth + 1)
        return fact

    def _tuple(self, node: int, relation: Term, skipped: Term) -> Fact:
        """A fact with three or more arguments, but for the one that is being described."""
        vocabulary = self._vocabulary
        links = {
            self._nodes.properties[id]: item.ids[0]
            for id, item in self._nodes.links[node].items()
            if relation_of(self._nodes.properties.get(id, TYPE))
        }
        arguments = dict(sorted(links.items(), key=lambda item: (len(item[0]), item[0])))
        fact = Fact(self._nodes.show(node), (self._nodes.labels[node].term, TYPE, relation))
        fact.arguments = [
            (vocabulary.label(term), self._nodes.show(value))
            for term, value in arguments.items()
            if term != skipped
        ]
        terms = tuple(self._nodes.labels[value].term for value in arguments.values())
        alike = [
            term for term, item in vocabulary.classes.items() if item.is_relation and item.usual == relation
        ]
        for id in (term_id(tuple_node(Atom(term, terms))) for term in alike):
            self._attribution.note(id, TYPE, term_id(relation), fact)
        self._attribution.note(node, TYPE, term_id(relation), fact)
        return fact

    def _add_sources(self) -> None:
        self._attribution.add_sources()
        for group in self._groups:
            group.repeats &= not any(fact.stated for fact in group.facts)


def _position(fact: Fact) -> int:
    labels = [
        item.facts[0].value.label
        for item in fact.parts
        if item.property and role_name(iri(item.property)) == "position"
    ]
    return int(labels[0]) + 1 if labels and re.fullmatch("[0-9]{1,9}", labels[0]) else 0
