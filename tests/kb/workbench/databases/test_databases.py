import re
import sqlite3
from contextlib import closing

import pytest
import rdflib
import sqlalchemy as sa
from rdflib.compare import isomorphic

from kb.model.errors import ShoetreeError, UsageError
from kb.settings import KnowledgeSettings
from kb.workbench.databases import rows
from kb.workbench.databases.connection import reading
from kb.workbench.databases.extraction import SQL_VIEW, extract_ontology
from kb.workbench.databases.schema import reflect
from tests.support.knowledge import load, put
from tests.support.servers import new_database
from tests.support.workbench import DATA, from_bytes, said, write_ontology
from workers.loading.databases import load_database

BASE, SETTINGS = "http://example.com/base/", KnowledgeSettings(offline=True)
WITHOUT_A_GRAPH = {"D019": "tests R2RML only", "D020": "tests R2RML only"}


def mapped(url):
    with reading(url, SETTINGS) as connection:
        return [lines for _, lines in rows.documents(connection, reflect(connection, BASE), pytest.fail)]


def run(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return f"sqlite:///{path}"


@pytest.fixture
def school(tmp_path):
    return run(tmp_path / "school.db", (DATA / "school.sql").read_text())


@pytest.fixture(scope="module")
def postgres():
    with new_database() as url:
        yield url


@pytest.mark.parametrize("case", [f"D{number:03}" for number in range(26)])
def test_w3c_direct_mapping_on_postgresql(corpora, postgres, monkeypatch, case):
    import psycopg

    folder = corpora / "workbench" / "rdb2rdf-w3c" / case
    assert (folder / "directGraph.ttl").exists() == (case not in WITHOUT_A_GRAPH)
    # PostgreSQL spells binary strings in its own way.
    script = re.sub(r"VARBINARY\(\d+\)", "BYTEA", (folder / "create.sql").read_text()).replace("X'", "'\\x")
    with psycopg.connect(postgres) as connection:
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public;" + script)
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
    ours = rdflib.Graph()
    for lines in mapped(postgres):
        ours.parse(data=lines, format="nt")
    if case not in WITHOUT_A_GRAPH:
        theirs = rdflib.Graph().parse(folder / "directGraph.ttl", publicID=BASE)
        assert isomorphic(ours, theirs), set(ours) ^ set(theirs)
    assert from_bytes(write_ontology(extract_ontology(postgres, BASE, SETTINGS), "turtle")).warnings() == []


def test_it_only_reads(postgres, school):
    for url in (postgres, school):
        with pytest.raises(ShoetreeError, match=r"read-?only"), reading(url, SETTINGS) as connection:
            connection.execute(sa.text("CREATE TABLE added (x INTEGER)"))


def test_no_password_is_shown_or_stored(postgres, store):
    import psycopg

    with psycopg.connect(postgres) as connection:
        connection.execute("CREATE TABLE kept (x INTEGER); INSERT INTO kept VALUES (1)")
    url = sa.make_url(postgres)
    url = url.set(password=url.password or "open-sesame")
    with pytest.raises(ShoetreeError, match="does not exist") as caught:
        mapped(url.set(database="absent").render_as_string(False))
    assert url.password not in str(caught.value)
    assert load_database(store.knowledge.record, url.render_as_string(False), BASE, SETTINGS).facts
    files = [path for path in store.knowledge.folder.rglob("*") if path.is_file()]
    assert not any(url.password.encode() in path.read_bytes() for path in files)


def test_a_schema_as_owl(school):
    axioms = extract_ontology(school, BASE, SETTINGS)
    loaded = from_bytes(write_ontology(axioms, "turtle"))
    assert {loaded.name(term) for term, kind in loaded.terms.items() if kind == "class"} == {
        "Person",
        "Student",
        "Course",
    }
    assert said(loaded) >= {
        *(
            "Student SubClassOf Person",
            "Person SubClassOf name min 1",
            "Person HasKey email",
            "born Range xsd:date",
        ),
        *(
            "ref-teacher Domain Course",
            "ref-teacher Range Person",
            "takes Domain Student",
            "takes Range Course",
        ),
    }
    assert "Person SubClassOf email min 1" not in said(loaded)
    with reading(school, SETTINGS) as connection:
        views = {
            term: connection.exec_driver_sql(axioms.text(term, SQL_VIEW)).all() for term in axioms.declared
        }
    assert (views[loaded.find("email")], views[loaded.find("takes")]) == (
        [(1, "ann@example.org")],
        [(2, "DL 1")],
    )


def test_rows_join_crawled_pages_and_a_second_load_replaces_them(school, store, tmp_path):
    record = store.knowledge.record
    load(store, write_ontology(extract_ontology(school, BASE, SETTINGS), "turtle").decode())
    assert load_database(record, school, BASE, SETTINGS).documents == 4
    put(store, "http://a.example/", '<#review> :about "DL 1" ; :stars 5 .')
    query = f"""BASE <{BASE}> SELECT ?name ?stars {{ ?s a <Person> ; <Person#name> ?name ; <takes#takes> ?c .
        ?c <Course#code> ?code . ?r <http://example.org/ns#about> ?code ; <http://example.org/ns#stars> ?stars }}"""
    assert {tuple(row) for row in store.query(query)} == {("Bob", "5")}
    run(tmp_path / "school.db", "DELETE FROM takes")
    assert load_database(record, school, BASE, SETTINGS).unchanged == 3
    assert list(store.query(query)) == []


def test_references_to_rows_without_a_key_cross_documents(tmp_path, monkeypatch):
    url = run(
        tmp_path / "a.db",
        """CREATE TABLE t (u INT UNIQUE); CREATE TABLE s (r INT REFERENCES T(U));
        INSERT INTO t VALUES (1), (2), (3); INSERT INTO s VALUES (3)""",
    )
    monkeypatch.setattr(rows, "ROWS_IN_A_DOCUMENT", 2)
    graph = rdflib.Graph()
    for lines in (documents := mapped(url)):
        graph.parse(data=lines, format="nt")
    [target] = graph.objects(None, rdflib.URIRef(BASE + "s#ref-r"))
    assert (len(documents), graph.value(target, rdflib.URIRef(BASE + "t#u")).value) == (3, 3)


def test_odd_names_and_values_that_do_not_fit_their_column(tmp_path):
    url = run(
        tmp_path / "a.db",
        """CREATE TABLE "a b/>" ("k;" TEXT PRIMARY KEY, d DATE, n, t TIMESTAMP, b BOOLEAN);
        INSERT INTO "a b/>" VALUES ('x"<é', 'soon', 2.5, '2020-01-02 03:04:05', 1)""",
    )
    [lines] = mapped(url)
    assert lines.startswith(f"<{BASE}a%20b%2F%3E/k%3B=x%22%3Cé> ".encode())
    values = re.findall(r'> "(.*)"(?:\^\^<.*#(\w+)>)? \.', lines.decode())
    assert values[1:] == [
        ("soon", ""),
        ("2.5E0", "double"),
        ("2020-01-02T03:04:05", "dateTime"),
        ("true", "boolean"),
    ]


def links(url):
    """The keys at both ends of each reference."""
    return re.findall(r"=(\w+)> <[^>]*#ref-\w+> <[^>]*=(\w+)>", b"".join(mapped(url)).decode())


@pytest.mark.parametrize(
    ("key", "keys", "kind", "value", "target"),
    [
        ("k TEXT PRIMARY KEY COLLATE NOCASE", "('GB')", "TEXT", "'gb'", "GB"),
        ("k TEXT, PRIMARY KEY (k COLLATE NOCASE)", "('GB')", "TEXT", "'gb'", "GB"),
        ("k TEXT PRIMARY KEY COLLATE RTRIM", "('GB')", "TEXT", "'GB  '", "GB"),
        ("k TEXT PRIMARY KEY", "('GB'), ('gb')", "TEXT COLLATE NOCASE", "'gb'", "gb"),
        ("k TEXT PRIMARY KEY", "('01'), ('1')", "INTEGER", "1", "1"),
        ("k INTEGER PRIMARY KEY", "(1)", "TEXT", "'01'", "1"),
    ],
)
def test_a_reference_leads_to_the_row_that_sqlite_accepts_for_it(tmp_path, key, keys, kind, value, target):
    script = f"""PRAGMA foreign_keys = ON; CREATE TABLE country ({key}); INSERT INTO country VALUES {keys};
        CREATE TABLE shop (id INTEGER PRIMARY KEY, country {kind} REFERENCES country);
        INSERT INTO shop VALUES (7, {value})"""
    assert links(run(tmp_path / "a.db", script)) == [("7", target)]


def test_a_reference_to_a_unique_column_takes_its_collation(tmp_path):
    script = """CREATE TABLE country (id INTEGER PRIMARY KEY, code TEXT COLLATE NOCASE UNIQUE);
        CREATE TABLE shop (id INTEGER PRIMARY KEY, country TEXT REFERENCES country (code));
        INSERT INTO country VALUES (44, 'GB'); INSERT INTO shop VALUES (1, 'GB'), (2, 'gb'), (3, 'fr')"""
    assert links(run(tmp_path / "a.db", script)) == [("1", "44"), ("2", "44")]


def test_a_reference_across_two_collations_in_postgresql(postgres):
    import psycopg

    with psycopg.connect(postgres) as connection:
        connection.execute(
            """DROP SCHEMA public CASCADE; CREATE SCHEMA public;
            CREATE TABLE country (k TEXT COLLATE "C" PRIMARY KEY, other TEXT UNIQUE);
            CREATE TABLE shop (id INTEGER PRIMARY KEY, a TEXT COLLATE "POSIX" REFERENCES country,
                b TEXT COLLATE "POSIX" REFERENCES country (other));
            INSERT INTO country VALUES ('GB', 'UK'); INSERT INTO shop VALUES (7, 'GB', 'UK')"""
        )
    assert links(postgres) == [("7", "GB"), ("7", "GB")]


def test_text_that_is_not_utf_8_is_read_as_windows_1252_with_a_warning(store, tmp_path):
    texts = ["café".encode("cp1252"), "“5 €”".encode("cp1252"), "ж".encode() + b"\xe8\x81", "thé".encode()]
    values = ", ".join(f"(CAST(x'{text.hex()}' AS TEXT))" for text in texts)
    url = run(
        tmp_path / "a.db", f"CREATE TABLE drink (name TEXT PRIMARY KEY); INSERT INTO drink VALUES {values}"
    )
    for _ in range(2):
        assert load_database(store.knowledge.record, url, BASE, SETTINGS).advice == [
            "The column drink.name has 3 values not in UTF-8, such as 'café'. Windows-1252 was assumed."
        ]
    found = store.query(f"SELECT ?name {{ ?drink <{BASE}drink#name> ?name }}")
    assert {name for (name,) in found} == {"café", "“5 €”", "жè\x81", "thé"}


def test_a_postgresql_database_with_no_encoding(postgres):
    import psycopg

    url = f"{postgres}_ascii"
    name = url.rpartition("/")[2]
    with psycopg.connect(postgres, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0")
        try:
            with psycopg.connect(url, autocommit=True) as connection:
                connection.execute(
                    r"CREATE TABLE drink (name TEXT); INSERT INTO drink VALUES (E'th\xc3\xa9')"
                )
                assert '"thé"' in mapped(url)[0].decode()
                connection.execute(r"UPDATE drink SET name = E'caf\xe9'")
            with pytest.raises(ShoetreeError, match=r"invalid byte sequence.*client_encoding=WIN1252"):
                mapped(url)
            assert '"café"' in mapped(f"{url}?client_encoding=WIN1252")[0].decode()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.mark.parametrize(
    ("url", "base", "message"),
    [
        ("shop.db", BASE, "A database URL is like"),
        ("postgresql://me:a@b@127.0.0.1/x", BASE, "write @"),
        ("sqlite:///absent.db", BASE, "no file absent.db"),
        ("nosuch://127.0.0.1/x", BASE, "driver is not installed"),
        ("sqlite:///absent.db", BASE + "?a", "needs --base"),
    ],
)
def test_mistakes(url, base, message):
    with pytest.raises(ShoetreeError, match=message):
        extract_ontology(url, base, SETTINGS)


@pytest.mark.parametrize("url", ["postgresql://db.example/x", "postgresql:///x?host=db.example:5432"])
def test_offline_refuses_another_machine_before_any_engine_is_made(url, monkeypatch):
    monkeypatch.setattr(sa, "create_engine", None)
    with pytest.raises(UsageError, match="offline"):
        extract_ontology(url, BASE, SETTINGS)
