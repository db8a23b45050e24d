"""The nodes of one page: what it says of each, and how prominent each is before a main entity is chosen."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TypeAlias

from kb.model.namespaces import RDF, TYPE
from kb.model.terms import is_literal_id, term_id
from kb.things.meanings import UNRANKED, Meanings, PropertyMeaning, Role
from kb.things.values import WELL_KNOWN

Statement: TypeAlias = tuple[int, int, int]

MAX_READ = 400
"""How many characters of a name, a code or a title are compared."""
_TYPE, _FIRST = term_id(TYPE), term_id(RDF("first"))
_CONTENT = Role.ARTICLE | Role.PRODUCT | Role.RECIPE
_LINK_FACTS = 6
"""The most facts of an untyped node that only names what it links to, as a tag or a breadcrumb does."""


class Prominence(IntEnum):
    """What a node is on one page."""

    MAIN = 0
    """The thing that the page is about."""
    THING = 1
    """Another thing in its own right."""
    REPEAT = 2
    """Another description of a thing."""
    VARIANT = 3
    """A size or colour of a product, which the page describes as a product of its own."""
    PART = 4
    """Something that belongs to whatever links to it, such as an offer."""
    MINOR = 5
    """Anything else, such as a breadcrumb."""


@dataclass(slots=True, eq=False)
class Node:
    """A subject of a page's facts."""

    id: int
    address: str
    """Its IRI; empty for a blank node."""
    name: str = ""
    name_rank: int = UNRANKED
    names: int = 0
    """How many values its best property for names has."""
    headline: str = ""
    url: str = ""
    roles: int = 0
    classes: list[int] = field(default_factory=list)
    distinguishers: dict[str, str] = field(default_factory=dict)
    """Its date and codes, by their sorts."""
    facts: int = 0
    is_list: bool = False
    is_informative: bool = False
    says_more: bool = False
    """Whether it has more than names and addresses."""
    has_text: bool = False
    holders: int = 0
    """How many nodes link to it."""
    group: "Node | None" = None
    """The product that it says it is a variant of."""
    prominence: Prominence = Prominence.MINOR
    words: str = ""
    """The tokens of its name, if it is compared with others."""


def is_read(meaning: PropertyMeaning) -> bool:
    """Whether `read_nodes` needs the texts of a property's values."""
    return meaning.name_rank < UNRANKED or bool(meaning.distinguisher) or meaning.name == "url"


@dataclass(slots=True)
class _Links:
    """The links to one node."""

    holders: set[Node] = field(default_factory=set)
    is_listed: bool = False
    """Whether a page or a list holds it."""
    is_claimed: bool = False
    """Whether a SHOE claim names it."""
    is_variant: bool = False


def read_nodes(
    statements: Iterable[Statement], meanings: Meanings, texts: Mapping[int, str], is_page: bool
) -> list[Node]:
    """The nodes in the page's order. `texts` has each subject's IRI, and the values that `is_read` asks for.

    A document without a title is not a page but data, in which every described node is a thing.
    """
    nodes: dict[int, Node] = {}
    links: list[tuple[Node, PropertyMeaning, int]] = []
    classes, properties = meanings.classes, meanings.properties
    for subject, predicate, value in statements:
        node = nodes.get(subject) or nodes.setdefault(subject, Node(subject, texts.get(subject, "")))
        node.facts += 1
        if predicate == _TYPE:
            if kind := classes.get(value):
                node.roles |= kind.roles
                if kind.counted:
                    node.classes.append(value)
        elif meaning := properties.get(predicate):
            if meaning.informative:
                node.is_informative = True
                node.says_more |= meaning.name_rank == UNRANKED
            if meaning.axiom:
                node.roles |= Role.TERM
            if predicate == _FIRST:
                node.is_list = True
            if is_literal_id(value):
                node.has_text = True
            elif value != subject:
                links.append((node, meaning, value))
            if text := texts.get(value):
                _note(node, meaning, text)
    for node in nodes.values():
        if node.roles & _CONTENT:
            _keep_as_content(node)
    _rank(nodes, _links_by_target(nodes, links), is_page)
    return [
        node
        for node in nodes.values()
        if not node.roles & (Role.TERM | Role.TUPLE) and not node.address.startswith(WELL_KNOWN)
    ]


