"""Counts, sums, averages and extremes of the results, grouped or not. They are of the fields that tables hold."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from kb.model.text import counted
from kb.search.aggregate_fields import PERIODS, group_label, group_name, measured_field, title_of
from kb.search.field_paths import MONEY_FIELDS, SALARY, FieldPath, field_key, field_of
from kb.search.index.fields import NO_CURRENCY, other_prices, texts_of
from kb.search.query import Aggregate
from kb.search.results.cards import Card
from kb.search.results.choices import choice_text, commonest, show_key
from kb.search.results.money import Amounts
from kb.search.results.selection import Selection
from kb.text.conditions import Between, Condition, InColumn, all_of
from kb.things.fields.money import PERIODS_IN_A_YEAR
from kb.things.fields.table import FIELDS, Fields, FieldType
from kb.things.values import text_key

MAX_GROUPS = 50
MAX_THINGS = 50_000
"""The most things whose fields are read. A count needs none, unless it is by site, type, year or month."""
_AT_ONCE, _MOST_KEYS = 1000, 50_000
_DECIMALS = 2
_FUNCTIONS: dict[str, Callable[[list[float]], float]] = {
    "count": len,
    "sum": math.fsum,
    "average": fmean,
    "min": min,
    "max": max,
}


class Group(NamedTuple):
    name: str
    value: float


@dataclass
class Figures:
    """One `value`, or if they are grouped, `rows`. With neither, the notes say why."""

    title: str
    group_label: str
    value: float | None = None
    rows: list[Group] = field(default_factory=list)
    currency: str = ""
    unit: str = ""
    notes: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        rows = [{"group": name, "value": value} for name, value in self.rows]
        found: dict[str, Any] = {"rows": rows} if self.group_label else {"value": self.value}
        return found | {
            name: text for name, text in (("currency", self.currency), ("unit", self.unit)) if text
        }


def figure_text(value: float, answer: dict[str, Any]) -> str:
    """One value of an answer's JSON, with its currency or unit."""
    if currency := answer.get("currency"):
        return f"{value:,.2f} {currency}"
    return f"{value:,} {answer.get('unit', '')}".strip()


def figures_of(selection: Selection, asked: Aggregate) -> Figures:
    return _Calculation(selection, asked).figures()


