"""The things of a class as flat rows, with the values that pages state along paths such as `offers.price`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from operator import itemgetter

from kb.model.namespaces import RDF, SAME_AS, SCHEMA, TYPE, XSD
from kb.model.terms import Term, iri, is_blank, is_literal, literal, term_id
from kb.model.values import Kind
from kb.ontology.mappings import mapped_terms
from kb.reasoning.sql import TYPE_ID, among, keep
from kb.record.record import Record
from kb.search.answers import Answer
from kb.search.results.cards import Card, with_pages
from kb.things.fields.table import FIELDS, Fields, FieldType
from kb.things.gathering.tables import keep_ids
from kb.things.tables import cell_text
from kb.views.view import View
from workers.ingest.order import values_in_order

MAX_DEPTH = 3
"""The most properties in a path."""
MAX_LINKED_VALUES = 20
"""A named thing's property with more values than this is left out of the rows that merely link to it."""

_MAX_STEPS = 20_000
_PAGES_AT_ONCE, _ROWS_AT_ONCE = 500, 10_000
_FIRST, _REST, _NIL = map(RDF, ("first", "rest", "nil"))
_NOT_PARTS = (TYPE, SCHEMA("url"), SCHEMA("mainEntityOfPage"))

Path = tuple[Term, ...]
Descriptions = dict[Term, dict[Term, list[Term]]]
"""What one page says: the values for each subject and property."""


_FROM_FIELDS = {
    tuple(map(SCHEMA, path.split("."))): name
    for path, name in {
        "name": "name",
        "inLanguage": "language",
        "offers.price": "price",
        "offers.priceCurrency": "currency",
        "offers.availability": "availability",
        "articleBody": "text",
    }.items()
}
"""The usual path of each of some fields. A thing that has the value elsewhere has it in that column too."""
_STEPS = (SCHEMA("recipeInstructions"), SCHEMA("text"))


@dataclass(slots=True)
class Row:
    """One thing. It has only those of its fields that were asked for as columns."""

    name: Term
    sources: list[str]
    fields: Fields
    values: dict[Path, list[Term]] = field(default_factory=dict)


def rows_of(
    view: View, record: Record, found: Answer, classes: list[Term], columns: Sequence[str]
) -> Iterator[list[Row]]:
    """The results of a search in the order of their pages, some at a time."""
    selection, vocabulary = found.selection, found.selection.searcher.vocabulary
    cards = (Card(item, vocabulary) for some in selection.pages(_ROWS_AT_ONCE) for item in some)
    ids = [id for *_, id in sorted(map(_place, cards))]
    wants_page = not {"articleBody", "text", "fetched"}.isdisjoint(columns)
    for start in range(0, len(ids), _ROWS_AT_ONCE):
        some = [Card(item, vocabulary) for item in selection.fetch(ids[start : start + _ROWS_AT_ONCE])]
        values = _values_of(view, record, [node for card in some for node in card.members], classes)
        fields = with_pages(record, some) if wants_page else [card.fields for card in some]
        yield [_row(card, each, values, columns) for card, each in zip(some, fields, strict=True)]


def _place(card: Card) -> tuple[bool, list[str], int, int]:
    """A thing that no page describes has no position, and comes last."""
    return not card.position, card.sources[:1], card.position, card.node


def _row(
    card: Card, fields: Fields, values: dict[int, dict[Path, list[Term]]], columns: Sequence[str]
) -> Row:
    """A thing's other descriptions add only the properties that those before them lack."""
    name = card.id if card.id.startswith("_:") else iri(card.id)
    row = Row(name, sorted(card.sources), {key: fields[key] for key in ("type", *columns) if key in fields})
    for node in card.members:
        known = {path[0] for path in row.values} | ({TYPE} if node != card.node else set())
        row.values |= {path: terms for path, terms in values.get(node, {}).items() if path[0] not in known}
    for path, key in _FROM_FIELDS.items():
        if key in fields and path not in row.values and card.thing_kinds:
            row.values[path] = field_terms(key, fields)
    if "steps" in fields:
        row.values[_STEPS] = field_terms("steps", fields)
    return row


def field_terms(name: str, fields: Fields) -> list[Term]:
    """A field's values as literals; none if there is no such field."""
    if name not in fields:
        return []
    type, text = FIELDS[name].type, cell_text(name, fields)
    if type in (FieldType.TEXTS, FieldType.MEMBERS):
        return list(map(literal, fields[name]))
    if type in (FieldType.NUMBER, FieldType.COUNT, FieldType.MINUTES):
        return [literal(text, XSD.iri + ("integer" if text.isdecimal() else "double"))]
    return [literal(text, XSD.iri + "boolean" if type == FieldType.TRUTH else None)]


