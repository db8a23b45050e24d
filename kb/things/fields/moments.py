"""Dates and times as ISO 8601 text, with the precision and the offset that their page gave."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime

from kb.model.values import Kind
from kb.things.fields.description import Description, Value

_ISO = re.compile(
    r"([1-9][0-9]{3})(?:(-[0-9]{2})(?:(-[0-9]{2})(?:[T ]([0-9]{2}:[0-9]{2}(?::[0-9]{2})?)(?:[.,][0-9]+)?)?)?)?"
    r" ?(Z|[+-][0-9]{2}:?[0-9]{2})?"
)
_UNIX_TIME = re.compile(r"(1[0-9]{9})(?:[0-9]{3})?")
_CLOCK = re.compile(r"[0-9]{2}:[0-9]{2}\S*")
_NEVER_SET = ("1970-01-01T00:00:00", "9999")


def iso_moment(text: str) -> str | None:
    """`2019`, `2019-06`, `2019-06-30` or `2019-06-30T20:00:00-07:00`."""
    text = text.strip()
    if unix := _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(int(unix[1]), UTC).isoformat()
    if not (match := _ISO.fullmatch(text)) or text.startswith(_NEVER_SET):
        return None
    year, month, day, clock, zone = match.groups("")
    with suppress(ValueError):
        if clock:
            return datetime.fromisoformat(f"{year}{month}{day}T{clock}{zone}").isoformat()
        date.fromisoformat(f"{year}{month or '-01'}{day or '-01'}")
        return year + month + day
    return None


def moment(thing: Description, values: list[Value]) -> str | None:
    return next(filter(None, (iso_moment(value.text) for value in values if value.kind > Kind.IRI)), None)


def start(thing: Description) -> str | None:
    """A recurring event starts with the first of its schedules."""
    return thing.first(("startdate",), moment) or min(_scheduled(thing, "start"), default=None)


def end(thing: Description) -> str | None:
    return thing.first(("enddate",), moment) or max(_scheduled(thing, "end"), default=None)


def _scheduled(thing: Description, side: str) -> list[str]:
    found = []
    for schedule in (part for member in thing.members for part in thing.parts(member, "eventschedule")):
        day, times = moment(thing, schedule.get(f"{side}date", [])), schedule.get(f"{side}time", [])
        if day and times and _CLOCK.fullmatch(times[0].text):
            day = iso_moment(f"{day}T{times[0].text}") or day
        found.append(day or moment(thing, times))
    return list(filter(None, found))


class PartialDate(date):
    """The first day of a year or a month, where a page gave no more. It prints as `2019` or `2019-06`."""

    text = ""

    def isoformat(self) -> str:
        return self.text or super().isoformat()

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return as_date, (self.isoformat(),)


def as_date(text: str) -> date:
    """The `datetime` or `date` for a text from `iso_moment`."""
    if "T" in text:
        return datetime.fromisoformat(text)
    year, month, day = [*map(int, text.split("-")), 0, 0][:3]
    if day:
        return date(year, month, day)
    found = PartialDate(year, month or 1, 1)
    found.text = text
    return found


def local_time(text: str) -> datetime:
    """A moment as the clocks showed it where its page was written, without an offset."""
    found = as_date(text)
    return found.replace(tzinfo=None) if isinstance(found, datetime) else datetime(*found.timetuple()[:3])
