"""Up to four ranges of about equal size with round ends, from the counts of `values.bucket_of`."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeVar

from kb.search.bounds import write_number
from kb.things.values import BUCKET_MARK

T = TypeVar("T", str, float)

NEVER_SET = ("0001", "0001-01")
"""Pages give the first day of the year 1 for a date that was never set."""
_RANGES = 4


@dataclass
class Range:
    min: str
    max: str
    count: int
    """Of values. A thing with several may count more than once."""


def _cuts(values: Sequence[T], counts: Sequence[int], is_round: Callable[[T], bool]) -> list[int]:
    """The place of the last value of each range."""
    if len(values) <= _RANGES:
        return list(range(len(values)))
    totals = list(accumulate(counts))

    def nearest(share: float) -> int:
        return min(
            range(len(values) - 1),
            key=lambda place: abs(totals[place] / totals[-1] - share) - 0.08 * is_round(values[place]),
        )

    return sorted({*(nearest(part / _RANGES) for part in range(1, _RANGES)), len(values) - 1})


def date_ranges(buckets: dict[str, int]) -> list[Range]:
    months = {name[2:]: count for name, count in buckets.items() if name.startswith(f"{BUCKET_MARK}d")}
    by_year = len({month[:4] for month in months}) > 2
    periods: Counter[str] = Counter()
    for month, count in months.items():
        periods[month[:4] if by_year else month] += count
    names = sorted(periods)
    ends = _cuts(names, [periods[name] for name in names], lambda _: False)
    starts = [0, *(end + 1 for end in ends)]
    return [
        Range(names[start], names[end], sum(map(periods.__getitem__, names[start : end + 1])))
        for start, end in zip(starts, ends, strict=False)
    ]


def _step(number: float) -> float:
    return float(10 ** (math.floor(math.log10(abs(number))) - 1)) if number else 0.0


def number_ranges(buckets: dict[str, int]) -> list[Range]:
    """Both ends are inclusive, so two ranges share one where values lie just above it."""
    counts = {
        (float(name[2:].removesuffix("+")), name.endswith("+")): count
        for name, count in buckets.items()
        if name.startswith(f"{BUCKET_MARK}n")
    }
    tops: Counter[float] = Counter()
    for (low, is_more), count in counts.items():
        tops[float(f"{low + _step(low):.2g}") if is_more else low] += count
    values = sorted(tops)
    found, below = [], -math.inf
    for end in _cuts(
        values,
        [tops[value] for value in values],
        lambda value: not value or round(value / _step(value)) % 5 == 0,
    ):
        most = values[end]
        least = min(low for low, is_more in counts if low > below or (low == below and is_more))
        inside = (
            count
            for (low, is_more), count in counts.items()
            if least <= low < most or (low == most and not is_more)
        )
        found.append(Range(write_number(least), write_number(most), sum(inside)))
        below = most
    return found
