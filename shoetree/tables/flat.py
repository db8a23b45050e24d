"""One table for a class, with a column for each path of properties, as CSV, JSON Lines, Parquet or Arrow."""

import pickle
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Any, TypeAlias

import orjson
import pyarrow as pa

from kb.knowledge import KnowledgeBase
from kb.model.errors import QueryError, UsageError, closest
from kb.model.namespaces import SCHEMA, TYPE
from kb.model.terms import Term, is_blank, literal, local_name, namespace_of, plain
from kb.model.text import counted
from kb.model.values import display_text
from kb.ontology.mappings import mapped_terms
from kb.query.formats import csv_cell
from kb.search.answers import answer
from kb.search.query import Query
from kb.things.tables import SEPARATOR
from kb.views.view import View
from shoetree.tables.columns import NUMBERS, TRUTHS, ColumnType, as_number
from shoetree.tables.paths import Path, Row, field_terms, rows_of
from shoetree.tables.streams import parquet_blocks

FORMATS = ("csv", "jsonl", "parquet")
MAX_COLUMNS = 200
"""Unless columns are chosen, a table has the fullest of them, up to this many."""

_OWN = ("id", "type", "sources")
Cells: TypeAlias = list[list[Term]]
"""Some of a column: each row's values."""


class FlatTable:
    """A row for each thing that a search of the class counts.

    Columns and their types depend on all the rows, so these wait in a temporary file, a batch at a time.
    """

    def __init__(
        self,
        knowledge: KnowledgeBase,
        perspective: str,
        type: str,
        columns: Sequence[str],
        warn: Callable[[str], None] | None,
        coerce: bool = False,
    ) -> None:
        view = knowledge.view(perspective)
        classes = view.naming.resolve(f"<{type}>" if "://" in type and not type.startswith("<") else type, 1)
        found = knowledge.searchers.run(perspective, lambda searcher: answer(searcher, Query(type=type)))
        self._warn = warn or (lambda _: None)
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        filled: Counter[Path] = Counter()
        for rows in rows_of(view, knowledge.record, found, classes, columns):
            filled.update(path for row in rows for path in row.values if path != (TYPE,))
            pickle.dump(rows, self._spool)
        if not found.total:
            self._warn(f"Nothing is a {type} in the perspective {perspective}.")
        self._paths = _named_paths(view, filled)
        for name in columns if found.total else ():
            if name not in self._paths and name not in (*_OWN, *found.field_names):
                _require_path(view, name, type, self._paths)
                self._warn(f"No {type} has {name}, so that column is empty.")
        self._names = list(dict.fromkeys(columns or self._fullest()))
        self._coerced = self._survey({}, coerce=True) if coerce else {}
        for name, kind in self._coerced.items():
            if kind.misfits:
                self._warn(f"Left out of {name}, which holds {kind.family}: {_examples(kind)}.")
        self._types = self._survey(self._coerced, coerce)

    def _fullest(self) -> list[str]:
        """A property of a mapped vocabulary has its values in the column of schema.org's."""
        names = [name for name, path in self._paths.items() if mapped_terms().keys().isdisjoint(path)]
        if len(names) > MAX_COLUMNS:
            self._warn(
                f"Kept the {MAX_COLUMNS} fullest of {len(names):,} columns. Choose others with --columns."
            )
        return ["id", "type", *_arranged(names[:MAX_COLUMNS]), "sources"]

    def _batches(self, coerced: dict[str, ColumnType]) -> Iterator[dict[str, Cells]]:
        self._spool.seek(0)
        while self._spool.peek(1):
            rows: list[Row] = pickle.load(self._spool)
            batch = {
                name: [_cell(row, name, self._paths.get(name, ())) for row in rows] for name in self._names
            }
            yield batch | {
                name: [_fitting(kind, cell) for cell in batch[name]] for name, kind in coerced.items()
            }

    def _survey(self, coerced: dict[str, ColumnType], coerce: bool) -> dict[str, ColumnType]:
        types = {name: ColumnType(coerce) for name in self._names}
        for batch in self._batches(coerced):
            for name, cells in batch.items():
                terms = (term for cell in cells for term in cell)
                types[name].add(map(as_number, terms) if coerce and not coerced else terms)
                types[name].is_list |= name == "sources" or any(cell[1:] for cell in cells)
        return types

    def arrow(self) -> Any:
        return pa.Table.from_batches(self._record_batches(), self._schema())

    def blocks(self, format: str) -> Iterator[bytes]:
        if format == "parquet":
            return parquet_blocks(self._schema(), self._record_batches())
        return self._csv() if format == "csv" else self._json_lines()

    def _schema(self) -> Any:
        for name, kind in self._types.items():
            if kind.misfits:
                self._warn(
                    f"The column {name} is text, because besides {kind.family} it has {_examples(kind)}."
                )
        return pa.schema({name: _arrow_type(kind) for name, kind in self._types.items()})

    def _record_batches(self) -> Iterator[Any]:
        for batch in self._batches(self._coerced):
            yield pa.record_batch({name: _array(self._types[name], cells) for name, cells in batch.items()})

    def _csv(self) -> Iterator[bytes]:
        yield (",".join(map(csv_cell, self._names)) + "\r\n").encode()
        for batch in self._batches(self._coerced):
            lines = (
                ",".join([csv_cell(SEPARATOR.join(map(display_text, cell))) if cell else "" for cell in row])
                or '""'
                for row in zip(*batch.values(), strict=True)
            )
            yield "".join(f"{line}\r\n" for line in lines).encode()

    def _json_lines(self) -> Iterator[bytes]:
        for batch in self._batches(self._coerced):
            columns = [_json_column(self._types[name], cells) for name, cells in batch.items()]
            rows = (dict(zip(batch, row, strict=True)) for row in zip(*columns, strict=True))
            yield b"".join(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows)


