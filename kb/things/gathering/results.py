"""Which of some nodes are results, and what each stands for.

| temporary table | holds |
| --- | --- |
| `said(thing, source, rank)` | the pages that speak of a result; the first `MAX_PAGES` are read for it |
| `member(thing, node, rank, lends_classes)` | the result's own node, then those that only repeat it |
| `home(thing, source, rank)` | the pages that are about it |
| `own_page(thing, source)` | the pages from which it takes its parts |
"""

from kb.reasoning.sql import TYPE_ID, Cursor, keep
from kb.things.gathering.places import Places
from kb.things.gathering.tables import Role
from kb.things.selection.main_entity import Place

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
_NOT_RESULTS = Role.TERM | Role.TUPLE | Role.PAGE | Role.PART | Role.FURNITURE
_UNSTATED_RESULTS = f"""
    SELECT s AS id FROM unsaid_fact JOIN class ON id = o WHERE p = {TYPE_ID} AND s & 1 = 0
    GROUP BY s HAVING bit_or(roles) & {Role.TYPED | _NOT_RESULTS:d} = {Role.TYPED:d}"""
_FIRST_PAGES = f"(SELECT thing, source FROM said WHERE rank <= {MAX_PAGES})"
_STATED_RESULTS = f"""
    SELECT DISTINCT thing AS id FROM {_FIRST_PAGES} JOIN place USING (source)
    WHERE node = thing AND place <= {Place.RESULT:d}"""
_LED = f"""
    SELECT thing, place.* FROM {_FIRST_PAGES} first JOIN place ON anchor = first.source AND leader = thing
    WHERE thing IN (FROM result)"""


def find_results(cursor: Cursor, places: Places, class_id: int | None) -> int:
    """Keep as `result(id)` those of `candidate(id)` that are results, and return their number.

    With a class, its members are the results, whatever their place on their pages.
    """
    keep(cursor, "alias", _ALIASES)
    keep(cursor, "said", _SAID)
    places.read(f"SELECT source FROM {_FIRST_PAGES}")
    has_unsaid = keep(cursor, "unsaid", "SELECT id AS s FROM candidate EXCEPT SELECT thing FROM said")
    if class_id is not None:
        found = f"SELECT DISTINCT s AS id FROM merged WHERE p = {TYPE_ID} AND o = {class_id} AND s IN (FROM candidate)"
    elif has_unsaid and keep(cursor, "unsaid_fact", "FROM about('unsaid')"):
        found = f"{_STATED_RESULTS} UNION ALL {_UNSTATED_RESULTS}"
    else:
        found = _STATED_RESULTS
    if not (count := keep(cursor, "result", found)):
        return 0
    if has_unsaid and keep(cursor, "unsaid", "FROM unsaid INTERSECT FROM result"):
        cursor.execute(_MENTIONED)
    cursor.execute(f"""
        DELETE FROM said WHERE thing NOT IN (FROM result);
        CREATE OR REPLACE TEMP TABLE led AS {_LED};
        CREATE OR REPLACE TEMP TABLE member AS
            SELECT thing, node, min(rank) AS rank, bool_or(lends_classes) AS lends_classes FROM (
                SELECT id AS thing, id AS node, 0 AS rank, true AS lends_classes FROM result
                UNION ALL SELECT thing, node, rank, lends_classes FROM led) GROUP BY ALL;
        CREATE OR REPLACE TEMP TABLE home AS
            SELECT thing, source, min(rank) AS rank FROM led
            WHERE (thing, anchor) IN (SELECT (node, source) FROM led WHERE place = {Place.MAIN:d}) GROUP BY ALL;
        CREATE OR REPLACE TEMP TABLE own_page AS FROM {_FIRST_PAGES} UNION SELECT thing, source FROM led""")
    return count
