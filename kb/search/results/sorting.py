"""The order of some things by the values of a field, or along a path. Those that lack a value come last."""

from typing import NamedTuple

from kb.search.field_paths import MONEY_FIELDS, FieldPath, field_of
from kb.search.results.filters import require_indexed, without_fields
from kb.search.results.money import Amounts
from kb.search.searcher import Searcher
from kb.text.conditions import Between, Condition, Not, all_of, any_of, number_of
from kb.text.index import Order
from kb.things import roles
from kb.things.values import DATE
from kb.things.vocabulary import Paths, role_name

STATIC_ORDER = Order("standing")
_MOST_IDS = 2_000_001


class _Numbers(NamedTuple):
    """Some things with numbers under a key, and what brings those to a common scale."""

    key: str
    among: Condition
    factor: float = 1.0


def ids_in_order(
    searcher: Searcher, condition: Condition, paths: Paths, descending: bool, limit: int
) -> list[int]:
    """The first things that meet a condition."""
    require_indexed(paths)
    if tiers := _tiers(searcher, condition, paths):
        return _by_numbers(searcher, condition, tiers, descending, limit)
    if key := _text_key(searcher, condition, paths):
        return searcher.reader.ids(condition, limit, Order("columns", descending, key))
    from kb.search.results.columns import in_order

    return in_order(searcher, paths, searcher.reader.ids(condition, _MOST_IDS), descending, limit)


def _tiers(searcher: Searcher, condition: Condition, paths: Paths) -> list[list[_Numbers]]:
    """Groups of numbers that can be compared with one another. There are none if most of the values are text."""
    keys = searcher.keys(paths) or ()
    used = [item for item in searcher.coverage(condition) if item.key in keys]
    if not used or used[0].scale == "text":
        return []
    is_date, first, later = used[0].scale == DATE, list[_Numbers](), list[_Numbers]()
    for found in filter(None, map(field_of, paths)):
        if found.field.name in MONEY_FIELDS:
            comparable, others = _by_currency(searcher, condition, found)
            first, later = first + comparable, later + others
        else:
            first.append(_Numbers(("i" if is_date else "n") + found.key, condition))
    others_keys = searcher.keys(tuple(path for path in paths if not field_of(path))) or ()
    rest = all_of(condition, without_fields(paths))
    first += [_Numbers(("d" if is_date else "n") + key, rest) for key in others_keys]
    return [first, *([item] for item in later)]


def _by_currency(
    searcher: Searcher, condition: Condition, path: FieldPath
) -> tuple[list[_Numbers], list[_Numbers]]:
    """The amounts that can be brought to one currency, and those in each of the others."""
    amounts = Amounts(searcher, path, condition)
    usual = amounts.usual or next(iter(amounts.currencies), "")
    factors = {amounts.key(code): amounts.factor(code, usual) for code in amounts.currencies}
    return (
        [_Numbers(key, condition, factor) for key, factor in factors.items() if factor],
        [_Numbers(key, condition) for key, factor in factors.items() if not factor],
    )


def _by_numbers(
    searcher: Searcher, condition: Condition, tiers: list[list[_Numbers]], descending: bool, limit: int
) -> list[int]:
    reader, ids = searcher.reader, dict[int, None]()
    for tier in tiers:
        if len(ids) < limit:
            numbered = [
                (number_of(number) * factor, id)
                for key, among, factor in tier
                for number, id in reader.numbers(among, key, descending, limit)
            ]
            numbered.sort(key=lambda item: item[0], reverse=descending)
            ids.update((id, None) for _, id in numbered)
    if len(ids) >= limit:
        return list(ids)[:limit]
    valued = any_of(*(all_of(item.among, Between(item.key)) for tier in tiers for item in tier))
    return [*ids, *reader.ids(all_of(condition, Not(valued)), limit - len(ids), STATIC_ORDER)]


def _text_key(searcher: Searcher, condition: Condition, paths: Paths) -> str:
    """The column to sort by, if it has every value and none of those has a size."""
    if found := field_of(paths[0]):
        return found.key
    keys = searcher.keys(paths) or ()
    if len(keys) != 1 or searcher.open_paths is None or f"long:{keys[0]}" in searcher.open_paths:
        return ""
    sized = any_of(*(Between(kind + keys[0]) for kind in "nd"))
    is_code = role_name(paths[0][-1].terms[0]) in roles.CODES
    return "" if is_code or searcher.count(all_of(condition, sized)) else keys[0]