def _require_path(view: View, name: str, type: str, paths: dict[str, Path]) -> None:
    """A column that nothing has must at least be a path of properties that the perspective knows."""
    with suppress(QueryError):
        for step in name.split("."):
            view.naming.resolve(step, 2)
        return
    close = ", ".join(closest(name, paths, 0.4) or list(paths)[:10])
    raise UsageError(f"No {type} has the column {name}. Some that there are: {close}.")


def _examples(kind: ColumnType) -> str:
    first, others = kind.misfits[0], kind.misfit_count - 1
    return repr(first[:60]) + (f" and {counted(others, 'other')}" if others else "")


def _fitting(kind: ColumnType, cell: list[Term]) -> list[Term]:
    """`4` and `4 servings` are one number."""
    if kind.family == NUMBERS:
        cell = list({plain(term): term for term in map(as_number, cell)}.values())
    return list(filter(kind.fits, cell))


def _arrow_type(kind: ColumnType) -> Any:
    return pa.list_(kind.arrow_type) if kind.is_list else kind.arrow_type


def _array(kind: ColumnType, cells: Cells) -> Any:
    if not kind.is_list:
        return kind.array([next(iter(cell), None) for cell in cells])
    offsets = pa.array(accumulate(map(len, cells), initial=0), pa.int32())
    return pa.ListArray.from_arrays(offsets, kind.array([term for cell in cells for term in cell]))


def _json_column(kind: ColumnType, cells: Cells) -> list[Any]:
    """Numbers and truths as such; dates and durations as the page wrote them."""
    terms = [term for cell in cells for term in cell]
    is_native = (
        kind.family in (NUMBERS, TRUTHS) and not kind.misfits and not pa.types.is_decimal(kind.arrow_type)
    )
    values = iter(kind.array(terms).to_pylist() if is_native else map(display_text, terms))
    if kind.is_list:
        return [[next(values) for _ in cell] for cell in cells]
    return [next(values) if cell else None for cell in cells]


def _named_paths(view: View, filled: Counter[Path]) -> dict[str, Path]:
    """Each path that has a value, the fullest first. Properties that share a name are told apart."""
    predicates = {predicate for path in filled for predicate in path}
    shared = Counter([*_OWN, *map(local_name, predicates)])
    names, prefixes = {}, {namespace: prefix for prefix, namespace in view.prefixes.items()}
    for predicate in predicates:
        name = local_name(predicate)
        if not name or "." in name or (shared[name] > 1 and (name in _OWN or predicate not in SCHEMA)):
            prefix = prefixes.get(namespace_of(predicate))
            name = f"{prefix}:{name}" if prefix else predicate
        names[predicate] = name
    named = {".".join(map(names.__getitem__, path)): path for path in filled}
    return dict(sorted(named.items(), key=lambda item: (-filled[item[1]], item[0])))


def _arranged(names: list[str]) -> list[str]:
    """The name first, and each part's columns together, at the place of its fullest."""
    places: dict[str, int] = {"name": -1}
    for place, name in enumerate(names):
        places.setdefault(name.partition(".")[0], place)
    return sorted(names, key=lambda name: places[name.partition(".")[0]])


def _cell(row: Row, name: str, path: Path) -> list[Term]:
    if name == "id":
        return [] if is_blank(row.name) else [row.name]
    if name == "sources":
        return list(map(literal, row.sources))
    if name == "type":
        stated = [literal(local_name(term) or plain(term)) for term in row.values.get((TYPE,), ())]
        return stated or field_terms("type", row.fields)
    # schema.org's enumerations read better as InStock than as its URL.
    values = [literal(local_name(term)) if term in SCHEMA else term for term in row.values.get(path, ())]
    return values or field_terms(name, row.fields)
