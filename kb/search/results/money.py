"""Prices and salaries compared across currencies, and the notes that say how."""

from collections.abc import Iterator
from functools import cached_property

from kb.model.text import counted
from kb.search.field_paths import SALARY, FieldPath, field_key
from kb.search.index.fields import NO_CURRENCY, OTHER_PRICE
from kb.search.searcher import Searcher
from kb.text.conditions import (
    EVERYTHING,
    Between,
    Condition,
    InColumn,
    Not,
    all_of,
    any_of,
    number_of,
    ordinal,
)
from kb.things.fields.money import PERIODS_IN_A_YEAR
from kb.things.rates import Rates, exchange_rates

_MOST_CURRENCIES = 400
_NAMED_CURRENCIES = 5


class Amounts:
    """One money field of the things that meet a condition."""

    def __init__(self, searcher: Searcher, path: FieldPath, among: Condition = EVERYTHING) -> None:
        self._searcher, self._path = searcher, path
        self._having = all_of(among, Between(f"n{path.key}"))

    @cached_property
    def currencies(self) -> dict[str, int]:
        """How many things have each currency, the commonest first; last those that have none."""
        counts = self._searcher.tally(self._having, field_key("currency"), _MOST_CURRENCIES).counts
        found = {
            code.upper(): counts[code] for code in sorted(counts, key=lambda code: (-counts[code], code))
        }
        lacking = self._searcher.count(all_of(self._having, Between(self.key(NO_CURRENCY))))
        return found | ({NO_CURRENCY: lacking} if lacking else {})

    @cached_property
    def _rates(self) -> Rates:
        return exchange_rates(self._searcher.record.settings.exchange_rates)

    def key(self, currency: str) -> str:
        """Where the index has the amounts of the things with a currency."""
        return f"n{self._path.key}{currency}"

    def factor(self, old: str, new: str) -> float | None:
        return 1.0 if old == new else self._rates.factor(old, new)

    @property
    def usual(self) -> str:
        """The currency to compare in: the commonest that has a rate. Empty if nothing needs converting."""
        codes = [code for code in self.currencies if code != NO_CURRENCY]
        return next((code for code in codes if self.factor(code, "EUR")), codes[0]) if codes[1:] else ""

    def within(self, least: int, most: int) -> Condition:
        """For ordinals in the path's currency. A thing's own price in that currency counts before a converted one."""
        wanted = self._path.currency
        converted = [
            Between(self.key(code), _scaled(least, factor), _scaled(most, factor))
            for code in self.currencies
            if code != wanted and (factor := 1.0 if code == NO_CURRENCY else self.factor(wanted, code))
        ]
        own = self.key(wanted), self.key(wanted) + OTHER_PRICE
        return any_of(
            *(Between(key, least, most) for key in own), all_of(any_of(*converted), Not(Between(own[1])))
        )

    def filter_notes(self) -> Iterator[str]:
        wanted, known = self._path.currency, [code for code in self.currencies if code != NO_CURRENCY]
        if wanted:
            yield from self._conversion_notes(wanted, "left out", f"taken to be in {wanted}")
        elif known[1:]:
            yield (
                f"The {self._noun} are in {_listed(known)}, and each was compared as it stands. "
                "Name a currency to have them converted."
            )
        yield from self._period_notes()

    def order_notes(self, filtered_in: str) -> Iterator[str]:
        """`filtered_in` is the currency of a filter on the field, whose notes have told of the rates."""
        if len(self.currencies) > 1:
            notes = self._conversion_notes(self.usual or next(iter(self.currencies)), "put last", "put last")
            yield from (note for note in notes if not (filtered_in and str(self._rates) in note))
        yield from self._period_notes()

    def aggregate_notes(self, wanted: str) -> Iterator[str]:
        if wanted != NO_CURRENCY:
            yield from self._conversion_notes(wanted, "left out", "left out")
        yield from self._period_notes()

    @property
    def _noun(self) -> str:
        return "salaries" if self._path.field is SALARY else "prices"

    def _conversion_notes(self, wanted: str, without_rate: str, without_currency: str) -> Iterator[str]:
        others = [code for code in self.currencies if code not in (wanted, NO_CURRENCY)]
        if converted := [code for code in others if self.factor(code, wanted)]:
            yield f"{self._noun.capitalize()} in {_listed(converted)} were compared in {wanted} by {self._rates}."
        if unrated := [code for code in others if code not in converted]:
            things = _things_were(sum(self.currencies[code] for code in unrated), f"in {_listed(unrated)}")
            yield f"{things} {without_rate}: there is no rate to {wanted}."
        if count := self.currencies.get(NO_CURRENCY):
            yield f"{_things_were(count, 'with no currency')} {without_currency}."

    def _period_notes(self) -> Iterator[str]:
        if self._path.field is not SALARY:
            return
        periods = [InColumn(field_key("salary_period"), (name,)) for name in PERIODS_IN_A_YEAR]
        total, *shorter, yearly = self._searcher.reader.counts([EVERYTHING, *periods], self._having)
        if any(shorter):
            yield "Salaries were compared for a year of full-time work: 2,080 hours, 260 days or 52 weeks."
        if count := total - sum(shorter) - yearly:
            yield f"{_things_were(count, 'with no period')} taken to be paid that much a year."


def _scaled(end: int, factor: float) -> int:
    return end if end in (Between.least, Between.most) else ordinal(number_of(end) * factor)


def _listed(codes: list[str]) -> str:
    shown = codes[:_NAMED_CURRENCIES] + (
        [counted(len(rest), "other")] if (rest := codes[_NAMED_CURRENCIES:]) else []
    )
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def _things_were(count: int, which: str) -> str:
    return f"{counted(count, 'thing')} {which} {'was' if count == 1 else 'were'}"
