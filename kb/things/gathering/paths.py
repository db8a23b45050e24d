"""The values along the paths of properties that lead through the parts of some things, from the tables of `parts`."""

from kb.reasoning.sql import Cursor, keep
from kb.things.gathering.parts import MANY_SHARERS
from kb.things.vocabulary import MAX_STEPS

STEPS = 1 << 20
"""A path is a number in this base. Each digit is a property's place among the keys, from 1."""
MAX_PATHS, MAX_PATH_VALUES = 500, 5000
"""For one thing: how many paths are indexed, and how many values of its parts at each step along them."""
_VALUES_PER_FACT, _SPARE_VALUES = 3, 100
"""Within that, values may outnumber a thing's facts only so far, as they do where many paths lead to one part."""

# A fact is `shown` unless it only follows from another property that the page used for the same value.
_PATH_FACTS = """
    WITH unused AS MATERIALIZED (FROM (SELECT s, p, o FROM fact WHERE filtered) ANTI JOIN listed USING (s, p, o)),
    copies AS (FROM unused SEMI JOIN listed USING (s, o))
    SELECT s, p, o, step, code, copies.s IS NULL AS shown FROM fact LEFT JOIN copies USING (s, p, o) WHERE filtered"""
_BUDGETS = f"""
    SELECT thing, least({_VALUES_PER_FACT} * sum(size) + {_SPARE_VALUES}, {MAX_PATH_VALUES}) AS budget
    FROM reach JOIN path_count ON s = node GROUP BY thing"""

# A repeat adds only the properties that those before it lack.
_FIRST_STEPS = """
    SELECT thing, step AS path, o, shown, code, false AS is_shared
    FROM (FROM member SEMI JOIN reach USING (thing, node)) JOIN path_fact ON s = node
    SEMI JOIN (SELECT thing, p, min(rank) AS rank FROM (FROM member SEMI JOIN reach USING (thing, node))
        JOIN path_fact ON s = node GROUP BY thing, p) USING (thing, p, rank)"""
_LEADS = f"""
    SELECT thing, path, o, shown, sharers >= {MANY_SHARERS} AS is_shared,
        sum(size) OVER (PARTITION BY thing ORDER BY path, o ROWS UNBOUNDED PRECEDING) > budget AS is_excess
    FROM (SELECT thing, path, o, bool_or(shown) AS shown FROM {{0}} WHERE o & 1 = 0 GROUP BY ALL)
    JOIN (SELECT thing, node AS o, sharers FROM reach WHERE is_part) USING (thing, o)
    JOIN path_count ON s = o JOIN budget USING (thing)"""
_NEXT_STEPS = f"""
    SELECT thing, path * {STEPS} + step AS path, path_fact.o, lead.shown AND path_fact.shown AS shown, code, is_shared
    FROM lead JOIN path_fact ON s = lead.o WHERE NOT is_excess"""
_EXCESS_PATHS = f"""
    WITH paths AS MATERIALIZED (SELECT DISTINCT thing, path FROM step)
    FROM paths WHERE thing IN (SELECT thing FROM paths GROUP BY thing HAVING count(*) > {MAX_PATHS})
    QUALIFY row_number() OVER (PARTITION BY thing ORDER BY path) > {MAX_PATHS}"""


def follow_paths(cursor: Cursor) -> None:
    """Keep as `step` the values along each thing's paths, and add to `trimmed` the things that have too many."""
    keep(cursor, "path_fact", _PATH_FACTS)
    keep(cursor, "path_count", "SELECT s, count(*) AS size FROM path_fact GROUP BY s")
    keep(cursor, "budget", _BUDGETS)
    keep(cursor, "step_1", _FIRST_STEPS)
    for depth in range(2, MAX_STEPS + 1):
        keep(cursor, "lead", _LEADS.format(f"step_{depth - 1}"))
        keep(cursor, f"step_{depth}", _NEXT_STEPS)
        cursor.execute("INSERT INTO trimmed SELECT DISTINCT thing, thing FROM lead WHERE is_excess")
    steps = " UNION ALL ".join(f"FROM step_{depth + 1}" for depth in range(MAX_STEPS))
    cursor.execute(f"CREATE OR REPLACE TEMP VIEW step AS {steps}")
    if keep(cursor, "excess_path", _EXCESS_PATHS):
        cursor.execute("INSERT INTO trimmed SELECT DISTINCT thing, thing FROM excess_path")
