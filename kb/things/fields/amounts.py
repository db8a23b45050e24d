"""Ratings, times, servings and energy, each on one scale."""

import math
import re
from typing import NamedTuple

from kb.model.parsing import read_duration, read_number
from kb.model.values import Kind
from kb.things.fields.description import Description, Node, Value
from kb.things.fields.texts import plain_text
from kb.things.units import UNITS
from kb.things.values import readable

BEST_RATING = 5
_LONGEST = 80
_LARGEST = 1e15
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)*")
_AMOUNT = re.compile(r"([0-9]+(?:[.,][0-9]+)*)(?: ?(?:-|–|to|à|bis|a) ?[0-9]+)?[ -]?([^\W\d_]*)")
_SHARE = re.compile(r"([0-9.,]+) ?(?:/|out of) ?([0-9]+)|([0-9.,]+) ?%")
_FIRST_OF_RANGE = re.compile(r"[0-9]+ ?(?:-|–|to) ?(?=[0-9])")
_MINUTES_AS_MONTHS = re.compile(r"P([0-9]+)M")
_MINUTES_IN_A_YEAR = 525_600
_KITCHEN_MEASURES = frozenset(
    ("cup", "cups", "quart", "quarts", "pint", "pints", "gallon", "pound", "pounds")
)


class Rating(NamedTuple):
    value: float | None = None
    """Out of five."""
    votes: int | None = None


def as_float(value: Value, mark: str = "") -> float | None:
    """A number, be it typed or written as text. `mark` is the decimal mark for `1,299`."""
    if value.kind <= Kind.IRI or len(value.text) > _LONGEST:
        return None
    number = read_number(value.text, mark="." if value.kind == Kind.NUMBER else mark)
    return float(number) if number is not None and math.isfinite(number) and abs(number) < _LARGEST else None


def number_in(node: Node, *names: str) -> float | None:
    """For measures that are never in the thousands, where a comma is a decimal mark."""
    values = (value for name in names for value in node.get(name, ()))
    return next(
        (number for value in values if (number := as_float(value, _mark_of(value))) is not None), None
    )


def _mark_of(value: Value) -> str:
    return "," if "," in value.text else "."


def rating(thing: Description) -> Rating:
    """Microformats, and some pages, put the rating on the thing itself."""
    nodes = [part for member in thing.members for part in thing.parts(member, "aggregaterating")]
    found = (_rating_of(node) for node in (*nodes, *thing.members) if "ratingvalue" in node)
    return next((item for item in found if item.value is not None), Rating())


def _rating_of(node: Node) -> Rating:
    """A value above its scale has no meaning, and 0 is what pages give before anybody has voted."""
    value, best = number_in(node, "ratingvalue"), number_in(node, "bestrating") or BEST_RATING
    if value is None and (share := _SHARE.fullmatch(readable(node["ratingvalue"][0].text))):
        value, best = float(read_number(share[1] or share[3]) or 0), float(share[2] or 100)
    counts = [
        count for name in ("ratingcount", "reviewcount") if (count := _count_in(node, name)) is not None
    ]
    if not value or not 0 < value <= best or (counts and not any(counts)):
        return Rating()
    return Rating(round(value / best * BEST_RATING, 2), next(filter(None, counts), None))


def _count_in(node: Node, name: str) -> int | None:
    """Also from `(39 reviews)`."""
    for value in node.get(name, ()):
        numbers = _NUMBER.findall(value.text) if value.kind > Kind.IRI and len(value.text) <= _LONGEST else []
        count = read_number(numbers[0], whole=value.kind != Kind.NUMBER) if len(numbers) == 1 else None
        if count is not None and count < _LARGEST:
            return int(count)
    return None


def minutes(thing: Description, values: list[Value]) -> float | None:
    """A range gives its end. 0 means that the time is not known."""
    for value in values:
        node = thing.node(value)
        text = (node.get("maxvalue") or node.get("value") or [value])[0].text.strip()
        if (found := _minutes_of(text, thing.is_a("Recipe"))) and found < _MINUTES_IN_A_YEAR:
            return round(found, 2)
    return None


def _minutes_of(text: str, is_recipe: bool) -> float | None:
    """In a recipe, a bare number is minutes, and so is `P30M`, which strictly says months."""
    if len(text) > _LONGEST:
        return None
    if is_recipe and (match := _MINUTES_AS_MONTHS.fullmatch(text) or re.fullmatch("([0-9]+)", text)):
        return float(match[1])
    seconds = read_duration(text) or read_duration(_FIRST_OF_RANGE.sub("", text))
    return seconds and seconds / 60


def total_minutes(thing: Description) -> float | None:
    if total := thing.first(("totaltime",), minutes):
        return total
    parts = thing.first(("preptime",), minutes), thing.first(("cooktime", "performtime"), minutes)
    return sum(filter(None, parts)) or thing.first(("duration", "timerequired"), minutes)


def servings(thing: Description, values: list[Value]) -> float | None:
    """The first number of `4`, `Serves 4-6` or `12 rolls`; but `500 ml` says how much, and not how many."""
    for value in values:
        text = (thing.node(value).get("value") or [value])[0]
        if text.kind > Kind.IRI and (match := _AMOUNT.search(text.text[:_LONGEST])):
            word, count = match[2].lower(), read_number(match[1], mark=_mark_of(text))
            is_measure = word in _KITCHEN_MEASURES or (word in UNITS and UNITS[word].scale != "servings")
            if count and count < _LARGEST and not is_measure:
                return float(count)
    return None


def makes(thing: Description, values: list[Value]) -> str | None:
    """A yield in the page's words. Pages often give both `12` and `12 rolls`."""
    return max(filter(None, map(plain_text, values)), key=len, default=None)


def calories(thing: Description, values: list[Value]) -> float | None:
    """In kilocalories, from a thing's nutrition."""
    for value in (item for holder in values for item in thing.node(holder).get("calories", ())):
        if value.kind > Kind.IRI and (match := _AMOUNT.search(value.text[:_LONGEST])):
            unit, amount = UNITS.get(match[2].lower()), read_number(match[1], mark=".")
            if amount and amount < _LARGEST and (not unit or unit.scale == "energy"):
                return round(float(amount) * (unit.size if unit else 1), 1)
    return None