def _values_of(
    view: View, record: Record, nodes: list[int], classes: list[Term]
) -> dict[int, dict[Path, list[Term]]]:
    """For each of some nodes, what all pages state of it under any of its names."""
    found: dict[int, dict[Path, list[Term]]] = {}
    with view.cursor() as cursor:
        keep_ids(cursor, "asked", nodes)
        others = "SELECT same.id, representative FROM same SEMI JOIN asked ON asked.id = representative"
        keep(cursor, "members", f"SELECT id, id AS representative FROM asked UNION {others}")
        wanted = among("o", [term_id(term) for term in classes])
        keep(cursor, "alike", f"SELECT DISTINCT s AS id FROM facts WHERE p = {TYPE_ID} AND {wanted}")
        names = dict(
            cursor.execute(
                "SELECT term, representative FROM members JOIN terms_of('members') USING (id)"
            ).fetchall()
        )
        batches = cursor.sql(_DESCRIPTIONS).to_arrow_reader(50_000)
        rows = (row for batch in batches for row in zip(*batch.to_pydict().values(), strict=True))
        pages = ((url, _descriptions(facts)) for url, facts in groupby(rows, itemgetter(0)))
        while chunk := dict(islice(pages, _PAGES_AT_ONCE)):
            _put_in_order(record, chunk)
            for url, page in chunk.items():
                for subject in filter(names.__contains__, page):
                    _add(found.setdefault(names[subject], {}), _flattened(page, iri(url), subject, names))
    return found


# From each member, within its page: through any blank nodes, and through one link to a named thing of another class.
_DESCRIPTIONS = f"""
    WITH RECURSIVE resources AS (SELECT id, kind FROM terms WHERE kind <= {Kind.IRI:d}),
    reached(source, s, links) AS (
        SELECT DISTINCT source, s, 0 FROM stated SEMI JOIN members ON id = s
        UNION
        SELECT source, o, links + (kind = {Kind.IRI:d})::INTEGER
        FROM reached JOIN stated USING (source, s) JOIN resources ON id = o
        WHERE p != {TYPE_ID} AND (kind = {Kind.BLANK:d} OR links = 0 AND o NOT IN (FROM alike)))
    SELECT DISTINCT url, a.term AS s, b.term AS p, c.term AS o
    FROM stated SEMI JOIN reached USING (source, s) JOIN sources USING (source)
    JOIN terms a ON a.id = stated.s JOIN terms b ON b.id = stated.p JOIN terms c ON c.id = stated.o
    ORDER BY ALL"""


def _descriptions(facts: Iterator[tuple[str, Term, Term, Term]]) -> Descriptions:
    page: Descriptions = {}
    for _, subject, predicate, value in facts:
        page.setdefault(subject, {}).setdefault(predicate, []).append(value)
    return page


def _put_in_order(record: Record, pages: dict[str, Descriptions]) -> None:
    """Give subjects and values the order, and values the repeats, that their page has."""
    subjects = {subject for page in pages.values() for subject in page}
    for url, stored in values_in_order(record, list(pages), subjects).items():
        page = pages[url]
        for (subject, predicate), listed in stored.items():
            if set(listed) == set(page.get(subject, {}).get(predicate, ())):
                page[subject][predicate] = listed
        pages[url] = {subject: page[subject] for subject, _ in stored if subject in page} | page


def _add(known: dict[Path, list[Term]], values: dict[Path, list[Term]]) -> None:
    for path, terms in values.items():
        if present := set(known.get(path, ())):
            known[path] += [term for term in terms if term not in present]
        else:
            known[path] = terms


def _flattened(
    page: Descriptions, source: Term, root: Term, members: dict[Term, int]
) -> dict[Path, list[Term]]:
    found: dict[Path, list[Term]] = {}
    mapped, steps = mapped_terms(), 0

    def visit(node: Term, path: Path, above: tuple[Term, ...], linked: bool) -> None:
        nonlocal steps
        for predicate, values in page[node].items():
            if path and (predicate in (TYPE, SAME_AS) or (linked and len(values) > MAX_LINKED_VALUES)):
                continue
            here = (*path, predicate)
            for value in _members(page, values):
                if not is_blank(value):
                    for spelt in {here, tuple(mapped.get(step, step) for step in here)}:
                        found.setdefault(spelt, []).append(value)
                    if (
                        is_literal(value)
                        or linked
                        or value in members
                        or value == source
                        or predicate in _NOT_PARTS
                    ):
                        continue
                if value in page and value not in above and len(here) < MAX_DEPTH and steps < _MAX_STEPS:
                    steps += 1
                    visit(value, here, (*above, value), linked or not is_blank(value))

    visit(root, (), (root,), False)
    return found


def _members(page: Descriptions, values: list[Term]) -> Iterator[Term]:
    """The values, with an RDF list's members in its place."""
    for value in values:
        seen = set()
        while _FIRST in page.get(value, ()) and value not in seen:
            seen.add(value)
            yield from page[value][_FIRST]
            value = page[value].get(_REST, [_NIL])[0]
        if value != _NIL and not seen:
            yield value
