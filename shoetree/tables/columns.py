"""A column of terms as an Arrow array of the one type that holds them all."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import pyarrow as pa

from kb.model.namespaces import XSD
from kb.model.terms import Term, is_literal, literal, plain, split_literal
from kb.model.values import DURATION_KINDS, INTEGER_RANGES, Kind, display_text, value_of
from kb.things.units import BASE_UNITS
from kb.things.values import number_text, quantity_of

TEXT, NUMBERS, DATES, TRUTHS = "text", "numbers", "dates", "truths"
_MOST_EXAMPLES, _LONGEST_EXAMPLE = 10, 100
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class _Cell(NamedTuple):
    family: str
    value: Any
    written_as_text: bool = False


class ColumnType:
    """The one type that holds all the values of a column. Give it every value, and then ask for arrays.

    With misfits, the column is text; or with `coerce`, they are missing values. Text such as "42" is a number only
    beside real numbers, or with `coerce`: a postcode is not one.
    """

    def __init__(self, coerce: bool = False) -> None:
        self.is_list = False
        self._coerce = coerce
        self._counts: Counter[tuple[str, bool]] = Counter()
        self._examples: dict[str, dict[str, None]] = defaultdict(dict)
        self._largest, self._has_fractions = 0, False
        self._has_times = self._has_zones = False

    def add(self, terms: Iterable[Term | None]) -> None:
        for term, count in Counter(filter(None, terms)).items():
            family, value, is_text = _cell(term)
            self._counts[family, is_text] += count
            if len(self._examples[family]) < _MOST_EXAMPLES:
                self._examples[family][plain(term)[:_LONGEST_EXAMPLE]] = None
            if family == NUMBERS and isinstance(value, int):
                self._largest = max(self._largest, abs(value))
            self._has_fractions |= isinstance(value, float)
            self._has_times |= isinstance(value, datetime)
            self._has_zones |= isinstance(value, datetime) and value.tzinfo is not None

    @property
    def family(self) -> str:
        """What most of its values are, such as numbers or dates."""
        has_numbers = self._coerce or (NUMBERS, False) in self._counts
        families: Counter[str] = Counter()
        for (family, is_text), count in self._counts.items():
            families[TEXT if is_text and not has_numbers else family] += count
        return max(families, key=lambda name: (families[name], name != TEXT), default=TEXT)

    @property
    def misfits(self) -> list[str]:
        """The first of the different values that are something else."""
        family = self.family
        return [
            text for other, texts in self._examples.items() if family not in (TEXT, other) for text in texts
        ]

    @property
    def misfit_count(self) -> int:
        family = self.family
        return sum(count for (other, _), count in self._counts.items() if family not in (TEXT, other))

    def fits(self, term: Term) -> bool:
        return self.family in (TEXT, _cell(term).family)

    @property
    def arrow_type(self) -> Any:
        family = self.family
        if family == TEXT or (self.misfits and not self._coerce):
            return pa.string()
        if family == NUMBERS:
            is_whole = not self._has_fractions and self._largest < 10**38
            return (
                pa.float64()
                if not is_whole
                else pa.int64()
                if self._largest < 2**63
                else pa.decimal128(38, 0)
            )
        if family == DATES:
            return pa.timestamp("us", "UTC" if self._has_zones else None) if self._has_times else pa.date32()
        return {TRUTHS: pa.bool_(), "durations": pa.duration("us"), "times": pa.time64("us")}[family]

    def array(self, terms: Sequence[Term | None]) -> Any:
        kind, family, distinct = self.arrow_type, self.family, set(filter(None, terms))
        values: dict[Term | None, Any]
        if kind == pa.string():
            values = {term: display_text(term) for term in distinct}
        else:
            cells = ((term, _cell(term)) for term in distinct)
            values = {term: _converted(cell.value, kind) for term, cell in cells if cell.family == family}
        return pa.array(list(map(values.get, terms)), kind)


def as_number(term: Term) -> Term:
    """`8 servings` or `200 kcal` as the number, in its scale's base unit; any other term as it is."""
    text = plain(term)
    quantity = quantity_of(Kind.STRING, text, None) if is_literal(term) and text.count(" ") < 2 else None
    return literal(number_text(quantity.number)) if quantity and quantity.scale in BASE_UNITS else term


def _cell(term: Term) -> _Cell:
    if is_literal(term):
        with suppress(ValueError, OverflowError):  # A value that Python's types cannot hold stays text.
            return _literal_cell(term)
    return _Cell(TEXT, None)


def _literal_cell(term: Term) -> _Cell:
    text, datatype, _ = split_literal(term)
    kind, number, _ = value_of(term)
    name = datatype.removeprefix(XSD.iri)
    if kind == Kind.NUMBER:
        return _Cell(NUMBERS, int(text) if name in INTEGER_RANGES else number)
    if kind == Kind.BOOLEAN:
        return _Cell(TRUTHS, bool(number))
    if kind in DURATION_KINDS and number is not None:
        microseconds = round(number * 10**6)
        return (
            _Cell("durations", timedelta(microseconds=microseconds))
            if abs(microseconds) < 2**63
            else _Cell(TEXT, None)
        )
    if name == "time" and not (clock := time.fromisoformat(text)).tzinfo:
        return _Cell("times", clock)
    if kind in (Kind.STRING, Kind.TAGGED) and _NUMBER.fullmatch(text):
        return _Cell(NUMBERS, float(text) if "." in text else int(text), written_as_text=True)
    if kind in (Kind.MOMENT, Kind.STRING, Kind.TAGGED) and _DAY.match(text):
        if name == "date" or len(text) == 10:
            return _Cell(DATES, date.fromisoformat(text[:10]))
        if (seconds := value_of(literal(text, XSD.iri + "dateTime")).number) is not None:
            moment = _EPOCH + timedelta(seconds=seconds)
            return _Cell(DATES, moment if re.search("(Z|[+-]..:..)$", text) else moment.replace(tzinfo=None))
    return _Cell(TEXT, None)


def _converted(value: Any, kind: Any) -> Any:
    """A value as Arrow takes it for a type."""
    if pa.types.is_floating(kind):
        return float(Decimal(value))
    if pa.types.is_decimal(kind):
        return Decimal(value)
    is_day = pa.types.is_timestamp(kind) and not isinstance(value, datetime)
    return datetime.combine(value, time()) if is_day else value
