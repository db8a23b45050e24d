"""The parts of a question that its wording alone gives away: filler, orders, amounts and dates."""

import re
from collections.abc import Callable, Collection, Iterator
from datetime import date
from typing import NamedTuple, TypeVar

from kb.model.parsing import CURRENCY, currency_of, read_duration, read_price
from kb.search.bounds import read_amount, write_number
from kb.search.questions import english
from kb.search.questions.dates import is_relative, read_period
from kb.things.fields.money import PERIODS_IN_A_YEAR
from kb.things.units import UNITS
from kb.things.values import DATE, DURATION

T = TypeVar("T")

_WORD = re.compile(r'"[^"]*"|[<>]=?|,(?![0-9])|(?:[^\s<>,]|,(?=[0-9]))+')
_PER = re.compile(r"(?<=[0-9k])/(?=(?:hr|hour|day|week|month|year)\b)")
_LONGEST = 6
_TIME_WORD = re.compile(r"(?:min|hour|hr|sec|day|week)|[0-9] ?h(?![a-z])")
_WITH_UNIT = re.compile(r"([0-9][0-9.,]*)(\+?)[ -]?([^\W\d_]+)")
_SPAN = re.compile(r"([^\s-]*[0-9])[-–](\S*[0-9].*)")


class Amount(NamedTuple):
    number: float
    measure: str = ""
    """A scale, one of the kinds in `words.MEASURES`, or empty for a bare number."""
    currencies: tuple[str, ...] = ()
    factor: float = 1.0
    """What turned the written number into its scale's base unit."""


class Limit(NamedTuple):
    """A condition on an amount or a date, or an order by one. It has the words from `start` to before `end`."""

    start: int
    end: int
    measure: str
    least: str = ""
    most: str = ""
    currencies: tuple[str, ...] = ()
    is_sure: bool = True
    """False if its words may as well be part of a name, as in `5 star hotel`."""
    descending: bool | None = None
    """For an order."""
    is_salary: bool = False
    subject: str = ""
    """The name of the property that its words imply."""
    meaning: str = ""
    """For vague words, what they were taken to mean."""


def amount_of(text: str) -> Amount | None:
    if _TIME_WORD.search(text) and (seconds := read_duration(text)) is not None:
        return Amount(round(seconds / 60, 2), DURATION, factor=60.0 if re.search("h", text) else 1.0)
    if (match := _WITH_UNIT.fullmatch(text)) and (number := read_amount(match[1])) is not None:
        if unit := UNITS.get(match[3]):
            return Amount(round(number * unit.size, 9), unit.scale, factor=unit.size)
        if measure := english.AMOUNT_WORDS.get(match[3]):
            return Amount(
                number,
                measure,
                ("GBP",) if match[3] in english.POUNDS else ("USD",) if measure == english.MONEY else (),
            )
        if match[3] == "k":
            return Amount(number * 1000)
    if re.fullmatch(r"-?[0-9][0-9.,]*\+?", text):
        return None if (number := read_amount(text.removesuffix("+"))) is None else Amount(number)
    thousands = 1000 if re.search("[0-9]k$", text) else 1
    text = re.sub(
        r"(?<![a-z])[a-z]{3}(?![a-z])",
        lambda code: code[0].upper() if code[0] in english.CURRENCY_CODES else code[0],
        text.removesuffix("k") if thousands > 1 else text,
    )
    if (
        not (price := read_price(text, language="en"))
        or not (sign := re.search(CURRENCY, text))
        or sign[0] in ("ft", "rp")
    ):
        return None
    code = currency_of(sign[0])
    return Amount(
        float(price.amount) * thousands,
        english.MONEY,
        (code,)
        if code
        else english.SHARED_SIGNS.get(sign[0].removesuffix("s") if "dollar" in text else sign[0], ()),
    )


def _is_overruled(limit: Limit, limits: list[Limit]) -> bool:
    is_vague_bound = bool(limit.meaning) and limit.descending is None and not limit.subject
    return is_vague_bound and any(
        other.measure == limit.measure and not other.meaning and (other.least or other.most)
        for other in limits
    )


