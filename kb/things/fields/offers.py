"""A thing's offers, and the one that sets its price."""

import re
from collections import Counter
from typing import Any, NamedTuple

from kb.model.values import Kind
from kb.things.fields.description import IS_CHARGE, Description, Node, Value
from kb.things.fields.money import Money, currency_in, money_of
from kb.things.fields.texts import member_name, name, text_in

MAX_RECORDS = 200
"""The most offers, and variants, that a thing lists. Its prices are those of all."""
IN_STOCK = ("InStock", "LimitedAvailability", "OnlineOnly", "InStoreOnly")
TO_ORDER = ("PreOrder", "PreSale", "BackOrder", "MadeToOrder")
NOT_FOR_SALE = ("OutOfStock", "SoldOut", "Discontinued", "Reserved")
_AVAILABILITIES = {item.lower(): item for item in (*IN_STOCK, *TO_ORDER, *NOT_FOR_SALE)} | {
    "oos": "OutOfStock",
    "availablefororder": "BackOrder",
}
_FORMER_PRICES = ("listprice", "strikethroughprice", "msrp", "srp", "regularprice")
_NOT_THE_PRICE = (IS_CHARGE, "validformembertier", "pricecomponenttype", "appliestodeliverymethod")
_NESTING = 3


class Offer(NamedTuple):
    price: float | None
    high_price: float | None
    regular_price: float | None
    currency: str | None
    availability: str | None
    sku: str | None = None
    seller: str | None = None
    url: str | None = None

    @property
    def is_for_sale(self) -> bool:
        return self.availability not in NOT_FOR_SALE


NO_OFFER = Offer(None, None, None, None, None)


def best_offer(offers: list[Offer]) -> Offer:
    """The cheapest that can be bought, or else the cheapest; in the currency of the first such offer.

    Its `high_price` is the highest among the same offers, if that is more.
    """
    rivals = [offer for offer in offers if offer.price is not None] or offers
    rivals = [offer for offer in rivals if offer.is_for_sale] or rivals
    currency = next((offer.currency for offer in rivals if offer.currency), None)
    if not (rivals := [offer for offer in rivals if offer.currency == currency]):
        return NO_OFFER
    best = min(rivals, key=lambda offer: (offer.price or 0, offer.availability not in IN_STOCK))
    highest = max(offer.high_price or offer.price or 0 for offer in rivals)
    return best._replace(high_price=highest if best.price is not None and highest > best.price else None)


def as_records(offers: list[Offer]) -> list[dict[str, Any]]:
    """Past the limit, the cheapest in each currency stay."""
    offers = list(dict.fromkeys(offers))
    if len(offers) > MAX_RECORDS:
        places: dict[Offer, int] = {}
        seen = Counter[str | None]()
        for offer in sorted(
            offers, key=lambda offer: (not offer.is_for_sale, offer.price is None, offer.price)
        ):
            places[offer] = seen[offer.currency]
            seen[offer.currency] += 1
        kept = set(sorted(offers, key=places.__getitem__)[:MAX_RECORDS])
        offers = [offer for offer in offers if offer in kept]
    return [offer._asdict() for offer in offers]


def stated_offers(thing: Description) -> list[Offer]:
    """Those of the first description that has a price. The others may add what a lone offer lacks."""
    each = [offers for member in thing.members if (offers := offers_of(thing, member))]
    priced = [offers for offers in each if any(offer.price is not None for offer in offers)]
    found = next(iter(priced or each), [])
    for others in each if len(found) == 1 else ():
        other = best_offer(others)
        if other.price in (None, found[0].price) and other.currency in (
            None,
            found[0].currency or other.currency,
        ):
            known = {name: value for name, value in found[0]._asdict().items() if value is not None}
            found = [other._replace(**known)]
    return found


def offers_of(thing: Description, node: Node) -> list[Offer]:
    """OpenGraph and microformats put the price on the product itself."""
    own = _offer(thing, node, NO_OFFER)._replace(sku=None, url=None)
    listed = _listed(thing, node, own, _NESTING, set())
    if any(offer.price is not None for offer in listed) or own.price is None:
        return listed or ([own] if own.availability else [])
    return [own._replace(availability=own.availability or best_offer(listed).availability)]


