import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import shoetree
from kb.model.errors import StoreError
from kb.record.handle import RecordHandle
from kb.settings import KnowledgeSettings

CAKE = '<https://shop.example/cake> a <https://schema.org/Recipe>; <https://schema.org/name> "{}" .'
MAIN = """
import sys
from shoetree.cli import main
try:
    main()
finally:
    print({"sqlalchemy", "pyarrow", "numpy", "lark"} & set(sys.modules))
"""


@pytest.fixture
def folder(tmp_path):
    put(tmp_path / "store", CAKE.format("Cake"))
    return tmp_path / "store"


def put(folder, turtle):
    (file := folder.with_name("cake.ttl")).write_text(turtle)
    with shoetree.open(folder) as store:
        store.load(file)


def names(folder, query):
    with shoetree.open(folder) as store:
        return [row["n"] for row in store.query(query)]


def test_it_reads_what_the_record_would(folder):
    with closing(RecordHandle(folder, KnowledgeSettings(), False)) as handle:
        first = handle.position()
        put(folder, CAKE.format("Tart"))
        positions = [
            first,
            last := handle.position(),
            last._replace(token="other"),
            last._replace(sequence=99),
        ]
        found = list(map(handle.includes, positions))
        assert handle._record is None
        assert last == handle.record.position() != first
        assert found == list(map(handle.record.includes, positions)) == [True, True, False, False]


@pytest.mark.parametrize(
    "query",
    [
        "CreativeWork(?x), schema:name(?x, ?n)",
        'SELECT ?n { ?x a schema:CreativeWork; schema:name ?n FILTER(?n != "") }',
    ],
)
def test_a_small_query_over_current_views_loads_no_heavy_library(folder, query):
    assert names(folder, query) == ["Cake"]
    command = [sys.executable, "-c", MAIN, "query", query, "--store", folder, "--format", "csv"]
    assert subprocess.check_output(command, text=True).endswith("Cake\nset()\n")
    assert sorted(path.name for path in folder.glob("record.sqlite*")) == ["record.sqlite"]


def test_the_names_kept_for_the_next_command_follow_a_change(folder):
    assert names(folder, "name(?x, ?n)") == ["Cake"]
    put(folder, '<https://shop.example/cake> <https://shop.example/ns#flavour> "Lemon" .')
    for _ in range(2):
        assert names(folder, "flavour(?x, ?n)") == ["Lemon"]
        with pytest.raises(shoetree.QueryError, match="flavour"):
            names(folder, "flavor(?x, ?n)")
    [kept] = folder.glob("views/*/*.names")
    kept.write_text(kept.read_text().replace("flavour", "flavors"))
    assert names(folder, "flavour(?x, ?n)") == ["Lemon"]


def test_a_newer_format_is_refused_at_once(folder):
    with closing(sqlite3.connect(folder / "record.sqlite")) as connection, connection:
        connection.execute("UPDATE store SET format = format + 1")
    with pytest.raises(StoreError, match="Upgrade Shoetree"):
        shoetree.open(folder)
