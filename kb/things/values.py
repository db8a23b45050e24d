"""Values as search compares, counts and shows them."""

import html
import math
import re
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple
from urllib.parse import unquote

from kb.model.namespaces import PREFIXES, XSD
from kb.model.parsing import read_duration, read_number
from kb.model.terms import literal
from kb.model.values import Kind, value_of
from kb.model.verbalize import as_words
from kb.text.snippets import clipped
from kb.text.words import fold
from kb.things.units import UNITS
from kb.things.vocabulary import capitalised

MAX_KEY = 300
"""The longest text that can be chosen as a value."""
MAX_CARD_VALUES = 50
"""How many values along one path a card keeps."""
IRI_MARK, BUCKET_MARK = "\x1e", "\x01"
"""In a key, what stands between a label and its IRI, and before a rounded number or a month."""
DATE, DURATION, NUMBER = "date", "duration", "number"
"""Scales. The others are the dimensions of `units`. A duration's number is in minutes."""
WELL_KNOWN = tuple(PREFIXES.values())

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_END_OF_IRI = re.compile(r"^.*[/#:]([^/#]+)[/#]*$", re.DOTALL)
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(Z|[+-]\d\d:?\d\d)?)?")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,8})(\.[0-9]+)?")
_QUANTITY = re.compile(r"([0-9]{1,6}(?:[.,][0-9]+)?) ?([^\W\d_]+)\.?(?: [^\W\d_]+){0,3}")
_TAG = re.compile(r"</?([A-Za-z][A-Za-z0-9]*)(?:\s[^<>]*=[^<>]*)?\s*/?>")
_INLINE = frozenset("a abbr b cite code em font i mark s small span strong sub sup time u".split())  # noqa: SIM905
_BLOCK = re.compile("p|br|hr|div|ul|ol|li|h[1-6]|img|table|t[rdh]|tbody|blockquote|figure|section")
_BLOCK_TAG = re.compile(rf"</?(?:{_BLOCK.pattern})(?:\s[^<>]*)?/?>", re.IGNORECASE)
_CONTROLS = re.compile("[\x00-\x1f\ue000-\uf8ff]")
"""With the private characters that icon fonts use."""


class Shown(NamedTuple):
    label: str
    kind: Literal["thing", "url", "text"]
    id: str
    """A thing's IRI or blank node, or the URL; empty for text."""
    value: str
    """What the filter `is` takes to choose it; empty if it cannot be chosen."""


class Quantity(NamedTuple):
    scale: str
    number: float
    bare: bool = True
    """False if words follow the number, as they also do in `2 cups flour`."""


def readable(text: str) -> str:
    text = without_markup(text)
    if not text.isprintable():
        return " ".join(_CONTROLS.sub(" ", text).split())
    return " ".join(text.split()) if "  " in text else text.strip()


def lines_of(text: str) -> list[str]:
    """The lines of a text, or its paragraphs and list items if it is HTML."""
    if "&" in text:
        text = html.unescape(html.unescape(text))
    if "<" in text and _BLOCK_TAG.search(text):
        text = _BLOCK_TAG.sub("\n", text)
    return list(filter(None, map(readable, text.splitlines())))


def without_markup(text: str) -> str:
    """Text without the HTML that pages leave in their values. `a <b` and `List<T>` stay."""
    if "&" in text:
        text = html.unescape(html.unescape(text))
    if "<" in text:
        text = _TAG.sub(_without_tag, text)
    return text


def _without_tag(match: re.Match[str]) -> str:
    name = match[1].lower()
    return "" if name in _INLINE else " " if _BLOCK.fullmatch(name) else match[0]


def text_key(label: str) -> str:
    """The same for texts that differ only in case, accents or spaces."""
    return " ".join(fold(label).split())[:MAX_KEY]


def iri_label(address: str) -> str:
    """What to call a thing that has no name."""
    end = _END_OF_IRI.sub(r"\1", address)
    if address.startswith(WELL_KNOWN):
        return capitalised(as_words(end))
    return readable(unquote(end).replace("_", " ")) or address


