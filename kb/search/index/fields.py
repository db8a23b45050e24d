"""A thing's fields as the columns, numbers and words of its search document.

| under | holds |
| --- | --- |
| `n` and a field's key | its number; for money, the amount in the thing's own currency |
| `n`, a key and a currency | the amount, if that is the thing's currency; with `2` after it, its price in another |
| `d` and a key | a moment by the clocks where its page was written, so that a day means the local one |
| `i` and a key | a moment as an instant, for orders |
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from kb.search.field_paths import SALARY, SEARCH_FIELDS, field_key
from kb.search.index.cells import Entries
from kb.text.conditions import ordinal
from kb.text.words import BREAK, as_tokens
from kb.things.fields.moments import as_date, local_time
from kb.things.fields.money import PERIODS_IN_A_YEAR
from kb.things.fields.table import Fields, FieldType
from kb.things.values import DATE, DURATION, NUMBER, Quantity, bucket_of, text_key

NO_CURRENCY = "XXX"
"""ISO 4217's code for none."""
OTHER_PRICE = "2"
_INDEXED = {name: (field.type, field_key(name)) for name, field in SEARCH_FIELDS.items() if field.is_indexed}
_SCALES = {"calories": "energy", "servings": "servings"}
_AMOUNTS = (FieldType.NUMBER, FieldType.COUNT, FieldType.MINUTES)


def texts_of(type: FieldType, value: Any) -> list[str]:
    """The values that a facet lists for a field that is no amount."""
    if type == FieldType.TRUTH:
        return ["Yes" if value else "No"]
    return value.split(", ") if type == FieldType.TAGS else value if isinstance(value, list) else [value]


def other_prices(fields: Fields) -> dict[str, float]:
    """The lowest price in each other currency, among the offers that are as available as the one that sets `price`."""
    found: dict[str, float] = {}
    for offer in fields.get("offers", ()):
        price, currency = offer["price"], offer["currency"]
        is_alike = offer["availability"] == fields.get("availability")
        if price is not None and currency not in (None, fields.get("currency")) and is_alike:
            found[currency] = min(price, found.get(currency, price))
    return found


def add_fields(entries: Entries, fields: Fields) -> None:
    words = [entries.saying]
    for name, value in fields.items():
        if name in _INDEXED:
            type, key = _INDEXED[name]
            if type in _AMOUNTS:
                scale = DURATION if type == FieldType.MINUTES else _SCALES.get(name, NUMBER)
                _add_numbers(entries, key, [value], scale)
            elif type == FieldType.MOMENT:
                _add_moment(entries, key, value)
            else:
                words += _add_texts(entries, key, texts_of(type, value))
    entries.saying = f" {BREAK} ".join(words)
    currency = fields.get("currency", NO_CURRENCY)
    if "price" in fields:
        key = field_key("price")
        _add_numbers(entries, key + currency, [fields["price"]])
        for other, price in other_prices(fields).items():
            entries.numbers[f"n{key}{other}{OTHER_PRICE}"] = [ordinal(price)]
    if salary := [fields[name] for name in ("salary_min", "salary_max") if name in fields]:
        yearly = sorted(
            {amount * PERIODS_IN_A_YEAR[fields.get("salary_period", "year")] for amount in salary}
        )
        _add_numbers(entries, field_key(SALARY.name), yearly, NUMBER)
        _add_numbers(entries, field_key(SALARY.name) + currency, yearly)


@lru_cache(maxsize=4096)
def _bucket(scale: str, number: float) -> str:
    return bucket_of(Quantity(scale, number))


def _add_numbers(entries: Entries, key: str, numbers: list[float], scale: str = "") -> None:
    """Without a scale, they make no facet of their own."""
    entries.numbers[f"n{key}"] = list(map(ordinal, numbers))
    entries.columns[key] = list({_bucket(NUMBER, number) for number in numbers})
    if scale:
        entries.coverage.append(f"{key}:{scale}")


def _add_moment(entries: Entries, key: str, text: str) -> None:
    moment, seconds = as_date(text), local_time(text).replace(tzinfo=UTC).timestamp()
    offset = moment.utcoffset() if isinstance(moment, datetime) else None
    entries.numbers[f"d{key}"] = [ordinal(seconds)]
    entries.numbers[f"i{key}"] = [ordinal(seconds - offset.total_seconds() if offset else seconds)]
    entries.columns[key] = [bucket_of(Quantity(DATE, seconds))]
    entries.coverage.append(f"{key}:{DATE}")


@lru_cache(maxsize=20_000)
def _key_and_words(key: str, text: str) -> tuple[str, str]:
    return text_key(text), " ".join([key + token for token in as_tokens(text).split()])


def _add_texts(entries: Entries, key: str, texts: list[str]) -> Iterator[str]:
    """Gives the words of each text, after the field's key."""
    found = dict(_key_and_words(key, text) for text in texts)
    entries.columns[key] = list(found)
    entries.coverage.append(f"{key}:text")
    return iter(found.values())
