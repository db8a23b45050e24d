"""Values in SQL, and how they compare."""

import math
from typing import NamedTuple

from kb.model.terms import Term, plain, term_id
from kb.model.values import Kind, value_of
from kb.reasoning.sql import quote

_BY_NUMBER = f"({Kind.NUMBER:d}, {Kind.MOMENT:d}, {Kind.BOOLEAN:d})"
_BY_TEXT = f"({Kind.STRING:d}, {Kind.TAGGED:d})"


class Operand(NamedTuple):
    """SQL expressions for the columns of one row of `terms`."""

    id: str
    term: str
    kind: str
    text: str
    number: str
    value: str


def stored(alias: str) -> Operand:
    return Operand(*(f"{alias}.{name}" for name in Operand._fields))


def constant(term: Term, identifier: int) -> Operand:
    kind, number, canonical = value_of(term)
    written = "NULL" if number is None or math.isnan(number) else f"'{number!r}'"
    value = term_id(canonical) if identifier & 1 else identifier
    return Operand(
        str(identifier), quote(term), f"{kind:d}", quote(plain(term)), f"{written}::DOUBLE", str(value)
    )


def computed_number(expression: str) -> Operand:
    number = f"rounded({expression})"
    term = f"number_term({number})"
    identifier = f"term_id({term})"
    return Operand(identifier, term, f"{Kind.NUMBER:d}", f"number_text({number})", number, identifier)


def computed_text(expression: str, kind: Kind = Kind.STRING) -> Operand:
    term = expression if kind == Kind.BLANK else f"string_term({expression})"
    return Operand(f"term_id({term})", term, f"{kind:d}", expression, "NULL::DOUBLE", f"term_id({term})")


def compare(operator: str, left: Operand, right: Operand) -> str:
    """Values of different kinds are unequal and have no order."""
    if operator in ("=", "!="):
        return f"{left.value} {operator} {right.value}"
    if operator == "~":
        return f"contains(lower({left.text}), lower({right.text})) AND {left.kind} != {Kind.BLANK:d}"
    return (
        f"CASE WHEN {left.kind} = {right.kind} AND {left.kind} IN {_BY_NUMBER} "
        f"THEN {left.number} {operator} {right.number} AND NOT isnan({left.number} - {right.number}) "
        f"WHEN {left.kind} IN {_BY_TEXT} AND {right.kind} IN {_BY_TEXT} "
        f"THEN {left.text} {operator} {right.text} ELSE false END"
    )
