"""Python's rows as temporary tables; among them the meanings of terms, as `class` and `property`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from kb.model.terms import Term
from kb.reasoning.lending import lent
from kb.reasoning.sql import Cursor, keep
from kb.things.meanings import (
    UNRANKED,
    ClassMeaning,
    Meanings,
    PropertyMeaning,
    class_meaning,
    property_meanings,
)
from kb.things.vocabulary import Vocabulary

_TYPES = {int: pa.int64(), str: pa.string(), bool: pa.bool_(), float: pa.float64()}


def meanings(vocabulary: Vocabulary) -> dict[tuple[bool, Term], object]:
    """All that things and their search documents take from a vocabulary, by term."""
    classes = {
        (True, term): (class_meaning(vocabulary, term), vocabulary.ancestors(term))
        for term in vocabulary.classes
    }
    return {
        **classes,
        **{(False, term): property_meanings(vocabulary, term) for term in vocabulary.properties},
    }


def as_arrow(rows: Collection[Sequence[Any]], columns: Mapping[str, type]) -> pa.Table:
    values = list(zip(*rows, strict=True)) or [()] * len(columns)
    return pa.table(
        {
            name: pa.array(each, _TYPES[kind])
            for (name, kind), each in zip(columns.items(), values, strict=True)
        }
    )


def as_batch(table: pa.Table) -> pa.RecordBatch:
    return pa.record_batch([column.combine_chunks() for column in table.columns], table.column_names)


def keep_rows(cursor: Cursor, name: str, table: pa.Table) -> None:
    with lent(cursor, "new_rows", table):
        keep(cursor, name, "FROM new_rows")


def keep_ids(cursor: Cursor, name: str, ids: Iterable[int]) -> None:
    keep_rows(cursor, name, pa.table({"id": pa.array(list(ids), pa.int64())}))


class TermTables:
    """The meanings of a vocabulary's terms, ready for SQL."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.meanings = Meanings(vocabulary)
        self.properties = list(self.meanings.properties.values())
        self._tables = {
            "class": as_arrow(self.meanings.classes.values(), ClassMeaning.__annotations__),
            "property": as_arrow(self.properties, PropertyMeaning.__annotations__),
        }
        self.backwards = [-row.id for row in self.properties if row.id < 0]
        self.names = [row.id for row in self.properties if row.name_rank < UNRANKED]

    def create(self, cursor: Cursor) -> None:
        for name, table in self._tables.items():
            keep_rows(cursor, name, table)
