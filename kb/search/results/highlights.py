"""What a card shows of a thing's fields at a glance: a picture, stars, a price, a time, when and where."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from typing import NamedTuple

from kb.model.verbalize import as_words
from kb.search.index.fields import other_prices
from kb.text.snippets import clipped
from kb.things.fields.amounts import BEST_RATING
from kb.things.fields.moments import PartialDate, as_date
from kb.things.fields.table import FIELDS, Fields, FieldType
from kb.things.kinds import Kind
from kb.things.units import UNITS
from kb.things.values import duration_text, number_text
from kb.things.vocabulary import capitalised

_WIDTH, _LISTED, _SUMMARY_FIELDS = 90, 2, 4


class Rating(NamedTuple):
    value: str
    best: str
    stars: float
    """To the nearest half."""
    votes: int | None


class Detail(NamedTuple):
    label: str
    text: str


@dataclass
class Highlights:
    kind: str
    """The name of the thing's first kind, in lower case."""
    picture: str = ""
    rating: Rating | None = None
    price: str = ""
    details: list[Detail] = field(default_factory=list)

    def as_json(self) -> dict[str, object]:
        details = [item._asdict() for item in self.details]
        return vars(self) | {"rating": self.rating and self.rating._asdict(), "details": details}


def money_text(amount: float, currency: str | None) -> str:
    from babel.numbers import format_currency, format_decimal

    exact = Decimal(repr(amount))
    if not currency:
        return format_decimal(exact, locale="en", decimal_quantization=False)
    return format_currency(exact, currency, locale="en", decimal_quantization=False).removesuffix(".00")


def member_text(name: str) -> str:
    """`OutOfStock` as `Out of stock`, and `EventPostponed` as `Postponed`."""
    return capitalised(as_words(name.removeprefix("Event").removesuffix("Diet") or name))


def date_text(text: str, with_time: bool = False) -> str:
    """As the page wrote it, in its own time zone."""
    day = as_date(text)
    if isinstance(day, PartialDate):
        return f"{day:%b} {day.year}" if "-" in text else text
    written = f"{day.day} {day:%b} {day.year}"
    has_time = isinstance(day, datetime) and day.time() != time()
    return f"{day:%a} {written}, {day:%H:%M}" if with_time and has_time else written


def field_text(name: str, fields: Fields) -> str:
    """A field for people to read."""
    value, type = fields[name], FIELDS[name].type
    if name in ("price", "high_price", "regular_price", "salary_min", "salary_max"):
        return money_text(value, fields.get("currency"))
    match type:
        case FieldType.MOMENT:
            return date_text(value, name in ("start", "end"))
        case FieldType.MINUTES:
            return duration_text(value)
        case FieldType.NUMBER | FieldType.COUNT:
            return number_text(value)
        case FieldType.MEMBER:
            return member_text(value)
        case FieldType.TRUTH:
            return "Yes" if value else "No"
        case FieldType.TEXTS | FieldType.MEMBERS:
            more = f" and {len(value) - _LISTED} more" if value[_LISTED:] else ""
            return ", ".join(value[:_LISTED]) + more
        case FieldType.OFFERS | FieldType.VARIANTS:
            return f"{len(value):,}"
    return str(value)


def _range(fields: Fields, *names: str) -> str:
    return " – ".join(dict.fromkeys(field_text(name, fields) for name in names if name in fields))


def _price(fields: Fields) -> str:
    others = (money_text(price, currency) for currency, price in other_prices(fields).items())
    return " or ".join([_range(fields, "price", "high_price"), *others][: _LISTED + 1])


def _salary(fields: Fields) -> str:
    text = _range(fields, "salary_min", "salary_max")
    if ("salary_min" in fields) != ("salary_max" in fields):
        text = f"{'from' if 'salary_min' in fields else 'up to'} {text}"
    return f"{text} per {fields['salary_period']}" if text and "salary_period" in fields else text


