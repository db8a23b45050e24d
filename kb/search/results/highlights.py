"""What a result of a familiar kind shows at a glance: a picture, stars, a price, a time, when and where."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from kb.model.parsing import read_price
from kb.model.values import Kind
from kb.search.bounds import read_amount
from kb.search.results.cards import Card, CardValue
from kb.text.snippets import clipped
from kb.things import roles
from kb.things.values import DURATION, duration_text, iri_label, number_text, quantity_of
from kb.things.vocabulary import Vocabulary, capitalised

_PICTURE_PATHS = [f"{name}{file}" for name in roles.PICTURES for file in ("/contentUrl", "/url", "")]
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d))?")


class Rating(NamedTuple):
    value: str
    best: str
    stars: float
    """Out of five, to the nearest half."""
    votes: int | None


class Detail(NamedTuple):
    label: str
    text: str


@dataclass
class Highlights:
    kind: str
    """One of `roles.FAMILIAR_CLASSES`."""
    picture: str = ""
    rating: Rating | None = None
    price: str = ""
    details: list[Detail] = field(default_factory=list)

    def as_json(self) -> dict[str, object]:
        details = [item._asdict() for item in self.details]
        return vars(self) | {"rating": self.rating and self.rating._asdict(), "details": details}


def _number(values: list[CardValue]) -> float | None:
    return next((number for value in values if (number := read_amount(value.text)) is not None), None)


def _picture(card: Card) -> str:
    urls = (value.text.strip() for path in _PICTURE_PATHS for value in card.first(path))
    # An image's own IRI is often the page's, with a fragment.
    found = next((url for url in urls if re.fullmatch(r"(https?:)?//[^\s#]+", url, re.IGNORECASE)), "")
    return f"https:{found}" if found.startswith("//") else found


def _rating(card: Card) -> Rating | None:
    value = _number(card.first("aggregateRating/ratingValue"))
    best = _number(card.first("aggregateRating/bestRating")) or 5
    count = _number(card.first("aggregateRating/ratingCount", "aggregateRating/reviewCount"))
    if not value or not 0 < value <= best or count == 0:
        return None
    return Rating(
        number_text(round(value, 1)),
        number_text(best),
        round(value / best * 10) / 2,
        int(count) if count and count > 0 else None,
    )


def money(amount: Decimal, currency: str) -> str:
    from babel.numbers import format_currency, format_decimal

    if not re.fullmatch("[A-Z]{3}", currency) or amount.adjusted() > 15:
        return format_decimal(amount, locale="en") if amount.adjusted() <= 15 else ""
    return format_currency(amount, currency, locale="en").removesuffix(".00")


def _amounts(card: Card, names: tuple[str, ...], currencies: list[CardValue]) -> str:
    """The least and the most, in the first currency."""
    codes = {value.holder: value.words.upper() for value in currencies}
    usual = currencies[0].words.upper() if currencies else ""
    values = (value for name in names for value in card.first(name))
    prices = [
        price
        for value in values
        if (price := read_price(value.text, currency=codes.get(value.holder, usual)))
    ]
    amounts = [price.amount for price in prices if price.currency == prices[0].currency and price.amount >= 0]
    return (
        " – ".join(money(amount, prices[0].currency) for amount in sorted({min(amounts), max(amounts)}))
        if amounts
        else ""
    )


def _price(card: Card) -> str:
    for holder in ("offers/", "offers/priceSpecification/", "offers/offers/", ""):
        currencies = card.first(f"{holder}priceCurrency", "offers/priceCurrency", "priceCurrency")
        if text := _amounts(card, (f"{holder}price", f"{holder}lowPrice", f"{holder}highPrice"), currencies):
            return text
    return ""


def _salary(card: Card) -> str:
    names = (
        "baseSalary/value/minValue",
        "baseSalary/value/maxValue",
        "baseSalary/value/value",
        "baseSalary/value",
        "baseSalary",
    )
    amounts = _amounts(card, names, card.first("baseSalary/currency", "salaryCurrency"))
    period = _words("baseSalary/value/unitText", "baseSalary/unitText")(card).lower()
    return f"{amounts} per {period}" if amounts and period else amounts


def _words(*paths: str, most: int = 2) -> Callable[[Card], str]:
    def words(card: Card) -> str:
        texts = (
            iri_label(value.text) if value.kind != Kind.IRI and "schema.org/" in value.text else value.words
            for value in card.first(*paths)
            if value.kind == Kind.IRI or "://" not in value.text or "schema.org/" in value.text
        )
        found = [
            capitalised(text.replace("_", " ").lower()) if re.fullmatch("[A-Z]+(_[A-Z]+)+", text) else text
            for text in texts
        ]
        return clipped(", ".join(list(dict.fromkeys(filter(None, found)))[:most]), 70)

    return words


def _time(*paths: str) -> Callable[[Card], str]:
    def time(card: Card) -> str:
        sizes = (quantity_of(value.kind, value.text, None) for path in paths for value in card.first(path))
        return next(
            (duration_text(size.number) for size in sizes if size and size.scale == DURATION and size.number),
            "",
        )

    return time


def _date(*paths: str, with_time: bool = False) -> Callable[[Card], str]:
    """As the page wrote it, in its own time zone."""

    def date(card: Card) -> str:
        for value in card.first(*paths):
            if match := _DATE.match(value.text):
                with suppress(ValueError):
                    day = datetime.fromisoformat(match[1])
                    text = f"{day.day} {day:%b} {day.year}"
                    return (
                        f"{day:%a} {text}, {match[2]}"
                        if with_time and match[2] not in (None, "00:00")
                        else text
                    )
        return _words(*paths, most=1)(card)

    return date


def _place(holder: str) -> Callable[[Card], str]:
    def place(card: Card) -> str:
        parts = [holder.removesuffix("/")] if holder else []
        parts += [f"{holder}address", *([] if holder else ["address/streetAddress"])]
        parts += [
            f"{holder}address/addressLocality",
            f"{holder}addressLocality",
            f"{holder}address/addressRegion",
        ]
        return clipped(
            ", ".join(dict.fromkeys(filter(None, (_words(part, most=1)(card) for part in parts)))), 90
        )

    return place


def _measure(path: str, unit: str) -> Callable[[Card], str]:
    def measure(card: Card) -> str:
        for value in sorted(card.first(path), key=lambda value: -len(value.text)):
            size = quantity_of(value.kind, value.text, None)
            if not size or size.number:
                return f"{number_text(round(size.number))} {unit}" if size else clipped(value.words, 40)
        return ""

    return measure


_AUTHOR, _PUBLISHED = (
    ("By", _words("author", "creator")),
    ("Published", _date("datePublished", "uploadDate", "dateCreated")),
)
_CONTACT = (("Address", _place("")), ("Phone", _words("telephone", most=1)))
_DETAILS: dict[str, tuple[tuple[str, Callable[[Card], str]], ...]] = {
    "recipe": (
        ("Time", _time("totalTime", "cookTime", "prepTime")),
        ("Makes", _measure("recipeYield", "servings")),
        ("Energy", _measure("nutrition/calories", "kcal")),
        _AUTHOR,
    ),
    "product": (
        ("Availability", _words("offers/availability", "availability", most=1)),
        ("Brand", _words("brand", "manufacturer", most=1)),
    ),
    "event": (
        ("When", _date("startDate", with_time=True)),
        ("Where", _place("location/")),
        ("With", _words("performer")),
    ),
    "article": (_AUTHOR, _PUBLISHED, ("In", _words("publisher", "site_name", most=1))),
    "jobposting": (
        ("Employer", _words("hiringOrganization", most=1)),
        ("Where", _place("jobLocation/")),
        ("Salary", _salary),
        ("Terms", _words("employmentType")),
        ("Posted", _date("datePosted")),
    ),
    "dataset": (
        ("By", _words("creator", "publisher", "author")),
        ("Updated", _date("dateModified", "datePublished")),
        ("Formats", _words("distribution/encodingFormat", "encodingFormat", most=4)),
        ("Covers", _words("temporalCoverage", "spatialCoverage", most=1)),
    ),
    "course": (("By", _words("provider", "author")),),
    "book": (_AUTHOR, _PUBLISHED),
    "movie": (("Director", _words("director")), ("Length", _time("duration")), _PUBLISHED),
    "softwareapplication": (("Runs on", _words("operatingSystem")), _AUTHOR),
    "videoobject": (("Length", _time("duration")), _PUBLISHED, _AUTHOR),
    "person": (
        ("Job", _words("jobTitle")),
        ("Works for", _words("worksFor", "affiliation")),
        ("Born", _date("birthDate")),
        *_CONTACT,
    ),
    "organization": (
        *_CONTACT,
        ("Serves", _words("servesCuisine")),
        ("Prices", _words("priceRange", most=1)),
    ),
    "place": _CONTACT,
}


def familiar_kinds(card: Card, vocabulary: Vocabulary) -> Iterator[str]:
    names = {name for term in card.specific_classes for name in vocabulary.roles_of(term)}
    return (name for name in roles.FAMILIAR_CLASSES if name in names)


def highlights_of(card: Card, vocabulary: Vocabulary) -> Highlights | None:
    """None for a thing of no familiar kind."""
    if not (kind := next(familiar_kinds(card, vocabulary), "")):
        return None
    details = [Detail(label, text) for label, read in _DETAILS[kind] if (text := read(card))]
    return Highlights(kind, _picture(card), _rating(card), _price(card), details)
