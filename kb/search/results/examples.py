"""Query by example (dissertation 5.2.9): the properties that apply to a class."""

from collections import Counter
from dataclasses import dataclass

from kb.model.namespaces import is_built_in
from kb.model.rules import relation_of
from kb.model.terms import Term, term_id
from kb.reasoning.sql import TYPE_ID, among, keep, scalar
from kb.search.field_paths import field_of, field_path
from kb.search.results.columns import MAX_THINGS, keep_pairs, labelling
from kb.search.results.facets import common_fields
from kb.search.results.selection import Selection
from kb.search.searcher import Coverage
from kb.text.conditions import EVERYTHING, Tagged
from kb.things import roles
from kb.things.gathering.tables import keep_ids
from kb.things.terms import TermReader
from kb.things.values import DATE, DURATION, NUMBER
from kb.things.vocabulary import Path, Step, key_of, role_name

MAX_FIELDS = 150
GROUPS = ("own", "inherited", "in use", "one step away", "inverse")


@dataclass
class Field:
    path: str
    label: str
    group: str
    kind: str
    """`text`, `number`, `date` or `duration`."""
    count: int
    """How many members of the class have a value."""
    description: str = ""


def fields_of(selection: Selection) -> list[Field]:
    """What the ontologies declare for the chosen class, and what its members have whether declared or not."""
    searcher, vocabulary = selection.searcher, selection.searcher.vocabulary
    members = Tagged(tuple(map(key_of, selection.classes))) if selection.classes else EVERYTHING
    coverage = {vocabulary.path_of(item.key): item for item in searcher.coverage(members)}
    asked = {paths[0] for paths in (*selection.paths, *map(vocabulary.paths, selection.query.show))}
    own = _own_fields(selection, coverage, asked)
    asked = {path for path in asked if not field_of(path)}
    counts = {path: item.things for path, item in coverage.items() if not field_of(path)}
    counts |= _counts(selection, asked - coverage.keys())
    reader = TermReader(searcher.view())
    groups = _declared(selection, reader)
    for path in counts:
        if path[1:] or not relation_of(path[0].terms[0]):
            groups.setdefault(
                path, "one step away" if path[1:] else "inverse" if path[0].inverse else "in use"
            )
    # What is declared may not be in use, and so not in the index's vocabulary.
    declared = reader.vocabulary((), {term for path in groups for step in path for term in step.terms})
    fields, alike = [], Counter([*map(declared.path_label, groups), *(item.label for item in own)])
    definitions = searcher.view().perspective.definitions
    for path, group in groups.items():
        if path in asked or role_name(path[0].terms[0]) not in roles.PLUMBING:
            definition = definitions.get(path[-1].terms[0])
            name, label = declared.path_name(path), declared.path_label(path)
            if alike[label] > 1:
                label = declared.with_ontology(label, path[-1].terms[0])
            scale = coverage[path].scale if path in coverage else "text"
            kind = scale if scale in ("text", DATE, DURATION) else NUMBER
            description = definition.description[:200] if definition else ""
            fields.append(
                (path not in asked, Field(name, label, group, kind, counts.get(path, 0), description))
            )
    fields.sort(key=lambda item: (item[0], -item[1].count, GROUPS.index(item[1].group), item[1].label))
    kept = [item for _, item in fields[:MAX_FIELDS]]
    return own + sorted(kept, key=lambda item: (GROUPS.index(item.group), not item.count, item.label))


def _own_fields(selection: Selection, coverage: dict[Path, Coverage], asked: set[Path]) -> list[Field]:
    """The fields of things that the search uses, and those that people narrow the results' kinds by."""
    vocabulary, found = selection.searcher.vocabulary, []
    usual = (vocabulary.path_of(item.key) for item in common_fields(selection))
    for path in dict.fromkeys((*usual, *sorted(asked))):
        if named := field_of(path):
            used = coverage.get(field_path(named.field.name), Coverage(named.key, "text", 0))
            kind = used.scale if used.scale in ("text", DATE, DURATION) else NUMBER
            label = f"{named.field.label} ({named.currency})" if named.currency else named.field.label
            found.append(Field(vocabulary.path_name(path), label, "fields", kind, used.things))
    return found


def _counts(selection: Selection, further: set[Path]) -> dict[Path, int]:
    """How many members have a value along each property and against it, and along some further paths."""
    searcher, found = selection.searcher, dict[Path, int]()
    terms = {
        term_id(term): term for term, item in searcher.vocabulary.properties.items() if item.usual == term
    }
    with labelling(searcher) as (cursor, _):
        if classes := list(map(term_id, selection.classes)):
            keep(
                cursor,
                "asked",
                f"SELECT DISTINCT s AS id FROM merged WHERE p = {TYPE_ID} AND {among('o', classes)}",
            )
        else:
            keep_ids(cursor, "asked", searcher.reader.ids(EVERYTHING, MAX_THINGS))
        for end in "so":
            rows = cursor.execute(f"""
                SELECT p, count(DISTINCT {end}) FROM merged
                WHERE {end} IN (FROM asked) AND p != {TYPE_ID} GROUP BY p""").fetchall()
            found |= {(Step((terms[id],), end == "o"),): count for id, count in rows if id in terms}
        for path in further - found.keys():
            keep_pairs(cursor, searcher, (path,), "FROM asked")
            found[path] = scalar(cursor, "SELECT count(DISTINCT thing) FROM pair")
    return found


def _declared(selection: Selection, reader: TermReader) -> dict[Path, str]:
    view = selection.searcher.view()
    own = {reader.usual(term) for term in selection.classes}
    above = own | {reader.usual(item) for term in selection.classes for item in reader.ancestors(term)}

    def usual(terms: tuple[Term, ...]) -> set[Term]:
        return set(map(reader.usual, terms))

    groups: dict[Path, str] = {}
    for term, item in view.perspective.definitions.items() if own else ():
        if item.kind != "property" or len(item.arguments) != 2 or is_built_in(term) or item.deprecated:
            continue
        domain, range_ = map(usual, item.arguments)
        if domain & above:
            groups[(Step((reader.usual(term),)),)] = "own" if domain & own else "inherited"
        if range_ & above:
            groups[(Step((reader.usual(term),), True),)] = "inverse"
    return groups