def _note(node: Node, meaning: PropertyMeaning, text: str) -> None:
    if meaning.name_rank < UNRANKED:
        if text.startswith(("http", "urn:", "file:")) or text.isspace():
            return
        if meaning.name_rank < node.name_rank:
            node.name, node.name_rank, node.names = text, meaning.name_rank, 0
        if meaning.name_rank == node.name_rank:
            node.names += 1
        if meaning.name == "headline":
            node.headline = node.headline or text
    elif meaning.distinguisher and (code := text.strip().lower().lstrip("0")):
        node.distinguishers.setdefault(meaning.distinguisher, code)
    elif meaning.name == "url":
        node.url = node.url or text


def _keep_as_content(node: Node) -> None:
    """An article that has its page's URL is one node with the page, and with the breadcrumb that leads there."""
    if node.roles & (Role.PAGE | Role.FURNITURE):
        node.roles &= ~(Role.PAGE | Role.FURNITURE | Role.INCIDENTAL)
    if node.roles & Role.ARTICLE:
        node.name = node.headline or node.name


def _links_by_target(
    nodes: dict[int, Node], links: list[tuple[Node, PropertyMeaning, int]]
) -> dict[Node, _Links]:
    found: dict[Node, _Links] = defaultdict(_Links)
    for holder, meaning, value in links:
        if not (target := nodes.get(value)):
            continue
        is_variant = meaning.name == "hasvariant"
        if meaning.name == "isvariantof" and target.name and target.address:
            holder.group = target
            holder, target, is_variant = target, holder, True
        inward = found[target]
        inward.holders.add(holder)
        inward.is_listed |= meaning.container
        inward.is_claimed |= meaning.is_shoe
        inward.is_variant |= is_variant
    return found


def _rank(nodes: dict[int, Node], links: dict[Node, _Links], is_page: bool) -> None:
    dependent = {node for node, inward in links.items() if _depends(node, inward)}
    held = defaultdict(list)
    for node in dependent:
        for holder in links[node].holders:
            held[holder].append(node)
    # Nodes that only hold one another are reached from nowhere, and so are no parts.
    reached = [node for node in held if node not in dependent]
    for holder in reached:
        for node in held.get(holder, ()):
            if node.prominence != Prominence.PART:
                node.prominence = Prominence.PART
                reached.append(node)
    for node in nodes.values():
        inward = links.get(node)
        node.holders = len(inward.holders) if inward else 0
        if node.prominence != Prominence.PART and _is_thing(node, inward, is_page):
            node.prominence = Prominence.THING


def _depends(node: Node, inward: _Links) -> bool:
    if inward.is_variant or node.roles & Role.STEP:
        return True
    return bool(not node.address or node.roles & Role.PART) and not (inward.is_listed and node.name)


def _is_thing(node: Node, inward: _Links | None, is_page: bool) -> bool:
    if node.is_list or node.roles & (Role.FURNITURE | Role.COMMENT):
        return False
    if inward and all(holder.roles & Role.COMMENT for holder in inward.holders):
        return False
    if (node.roles & Role.PART and not node.name) or (is_page and node.roles & Role.INCIDENTAL):
        return False
    if node.roles & Role.TYPED:
        return True
    # A fragment that nothing links to was made up to describe something.
    is_link = (node.facts <= _LINK_FACTS or not node.says_more) and (bool(inward) or "#" not in node.address)
    if is_page and is_link and not (inward and inward.is_claimed):
        return False
    return (node.is_informative or not is_page) and (node.has_text or bool(node.address))
