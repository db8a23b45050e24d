"""Labels, keys and sizes for some terms, as the temporary table `value`.

| column | holds |
| --- | --- |
| `id`, `kind`, `text`, `is_foreign` | as in `terms`; and whether it is tagged with another language than English |
| `size` | the bytes of a literal's text |
| `is_url`, `is_long` | whether it is a literal that is a URL; and one that is too long for a key |
| `label`, `named` | its readable text or its name; and whether a thing has a name, or is a page with a title |
| `key` | the same for all values that count as one; NULL if it cannot be chosen |
| `scale`, `ordinal`, `bucket`, `bare` | its size, if it has one |
"""

from collections.abc import Mapping

from kb.model.terms import Term, term_id
from kb.model.values import Kind
from kb.reasoning.sql import Cursor, among, drop, keep
from kb.record.documents.page_texts import headings
from kb.record.record import Record
from kb.text.conditions import ordinal
from kb.text.snippets import MAX_TEXT
from kb.things.gathering.tables import TermTables, as_arrow, keep_rows
from kb.things.values import IRI_MARK, MAX_KEY, bucket_of, iri_label, quantity_of, readable, text_key

_MANY_NODES = 30_000
"""For more than these, all names are fewer rows to read than the facts about them."""
_READ_COLUMNS = {
    "id": int,
    "label": str,
    "key": str,
    "scale": str,
    "ordinal": int,
    "bucket": str,
    "bare": bool,
}
_IS_URL = "(starts_with(text, 'http://') OR starts_with(text, 'https://')) AND NOT contains(text, ' ')"
# Most texts are their own labels. Python reads the rest: markup, accents, numbers, dates and durations.
_IS_PLAIN = (
    r"""kind IN (5, 6) AND regexp_full_match(text, '([A-OQ-Za-z]|P[a-z])[!-%''-;=-~]*( [!-%''-;=-~]+)*')"""
)
_SPELT = f"""
    SELECT id, kind, text, number, is_foreign, is_url, is_long,
        if(id & 1 = 0 OR is_url OR is_long, true, {_IS_PLAIN}) AS is_plain
    FROM (
        SELECT id, kind, if(strlen(text) > {MAX_TEXT}, left(text, {MAX_TEXT}), text) AS text, number,
            id & 1 = 1 AND {_IS_URL} AS is_url,
            if(strlen(text) > {MAX_KEY}, length(text) > {MAX_KEY}, false) AS is_long,
            if(kind = {Kind.TAGGED:d}, NOT regexp_matches(right(term, 20), '"@en(-[^"]*)?$'), false) AS is_foreign
        FROM terms_of('wanted_term'))"""
_LITERALS = f"""
    SELECT id, kind, text, strlen(text) AS size, is_foreign, is_url, is_long,
        coalesce(label, if(is_long, left(text, {MAX_KEY}), text)) AS label,
        nullif(if(is_url OR is_long, '', coalesce(key, lower(text))), '') AS key, scale, ordinal, bucket, bare
    FROM spelt LEFT JOIN read_text USING (id) WHERE id & 1 = 1"""
_BEST_NAMES = f"""
    SELECT s AS id, arg_min((label, key), (key IS NULL, name_rank, is_foreign, length(label), label)) AS best
    FROM name JOIN literal ON id = o WHERE label != '' AND NOT is_url AND kind >= {Kind.NUMBER:d} GROUP BY s"""
_NAMELESS = f"""
    SELECT id, text, source IS NOT NULL FROM spelt SEMI JOIN (FROM wanted WHERE labelled) USING (id)
    ANTI JOIN best_name USING (id) LEFT JOIN sources ON source = id WHERE kind = {Kind.IRI:d}"""
_VALUES = f"""
    SELECT *, false AS named FROM literal UNION ALL BY NAME
    SELECT id, kind, text, 0 AS size, false AS is_foreign, false AS is_url, false AS is_long,
        coalesce(best[1], label, '') AS label,
        coalesce(best IS NOT NULL OR named, false) AS named,
        if(kind = {Kind.IRI:d}, coalesce(best[2], key, '') || '{IRI_MARK}' || if(strlen(text) > 1000, NULL, text),
            best[2]) AS key
    FROM spelt LEFT JOIN best_name USING (id) LEFT JOIN other_name USING (id) WHERE id & 1 = 0"""


def _read_literal(id: int, kind: int, text: str, number: float | None) -> tuple[object, ...]:
    label = ("Yes" if number else "No") if kind == Kind.BOOLEAN else readable(text)
    if not (quantity := quantity_of(kind, text, number)):
        return id, label, text_key(label), None, None, None, None
    return (
        id,
        label,
        text_key(label),
        quantity.scale,
        ordinal(quantity.number),
        bucket_of(quantity),
        quantity.bare,
    )


class Labeller:
    """The maker of `value`. `constants` has the labels that ontologies give to things outside the facts."""

    def __init__(self, record: Record, tables: TermTables, constants: Mapping[Term, str]) -> None:
        self._record, self._tables = record, tables
        self._constants = {term_id(term): label for term, label in constants.items()}

    def describe(self, cursor: Cursor, wanted: str) -> None:
        """`wanted` selects `(id, labelled)`. A nameless IRI gets a label only if it is `labelled`.

        This also leaves `name(s, p, o, name_rank)`, with every name of those things.
        """
        keep(
            cursor,
            "wanted",
            f"SELECT id, bool_or(labelled) AS labelled FROM ({wanted}) AS _(id, labelled) GROUP BY id",
        )
        count = keep(cursor, "wanted_node", "SELECT id AS s FROM wanted WHERE id & 1 = 0")
        facts = "merged SEMI JOIN wanted_node USING (s)" if count > _MANY_NODES else "about('wanted_node')"
        keep(
            cursor,
            "name",
            f"""SELECT s, p, o, name_rank FROM {facts} JOIN property ON id = p
            WHERE {among("p", self._tables.names)} AND o & 1 = 1""",
        )
        keep(cursor, "wanted_term", "SELECT id FROM wanted UNION SELECT o FROM name")
        keep(cursor, "spelt", _SPELT)
        odd = cursor.execute("SELECT id, kind, text, number FROM spelt WHERE NOT is_plain").fetchall()
        keep_rows(cursor, "read_text", as_arrow([_read_literal(*row) for row in odd], _READ_COLUMNS))
        cursor.execute(f"CREATE OR REPLACE TEMP VIEW literal AS {_LITERALS}")
        keep(cursor, "best_name", _BEST_NAMES)
        nameless = cursor.execute(_NAMELESS).fetchall()
        pages = [address for _, address, is_page in nameless if is_page]
        titles = (
            {url: readable(title)[:MAX_KEY] for url, (title, _) in headings(self._record, pages).items()}
            if pages
            else {}
        )
        rows = []
        for id, address, _ in nameless:
            name = self._constants.get(id) or titles.get(address)
            label = name or iri_label(address)[:MAX_KEY]
            rows.append((id, label, text_key(label), bool(name)))
        keep_rows(cursor, "other_name", as_arrow(rows, {"id": int, "label": str, "key": str, "named": bool}))
        keep(cursor, "value", _VALUES)
        drop(cursor, "spelt", "read_text")
