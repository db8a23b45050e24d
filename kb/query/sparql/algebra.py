"""A parsed query (SPARQL 1.1 Query 18.2).

A node is a term or a variable, `?name`. Variables that the translation makes up begin with `?.`, which no
query can write, and blank nodes in a pattern are such variables.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from kb.model.rules import is_variable
from kb.model.terms import Term


@dataclass(frozen=True)
class Path:
    """`^`, `/`, `|`, `?`, `*` or `+` over its parts; or `!`, any property but the parts."""

    operator: str
    parts: tuple["Path | Term", ...]


class TriplePattern(NamedTuple):
    subject: str
    predicate: Path | str
    object: str

    def variables(self) -> list[str]:
        return [node for node in self if isinstance(node, str) and is_variable(node)]


@dataclass(frozen=True)
class Call:
    """An operator's sign, a built-in function's name in capitals, or any other function's IRI as a term."""

    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Exists:
    pattern: "Pattern"


Expression: TypeAlias = str | Call | Exists


@dataclass(frozen=True)
class Aggregate:
    name: str
    argument: Expression | None
    """None for `COUNT(*)`."""
    distinct: bool = False
    separator: str = " "


@dataclass(frozen=True)
class Basic:
    """Without triples, this is the pattern whose one solution binds nothing."""

    triples: tuple[TriplePattern, ...] = ()


@dataclass(frozen=True)
class Values:
    variables: tuple[str, ...]
    rows: tuple[tuple[Term | None, ...], ...]


@dataclass(frozen=True)
class Service:
    silent: bool


@dataclass(frozen=True)
class Join:
    left: "Pattern"
    right: "Pattern"


@dataclass(frozen=True)
class LeftJoin:
    left: "Pattern"
    right: "Pattern"
    conditions: tuple[Expression, ...]


@dataclass(frozen=True)
class Minus:
    left: "Pattern"
    right: "Pattern"


@dataclass(frozen=True)
class Union:
    branches: tuple["Pattern", ...]


@dataclass(frozen=True)
class Filter:
    pattern: "Pattern"
    conditions: tuple[Expression, ...]


@dataclass(frozen=True)
class Extend:
    pattern: "Pattern"
    variable: str
    expression: Expression


@dataclass(frozen=True)
class GraphPattern:
    pattern: "Pattern"
    name: str


@dataclass(frozen=True)
class Group:
    pattern: "Pattern"
    keys: tuple[str, ...]
    aggregates: tuple[tuple[str, Aggregate], ...]


class Ordering(NamedTuple):
    expression: Expression
    descending: bool


@dataclass(frozen=True)
class Select:
    """The solution modifiers, in the order in which they apply (15)."""

    pattern: "Pattern"
    order: tuple[Ordering, ...]
    variables: tuple[str, ...]
    distinct: bool
    offset: int
    limit: int | None


Pattern: TypeAlias = (
    Basic
    | Values
    | Service
    | Join
    | LeftJoin
    | Minus
    | Union
    | Filter
    | Extend
    | GraphPattern
    | Group
    | Select
)


@dataclass(frozen=True)
class Dataset:
    """The sources that make up the default graph, and those that GRAPH ranges over (13.2)."""

    default: tuple[Term, ...] = ()
    named: tuple[Term, ...] = ()


@dataclass(slots=True)
class Query:
    form: Literal["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"]
    select: Select
    dataset: Dataset | None = None
    base: str | None = None
    template: list[TriplePattern] = field(default_factory=list)
    described: list[Term] = field(default_factory=list)
    """What DESCRIBE names outright; the variables that it names are those of `select`."""
    vocabulary: list[Term] = field(default_factory=list)
    """The classes and properties that the patterns name."""


def is_hidden(variable: str) -> bool:
    return variable.startswith("?.")


def in_scope(pattern: Pattern) -> list[str]:
    """The variables that a pattern may bind, in order of appearance (18.2.1)."""
    return list(dict.fromkeys(name for name in _bound_by(pattern) if not is_hidden(name)))


def _bound_by(pattern: Pattern) -> list[str]:
    match pattern:
        case Basic(triples):
            return [variable for triple in triples for variable in triple.variables()]
        case Values(variables=variables) | Select(variables=variables):
            return list(variables)
        case Join(left, right) | LeftJoin(left, right):
            return _bound_by(left) + _bound_by(right)
        case Union(branches):
            return [variable for branch in branches for variable in _bound_by(branch)]
        case Minus(inner) | Filter(inner):
            return _bound_by(inner)
        case Extend(inner, variable):
            return [*_bound_by(inner), variable]
        case GraphPattern(inner, name):
            return [*filter(is_variable, [name]), *_bound_by(inner)]
        case Group(_, keys, aggregates):
            return [*keys, *(variable for variable, _ in aggregates)]
        case Service():
            return []


def leaves(expression: Expression) -> Iterator[str | Exists]:
    """An expression's variables, constants and EXISTS tests."""
    if isinstance(expression, Call):
        for argument in expression.arguments:
            yield from leaves(argument)
    else:
        yield expression


def variables_in(expression: Expression) -> list[str]:
    """The variables that an expression reads outside EXISTS."""
    return [leaf for leaf in leaves(expression) if isinstance(leaf, str) and is_variable(leaf)]
