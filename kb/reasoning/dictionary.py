"""The `terms` relation, and turning terms into its rows, a column at a time."""

from collections.abc import Sequence

from kb.model.durations import MAY_BE_TEXT
from kb.model.errors import StoreError
from kb.model.namespaces import XSD
from kb.model.terms import Term, term_id
from kb.model.values import Kind, value_of
from kb.reasoning.lending import lent_rows
from kb.reasoning.sql import RAW, Cursor, among, column, keep, quote

TERM_COLUMNS = (
    f"id BIGINT {RAW}, term VARCHAR {RAW}, kind TINYINT, "
    f"text VARCHAR {RAW}, number DOUBLE, value BIGINT {RAW}, digest INTEGER {RAW}"
)
"""`digest` is a second hash. It tells a known term from another with its id, without reading either."""

_DIGEST = "(hash(term) >> 33)::INTEGER"

_TYPED = "id & 1 = 1 AND ends_with(term, '>')"
_PLAIN_INTEGER = (
    "regexp_full_match(term, " + quote(f'"(0|-?[1-9][0-9]{{0,14}})"\\^\\^<{XSD.iri}integer>') + ")"
)
_DURATION = f"""(term ^@ '"P' OR term ^@ '"-P') AND regexp_full_match(term, {quote(MAY_BE_TEXT)})"""
_WORKED_OUT_AT_ONCE = 50_000
_WORKED_OUT = {"id": "BIGINT", "kind": "TINYINT", "number": "DOUBLE", "value": "BIGINT"}
_STORED_TEXT = """if(id & 1 = 0 OR ends_with(term, '"'), NULL, regexp_extract(term, '^".*"') ->> '$')"""
_TEXT = """coalesce(text, CASE
    WHEN term ^@ '_' THEN term WHEN term ^@ '"' AND contains(term, '\\') THEN term ->> '$' ELSE term[2:-2] END)"""


class CollisionError(StoreError):
    """Each of `terms` has the id of another term."""

    def __init__(self, terms: Sequence[Term]) -> None:
        super().__init__(
            f"The term {terms[0][:200]} has the same internal id as another, so the two cannot be told apart. "
            "Change or remove it."
        )
        self.terms = terms


def digests_in(*tables: str) -> str:
    """The query behind `digests`."""
    return " UNION ALL ".join(f"SELECT id, digest FROM {table}" for table in tables)


def keep_unknown(cursor: Cursor, table: str, source: str, digests: str | None) -> int:
    """Keep, once each and in order of id, the terms of `source(id, term)` that are not in `digests`, and count them.

    Raises CollisionError for a term that has the id of a known one, or of one that sorts before it.
    """
    count = keep(
        cursor,
        table,
        "SELECT id, any_value(term) AS term, min(hash(term)) != max(hash(term)) AS is_shared "
        f"FROM {source} GROUP BY id ORDER BY id",
    )
    rivals: list[Term] = []
    if digests:
        keep(cursor, "known_digests", f"FROM {digests} SEMI JOIN {table} USING (id)")
        query = (
            f"SELECT DISTINCT term FROM {source} JOIN known_digests k USING (id) WHERE k.digest != {_DIGEST}"
        )
        rivals = column(cursor, query)
        count = keep(cursor, table, f"FROM {table} ANTI JOIN known_digests USING (id)")
    if shared := column(cursor, f"SELECT id FROM {table} WHERE is_shared"):
        query = (
            f"SELECT list_sort(list(DISTINCT term))[2:] FROM {source} WHERE {among('id', shared)} GROUP BY id"
        )
        rivals += [term for terms in column(cursor, query) for term in terms]
    if rivals:
        raise CollisionError(rivals)
    return count


def terms_in(*tables: str) -> str:
    """The query behind `terms`. Tables with `TERM_COLUMNS` store `text` only for typed and tagged literals."""
    rows = " UNION ALL ".join(f"FROM {table}" for table in tables)
    return f"SELECT * EXCLUDE digest REPLACE ({_TEXT} AS text) FROM ({rows})"


def _work_out(id: int, term: Term) -> tuple[int, int, float | None, int]:
    kind, number, canonical = value_of(term)
    return id, int(kind), number, term_id(canonical)


def describe(cursor: Cursor, source: str, target: str) -> None:
    """Add the distinct terms of the table `source(id, term)` to `target`, with their kinds and values."""
    query = f"SELECT id, term FROM {source} WHERE ({_TYPED} AND NOT {_PLAIN_INTEGER}) OR ({_DURATION})"
    typed = cursor.sql(query).to_arrow_table()
    for start in range(0, len(typed) or 1, _WORKED_OUT_AT_ONCE):
        rows = list(map(_work_out, *typed.slice(start, _WORKED_OUT_AT_ONCE).to_pydict().values()))
        statement = "INSERT INTO worked_out" if start else "CREATE OR REPLACE TEMP TABLE worked_out AS"
        with lent_rows(cursor, rows, _WORKED_OUT) as relation:
            cursor.execute(f"{statement} FROM {relation}")
    cursor.execute(f"""
        INSERT INTO {target}
        SELECT id, term, coalesce(kind, CASE
                WHEN starts_with(term, '<') THEN {Kind.IRI:d} WHEN id & 1 = 0 THEN {Kind.BLANK:d}
                WHEN ends_with(term, '"') THEN {Kind.STRING:d}
                WHEN ends_with(term, '>') THEN {Kind.NUMBER:d} ELSE {Kind.TAGGED:d} END),
            {_STORED_TEXT},
            CASE WHEN kind IS NULL AND {_TYPED} THEN split_part(term, '"', 2)::DOUBLE ELSE number END,
            coalesce(value, id), {_DIGEST}
        FROM (SELECT id, term FROM {source}) LEFT JOIN worked_out USING (id)""")
