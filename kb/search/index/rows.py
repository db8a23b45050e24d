"""All that the search documents of some results hold, from the tables of `results`.

Texts are the bulk of it. They stay in the table `value`, and the rest refers to them by row number.
"""

from kb.model.namespaces import RDF
from kb.model.terms import term_id
from kb.model.values import Kind
from kb.reasoning.sql import TYPE_ID, Cursor, among, drop, keep, scalar
from kb.search.index.batch import STEPS, Batch
from kb.text.words import BREAK
from kb.things.gathering.labels import Labeller
from kb.things.gathering.tables import UNRANKED, TermTables
from kb.things.selection.main_entity import Place
from kb.things.values import DATE
from kb.things.vocabulary import MAX_STEPS

MAX_DEPTH, MAX_PARTS = 5, 500
"""How far parts are followed, and how many of a thing's at each depth."""
MAX_SOURCES = 1000
_FIRST, _REST = term_id(RDF("first")), term_id(RDF("rest"))


def _edges(nodes: str, backwards: list[int]) -> str:
    """Only the classes of members count."""
    edges = f"SELECT s, p, o FROM about('{nodes}') WHERE p != {TYPE_ID} OR s IN (SELECT node FROM member)"
    if backwards:
        edges += (
            f" UNION ALL SELECT o, -p, s FROM merged WHERE {among('p', backwards)} AND o IN (FROM {nodes})"
        )
    return edges


_FLATTEN_LISTS = f"""
    INSERT INTO edge WITH RECURSIVE rest AS MATERIALIZED (FROM edge WHERE p = {_REST}), tail AS (
        SELECT s AS head, o AS node FROM rest WHERE s NOT IN (SELECT o FROM rest)
        UNION SELECT head, o FROM tail JOIN rest ON s = node)
    SELECT head, p, o FROM tail JOIN edge ON s = node AND p = {_FIRST};
    DELETE FROM edge WHERE p = {_REST}"""

_DEEPER = f"""
    WITH link AS MATERIALIZED (
        FROM (SELECT thing, o AS node, bool_or(detail) AS detail
            FROM frontier JOIN edge ON s = node JOIN property ON id = p
            WHERE o & 1 = 0 AND p != {TYPE_ID} AND NOT ends GROUP BY ALL)
        ANTI JOIN reach USING (thing, node))
    FROM (
        SELECT thing, node FROM link WHERE detail
        UNION SELECT thing, node FROM link JOIN inner_node USING (node) SEMI JOIN own_page USING (thing, source))
    QUALIFY row_number() OVER (PARTITION BY thing ORDER BY node) <= {MAX_PARTS}"""

# A fact is `shown` unless it only follows from another property that the page used for the same value.
_FACTS = f"""
    WITH used AS MATERIALIZED (
        SELECT coalesce(a.representative, s) AS s, usual AS p, coalesce(b.representative, o) AS o
        FROM stated_in('own_page') JOIN property ON property.id = p
        LEFT JOIN same a ON a.id = s LEFT JOIN same b ON b.id = o WHERE p != {TYPE_ID}),
    wanted AS MATERIALIZED (
        SELECT s, p, o, property.rowid + 1 AS step, held, carded, searched, summary_rank, name_rank, address, code
        FROM edge JOIN property ON id = p
        WHERE p != {TYPE_ID} AND (held OR carded OR searched) AND s IN (SELECT node FROM reach)),
    unused AS MATERIALIZED (FROM (SELECT s, p, o FROM wanted WHERE held OR carded) ANTI JOIN used USING (s, p, o)),
    copies AS (FROM unused SEMI JOIN used USING (s, o))
    SELECT wanted.*, copies.s IS NULL AS shown FROM wanted LEFT JOIN copies USING (s, p, o)"""

# A repeat adds only the properties that those before it lack.
_FIRST_STEPS = """
    SELECT thing, step AS path, s, o, held, shown, code, address FROM member JOIN fact ON s = node
    SEMI JOIN (SELECT thing, p, min(rank) AS rank FROM member JOIN fact ON s = node WHERE held OR carded AND shown
        GROUP BY thing, p) USING (thing, p, rank)
    WHERE held OR carded AND shown"""
