"""The dates, times, prices and durations in a page's text, and which of them its claims state."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from annotator.editing.page import MarkedPage
from annotator.editor.session import Session
from annotator.editor.times import TIME_OF_DAY, day_and_time, read_moment, read_time
from kb.model.parsing import read_duration
from kb.model.terms import Term, is_literal, plain
from kb.model.values import Kind, value_of
from markup.repairs.values import read_number

MOST_TEXT = 200_000
MOST_HIGHLIGHTS = 300

_MONTH = r"(?i:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[A-Za-z]{0,6}\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_DAY_OF_MONTH = rf"(?:{_DAY}[ -]{_MONTH}|{_MONTH} {_DAY})"
DATE = re.compile(
    rf"\b(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|{_DAY_OF_MONTH},?[ -]\d{{4}}|\d\d?[-./]\d\d?[-./]\d{{4}})\b"
    rf"(?:,? (?:at )?{TIME_OF_DAY})?"
)
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|CAD|AUD|JPY)\b)"
_AMOUNT = r"\d(?:[\d,.]{0,14}\d)?"
PRICE = re.compile(rf"{_CURRENCY} ?{_AMOUNT}|\b{_AMOUNT} ?{_CURRENCY}")
_LENGTH = r"\d[\d.,/½]{0,5} ?(?i:days?|h(?:ours?|rs?)?|m(?:inutes?|ins?)?|sec(?:ond)?s?)\b"
_DURATION = re.compile(rf"\b{_LENGTH}(?:,? (?:and )?{_LENGTH})*")


def highlights(session: Session) -> list[str]:
    """The texts to tint in the page: each claimed value, spelt as the page spells it."""
    values = dict.fromkeys(
        term for claim in session.claims.values() if claim.editable for term in claim.atom.arguments[1:]
    )
    found: dict[str, None] = {}
    for term in filter(is_literal, values):
        found |= dict.fromkeys(_spellings_of(session.page, term) or [plain(term)])
    return [text for text in found if len(text) <= 2000][:MOST_HIGHLIGHTS]


def _spellings_of(page: MarkedPage, term: Term) -> list[str]:
    text = plain(term)
    if value_of(term).kind == Kind.NUMBER:
        return _spellings(page).get(value_of(term).number, [])[:1]
    if text.startswith("P") and (seconds := read_duration(text)):
        return _spellings(page).get(("seconds", seconds), [])[:1]
    if not text[:1].isdigit():
        return []
    if not (parts := day_and_time(term)):
        return _spellings(page).get(read_time(text), [])[:1]
    spellings, (day, clock, _) = _spellings(page), parts
    days = spellings.get(day) or spellings.get((day.month, day.day), [])
    return spellings.get((day, clock), [])[:1] or [*days[:1], *spellings.get(clock, [])[:1]]


@lru_cache(maxsize=4)
def _spellings(page: MarkedPage) -> dict[object, list[str]]:
    found: dict[object, list[str]] = defaultdict(list)
    for meaning, text in _mentions(page):
        if meaning is not None and text:
            found[meaning].append(text)
    return dict(found)


def _mentions(page: MarkedPage) -> Iterator[tuple[object, str]]:
    text = " ".join(page.document.text[:MOST_TEXT].split())
    dates = [(written, written) for written in DATE.findall(text)]
    dates += [
        (tag.attrs.get("datetime") or "", " ".join(tag.text().split()))
        for tag in page.parsed.tree.tags("time")
    ]
    for value, written in dates:
        if parts := day_and_time(read_moment(value) or '""'):
            yield parts[:2], written
            yield parts[0], re.sub(rf",? (?:at )?{TIME_OF_DAY}$", "", written)
    for written in re.findall(rf"\b{_DAY_OF_MONTH}\b", text):
        if parts := day_and_time(read_moment(f"{written} 2000") or '""'):
            yield (parts[0].month, parts[0].day), written
    for written in re.findall(TIME_OF_DAY, text):
        yield read_time(written), written
    for written in (
        *PRICE.findall(page.parsed.shown[:MOST_TEXT]),
        *re.findall(r"\b\d{1,3}(?:[,.]\d+)+", text),
    ):
        if number := read_number(written) or read_number(written, whole=True):
            yield value_of(number).number, written
    for written in _DURATION.findall(text):
        yield ("seconds", read_duration(written)), written
