import gzip
import io
import sqlite3
from contextlib import closing

import pytest

import shoetree
from search_ui.app import create_app
from tests.support.browser import assert_accessible, browser, page
from tests.support.knowledge import PREFIXES, ask, load, put
from tests.support.serving import served
from tests.support.workbench import DATA
from tests.support.workbench_site import open_tab, press, sees, slip_at, upload_turtle

__all__ = ["browser", "page"]

NASTY = "<script>alert(1)</script>"
FLEET = f"""<http://example.org/ns> a owl:Ontology . :Van rdfs:subClassOf :Car . :Taxi a owl:Class .
    :C0001 rdfs:label "{NASTY}" ; rdfs:subClassOf :Car, [ owl:onProperty :note ; owl:hasValue "{NASTY}" ] .
    :Void rdfs:subClassOf :C0001 ; owl:disjointWith :C0001 ."""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with shoetree.open(tmp_path_factory.mktemp("store")) as opened:
        load(opened, FLEET)
        put(opened, "http://cabs.example/", "".join(f"<#cab{n}> a :Taxi, :Car ." for n in range(4)))
        put(opened, "http://river.example/", "<#ferry> a :Taxi .")
        yield opened


@pytest.fixture(scope="module")
def root(store):
    with served(store) as url:
        yield url + "/ontologies/"


@pytest.fixture
def client(store):
    client = create_app(store.knowledge).test_client()
    client.set_cookie("shoetree_csrf", "token")
    return client


def upload(page, root, tool, name):
    page.goto(f"{root}{tool}?o=ns")
    page.get_by_text("Use a file of your own").click()
    page.get_by_label("Ontology file").set_input_files(DATA / name)
    press(page, "Upload")
    page.get_by_text("uploaded file").wait_for()


def test_common(page, root):
    upload(page, root, "common", "heart.ofn")
    page.get_by_label("Classes").fill("HeartWall, HeartValve, Endocardium")
    press(page, "Compare")
    sees(page, "part-of some Heart")
    sees(page, "Leave out Endocardium")
    assert_accessible(page)


def test_example_and_counterexample(page, root):
    upload(page, root, "example", "calls.ofn")
    page.get_by_label("Class", exact=True).fill("Cell")
    page.get_by_label("But not").fill("Call")
    press(page, "Find an example")
    assert page.locator(".diagram .focus").text_content() == "x1: Cell"
    assert_accessible(page)
    page.goto(root + "why?o=ns&child=Car&parent=Van")
    sees(page, "A counterexample")


def test_an_example_keeps_individuals_out_of_other_parts(page, root):
    pies = """:Land owl:equivalentClass [ owl:oneOf (:fr :de :it :es) ] .
        [] a owl:AllDifferent ; owl:members (:fr :de :it :es) .
        :Pie rdfs:subClassOf [ owl:onProperty :from ; owl:hasValue :fr ],
            [ owl:onProperty :has ; owl:someValuesFrom :Crust ],
            [ owl:onProperty :has ; owl:someValuesFrom :Jam ] . :from rdfs:range :Land ."""
    upload_turtle(page, root, "pies.ttl", pies)
    open_tab(page, "Example")
    page.get_by_label("Class", exact=True).fill("Pie")
    press(page, "Find an example")
    things = [text.split()[1] for text in page.locator(".things > li").all_inner_texts()]
    assert sorted(things) == ["Crust", "Jam", "Land", "Pie"]
    sees(page, "nothing links to them: de, es, it.")


def test_edit_undo_and_download(page, root):
    upload(page, root, "edit", "calls.ofn")
    for change in (
        "add mOrigin SubPropertyOf origin\nadd Cell SubClassOf LandLine",
        "add Cel SubClassOf Call",
    ):
        page.get_by_role("textbox", name="Change").fill(change)
        press(page, "Add to the draft")
    sees(page, "Did you mean Cell")
    sees(page, "Becomes unsatisfiable: Cell")
    press(page, "Undo")
    sees(page, "MobileCall SubClassOf mOrigin max 1")
    assert_accessible(page)
    assert page.get_by_role("textbox", name="Change").input_value() == "add Cel SubClassOf Call"
    page.get_by_role("textbox", name="Change").clear()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert "backwardCompatibleWith" in download.value.path().read_text()


def test_repair(page, root):
    page.goto(root + "repair?o=ns")
    sees(page, "Void is unsatisfiable")
    assert_accessible(page)
    press(page, "Remove in a draft")
    sees(page, "Can have members again: Void")


def test_complete_and_save(page, root, store):
    page.goto(root + "complete?o=ns")
    page.get_by_label("Classes").fill("Car, Taxi")
    press(page, "See what pages support")
    sees(page, "on http://river.example/")
    press(page, "Start")
    sees(page, "Is everything a car and a taxi?")
    for name, kind in (("my bike", "not Car"), ("mine", None)):
        page.get_by_label("Counterexample").fill(name)
        for choice in ("Car", "Taxi") if kind else ():
            page.get_by_label(f"Is it {choice}?").select_option("it is not")
        press(page, "No, because")
    page.get_by_role("link", name="Lint").click()
    page.get_by_role("link", name="Complete").click()
    page.get_by_text("Is everything that is a taxi also a car?").wait_for()
    assert_accessible(page)
    press(page, "Yes, always")
    sees(page, "Nothing is left open")
    press(page, "Review and save")
    press(page, "Save as a new version")
    sees(page, "marked compatible")
    assert "ferry" in ask(store, "Car(?x)", "http://example.org/ns/1.1")


