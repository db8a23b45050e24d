"""The tables in the segments of the stated view, and reading the segments as one.

The first, the base, held every document when it was written. Each later one holds the documents that changed
next, and lists in `replaced` those of them, and the removed ones, that an earlier segment has.
"""

from kb.model.terms import iri, term_id
from kb.reasoning import dictionary
from kb.reasoning.sql import KEY, RAW, Cursor, quote
from kb.views import page_keys
from kb.views.folder import Manifest
from kb.views.tiers import Tiers

BY_SOURCE = {
    "sources": "source BIGINT, url VARCHAR, site VARCHAR, trusted BOOLEAN, aliases VARCHAR[], "
    "canonical VARCHAR, delegates VARCHAR[]",
    # `ontology` is the one that a SHOE claim commits to. An RDF fact has 0: its term decides.
    # `position` rises in the order in which a document states its facts.
    "stated": f"s BIGINT {RAW}, p BIGINT, o BIGINT {RAW}, source BIGINT, ontology BIGINT, position BIGINT",
    # The whole of each list that holds a value more than once.
    "repeats": "s BIGINT, p BIGINT, o BIGINT, source BIGINT, position BIGINT",
    "axioms": "source BIGINT, s VARCHAR, p VARCHAR, o VARCHAR",
    "shoe": "source BIGINT, iri VARCHAR, definition BLOB",
    "mentions": "source BIGINT, iri VARCHAR, url VARCHAR",
    "problems": "source BIGINT, code VARCHAR, severity VARCHAR, line INTEGER, message VARCHAR",
    "names": page_keys.NAMES,
}
TABLES = BY_SOURCE | {
    "terms": dictionary.TERM_COLUMNS,
    "fragments": page_keys.FRAGMENTS,
    # How many more facts, or fewer, use a class or property than in the segments before.
    "usage": "key BIGINT, term VARCHAR, facts BIGINT",
    "replaced": "source BIGINT",
}


def source_id(url: str) -> int:
    return term_id(iri(url))


def create_tables(cursor: Cursor, name: str) -> None:
    cursor.execute("; ".join(f"CREATE TABLE {name}.{table} ({columns})" for table, columns in TABLES.items()))


def relation_in(manifest: Manifest, table: str) -> str:
    """SQL for one of `TABLES`, or for `digests`, `uses(source, key, term)`, `joined` or `pins`."""
    tiers = Tiers(manifest["segments"])
    match table:
        case "terms":
            query = dictionary.terms_in(*tiers.tables("terms"))
        case "digests":
            query = dictionary.digests_in(*tiers.tables("terms"))
        case "usage":
            query = f"{summed_usage(tiers)} HAVING sum(facts) > 0"
        case "uses":
            keys = f"SELECT DISTINCT source, {KEY} AS key FROM {relation_in(manifest, 'stated')}"
            query = (
                f"SELECT source, key, term FROM ({keys}) JOIN {relation_in(manifest, 'usage')} USING (key)"
            )
        case "joined":
            query = f"FROM {tiers.latest(table)}"
        case "pins":
            rows = [f"({quote(iri)}, {quote(site)}, {rank})" for iri, site, rank in manifest["pins"]]
            values = ", ".join(["('', '', -1)", *rows])
            query = f"FROM (VALUES {values}) pins(iri, site, rank) WHERE rank >= 0"
        case _:
            query = tiers.layered(table, "replaced", "source") if table in BY_SOURCE else tiers.whole(table)
    return f"({query})"


def summed_usage(tiers: Tiers) -> str:
    rows = tiers.whole("usage")
    return f"SELECT key, any_value(term) AS term, sum(facts)::BIGINT AS facts FROM ({rows}) GROUP BY key"
