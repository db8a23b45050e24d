"""Amounts of money with their currencies, and salaries with their periods."""

import re
from functools import cache
from typing import NamedTuple

from kb.model.parsing import currency_of, read_price
from kb.model.values import Kind
from kb.things.fields.amounts import as_float
from kb.things.fields.description import NO_NODE, Description, Node, Value
from kb.things.fields.texts import text_in
from kb.things.values import lines_of

PERIODS_IN_A_YEAR = {"hour": 2080, "day": 260, "week": 52, "month": 12, "year": 1}
"""For full-time work: 40 hours and five days a week."""
_PERIOD_WORDS = {
    **dict.fromkeys(("hour", "hourly", "hr", "hur", "h"), "hour"),
    **dict.fromkeys(("day", "daily"), "day"),
    **dict.fromkeys(("week", "weekly", "wee"), "week"),
    **dict.fromkeys(("month", "monthly", "mon"), "month"),
    **dict.fromkeys(("year", "yearly", "yr", "ann", "annum", "annual", "annually"), "year"),
}
_OTHER_CODES = {"RMB": "CNY", "NIS": "ILS", "TL": "TRY"}
_LARGEST, _LONGEST = 1e15, 2000
_RANGE = re.compile(r"\s?(?:–|\s-\s|(?<=[0-9])-|\sto\s)\s?")
_PER = re.compile(r"\s*(?:/|\bper\b|\ban?\b)\s*([a-z]+)\.?$", re.IGNORECASE)


class Money(NamedTuple):
    amount: float
    currency: str | None


class Salary(NamedTuple):
    least: float | None = None
    most: float | None = None
    currency: str | None = None
    period: str | None = None


@cache
def _iso_codes() -> frozenset[str]:
    from babel.numbers import list_currencies

    return frozenset(list_currencies()) - {"XXX", "XTS"}


def currency_code(text: str) -> str | None:
    """The ISO 4217 code for a code, a sign or a name. A sign that several currencies have, such as `$`, gives none."""
    code = _OTHER_CODES.get(text.upper()) or currency_of(text.upper())
    return code if code in _iso_codes() else None


def currency_in(node: Node, *names: str) -> str | None:
    return currency_code(text) if (text := text_in(node, *names)) else None


def money_of(thing: Description, value: Value, currency: str | None) -> Money | None:
    """`currency` is the one that is stated beside it."""
    if value.kind == Kind.NUMBER:
        amount = as_float(value)
        return None if amount is None or amount < 0 else Money(amount, currency)
    # A page may show one price several times within the element that it marks.
    found = (
        [_read(thing, line, currency) for line in lines_of(value.text[:_LONGEST])]
        if value.kind > Kind.IRI
        else []
    )
    return found[0] if found and len({item and item.amount for item in found}) == 1 else None


def _read(thing: Description, text: str, currency: str | None) -> Money | None:
    price = read_price(text, language=thing.origin.language, currency=currency or "")
    if not price or not 0 <= price.amount < _LARGEST:
        return None
    return Money(float(price.amount), currency_code(price.currency) or currency)


def salary(thing: Description) -> Salary:
    return thing.first(("basesalary", "salary"), _salary) or Salary()


def _salary(thing: Description, values: list[Value]) -> Salary | None:
    """From a `MonetaryAmount`, with or without a `QuantitativeValue` in it; or from text like `$18 - $22 an hour`."""
    outer = thing.node(values[0])
    inner = next(thing.parts(outer, "value"), NO_NODE)
    stated = (
        currency_in(node, "currency", "pricecurrency", "salarycurrency")
        for node in (outer, inner, *thing.members)
    )
    currency = next(filter(None, stated), None)
    period = text_in(inner, "unittext", "unitcode") or text_in(outer, "unittext", "unitcode") or ""
    ends: dict[str, list[Money]] = {}
    for name in ("minvalue", "maxvalue", "value", "price"):
        written = inner.get(name) or outer.get(name) or (values if name == "value" else [])
        if written and written[0].kind > Kind.IRI:
            per = _PER.search(text := written[0].text)
            text, period = (text[: per.start()], period or per[1]) if per else (text, period)
            amounts = (money_of(thing, written[0]._replace(text=end), currency) for end in _RANGE.split(text))
            ends[name] = [item for item in amounts if item and item.amount]
    exact = ends.get("value") or ends.get("price") or []
    low, high = ends.get("minvalue") or exact[:1], ends.get("maxvalue") or exact[-1:]
    if not (low or high):
        return None
    least, most = (end[0].amount if end else None for end in (low, high))
    if least and most and least > most:
        least, most = most, least
    period = _PERIOD_WORDS.get(period.lower().removeprefix("per ").removesuffix("s"))  # type: ignore[assignment]
    return Salary(least, most, next((item.currency for item in (*low, *high) if item.currency), None), period)