def test_extract(page, root, tmp_path):
    with closing(sqlite3.connect(tmp_path / "school.db")) as connection:
        connection.executescript((DATA / "school.sql").read_text())
    page.goto(root + "extract")
    page.get_by_label("SQLite file").set_input_files(tmp_path / "school.db")
    page.get_by_label("Base IRI").fill("https://example.org/db/")
    press(page, "Extract")
    sees(page, "SELECT id FROM")
    assert_accessible(page)
    page.get_by_role("link", name="Open in the workbench").click()
    page.locator(".diagram").get_by_role("link", name="Student").click()
    page.get_by_text("Every student is a person").wait_for()


def test_a_slip_is_told_beside_its_field_and_the_rest_is_kept(page, root):
    for tool, good, (label, bad), button, words in [
        ("example", ("Class", "Van"), ("Most things", "ten things"), "Find an example", "from 1 to 40"),
        ("example", ("Class", "Van"), ("But not", "Taxxi"), "Find an example", "Did you mean Taxi"),
        ("common", ("Classes, with commas between", "Van, Taxi"), ("Depth", "7"), "Compare", "from 0 to 6"),
        ("why", ("Class", "Van"), ("Superclass", "Carr"), "Explain", "Did you mean Car"),
        ("repair", ("Unwanted superclass", "Car"), ("Class", "Vann"), "Find repairs", "Did you mean Van"),
        (
            "convert",
            ("SHOE id (optional)", "fleet"),
            ("Version (optional)", "v2"),
            "Download",
            "digits and dots",
        ),
        ("extract", ("Database URL", "sqlite:///a.db"), ("Base IRI", "my shop"), "Extract", "my shop"),
    ]:
        page.goto(f"{root}{tool}?o=ns")
        for name, value in (good, (label, bad)):
            page.get_by_label(name, exact=True).fill(value)
        press(page, button)
        assert words in slip_at(page, label), tool
        for name, value in (good, (label, bad)):
            assert page.get_by_label(name, exact=True).input_value() == value


def test_a_bad_upload_is_told_beside_its_field_on_the_same_page(page, root):
    page.goto(root + "why?o=ns&child=Van&parent=Car")
    page.get_by_text("Use a file of your own").click()
    page.get_by_label("Ontology file").set_input_files({"name": "a.owl", "mimeType": "", "buffer": b"hello"})
    press(page, "Upload")
    assert "a.owl defines no ontology" in slip_at(page, "Ontology file")
    sees(page, "Van is under Car")
    assert_accessible(page)
    page.reload()
    assert page.get_by_role("alert").count() == 0


def test_an_upload_that_is_too_large_returns_to_its_page(client):
    client.application.config["MAX_CONTENT_LENGTH"] = 10**6
    form = {"csrf_token": "token", "file": (io.BytesIO(b" " * 2 * 10**6), "a.owl")}
    sent = client.post("/ontologies/upload?back=lint%3Fo%3Dns", data=form)
    assert sent.location == "/ontologies/lint?o=ns"
    assert "A file may have up to 1 MB." in client.get(sent.location).text
    sent.request.input_stream.close()


def send(client, body, name):
    data = {"csrf_token": "token", "file": (io.BytesIO(body), name)}
    return client.post("/ontologies/upload?format=json", data=data)


def test_every_tool_takes_an_upload_and_text_stays_text(client):
    name = send(client, gzip.compress((PREFIXES + FLEET).encode()), f"{NASTY}.ttl.gz").json["name"]
    tools = ["ontology?", "classify?", "lint?", "convert?", "diff?old=ns", "map?other=ns", "fragment?path=*"]
    for tool in (*tools, "example?class=C0001", "common?classes=C0001,Van", "edit?draft=remove class C0001"):
        response = client.get(f"/ontologies/{tool}&o={name}")
        assert (response.status_code, NASTY in response.text) == (200, False), tool


def test_mistakes(client):
    for body, words in (
        (b"hello", "defines no ontology"),
        (b"\x1f\x8bxx", "damaged"),
        (b"Ontology(", "not valid"),
    ):
        response = send(client, body, "a.owl")
        assert (response.status_code, words in response.json["error"]) == (400, True)
    assert client.get("/ontologies/edit?o=gone~0123456789abcdef").status_code == 404
    for path in ("save?o=ns", "upload", "extract"):
        assert client.post(f"/ontologies/{path}", data={"draft": "add class A"}).status_code == 403
    form = {"csrf_token": "token", "database": "nosuch://me:secret@127.0.0.1/x", "base": "http://e.org/"}
    text = client.post("/ontologies/extract", data=form).text
    assert "secret" not in text and "nosuch://me@127.0.0.1/x" in text
    assert "driver is not installed" in text
