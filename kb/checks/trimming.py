"""The things that pass a limit of `kb.things`. They are gathered as for an index, but from the stated facts."""

from collections.abc import Collection, Iterator

from kb.model.problems import Problem
from kb.model.terms import iri, term_id
from kb.reasoning.sql import TYPE_ID, Cursor, among, column, keep
from kb.record.record import Record
from kb.things.fields.offers import MAX_RECORDS
from kb.things.fields.texts import MAX_LISTED
from kb.things.gathering.batches import Batches, Scope
from kb.things.gathering.labels import Labeller
from kb.things.gathering.pages import SHARED_FACTS
from kb.things.gathering.paths import MAX_PATHS, follow_paths
from kb.things.gathering.tables import TermTables
from kb.things.terms import TermReader
from kb.things.vocabulary import MAX_STEPS
from kb.views.view import View

_CAUSES = {
    "thing = node": f"its parts lead to more than {MAX_PATHS} paths, or to the same values by very many",
    "thing != node": "it shares more facts with other things or pages than its own page allows for",
}
_LONG_LISTS = f"""
    SELECT DISTINCT thing FROM reach JOIN (
        SELECT s AS node FROM fact WHERE is_usual GROUP BY s, p, name
        HAVING count(*) > if(name IN ('offers', 'hasvariant'), {MAX_RECORDS}, {MAX_LISTED})) USING (node)"""
_LONG_LIST = f"it has more than {MAX_RECORDS} offers or variants, or {MAX_LISTED} values of another property"
_WALKS = """
    SELECT merged.s, sum(1 + coalesce(walks, 0))::DOUBLE AS walks
    FROM merged LEFT JOIN walk ON walk.s = o GROUP BY ALL"""


def trimmed_things(record: Record, view: View, only: Collection[str] | None) -> Iterator[Problem]:
    """With `only`, just the things of those documents."""
    with view.cursor() as cursor:
        if not (pages := _large_pages(cursor, only)):
            return
        terms = TermReader(view)
        tables = TermTables(terms.vocabulary(*_terms_in_use(cursor, view)))
        labeller = Labeller(record, tables, {})
        scope = Scope("SELECT id AS source FROM large_page", "FROM large_page LIMIT 0", {"large_page": pages})
        for _ in Batches(view, record, tables).each(cursor, scope):
            follow_paths(cursor)
            for url, label, cause in _trimmed(cursor, labeller):
                if only is None or url in only:
                    thing = f'"{label[:60]}"' if label else "a thing"
                    message = f"Search and tables hold only part of {thing}: {cause}."
                    yield Problem("trimmed", "info", url, None, message)


def _large_pages(cursor: Cursor, only: Collection[str] | None) -> list[int]:
    """The pages with a node from which more facts can be reached than the lowest limit allows."""
    keep(cursor, "walk", "SELECT s, count(*) AS walks FROM merged GROUP BY s")
    for _ in range(MAX_STEPS - 1):
        keep(cursor, "walk", _WALKS)
    keep(cursor, "large_node", f"SELECT s AS id FROM walk WHERE walks > {SHARED_FACTS}")
    wanted = "true" if only is None else among("source", [term_id(iri(url)) for url in only])
    return column(cursor, f"SELECT DISTINCT source FROM stated_about('large_node') WHERE {wanted}")


def _terms_in_use(cursor: Cursor, view: View) -> list[Collection[str]]:
    classes, properties = (
        f"SELECT DISTINCT o FROM merged WHERE p = {TYPE_ID}",
        "SELECT DISTINCT p FROM merged",
    )
    return [view.terms_of(column(cursor, query)).values() for query in (classes, properties)]


def _trimmed(cursor: Cursor, labeller: Labeller) -> list[tuple[str, str, str]]:
    """The page and the name of each thing of a batch that passed a limit, with the cause."""
    things = {f"SELECT thing FROM trimmed WHERE {test}": cause for test, cause in _CAUSES.items()}
    things[_LONG_LISTS] = _LONG_LIST
    if not keep(cursor, "too_large", " UNION ".join(things)):
        return []
    labeller.describe(cursor, "SELECT thing, true FROM too_large")
    named = """SELECT DISTINCT url, label FROM ({}) JOIN own_page USING (thing) JOIN page USING (source)
        JOIN value ON id = thing WHERE rank = 1"""
    return [
        (url, label, cause)
        for query, cause in things.items()
        for url, label in cursor.sql(named.format(query)).fetchall()
    ]
