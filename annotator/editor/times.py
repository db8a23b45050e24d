"""Times of day as people write them, and dates that take their day or year from another."""

import re
from datetime import date, time, timedelta

from kb.model.terms import Term, plain
from markup.repairs.values import read_date

TIME_OF_DAY = (
    r"(?i:(?<![\w:.])(?:noon|midday|midnight"
    r"|\d\d?(?:[:.][0-5]\d)?(?::[0-5]\d)? ?(?:[ap]\.m\.?|[ap]m|uhr)"
    r"|\d\d?h(?:[0-5]\d)?|\d\d?:[0-5]\d(?::[0-5]\d)?)(?!\w))"
)
"""A pattern for one."""

_LONGEST = 100
_UNTIL = re.compile(r"(?i),? ?[-–—] ?|,? (?:to|until|till|through) ")
_BARE_DAY = r"(?:[A-Za-z]{3,9}day,? |(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?\d\d?(?:st|nd|rd|th|\.)?"
_TWO_TIMES = re.compile(r"[A-Za-z]{3}.* \d\d?:\d\d-\d\d:\d\d$")
"""In `11 June 2027 19:30-22:00`, what looks like a time zone is the end."""
_NAMED = {"noon": time(12), "midday": time(12), "midnight": time(0)}
_DAY_AND_TIME = re.compile(rf"(.*?)[\s,@·|–—-]*(?i:\b(?:at|from|until|till|to) )?({TIME_OF_DAY})\.?")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d)[.\d]*)?(Z|[+-]\d\d:\d\d)?")


def read_time(text: str) -> time | None:
    """`10pm`, `7.30 p.m.`, `22:00`, `20h30` or `noon`."""
    text = " ".join(text.lower().split())
    if text in _NAMED or not re.fullmatch(TIME_OF_DAY, text):
        return _NAMED.get(text)
    hour, minute, second = [*map(int, re.findall(r"\d+", text)), 0, 0][:3]
    if half := re.search("[ap]", text):
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (half[0] == "p")
    return time(hour, minute, second) if hour < 24 else None


def split_time(text: str) -> tuple[str, time | None]:
    """What comes before a closing time of day, and that time."""
    text = " ".join(text.split())
    parts = _DAY_AND_TIME.fullmatch(text) if len(text) <= _LONGEST else None
    clock = read_time(parts[2]) if parts else None
    return (parts[1], clock) if parts and clock else (text, None)


def day_and_time(moment: Term) -> tuple[date, time | None, str] | None:
    """Its day, its time if it has one, and its time zone as written. None for a mere month or year."""
    parts = _MOMENT.fullmatch(plain(read_date(plain(moment)) or '""'))
    try:
        return parts and (
            date.fromisoformat(parts[1]),
            time.fromisoformat(parts[2]) if parts[2] else None,
            parts[3] or "",
        )
    except ValueError:
        return None


def read_moment(text: str, beside: Term = "", *, is_end: bool = False) -> Term | None:
    """A date. Text that lacks the day or the year takes it, and the time zone, from the date `beside` it.

    An end is the first such moment after that date: `1am` ends an evening on the next day.
    """
    if (whole := read_date(text)) and not _TWO_TIMES.search(text):
        return whole
    words, clock = split_time(text)
    day = _day(words)
    known_day, known_clock, zone = (beside and day_and_time(beside)) or (None, None, "")
    if known_day and not words and clock:
        is_next = is_end and clock <= (known_clock or time(0)) and known_day < date.max
        day = known_day + timedelta(is_next)
    elif known_day and not day:
        day = _day(f"{words} {known_day.year}")
        if day and is_end and day < known_day:
            day = _day(f"{words} {known_day.year + 1}")
    if not day:
        return None
    return read_date(f"{day}T{clock}{zone}" if clock else str(day))


def read_period(text: str, beside: Term = "") -> tuple[Term, Term] | None:
    """A start and an end, as in `11 June 2027, 7:30 – 10 pm` or `11–13 June 2027`.

    Each takes from the other what it lacks, or else from the date `beside` them.
    """
    text = re.sub(r"(?i)^from ", "", " ".join(text.split()))
    if len(text) > _LONGEST or read_moment(text):
        return None
    for dash in _UNTIL.finditer(text):
        period = _period(*_completed(text[: dash.start()], text[dash.end() :]), beside)
        if period and all(map(day_and_time, period)):
            return period
    return None


def _completed(first: str, last: str) -> tuple[str, str]:
    """The two halves, with a month or an `am` or `pm` that is written once given to both."""
    closing, half = read_time(last), re.search(r"(?i)\d ?[ap]\.?m\.?$", last)
    if closing and half and (hour := re.search(r"(?<![\d/.:-])(?:1[0-2]|[1-9])(?:[:.][0-5]\d)?$", first)):
        # The start is the last such time before the end: 7–10 pm, but 11–1 pm.
        morning, evening = (read_time(f"{hour[0]} {mark}") or time(0) for mark in ("am", "pm"))
        first += " am" if morning < closing <= evening else " pm"
    elif re.fullmatch(_BARE_DAY, first) and (month := re.match(rf"{_BARE_DAY} ([^\W\d]+)", last)):
        first = f"{first} {month[1]}"
    elif re.fullmatch(rf"{_BARE_DAY},? \d{{4}}", last) and (month := re.search(r"([^\W\d]+)\.? \d", first)):
        last = f"{month[1]} {last}"
    return first, last


def _period(first: str, last: str, beside: Term) -> tuple[Term, Term] | None:
    start, end = read_moment(first), read_moment(last)
    if not start and end and (closing := day_and_time(end)):
        start = read_moment(first, end)
        # In `30 December to 2 January 2028`, the start is in the year before.
        if (opening := day_and_time(start or '""')) and opening[0].month > closing[0].month:
            start = read_moment(first, f'"{closing[0].year - 1:04}-01-01"')
    elif not start:
        start = read_moment(first, beside)
    end = end or (read_moment(last, start, is_end=True) if start else None)
    return (start, end) if start and end and plain(start)[: len(plain(end))] <= plain(end) else None


def is_partial_date(text: str) -> bool:
    """Whether it is a time with no day, or a day with no year."""
    return not read_moment(text) and bool(read_moment(text, '"2000-01-01"'))


def _day(text: str) -> date | None:
    parts = day_and_time(term) if (term := read_date(text)) else None
    return parts[0] if parts and not parts[1] else None
