"""The descriptions of some things, from the tables of `parts` and `labels`. Arrow holds them until they are read."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from kb.reasoning.sql import TYPE_ID, Cursor
from kb.things.fields.description import IS_CHARGE, Description, Node, Origin, Value
from kb.things.gathering.parts import MANY_SHARERS, MAX_SHARED_TEXT
from kb.things.gathering.tables import as_batch
from kb.things.meanings import Meanings

MAX_SOURCES = 1000
_MOST_NAMES = 20
_UNSTATED = 10**9

_THINGS = f"""
    WITH members AS (
        SELECT thing, list_sort(list((rank, node, is_variant))) AS nodes FROM member GROUP BY thing),
    classes AS (
        SELECT thing, list(DISTINCT o) AS classes FROM member JOIN edge ON s = node
        WHERE p = {TYPE_ID} AND lends_classes GROUP BY thing),
    charges AS (SELECT thing, list(node) AS charges FROM reach WHERE is_charge GROUP BY thing),
    source_lists AS (
        SELECT thing, [item[2] FOR item IN list_sort(list((rank, url)))[:{MAX_SOURCES}]] AS sources,
            list_distinct(list(site)) AS sites FROM (
            SELECT thing, source, min(rank) AS rank FROM (
                SELECT thing, source, rank FROM home UNION ALL SELECT thing, source, {_UNSTATED} FROM said
                UNION ALL SELECT thing, source, if(rank = 1, -1, {_UNSTATED}) FROM own_page) GROUP BY ALL)
        JOIN sources USING (source) GROUP BY thing),
    pages AS (
        SELECT thing, list(source) AS pages,
            min_by(url, own_page.rank, 3) FILTER (home.rank IS NOT NULL) AS homes
        FROM own_page JOIN page USING (source) LEFT JOIN home USING (thing, source) GROUP BY thing),
    origins AS (
        SELECT thing, canonical, title, language, home.rank IS NOT NULL AS is_about_it, page_node.rank AS position
        FROM own_page JOIN page USING (source) LEFT JOIN home USING (thing, source)
        LEFT JOIN (SELECT node AS thing, source, rank FROM page_node) page_node USING (thing, source)
        WHERE own_page.rank = 1)
    SELECT thing, value.text, [item[2] FOR item IN nodes IF NOT item[3]], [item[2] FOR item IN nodes IF item[3]],
        coalesce(classes, []), coalesce(charges, []), coalesce(sources, []), coalesce(sites, []), coalesce(pages, []),
        coalesce(homes, []), coalesce(canonical, ''), coalesce(title, ''), coalesce(language, ''),
        coalesce(is_about_it, false), coalesce(position, 0)
    FROM members JOIN value ON id = thing LEFT JOIN classes USING (thing) LEFT JOIN charges USING (thing)
    LEFT JOIN source_lists USING (thing) LEFT JOIN pages USING (thing) LEFT JOIN origins USING (thing)
    ORDER BY thing"""

# Of each property of a node, the values on the first of the thing's own pages that has any, in its order. If none
# has, those that follow or that other pages state; but not for a repeat, whose IRI other pages may use for theirs.
_FACTS = f"""
    WITH own AS MATERIALIZED (
        SELECT thing, s, p, o, name, is_part OR node = thing AS may_borrow, sharers
        FROM reach JOIN fact ON s = node WHERE name != '' AND is_usual),
    names AS (
        SELECT s, p, o, property.name FROM name JOIN property ON id = p WHERE usual = p AND property.name != ''
        QUALIFY row_number() OVER (PARTITION BY s ORDER BY name.name_rank, o, p) <= {_MOST_NAMES}),
    links AS (
        FROM (SELECT DISTINCT thing, o AS node FROM own WHERE o & 1 = 0) ANTI JOIN reach USING (thing, node)),
    wanted AS MATERIALIZED (
        FROM own UNION ALL SELECT thing, s, p, o, name, true, {MANY_SHARERS} FROM links JOIN names ON s = node),
    stated AS (
        SELECT thing, s, p, o, rank, position
        FROM wanted JOIN own_page USING (thing) JOIN listed USING (source, s, p, o))
    SELECT thing, s, name, value.rowid AS value
    FROM wanted LEFT JOIN stated USING (thing, s, p, o) JOIN value ON id = o
    WHERE (may_borrow OR rank IS NOT NULL) AND (sharers < {MANY_SHARERS} OR size <= {MAX_SHARED_TEXT})
    QUALIFY coalesce(rank, {_UNSTATED}) = min(coalesce(rank, {_UNSTATED})) OVER (PARTITION BY thing, s, name)
    ORDER BY thing, s, name, position, o"""


class Gathered(NamedTuple):
    """One thing of a perspective: its nodes, and the pages that tell of it."""

    id: int
    address: str
    """Its IRI, or its blank node's label."""
    members: list[int]
    variants: list[int]
    classes: list[int]
    charges: list[int]
    sources: list[str]
    sites: list[str]
    pages: list[int]
    """The ids of the pages that it was read from."""
    homes: list[str]
    """The first of the pages that are about it."""
    canonical: str
    title: str
    language: str
    is_about_it: bool
    position: int
    """Its place among the things of its first page."""