def _listed(thing: Description, node: Node, outer: Offer, depth: int, seen: set[int]) -> list[Offer]:
    found: list[Offer] = []
    for value in thing.values(node, "offers") if depth else ():
        if value.kind > Kind.IRI:
            found += [_offer(thing, {"price": [value]}, outer)]
        elif value.id not in seen:
            seen.add(value.id)
            offer = _offer(thing, thing.node(value), outer)
            found += with_summary(offer, _listed(thing, thing.node(value), offer, depth - 1, seen))
    return [offer for offer in found if offer.price is not None or offer.availability]


def with_summary(summary: Offer, listed: list[Offer]) -> list[Offer]:
    """An aggregate offer counts beside the offers that it lists only if it tells of a cheaper one."""
    prices = [offer.price for offer in listed if offer.price is not None]
    if summary.price is None:
        return listed or [summary]
    if not prices:
        return [summary._replace(availability=summary.availability or best_offer(listed).availability)]
    return [summary, *listed] if summary.price < min(prices) else listed


def _offer(thing: Description, node: Node, outer: Offer) -> Offer:
    """An offer takes its currency and availability from what holds it, unless it has its own."""
    currency = currency_in(node, "pricecurrency", "currency", "sale_price:currency") or outer.currency
    availability = _availability(node) or outer.availability
    prices = _prices(thing, node, currency)
    # A list price is the price, where there is no other.
    if not (paid := prices.sale or prices.stated or prices.specified or prices.former):
        return Offer(None, None, None, currency, availability)
    price = min(item for item in paid if item.currency == paid[0].currency)
    currency = price.currency or next((item.currency for item in prices.specified), None)

    def above(amounts: list[Money]) -> float | None:
        alike = (item.amount for item in amounts if item.currency in (currency, None))
        return next((amount for amount in alike if amount > price.amount), None)

    url = node["url"][0].text.strip() if "url" in node else ""
    return Offer(
        price.amount,
        above(_amounts(thing, node, currency, "highprice")),
        above(prices.former + prices.stated),
        currency,
        availability,
        text_in(node, "sku"),
        name(thing, node.get("seller", [])),
        url if url.startswith(("http://", "https://")) else None,
    )


class _Prices(NamedTuple):
    """The amounts in one offer, by what the page says of them."""

    sale: list[Money]
    stated: list[Money]
    specified: list[Money]
    former: list[Money]


def _prices(thing: Description, node: Node, currency: str | None) -> _Prices:
    """A price for each kilo or litre counts only if there is no other."""
    found = _Prices(
        _amounts(thing, node, currency, "sale_price:amount"),
        _amounts(thing, node, currency, "lowprice") or _amounts(thing, node, currency, "price"),
        [],
        _amounts(thing, node, currency, "original_price:amount", "price:standard_amount"),
    )
    parts = [
        part for part in thing.parts(node, "pricespecification") if part.keys().isdisjoint(_NOT_THE_PRICE)
    ]
    whole = [part for part in parts if "referencequantity" not in part]
    for part in whole if whole or found.stated else parts:
        price_type = _member_in(part, "pricetype")
        is_former, is_sale = price_type in _FORMER_PRICES, price_type == "saleprice"
        amounts = _amounts(thing, part, currency_in(part, "pricecurrency") or currency, "price", "minprice")
        (found.former if is_former else found.sale if is_sale else found.specified).extend(amounts)
    return found


def _amounts(thing: Description, node: Node, currency: str | None, *names: str) -> list[Money]:
    """A product's price of 0 stands for none. Three prices in one offer have strayed in from other products."""
    values: list[Value] = next((node[name] for name in names if name in node), [])
    if not values:
        return []
    found = list(dict.fromkeys(filter(None, (money_of(thing, value, currency) for value in values))))
    return [item for item in found if item.amount or not thing.is_a("Product")] if len(found) <= 2 else []


def _member_in(node: Node, name: str) -> str:
    """The letters of an enumeration's member, in lower case."""
    return next(
        (re.sub("[^a-z]", "", (member_name(item) or item.text[:80]).lower()) for item in node.get(name, ())),
        "",
    )


def _availability(node: Node) -> str | None:
    return _AVAILABILITIES.get(_member_in(node, "availability")) if "availability" in node else None
