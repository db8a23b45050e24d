"""The place of each node on some pages, as the temporary table `place`.

| column | holds |
| --- | --- |
| `source`, `node`, `place` | a page, the representative of one of its subjects, and a `Place` |
| `leader`, `anchor` | for a main thing or a repeat: the result that stands for it, and that result's page |
| `rank`, `lends_classes` | its order among those that the leader stands for, and whether its classes count |
"""

from collections import defaultdict
from collections.abc import Collection, Iterator

from kb.model.namespaces import RDF
from kb.model.sites import site_of
from kb.model.terms import term_id
from kb.model.values import Kind
from kb.reasoning.sql import TYPE_ID, Cursor, among, column, drop, keep, quote
from kb.record.documents.page_texts import headings
from kb.record.record import Record
from kb.text.words import as_tokens
from kb.things.gathering.tables import UNRANKED, Role, as_arrow, keep_rows
from kb.things.selection.main_entity import Choice, Election, Node, Page, Place, title_segments
from kb.things.values import WELL_KNOWN, without_markup

MAX_VARIANTS = 100
"""How many URLs with one canonical are compared."""
_CANDIDATES = 60
_PAGE_COLUMNS = {"source": int, "url": str, "title": str, "language": str}
_CHOICE_COLUMNS = {
    "source": int,
    "node": int,
    "place": int,
    "leader": int,
    "anchor": int,
    "rank": int,
    "lends_classes": bool,
}


def _has(*wanted: Role) -> str:
    return f"roles & {sum(wanted)} != 0"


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
    SELECT source, coalesce(a.representative, s) AS s, p, coalesce(b.representative, o) AS o
    FROM stated_in('new_page') LEFT JOIN same a ON a.id = s LEFT JOIN same b ON b.id = o"""

_SUBJECTS = f"""
    SELECT source, s AS node, count(*) AS facts,
        coalesce(bit_or(roles), 0) | if(bool_or(axiom), {Role.TERM:d}, 0) AS roles,
        coalesce(list_sort(list(o) FILTER (counted)), []) AS classes,
        min((name_rank, o)) FILTER (name_rank < {UNRANKED} AND o & 1 = 1) AS name,
        coalesce(bit_xor(o) FILTER (occasion), 0) AS occasion,
        bool_or(p = {term_id(RDF("first"))}) AS is_list,
        bool_or(informative AND p != {TYPE_ID}) AS informative,
        bool_or(o & 1 = 1) AS speaks
    FROM statement LEFT JOIN property ON property.id = p LEFT JOIN class ON class.id = if(p = {TYPE_ID}, o, 0)
    GROUP BY source, s"""

_IS_WELL_KNOWN = " OR ".join(f"starts_with(address, {quote(namespace)})" for namespace in WELL_KNOWN)

_NODES = f"""
    WITH RECURSIVE spelt AS MATERIALIZED (SELECT id, kind, if(strlen(text) > 2000, left(text, 2000), text) AS text
        FROM terms_of('unspelt')),
    described AS MATERIALIZED (
        SELECT subject.* EXCLUDE (name), if(own.kind = {Kind.BLANK:d}, '', own.text) AS address,
            coalesce(if(starts_with(named.text, 'http'), '', named.text), '') AS name
        FROM subject JOIN spelt own ON own.id = node LEFT JOIN spelt named ON named.id = name[2]),
    inward AS MATERIALIZED (
        SELECT source, s, o, container, is_shoe FROM statement JOIN property ON id = p
        WHERE o & 1 = 0 AND p != {TYPE_ID} AND s != o),
    linked AS (
        SELECT inward.source, o AS node, bool_or(container) AS held, bool_and({_has(Role.COMMENT)}) AS comments,
            bool_or(is_shoe) AS claimed
        FROM inward JOIN subject ON subject.source = inward.source AND node = s GROUP BY ALL),
    judged AS MATERIALIZED (
        SELECT *, held IS NOT NULL AND (address = '' OR {_has(Role.PART)}) AND NOT (held AND name != '') AS depends
        FROM described LEFT JOIN linked USING (source, node)),
    -- Nodes that only hold one another are reached from nowhere, and so stay results.
    holds AS MATERIALIZED (
        SELECT inward.source, s, o FROM inward JOIN judged ON judged.source = inward.source AND node = o AND depends),
    reached AS (
        SELECT source, node FROM judged WHERE NOT depends
        UNION SELECT holds.source, o FROM reached JOIN holds ON holds.source = reached.source AND s = node)
    SELECT source, node, address, name, roles, classes, occasion, facts, CASE
        WHEN depends AND reached.node IS NOT NULL THEN {Place.PART:d}
        WHEN is_list OR {_has(Role.FURNITURE, Role.COMMENT)} OR comments THEN {Place.MINOR:d}
        WHEN {_has(Role.PART)} AND name = '' THEN {Place.MINOR:d}
        WHEN {_has(Role.INCIDENTAL)} AND title != '' THEN {Place.MINOR:d}
        -- A tag or a breadcrumb only names what it links to.
        WHEN title != '' AND NOT (claimed OR {_has(Role.TYPED)}) AND facts <= 6 THEN {Place.MINOR:d}
        WHEN {_has(Role.TYPED)} OR (informative OR title = '') AND (speaks OR address != '') THEN {Place.RESULT:d}
        ELSE {Place.MINOR:d} END AS place
    FROM judged LEFT JOIN reached USING (source, node) JOIN new_page USING (source)
    WHERE NOT ({_has(Role.TERM, Role.TUPLE)} OR {_IS_WELL_KNOWN})"""

_CANDIDATE_NODES = f"""
    SELECT source, node, address, name, roles, classes, occasion, place, facts FROM node
    WHERE place != {Place.PART:d} AND NOT {_has(Role.FURNITURE)}
    QUALIFY row_number() OVER (PARTITION BY source ORDER BY facts DESC, node) <= {_CANDIDATES}
    ORDER BY source, facts DESC, node"""


def _words(text: str) -> str:
    return as_tokens(without_markup(text[:400])) if text else ""


def affected_pages(cursor: Cursor, pages: Collection[int], renamed: Collection[int]) -> set[int]:
    """The pages whose places may change with some others', or with the names of some things."""
    changed = f"SELECT source FROM sources WHERE {among('source', pages)}"
    if renamed:
        changed += f""" UNION SELECT source FROM sources WHERE {among("source", renamed)} UNION (
            SELECT source FROM (SELECT DISTINCT s, source FROM stated WHERE {among("s", renamed)})
            QUALIFY row_number() OVER (PARTITION BY s ORDER BY source) <= {MAX_VARIANTS})"""
    keep_rows(cursor, "page", as_arrow([], _PAGE_COLUMNS))
    return set(column(cursor, _VARIANTS.format(pages=changed)))


