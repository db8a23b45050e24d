"""Rows as triples (A Direct Mapping of Relational Data to RDF, section 3; R2RML 10.2 for the literals)."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

import sqlalchemy as sa
from sqlalchemy.sql.operators import custom_op

from kb.model.digests import digest
from kb.model.namespaces import TYPE, XSD
from kb.model.terms import Term, literal
from kb.model.values import Kind, value_of
from kb.workbench.databases.connection import GuessedText
from kb.workbench.databases.schema import Reference, Table, escaped

ROWS_IN_A_DOCUMENT = 2000
_BYTES_IN_A_DOCUMENT = 8_000_000
_EXAMPLE_MARGIN = 20
_NATURAL: dict[type, str] = {int: "integer", float: "double", Decimal: "decimal", bytes: "hexBinary"}


def documents(
    connection: sa.Connection, tables: dict[str, Table], warn: Callable[[str], None]
) -> Iterator[tuple[str, bytes]]:
    """URLs, each with the N-Triples of some rows. `warn` is told of each column with text that is not UTF-8.

    A row with no primary key is a blank node, which only its own document can refer to. So the tables that take
    part in such references share a document; if they are too large for one, those rows get IRIs instead.
    """
    keyless = {
        each.table for table in tables.values() for each in table.references if not tables[each.table].key
    }
    together = [
        table
        for table in tables.values()
        if table.name in keyless or keyless & {each.table for each in table.references}
    ]
    counts = (connection.scalar(sa.select(sa.func.count()).select_from(table.clause())) for table in together)
    fits = sum(count or 0 for count in counts) <= ROWS_IN_A_DOCUMENT
    mapper = _Mapper(connection, tables, fits)
    if fits and (lines := b"".join(row for table in together for row in mapper.rows(table))):
        yield f"{together[0].term[1:-1]}?rows=1", lines
    for table in tables.values():
        if not (fits and table in together):
            rows, first = mapper.rows(table), 1
            while some := _some(rows):
                yield f"{table.term[1:-1]}?rows={first}", b"".join(some)
                first += len(some)
    for column, count in mapper.guessed.items():
        values = "1 value" if count == 1 else f"{count:,} values"
        warn(
            f"The column {column} has {values} not in UTF-8, such as {mapper.examples[column]!r}. "
            "Windows-1252 was assumed."
        )


def _some(rows: Iterator[bytes]) -> list[bytes]:
    found, size = [], 0
    for row in islice(rows, ROWS_IN_A_DOCUMENT):
        found.append(row)
        if (size := size + len(row)) > _BYTES_IN_A_DOCUMENT:
            break
    return found


class _Mapper:
    def __init__(self, connection: sa.Connection, tables: dict[str, Table], blanks_suffice: bool) -> None:
        self.connection, self.tables, self.blanks_suffice = connection, tables, blanks_suffice
        references = [each for table in tables.values() for each in table.references]
        self._identifying = {
            name: table.key
            or tuple(sorted({column for each in references if each.table == name for column in each.targets}))
            for name, table in tables.items()
        }
        self._count = 0
        self.guessed: Counter[str] = Counter()
        """How many values of each column were not UTF-8."""
        self.examples: dict[str, str] = {}

    def rows(self, table: Table) -> Iterator[bytes]:
        own = table.clause().alias("own")
        source: sa.FromClause = own
        wanted, ends = list(own.c), []
        for number, reference in enumerate(table.references):
            target = self.tables[reference.table]
            other = target.clause().alias(f"other{number}")
            source = source.outerjoin(other, self._refers(table, own, reference, other))
            start = len(wanted)
            wanted += [other.c[name] for name in self._identifying[target.name]]
            ends.append((table.reference_term(reference), target, slice(start, len(wanted))))
        query = sa.select(*(each.label(f"c{n}") for n, each in enumerate(wanted))).select_from(source)
        query = query.order_by(*(own.c[name] for name in table.key)).execution_options(yield_per=500)
        places = [list(table.columns).index(name) for name in self._identifying[table.name]]
        links = [(table.column_term(column.name), column.datatype) for column in table.columns.values()]
        kind = table.term
        for row in self.connection.execute(query):
            self._count += 1
            subject = self._node(table, [row[place] for place in places]) or f"_:row{self._count}"
            lines = [f"{subject} {TYPE} {kind} .\n"]
            for name, (link, datatype), value in zip(table.columns, links, row, strict=False):
                if isinstance(value, GuessedText):
                    self._note_guess(f"{table.name}.{name}", value)
                if value is not None:
                    lines.append(f"{subject} {link} {_literal(value, datatype)} .\n")
            for link, target, place in ends:
                if end := self._node(target, row[place]):
                    lines.append(f"{subject} {link} {end} .\n")
            yield "".join(lines).encode(errors="replace")

    def _refers(
        self, table: Table, own: sa.FromClause, reference: Reference, other: sa.FromClause
    ) -> sa.ColumnElement[bool]:
        """The condition by which the database checks a foreign key: the target's collation and type decide."""
        conditions = []
        for ours, theirs in zip(reference.columns, reference.targets, strict=True):
            value: sa.ColumnElement[Any] = own.c[ours]
            collation = self.tables[reference.table].collations.get(theirs)
            if self.connection.dialect.name == "sqlite":
                # SQLite takes the collation of the left side, and `+` removes the affinity of the right.
                value = sa.UnaryExpression(value, operator=custom_op("+"))
                value = value.collate(collation) if collation else value
            elif self.connection.dialect.name == "postgresql" and table.collations.get(ours) not in (
                None,
                collation,
            ):
                value = value.collate(collation or "default")
            conditions.append(other.c[theirs] == value)
        return sa.and_(*conditions)

    def _note_guess(self, column: str, text: str) -> None:
        self.guessed[column] += 1
        if column not in self.examples:
            foreign = next(place for place, character in enumerate(text) if not character.isascii())
            self.examples[column] = text[max(foreign - _EXAMPLE_MARGIN, 0) : foreign + _EXAMPLE_MARGIN]

    def _node(self, table: Table, values: Sequence[Any]) -> Term | None:
        """A row's IRI; or without a primary key, a name made of the keys by which others refer to it."""
        names = self._identifying[table.name]
        texts = {
            name: _lexical(value, table.columns[name].datatype)
            for name, value in zip(names, values, strict=True)
            if value is not None
        }
        if table.key:
            pairs = ";".join(f"{escaped(name)}={escaped(text)}" for name, text in texts.items())
            return (
                f"{table.base}{escaped(table.name)}/{pairs}".join("<>") if len(texts) == len(names) else None
            )
        if not any(set(key) <= texts.keys() for key in table.unique):
            return None
        name = digest((table.name, texts))
        return f"_:key{name}" if self.blanks_suffice else f"<{table.base}.well-known/genid/{name}>"