_NEXT_STEPS = f"""
    SELECT thing, path * {STEPS} + fact.step AS path, fact.s, fact.o, so_far.held AND fact.held AS held,
        so_far.shown AND fact.shown AS shown, fact.code, fact.address
    FROM (FROM {{0}} SEMI JOIN (SELECT thing, node AS o FROM reach WHERE is_part) USING (thing, o)) so_far
    JOIN fact ON fact.s = so_far.o WHERE so_far.held AND fact.held OR so_far.shown AND fact.shown AND carded"""

_CELLS = """
    SELECT thing, path, held, shown, code, o & 1 = 0 AND reach.node IS NULL AS is_open, s % 1000 AS holder,
        value.rowid AS value
    FROM (SELECT thing, path, o, min(s) AS s, bool_or(shown) AS shown, bool_or(held) AS held, bool_or(code) AS code
        FROM step GROUP BY thing, path, o)
    JOIN value ON id = o
    LEFT JOIN (SELECT thing AS owner, node FROM reach WHERE is_part) reach ON owner = thing AND node = o
    WHERE label != '' OR o & 1 = 0 ORDER BY thing, path"""
_VALUES = f"""
    SELECT id, kind, text, if(is_long, NULL, nullif(label, text)) AS label, length(label) AS label_length,
        key, key IS NOT NULL AS has_key, is_url,
        is_long AND (contains(text, '&') OR contains(text, '<')) AS has_markup, scale, scale IS NOT NULL AS has_scale,
        coalesce(scale = '{DATE}', false) AS is_date, ordinal, bucket, coalesce(bare, false) AS bare FROM value"""

_ROWS = f"""
    WITH members AS (
        SELECT thing, [item[2] FOR item IN list_sort(list((rank, node)))] AS members FROM member GROUP BY thing),
    other_names AS (
        SELECT thing, list(id) AS other_names FROM member JOIN same ON representative = node GROUP BY thing),
    classes AS (
        SELECT thing, list(key) AS classes, list(key) FILTER (counted) AS counted_classes FROM (
            SELECT DISTINCT thing, key, counted FROM member JOIN edge ON s = node JOIN class ON id = o
            WHERE p = {TYPE_ID} AND lends_classes) GROUP BY thing),
    source_lists AS (
        SELECT thing, [item[2] FOR item IN list_sort(list((rank, url)))[:{MAX_SOURCES}]] AS sources,
            list_distinct(list(site)) AS sites FROM (
            SELECT thing, source, min(rank) AS rank FROM (
                SELECT thing, source, rank FROM home UNION ALL SELECT thing, source, 1e9 FROM said
                UNION ALL SELECT thing, source, 1e9 FROM own_page) GROUP BY ALL)
        JOIN sources USING (source) GROUP BY thing),
    pages AS (
        SELECT thing, list(source) AS pages, min_by(language, (coalesce(rank, 1e9), url)) AS language,
            min_by(url, (rank, url), 3) FILTER (rank IS NOT NULL) AS homes,
            min_by(title, (rank, url)) FILTER (rank IS NOT NULL) AS title
        FROM own_page JOIN page USING (source) LEFT JOIN home USING (thing, source) GROUP BY thing),
    parts AS (SELECT thing, list(node) AS parts FROM reach GROUP BY thing),
    names AS (
        SELECT thing, string_agg(label, ' {BREAK} ') FILTER (own) AS names,
            string_agg(label, ' {BREAK} ') FILTER (NOT own) AS other_titles
        FROM (SELECT thing, label, bool_or(rank = 0) AS own FROM member JOIN name ON s = node JOIN value ON id = o
            WHERE NOT is_url GROUP BY ALL) GROUP BY thing),
    summaries AS (
        SELECT thing, min_by(value.rowid, (summary_rank > 2, rank, is_foreign, summary_rank, o)) AS summary
        FROM member JOIN fact ON s = node JOIN value ON id = o
        WHERE summary_rank < {UNRANKED} AND o & 1 = 1 AND label != '' AND NOT is_url GROUP BY thing),
    texts AS (
        SELECT thing, count(*) AS size, list(o) FILTER (is_link) AS links,
            list(value.rowid)
                FILTER (kind IN ({Kind.STRING:d}, {Kind.TAGGED:d}, {Kind.NUMBER:d}) AND NOT is_url) AS text,
            list(value.rowid) FILTER (is_link AND named) AS linked
        FROM (
            SELECT DISTINCT thing, o, o & 1 = 0 AS is_link FROM reach JOIN fact ON s = node
            WHERE (searched OR held AND o & 1 = 0) AND (is_part OR name_rank = {UNRANKED}))
        ANTI JOIN (SELECT thing, node AS o FROM reach) USING (thing, o) JOIN value ON id = o GROUP BY thing)
    SELECT id, kind, value.text, label, named, members, coalesce(other_names, []), coalesce(classes, []),
        coalesce(counted_classes, []), coalesce(sources, []), coalesce(sites, []), coalesce(pages, []),
        coalesce(homes, []), coalesce(title, ''), coalesce(language, ''), parts, coalesce(links, []),
        coalesce(names, ''), coalesce(other_titles, ''), coalesce(size, 0), summary, coalesce(texts.text, []),
        coalesce(linked, [])
    FROM members JOIN value ON id = thing JOIN parts USING (thing) LEFT JOIN other_names USING (thing)
    LEFT JOIN classes USING (thing) LEFT JOIN source_lists USING (thing) LEFT JOIN pages USING (thing)
    LEFT JOIN names USING (thing) LEFT JOIN summaries USING (thing) LEFT JOIN texts USING (thing)
    ORDER BY id"""