def _makes(fields: Fields) -> str:
    """The page's words if they say what is made, as in `12 rolls`."""
    words = fields.get("makes", "").lower().split()
    is_servings = all(not word.isalpha() or word == "serves" or word in UNITS for word in words)
    if "servings" in fields and is_servings:
        return f"{number_text(fields['servings'])} {'serving' if fields['servings'] == 1 else 'servings'}"
    return clipped(fields.get("makes", ""), 40)


def _energy(fields: Fields) -> str:
    return f"{number_text(fields['calories'])} kcal" if "calories" in fields else ""


def _where(fields: Fields) -> str:
    places = (fields.get("venue"), fields.get("city") or fields.get("address"))
    online = "Online" if fields.get("online") else "Remote" if fields.get("remote") else None
    return ", ".join(dict.fromkeys(filter(None, (*places, online))))


def _status(fields: Fields) -> str:
    return field_text("status", fields) if fields.get("status", "EventScheduled") != "EventScheduled" else ""


_BY, _PUBLISHED = ("By", "authors"), ("Published", "published")
_AVAILABILITY, _CONTACT = ("Availability", "availability"), (("Address", "address"), ("Phone", "telephone"))
_DETAILS: dict[str, tuple[tuple[str, str | Callable[[Fields], str]], ...]] = {
    "Recipe": (("Time", "total_minutes"), ("Makes", _makes), ("Energy", _energy), _BY),
    "Product": (
        ("Regular price", "regular_price"),
        _AVAILABILITY,
        ("Brand", "brand"),
        ("Variants", "variants"),
    ),
    "Event": (("Status", _status), ("When", "start"), ("Where", _where), ("With", "performers")),
    "Article": (_BY, _PUBLISHED, ("In", "publisher")),
    "JobPosting": (
        ("Employer", "employer"),
        ("Where", _where),
        ("Salary", _salary),
        ("Terms", "employment_type"),
        ("Posted", "published"),
    ),
    "Dataset": (_BY, _PUBLISHED, ("Updated", "modified"), ("Formats", "formats"), ("Covers", "coverage")),
    "Course": (("By", "provider"),),
    "Book": (_BY, _PUBLISHED),
    "Movie": (("Director", "directors"), ("Length", "total_minutes"), _PUBLISHED),
    "SoftwareApplication": (("Runs on", "operating_system"), _BY),
    "VideoObject": (("Length", "total_minutes"), _PUBLISHED, _BY),
    "Person": (("Job", "job_title"), ("Works for", "employer"), ("Born", "born"), *_CONTACT),
    "Organization": (*_CONTACT, ("Serves", "cuisine"), ("Prices", "price_range")),
    "Place": _CONTACT,
}
"""The lines of each kind's card: a label, and a field or a function of the fields."""


def highlights_of(kinds: tuple[Kind, ...], fields: Fields) -> Highlights | None:
    """None for a thing of no kind."""
    if not kinds:
        return None
    details = []
    for label, source in _DETAILS[kinds[0].name]:
        text = source(fields) if callable(source) else field_text(source, fields) if source in fields else ""
        if text:
            details.append(Detail(label, clipped(text, _WIDTH)))
    rating = None
    if stars := fields.get("rating"):
        rating = Rating(
            number_text(stars), str(BEST_RATING), round(stars * 2) / 2, fields.get("rating_count")
        )
    return Highlights(kinds[0].name.lower(), fields.get("image", ""), rating, _price(fields), details)


def summary_columns(kinds: tuple[Kind, ...]) -> list[str]:
    """The few fields that a table for people has room for."""
    return ["name", *(kinds[0].facets[:_SUMMARY_FIELDS] if len(kinds) == 1 else ["type"]), "url"]


def summary_text(name: str, fields: Fields) -> str:
    if name in _WITH_RANGES:
        return _WITH_RANGES[name](fields)
    return field_text(name, fields) if name in fields else ""


_WITH_RANGES = {"price": _price, "salary": _salary}
