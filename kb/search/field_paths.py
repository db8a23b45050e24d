"""Fields as paths, such as `thing:price`, so that filters, facets, columns and orders can take them.

An amount of money may name its currency: `thing:price:USD`.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from kb.model.errors import QueryError, did_you_mean
from kb.model.terms import Term, local_name
from kb.things.fields.money import currency_code
from kb.things.fields.table import FIELDS, Field, FieldType
from kb.things.kinds import KINDS, Kind, columns_of
from kb.things.meanings import kinds_of_class
from kb.things.vocabulary import Entry, Path, Paths, Step, Vocabulary, key_of, role_name

PREFIX = "thing:"
_NAMESPACE = "<urn:shoetree:thing#"

SALARY = Field("salary", FieldType.NUMBER, "Salary for a year", lambda thing: None)
"""Both ends of a salary as yearly amounts, which only the index has."""
MONEY_FIELDS = ("price", SALARY.name)
SEARCH_FIELDS = FIELDS | {SALARY.name: SALARY}


class FieldPath(NamedTuple):
    field: Field
    currency: str = ""

    @property
    def key(self) -> str:
        return field_key(self.field.name)


def field_path(name: str, currency: str = "") -> Path:
    return (Step((f"{_NAMESPACE}{name}:{currency}>" if currency else f"{_NAMESPACE}{name}>",)),)


def field_key(name: str) -> str:
    """What the index calls a field."""
    return key_of(f"{_NAMESPACE}{name}>")


def field_of(path: Path) -> FieldPath | None:
    """None for a path of properties."""
    return _field_named(path[0].terms[0]) if path else None


def _field_named(term: Term) -> FieldPath | None:
    if not term.startswith(_NAMESPACE):
        return None
    name, _, currency = local_name(term).partition(":")
    return FieldPath(SEARCH_FIELDS[name], currency) if name in SEARCH_FIELDS else None


def kinds_with(names: Iterable[str]) -> tuple[str, ...]:
    """The kinds that have any of some fields."""
    wanted = set(names)
    return tuple(kind.name for kind in KINDS if not wanted.isdisjoint((*kind.fields, *kind.facets)))


class SearchVocabulary(Vocabulary):
    """The classes and properties of an index, and the fields of its things."""

    @cached_property
    def kinds(self) -> set[Kind]:
        """Those of its classes."""
        return {kind for term in self.classes for kind in kinds_of_class(self, term)}

    def entry(self, term: Term) -> Entry:
        if found := _field_named(term):
            return Entry(found.field.label.lower(), PREFIX + local_name(term), term, [], "")
        return super().entry(term)

    def path_label(self, path: Path) -> str:
        return found.field.label if (found := field_of(path)) else super().path_label(path)

    @cached_property
    def _steps(self) -> dict[str, Step]:
        return super()._steps | {field_key(name): field_path(name)[0] for name in SEARCH_FIELDS}

    def keys(self, paths: Paths) -> list[str] | None:
        fields = [found.key for found in map(field_of, paths) if found]
        others = super().keys(tuple(path for path in paths if not field_of(path)))
        return None if others is None else fields + others

    def is_declared(self, key: str) -> bool:
        """Whether a path starts with a property of an ontology that is not built in, which no field reads."""
        path = self.path_of(key)
        return (
            bool(path)
            and self.entry(path[0].terms[0]).is_declared
            and role_name(path[0].terms[0]) not in FIELDS
        )

    def paths(self, text: str) -> Paths:
        found = super().paths(text)
        for path in found:
            if any(field_of((step,)) for step in path) and (path[1:] or path[0].inverse):
                raise QueryError(f"{text!r} is not a path: a field stands alone, as in {PREFIX}price.")
        return found

    def resolve(self, name: str, arity: int) -> tuple[Term, ...]:
        """A field may go without its prefix, unless a property in use has its name."""
        if arity == 2 and name.startswith(PREFIX):
            return self._field_term(name.removeprefix(PREFIX))
        if arity == 2 and name in self._bare_fields and not self.in_use(name, arity):
            return self._field_term(name)
        return super().resolve(name, arity)

    @cached_property
    def _bare_fields(self) -> set[str]:
        names = {name for kind in self.kinds for name in (*columns_of([kind]), *kind.facets)}
        return {name for name in names if name not in columns_of(()) or name == "language"}

    def _field_term(self, text: str) -> tuple[Term, ...]:
        name, _, currency = text.partition(":")
        if name not in SEARCH_FIELDS:
            raise QueryError(f"Things have no field {name}.{did_you_mean(name, SEARCH_FIELDS)}")
        code = currency_code(currency) if name in MONEY_FIELDS else None
        if currency and not code:
            raise QueryError(
                f"{PREFIX}{text} is not an amount of money in a currency, such as {PREFIX}price:USD."
            )
        return field_path(name, code or "")[0].terms
