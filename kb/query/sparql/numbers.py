"""Arithmetic in SQL, with the type promotion of XPath (SPARQL 1.1 Query 17.3).

A number's rank says which of integer, decimal, float and double it is. The first two are computed exactly,
as 128-bit counts of units of 10^-18; overflow is an error, as XPath allows.
"""

from collections.abc import Callable
from decimal import Decimal

from kb.model.terms import plain
from kb.model.values import Kind
from kb.query.sparql.operands import ERROR, Operand, both, case, datatype_suffix, kind_if

INTEGER, DECIMAL, FLOAT, DOUBLE = range(4)
_TYPES = ("integer", "decimal", "float", "double")
_ONE = f"{10**18}::HUGEINT"
_ROOT = 10**9

# Both are split so that no step overflows before the result does.
_PRODUCT = f"v.a // {_ONE} * v.b + v.a % {_ONE} * (v.b // {_ONE}) + v.a % {_ONE} * (v.b % {_ONE}) // {_ONE}"
_QUOTIENT = (
    f"CASE WHEN v.b = 0 THEN NULL WHEN v.b % {_ONE} = 0 THEN v.a // (v.b // {_ONE})"
    f" WHEN abs(v.b) < {10**29} THEN v.a // v.b * {_ONE} + v.a % v.b * {_ROOT} // v.b * {_ROOT}"
    f" + v.a % v.b * {_ROOT} % v.b * {_ROOT} // v.b ELSE (v.a / v.b * 1e18)::HUGEINT END"
)


def rank_of(operand: Operand) -> str:
    if operand.numeric:
        return operand.numeric[0]
    endings = {rank: f"#{_TYPES[rank]}>" for rank in (DECIMAL, FLOAT, DOUBLE)}
    if operand.constant:
        return str(next((rank for rank, end in endings.items() if operand.constant.endswith(end)), INTEGER))
    return case([(f"ends_with({operand.term}, '{end}')", str(rank)) for rank, end in endings.items()], "0")


def exact_of(operand: Operand) -> str:
    """Only of use for an integer or a decimal. NULL if it is too large."""
    if operand.numeric:
        return operand.numeric[1]
    if operand.constant and operand.kinds == {Kind.NUMBER} and int(rank_of(operand)) <= DECIMAL:
        value = Decimal(plain(operand.constant))
        if value.adjusted() >= 20:
            return "NULL::HUGEINT"
        top, bottom = value.as_integer_ratio()
        return f"({top * 10**18 // bottom})::HUGEINT"
    text = operand.text
    return (
        f"try(CASE WHEN contains({text}, '.')"
        f" THEN replace({text}::DECIMAL(38, 18)::VARCHAR, '.', '')::HUGEINT"
        f" ELSE {text}::HUGEINT * {_ONE} END)"
    )


def is_exact(rank: str) -> str:
    return str(int(rank) <= DECIMAL).lower() if rank.isdigit() else f"{rank} <= {DECIMAL}"


def number_operand(condition: str, rank: str, exact: str, approximate: str) -> Operand:
    """A number where `condition` holds: `exact` or `approximate`, whichever its rank calls for."""
    digits = f"try((({exact})::DECIMAL(38, 0) * 0.000000000000000001)::VARCHAR)"
    single = f"coalesce(try(({approximate})::FLOAT)::VARCHAR, ({approximate} * 'inf'::DOUBLE)::VARCHAR)"
    is_single = str(int(rank) == FLOAT).lower() if rank.isdigit() else f"{rank} = {FLOAT}"
    spelled = case([(is_single, single)], f"({approximate})::VARCHAR")
    spelled = f"regexp_replace({spelled}, '[.]0$', '')"
    special = f"replace(replace(replace({spelled}, 'inf', 'INF'), '-nan', 'nan'), 'nan', 'NaN')"
    text = case([(is_exact(rank), f"rtrim(rtrim({digits}, '0'), '.')")], special)
    number = case([(is_exact(rank), f"{digits}::DOUBLE"), (is_single, f"{single}::DOUBLE")], approximate)
    suffix = f"[{', '.join(datatype_suffix(name) for name in _TYPES)}][{rank} + 1]"
    fits = case([(is_exact(rank), f"abs({exact}) < {10**38}")], "true")
    return Operand(
        frozenset({Kind.NUMBER}),
        kind_if(both(condition, fits), Kind.NUMBER),
        f"('\"' || {text} || '\"' || {suffix})",
        text,
        suffix,
        number,
        numeric=(rank, f"({exact})"),
    )


def integer_operand(condition: str, value: str) -> Operand:
    """A count or a length, which is never too large."""
    suffix = datatype_suffix("integer")
    return Operand(
        frozenset({Kind.NUMBER}),
        kind_if(condition, Kind.NUMBER),
        f"('\"' || ({value}) || '\"' || {suffix})",
        f"({value})::VARCHAR",
        suffix,
        f"({value})::DOUBLE",
        numeric=(str(INTEGER), f"(({value}) * {_ONE})"),
    )


def kept(operand: Operand, add: Callable[[str], str]) -> Operand:
    """The result of arithmetic as a column that `add` makes, so that its SQL is not written or run again."""
    if operand.numeric is None or operand.numeric[1].startswith("(r."):
        return operand
    rank, exact = operand.numeric
    approximate = case([(is_exact(rank), "NULL")], operand.number)
    parts = add(
        f"{{'kind': {operand.kind}, 'rank': {rank}, 'exact': {exact}, 'double': {approximate}::DOUBLE}}"
    )
    rank = rank if rank.isdigit() else f"{parts}.rank"
    return number_operand(f"{parts}.kind IS NOT NULL", rank, f"{parts}.exact", f"{parts}.double")


def arithmetic(sign: str, left: Operand, right: Operand) -> Operand:
    numeric = both(left.has(Kind.NUMBER), right.has(Kind.NUMBER))
    if numeric == "false":
        return ERROR
    ranks = sorted({rank_of(left), rank_of(right), str(DECIMAL if sign == "/" else INTEGER)})
    rank = ranks[-1] if all(map(str.isdigit, ranks)) else f"greatest({', '.join(ranks)})"
    a, b = exact_of(left), exact_of(right)
    if sign in "+-":
        exact = f"try({a} {sign} {b})"
    else:
        # The lambda names the operands, so that the formula does not repeat their SQL.
        formula = _PRODUCT if sign == "*" else _QUOTIENT
        exact = f"try(list_transform([{{'a': {a}, 'b': {b}}}], lambda v: {formula})[1])"
    return number_operand(numeric, rank, exact, f"({left.number} {sign} {right.number})")


def signed(sign: str, operand: Operand) -> Operand:
    if Kind.NUMBER not in operand.kinds:
        return ERROR
    exact, approximate = f"{sign}({exact_of(operand)})", f"({sign}({operand.number}))"
    return number_operand(operand.has(Kind.NUMBER), rank_of(operand), exact, approximate)
