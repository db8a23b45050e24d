"""schema.org values that are well formed, and still cannot be true or of use."""

import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from kb.checks.finding import Finding, quoted
from kb.checks.items import Item, Items
from kb.model.codes import check_digit, isbn_check_digit
from kb.model.problems import Severity
from kb.model.terms import Term, plain
from kb.model.values import Kind, value_of

_PRICES = ("price", "lowPrice", "highPrice", "minPrice", "maxPrice")
_COUNTS = ("ratingCount", "reviewCount", "commentCount", "offerCount", "userInteractionCount", "wordCount")
_GTIN_LENGTHS = {"gtin": (8, 12, 13, 14), **{f"gtin{length}": (length,) for length in (8, 12, 13, 14)}}
_ENDS = {
    "endDate": ("startDate",),
    "endTime": ("startTime",),
    "validThrough": ("validFrom", "datePosted"),
    "validUntil": ("validFrom",),
    "priceValidUntil": ("validFrom",),
    "availabilityEnds": ("availabilityStarts",),
    "deathDate": ("birthDate",),
    "dissolutionDate": ("foundingDate",),
    "checkoutTime": ("checkinTime",),
    "expires": ("uploadDate", "datePublished"),
    "endOffset": ("startOffset",),
    "highPrice": ("lowPrice",),
    "maxPrice": ("minPrice",),
    "maxValue": ("minValue",),
}
_NAMED = frozenset(
    ("Product", "Event", "Recipe", "LocalBusiness", "Course", "Dataset", "SoftwareApplication")
)
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR"}
# schema.org allows the tickers of cryptocurrencies, which no standard lists.
_TICKERS = frozenset(("BTC", "XBT", "ETH", "LTC", "BCH", "XRP", "XMR", "SOL", "USDT", "USDC", "DOGE"))
_ZONED = re.compile(r"T.*(Z|[+-]\d\d:\d\d)$")

Complaint = tuple[str, Severity, str] | None
"""A code, a severity, and what to say after the property and its value."""


class Fault(NamedTuple):
    thing: Term
    finding: Finding


def check_values(page: Items) -> Iterator[Fault]:
    checks = _checks()
    for thing, item in page.items.items():
        for name in item:
            for value in item[name] if name in checks else ():
                if complaint := checks[name](name, value, item):
                    code, severity, words = complaint
                    shown = plain(value) if value_of(value).kind is Kind.NUMBER else quoted(value)
                    message = f"schema:{name} {shown} {words}."
                    neighbour = page.telling_text(thing)
                    yield Fault(thing, Finding(code, severity, message, name, plain(value), neighbour))


def check_completeness(page: Items) -> Iterator[Finding]:
    """What no reader of the markup can do without. A profile asks for these and much more."""
    for thing, types in page.types.items():
        item, classes = page.items[thing], page.classes(thing)
        if "name" not in item and item and not _NAMED.isdisjoint(classes) and thing not in page.parents:
            message = f"The {types[0]} has no name."
            yield Finding("missing-name", "warning", message, types[0], "", page.telling_text(thing))
        for entry in item.get("itemListElement", ()) if "BreadcrumbList" in classes else ():
            if "ListItem" in page.classes(entry) and "position" not in page.items[entry]:
                message = "A ListItem of the BreadcrumbList has no position."
                yield Finding(
                    "missing-position",
                    "warning",
                    message,
                    "ListItem",
                    "",
                    page.telling_text(entry),
                    "position",
                )


@cache
def _checks() -> dict[str, Callable[[str, Term, Item], Complaint]]:
    return {
        **dict.fromkeys(("name", "headline", "givenName", "familyName"), _text),
        **dict.fromkeys((*_PRICES, *_COUNTS), _not_negative),
        **dict.fromkeys(_ENDS, _end),
        **dict.fromkeys(_GTIN_LENGTHS, _gtin),
        **dict.fromkeys(("priceCurrency", "currency", "salaryCurrency"), _currency),
        **dict.fromkeys(("latitude", "longitude"), _coordinate),
        "isbn": _isbn,
        "ratingValue": _rating,
    }


@lru_cache(maxsize=4096)
def _number(term: Term) -> float | None:
    value = value_of(term)
    if value.kind is Kind.STRING and re.fullmatch(r'"-?[0-9]{1,15}(\.[0-9]+)?"', term) and term[1:3] != "00":
        return float(term[1:-1])
    return value.number if value.kind is Kind.NUMBER else None


def _text(name: str, value: Term, item: Item) -> Complaint:
    if value[0] != "<":
        return None
    return "link-as-text", "warning", "is a link's URL, where words belong"


