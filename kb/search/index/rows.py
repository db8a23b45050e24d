"""What the search documents of some things hold beside their fields: texts, and values along paths of properties.

Texts are the bulk of it. They stay in the table `value`, and the rest refers to them by row number.
"""

from kb.model.values import Kind
from kb.reasoning.sql import Cursor, drop, keep
from kb.search.index.batch import STEPS, Batch
from kb.text.words import BREAK
from kb.things.gathering.descriptions import Descriptions
from kb.things.gathering.labels import Labeller
from kb.things.gathering.parts import MANY_SHARERS, MAX_SHARED_TEXT
from kb.things.gathering.tables import TermTables, as_batch
from kb.things.meanings import UNRANKED
from kb.things.values import DATE
from kb.things.vocabulary import MAX_STEPS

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

_CELLS = f"""
    SELECT thing, path, shown, code, o & 1 = 0 AND reach.node IS NULL AS is_open, value.rowid AS value
    FROM (SELECT thing, path, o, bool_or(shown) AS shown, bool_or(code) AS code, bool_and(is_shared) AS is_shared
        FROM step ANTI JOIN excess_path USING (thing, path) GROUP BY thing, path, o)
    JOIN value ON id = o
    LEFT JOIN (SELECT thing AS owner, node FROM reach WHERE is_part) reach ON owner = thing AND node = o
    WHERE (label != '' OR o & 1 = 0) AND (NOT is_shared OR size <= {MAX_SHARED_TEXT}) ORDER BY thing, path, o"""
_VALUES = f"""
    SELECT id, kind, text, is_foreign, if(is_long, NULL, nullif(label, text)) AS label, length(label) AS label_length,
        key, key IS NOT NULL AS has_key, is_url,
        is_long AND (contains(text, '&') OR contains(text, '<')) AS has_markup, scale, scale IS NOT NULL AS has_scale,
        coalesce(scale = '{DATE}', false) AS is_date, ordinal, bucket, coalesce(bare, false) AS bare FROM value"""

_ROWS = f"""
    WITH other_names AS (
        SELECT thing, list(id) AS other_names FROM member JOIN same ON representative = node GROUP BY thing),
    parts AS (SELECT thing, list(node) AS parts FROM reach GROUP BY thing),
    names AS (
        SELECT thing, string_agg(label, ' {BREAK} ') FILTER (own) AS names,
            string_agg(label, ' {BREAK} ') FILTER (NOT own) AS other_titles
        FROM (SELECT thing, label, bool_or(rank = 0) AS own
            FROM (FROM member SEMI JOIN reach USING (thing, node)) JOIN name ON s = node JOIN value ON id = o
            WHERE NOT is_url GROUP BY ALL) GROUP BY thing),
    texts AS (
        SELECT thing, count(*) AS size, list(o) FILTER (is_link) AS links,
            list(value.rowid)
                FILTER (kind IN ({Kind.STRING:d}, {Kind.TAGGED:d}, {Kind.NUMBER:d}) AND NOT is_url) AS text,
            list(value.rowid) FILTER (is_link AND named) AS linked
        FROM (
            SELECT thing, o, o & 1 = 0 AS is_link, min(sharers) AS sharers FROM reach JOIN fact ON s = node
            WHERE (searched OR filtered AND o & 1 = 0) AND (is_part OR name_rank = {UNRANKED}) GROUP BY thing, o)
        ANTI JOIN (SELECT thing, node AS o FROM reach) USING (thing, o) JOIN value ON id = o
        WHERE sharers < {MANY_SHARERS} OR value.size <= {MAX_SHARED_TEXT} GROUP BY thing)
    SELECT id, kind, label, named, coalesce(other_names, []), list_concat(parts, excess), coalesce(links, []),
        coalesce(names, ''), coalesce(other_titles, ''), coalesce(texts.size, 0),
        coalesce(texts.text, []), coalesce(linked, [])
    FROM parts JOIN value ON id = thing LEFT JOIN other_names USING (thing) LEFT JOIN names USING (thing)
    LEFT JOIN texts USING (thing)
    LEFT JOIN (SELECT thing, list(node) AS excess FROM trimmed GROUP BY thing) USING (thing)
    ORDER BY id"""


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


def build_rows(cursor: Cursor, tables: TermTables, labeller: Labeller) -> Batch:
    follow_paths(cursor)
    labeller.describe(cursor, "SELECT o, NOT address FROM fact UNION ALL SELECT node, true FROM member")
    rows, cells, values = (as_batch(cursor.sql(query).to_arrow_table()) for query in (_ROWS, _CELLS, _VALUES))
    things = Descriptions(cursor, tables.meanings, values)
    steps = (f"step_{depth + 1}" for depth in range(MAX_STEPS))
    drop(cursor, "edge", "fact", "path_fact", "listed", "value", *steps)
    return Batch(things, rows, cells, values, [row.key for row in tables.properties])