class Question:
    def __init__(self, text: str, today: date) -> None:
        self.words: list[str] = _WORD.findall(_PER.sub(" /", text.rstrip("?!. ")))
        self.lower = [word.lower().replace("’", "'") for word in self.words]
        self._today = today
        self.opening = 0
        """How many words at its start ask for nothing."""
        while (found := self._phrase(self.opening, english.OPENINGS)) and found[1] < len(self.words):
            self.opening = found[1]
        limits = list(self._limits())
        # In `quick recipes under 45 minutes`, the number says what quick means.
        self.limits = [
            item._replace(least="", most="", meaning="") if _is_overruled(item, limits) else item
            for item in limits
        ]

    def text(self, start: int, end: int) -> str:
        return " ".join(self.words[start:end]).replace(" ,", ",")

    def _longest(self, start: int, read: Callable[[str], T | None]) -> tuple[T, int] | None:
        """What the longest run of words from a place reads as, and where it ends."""
        for end in range(min(start + _LONGEST, len(self.words)), start, -1):
            if (found := read(" ".join(self.lower[start:end]).replace(" ,", ","))) is not None and self.lower[
                end - 1
            ] not in (",", "and"):
                return found, end
        return None

    def _phrase(self, start: int, phrases: Collection[str]) -> tuple[str, int] | None:
        return self._longest(
            start, lambda text: plain if (plain := text.replace("-", " ")) in phrases else None
        )

    def _limits(self) -> Iterator[Limit]:
        place = self.opening
        while place < len(self.words):
            limit = self._order(place) or self._dates(place) or self._span(place) or self._bound(place)
            limit = limit or self._vague(place)
            limit = limit and self._for_a_year(limit)
            place = limit.end if limit else place + 1
            yield from [limit] if limit else []

    def _for_a_year(self, limit: Limit) -> Limit:
        """`over $20 an hour` as a yearly salary."""
        if limit.measure != english.MONEY or not (found := self._phrase(limit.end, english.PERIODS)):
            return limit
        times = PERIODS_IN_A_YEAR[english.PERIODS[found[0]]]
        least, most = (
            end and write_number(round(float(end) * times, 2)) for end in (limit.least, limit.most)
        )
        return limit._replace(end=found[1], least=least, most=most, is_salary=True)

    def _order(self, start: int) -> Limit | None:
        if self.lower[start] == "upcoming":
            return Limit(start, start + 1, DATE, self._today.isoformat(), is_sure=False, descending=False)
        if not (found := self._phrase(start, english.SORTS)):
            return None
        measure, descending = english.SORTS[found[0]]
        end = found[1] + (self.lower[found[1] : found[1] + 1] == ["first"])
        if found[0] in english.CHEAP:
            return Limit(
                start, end, measure, is_sure=False, descending=False, meaning="the lowest price first"
            )
        return Limit(start, end, measure, descending=descending)

    def _vague(self, start: int) -> Limit | None:
        if not (found := self._phrase(start, english.VAGUE_BOUNDS)):
            return None
        operator, text, subject = english.VAGUE_BOUNDS[found[0]]
        if not (amount := amount_of(text)):
            return None
        number = write_number(amount.number)
        least, most, side = (number, "", "at least") if operator == "min" else ("", number, "up to")
        return Limit(
            start,
            found[1],
            amount.measure,
            least,
            most,
            is_sure=False,
            subject=subject,
            meaning=f"{side} {text}",
        )

    def _dates(self, start: int) -> Limit | None:
        word = self.lower[start]
        how = english.DATE_WORDS.get(word, "")
        if relative := self._longest(
            start, lambda text: read_period(text, self._today) if is_relative(text) else None
        ):
            return Limit(
                start, relative[1], DATE, relative[0].first, relative[0].last, is_sure=relative[1] > start + 1
            )
        if not (how or word == "between") or not (
            found := self._longest(start + 1, lambda text: read_period(text, self._today))
        ):
            return None
        period, end = found
        goes_on = word in ("between", "from") and self.lower[end : end + 1] in (["and"], ["to"], ["until"])
        if goes_on and (last := self._longest(end + 1, lambda text: read_period(text, self._today))):
            return Limit(start, last[1], DATE, period.first, last[0].last)
        # `from 2000 calories` names no year.
        if not how or ((amount := self._longest(start + 1, amount_of)) and amount[1] > end):
            return None
        ends = {
            "before": ("", period.before),
            "after": (period.after, ""),
            "since": (period.first, ""),
            "until": ("", period.last),
        }
        return Limit(
            start, end, DATE, *ends.get(how, (period.first, period.last)), is_sure=word not in ("of", "on")
        )

    def _span(self, start: int) -> Limit | None:
        """`between 10 and 20 minutes`, `$5 to $10`, `10-20 minutes`."""
        first = start + (self.lower[start] in ("between", "from"))

        def joined(text: str) -> tuple[Amount, Amount] | None:
            ends = [amount_of(end) for end in match.groups()] if (match := _SPAN.fullmatch(text)) else [None]
            return (ends[0], ends[1]) if ends[0] and ends[1] else None

        if found := self._longest(first, joined):
            (low, high), end = found
        elif (
            (one := self._longest(first, amount_of))
            and self.lower[one[1] : one[1] + 1] == ["and" if self.lower[start] == "between" else "to"]
            and (other := self._longest(one[1] + 1, amount_of))
        ):
            low, (high, end) = one[0], other
        else:
            return None
        measure = high.measure or low.measure
        least = low.number if low.measure else low.number * high.factor
        if least > high.number or not (measure or first > start) or (low.measure or measure) != measure:
            return None
        is_sure = first > start or measure == english.MONEY
        return Limit(
            start,
            end,
            measure,
            write_number(least),
            write_number(high.number),
            low.currencies or high.currencies,
            is_sure,
        )

    def _bound(self, start: int) -> Limit | None:
        comparison = self._phrase(start, english.COMPARISONS)
        if not (found := self._longest(comparison[1] if comparison else start, amount_of)):
            return None
        amount, end = found
        operator = english.COMPARISONS[comparison[0]] if comparison else ""
        if not operator and (trailing := self._phrase(end, english.TRAILING_COMPARISONS)):
            operator, end = english.TRAILING_COMPARISONS[trailing[0]], trailing[1]
            # In `4 or more stars`, the unit comes last.
            if (
                not amount.measure
                and (late := amount_of(" ".join([self.lower[start], *self.lower[end : end + 1]])))
                and late.measure
            ):
                amount, end = late, end + 1
        operator = operator or ("min" if re.search(r"[0-9]\+", self.text(start, end)) else "")
        number, is_sure = write_number(amount.number), bool(operator)
        topic = english.TOPICS.get(self.lower[start - 1]) if start else None
        operator = operator or _USUAL_SIDES.get(amount.measure or topic or "", "")
        if not operator or (not is_sure and amount.measure == DURATION and amount.number > 720):
            return None
        ends = {"min": (number, ""), "max": ("", number), "both": (number, number)}[operator]
        is_sure |= (start > 0 and self.lower[start - 1] in ("in", "for")) or bool(topic)
        return Limit(start, end, amount.measure, *ends, amount.currencies, is_sure)


_USUAL_SIDES = {
    DURATION: "max",
    "energy": "max",
    english.MONEY: "max",
    english.RATING: "min",
    "servings": "both",
}
"""What an amount means when no word compares it: `15 minute recipes` may take less."""
