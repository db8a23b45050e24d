"""What each value of a JSON-LD script says.

That depends on contexts, so nothing here interprets JSON-LD. It gives the reader *probes*: nodes with a
made-up id and a single value, each under the same contexts and keys as the node that the value is from.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from annotator.editing.claims import NODE, claim_id
from annotator.editing.json_spans import JsonValue
from annotator.writing.jsonld import as_json
from kb.model.terms import Term, Triple, is_blank, plain

_IDS = ("@id", "id")
_FRAME = ("@context", *_IDS)
_NOT_NODES = ("@value", "@list", "@set")
_PROBE = "urn:shoetree:probe"


def is_node(value: JsonValue) -> bool:
    return value.opening == "{" and not any(map(value.member, _NOT_NODES))


def id_member(node: JsonValue) -> JsonValue | None:
    return node.member("@id") or node.member("id")


class Meanings:
    """The script starts at `origin` and is called `name`. `read` gives the triples of some JSON-LD."""

    def __init__(self, root: JsonValue, origin: int, name: str, read: Callable[[str], list[Triple]]) -> None:
        self.root, self._origin, self._name, self._read_text = root, origin, name, read
        self.nodes = list(self._nodes_in(root))
        self.triples = self._read(self._named(root))
        """Every node has a name in them."""

    def _read(self, data: Any) -> list[Triple]:
        return self._read_text(as_json(data, ascii_only=True))

    def _nodes_in(self, holder: JsonValue) -> Iterator[JsonValue]:
        for node in filter(is_node, holder.items()):
            if node.key != "@reverse":
                yield node
            for member in _members(node):
                yield from self._nodes_in(member)

    def _named(self, value: JsonValue) -> Any:
        if value.opening == "[":
            return list(map(self._named, value.children))
        if value.key == "@context" or not is_node(value):
            return value.data()
        members = {child.key: self._named(child) for child in value.children}
        return members if value.key == "@reverse" else members | self._frame(value)

    def _frame(self, node: JsonValue) -> dict[Any, Any]:
        """A node's context and its id. One that has no id, or a blank one, is given a name."""
        frame = {child.key: child.data() for child in node.children if child.key in _FRAME}
        member = id_member(node)
        if member and isinstance(member.scalar, str) and member.scalar.startswith("_:"):
            frame[str(member.key)] = f"{NODE[1:]}{self._name}:{claim_id(member.scalar)}"
        elif not (member and member.scalar) and not node.member("@graph"):
            frame["@id"] = f"{NODE[1:]}{self._name}:{node.start - self._origin}"
        return frame

    def _in_place_of(self, node: JsonValue, probes: list[Any]) -> list[Any]:
        """Outermost nodes, with nothing in them but the way to the probes."""
        for value in node.lineage():
            if value.parent and value.parent.opening == "{":
                probes = [_context_of(value.parent) | {value.key: probes}]
        return probes

    def said_by(self, node: JsonValue, key: str, value: Any) -> list[Triple]:
        """What a node would say with just this member."""
        context = next((each for each in map(_context_of, self.root.items()) if each), {})
        [outermost] = self._in_place_of(node, [self._frame(node) | {key: value}])
        return self._read(context | outermost)

    @cached_property
    def _probed(self) -> tuple[dict[JsonValue, Term], dict[JsonValue, list[tuple[Term, Term]]]]:
        """The subject of each node, and the properties and objects that each value gives."""
        values: dict[Term, JsonValue] = {}
        outermost = []
        for number, node in enumerate(self.nodes):
            probes, context = [self._frame(node) | {_PROBE: str(number)}], _context_of(node)
            for key, value in values_in(node):
                values[f"<{_PROBE}:{value.start}>"] = value
                written = self._frame(value) if is_node(value) else value.data()
                probes.append(context | {"@id": f"{_PROBE}:{value.start}", key: written})
            outermost += self._in_place_of(node, probes)
        subjects: dict[JsonValue, Term] = {}
        said: dict[JsonValue, list[tuple[Term, Term]]] = {value: [] for value in values.values()}
        for subject, predicate, term in self._read(outermost):
            if predicate == f"<{_PROBE}>":
                subjects[self.nodes[int(plain(term))]] = subject
            elif subject in values:
                said[values[subject]].append((predicate, term))
        return subjects, said

    @property
    def subjects(self) -> dict[JsonValue, Term]:
        return self._probed[0]

    @cached_property
    def statements(self) -> dict[JsonValue, Triple]:
        """The values that state one triple each, in the order of the text."""
        subjects, said = self._probed
        alone = {
            value: (subject, *said[value][0])
            for node, subject in subjects.items()
            for _, value in values_in(node)
            if len(said[value]) == 1 and not is_blank(subject)
        }
        whole = set(self.triples)
        found = {
            value: triple for value, triple in alone.items() if triple in whole and not is_blank(triple[2])
        }
        # A value may read differently on its own, as `1.299` does without its currency.
        unclaimed, doubtful = defaultdict(list), defaultdict(list)
        for triple in whole.difference(found.values()):
            unclaimed[triple[:2]].append(triple)
        for value in alone.keys() - found.keys():
            doubtful[alone[value][:2]].append(value)
        for topic, values in doubtful.items():
            if len(values) == len(unclaimed[topic]) == 1:
                found[values[0]] = unclaimed[topic][0]
        return dict(sorted(found.items(), key=lambda pair: pair[0].start))


def _members(node: JsonValue) -> list[JsonValue]:
    last = {member.key: member for member in node.children}
    return [member for key, member in last.items() if key not in _FRAME]


def values_in(node: JsonValue) -> Iterator[tuple[str, JsonValue]]:
    """Each value of a node, with its key."""
    for member in _members(node):
        if member.key not in ("@graph", "@reverse", "@included"):
            yield from ((str(member.key), value) for value in member.items())


def _context_of(node: JsonValue) -> dict[Any, Any]:
    context = node.member("@context")
    return {"@context": context.data()} if context else {}
