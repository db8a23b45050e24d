"""What each node is on some pages, as the temporary table `page_node`. `kb.things.selection` decides that.

| column | holds |
| --- | --- |
| `source`, `node`, `prominence` | a page, the representative of one of its subjects, and a `Prominence` |
| `leader`, `anchor` | for a main entity, a repeat or a variant: the thing that stands for it, and that thing's page |
| `rank`, `lends_classes` | its order among those that the leader stands for, and whether its classes count |
| `holders`, `is_charge` | how many of the page's nodes link to it, and whether it is a price for delivery |
| `is_native` | whether it is a thing whose IRI is on the page's site |
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from kb.model.sites import site_of
from kb.model.values import Kind
from kb.reasoning.sql import Cursor, among, column, drop, keep
from kb.record.documents.page_texts import headings
from kb.record.record import Record
from kb.things.gathering.tables import as_arrow, keep_rows
from kb.things.meanings import Meanings, Role
from kb.things.selection.choices import Choice, choose
from kb.things.selection.nodes import MAX_READ, Prominence, Statement, is_read, read_nodes
from kb.things.selection.page import Page

MAX_VARIANTS = 100
"""How many URLs with one canonical are compared."""
SHARED_FACTS, SHARED_FACTS_PER_FACT = 60, 10
"""A thing's `allowance` of facts in parts that it shares: the first, or the second times its share of its page."""
_STATEMENTS_AT_ONCE = 50_000
_PAGE_COLUMNS = {"source": int, "url": str, "canonical": str, "title": str, "language": str, "allowance": int}
_NODE_COLUMNS = {
    **dict.fromkeys(("source", "node", "prominence", "leader", "anchor", "rank", "holders"), int),
    **dict.fromkeys(("lends_classes", "is_charge", "is_native"), bool),
}

_VARIANTS = f"""
    WITH asked AS MATERIALIZED (
        SELECT source, url, canonical FROM sources SEMI JOIN ({{pages}}) USING (source)),
    keys AS (SELECT unnest([url, canonical]) AS key FROM asked),
    variants AS (
        SELECT source, url, canonical FROM sources WHERE if(canonical = '', url, canonical) IN (FROM keys)
        QUALIFY row_number() OVER (
            PARTITION BY if(canonical = '', url, canonical), site ORDER BY url != canonical, url) <= {MAX_VARIANTS})
    SELECT source, url, canonical, bool_or(compared), coalesce(any_value(representative), source)
    FROM (SELECT *, false AS compared FROM asked UNION ALL SELECT *, true FROM variants ANTI JOIN page USING (source))
    LEFT JOIN same ON id = source GROUP BY source, url, canonical ORDER BY url"""

_STATEMENTS = """
    SELECT source, coalesce(a.representative, s) AS s, p, coalesce(b.representative, o) AS o, position
    FROM stated_in('new_page') LEFT JOIN same a ON a.id = s LEFT JOIN same b ON b.id = o"""
_TEXTS = f"""
    SELECT id, if(kind > {Kind.IRI:d} AND strlen(text) > {MAX_READ}, left(text, {MAX_READ}), text)
    FROM terms_of('wanted_text') WHERE kind != {Kind.BLANK:d}"""

_NodeRow: TypeAlias = tuple[int, int, int, int, int, int, int, bool, bool, bool]


class _Source(NamedTuple):
    id: int
    url: str
    canonical: str
    is_compared: bool
    """Whether it is among the first pages that have its canonical URL."""
    own: int


def affected_pages(cursor: Cursor, pages: Collection[int], renamed: Collection[int]) -> set[int]:
    """The pages whose things may change with some other pages, or with the names of some things."""
    changed = f"SELECT source FROM sources WHERE {among('source', pages)}"
    if renamed:
        changed += f""" UNION SELECT source FROM sources WHERE {among("source", renamed)} UNION (
            SELECT source FROM (SELECT DISTINCT s, source FROM stated WHERE {among("s", renamed)})
            QUALIFY row_number() OVER (PARTITION BY s ORDER BY source) <= {MAX_VARIANTS})"""
    keep_rows(cursor, "page", as_arrow([], _PAGE_COLUMNS))
    return set(column(cursor, _VARIANTS.format(pages=changed)))


