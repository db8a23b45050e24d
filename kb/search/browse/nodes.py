"""The facts and labels of the nodes around one thing, read from the views a depth at a time."""

from collections import defaultdict

from kb.model.namespaces import RDF
from kb.model.terms import Term, term_id
from kb.model.values import Kind
from kb.reasoning.sql import TYPE_ID, Cursor
from kb.search.browse.links import Label, Values, labels_of, links_of, list_items
from kb.search.searcher import Searcher
from kb.text.conditions import WithId
from kb.things import roles
from kb.things.gathering.labels import Labeller
from kb.things.values import Shown, shown
from kb.things.vocabulary import capitalised

MAX_SHOWN = 100
MAX_DEPTH, MAX_PARTS = 4, 300
_FIRST = term_id(RDF("first"))


class Nodes:
    def __init__(self, searcher: Searcher, cursor: Cursor, labeller: Labeller) -> None:
        self._searcher, self._vocabulary = searcher, searcher.vocabulary
        self._cursor, self._labeller = cursor, labeller
        self.properties = {
            term_id(term): term
            for term in self._vocabulary.properties
            if self._vocabulary.usual(term) == term
        }
        self.classes = {term_id(term): term for term in self._vocabulary.classes}
        self.links: dict[int, dict[int, Values]] = defaultdict(dict)
        self.labels: dict[int, Label] = {}
        self.results: set[int] = set()
        self.lists: dict[int, list[tuple[int, int]]] = {}

    def read(self, subjects: set[int], others: set[int], start: int = 0, end: int = MAX_SHOWN) -> set[int]:
        """Learn the facts of some nodes, and the labels of their values and of some others. Returns the values."""
        found = links_of(self._cursor, subjects, False, start, end) if subjects else {}
        self.links |= found
        values = {
            id
            for links in found.values()
            for along, item in links.items()
            if along != TYPE_ID
            for id in item.ids
        }
        if fresh := (subjects | others | values) - self.labels.keys():
            self.labels |= labels_of(self._cursor, self._labeller, fresh)
            things = tuple(id for id in fresh if id & 1 == 0)
            self.results.update(
                self._searcher.reader.ids(WithId("id", things), len(things)) if things else ()
            )
        return values

    def read_parts(self, values: set[int]) -> None:
        for _ in range(MAX_DEPTH + 1):
            wanted = sorted(id for id in values - self.results - self.links.keys() if id & 1 == 0)
            if not (wanted := wanted[: max(MAX_PARTS * 3 - len(self.links), 0)]):
                return
            self.read(set(wanted), set())
            values = {
                id
                for node in filter(self.is_part, wanted)
                for along, item in self.links[node].items()
                if along != TYPE_ID
                for id in item.ids
            }
            for head in (node for node in wanted if _FIRST in self.links[node]):
                self.lists[head] = list_items(self._cursor, head, MAX_PARTS)
                items = {item for _, item in self.lists[head]}
                self.read(set(), items | {cell for cell, _ in self.lists[head]})
                values = (values | items) - {cell for cell, _ in self.lists[head]}

    def classes_of(self, node: int) -> list[Term]:
        values = self.links[node].get(TYPE_ID) if node in self.links else None
        return list(filter(None, map(self.classes.get, values.ids))) if values else []

    def is_part(self, node: int) -> bool:
        if node in self.results or node not in self.labels or not self.links.get(node):
            return False
        names = {name for term in self.classes_of(node) for name in self._vocabulary.roles_of(term)}
        return self.labels[node].kind == Kind.BLANK or not roles.PART_CLASSES.isdisjoint(names)

    def show(self, node: int, address: bool = False, width: int = 140, digits: int = 3) -> Shown:
        item = self.labels[node]
        label = item.label
        if not item.named and item.kind == Kind.BLANK:
            classes = self._vocabulary.most_specific(self.classes_of(node))
            label = capitalised(self._vocabulary.label(classes[0])) if classes else "Unnamed"
        found = shown(item.kind, item.text, label, address, width, digits)
        return found._replace(value="") if item.kind == Kind.BLANK and not item.named else found
