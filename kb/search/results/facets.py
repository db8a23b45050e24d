"""The properties to narrow a search by. Every choice is counted from the results, so none leads to nothing."""

from dataclasses import dataclass, field

from kb.search.query import Filter
from kb.search.results.choices import Choice, key_choices, values_in_use
from kb.search.results.filters import condition_of
from kb.search.results.ranges import Range, date_ranges, number_ranges
from kb.search.results.selection import Selection
from kb.search.searcher import Coverage
from kb.text.index import Tally
from kb.things import roles
from kb.things.units import BASE_UNITS
from kb.things.values import BUCKET_MARK, DATE, DURATION, NUMBER
from kb.things.vocabulary import Paths, role_name

MAX_FACETS = 8
MAX_CHOICES = 12
_CANDIDATES = 24
_VALUES, _BUCKETS = 20, 3000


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
    """The paths that most results have a value for; but first those that people ask about."""
    vocabulary = selection.searcher.vocabulary

    def merit(item: Coverage) -> float:
        names = [role_name(step.terms[0]) for step in vocabulary.path_of(item.key)]
        if not roles.DULL_PROPERTIES.isdisjoint(names):
            return item.things * 0.05
        is_own = len(names) == 1 or names[0] in roles.DETAILS
        return item.things * (
            3.0 if names[-1] in roles.FAMILIAR_PROPERTIES and is_own else 1.0 if is_own else 0.7
        )

    return sorted(selection.searcher.coverage(selection.condition), key=lambda item: -merit(item))[
        :_CANDIDATES
    ]


def property_facets(selection: Selection, common: list[Coverage]) -> list[Facet]:
    searcher = selection.searcher
    found = [facet for paths in selection.paths if (facet := _facet_in_use(selection, paths))]
    taken = {key for paths in selection.paths for key in searcher.keys(paths) or ()}
    candidates = [item for item in common if item.key not in taken]
    ranged = [item for item in candidates if item.scale != "text"]
    # Ranges take room, so they get half the places, and more only if nothing else wants them.
    spare = ranged[max(MAX_FACETS // 2 - sum(bool(facet.ranges) for facet in found), 0) :]
    candidates = [item for item in candidates if item not in spare] + spare
    seen: set[str] = set()
    while candidates and (room := MAX_FACETS - len(found)) > 0:
        batch, candidates = candidates[:room], candidates[room:]
        sizes = {item.key: _VALUES if item.scale == "text" else _BUCKETS for item in batch}
        tallies = searcher.reader.tally(selection.condition, sizes)
        for item in batch:
            if facet := _offered_facet(selection, item, tallies[item.key]):
                # Two properties often divide the results in the same way.
                division = repr((facet.choices, facet.ranges and (facet.label, facet.ranges)))
                found += [facet] if division not in seen else []
                seen.add(division)
    return found


def _offered_facet(selection: Selection, coverage: Coverage, tally: Tally) -> Facet | None:
    vocabulary, total = selection.searcher.vocabulary, selection.total
    path = vocabulary.path_of(coverage.key)
    facet = Facet(vocabulary.path_name(path), vocabulary.short_label(path), "values")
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
    if not shared or all(count == total for count in counts):
        return None
    facet.choices = key_choices(selection, (path,), coverage.key, tally, MAX_CHOICES)
    facet.more = max(len(counts) - MAX_CHOICES, 0)
    return facet if facet.choices else None


def _facet_in_use(selection: Selection, paths: Paths) -> Facet | None:
    searcher, filters, lifted = selection.searcher, selection.paths[paths], selection.without(paths)
    operators = {item.operator for item in filters}
    facet = Facet(filters[0].path, searcher.vocabulary.short_label(paths[0]), "values")
    keys = searcher.keys(paths)
    if operators & {"with", "without"}:
        return None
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
    facet.unit = "minutes" if scale == DURATION else BASE_UNITS.get(scale, "")
    ranges = (date_ranges if scale == DATE else number_ranges)(tally.counts)
    mark = BUCKET_MARK + ("d" if scale == DATE else "n")
    alike = [count for key, count in tally.counts.items() if key.startswith(mark)]
    if tally.others or not tally.exact or not sum(alike) == sum(tally.counts.values()) == things:
        lifted, searcher = selection.without(paths), selection.searcher
        bounds = (
            [Filter("min", facet.path, item.min), Filter("max", facet.path, item.max)] for item in ranges
        )
        counts = searcher.reader.counts([condition_of(searcher, paths, each) for each in bounds], lifted)
        ranges = [
            Range(item.min, item.max, count) for item, count in zip(ranges, counts, strict=True) if count
        ]
    facet.ranges = ranges
    return len(ranges)
