"""The facts around some nodes, from the views."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from kb.model.namespaces import RDF
from kb.model.terms import Term, term_id
from kb.reasoning.sql import Cursor, among, id_table
from kb.things.gathering.labels import Labeller

_SORTED = 3000
"""More values than this of one property stay in the order of their ids."""
_FIRST, _REST = term_id(RDF("first")), term_id(RDF("rest"))


class Label(NamedTuple):
    term: Term
    kind: int
    text: str
    label: str
    named: bool
    order: tuple[bool, int, str]


class Values(NamedTuple):
    """One node's values along one property. `skipped` of them came before these."""

    ids: list[int]
    total: int
    skipped: int


def links_of(
    cursor: Cursor,
    nodes: Collection[int],
    inverse: bool,
    start: int,
    end: int,
    along: Collection[int] | None = None,
) -> dict[int, dict[int, Values]]:
    """By node and property. Of very many values, only those from `start` to before `end` are read."""
    here, there = ("o", "s") if inverse else ("s", "o")
    wanted = among(here, nodes) + ("" if along is None else f" AND {among('p', along)}")
    rows = cursor.execute(f"""
        SELECT node, p, list(other ORDER BY other), any_value(total) FROM (
            SELECT {here} AS node, p, {there} AS other, count(*) OVER each AS total,
                row_number() OVER (each ORDER BY {there}) AS place
            FROM {"merged" if inverse else "by_subject"} WHERE {wanted} WINDOW each AS (PARTITION BY {here}, p))
        WHERE total <= {_SORTED} OR place BETWEEN {start + 1} AND {end}
        GROUP BY node, p ORDER BY node, p""").fetchall()
    found: dict[int, dict[int, Values]] = defaultdict(dict)
    for node, along_id, ids, total in rows:
        found[node][along_id] = Values(ids, total, start if total > _SORTED else 0)
    return found


def list_items(cursor: Cursor, head: int, limit: int) -> list[tuple[int, int]]:
    """The cells of an RDF list, each with its member."""
    return cursor.execute(f"""
        WITH RECURSIVE rest AS MATERIALIZED (SELECT s, o FROM merged WHERE p = {_REST}), cell AS (
            SELECT {head}::BIGINT AS id, 1 AS place
            UNION SELECT o, place + 1 FROM cell JOIN rest ON s = id WHERE place < {limit})
        SELECT s, min(o) FROM cell JOIN by_subject ON s = id AND p = {_FIRST}
        GROUP BY s ORDER BY min(place)""").fetchall()


def labels_of(cursor: Cursor, labeller: Labeller, ids: Iterable[int]) -> dict[int, Label]:
    """Of those that the view has."""
    wanted = set(ids)
    labeller.describe(cursor, f"SELECT id, true FROM {id_table(wanted, 'id')}")
    rows = cursor.execute(f"""
        SELECT id, term, value.kind, value.text, label, named, if(bare, ordinal, NULL), coalesce(key, label)
        FROM value JOIN (SELECT id, term FROM terms WHERE {among("id", wanted)}) USING (id)""").fetchall()
    return {id: Label(*fields, (size is None, size or 0, key)) for id, *fields, size, key in rows}  # type: ignore[call-arg]
