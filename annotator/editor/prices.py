"""Prices and currencies as pages write them."""

import re

from kb.model.namespaces import SCHEMA
from kb.model.parsing import currency_of, read_price
from kb.model.terms import Term
from markup import schemaorg
from markup.repairs.values import read_number

CURRENCY = SCHEMA("priceCurrency")
CURRENCIES = frozenset((CURRENCY, SCHEMA("currency"), SCHEMA("salaryCurrency")))
PRICES = frozenset(map(SCHEMA, schemaorg.PRICES))

_FREE = re.compile(
    r"(?i)(?:(?:entry|admission):? )?(?:free(?: entry| admission| of charge)?|gratis|gratuit[eo]?|kostenlos)[.!]?"
)


def is_free(text: str) -> bool:
    return bool(_FREE.fullmatch(text))


def read_amount(text: str) -> Term | None:
    """The number in a price. `Free` is 0."""
    return read_number("0" if is_free(text) else _joined(text))


def currency_in(text: str) -> str:
    """The code for a price or a sign. Empty for a sign that several currencies share, such as `$`."""
    price = read_price(_joined(text))
    return price.currency if price else currency_of(text)


def _joined(text: str) -> str:
    """Cents that are laid out as a box of their own are selected with a space before them."""
    return re.sub(r"(?<=\d) ?([.,]) ?(?=\d\d\b)", r"\1", text)