class _Calculation:
    def __init__(self, selection: Selection, asked: Aggregate) -> None:
        self._selection, self._searcher, self._asked = selection, selection.searcher, asked
        vocabulary = selection.searcher.vocabulary
        self._path, self._group = measured_field(vocabulary, asked), group_name(asked)
        self._found = Figures(title_of(vocabulary, asked), group_label(asked))

    def figures(self) -> Figures:
        if not self._path and not self._group:
            self._found.value = self._selection.total
        elif not self._path and self._group in FIELDS and FIELDS[self._group].is_indexed:
            self._count_in_index()
        else:
            self._read_things()
        return self._found

    def _count_in_index(self) -> None:
        searcher, condition, key = self._searcher, self._selection.condition, field_key(self._group)
        tally = searcher.tally(condition, key, _MOST_KEYS)
        if self._asked.ascending:
            if tally.others or not tally.exact:
                return self._read_things()
            counts = dict(sorted(tally.counts.items(), key=lambda item: item[::-1])[:MAX_GROUPS])
        else:
            counts = commonest(searcher, condition, key, tally, MAX_GROUPS)
        rows = [Group(show_key(searcher, key, name).label, count) for name, count in counts.items()]
        self._keep(rows, len(tally.counts))
        having = searcher.count(all_of(condition, InColumn("paths", (f"{key}:text",))))
        return self._note_lacking(self._selection.total - having, self._found.group_label)

    def _read_things(self) -> None:
        found, condition = self._found, self._selection.condition
        if path := self._path:
            condition = all_of(condition, Between(f"n{path.key}"))
            self._note_lacking(
                self._selection.total - self._searcher.count(condition), path.field.label.lower()
            )
            found.unit = {"calories": "kcal"}.get(path.field.name, "")
            found.unit = "minutes" if path.field.type == FieldType.MINUTES else found.unit
        if (size := self._searcher.count(condition)) > MAX_THINGS:
            found.notes.append(
                f"No number is given: it can be worked out from {MAX_THINGS:,} things, and these are {size:,}."
            )
            return
        if self._amounts:
            found.currency = self._currency.removesuffix(NO_CURRENCY)
            found.notes += self._amounts.aggregate_notes(self._currency)
        values: dict[str, list[float]] = defaultdict(list)
        spellings: dict[str, Counter[str]] = defaultdict(Counter)
        ungrouped = 0
        for fields in self._things(condition, size):
            if (number := self._number(fields)) is None:
                continue
            groups = {text_key(name): name for name in self._groups(fields)}
            ungrouped += not groups
            for key, name in groups.items():
                values[key].append(number)
                spellings[key][name] += 1
        self._note_lacking(ungrouped, "date" if self._group in PERIODS else found.group_label)
        rows = [
            Group(max(sorted(spellings[key]), key=spellings[key].__getitem__), self._result(numbers))
            for key, numbers in sorted(values.items())
        ]
        if self._group:
            self._keep(sorted(rows, key=lambda row: row.value, reverse=not self._asked.ascending), len(rows))
        elif rows:
            found.value = rows[0].value

    def _things(self, condition: Condition, size: int) -> Iterator[Fields]:
        ids = self._searcher.reader.ids(condition, size) if size else []
        for start in range(0, len(ids), _AT_ONCE):
            for item in self._selection.fetch(ids[start : start + _AT_ONCE]):
                yield Card(item, self._searcher.vocabulary).fields

    def _result(self, numbers: list[float]) -> float:
        value = round(_FUNCTIONS[self._asked.function](numbers), _DECIMALS)
        return int(value) if float(value).is_integer() else value

    def _groups(self, fields: Fields) -> list[str]:
        if not self._group:
            return [""]
        if self._group in PERIODS:
            moment = fields.get("start") or fields.get("published")
            return [moment[: PERIODS[self._group]]] if moment else []
        if self._group not in fields:
            return []
        path = FieldPath(FIELDS[self._group])
        return [choice_text(path, text) for text in texts_of(path.field.type, fields[self._group])]

    def _number(self, fields: Fields) -> float | None:
        """A thing's own price in the answer's currency counts before a converted one, as it does for a filter."""
        if not self._path:
            return 1
        if self._path.field is SALARY:
            ends = [fields[name] for name in ("salary_min", "salary_max") if name in fields]
            pick = _FUNCTIONS[self._asked.function] if self._asked.function in ("min", "max") else fmean
            amount: float = pick(ends) * PERIODS_IN_A_YEAR[fields.get("salary_period", "year")]
        else:
            amount = fields[self._path.field.name]
        if not self._amounts:
            return amount
        if self._path.field is not SALARY and (own := other_prices(fields).get(self._currency)) is not None:
            return own
        factor = self._amounts.factor(fields.get("currency", NO_CURRENCY), self._currency)
        return None if factor is None else amount * factor

    @cached_property
    def _amounts(self) -> Amounts | None:
        is_money = self._path and self._path.field.name in MONEY_FIELDS
        return (
            Amounts(self._searcher, self._path, self._selection.condition)
            if self._path and is_money
            else None
        )

    @cached_property
    def _currency(self) -> str:
        """The one that was asked for, or that a filter has; or else the commonest."""
        paths = (self._path, *(field_of(paths[0]) for paths in self._selection.paths))
        named = next((path.currency for path in paths if path and path.currency), "")
        amounts = self._amounts
        return named or (amounts.usual or next(iter(amounts.currencies), "") if amounts else "")

    def _keep(self, rows: list[Group], total: int) -> None:
        self._found.rows = rows[:MAX_GROUPS]
        if total > MAX_GROUPS:
            groups = f"{total:,}" if total < _MOST_KEYS else f"at least {total:,}"
            self._found.notes.append(f"The answer has the first {MAX_GROUPS} of {groups} groups.")

    def _note_lacking(self, count: int, what: str) -> None:
        if count:
            self._found.notes.append(f"The answer leaves out {counted(count, 'thing')} with no {what}.")
