"""Values along the paths that the index does not hold, from the views."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from kb.model.errors import LimitError
from kb.model.terms import term_id
from kb.reasoning.sql import Cursor, among, column, keep, quote
from kb.search.results.value_tests import ValueTest
from kb.search.searcher import Searcher
from kb.things.gathering.labels import Labeller
from kb.things.gathering.tables import TermTables, keep_ids
from kb.things.values import DATE, IRI_MARK
from kb.things.vocabulary import Paths

MAX_PAIRS = 20_000_000
MAX_THINGS = 2_000_000


class Value(NamedTuple):
    kind: int
    text: str
    label: str


@contextmanager
def labelling(searcher: Searcher) -> Iterator[tuple[Cursor, Labeller]]:
    """A cursor on the perspective, with the tables of `index.tables`."""
    tables = searcher.remember("tables", lambda: TermTables(searcher.vocabulary))
    with searcher.view().cursor(searcher.record.settings.query_timeout) as cursor:
        tables.create(cursor)
        yield cursor, Labeller(searcher.record, tables, searcher.state.constants)


def keep_pairs(cursor: Cursor, searcher: Searcher, paths: Paths, starts: str = "") -> None:
    """Keep as `pair(thing, o)` the values along some paths, from the ids that `starts` selects or from any."""
    ends = []
    for number, path in enumerate(paths):
        table = f"pair_{number}"
        for place, (terms, inverse) in enumerate(path):
            s, o = ("o", "s") if inverse else ("s", "o")
            links = f"(SELECT {s} AS start, {o} AS next FROM merged WHERE {among('p', list(map(term_id, terms)))})"
            if place:
                query = f"SELECT thing, next AS o FROM {table} JOIN {links} ON start = o"
            else:
                query = f"SELECT start AS thing, next AS o FROM {links}" + (
                    f" WHERE start IN ({starts})" if starts else ""
                )
            if keep(cursor, table, f"{query} LIMIT {MAX_PAIRS + 1}") > MAX_PAIRS:
                label = searcher.vocabulary.path_label(path)
                raise LimitError(f"{label} has more than {MAX_PAIRS:,} values here. Narrow the search first.")
        ends.append(f"FROM {table}")
    keep(cursor, "pair", f"SELECT DISTINCT thing, o FROM ({' UNION ALL '.join(ends)})")


@contextmanager
def _described(searcher: Searcher, paths: Paths, things: Collection[int] | None) -> Iterator[Cursor]:
    with labelling(searcher) as (cursor, labeller):
        if things is not None:
            if len(things) > MAX_THINGS:
                raise LimitError(
                    f"This needs the values of more than {MAX_THINGS:,} things. Narrow the search first."
                )
            keep_ids(cursor, "asked", things)
        keep_pairs(cursor, searcher, paths, "" if things is None else "FROM asked")
        labeller.describe(cursor, "SELECT o, true FROM pair")
        yield cursor


def _test_sql(test: ValueTest) -> str:
    words = f"coalesce(split_part(key, '{IRI_MARK}', 1), lower(strip_accents(text)))"
    found = [among("id", list(map(term_id, test.things))), f"id IN ({_representatives(test)})"]
    found += [f"key = {quote(key)}" for key in test.keys]
    for kind, least, most in test.spans:
        found.append(f"scale {'=' if kind == 'd' else '!='} '{DATE}' AND ordinal BETWEEN {least} AND {most}")
    if test.pieces:
        found.append(
            " AND ".join(
                [
                    "NOT coalesce(bare, false)",
                    *(f"contains({words}, {quote(piece)})" for piece in test.pieces),
                ]
            )
        )
    spaced = rf"' ' || regexp_replace({words}, '[^\pL\pN]+', ' ', 'g') || ' '"
    found += [f"contains({spaced}, {quote(' ' + ' '.join(phrase) + ' ')})" for phrase in test.phrases]
    return " OR ".join(f"({item})" for item in found)


def _representatives(test: ValueTest) -> str:
    return f"SELECT representative FROM same WHERE {among('same.id', list(map(term_id, test.things)))}"


def passing(searcher: Searcher, paths: Paths, test: ValueTest) -> tuple[int, ...]:
    """The things with a value that passes a test; if it is negated, those with values of which none does."""
    if test == ValueTest(things=test.things):
        with labelling(searcher) as (cursor, _):
            keep_pairs(cursor, searcher, paths)
            wanted = f"{among('o', list(map(term_id, test.things)))} OR o IN ({_representatives(test)})"
            found = column(cursor, f"SELECT DISTINCT thing FROM pair WHERE {wanted} LIMIT {MAX_THINGS + 1}")
    else:
        with _described(searcher, paths, None) as cursor:
            found = column(
                cursor,
                f"""SELECT thing FROM pair JOIN value ON id = o GROUP BY thing
                HAVING coalesce(bool_or({_test_sql(test)}), false) != {test.negated} LIMIT {MAX_THINGS + 1}""",
            )
    if len(found) > MAX_THINGS:
        label = searcher.vocabulary.path_label(paths[0])
        raise LimitError(
            f"The filter on {label} matches more than {MAX_THINGS:,} things. Choose a narrower one."
        )
    return tuple(found)


def values_of(searcher: Searcher, paths: Paths, things: Collection[int]) -> dict[int, list[Value]]:
    with _described(searcher, paths, things) as cursor:
        rows = cursor.execute(
            "SELECT thing, kind, text, label FROM pair JOIN value ON id = o ORDER BY ordinal, key, text"
        ).fetchall()
    found = defaultdict(list)
    for thing, *value in rows:
        found[thing].append(Value(*value))
    return found


def counted_values(
    searcher: Searcher, paths: Paths, things: Collection[int], containing: list[str], limit: int
) -> tuple[list[tuple[Value, int]], int]:
    """The commonest values that can be chosen, each with its number of things; and how many values there are."""
    wanted = "".join(
        f" AND contains(split_part(key, '{IRI_MARK}', 1), {quote(piece)})" for piece in containing
    )
    with _described(searcher, paths, things) as cursor:
        rows = cursor.execute(f"""
            SELECT min_by((kind, text, label), text), count(DISTINCT thing) AS things, count(*) OVER ()
            FROM pair JOIN value ON id = o WHERE key IS NOT NULL {wanted}
            GROUP BY if(bare, scale || ordinal, key)
            ORDER BY things DESC, min(ordinal), min(key) LIMIT {limit}""").fetchall()
    return [(Value(*value), count) for value, count, _ in rows], rows[0][2] if rows else 0


def counted_buckets(searcher: Searcher, paths: Paths, things: Collection[int]) -> tuple[dict[str, int], str]:
    """The things in each bucket, and the scale, if most values have one."""
    with _described(searcher, paths, things) as cursor:
        rows = cursor.execute("""
            SELECT if(bare, bucket, NULL), if(bare, scale, ''), count(DISTINCT thing)
            FROM pair JOIN value ON id = o GROUP BY ALL ORDER BY 3 DESC, 1, 2""").fetchall()
    buckets = {bucket: count for bucket, _, count in rows if bucket}
    if sum(buckets.values()) * 2 <= sum(count for *_, count in rows):
        return {}, ""
    return buckets, next(scale for bucket, scale, _ in rows if bucket)


def in_order(
    searcher: Searcher, paths: Paths, things: Collection[int], descending: bool, limit: int
) -> list[int]:
    """The first things: by size if most values have one, and otherwise by label. Those without one come last."""
    best, way = ("max", "DESC") if descending else ("min", "ASC")
    with _described(searcher, paths, things) as cursor:
        [by_size] = column(
            cursor, "SELECT count(*) FILTER (bare) * 2 >= count(*) FROM pair JOIN value ON id = o"
        )
        key = "ordinal" if by_size else "coalesce(key, lower(nullif(label, '')))"
        return column(
            cursor,
            f"""SELECT asked.id FROM asked LEFT JOIN (FROM pair JOIN value ON id = o) ON thing = asked.id
            GROUP BY asked.id ORDER BY {best}({key}) {way} NULLS LAST, asked.id LIMIT {limit}""",
        )
