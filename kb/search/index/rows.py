"""What the search documents of some things hold beside their fields: texts, and values along paths of properties.

Texts are the bulk of it. They stay in the table `value`, and the rest refers to them by row number.
"""

from kb.model.values import Kind
from kb.reasoning.sql import Cursor, drop
from kb.search.index.batch import Batch
from kb.text.words import BREAK
from kb.things.gathering.descriptions import Descriptions
from kb.things.gathering.labels import Labeller
from kb.things.gathering.parts import MANY_SHARERS, MAX_SHARED_TEXT
from kb.things.gathering.paths import follow_paths
from kb.things.gathering.tables import TermTables, as_batch
from kb.things.meanings import UNRANKED
from kb.things.values import DATE
from kb.things.vocabulary import MAX_STEPS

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


def build_rows(cursor: Cursor, tables: TermTables, labeller: Labeller) -> Batch:
    follow_paths(cursor)
    labeller.describe(cursor, "SELECT o, NOT address FROM fact UNION ALL SELECT node, true FROM member")
    rows, cells, values = (as_batch(cursor.sql(query).to_arrow_table()) for query in (_ROWS, _CELLS, _VALUES))
    things = Descriptions(cursor, values)
    steps = (f"step_{depth + 1}" for depth in range(MAX_STEPS))
    drop(cursor, "edge", "fact", "path_fact", "listed", "value", *steps)
    return Batch(things, rows, cells, values, [row.key for row in tables.properties])
