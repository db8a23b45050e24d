"""Which of some nodes are things, and what each stands for.

| temporary table | holds |
| --- | --- |
| `said(thing, source, rank)` | the pages that speak of a thing; the first `MAX_PAGES` are read for it |
| `member(thing, node, rank, lends_classes, is_variant)` | the thing's own node, then its repeats and variants |
| `home(thing, source, rank)` | the pages that are about it |
| `own_page(thing, source, rank)` | the pages from which it takes its parts; those of its own site first |
"""

from kb.reasoning.sql import TYPE_ID, Cursor, keep
from kb.things.gathering.pages import PageReader
from kb.things.meanings import Role
from kb.things.selection.nodes import Prominence

MAX_PAGES = 20

_ALIASES = """
    SELECT id AS node, id FROM candidate
    UNION SELECT representative, same.id FROM same WHERE representative IN (FROM candidate)"""
_SAID = """
    SELECT node AS thing, source, row_number() OVER (
        PARTITION BY node ORDER BY bool_or(own) DESC, sum(facts) DESC, source) AS rank
    FROM (
        SELECT node, source, count(*) AS facts, false AS own
        FROM stated_about('alias') JOIN alias ON id = s GROUP BY ALL
        UNION ALL SELECT node, source, 0, true FROM sources JOIN alias ON id = source)
    GROUP BY node, source"""
_MENTIONED = f"""
    INSERT INTO said SELECT node, source, {MAX_PAGES} + row_number() OVER (PARTITION BY node ORDER BY source)
    FROM stated JOIN (FROM alias WHERE node IN (FROM unsaid)) ON id = o GROUP BY node, source"""
_NOT_THINGS = Role.TERM | Role.TUPLE | Role.PAGE | Role.PART | Role.FURNITURE
_UNSTATED_THINGS = f"""
    SELECT s AS id FROM unsaid_fact JOIN class ON id = o WHERE p = {TYPE_ID} AND s & 1 = 0
    GROUP BY s HAVING bit_or(roles) & {Role.TYPED | _NOT_THINGS:d} = {Role.TYPED:d}"""
_FIRST_PAGES = f"(SELECT thing, source FROM said WHERE rank <= {MAX_PAGES})"
_STATED_THINGS = f"""
    SELECT DISTINCT thing AS id FROM {_FIRST_PAGES} JOIN page_node USING (source)
    WHERE node = thing AND prominence <= {Prominence.THING:d}"""
_LED = f"""
    SELECT thing, page_node.* FROM {_FIRST_PAGES} first JOIN page_node ON anchor = first.source AND leader = thing
    WHERE thing IN (FROM result)"""
# A stranger may describe a site's thing, but what the site itself says comes first.
_OWN_PAGES = f"""
    SELECT thing, source,
        row_number() OVER (PARTITION BY thing ORDER BY is_native IS NOT true, home.rank, said.rank, source) AS rank
    FROM (FROM {_FIRST_PAGES} UNION SELECT thing, source FROM led)
    LEFT JOIN home USING (thing, source) LEFT JOIN said USING (thing, source)
    LEFT JOIN (SELECT node AS thing, source, is_native FROM page_node WHERE is_native) USING (thing, source)"""


def find_things(cursor: Cursor, pages: PageReader, class_id: int | None) -> int:
    """Keep as `result(id)` those of `candidate(id)` that are things, and return their number.

    With a class, its members are the things, however prominent they are on their pages.
    """
    keep(cursor, "alias", _ALIASES)
    keep(cursor, "said", _SAID)
    pages.read(f"SELECT source FROM {_FIRST_PAGES}")
    has_unsaid = keep(cursor, "unsaid", "SELECT id AS s FROM candidate EXCEPT SELECT thing FROM said")
    if class_id is not None:
        found = f"SELECT DISTINCT s AS id FROM merged WHERE p = {TYPE_ID} AND o = {class_id} AND s IN (FROM candidate)"
    elif has_unsaid and keep(cursor, "unsaid_fact", "FROM about('unsaid')"):
        found = f"{_STATED_THINGS} UNION ALL {_UNSTATED_THINGS}"
    else:
        found = _STATED_THINGS
    if not (count := keep(cursor, "result", found)):
        return 0
    if has_unsaid and keep(cursor, "unsaid", "FROM unsaid INTERSECT FROM result"):
        cursor.execute(_MENTIONED)
    cursor.execute(f"""
        DELETE FROM said WHERE thing NOT IN (FROM result);
        CREATE OR REPLACE TEMP TABLE led AS {_LED};
        CREATE OR REPLACE TEMP TABLE member AS
            SELECT thing, node, min(rank) AS rank, bool_or(lends_classes) AS lends_classes,
                bool_and(is_variant) AS is_variant FROM (
                SELECT id AS thing, id AS node, 0 AS rank, true AS lends_classes, false AS is_variant FROM result
                UNION ALL SELECT thing, node, rank, lends_classes, prominence = {Prominence.VARIANT:d} FROM led)
            GROUP BY ALL;
        CREATE OR REPLACE TEMP TABLE home AS
            SELECT thing, source, min(rank) AS rank FROM led
            WHERE (thing, anchor) IN (SELECT (node, source) FROM led WHERE prominence = {Prominence.MAIN:d})
            GROUP BY ALL;
        CREATE OR REPLACE TEMP TABLE own_page AS {_OWN_PAGES}""")
    return count
