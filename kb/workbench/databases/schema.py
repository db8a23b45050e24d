"""A database's tables, and the IRIs that the Direct Mapping gives them (its section 3)."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.engine.interfaces import ReflectedColumn

from kb.model.errors import UsageError
from kb.model.sites import checked_base
from kb.model.terms import Term, iri

_UNSAFE = re.compile(r"[^A-Za-z0-9._~\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef\U00010000-\U000dfffd-]")
# SQL types and their datatypes, by R2RML 10.2. Every other type is a string.
_DATATYPES: tuple[tuple[type, str], ...] = (
    (sa.Boolean, "boolean"),
    (sa.Integer, "integer"),
    (sa.Float, "double"),
    (sa.Numeric, "decimal"),
    (sa.DateTime, "dateTime"),
    (sa.Date, "date"),
    (sa.Time, "time"),
    *((kind, "hexBinary") for kind in (sa.LargeBinary, sa.BINARY, sa.VARBINARY)),
)
_KEY_COLLATIONS = sa.text(
    """SELECT part.name, part.coll FROM pragma_index_list(:table) AS own, pragma_index_xinfo(own.name) AS part
    WHERE own.origin = 'pk' AND part.key"""
)


def escaped(text: str) -> str:
    return _UNSAFE.sub(
        lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode(errors="replace")), text
    )


def checked(base: str | None) -> str:
    """Names are added to the end of the base."""
    base = checked_base(base) if base else None
    if not base or "#" in base or "?" in base:
        raise UsageError("A database needs --base, an IRI without # or ? such as https://example.org/db/.")
    return base if base.endswith(("/", ":")) else base + "/"


class Column(NamedTuple):
    name: str
    datatype: str
    """The name of an XSD datatype, or nothing if the column has no type."""
    is_required: bool
    comment: str


class Reference(NamedTuple):
    columns: tuple[str, ...]
    table: str
    targets: tuple[str, ...]


@dataclass
class Table:
    """`unique` holds every key, the primary one too."""

    name: str
    base: str
    columns: dict[str, Column]
    key: tuple[str, ...]
    unique: list[tuple[str, ...]]
    references: list[Reference]
    comment: str
    collations: dict[str, str] = field(default_factory=dict)
    """By column, where the database reports one."""

    @property
    def term(self) -> Term:
        return iri(self.base + escaped(self.name))

    def column_term(self, name: str) -> Term:
        return f"{self.term[:-1]}#{escaped(name)}>"

    def reference_term(self, reference: Reference) -> Term:
        return f"{self.term[:-1]}#ref-{';'.join(map(escaped, reference.columns))}>"

    def clause(self) -> sa.TableClause:
        """With no types, so that values arrive as the database has them."""
        return sa.table(self.name, *map(sa.column, self.columns))


def reflect(connection: sa.Connection, base: str) -> dict[str, Table]:
    """The tables of the default schema."""
    inspector = sa.inspect(connection)
    keys, references = inspector.get_multi_pk_constraint(), inspector.get_multi_foreign_keys()
    constraints, indexes = inspector.get_multi_unique_constraints(), inspector.get_multi_indexes()
    comments = inspector.get_multi_table_comment() if connection.dialect.supports_comments else {}
    tables = {}
    for place, found in sorted(inspector.get_multi_columns().items(), key=lambda item: item[0][1]):
        key = tuple(keys[place]["constrained_columns"])
        columns = {
            each["name"]: Column(
                each["name"],
                _datatype(each["type"]),
                not each["nullable"] or each["name"] in key,
                each.get("comment") or "",
            )
            for each in found
        }
        whole = (
            index
            for index in indexes[place]
            if index["unique"]
            and not any(name.endswith("_where") for name in index.get("dialect_options", {}))
        )
        unique = [
            key,
            *(each["column_names"] for each in constraints[place]),
            *(each["column_names"] for each in whole),
        ]
        named = [tuple(map(str, names)) for names in unique if names and all(names)]
        comment = comments[place]["text"] if place in comments else None
        tables[place[1]] = Table(place[1], base, columns, key, list(dict.fromkeys(named)), [], comment or "")
        tables[place[1]].collations = _collations(connection, place[1], found)
    for (_, name), foreign in references.items():
        for each in foreign:
            # SQLite reports a reference as it was typed: in any case, and perhaps to nothing.
            target = tables.get(_spelled(each["referred_table"], list(tables)))
            if target and not each["referred_schema"]:
                own = tuple(
                    _spelled(column, list(tables[name].columns)) for column in each["constrained_columns"]
                )
                ends = tuple(_spelled(column, list(target.columns)) for column in each["referred_columns"])
                reference = Reference(own, target.name, ends or target.key)
                if len(reference.targets) == len(own) and set(reference.targets) <= target.columns.keys():
                    tables[name].references.append(reference)
    for table in tables.values():
        table.references = sorted(set(table.references))
    return tables


def _collations(connection: sa.Connection, table: str, columns: list[ReflectedColumn]) -> dict[str, str]:
    """SQLite reports those of a primary key, which may differ from those of its columns."""
    if connection.dialect.name == "sqlite":
        return {part.name: part.coll for part in connection.execute(_KEY_COLLATIONS, {"table": table})}
    found = {each["name"]: getattr(each["type"], "collation", None) for each in columns}
    return {name: collation for name, collation in found.items() if collation}


def _datatype(kind: object) -> str:
    kind = getattr(kind, "data_type", kind)  # A PostgreSQL domain.
    if isinstance(kind, sa.types.NullType):
        return ""
    return next((name for family, name in _DATATYPES if isinstance(kind, family)), "string")


def _spelled(name: str, known: list[str]) -> str:
    return name if name in known else next((each for each in known if each.lower() == name.lower()), name)
