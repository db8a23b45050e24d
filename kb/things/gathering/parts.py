"""The parts of some things, and the facts about them, from the tables of `members`.

| temporary table | holds |
| --- | --- |
| `reach(thing, node, is_part, sharers, is_charge)` | a thing's members and parts; and about how many things have each |
| `edge(s, p, o)` | the facts about those nodes. An RDF list's members are values of its first cell |
| `fact` | those of `edge` that are of any use, with the meanings of their properties |
| `listed(source, s, p, o, position)` | what the things' own pages state, under the usual properties and with repeats |
| `trimmed(thing, node)` | the things that passed a limit, and the nodes that were not read whole |

The work for a page is in proportion to its size. A part that one thing has is read whole. Parts that many things
share, or that only other pages describe, are read up to the `allowance` of the thing's page.
"""

from kb.model.namespaces import RDF
from kb.model.terms import term_id
from kb.reasoning.sql import TYPE_ID, Cursor, among, keep, scalar
from kb.things.gathering.pages import SHARED_FACTS
from kb.things.gathering.tables import TermTables
from kb.things.selection.nodes import Prominence

MAX_DEPTH = 5
"""How far parts are followed."""
MANY_SHARERS = 10
MAX_SHARED_TEXT = 2000
"""The most bytes of a value that is read from a part with many sharers."""
_FIRST, _REST = term_id(RDF("first")), term_id(RDF("rest"))

_FLATTEN_LISTS = f"""
    INSERT INTO list_cell WITH RECURSIVE rest AS MATERIALIZED (
        SELECT s, min(o) AS o FROM edge WHERE p = {_REST} GROUP BY s
        QUALIFY row_number() OVER (PARTITION BY min(o) ORDER BY s) = 1),
    tail AS (
        SELECT s AS head, o AS node FROM rest WHERE s NOT IN (SELECT o FROM rest)
        UNION SELECT head, o FROM tail JOIN rest ON s = node)
    FROM tail;
    INSERT INTO edge SELECT head, p, o FROM list_cell JOIN edge ON s = node AND p = {_FIRST};
    DELETE FROM edge WHERE p = {_REST}"""

_MEMBERS = "SELECT thing, node, 1, false FROM member"
_LINKED = f"""
    WITH link AS MATERIALIZED (
        FROM (SELECT thing, o AS node, bool_or(detail) AS detail, min(sharers) AS sharers
            FROM frontier JOIN edge ON s = node JOIN property ON id = p
            WHERE o & 1 = 0 AND p != {TYPE_ID} AND NOT ends GROUP BY ALL)
        ANTI JOIN reach USING (thing, node)),
    described AS (
        SELECT thing, node, bool_or(prominence = {Prominence.PART:d}) AS is_part, max(holders) AS holders,
            bool_or(is_charge) AS is_charge
        FROM link JOIN own_page USING (thing) JOIN page_node USING (source, node) GROUP BY ALL)
    SELECT thing, node, least(sharers * greatest(coalesce(holders, {MANY_SHARERS}), 1), {MANY_SHARERS}),
        coalesce(is_charge, false)
    FROM link LEFT JOIN described USING (thing, node) WHERE detail OR is_part"""
_EXCESS = f"""
    WITH shared AS MATERIALIZED (FROM frontier WHERE {{}}),
    sizes AS (SELECT s AS node, count(*) AS size FROM edge WHERE s IN (SELECT node FROM shared) GROUP BY s),
    allowances AS (SELECT thing, allowance FROM own_page JOIN page USING (source) WHERE rank = 1)
    SELECT thing, node FROM shared JOIN sizes USING (node) LEFT JOIN allowances USING (thing)
    QUALIFY sum(size) OVER (PARTITION BY thing ORDER BY size, node) > coalesce(allowance, {SHARED_FACTS})"""

_FACTS = f"""
    SELECT s, p, o, property.rowid + 1 AS step, name, usual = p AS is_usual, filtered, searched, name_rank,
        address, code
    FROM edge JOIN property ON id = p
    WHERE p != {TYPE_ID} AND (filtered OR searched OR name != '') AND s IN (SELECT node FROM reach)"""
_LISTED = f"""
    WITH lists AS MATERIALIZED (SELECT source, s, p, o, position FROM repeats SEMI JOIN own_page USING (source)),
    statements AS (
        SELECT source, s, p, o, position FROM stated_in('own_page') ANTI JOIN lists USING (source, s, p, o)
        WHERE p != {TYPE_ID} UNION ALL FROM lists)
    SELECT source, coalesce(if(p = {_FIRST}, head, NULL), a.representative, s) AS s, usual AS p,
        coalesce(b.representative, o) AS o, position
    FROM statements JOIN property ON property.id = p LEFT JOIN list_cell ON node = s
    LEFT JOIN same a ON a.id = s LEFT JOIN same b ON b.id = o"""


def follow_parts(cursor: Cursor, tables: TermTables) -> None:
    """Make the tables above."""
    inner = (
        f"SELECT node FROM page_node SEMI JOIN own_page USING (source) WHERE prominence = {Prominence.PART:d}"
    )
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE reach (
            thing BIGINT, node BIGINT, is_part BOOLEAN, sharers BIGINT, is_charge BOOLEAN);
        CREATE OR REPLACE TEMP TABLE trimmed (thing BIGINT, node BIGINT);
        CREATE OR REPLACE TEMP TABLE list_cell (head BIGINT, node BIGINT);
        CREATE OR REPLACE TEMP TABLE fetched AS SELECT node AS s FROM member UNION {inner};
        CREATE OR REPLACE TEMP TABLE edge AS {_edges("fetched", tables.backwards)}""")
    if scalar(cursor, f"SELECT 1 FROM edge WHERE p = {_REST} LIMIT 1"):
        cursor.execute(_FLATTEN_LISTS)
    for depth in range(MAX_DEPTH + 1):
        nodes = f"FROM ({_LINKED if depth else _MEMBERS}) AS _(thing, node, sharers, is_charge)"
        if not keep(cursor, "frontier", nodes):
            break
        if depth and keep(cursor, "unfetched", "SELECT node AS s FROM frontier EXCEPT FROM fetched"):
            more = _edges("unfetched", tables.backwards)
            cursor.execute(f"INSERT INTO edge {more}; INSERT INTO fetched FROM unfetched")
        # A site may use the IRI of a repeat, such as a WebPage's, on all its pages.
        if keep(cursor, "excess", _EXCESS.format(f"sharers >= {MANY_SHARERS}" if depth else "node != thing")):
            cursor.execute("INSERT INTO trimmed FROM excess")
            keep(cursor, "frontier", "FROM frontier ANTI JOIN excess USING (thing, node)")
        cursor.execute(f"INSERT INTO reach SELECT thing, node, {depth > 0}, sharers, is_charge FROM frontier")
    keep(cursor, "fact", _FACTS)
    keep(cursor, "listed", _LISTED)


def _edges(nodes: str, backwards: list[int]) -> str:
    """Only the classes of members count."""
    edges = f"SELECT s, p, o FROM about('{nodes}') WHERE p != {TYPE_ID} OR s IN (SELECT node FROM member)"
    if backwards:
        edges += (
            f" UNION ALL SELECT o, -p, s FROM merged WHERE {among('p', backwards)} AND o IN (FROM {nodes})"
        )
    return edges
