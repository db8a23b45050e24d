from pathlib import Path

import pytest

from tests.support.sparql import turtle

LINES = Path(__file__).with_name("expressions.txt").read_text(encoding="utf-8").splitlines()[1:]


@pytest.mark.parametrize("line", LINES)
def test_value(answer, line):
    expression, expected = line.split(" => ")
    term = None if expected == "error" else turtle(f":s :p {expected} .")[0][2]
    assert answer(f"SELECT ({expression} AS ?value) {{}}").columns == [[term]]


@pytest.mark.parametrize("function", ["RAND()", "UUID()", "STRUUID()", "BNODE()", 'BNODE("a")'])
def test_each_solution_gets_its_own_fresh_value(answer, function):
    result = answer(f"SELECT ?x ?y {{ ?s :age ?age BIND({function} AS ?x) BIND(?x AS ?y) }}")
    assert len(set(result.columns[0]) - {None}) == 3
    assert result.columns[0] == result.columns[1]


@pytest.mark.parametrize(("test", "named"), [('REGEX(?n, "(")', '"("'), (":near(?n)", "example.org/near")])
def test_a_test_that_can_never_hold_is_noted(answer, test, named):
    result = answer(f"SELECT * {{ ?s :name ?n FILTER {test} }}")
    assert result.count == 0
    assert any(named in note for note in result.notes)