class Places:
    """Also keeps `page(source, url, title, language)` for the pages that it has read."""

    def __init__(self, cursor: Cursor, record: Record, is_open: bool) -> None:
        self._cursor, self._record, self._is_open = cursor, record, is_open
        self.forget()

    def forget(self) -> None:
        keep_rows(self._cursor, "page", as_arrow([], _PAGE_COLUMNS))
        keep_rows(self._cursor, "place", as_arrow([], _CHOICE_COLUMNS))

    def read(self, pages: str) -> None:
        """Add the pages that a query selects as `source`, and those with the same canonical URLs."""
        cursor = self._cursor
        if not keep(cursor, "unread", f"FROM ({pages}) ANTI JOIN page USING (source)"):
            return
        if not (found := cursor.execute(_VARIANTS.format(pages="FROM unread")).fetchall()):
            return
        known = headings(self._record, [url for _, url, *_ in found])
        rows = [(source, url, *known.get(url, ("", ""))) for source, url, *_ in found]
        keep_rows(cursor, "new_page", as_arrow(rows, _PAGE_COLUMNS))
        keep(cursor, "statement", _STATEMENTS)
        keep(cursor, "subject", _SUBJECTS)
        keep(cursor, "unspelt", "SELECT node AS id FROM subject UNION SELECT name[2] FROM subject")
        keep(cursor, "node", _NODES)
        nodes = defaultdict(list)
        for source, node, address, name, *rest in cursor.execute(_CANDIDATE_NODES).fetchall():
            nodes[source].append(Node(node, address, _words(name), *rest))
        variants = defaultdict(list)
        for (source, url, canonical, compared, own), (_, _, title, _) in zip(found, rows, strict=True):
            segments = list(filter(None, map(_words, title_segments(title[:400]))))
            # A URL with a fragment is a wrapper's reading of a page, and no page of its own.
            alone = self._is_open and bool(title) and "#" not in url
            election = Election(Page(url, canonical, own, " ".join(segments), segments, alone, nodes[source]))
            shared = canonical if canonical not in ("", url) and site_of(canonical) == site_of(url) else url
            key = (shared, election.label) if compared and election.main and election.label else (source,)
            variants[key].append((url != shared, source, list(election.choices())))
        chosen = [
            row for group in variants.values() for row in _as_one(sorted(group, key=lambda item: item[0]))
        ]
        keep_rows(cursor, "choice", as_arrow(chosen, _CHOICE_COLUMNS))
        cursor.execute("""
            INSERT INTO page FROM new_page;
            INSERT INTO place FROM choice UNION ALL
            SELECT source, node, place, 0, source, 0, true FROM node ANTI JOIN choice USING (source, node)""")
        drop(cursor, "statement", "subject", "node")


def _as_one(
    pages: list[tuple[bool, int, list[Choice]]],
) -> Iterator[tuple[int, int, int, int, int, int, bool]]:
    """Pages with one canonical URL and main things of one name: the first's stands for the others'."""
    _, anchor, first = pages[0]
    rank = 0
    for _, source, choices in pages:
        main = choices[0].node if choices and choices[0].place == Place.MAIN else None
        for node, place, leader, lends_classes in choices:
            rank += 1
            if leader != main:
                yield source, node, place, leader, source, rank, lends_classes
            else:
                place = Place.MAIN if node == first[0].node else Place.REPEAT
                yield source, node, place, first[0].node, anchor, rank, lends_classes
