"""The fields and properties to narrow a search by. Each choice is counted from the results."""

from dataclasses import dataclass, field
from itertools import pairwise

from kb.search.field_paths import MONEY_FIELDS, FieldPath, field_key, field_of, field_path
from kb.search.index.fields import NO_CURRENCY
from kb.search.query import LOOSE_OPERATORS, Filter
from kb.search.results.chips import unit_of
from kb.search.results.choices import Choice, key_choices, values_in_use
from kb.search.results.filters import condition_of
from kb.search.results.money import Amounts
from kb.search.results.ranges import Range, date_ranges, number_ranges
from kb.search.results.selection import Selection
from kb.search.searcher import Coverage
from kb.text.conditions import Condition, InColumn, Not, all_of
from kb.text.index import Tally
from kb.things import roles
from kb.things.values import BUCKET_MARK, DATE, DURATION, NUMBER
from kb.things.vocabulary import Paths, role_name

MAX_FACETS = 8
MAX_CHOICES = 12
_CANDIDATES = 24
_VALUES, _BUCKETS = 20, 3000
_DULL, _OF_A_PART = 0.05, 0.7
"""What a thing counts for, in choosing a path that few ask about, and one that goes through a linked node."""
_LEAST_SHARE = 0.1
"""A kind with a smaller share of the results brings no facets."""


@dataclass
class Facet:
    path: str
    label: str
    kind: str
    """`values`, `number`, `date`, or `duration`, which is in minutes."""
    choices: list[Choice] = field(default_factory=list)
    more: int = 0
    """How many further values there are, at least."""
    ranges: list[Range] = field(default_factory=list)
    unit: str = ""


def common_paths(selection: Selection) -> list[Coverage]:
    """The paths of properties that most results have a value for.

    The fields of a kind stand for the properties of the built-in vocabularies, so those count only on other things.
    """
    searcher, vocabulary = selection.searcher, selection.searcher.vocabulary
    used = [
        item for item in searcher.coverage(selection.condition) if not field_of(vocabulary.path_of(item.key))
    ]
    counts = {item.key: item.things for item in used}
    if selection.kinds:
        others = all_of(
            selection.condition, Not(InColumn("kinds", tuple(kind.name for kind in selection.kinds)))
        )
        is_mostly_others = searcher.count(others) * 2 > selection.total
        counts = {key: count for key, count in counts.items() if vocabulary.is_declared(key)} | {
            item.key: item.things for item in (searcher.coverage(others) if is_mostly_others else ())
        }

    def score(item: Coverage) -> float:
        names = [role_name(step.terms[0]) for step in vocabulary.path_of(item.key)]
        if not roles.DULL_PROPERTIES.isdisjoint(names):
            return counts[item.key] * _DULL
        return counts[item.key] * (1.0 if len(names) == 1 or names[0] in roles.DETAILS else _OF_A_PART)

    return sorted((item for item in used if item.key in counts), key=lambda item: -score(item))[:_CANDIDATES]


def common_fields(selection: Selection) -> list[Coverage]:
    """The fields that people narrow the results' kinds by: in one kind's own order, and among several the fullest."""
    kinds = [kind for kind, count in selection.kinds.items() if count >= selection.total * _LEAST_SHARE]
    coverage = {item.key: item for item in selection.searcher.coverage(selection.condition)}
    keys = dict.fromkeys(field_key(name) for kind in kinds for name in kind.facets)
    found = [coverage[key] for key in keys if key in coverage]
    is_one_kind = bool(kinds) and selection.kinds[kinds[0]] == selection.total
    return found if is_one_kind else sorted(found, key=lambda item: -item.things)


