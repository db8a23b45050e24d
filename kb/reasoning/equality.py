"""owl:sameAs by representatives (OWL 2 RL rules eq-*, prp-fp, prp-ifp, prp-key, cls-maxc2, cls-maxqc3-4)."""

from collections.abc import Callable

from kb.model.rules import Uniqueness
from kb.model.terms import Term, term_id
from kb.model.values import Kind
from kb.reasoning.engine import Engine
from kb.reasoning.firing import driven_by
from kb.reasoning.joins import Join
from kb.reasoning.program import key_of, lower
from kb.reasoning.sql import SAME_AS_ID, TYPE_ID, Cursor, among, keep, union


def under_representatives(relation: str, mapping: str = "same") -> str:
    """A query for facts with each individual replaced by its representative."""
    return f"""
        SELECT coalesce(a.representative, s) AS s, p, if(p = {TYPE_ID}, o, coalesce(b.representative, o)) AS o
        FROM {relation} LEFT JOIN {mapping} a ON a.id = s LEFT JOIN {mapping} b ON b.id = o"""


def under_every_name(relation: str, mapping: str = "same") -> str:
    """The inverse: each fact once for each name. Written as a union so that filters reach the scans."""
    merged = f"(SELECT representative FROM {mapping})"
    by_subject = f"""(FROM {relation} WHERE s NOT IN {merged}
        UNION ALL SELECT id, p, o FROM {relation} JOIN {mapping} ON s = representative)"""
    return f"""
        FROM {by_subject} WHERE p = {TYPE_ID} OR o NOT IN {merged}
        UNION ALL SELECT s, p, id FROM {by_subject} JOIN {mapping} ON o = representative WHERE p != {TYPE_ID}"""


def groups_of(rule: Uniqueness, relation: str, identify: Callable[[Term], int]) -> str:
    """A query for the `members` that share keys, where there are several, with a `key` to show."""
    join = Join(identify)
    for pattern in lower(rule.body):
        join.match(pattern, relation)
    keys = [join.operand(key) for key in rule.keys]
    join.conditions += [f"{key.text} != ''" for key in keys]
    member = join.ids[rule.member]
    join.conditions.append(f"{member} & 1 = 0")
    matches = join.select(
        [f"{member} AS member", f"{keys[0].term} AS key", f"[{', '.join(key.value for key in keys)}] AS keys"]
    )
    return (
        f"SELECT list(DISTINCT member) AS members, min(key) AS key FROM ({matches}) "
        "GROUP BY keys HAVING min(member) != max(member)"
    )


def find_pairs(engine: Engine) -> int:
    """Keep as `pairs(a, b)` the representatives that have turned out to be one thing, and count them."""
    selects = []
    if SAME_AS_ID in engine.touched:
        selects.append(_stated_pairs("known"))
    for rule in engine.program.uniqueness:
        keys = {key_of(pattern) for pattern in lower(rule.body)}
        if keys <= engine.present and keys & engine.touched:
            limit = f"WHERE len(members) <= {engine.settings.max_shared_key}" if rule.guarded else ""
            groups = groups_of(rule, "known", engine.identify)
            selects.append(f"SELECT list_min(members) AS a, unnest(members) AS b FROM ({groups}) {limit}")
    return _keep_pairs(engine, union(selects)) if selects else 0


def _keep_pairs(engine: Engine, query: str) -> int:
    if not keep(engine.cursor, "pairs", f"FROM ({query}) WHERE a != b"):
        return 0
    terms = [term_id(term) for term in engine.program.vocabulary]
    return keep(engine.cursor, "pairs", f"FROM pairs WHERE NOT ({among('a', terms)} OR {among('b', terms)})")


def _stated_pairs(relation: str) -> str:
    return f"SELECT s AS a, o AS b FROM {relation} WHERE p = {SAME_AS_ID} AND o & 1 = 0"


def merge_given(engine: Engine, given: str) -> list[str]:
    """Merge what is said outright to be the same, and return queries for the given facts after that."""
    if not _keep_pairs(engine, _stated_pairs(given)):
        return [f"SELECT s, p, o FROM {given}"]
    _choose_representatives(engine.cursor)
    keep(engine.cursor, "same", "FROM merging")
    engine.find_representatives()
    return [under_representatives(given)]


def merge_equals(engine: Engine) -> None:
    """Merge things and draw the consequences, until no two representatives are one thing."""
    cursor = engine.cursor
    while find_pairs(engine):
        _choose_representatives(cursor)
        keep(
            cursor,
            "same",
            """SELECT a.id, coalesce(b.representative, a.representative) AS representative
            FROM same a LEFT JOIN merging b ON a.representative = b.id UNION FROM merging""",
        )
        replaced = "(SELECT id FROM merging WHERE id != representative)"
        outdated = f"s IN {replaced} OR (p != {TYPE_ID} AND o IN {replaced})"
        engine.size -= keep(cursor, "outdated", f"FROM known WHERE {outdated}")
        cursor.execute(f"DELETE FROM known WHERE {outdated}")
        renamed = [driven_by(clause, 0, "known") for clause in engine.find_representatives()]
        engine.saturate(
            [
                under_representatives("outdated", "merging"),
                f"SELECT representative, {SAME_AS_ID}, representative FROM merging",
                *engine.selects(renamed),
            ]
        )


def _choose_representatives(cursor: Cursor) -> None:
    """Keep as `merging` the connected components of `pairs`, each under its first name, IRIs first."""
    keep(cursor, "roots", "SELECT a AS id, a AS root FROM pairs UNION SELECT b, b FROM pairs")
    while True:
        keep(cursor, "hooks", "SELECT greatest(a, b) AS id, min(least(a, b)) AS root FROM pairs GROUP BY 1")
        jump = "UPDATE {} a SET root = b.root FROM hooks b WHERE a.root = b.id"
        while cursor.execute(jump.format("hooks")).fetchall()[0][0]:
            pass
        cursor.execute(jump.format("roots"))
        apart = "FROM pairs JOIN roots x ON x.id = a JOIN roots y ON y.id = b WHERE x.root != y.root"
        if not keep(cursor, "pairs", f"SELECT DISTINCT x.root AS a, y.root AS b {apart}"):
            break
    keep(
        cursor,
        "merging",
        f"""SELECT id, arg_min(id, (kind = {Kind.BLANK:d}, length(term), term)) OVER (PARTITION BY root)
            AS representative FROM roots JOIN terms USING (id)""",
    )