def quantity_of(kind: int, text: str, number: float | None) -> Quantity | None:
    """A literal's size, whether its datatype gives it or a page wrote it as text."""
    if kind in (Kind.NUMBER, Kind.MOMENT) and number is not None:
        return Quantity(NUMBER if kind == Kind.NUMBER else DATE, number) if math.isfinite(number) else None
    text = text.strip()
    if kind == Kind.BOOLEAN or not 0 < len(text) <= 40 or not (text[0].isdigit() or text[0] in "P-"):
        return None
    if _NUMBER.fullmatch(text):
        return Quantity(NUMBER, float(text))
    if match := _MOMENT.fullmatch(text):
        zone = re.sub(r"(\d\d)(\d\d)", r"\1:\2", match[4] or "")
        moment = value_of(
            literal(f"{match[1]}T{match[2] or '00:00'}{match[3] or ':00'}{zone}", XSD.iri + "dateTime")
        )
        return None if moment.number is None else Quantity(DATE, moment.number)
    match = _QUANTITY.fullmatch(text)
    if match and (unit := UNITS.get(match[2].lower())):
        amount = read_number(match[1], mark="" if "," not in match[1] or match[1][-4:-3] != "," else ".")
        return None if amount is None else Quantity(unit.scale, round(float(amount) * unit.size, 9), False)
    if (text[0] == "P" or re.search("[A-Za-z]{3}", text)) and (seconds := read_duration(text)) is not None:
        return Quantity(DURATION, round(seconds / 60, 2), text[0] == "P")
    return None


def moment_of(seconds: float) -> datetime | None:
    try:
        return _EPOCH + timedelta(seconds=seconds)
    except OverflowError:
        return None


def bucket_of(quantity: Quantity) -> str:
    """A month; or a number rounded down to two digits, with `+` after it if that made it smaller."""
    if quantity.scale == DATE:
        moment = moment_of(quantity.number)
        return f"{BUCKET_MARK}d{moment.year:04}-{moment.month:02}" if moment else ""
    number = quantity.number
    rounded = float(f"{number:.2g}")
    if rounded > number:
        rounded = float(f"{rounded - 10.0 ** (math.floor(math.log10(abs(number))) - 1):.2g}")
    return f"{BUCKET_MARK}n{rounded!r}{'+' * (rounded != number)}"


def number_text(number: float) -> str:
    return f"{number:.15g}" if abs(number) < 1e15 else f"{number:.6g}"


def duration_text(minutes: float) -> str:
    seconds = round(minutes * 60)
    days = seconds // 86400 if seconds >= 2 * 86400 else 0
    parts = {"days": days, "h": seconds // 3600 - days * 24, "min": seconds // 60 % 60, "s": seconds % 60}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 min"


def plain_value(text: str, width: int, digits: int = 3) -> str:
    """A literal's text for people: no seconds in a date, no endless decimals, and durations in words."""
    if match := _MOMENT.fullmatch(text):
        return match[1] if match[2] in (None, "00:00") else f"{match[1]} {match[2]}"
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?[Ee][+-]?[0-9]{1,2}", text) and "." in text:
        text = number_text(float(text))
    if re.fullmatch(r"-?[0-9]{1,12}\.[0-9]{4,}", text):
        number = float(text)
        return number_text(round(number, digits - 1) if abs(number) >= 1 else float(f"{number:.{digits}g}"))
    if text[:1] == "P" and text[1:2] in "0123456789T" and (seconds := read_duration(text)) is not None:
        return duration_text(seconds / 60)
    return clipped(readable(text[: width * 8]), width)


def shown(
    kind: int, text: str, label: str, address: bool = False, width: int = 140, digits: int = 3
) -> Shown:
    """`text` is a node's IRI or a literal's text. `address` says that the property points to places on the web."""
    if kind == Kind.IRI:
        if address and not text.startswith("urn:"):
            return Shown(text, "url", text, f"<{text}>")
        return Shown(
            clipped(label, width), "text" if text.startswith(WELL_KNOWN) else "thing", text, f"<{text}>"
        )
    if kind == Kind.BLANK:
        return Shown(clipped(label, width), "thing", text, label if len(label) <= MAX_KEY else "")
    value = text.strip() if len(text) <= MAX_KEY else ""
    if re.fullmatch(r"https?://\S+", text):
        return Shown(text, "url", text, "")
    return Shown(label if kind == Kind.BOOLEAN else plain_value(text, width, digits), "text", "", value)