class Descriptions:
    """The things in the table `result`, in the order of their ids. `values` has the rows of the table `value`."""

    def __init__(self, cursor: Cursor, values: pa.RecordBatch) -> None:
        self._values = values.select(["id", "kind", "text", "is_foreign"])
        self._things = as_batch(cursor.sql(_THINGS).to_arrow_table())
        facts = as_batch(cursor.sql(_FACTS).to_arrow_table())
        self._facts = facts.set_column(2, "name", facts["name"].dictionary_encode())
        self._owners = np.searchsorted(self._things["thing"], facts["thing"])

    def __len__(self) -> int:
        return len(self._things)

    def read(self, start: int, count: int, meanings: Meanings) -> Iterator[tuple[Gathered, Description]]:
        columns = (values.to_pylist() for values in self._things.slice(start, count).columns)
        things = list(map(Gathered, *columns))
        for thing, nodes in zip(things, self._nodes(start, len(things)), strict=True):
            for id in thing.charges:
                nodes.setdefault(id, {})[IS_CHARGE] = []
            url = thing.sources[0] if thing.sources else ""
            origin = Origin(url, thing.canonical, thing.title, thing.language, thing.is_about_it)
            members, variants = ([nodes.get(id, {}) for id in ids] for ids in (thing.members, thing.variants))
            type, kinds = meanings.type_and_kinds(thing.classes)
            yield (
                thing,
                Description(thing.address, type, kinds, origin, thing.sources, nodes, members, variants),
            )

    def _nodes(self, start: int, count: int) -> list[dict[int, Node]]:
        """A run is the values of one property of one node of one thing."""
        first, end = np.searchsorted(self._owners, [start, start + count])
        facts, owners = self._facts.slice(first, end - first), self._owners[first:end] - start
        subjects, names = np.asarray(facts["s"]), np.asarray(facts["name"].indices)
        is_first = np.ones(len(facts), bool)
        is_first[1:] = (np.diff(owners) != 0) | (subjects[1:] != subjects[:-1]) | (np.diff(names) != 0)
        starts = np.flatnonzero(is_first)
        values = list(
            map(Value, *(column.to_pylist() for column in self._values.take(facts["value"]).columns))
        )
        spelt = facts["name"].dictionary.to_pylist()
        found: list[dict[int, Node]] = [{} for _ in range(count)]
        keys = zip(*(column[starts].tolist() for column in (owners, subjects, names)), strict=True)
        for (owner, subject, name), (begin, stop) in zip(
            keys, pairwise([*starts.tolist(), len(facts)]), strict=True
        ):
            found[owner].setdefault(subject, {})[spelt[name]] = values[begin:stop]
        return found
