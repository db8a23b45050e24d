"""Sizes and colours that a product's page describes as products of their own, with no `hasVariant`."""

from kb.things.meanings import Role
from kb.things.selection.nodes import Node
from kb.things.selection.page import Page


def is_variant(page: Page, node: Node, product: Node) -> bool:
    """Whether two products on a page are forms of one: they have one name, or one URL and a name in the title."""
    if not (page.title and node.roles & product.roles & Role.PRODUCT and node.words):
        return False
    if node.words == product.words:
        return True
    return _is_offered_here(page, node) and (
        _is_offered_here(page, product) or product.words in page.segments
    )


def are_variants(page: Page, nodes: list[Node]) -> bool:
    return len(nodes) > 1 and all(is_variant(page, node, nodes[0]) for node in nodes[1:])


def _is_offered_here(page: Page, node: Node) -> bool:
    """A list may give all its products its own URL, so the name must also start as the title does."""
    is_named = any(
        len(part.split()) > 1 and f"{node.words} ".startswith(f"{part} ") for part in page.segments[:1]
    )
    return is_named and (not node.url or page.is_here(node.url))
