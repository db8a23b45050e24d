"""The ends of ranges, as a URL gives them."""

import calendar
import math
import re
from datetime import UTC, datetime
from typing import NamedTuple

from kb.model.errors import UsageError
from kb.model.namespaces import XSD
from kb.model.parsing import read_number, read_price
from kb.model.terms import literal
from kb.model.values import Kind, value_of
from kb.things.values import DATE, quantity_of

_DATE = re.compile(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?")


class Bound(NamedTuple):
    """`2019` is both a number and a year, and each kind of value is compared with its own reading."""

    number: float | None
    moment: float | None


def read_amount(text: str) -> float | None:
    """A number as a visitor types it, with or without a currency. `1,299` is a thousand and more."""
    amount = read_number(text, mark=".")
    if amount is None and (price := read_price(text, language="en")):
        amount = price.amount
    return float(amount) if amount is not None and math.isfinite(amount) else None


def read_currency(text: str) -> str:
    """The code of the currency that an amount is written with, if any. A bare `$` is the US dollar."""
    price = read_price(text, language="en")
    return (price.currency or ("USD" if "$" in text else "")) if price else ""


def _read_moment(text: str, upper: bool) -> float | None:
    if not (match := _DATE.fullmatch(text)):
        value = value_of(literal(text, XSD.iri + "dateTime"))
        return value.number if value.kind == Kind.MOMENT else None
    try:
        year, month = int(match[1]), int(match[2] or (12 if upper else 1))
        day = int(match[3] or (calendar.monthrange(year, month)[1] if upper else 1))
        return datetime(year, month, day, tzinfo=UTC).timestamp() + (86399.999 if upper else 0)
    except ValueError:
        return None


def read_bound(text: str, upper: bool) -> Bound:
    """A year, month or day as an upper bound reaches to its end. An amount may have its unit, as `30 min` does."""
    number = read_amount(text)
    if number is None and (quantity := quantity_of(Kind.STRING, text, None)) and quantity.scale != DATE:
        number = quantity.number
    bound = Bound(number, _read_moment(text, upper))
    if bound == (None, None):
        raise UsageError(f"{text!r} is not a number, nor a date such as 2019, 2019-06 or 2019-06-30.")
    return bound


def write_number(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
