"""Pathways from sources through processes to products (dissertation 6.2.4), for any pair of relations."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeAlias

from kb.model.errors import LimitError, QueryError
from kb.model.namespaces import is_built_in
from kb.model.rules import relation_of
from kb.model.terms import local_name, plain, term_id
from kb.reasoning.sql import TYPE_ID, Cursor, among, column, scalar
from kb.search.browse.entities import find_node
from kb.search.browse.links import labels_of
from kb.search.results.choices import Choice
from kb.search.results.columns import keep_pairs
from kb.search.searcher import Searcher
from kb.things import roles
from kb.things.gathering.labels import Labeller
from kb.things.values import Shown, shown, text_key
from kb.things.vocabulary import Step, role_name

MAX_LINKS = 200_000
MAX_CHOICES = 500
ROLES = ("source", "process", "product")
_INPUT = re.compile("input|consume|^use[sd]$|reactant|substrate", re.IGNORECASE)
_OUTPUT = re.compile("output|produces|generate|yields|^result$|hasProduct", re.IGNORECASE)


class PathRelation(NamedTuple):
    path: str
    label: str


Zone: TypeAlias = tuple[set[int], set[int]]


def relations(searcher: Searcher, cursor: Cursor) -> list[PathRelation]:
    """The properties that link things to things, each in both directions."""
    vocabulary = searcher.vocabulary
    linking = searcher.remember(
        "linking", lambda: set(column(cursor, "SELECT DISTINCT p FROM merged WHERE o & 1 = 0"))
    )
    terms = [
        term
        for term in vocabulary.properties
        if term_id(term) in linking
        and vocabulary.usual(term) == term
        and not (is_built_in(term) or relation_of(term))
        if role_name(term) not in roles.ADDRESSES | roles.PLUMBING
    ]
    paths = [
        (Step((term,), inverse),) for inverse in (False, True) for term in sorted(terms, key=vocabulary.label)
    ]
    return [PathRelation(vocabulary.path_name(path), vocabulary.path_label(path)) for path in paths]


def likely_relations(searcher: Searcher, offered: list[PathRelation]) -> tuple[str, str]:
    """The input and output relations, if their names give them away."""

    def guess(pattern: re.Pattern[str]) -> str:
        for item in offered:
            [((term, *_), inverse)] = searcher.vocabulary.paths(item.path)[0]
            name = local_name(term)
            if pattern.search(name) and inverse == name.endswith(("Of", "To", "By", "For")):
                return item.path
        return ""

    return guess(_INPUT), guess(_OUTPUT)


class Network:
    """Both relations lead from a process to a material. A vertex is twice a node, plus 1 for a process."""

    def __init__(
        self,
        searcher: Searcher,
        cursor: Cursor,
        labeller: Labeller,
        inputs: str,
        outputs: str,
        wanted: dict[str, str],
    ) -> None:
        self._searcher, self._cursor, self._wanted = searcher, cursor, wanted
        self._links = sorted(
            {(material * 2, process * 2 + 1) for process, material in self._pairs(inputs)}
            | {(process * 2 + 1, material * 2) for process, material in self._pairs(outputs)}
        )
        self._onward, self._back = defaultdict(list), defaultdict(list)
        for start, end in self._links:
            self._onward[start].append(end)
            self._back[end].append(start)
        self._all = {*self._onward, *self._back}
        self._labels = labels_of(cursor, labeller, (vertex // 2 for vertex in self._all))
        self._links.sort(key=lambda link: [self._labels[vertex // 2].order for vertex in link])
        self._classes = defaultdict(set)
        query = f"SELECT s, o FROM merged WHERE p = {TYPE_ID} AND {among('s', self._labels)}"
        for node, kind in cursor.execute(query).fetchall():
            self._classes[kind].add(node)
        self._chosen = {role: self._vertices(role, name) for role, name in wanted.items() if name}

    def _pairs(self, name: str) -> list[tuple[int, int]]:
        keep_pairs(self._cursor, self._searcher, self._searcher.vocabulary.paths(name))
        if scalar(self._cursor, "SELECT count(*) FROM pair") > MAX_LINKS:
            raise LimitError(f"{name} has more than {MAX_LINKS:,} links. Choose a narrower perspective.")
        return self._cursor.execute("FROM pair").fetchall()

    def show(self, vertex: int) -> Shown:
        item = self._labels[vertex // 2]
        return shown(item.kind, item.text, item.label or "Unnamed")

    def _vertices(self, role: str, name: str) -> set[int]:
        """A class's members, a thing, or the things with some name."""
        node = find_node(self._cursor, self._searcher, name)
        if node is not None:
            nodes = self._classes.get(node, {node})
        else:
            keys, wanted = {id: text_key(item.label) for id, item in self._labels.items()}, text_key(name)
            near = {id for id, key in keys.items() if all(word in key for word in wanted.split())}
            nodes = {id for id in near if keys[id] == wanted} or near
        if not nodes:
            raise QueryError(f"No {role} is called {name!r} in this perspective.")
        return {node * 2 + (role == "process") for node in nodes}

    def _reach(self, following: Mapping[int, list[int]], starts: set[int] | None) -> set[int]:
        if starts is None:
            return self._all
        reached, frontier = set(starts), starts
        while frontier := {end for start in frontier for end in following.get(start, ())} - reached:
            reached |= frontier
        return reached

    def _zones(self, lifted: str) -> tuple[Zone, Zone]:
        """An edge is on a pathway if, before or after the chosen process, it leads from one set to the other."""
        source, process, product = (None if role == lifted else self._chosen.get(role) for role in ROLES)
        after, before = self._reach(self._onward, source), self._reach(self._back, product)
        if process is None:
            return (after, before), (after, before)
        process = process & after & before
        return (after, self._reach(self._back, process)), (self._reach(self._onward, process), before)

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        zones = self._zones("")
        return [
            (start, end)
            for start, end in self._links
            if any(start in first and end in second for first, second in zones)
        ]

    def choices(self, role: str) -> tuple[list[Choice], list[Choice]]:
        """The classes and the things that give a pathway in one role, with the other roles as they are."""
        vocabulary, (early, late) = self._searcher.vocabulary, self._zones(role)
        first, second = late if role == "product" else early
        kept = [(start, end) for start, end in self._links if start in first and end in second]
        places = {"source": (0,), "product": (1,)}.get(role, (0, 1))
        vertices = {link[place] for link in kept for place in places}
        nodes = {
            vertex // 2 for vertex in vertices if vertex % 2 == (role == "process") and vertex // 2 & 1 == 0
        }
        counts = Counter(
            {
                term: len(self._classes.get(term_id(term), set()) & nodes)
                for term in vocabulary.shown_classes.values()
            }
        )
        classes = [
            Choice(vocabulary.class_label(term), plain(term), count) for term, count in (+counts).items()
        ]
        labels = sorted((self._labels[node] for node in nodes), key=lambda item: item.order)[:MAX_CHOICES]
        things = [
            Choice(shown(item.kind, item.text, item.label or "Unnamed", width=60).label, item.text, 1)
            for item in labels
        ]
        for choice in (*classes, *things):
            choice.chosen = choice.value == self._wanted.get(role)
        return sorted(classes, key=lambda choice: (choice.label, choice.value))[:MAX_CHOICES], things

    def pathways(self, limit: int) -> list[list[int]]:
        """Some pathways from end to end, none of which passes a vertex twice."""
        following = defaultdict(list)
        for start, end in self.edges:
            following[start].append(end)
        source, process, product = map(self._chosen.get, ROLES)
        reached = {end for _, end in self.edges}
        if source is None:
            firsts = [item for item in following if item not in reached] or list(following)[:1]
        else:
            firsts = [item for item in following if item in source]

        def walks() -> Iterator[list[int]]:
            waiting = [[item] for item in reversed(firsts)]
            for _ in range(limit * 1000):
                if not waiting:
                    return
                walk = waiting.pop()
                onward = [item for item in following.get(walk[-1], ()) if item not in walk]
                done = not onward if product is None else walk[-1] in product
                if done and walk[1:] and (process is None or not process.isdisjoint(walk)):
                    yield walk
                waiting += [[*walk, item] for item in reversed(onward)]

        return list(islice(walks(), limit))
