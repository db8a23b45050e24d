"""What is sold: a product's variants, the offers of them all, and its codes."""

from typing import Any, NamedTuple

from kb.model.codes import as_gtin
from kb.model.values import Kind
from kb.things.fields.description import Description, Node, Value
from kb.things.fields.offers import MAX_RECORDS, Offer, best_offer, offers_of, stated_offers, with_summary
from kb.things.fields.texts import joined_tags, name, node_name, text_in

_GTINS = ("gtin", "gtin13", "gtin14", "gtin12", "gtin8", "isbn")
_SHORTEST_UPC = 11
"""A GTIN that a page gives as a number has lost its leading zeros."""


class Variant(NamedTuple):
    name: str | None
    sku: str | None
    gtin: str | None
    color: str | None
    size: str | None
    price: float | None
    currency: str | None
    availability: str | None
    url: str | None


class Stock(NamedTuple):
    """All that can be bought of one thing."""

    offers: list[Offer]
    best: Offer
    variants: list[Variant]


def stock(thing: Description) -> Stock:
    nodes = _variant_nodes(thing)
    each = [offers_of(thing, node) for node in nodes]
    variants = [_variant(thing, node, best_offer(offers)) for node, offers in zip(nodes, each, strict=True)]
    listed = [
        offer._replace(sku=offer.sku or variant.sku)
        for variant, offers in zip(variants, each, strict=True)
        for offer in offers
    ]
    offers = stated_offers(thing)
    if listed:
        offers = with_summary(offers[0], listed) if len(offers) == 1 else [*offers, *listed]
    # A group may list only the URLs of the variants that other pages describe.
    described = [item for item in dict.fromkeys(variants) if any(item._replace(url=None))]
    return Stock(offers, best_offer(offers), described)


def _variant_nodes(thing: Description) -> list[Node]:
    """Where a page has only variants, the first of them stands for the product, and is one of them too."""
    held = (list(thing.parts(member, "hasvariant")) for member in thing.members)
    if found := next(filter(None, held), None):
        return found
    return [thing.members[0], *thing.variants] if _is_first_variant(thing) else thing.variants


def _is_first_variant(thing: Description) -> bool:
    own = thing.members[0]
    return bool(thing.variants) and own.keys() >= thing.variants[0].keys() & {"sku", "offers", *_GTINS}


def _variant(thing: Description, node: Node, offer: Offer) -> Variant:
    urls = [value.text.strip() for value in node.get("url", ()) if value.text.startswith("http")]
    return Variant(
        node_name(node),
        text_in(node, "sku") or offer.sku,
        _gtin_in(node),
        name(thing, node.get("color", [])),
        name(thing, node.get("size", [])),
        offer.price,
        offer.currency,
        offer.availability,
        urls[0] if urls else offer.url,
    )


def variant_records(thing: Description) -> list[dict[str, Any]]:
    return [item._asdict() for item in thing.once(stock).variants[:MAX_RECORDS]]


def _only(found: list[str | None]) -> str | None:
    return found[0] if len(set(found)) == 1 else None


def _holders(thing: Description) -> list[list[Node]]:
    """The nodes that may have a thing's code, in groups whose members must agree on it."""
    offers = [list(thing.parts(member, "offers")) for member in thing.members]
    variants = _variant_nodes(thing)
    if _is_first_variant(thing):
        return [variants]
    return [*([member] for member in thing.members), *filter(None, offers), *filter(None, [variants])]


def _code(thing: Description, *names: str) -> str | None:
    groups = (
        _only([text_in(node, name) for node in nodes]) for name in names for nodes in thing.once(_holders)
    )
    return next(filter(None, groups), None)


def sku(thing: Description) -> str | None:
    """A `productID` stands in for it, unless that is a description and no code."""
    if found := _code(thing, "sku", "productgroupid"):
        return found
    return found if (found := _code(thing, "productid")) and " " not in found else None


def mpn(thing: Description) -> str | None:
    return _code(thing, "mpn")


def gtin(thing: Description) -> str | None:
    return next(filter(None, (_only(list(map(_gtin_in, nodes))) for nodes in thing.once(_holders))), None)


def _gtin_in(node: Node) -> str | None:
    return next(filter(None, (_as_gtin(value) for name in _GTINS for value in node.get(name, ()))), None)


def _as_gtin(value: Value) -> str | None:
    is_shortened = value.kind == Kind.NUMBER and len(value.text) == _SHORTEST_UPC
    return as_gtin(f"0{value.text}" if is_shortened else value.text)


def isbn(thing: Description) -> str | None:
    """Thirteen digits, also where the page has ten."""
    return code[1:] if (code := gtin(thing)) and code.startswith(("0978", "0979")) else None


def color(thing: Description) -> str | None:
    if _is_first_variant(thing):
        return _only([item.color for item in thing.once(stock).variants])
    return thing.first(("color",), joined_tags)
