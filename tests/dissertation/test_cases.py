"""Each folder in cases/ holds an example of the dissertation as pages, and the answers that it gives."""

import tomllib
from pathlib import Path

import pytest

import shoetree
from kb.model.errors import QueryError
from kb.model.shoe_syntax import KEY_NAMESPACE

CASES = Path(__file__).with_name("cases")


def queries_of(case):
    return tomllib.loads((CASES / case / "expected.toml").read_text("utf-8"))["queries"]


def pages_of(case):
    return sorted((CASES / case).glob("*.html"))


def check(store, case):
    for expected in queries_of(case):
        if "error" in expected:
            with pytest.raises(QueryError, match=expected["error"]):
                store.query(expected["query"], perspective=expected["perspective"])
        else:
            rows = store.query(expected["query"], perspective=expected["perspective"])
            assert sorted(str(row["x"]).removeprefix(KEY_NAMESPACE) for row in rows) == expected["answers"], (
                expected
            )


@pytest.mark.parametrize("case", sorted(folder.name for folder in CASES.iterdir()))
def test_case(case, tmp_path):
    with shoetree.open(tmp_path / "store", create=True) as store:
        store.load(pages_of(case))
        check(store, case)


def test_pages_that_arrive_before_their_ontologies(tmp_path):
    with shoetree.open(tmp_path / "store", create=True) as store:
        for page in reversed(pages_of("section_4_2")):
            store.load([page])
            assert list(store.query("SELECT * { <urn:shoe:key:diamond> ?p ?o }"))
        check(store, "section_4_2")


def test_figure_3_8_from_the_command_line(cli):
    cli("load", *pages_of("figure_3_7"))
    for perspective, answer in [("university", "kate"), ("furniture", "recliner29")]:
        result = cli("query", "Chair(?x)", "-p", perspective, "--format", "csv")
        assert result.stdout.split() == ["x", KEY_NAMESPACE + answer]
    assert "Chair" in cli("query", "Chair(?x)", "-p", "general", status=1).stderr


def test_an_ontology_of_30000_categories_is_read_whole(cli, tmp_path):
    categories = "".join(f'<DEF-CATEGORY NAME="C{n}" ISA="C{n // 2}">\n' for n in range(1, 30_000))
    (tmp_path / "large.html").write_text(
        f'<HTML><BODY><ONTOLOGY ID="large" VERSION="1.0"><DEF-CATEGORY NAME="C0">{categories}</ONTOLOGY>'
        '<INSTANCE KEY="leaf"><USE-ONTOLOGY ID="large" VERSION="1.0" PREFIX="l"><CATEGORY NAME="l.C29999">'
        "</INSTANCE></BODY></HTML>"
    )
    cli("load", "large.html")
    query = (
        "SELECT ?x (COUNT(?c) AS ?n) { ?x a <urn:shoe:large:1.0#C0> . "
        "?c rdfs:subClassOf <urn:shoe:large:1.0#C0> FILTER (?c != owl:Nothing) } GROUP BY ?x"
    )
    assert cli("query", query, "-p", "large", "--format", "csv").stdout.split() == [
        "x,n",
        KEY_NAMESPACE + "leaf,30000",
    ]
