"""What each class and property means for search, as the temporary tables `class` and `property`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import pyarrow as pa

from kb.model.namespaces import is_built_in
from kb.model.terms import Term, term_id
from kb.reasoning.lending import lent
from kb.reasoning.sql import Cursor, keep
from kb.things import roles
from kb.things.vocabulary import Vocabulary, key_of, role_name


class Role(IntEnum):
    """Bits. An `IntFlag` would make each test of one many times as slow."""

    TYPED = 1 << 0
    """Of any class that says something."""
    TERM = 1 << 1
    TUPLE = 1 << 2
    PAGE = 1 << 3
    SITE = 1 << 4
    ARTICLE = 1 << 5
    MEDIA = 1 << 6
    INCIDENTAL = 1 << 7
    COMMENT = 1 << 8
    FURNITURE = 1 << 9
    PART = 1 << 10
    ORGANIZATION = 1 << 11
    PLACE = 1 << 12
    WEBSITE = 1 << 13


_CLASS_ROLES = {
    Role.PAGE: roles.PAGE_CLASSES,
    Role.SITE: roles.SITE_CLASSES,
    Role.ARTICLE: roles.ARTICLE_CLASSES,
    Role.MEDIA: roles.MEDIA_CLASSES,
    Role.INCIDENTAL: roles.INCIDENTAL_CLASSES,
    Role.COMMENT: roles.COMMENT_CLASSES,
    Role.FURNITURE: roles.FURNITURE_CLASSES,
    Role.PART: roles.PART_CLASSES,
    Role.ORGANIZATION: {"organization"},
    Role.PLACE: roles.PLACE_CLASSES,
    Role.WEBSITE: {"website", "blog"},
}
UNRANKED = 99


class ClassRow(NamedTuple):
    id: int
    key: str
    counted: bool
    roles: int


class PropertyRow(NamedTuple):
    """A negative id stands for the step against a property."""

    id: int
    key: str
    usual: int
    held: bool
    """Whether the index keeps its values for filters."""
    carded: bool
    """Whether a card needs its values, though no filter does."""
    searched: bool
    informative: bool
    name_rank: int
    summary_rank: int
    container: bool
    detail: bool
    ends: bool
    """Whether what it leads to stays out of a search document."""
    address: bool
    code: bool
    occasion: bool
    axiom: bool
    is_shoe: bool


def class_row(vocabulary: Vocabulary, term: Term) -> ClassRow:
    entry, names = vocabulary.entry(term), vocabulary.roles_of(term)
    found: int
    if is_built_in(term):
        found = 0 if role_name(term) in roles.DATA_CLASSES else Role.TERM
    elif entry.is_relation:
        found = Role.TUPLE
    else:
        found = 0 if role_name(term) in roles.ROOT_CLASSES else Role.TYPED
        for role, classes in _CLASS_ROLES.items():
            found |= role if not names.isdisjoint(classes) else 0
    return ClassRow(term_id(term), key_of(term), bool(found & Role.TYPED) and entry.usual == term, int(found))


def _rank(names: Iterable[str], ranked: list[str]) -> int:
    return next((ranked.index(name) for name in names if name in ranked), UNRANKED)


def property_rows(vocabulary: Vocabulary, term: Term) -> list[PropertyRow]:
    usual = vocabulary.usual(term)
    name, usual_name = role_name(term), role_name(usual)
    mechanical = not {name, usual_name}.isdisjoint(roles.PLUMBING | roles.ADDRESSES)
    opinion = usual_name in roles.OPINIONS and not is_built_in(term)
    row = PropertyRow(
        id=term_id(term),
        key=key_of(term),
        usual=term_id(usual),
        held=vocabulary.is_telling(term),
        carded=usual == term and name in (*roles.PICTURES, *roles.PICTURE_FILES, "bestrating", "worstrating"),
        searched=not opinion and (not mechanical or name in ("first", "itemlistelement")),
        informative=not mechanical,
        name_rank=_rank(map(role_name, (term, *vocabulary.ancestors(term))), roles.NAMES),
        summary_rank=UNRANKED if opinion else _rank([usual_name], roles.SUMMARIES),
        container=usual_name in roles.CONTAINERS,
        detail=usual_name in roles.DETAILS,
        ends=opinion or name in ("potentialaction", "breadcrumb", "speakable", "children"),
        address=not {name, usual_name}.isdisjoint(roles.ADDRESSES),
        code=name in roles.CODES,
        occasion=usual_name in roles.OCCASIONS,
        axiom=is_built_in(term) and name in roles.AXIOMS,
        is_shoe=term.startswith("<urn:shoe:"),
    )
    if not vocabulary.is_first_argument(term):
        return [row]
    return [row, row._replace(id=-row.id, key=key_of(term, True), usual=-row.id, held=True, detail=True)]


def meanings(vocabulary: Vocabulary) -> dict[tuple[bool, Term], object]:
    """All that search documents take from a vocabulary, by term."""
    return {(True, term): class_row(vocabulary, term) for term in vocabulary.classes} | {
        (False, term): property_rows(vocabulary, term) for term in vocabulary.properties
    }


_TYPES = {int: pa.int64(), str: pa.string(), bool: pa.bool_(), float: pa.float64()}


def as_arrow(rows: Collection[Sequence[Any]], columns: Mapping[str, type]) -> pa.Table:
    values = list(zip(*rows, strict=True)) or [()] * len(columns)
    return pa.table(
        {
            name: pa.array(each, _TYPES[kind])
            for (name, kind), each in zip(columns.items(), values, strict=True)
        }
    )


def keep_rows(cursor: Cursor, name: str, table: pa.Table) -> None:
    with lent(cursor, "new_rows", table):
        keep(cursor, name, "FROM new_rows")


def keep_ids(cursor: Cursor, name: str, ids: Iterable[int]) -> None:
    keep_rows(cursor, name, pa.table({"id": pa.array(list(ids), pa.int64())}))


class TermTables:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        classes = [class_row(vocabulary, term) for term in vocabulary.classes]
        self.properties = [row for term in vocabulary.properties for row in property_rows(vocabulary, term)]
        self._tables = {
            "class": as_arrow(classes, ClassRow.__annotations__),
            "property": as_arrow(self.properties, PropertyRow.__annotations__),
        }
        self.backwards = [-row.id for row in self.properties if row.id < 0]
        self.names = [row.id for row in self.properties if row.name_rank < UNRANKED]

    def create(self, cursor: Cursor) -> None:
        for name, table in self._tables.items():
            keep_rows(cursor, name, table)
