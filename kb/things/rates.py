"""Exchange rates: the European Central Bank's, as CurrencyConverter ships them, or those in a user's file."""

import codecs
import csv
import re
from datetime import date, datetime
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from kb.model.errors import UsageError
from kb.model.parsing import read_number

_LARGEST_FILE = 20 << 20
_NO_RATE = ("", "N/A", "-")
_DATE_FORMATS = ("%Y-%m-%d", "%d %B %Y", "%d %b %Y", "%d.%m.%Y", "%Y/%m/%d")
_DATE_HEADING = re.compile(r'(?:^\W*|[,;\t|] *"?)date"? *([,;\t|])|([,;\t|]) *"?date"? *$', re.IGNORECASE)
_LAYOUT = (
    "It needs a row `Date,USD,GBP` with currency codes, and under it rows such as `2026-01-31,1.09,0.84`"
)


class Rates(NamedTuple):
    """What one euro bought on one day."""

    per_euro: dict[str, float]
    day: date
    source: str
    """Whose they are, in words."""

    def factor(self, old: str, new: str) -> float | None:
        """What an amount in one currency is multiplied by to be in another; None if either has no rate."""
        if old == new:
            return 1.0
        return self.per_euro[new] / self.per_euro[old] if {old, new} <= self.per_euro.keys() else None

    def __str__(self) -> str:
        return f"{self.source} of {self.day.day} {self.day:%B %Y}"


def exchange_rates(file: str) -> Rates:
    """`file` is the setting `exchange_rates`. It is read again when it changes."""
    if not file:
        return _bundled()
    try:
        status = Path(file).stat()
        if status.st_size > _LARGEST_FILE:
            raise UsageError(f"The exchange rates in {file} take more than {_LARGEST_FILE >> 20} MB.")
        return _from_file(Path(file), status.st_mtime_ns)
    except OSError as error:
        raise UsageError(f"Cannot read the exchange rates in {file}: {error.strerror}.") from error


@cache
def _bundled() -> Rates:
    from currency_converter import SINGLE_DAY_CURRENCY_FILE, CurrencyConverter

    converter = CurrencyConverter(SINGLE_DAY_CURRENCY_FILE)
    rates = {code: converter.convert(1, "EUR", code) for code in converter.currencies}
    return Rates(rates, converter.bounds["USD"].last_date, "the European Central Bank’s rates")


@lru_cache(maxsize=4)
def _from_file(file: Path, version: int) -> Rates:
    """The newest row of a table in the ECB's layout. CurrencyConverter would not read it as spreadsheets save it."""
    content = file.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace").splitlines()
    starts = (
        (number, match[1] or match[2])
        for number, line in enumerate(lines)
        if (match := _DATE_HEADING.search(line))
    )
    if not (start := next(starts, None)):
        raise UsageError(f"{file} is not a table of exchange rates. {_LAYOUT}.")
    header, *rows = csv.reader(lines[start[0] :], delimiter=start[1], skipinitialspace=True)
    header = [name.strip().upper() for name in header]
    column = next((place for place, name in enumerate(header) if name.endswith("DATE")), 0)
    places = {
        f"{file}, line {number}": row for number, row in enumerate(rows, start[0] + 2) if "".join(row).strip()
    }
    dated = {_day("".join(row[column : column + 1]), place): (row, place) for place, row in places.items()}
    if not dated:
        raise UsageError(f"{file} has no row of exchange rates. {_LAYOUT}.")
    row, place = dated[max(dated)]
    if any(cell.strip() for cell in row[len(header) :]):
        raise UsageError(f"{place} has more rates than there are currencies.")
    cells = [
        cell for place, cell in enumerate(zip(header, map(str.strip, row), strict=False)) if place != column
    ]
    rates = {code: _rate(code, text, place) for code, text in cells if _is_rate(code, text)}
    return Rates(rates | {"EUR": 1.0}, max(dated), f"the rates in {file.name}")


def _day(text: str, place: str) -> date:
    for layout in _DATE_FORMATS:
        try:
            return datetime.strptime(text.strip().removesuffix(" 00:00:00"), layout).date()
        except ValueError:
            continue
    raise UsageError(f"{place}: {text[:40]!r} is not a date such as 2026-01-31.")


def _is_rate(heading: str, text: str) -> bool:
    """A column of remarks is passed over; a number under a misspelt code is not."""
    return text.upper() not in _NO_RATE and (len(heading) == 3 or read_number(text) is not None)


def _rate(code: str, text: str, place: str) -> float:
    if not re.fullmatch("[A-Z]{3}", code):
        raise UsageError(f"{place}: {code[:40]!r} heads a rate, but is not a currency code such as USD.")
    if (rate := read_number(text)) is None or rate <= 0:
        raise UsageError(
            f"{place}: the rate of {code}, {text[:40]!r}, is not a number with one clear reading."
        )
    return float(rate)