def _not_negative(name: str, value: Term, item: Item) -> Complaint:
    code = "negative-price" if name in _PRICES else "negative-count"
    return (code, "error", "is negative") if (_number(value) or 0) < 0 else None


def _coordinate(name: str, value: Term, item: Item) -> Complaint:
    most = 90 if name == "latitude" else 180
    return (
        ("bad-coordinate", "error", f"is outside -{most} to {most}")
        if abs(_number(value) or 0) > most
        else None
    )


def _rating(name: str, value: Term, item: Item) -> Complaint:
    """Some scales run downwards, as school marks do."""
    worst = list(map(_number, item["worstRating"])) if "worstRating" in item else [1.0]
    best = list(map(_number, item["bestRating"])) if "bestRating" in item else [5.0]
    number, ends = _number(value), [end for end in (*worst, *best) if end is not None]
    if number is None or None in worst or None in best or min(ends) <= number <= max(ends):
        return None
    words = f"is outside its scale, {min(ends):g} to {max(ends):g}"
    if (end := "bestRating" if number > max(ends) else "worstRating") not in item:
        words += f". For another scale, give {end}" if number else ". Leave the rating out until there is one"
    return "rating-out-of-range", "error", words


def _end(name: str, value: Term, item: Item) -> Complaint:
    if name in _PRICES and (negative := _not_negative(name, value, item)):
        return negative
    for start in _ENDS[name]:
        if start in item and all(_precedes(value, other) for other in item[start]):
            if _number(value) is not None:
                return "reversed-range", "error", f"is less than {start} {plain(item[start][0])}"
            return "end-before-start", "error", f"is before {start} {quoted(item[start][0])}"
    return None


def _precedes(first: Term, second: Term) -> bool:
    """Moments compare as written, and only as finely as both are, unless both have a time zone."""
    one, other = value_of(first), value_of(second)
    if one.kind is other.kind is Kind.MOMENT:
        texts = plain(first), plain(second)
        if all(map(_ZONED.search, texts)) or any(text[0] == "-" for text in texts):
            return (one.number or 0) < (other.number or 0)
        length = (
            min(19, *map(len, texts)) if all("T" in text for text in texts) else min(10, *map(len, texts))
        )
        return texts[0][:length] < texts[1][:length]
    low, high = _number(first), _number(second)
    return low is not None and high is not None and low < high


@cache
def _currencies() -> frozenset[str]:
    from babel.numbers import list_currencies

    return _TICKERS.union(list_currencies())


def _currency(name: str, value: Term, item: Item) -> Complaint:
    text = plain(value).strip()
    if text.upper() in _currencies() or value[0] != '"':
        return None
    # schema.org also allows the names of local currencies, so a word is only suspect.
    severity: Severity = "warning" if text.replace(" ", "").isalpha() else "error"
    return "bad-currency", severity, f"is not an ISO 4217 currency code, such as {_SIGNS.get(text, 'USD')}"


def _gtin(name: str, value: Term, item: Item) -> Complaint:
    digits, lengths = re.sub(r"[\s-]", "", plain(value)), _GTIN_LENGTHS[name]
    if value[0] != '"' or digits.startswith("http"):
        return None  # A GS1 Digital Link.
    if not re.fullmatch("[0-9]+", digits) or len(digits) not in _GTIN_LENGTHS["gtin"]:
        wanted = "8, 12, 13 or 14" if name == "gtin" else lengths[0]
        return "bad-gtin", "error", f"does not have {wanted} digits"
    if digits[-1] != (right := check_digit(digits[:-1])):
        return "bad-gtin", "warning", f"has the wrong check digit: the others give {right}"
    if len(digits) not in lengths:
        return "bad-gtin", "warning", f"has {len(digits)} digits, so it belongs in gtin{len(digits)} or gtin"
    return None


def _isbn(name: str, value: Term, item: Item) -> Complaint:
    digits = re.sub(r"^(URN:)?ISBN(-1[03])?:?|[\s‐-―-]", "", plain(value).upper())
    if re.fullmatch("[0-9]{9}[0-9X]", digits):
        right = isbn_check_digit(digits[:9])
    elif re.fullmatch("97[89][0-9]{10}", digits):
        right = check_digit(digits[:-1])
    else:
        return "bad-isbn", "error", "has neither 10 digits, nor 13 that begin with 978 or 979"
    if digits[-1] != right:
        return "bad-isbn", "warning", f"has the wrong check digit: the others give {right}"
    return None
