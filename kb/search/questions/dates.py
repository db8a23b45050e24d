"""Periods as people name them: `2020`, `March 2021`, `next month`, `last 7 days`."""

import calendar
import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

_YEAR = re.compile(r"(1[5-9]|2[01])[0-9]{2}")
_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:tember)?"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_DAY = r"[0-9]{1,2}(?:st|nd|rd|th)?"
_NAMED = re.compile(
    rf"(?:{_DAY} (?:of )?)?(?:{_MONTH})(?: {_DAY},?)?(?: [0-9]{{4}})?|[0-9]{{4}}-[0-9]{{2}}(?:-[0-9]{{2}})?"
)
_RELATIVE = re.compile(r"(?:this|next|last) (?:week|month|year)|today|tomorrow|yesterday")
_STRETCH = re.compile(r"(?:the )?(?:(last|past)|next|coming) (?:([0-9]{1,3}) )?(day|week|month|year)s?")


class Period(NamedTuple):
    """Its ends, as the filters `min` and `max` take them."""

    first: str
    last: str
    before: str
    after: str
    """The ends of the periods beside it."""


def _days(first: date, last: date) -> Period:
    return Period(*map(date.isoformat, (first, last, first - timedelta(1), last + timedelta(1))))


def is_relative(text: str) -> bool:
    return bool(
        _RELATIVE.fullmatch(text)
        or _STRETCH.fullmatch(text)
        or text in ("this weekend", "next weekend", "tonight")
    )


@lru_cache(maxsize=1024)
def read_period(text: str, today: date) -> Period | None:
    """`text` is in lower case. dateparser is slow to load, and finds a date in many a word, so it gets only these."""
    if _YEAR.fullmatch(text):
        return Period(text, text, str(int(text) - 1), str(int(text) + 1))
    if text.endswith(" weekend") and is_relative(text):
        sunday = today + timedelta(6 - today.weekday() + 7 * text.startswith("next"))
        return _days(sunday - timedelta(1), sunday)
    text = text.replace("tonight", "today")
    if _NAMED.fullmatch(text) or _RELATIVE.fullmatch(text):
        return _around(*found) if (found := _parse(text, today)) else None
    if stretch := _STRETCH.fullmatch(text):
        length = f"{stretch[2] or 1} {stretch[3]}"
        found = _parse(f"{length} ago" if stretch[1] else f"in {length}", today)
        return _days(*sorted((today, found[0]))) if found else None
    return None


def _parse(text: str, today: date) -> tuple[date, str] | None:
    from dateparser.date import DateDataParser

    found = DateDataParser(
        ["en"], settings={"RELATIVE_BASE": datetime.combine(today, time(12))}
    ).get_date_data(text)
    return (
        (found.date_obj.date(), found.period) if found.date_obj and 1 < found.date_obj.year < 9999 else None
    )


def _around(day: date, period: str) -> Period:
    if period == "year":
        return Period(str(day.year), str(day.year), str(day.year - 1), str(day.year + 1))
    if period == "month":
        ends = _days(day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1]))
        return Period(*(end[:7] for end in ends))
    monday = day - timedelta(day.weekday())
    return _days(monday, monday + timedelta(6)) if period == "week" else _days(day, day)
