"""Reasoning from nothing, and after a change (Gupta, Mumick and Subrahmanian's delete and rederive)."""

from kb.reasoning.engine import FEW, Engine
from kb.reasoning.equality import find_pairs, merge_equals, merge_given, under_representatives
from kb.reasoning.firing import aimed_at, driven_by
from kb.reasoning.program import key_of, lower
from kb.reasoning.sql import SAME_AS_ID, TYPE_ID, among, column, keep, scalar, union

# Past this share of a perspective, undoing a change costs more than reasoning from nothing.
_DOOMED_SHARE = 0.1
_DOOMED_ALWAYS_ALLOWED = 20_000


def materialise(engine: Engine, given: str) -> None:
    """Fill an empty `known` with the facts of the relation `given` and all that follows."""
    unconditional = [driven_by(clause, 0, "known") for clause in engine.program.clauses if not clause.body]
    engine.saturate([*merge_given(engine, given), *engine.selects(unconditional)])
    merge_equals(engine)


def update(engine: Engine, given: str) -> bool:
    """Bring `known` in line with `given`, which has lost the table `lost` and gained the table `gained`.

    `known` must be a fixed base less the table `removed`, plus the table `added`. Returns False, leaving
    those two unusable, if the change is large or alters which things are the same: reason from nothing then.
    """
    cursor = engine.cursor
    has_merged = bool(scalar(cursor, "SELECT 1 FROM same LIMIT 1"))
    if has_merged:
        engine.find_representatives()
    gained = under_representatives("gained") if has_merged else "FROM gained"
    doomed_keys = _doom(engine, given, has_merged)
    if doomed_keys is None or (has_merged and _may_split(engine, doomed_keys)):
        return False
    selects = [gained]
    if doomed_keys:
        engine.size -= scalar(cursor, "SELECT count(*) FROM doomed")
        cursor.execute(
            "INSERT INTO removed FROM doomed ANTI JOIN added USING (s, p, o); "
            "DELETE FROM added WHERE (s, p, o) IN (SELECT (s, p, o) FROM doomed)"
        )
        clauses = [clause for key in doomed_keys for clause in engine.program.concluding.get(key, ())]
        selects += engine.selects(aimed_at(clause, "doomed") for clause in clauses if engine.is_live(clause))
        engine.touched |= doomed_keys
    engine.saturate(selects)
    if has_merged and _order_may_matter(engine):
        return False
    return not find_pairs(engine)


def _doom(engine: Engine, given: str, has_merged: bool) -> set[int] | None:
    """Keep as `doomed` the facts that may rest on a lost one, and return their keys."""
    cursor = engine.cursor
    budget = max(_DOOMED_ALWAYS_ALLOWED, int(engine.size * _DOOMED_SHARE))
    keep(cursor, "doomed", "FROM lost LIMIT 0")
    doomed_keys: set[int] = set()
    selects = ["FROM lost"]
    while selects:
        count = keep(
            cursor,
            "delta",
            f"FROM (SELECT DISTINCT s, p, o FROM ({union(selects)})) "
            f"ANTI JOIN doomed USING (s, p, o) LIMIT {budget + 1}",
        )
        if count > budget:
            return None
        if count:
            count = _spare_given(engine, given, count)
        if not count:
            break
        budget -= count
        keys, _ = engine.survey("delta", count)
        if SAME_AS_ID in keys or (has_merged and _mentions_merged(engine, "delta")):
            return None
        cursor.execute("INSERT INTO doomed FROM delta")
        doomed_keys |= keys
        firings = engine.set_off(keys, "delta")
        for key in keys & engine.program.transitive.keys():
            firings += [driven_by(engine.program.transitive[key], position, "delta") for position in (0, 1)]
        selects = engine.copies(keys, "delta") + engine.selects(firings)
    return doomed_keys


def _spare_given(engine: Engine, given: str, count: int) -> int:
    """Take out of `delta` what is still given, or is a copy of a given fact about the same thing.

    Most things have a stated class below the one in doubt, so this usually ends the cascade at once.
    """
    cursor = engine.cursor
    subjects = column(cursor, "SELECT DISTINCT s FROM delta") if count <= FEW else None
    about = "s IN (SELECT s FROM delta)" if subjects is None else among("s", subjects)
    size = keep(cursor, "still_given", f"FROM {given} WHERE {about}")
    sure = union(["FROM still_given", *engine.copies(engine.survey("still_given", size)[0], "still_given")])
    return keep(cursor, "delta", f"FROM delta ANTI JOIN ({sure}) USING (s, p, o)")


def _mentions_merged(engine: Engine, relation: str) -> bool:
    names = "(SELECT id FROM same)"
    query = f"SELECT 1 FROM {relation} WHERE s IN {names} OR (p != {TYPE_ID} AND o IN {names}) LIMIT 1"
    return bool(scalar(engine.cursor, query))


def _may_split(engine: Engine, doomed_keys: set[int]) -> bool:
    """Whether a merger may rest on a doomed fact that mentions none of the merged names."""
    return any(
        key_of(pattern) in doomed_keys and rule.member not in pattern
        for rule in engine.program.uniqueness
        for pattern in lower(rule.body)
    )


def _order_may_matter(engine: Engine) -> bool:
    """Whether a merged thing gained a fact that reasoning from nothing would test, or count, unmerged."""
    program = engine.program
    keys = {key_of(pattern) for rule in program.uniqueness if rule.guarded for pattern in lower(rule.body)}
    keys.update(key for clause in program.clauses if clause.rule.tests for key in clause.keys)
    return bool(keys & engine.touched) and _mentions_merged(engine, "gained")