def _follow_parts(cursor: Cursor, tables: TermTables) -> None:
    """Keep each result's members and parts as `reach`, and their facts as `edge`."""
    backwards = tables.backwards
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE inner_node AS SELECT source, node FROM place WHERE place = {Place.PART:d}
            AND source IN (SELECT source FROM own_page);
        CREATE OR REPLACE TEMP TABLE reach AS SELECT thing, node, false AS is_part FROM member;
        CREATE OR REPLACE TEMP TABLE frontier AS SELECT thing, node FROM member;
        CREATE OR REPLACE TEMP TABLE fetched AS SELECT node AS s FROM member UNION SELECT node FROM inner_node;
        CREATE OR REPLACE TEMP TABLE edge AS {_edges("fetched", backwards)}""")
    if scalar(cursor, f"SELECT 1 FROM edge WHERE p = {_REST} LIMIT 1"):
        cursor.execute(_FLATTEN_LISTS)
    for _ in range(MAX_DEPTH):
        if not keep(cursor, "frontier", _DEEPER):
            return
        cursor.execute("INSERT INTO reach SELECT *, true FROM frontier")
        if keep(cursor, "unfetched", "SELECT node AS s FROM frontier EXCEPT FROM fetched"):
            cursor.execute(
                f"INSERT INTO edge {_edges('unfetched', backwards)}; INSERT INTO fetched FROM unfetched"
            )


def build_rows(cursor: Cursor, tables: TermTables, labeller: Labeller) -> Batch:
    _follow_parts(cursor, tables)
    keep(cursor, "fact", _FACTS)
    keep(cursor, "step_1", _FIRST_STEPS)
    for depth in range(2, MAX_STEPS + 1):
        keep(cursor, f"step_{depth}", _NEXT_STEPS.format(f"step_{depth - 1}"))
    steps = " UNION ALL ".join(f"FROM step_{depth + 1}" for depth in range(MAX_STEPS))
    cursor.execute(f"CREATE OR REPLACE TEMP VIEW step AS {steps}")
    labeller.describe(cursor, "SELECT o, NOT address FROM fact UNION ALL SELECT node, true FROM member")
    rows, cells, values = (cursor.sql(query).to_arrow_table() for query in (_ROWS, _CELLS, _VALUES))
    batch = Batch(rows, cells, values, [row.key for row in tables.properties])
    drop(cursor, "edge", "fact", "value", *(f"step_{depth + 1}" for depth in range(MAX_STEPS)))
    return batch
