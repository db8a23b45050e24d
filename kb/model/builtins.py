"""The SWRL built-ins that rules may call (SWRL, section 8), and when a rule's tests can be evaluated."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kb.model.rules import Builtin, Comparison, Operator, is_variable, variables_of

COMPARISONS: dict[str, Operator] = {
    "equal": "=",
    "notEqual": "!=",
    "lessThan": "<",
    "lessThanOrEqual": "<=",
    "greaterThan": ">",
    "greaterThanOrEqual": ">=",
}


class Signature(NamedTuple):
    """`inputs` has a letter for each input, `n` for number or `t` for text; `result` is empty for a test.

    In `sql`, `{0}` is the first input. If `repeats`, it takes two, and is folded over any number of them.
    """

    result: str
    inputs: str
    sql: str
    repeats: bool = False


_BUILTINS: dict[str, list[Signature]] = {
    "add": [Signature("n", "n", "({0} + {1})", True)],
    "multiply": [Signature("n", "n", "({0} * {1})", True)],
    "subtract": [Signature("n", "nn", "({0} - {1})")],
    "divide": [Signature("n", "nn", "({0} / nullif({1}, 0))")],
    "integerDivide": [Signature("n", "nn", "trunc({0} / nullif({1}, 0))")],
    "mod": [Signature("n", "nn", "({0} % nullif({1}, 0))")],
    "pow": [Signature("n", "nn", "try(pow({0}, {1}))")],
    "unaryPlus": [Signature("n", "n", "{0}")],
    "unaryMinus": [Signature("n", "n", "(-{0})")],
    "abs": [Signature("n", "n", "abs({0})")],
    "ceiling": [Signature("n", "n", "ceil({0})")],
    "floor": [Signature("n", "n", "floor({0})")],
    "round": [Signature("n", "n", "floor({0} + 0.5)")],
    "roundHalfToEven": [
        Signature("n", "n", "round_even({0}, 0)"),
        Signature("n", "nn", "try(round_even({0}, {1}::INTEGER))"),
    ],
    "sin": [Signature("n", "n", "try(sin({0}))")],
    "cos": [Signature("n", "n", "try(cos({0}))")],
    "tan": [Signature("n", "n", "try(tan({0}))")],
    "stringConcat": [Signature("t", "t", "({0} || {1})", True)],
    "stringLength": [Signature("n", "t", "length({0})")],
    "upperCase": [Signature("t", "t", "upper({0})")],
    "lowerCase": [Signature("t", "t", "lower({0})")],
    "normalizeSpace": [Signature("t", "t", r"trim(regexp_replace({0}, '\s+', ' ', 'g'))")],
    "translate": [Signature("t", "ttt", "translate({0}, {1}, {2})")],
    "substring": [
        Signature("t", "tn", "try(substr({0}, greatest({1}, 1)::INTEGER))"),
        Signature(
            "t",
            "tnn",
            "try(substr({0}, greatest({1}, 1)::INTEGER, greatest({2} + least({1} - 1, 0), 0)::INTEGER))",
        ),
    ],
    "substringBefore": [Signature("t", "tt", "left({0}, greatest(instr({0}, {1}) - 1, 0))")],
    "substringAfter": [
        Signature("t", "tt", "if(contains({0}, {1}), substr({0}, instr({0}, {1}) + length({1})), '')")
    ],
    "replace": [
        Signature(
            "t", "ttt", r"try(regexp_replace({0}, {1}, regexp_replace({2}, '\$(\d)', '\\\1', 'g'), 'g'))"
        )
    ],
    "stringEqualIgnoreCase": [Signature("", "tt", "lower({0}) = lower({1})")],
    "contains": [Signature("", "tt", "contains({0}, {1})")],
    "containsIgnoreCase": [Signature("", "tt", "contains(lower({0}), lower({1}))")],
    "startsWith": [Signature("", "tt", "starts_with({0}, {1})")],
    "endsWith": [Signature("", "tt", "ends_with({0}, {1})")],
    "matches": [Signature("", "tt", "try(regexp_matches({0}, {1}))")],
}

TUPLE = "tuple"
"""`tuple(node, relation, arguments...)` makes the node of an n-ary fact."""
IN_DATATYPE = "inDatatype"
NOT_IN_DATATYPE = "notInDatatype"
"""These two take a literal and an XSD datatype, and test whether its value belongs to the type."""


def signature_of(call: Builtin) -> Signature | None:
    for signature in _BUILTINS.get(call.name, ()):
        inputs = len(call.arguments) - bool(signature.result)
        if inputs == len(signature.inputs) or (signature.repeats and inputs >= 1):
            return signature
    return None


def schedule(
    tests: Iterable[Comparison | Builtin], bound: set[str]
) -> Iterator[tuple[Comparison | Builtin, str | None]]:
    """The tests that can be evaluated, in an order that works, each with the variable that it binds.

    Those variables are added to `bound`. A test that never has its inputs is left out.
    """
    waiting = list(tests)
    while True:
        for test in waiting:
            missing = variables_of([test]) - bound
            if not missing or (len(missing) == 1 and missing <= _outputs(test)):
                bound |= missing
                waiting.remove(test)
                yield test, next(iter(missing), None)
                break
        else:
            return


def _outputs(test: Comparison | Builtin) -> set[str]:
    if isinstance(test, Comparison):
        return {test.left, test.right} if test.operator == "=" and test.left != test.right else set()
    signature = signature_of(test)
    result, *inputs = test.arguments
    is_function = test.name == TUPLE or (signature is not None and signature.result)
    return {result} if is_function and is_variable(result) and result not in inputs else set()
