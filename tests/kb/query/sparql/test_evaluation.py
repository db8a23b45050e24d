import itertools
from pathlib import Path

import pytest

from kb.model.errors import LimitError, QueryError
from kb.model.terms import is_blank
from kb.query import results
from kb.query.sparql import scope
from kb.query.sparql.evaluation import evaluate
from tests.support.sparql import turtle

BLOCKS = Path(__file__).with_name("queries.txt").read_text(encoding="utf-8").strip().split("\n\n")[1:]


def term(text):
    return None if text == "-" else turtle(f":s :p {text} .")[0][2]


def numbers(variable, count):
    return f"VALUES {variable} {{ {' '.join(map(str, range(count)))} }}"


@pytest.mark.parametrize("block", BLOCKS, ids=lambda block: block.splitlines()[0])
def test_rows(answer, block):
    query, *rows = block.splitlines()
    assert list(answer(query).rows()) == [tuple(map(term, row.split())) for row in rows]


def test_stated_leaves_inference_out(answer):
    assert answer("ASK { :ann a :Person }").boolean
    assert not answer("ASK { :ann a :Person }", stated=True).boolean


def test_known_prefixes_need_no_declaration(people):
    result = evaluate(people.view(stated=True), "SELECT ?c { ?c rdfs:subClassOf [] }", timeout=None)
    assert result.columns == [[term(":Professor")]]


def test_schema_org_may_go_by_its_http_name(answer):
    query = "PREFIX s: <http://schema.org/> CONSTRUCT { ?x s:name 1 } { ?x s:award [] }"
    assert answer(query).triples == [(term(":cy"), "<http://schema.org/name>", term("1"))]


def test_a_table_may_have_no_variables(answer):
    assert list(answer("SELECT * { [] :age [] }").rows()) == [(), (), ()]


def test_construct_makes_new_blank_nodes_and_only_legal_triples(answer):
    triples = answer(
        "CONSTRUCT { [] :of ?x . ?age :of ?x . ?x ?age 1 . ?x :p ?none } { ?x :age ?age }"
    ).triples
    assert sorted(value for _, _, value in triples) == [term(":ann"), term(":bob"), term(":cy")]
    assert len({subject for subject, _, _ in triples if is_blank(subject)}) == 3


@pytest.mark.parametrize("query", ["DESCRIBE :ann", 'DESCRIBE ?x ?none { ?x :name "Ann" }'])
def test_describe_follows_blank_nodes_only(answer, query):
    values = {value for _, _, value in answer(query).triples}
    assert {term(":bob"), '"Oslo"', term("59.9")} <= values
    assert term(":cy") not in values


def test_service_and_from_fetch_nothing(answer):
    with pytest.raises(QueryError, match="SERVICE is not followed"):
        answer("SELECT * { SERVICE <http://127.0.0.1:9/> { ?s ?p ?o } }")
    result = answer("SELECT * FROM <http://127.0.0.1:9/> { ?s ?p ?o }")
    assert result.count == 0
    assert "FROM fetches nothing" in result.notes[0]


@pytest.mark.parametrize(
    "query",
    [
        f"SELECT (COUNT(DISTINCT *) AS ?n) {{ {' '.join(f'?s{n} ?p{n} ?o{n} .' for n in range(11))} }}",
        f"ASK {{ {numbers('?a', 3000)} {numbers('?b', 3000)} {numbers('?c', 3000)} FILTER(?a + ?b + ?c < 0) }}",
        f"ASK {{ {numbers('?a', 20000)} FILTER REGEX('a', CONCAT('\\\\w{{15}}', STR(?a))) }}",
    ],
    ids=["cross product", "filter", "library function"],
)
def test_the_time_limit_stops_the_work_and_spares_the_next_query(answer, query):
    with pytest.raises(LimitError, match=r"0\.5 s"):
        answer(query, timeout=0.5)
    assert answer("ASK { :ann :knows :bob }").boolean


def test_an_answer_past_the_limit_is_refused(answer, monkeypatch):
    monkeypatch.setattr(results, "MAX_VALUES", 100)
    with pytest.raises(LimitError, match="more than 100 values"):
        answer(f"SELECT * {{ {numbers('?a', 20)} {numbers('?b', 20)} }}")


@pytest.mark.parametrize("step", ["CONCAT(?a, ?a, ?a, ?a, ?a, ?a, ?a, ?a)", "REPLACE(?a, '.', ?a)"])
def test_a_string_cannot_grow_without_end(answer, step):
    binds = [f"BIND({step.replace('?a', f'?a{n}')} AS ?a{n + 1})" for n in range(20)]
    with pytest.raises(LimitError, match="computes a string"):
        answer(f"ASK {{ BIND('abcdefgh' AS ?a0) {' '.join(binds)} }}")


def test_library_functions_work_in_batches(answer, monkeypatch):
    monkeypatch.setattr(scope, "_BATCH", 7)
    result = answer(f"SELECT (ABS(-?a) AS ?b) {{ {numbers('?a', 20)} }} ORDER BY ?a")
    assert result.columns == [[term(str(number)) for number in range(20)]]


@pytest.mark.parametrize(
    "pattern",
    [
        " ".join(f"?x{a} :knows ?x{b} ." for a, b in itertools.pairwise(range(60))),
        "?x :age ?a " + " ".join(f"OPTIONAL {{ ?x :name ?n{n} }}" for n in range(60)),
        " UNION ".join(["{ ?x :age ?a }"] + [f"{{ :p{n} :age ?a }}" for n in range(100)]),
        "?x :age ?a FILTER(" + " || ".join(f"?x = :{n}" for n in [*range(500), "ann", "bob", "cy"]) + ")",
        f"?x :age ?a FILTER(?a IN (30.5, {', '.join(map(str, range(2000)))}))",
        "?x :age ?a " + "MINUS { ?x :knows :nobody } " * 40,
    ],
    ids=["triples", "optionals", "unions", "alternatives", "list", "minus"],
)
def test_long_queries_are_answered(answer, pattern):
    assert answer(f"SELECT * {{ {pattern} }}").count == 3
