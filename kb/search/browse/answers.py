"""The terms of a query's answer, by their names. This needs no search index."""

from collections.abc import Iterable

from kb.model.terms import Term, is_literal, plain, term_id
from kb.reasoning.sql import among, column
from kb.record.record import Record
from kb.search.browse.links import labels_of
from kb.things.gathering.labels import Labeller
from kb.things.gathering.tables import TermTables
from kb.things.terms import TermReader
from kb.things.values import WELL_KNOWN, Shown, shown
from kb.views.view import View


def show_terms(
    view: View, record: Record, terms: Iterable[Term], as_things: bool = False
) -> dict[Term, Shown]:
    """Unless all are shown `as_things`, classes and properties have their short names, and web addresses stay."""
    found = {term: Shown(plain(term), "text", "", "") for term in terms}
    if not found:
        return found
    reader = TermReader(view)
    tables = TermTables(reader.vocabulary((), (use.term for use in view.generation.uses if not use.is_class)))
    ids = {term_id(term): term for term in found if not is_literal(term)}
    with view.cursor() as cursor:
        tables.create(cursor)
        usual = dict(cursor.execute(f"FROM same WHERE {among('id', ids)}").fetchall())
        nodes = {usual.get(id, id) for id in ids}
        labels = labels_of(cursor, Labeller(record, tables, reader.constants()), nodes)
        subjects = set(column(cursor, f"SELECT DISTINCT s FROM merged WHERE {among('s', nodes)}"))
    for id, term in ids.items():
        if not as_things and (any(view.naming.arities.get(term, ())) or plain(term).startswith(WELL_KNOWN)):
            found[term] = Shown(view.naming.shorten(term), "text", plain(term), "")
        elif label := labels.get(node := usual.get(id, id)):
            found[term] = shown(
                label.kind,
                label.text,
                label.label or "Unnamed",
                not as_things and node not in subjects and "://" in term,
            )
    return found
