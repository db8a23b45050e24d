"""Reads INSTANCE elements (dissertation 4.2.4)."""

from collections import deque
from collections.abc import Iterable

from kb.model.shoe import Category, Instance, Relation, UseOntology
from kb.model.shoe_syntax import is_key, is_me
from markup.shoe.elements import ElementReader, InvalidError
from markup.shoe.tree import Node

DEEPEST_SUBINSTANCE = 50


def read_instances(page: ElementReader, nodes: Iterable[Node]) -> list[Instance]:
    waiting = deque(nodes)

    def read(node: Node, around: dict[str, UseOntology], depth: int) -> Instance:
        key = page.required(node, "key", may_be_bare=True)
        if not is_key(key):
            raise InvalidError("invalid-key", node, f"the key {key[:80]!r} has white space in it")
        if is_me(key) or key.startswith("!"):
            raise InvalidError("invalid-key", node, f"the key {key[:80]!r} is reserved")
        if depth > DEEPEST_SUBINSTANCE:
            raise InvalidError("too-deep", node, f"subinstances nest at most {DEEPEST_SUBINSTANCE} deep")
        own = page.uses(node.children, around)
        prefixes = around | own if own else around
        instance = Instance(key, page.urls(node, "delegate-to"), list(own.values()), line=node.tag.line)
        for child in node.children:
            if child.tag.name in ("category", "relation"):
                if claim := page.attempt(child, lambda child: _claim(page, child, prefixes)):
                    instance.claims.append(claim)
            elif child.tag.name != "instance":
                continue
            elif node.unclosed and _declares_any(child, own):
                # It is the next instance, and only seems to be inside because an end tag is missing.
                waiting.appendleft(child)
            elif inner := page.attempt(child, lambda child: read(child, prefixes, depth + 1)):
                instance.subinstances.append(inner)
        return instance

    instances = []
    while waiting:
        if instance := page.attempt(waiting.popleft(), lambda node: read(node, {}, 0)):
            instances.append(instance)
    return sorted(instances, key=lambda instance: instance.line or 0)


def _declares_any(node: Node, prefixes: dict[str, UseOntology]) -> bool:
    return any(child.tag.attributes.get("prefix") in prefixes for child in node.children)


def _claim(page: ElementReader, node: Node, prefixes: dict[str, UseOntology]) -> Category | Relation:
    claim = page.clause(node, prefixes, in_rule=False)
    if "." not in claim.name:
        example = f"{next(iter(prefixes), 'prefix')}.{claim.name[:80]}"
        raise InvalidError("unknown-prefix", node, f"a claim needs its ontology's prefix, as in {example!r}")
    return claim
