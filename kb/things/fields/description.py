"""All that a thing's fields are read from."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, TypeVar

from kb.things.kinds import Kind

T = TypeVar("T")

IS_CHARGE = "@charge"
"""The name of a mark on a node that gives the cost of delivery or payment."""


class Value(NamedTuple):
    """A node or a literal."""

    id: int
    kind: int
    """A `kb.model.values.Kind`."""
    text: str
    is_foreign: bool
    """Whether it is tagged with another language than English."""


Node: TypeAlias = dict[str, list[Value]]
"""A node's values by the lower-case names of their properties, in the order of its page."""
NO_NODE: Node = {}


class Origin(NamedTuple):
    """The page that says most of a thing."""

    url: str = ""
    canonical: str = ""
    title: str = ""
    language: str = ""
    is_about_it: bool = False


@dataclass(slots=True)
class Description:
    """One thing: the facts of its nodes and their parts, and where they come from."""

    id: str
    type: str | None
    kinds: tuple[Kind, ...]
    origin: Origin
    sources: list[str]
    nodes: Mapping[int, Node]
    members: list[Node]
    """Its own node, and then those that describe it again."""
    variants: list[Node]
    """The variants that its page gives without `hasVariant`."""
    guessed: list[str] = field(default_factory=list)
    _kept: dict[object, Any] = field(default_factory=dict)

    def is_a(self, kind: str) -> bool:
        return any(item.name == kind for item in self.kinds)

    def once(self, read: "Callable[[Description], T]") -> T:
        """The result of a reader that several fields share."""
        if read not in self._kept:
            self._kept[read] = read(self)
        found: T = self._kept[read]
        return found

    def first(
        self, names: tuple[str, ...], read: "Callable[[Description, list[Value]], T | None]"
    ) -> T | None:
        """What `read` makes of the first of some properties that it can read, in the first description that has it."""
        for name in names:
            for member in self.members:
                if name in member and (found := read(self, self.values(member, name))) not in (None, []):
                    return found
        return None

    def values(self, node: Node, name: str) -> list[Value]:
        """With the members of an RDF list in its place."""
        found = node.get(name, [])
        if len(found) == 1:
            return self.nodes.get(found[0].id, NO_NODE).get("first", found)
        return found

    def node(self, value: Value) -> Node:
        return self.nodes.get(value.id, NO_NODE)

    def parts(self, node: Node, name: str) -> Iterator[Node]:
        """The described nodes among a property's values."""
        return (self.nodes[value.id] for value in self.values(node, name) if value.id in self.nodes)
