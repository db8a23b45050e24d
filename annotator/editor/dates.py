"""Dates that depend on an instance's other dates, and periods, which give two."""

from annotator.editor.session import Session
from annotator.editor.times import day_and_time, read_moment, read_period, split_time
from annotator.editor.values import Reading, Slot, shown_value
from kb.model.namespaces import SCHEMA
from kb.model.rules import Atom
from kb.model.terms import Term, is_literal, local_name, plain
from kb.model.verbalize import as_words

PERIODS = {
    SCHEMA(start): SCHEMA(end)
    for start, end in (
        ("startDate", "endDate"),
        ("startTime", "endTime"),
        ("validFrom", "validThrough"),
        ("availabilityStarts", "availabilityEnds"),
        ("checkinTime", "checkoutTime"),
        ("departureTime", "arrivalTime"),
        ("coverageStartTime", "coverageEndTime"),
    )
}
"""The properties for the start of a period, each with that for its end."""

_STARTS = frozenset(("start", "starts", "begin", "begins", "from", "departure", "checkin"))
_ENDS = frozenset(("end", "ends", "until", "through", "arrival", "checkout"))


def read_dates(session: Session, slot: Slot, subject: Term, text: str) -> Reading | None:
    """None for a whole date, which needs no other."""
    if "date" not in slot.datatypes or "text" in slot.datatypes or read_moment(text):
        return None
    dated = [
        atom
        for atom in session.about(subject)
        if len(atom.arguments) == 2 and is_literal(atom.arguments[1]) and day_and_time(atom.arguments[1])
    ]
    return _period(dated, slot, text) or _completed(dated, slot, text)


def _period(dated: list[Atom], slot: Slot, text: str) -> Reading | None:
    """Whichever end was asked for, the other is set with it."""
    ends = next((pair for pair in PERIODS.items() if slot.predicate in pair), None)
    if not ends:
        return None
    beside = next((atom.arguments[1] for atom in dated if atom.predicate == ends[0]), "")
    if not (period := read_period(text, beside)):
        return None
    values = dict(zip(ends, period, strict=True))
    note = f"as from {shown_value(period[0])} to {shown_value(period[1])}"
    return Reading(values.pop(slot.predicate), note, refines=True, besides=tuple(values.items()))


def _completed(dated: list[Atom], slot: Slot, text: str) -> Reading | None:
    """A time with no day, or a day with no year, beside a date that the subject has."""
    predicate = slot.predicate
    own = [atom for atom in dated if atom.predicate == predicate]
    starts = [atom for atom in dated if _has_word(atom.predicate, _STARTS)]
    is_time = not split_time(text)[0]
    # An end that has its own day keeps it; one that only has a time is worked out from the start again.
    days = [atom for atom in own if "T" not in plain(atom.arguments[1]) and is_time]
    beside = next(iter([*days, *starts, *own]), None)
    if not beside:
        return None
    is_end = beside not in own and _has_word(predicate, _ENDS)
    moment = read_moment(text, beside.arguments[1], is_end=is_end)
    if not (term := moment and slot.typed(plain(moment))):
        return None
    if own and is_time:
        return Reading(term, f"as a change to {shown_value(term)}", refines=True)
    return Reading(term, f"as the date {shown_value(term)}")


def _has_word(predicate: Term, words: frozenset[str]) -> bool:
    return not words.isdisjoint(as_words(local_name(predicate)).split())
