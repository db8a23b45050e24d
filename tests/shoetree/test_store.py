"""The Python API, and the commands that ask a store."""

import csv
import io
import json
import pickle
import pkgutil
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest
import rdflib
import typer

import shoetree
from tests.support.knowledge import PREFIXES, ask, load, put

SHOE = """<html><ontology id=trade version=1>
    <def-category name=Firm><def-category name=Shop isa=Firm>
    <def-relation name=sold><def-arg pos=1 type=Shop><def-arg pos=2 type=Firm>
    <def-arg pos=3 type=.NUMBER></def-relation>
    </ontology><instance key=http://a.example/><use-ontology id=trade version=1 prefix=t>
    <relation name=t.sold><arg pos=1 value=me><arg pos=2 value=http://b.example/><arg pos=3 value=12></relation>
    </instance></html>"""


def test_rows_read_by_name_and_position_as_python_values(store, tmp_path):
    (tmp_path / "a.ttl").write_text(PREFIXES + ':a :price 1.50; :day "2020-01-02"^^xsd:date; :name "A"@en .')
    assert store.load(tmp_path / "a.ttl").facts == 3
    (row,) = store.query("price(?x, ?price), day(?x, ?day), name(?x, ?name)")
    assert row["x"] == row.x == row[0] == dict(row)["x"] == "http://example.org/ns#a"
    assert (row.price.to_python(), row.day.to_python()) == (Decimal("1.50"), date(2020, 1, 2))
    assert (row.x.kind, row.name.language, row.name.term) == ("iri", "en", '"A"@en')
    assert pickle.loads(pickle.dumps(row.name)).term == row.name.term
    assert len(store.graph()) >= 3
    assert store.forget(tmp_path / "a.ttl") == 1
    assert store.status()["documents"] == 0


def test_query_formats(store, cli, tmp_path):
    load(store, ':a :name "=1+1", "Zoë, \\"Z\\"\\n\\u001B[2J" .')
    table = cli("query", "name(?x, ?n)")
    assert "\x1b" not in table.stdout
    assert (len(table.stdout.splitlines()), table.stderr) == (3, "2 rows\n")
    rows = list(csv.reader(io.StringIO(cli("query", "name(?_, ?n)", "--format", "CSV").stdout)))
    assert rows == [["n"], ["'=1+1"], ['Zoë, "Z"\n\x1b[2J']]
    (tmp_path / "q.rq").write_text('select ?x { ?x ns:name "=1+1" }', encoding="utf-16")
    found = json.loads(cli("query", "--file", "q.rq", "--format", "json").stdout)
    assert found["results"]["bindings"] == [{"x": {"type": "uri", "value": "http://example.org/ns#a"}}]


def test_mistakes_have_messages_and_exit_statuses(cli, tmp_path):
    assert "There is no store" in cli("query", "A(?x)", status=1).stderr
    assert not (tmp_path / "shoetree-data").exists()
    assert "not both" in cli("query", status=2).stderr
    assert "Cannot read missing.rq" in cli("query", "--file", "missing.rq", status=1).stderr
    assert "SHOETREE_MAX_FACTS must be" in cli("status", env={"SHOETREE_MAX_FACTS": "many"}, status=2).stderr


def test_settings_come_from_the_environment_then_the_file(tmp_path, monkeypatch):
    (tmp_path / "shoetree.toml").write_text("Max-Facts = 7\r\nquery_timeout = 2\r\n", encoding="utf-8-sig")
    monkeypatch.setenv("SHOETREE_QUERY_TIMEOUT", "3")
    with shoetree.open(tmp_path) as store:
        assert (store.knowledge.settings.max_facts, store.knowledge.settings.query_timeout) == (7, 3.0)
    (tmp_path / "shoetree.toml").write_text("max_fact = 7")
    with pytest.raises(shoetree.UsageError, match="Did you mean max_facts"):
        shoetree.open(tmp_path)


def test_export_names_each_source_as_a_graph(store, cli):
    load(store, ":A rdfs:subClassOf :B .")
    for site in ("one", "two"):
        put(store, f"http://{site}.example/", ':x a :A; :says "a .\\n" .')
    dataset = rdflib.Dataset().parse(data=cli("export").stdout, format="nquads")
    assert {str(graph.identifier): len(graph) for graph in dataset.graphs() if graph} == {
        "file:///data.ttl": 1,
        "http://one.example/": 2,
        "http://two.example/": 2,
    }
    inferred = tuple(
        map(rdflib.URIRef, ("http://example.org/ns#x", rdflib.RDF.type, "http://example.org/ns#B"))
    )
    for name, parser in (("turtle", "turtle"), ("jsonld", "json-ld"), ("rdfxml", "xml")):
        assert len(rdflib.Graph().parse(data=store.export(name), format=parser)) == 3
        assert inferred in rdflib.Graph().parse(data=store.export(name, inferred=True), format=parser)
    assert (
        json.loads(cli("status", "--format", "json").stdout).items() >= {"documents": 3, "facts": 5}.items()
    )


def test_a_relation_of_three_is_an_atom_a_node_in_sparql_and_itself_again_in_shoe(store, tmp_path):
    put(store, "http://a.example/", SHOE)
    assert [tuple(row) for row in store.query("sold(?a, ?b, ?n), Firm(?a)", "trade")] == [
        ("http://a.example/", "http://b.example/", "12")
    ]
    assert ask(store, "SELECT ?n { ?sale a :sold; :sold.3 ?n }", "trade") == {"12"}
    proof = store.explain("Firm(<http://b.example/>)", "trade")
    assert proof.premises[0].fact == "sold(<http://a.example/>, <http://b.example/>, 12)"
    with shoetree.open(tmp_path / "copy") as copy:
        put(copy, "http://a.example/", SHOE.partition("<instance")[0])
        put(copy, "http://c.example/", store.export("shoe"), media_type="text/html")
        assert copy.export("ntriples") == store.export("ntriples")


def test_each_module_of_commands_has_the_one_of_its_name():
    """Only that module is imported when the command is run."""
    from shoetree.cli import build_app, commands

    for module in pkgutil.iter_modules(commands.__path__):
        assert module.name in typer.main.get_command(build_app(module.name)).commands


def test_help_loads_no_heavy_library():
    code = "import sys, shoetree.cli; shoetree.cli.build_app(); print(*sys.modules)"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    assert "shoetree.cli.commands.query" in loaded
    assert not loaded & {
        "duckdb",
        "pyarrow",
        "rdflib",
        "scrapy",
        "sqlalchemy",
        "flask",
        "lxml",
        "pyoxigraph",
        "numpy",
    }


def test_settings_are_listed_without_their_secrets(cli):
    secrets = {"SHOETREE_TOKEN": "hush-hush-hush-hush", "SHOETREE_CONTACT": "https://me:hush@example.org/"}
    printed = cli("settings", "--format", "json", env=secrets).stdout
    assert "hush" not in printed
    assert json.loads(printed)["contact"]["value"] == "https://me:***@example.org/"