def property_facets(selection: Selection, common: list[Coverage]) -> list[Facet]:
    """Those in use, then those of the fields, and then some of the `common` paths; no two with one label."""
    searcher = selection.searcher
    found = [facet for paths in selection.paths if (facet := _facet_in_use(selection, paths))]
    taken = {key for paths in selection.paths for key in searcher.keys(paths) or ()}
    ranged = [item for item in common if item.scale != "text"]
    # Ranges take room, so paths get half the places for them, and more only if nothing else wants those.
    spare = ranged[max(MAX_FACETS // 2 - sum(bool(facet.ranges) for facet in found), 0) :]
    candidates = [*common_fields(selection), *(item for item in common if item not in spare), *spare]
    candidates = [item for item in candidates if item.key not in taken]
    seen = {facet.label for facet in found}
    while candidates and (room := MAX_FACETS - len(found)) > 0:
        batch, candidates = candidates[:room], candidates[room:]
        sizes = {item.key: _VALUES if item.scale == "text" else _BUCKETS for item in batch}
        tallies = searcher.reader.tally(selection.condition, sizes)
        for item in batch:
            if facet := _offered_facet(selection, item, tallies[item.key]):
                # Two properties often divide the results in the same way.
                marks = {facet.label, *([repr(facet.choices)] if facet.choices else [])}
                found += [facet] if marks.isdisjoint(seen) else []
                seen |= marks
    return found


def _money_facet(selection: Selection, facet: Facet, paths: Paths, path: FieldPath) -> Facet | None:
    """Ranges in one currency, which take in the amounts in others. Bounds with no currency get none."""
    searcher, lifted = selection.searcher, selection.without(paths)
    amounts = Amounts(searcher, path, lifted)
    currency = path.currency or ("" if paths in selection.paths else amounts.usual)
    if currency != path.currency:
        paths = (field_path(path.field.name, currency),)
        facet.path = searcher.vocabulary.path_name(paths[0])
    own = path.key + (currency if currency in amounts.currencies else "")
    is_plain = len(amounts.currencies) == 1 and len(paths) == 1 and own == path.key + currency
    things = sum(amounts.currencies.values()) if is_plain else 0
    facet.unit = currency or ("".join(amounts.currencies) if is_plain else "").removesuffix(NO_CURRENCY)
    facet.kind, facet.ranges = NUMBER, number_ranges(searcher.tally(lifted, own, _BUCKETS).counts)
    if not is_plain and facet.ranges:
        # Converted amounts lie between and beyond those of the one currency.
        ends = ["", *(item.max for item in facet.ranges[:-1]), ""]
        facet.ranges = [
            Range(least, most, 0) for least, most in pairwise(ends) if least or most
        ] or facet.ranges
    if not is_plain or sum(item.count for item in facet.ranges) != things:
        facet.ranges = _recounted(selection, facet, paths, lifted)
    return facet if facet.ranges else None


def _offered_facet(selection: Selection, coverage: Coverage, tally: Tally) -> Facet | None:
    vocabulary, total = selection.searcher.vocabulary, selection.total
    path = vocabulary.path_of(coverage.key)
    facet = Facet(vocabulary.path_name(path), vocabulary.short_label(path), "values")
    field = field_of(path)
    if field and field.field.name in MONEY_FIELDS:
        return facet if _money_facet(selection, facet, (path,), field) and facet.ranges[1:] else None
    if coverage.scale != "text":
        return (
            facet
            if _add_ranges(selection, facet, (path,), coverage.scale, tally, coverage.things) > 1
            else None
        )
    counts = [count for key, count in tally.counts.items() if key[0] != BUCKET_MARK]
    repeated = sum(count for count in counts if count > 1)
    shared = (
        repeated * 8 > min(sum(counts) + tally.others, 2 * coverage.things) or 1 < len(counts) <= total <= 8
    )
    if not (shared or field) or all(count == total for count in counts):
        return None
    facet.choices = key_choices(selection, (path,), coverage.key, tally, MAX_CHOICES)
    facet.more = max(len(counts) - MAX_CHOICES, 0)
    return facet if facet.choices else None


def _facet_in_use(selection: Selection, paths: Paths) -> Facet | None:
    searcher, filters, lifted = selection.searcher, selection.paths[paths], selection.without(paths)
    operators = {item.operator for item in filters}
    facet = Facet(filters[0].path, searcher.vocabulary.short_label(paths[0]), "values")
    keys = searcher.keys(paths)
    if operators & {"with", "without", *LOOSE_OPERATORS}:
        return None
    field = field_of(paths[0])
    if field and field.field.name in MONEY_FIELDS:
        return _money_facet(selection, facet, paths, field)
    if operators & {"min", "max"}:
        if keys is None:
            from kb.search.results.columns import counted_buckets

            buckets, scale = counted_buckets(searcher, paths, selection.ids(paths))
            return (
                facet if scale and _add_ranges(selection, facet, paths, scale, Tally(buckets, 0), 0) else None
            )
        used = [item for item in searcher.coverage(lifted) if item.key in keys and item.scale != "text"]
        tally = searcher.tally(lifted, used[0].key if used else keys[0], _BUCKETS)
        scale = (
            used[0].scale
            if used
            else DATE
            if any(key.startswith(f"{BUCKET_MARK}d") for key in tally.counts)
            else NUMBER
        )
        return (
            facet
            if _add_ranges(
                selection, facet, paths, scale, tally, used[0].things if used and len(keys) == 1 else 0
            )
            else None
        )
    if keys and len(keys) == 1:
        tally = searcher.tally(lifted, keys[0], _VALUES)
        if not any(key[0] == BUCKET_MARK for key in tally.counts):
            facet.choices = key_choices(selection, paths, keys[0], tally, MAX_CHOICES)
            facet.more = max(len(tally.counts) - MAX_CHOICES, 0)
            return facet if facet.choices else None
    facet.choices, total = values_in_use(selection, paths, "", MAX_CHOICES)
    facet.more = max(total - MAX_CHOICES, 0)
    return facet if facet.choices else None


def _add_ranges(
    selection: Selection, facet: Facet, paths: Paths, scale: str, tally: Tally, things: int
) -> int:
    """`things` is how many results have a value. Unless each has just one, the ranges are counted again."""
    facet.kind = scale if scale in (DATE, DURATION) else NUMBER
    facet.unit = unit_of(scale)
    facet.ranges = (date_ranges if scale == DATE else number_ranges)(tally.counts)
    mark = BUCKET_MARK + ("d" if scale == DATE else "n")
    alike = [count for key, count in tally.counts.items() if key.startswith(mark)]
    if tally.others or not tally.exact or not sum(alike) == sum(tally.counts.values()) == things:
        facet.ranges = _recounted(selection, facet, paths, selection.without(paths))
    return len(facet.ranges)


def _recounted(selection: Selection, facet: Facet, paths: Paths, lifted: Condition) -> list[Range]:
    """The facet's ranges that have results, each with the number that its filters find."""
    ends = (
        (Filter("min", facet.path, item.min), Filter("max", facet.path, item.max)) for item in facet.ranges
    )
    conditions = [
        condition_of(selection.searcher, paths, [end for end in each if end.value]) for each in ends
    ]
    counts = selection.searcher.reader.counts(conditions, lifted)
    return [
        Range(item.min, item.max, count) for item, count in zip(facet.ranges, counts, strict=True) if count
    ]