class PageReader:
    """The filler of `page_node`, and of `page(source, url, canonical, title, language, allowance)`.

    In an open perspective, a page that describes nothing is a thing too.
    """

    def __init__(self, cursor: Cursor, record: Record, meanings: Meanings, is_open: bool) -> None:
        self._cursor, self._record, self._meanings, self._is_open = cursor, record, meanings, is_open
        self._read_properties = [item.id for item in meanings.properties.values() if is_read(item)]
        self.forget()

    def forget(self) -> None:
        keep_rows(self._cursor, "page", as_arrow([], _PAGE_COLUMNS))
        keep_rows(self._cursor, "page_node", as_arrow([], _NODE_COLUMNS))

    def read(self, pages: str) -> None:
        """Add the pages that a query selects as `source`, and those with the same canonical URLs."""
        cursor = self._cursor
        if not keep(cursor, "unread", f"FROM ({pages}) ANTI JOIN page USING (source)"):
            return
        found = [_Source(*row) for row in cursor.execute(_VARIANTS.format(pages="FROM unread")).fetchall()]
        if not found:
            return
        known = headings(self._record, [source.url for source in found])
        chosen = self._choose(found, {url: title for url, (title, _) in known.items()})
        rows = [
            (*source[:3], *known.get(source.url, ("", "")), _allowance(chosen[source.id])) for source in found
        ]
        keep_rows(cursor, "new_page", as_arrow(rows, _PAGE_COLUMNS))
        groups = defaultdict(list)
        for source in found:
            groups[_group_of(source, chosen[source.id], known.get(source.url, ("", ""))[0])].append(source)
        nodes = [row for group in groups.values() for row in _as_one(group, chosen)]
        keep_rows(cursor, "new_node", as_arrow(nodes, _NODE_COLUMNS))
        cursor.execute("INSERT INTO page FROM new_page; INSERT INTO page_node FROM new_node")
        drop(cursor, "new_node")

    def _choose(self, sources: list[_Source], titles: dict[str, str]) -> dict[int, list[Choice]]:
        cursor = self._cursor
        keep_rows(cursor, "new_page", as_arrow([source[:1] for source in sources], {"source": int}))
        keep(cursor, "statement", _STATEMENTS)
        values = f"SELECT o FROM statement WHERE {among('p', self._read_properties)}"
        keep(cursor, "wanted_text", f"SELECT s AS id FROM statement UNION {values}")
        ids, words = cursor.sql(_TEXTS).to_arrow_table().columns
        texts = dict(zip(ids.to_pylist(), words.to_pylist(), strict=True))
        pages = {source.id: (source, titles.get(source.url, "")) for source in sources}

        def choices(id: int, statements: Iterator[Statement]) -> list[Choice]:
            source, title = pages[id]
            nodes = read_nodes(statements, self._meanings, texts, bool(title))
            # A URL with a fragment is a wrapper's reading of a page, and no page of its own.
            is_alone = self._is_open and bool(title) and "#" not in source.url
            return choose(Page(source.url, source.canonical, source.own, title, is_alone, nodes))

        stated = groupby(self._statements(), itemgetter(0))
        found = {id: choices(id, map(itemgetter(1), rows)) for id, rows in stated}
        drop(cursor, "statement")
        return found | {id: choices(id, iter(())) for id in pages if id not in found}

    def _statements(self) -> Iterator[tuple[int, Statement]]:
        query = self._cursor.sql("SELECT source, s, p, o FROM statement ORDER BY source, position")
        for batch in query.to_arrow_reader(_STATEMENTS_AT_ONCE):
            sources, *statements = (values.to_numpy().tolist() for values in batch.columns)
            yield from zip(sources, zip(*statements, strict=True), strict=True)


def _allowance(choices: list[Choice]) -> int:
    things = sum(choice.prominence <= Prominence.THING for choice in choices)
    facts = sum(choice.node.facts for choice in choices)
    return max(SHARED_FACTS, SHARED_FACTS_PER_FACT * facts // max(things, 1))


def _main_of(choices: list[Choice]) -> Choice | None:
    return choices[0] if choices and choices[0].prominence == Prominence.MAIN else None


def _shared_url(source: _Source) -> str:
    return (
        source.canonical
        if source.canonical and site_of(source.canonical) == site_of(source.url)
        else source.url
    )


def _group_of(source: _Source, choices: list[Choice], title: str) -> tuple[object, ...]:
    """The same for the pages with one canonical URL whose main entities have one name."""
    main = _main_of(choices)
    label = main and (main.node.words or title)
    return (_shared_url(source), label) if source.is_compared and label else (source.id,)


def _as_one(group: list[_Source], chosen: dict[int, list[Choice]]) -> Iterator[_NodeRow]:
    """The main entity of the canonical page, or else of the first, stands for those of the others."""
    group.sort(key=lambda source: source.url != _shared_url(source))
    anchor, first = group[0].id, _main_of(chosen[group[0].id])
    rank = 0
    for source in group:
        main, site = _main_of(chosen[source.id]), site_of(source.url)
        for node, prominence, leader, lends_classes in chosen[source.id]:
            rank += 1
            is_native = prominence <= Prominence.THING and site_of(node.address) == site
            marks = lends_classes, bool(node.roles & Role.CHARGE), is_native
            if not (main and first) or leader != main.leader:
                yield source.id, node.id, prominence, leader, source.id, rank, node.holders, *marks
                continue
            if prominence != Prominence.VARIANT:
                prominence = Prominence.MAIN if node.id == first.leader else Prominence.REPEAT
            yield source.id, node.id, prominence, first.leader, anchor, rank, node.holders, *marks