def _literal(value: Any, datatype: str) -> Term:
    """SQLite lets any value into any column. One that does not fit its type is kept as text."""
    datatype = datatype or _NATURAL.get(type(value), "string")
    text = _lexical(value, datatype)
    if datatype == "string":
        return literal(text)
    typed = literal(text, XSD.iri + datatype)
    fits = (type(value), datatype) == (int, "integer") or value_of(typed).kind != Kind.ILL_TYPED
    return typed if fits and (datatype != "hexBinary" or not isinstance(value, str)) else literal(text)


def _lexical(value: Any, datatype: str) -> str:
    """XML Schema's canonical form."""
    if isinstance(value, str):
        return value.replace(" ", "T", 1) if datatype == "dateTime" and value[:4].isdigit() else value
    if isinstance(value, bytes | memoryview):
        return value.hex().upper()
    if isinstance(value, bool) or (datatype == "boolean" and value in (0, 1)):
        return "true" if value else "false"
    if isinstance(value, int | float | Decimal):
        if datatype == "double" or (isinstance(value, float) and datatype != "decimal"):
            return _double(float(value))
        text = f"{Decimal(str(value)):f}" if not isinstance(value, int) else str(value)
        return text.rstrip("0").rstrip(".") if "." in text else text
    if isinstance(value, date | time):
        if isinstance(value, datetime) and value.tzinfo:
            value = value.astimezone(UTC)
        return re.sub(r"(\.\d*?)0+(?!\d)", r"\1", value.isoformat()).replace("+00:00", "Z")
    return (
        json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, dict | list) else str(value)
    )


def _double(number: float) -> str:
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "INF" if number > 0 else "-INF"
    mantissa, exponent = f"{Decimal(repr(number)).normalize():E}".split("E")
    return f"{mantissa if '.' in mantissa else mantissa + '.0'}E{int(exponent)}"
