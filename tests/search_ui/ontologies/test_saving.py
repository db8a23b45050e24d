"""Drafts, versions and mappings in a browser: nothing is lost, and nothing is saved unseen."""

import pytest

import shoetree
from tests.support.browser import assert_accessible, browser, page
from tests.support.knowledge import PREFIXES, ask, load, put
from tests.support.serving import served
from tests.support.workbench_site import open_tab, press, sees, slip_at, turtle_file, upload_turtle

__all__ = ["browser", "page"]


def named(name, text):
    return f"@prefix : <http://example.org/{name}#> . <http://example.org/{name}> a owl:Ontology . {text}"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with shoetree.open(tmp_path_factory.mktemp("store")) as opened:
        for name, text in {
            "zoo": ":Bird rdfs:subClassOf :Flier . :Penguin rdfs:subClassOf :Bird .",
            "town": ":Bank owl:disjointWith :Shop . :Street a owl:Class .",
            "city": ":Lender rdfs:subClassOf :Shop . :Street a owl:Class .",
        }.items():
            load(opened, named(name, text), name)
        put(opened, "http://pond.example/", "<#ada> a <http://example.org/boats#Raft> .")
        yield opened


@pytest.fixture(scope="module")
def root(store):
    with served(store) as url:
        yield url + "/ontologies/"


def change_box(page):
    return page.get_by_role("textbox", name="Change")


def add(page, change):
    change_box(page).fill(change)
    press(page, "Add to the draft")


def draft(page):
    return page.locator(".changes code").all_inner_texts()


def stored(store, name):
    return store.knowledge.catalogue().ontology(f"http://example.org/{name}").known


def test_a_draft_outlives_the_tabs_and_why_and_repair_work_on_it(page, root):
    changes = ["add class Rock", "add Penguin DisjointWith Flier"]
    page.goto(root + "edit?o=zoo")
    add(page, "\n".join(changes))
    change_box(page).fill("add class Half")
    page.get_by_label("Version").fill("7.0")
    open_tab(page, "Why")
    sees(page, "Penguin is unsatisfiable")
    sees(page, "with your draft of 2 changes")
    open_tab(page, "Repair")
    press(page, "Remove in a draft: Bird SubClassOf Flier")
    assert draft(page) == [*changes, "remove Bird SubClassOf Flier"]
    assert "Becomes unsatisfiable" not in page.content()
    assert (change_box(page).input_value(), page.get_by_label("Version").input_value()) == (
        "add class Half",
        "7.0",
    )
    assert_accessible(page)
    press(page, "Take back: add class Rock")
    page.reload()
    assert draft(page) == [changes[1], "remove Bird SubClassOf Flier"]
    assert "your draft" not in page.context.browser.new_context().request.get(root + "lint?o=zoo").text()
    page.get_by_text("Start afresh").click()
    press(page, "Discard 2 changes")
    assert draft(page) == []


def test_only_what_was_reviewed_is_saved(page, root, store):
    page.goto(root + "edit?o=zoo")
    add(page, "add class Owl")
    page.get_by_label("Version").fill("1.5")
    add(page, "add class Hen")
    change_box(page).fill("remove class Bird")
    press(page, "Save as a new version")
    assert "not in the draft" in slip_at(page, "Change")
    assert page.get_by_label("Version").input_value() == "1.5"
    change_box(page).clear()

    second = page.context.new_page()
    second.goto(root + "edit?o=zoo")
    add(second, "add class Emu")
    press(page, "Save as a new version")
    sees(page, "The draft changed")
    assert draft(page) == ["add class Owl", "add class Hen", "add class Emu"]
    page.get_by_label("Version").fill("one and a half")
    press(page, "Save as a new version")
    assert "A version is like 1.1" in slip_at(page, "Version")
    assert not stored(store, "zoo/1.5")

    page.get_by_label("Version").fill("1.5")
    press(page, "Save as a new version")
    sees(page, "zoo/1.5, marked compatible")
    assert len(store.knowledge.catalogue().find("http://example.org/zoo/1.5").definitions) == 6
    page.goto(root + "edit?o=zoo")
    assert draft(page) == []


def test_saving_an_upload_keeps_the_original_and_its_pages_count_later(page, root, store):
    text = named("boats", ":Raft rdfs:subClassOf :Boat .")
    upload_turtle(page, root, "boats.ttl", text)
    open_tab(page, "Edit")
    editor = page.url
    add(page, "add class Yacht")
    press(page, "Save as a new version")
    source = store.knowledge.catalogue().find("boats").sources[0]
    assert store.knowledge.record.page(source).body == (PREFIXES + text).encode()
    for url in (editor, root + "lint?o=boats", root + "lint?o=http://example.org/boats/1.1"):
        page.goto(url)
        open_tab(page, "Compare")
        sees(page, "to http://example.org/boats/1.1.")
        assert page.locator("main h2").all_inner_texts() == ["Terms added 1"]

    open_tab(page, "Edit")
    add(page, "remove class Raft")
    sees(page, "http://pond.example/ Raft")
    press(page, "Save as a new version")
    page.get_by_role("link", name="See what changed").click()
    page.get_by_text("uses Raft").wait_for()
    assert "No stored page would break" not in page.content()


def test_saving_a_mapping_again_keeps_its_pairs_and_tells_of_clashes(page, root):
    page.goto(root + "map?o=town&other=city")
    page.get_by_label("Shop is the same as Shop").check()
    press(page, "Save as a perspective")

    page.reload()
    sees(page, "by 1 pair")

    page.goto(root + "map?o=city&other=town")
    assert page.get_by_label("Saved in town-city-map").get_by_label("Shop is the same").is_checked()
    page.get_by_label("Street is the same as Street").check()
    page.get_by_label("Pairs of your own").fill("Lender = Bnak")
    press(page, "Save as a perspective")
    assert "Did you mean Bank" in slip_at(page, "Pairs of your own")
    page.get_by_label("Pairs of your own").fill("Lender = Bank")
    press(page, "Check for clashes")
    sees(page, "2 classes unsatisfiable: Lender, Bank. Try it without Lender = Bank.")
    press(page, "Save as a perspective")
    sees(page, "by 3 pairs")
    sees(page, "2 classes unsatisfiable")
    assert_accessible(page)
    page.get_by_label("Lender is the same as Bank").uncheck()
    press(page, "Save as a perspective")
    sees(page, "by 2 pairs")
    assert "unsatisfiable" not in page.content()

    page.goto(root + "map?o=town&other=zoo")
    page.get_by_label("Pairs of your own").fill("Shop = Bird")
    page.get_by_label("Name of the mapping").fill("town-city-map")
    press(page, "Save as a perspective")
    assert "already a mapping of 2 pairs between city and town" in slip_at(page, "Name of the mapping")
    press(page, "Replace town-city-map")
    sees(page, "by 1 pair")


def test_two_uploads_are_mapped(page, root, store):
    upload_turtle(page, root, "cars.ttl", named("cars", ":Van a owl:Class . :bedford a :Van ."))
    open_tab(page, "Map")
    page.get_by_text("Or upload the other one").click()
    page.get_by_label("The other file").set_input_files(
        turtle_file("fleet.ttl", named("fleet", ":Van a owl:Class . :transit a :Van ."))
    )
    press(page, "Use this file")
    assert page.get_by_label("Other ontology").input_value().startswith("fleet~")
    assert "fleet~" not in page.context.browser.new_context().request.get(root + "map?o=zoo").text()
    page.get_by_label("Van is the same as Van").check()
    press(page, "Save as a perspective")
    assert ask(store, "cars:Van(?x)", "cars-fleet-map") == {"bedford", "transit"}


def test_two_uploads_are_compared_with_the_earlier_first(page, root):
    def version(number, text):
        return named(
            "trees", f'<http://example.org/trees> owl:versionInfo "{number}" . :Elm a owl:Class {text} .'
        )

    upload_turtle(page, root, "old.ttl", version("1.9", '; rdfs:label "Ulme"@de'))
    open_tab(page, "Compare")
    page.get_by_text("Or upload the other one").click()
    newer = version("1.10", '; rdfs:label "Rüster"@de ; owl:deprecated true')
    page.get_by_label("The other file").set_input_files(turtle_file("new.ttl", newer))
    press(page, "Use this file")
    sees(page, "Elm now deprecated; label (de) 'Ulme' became 'Rüster'")
    page.get_by_role("link", name="The other way round").click()
    page.get_by_text("no longer deprecated").wait_for()


def test_searching_from_an_uploads_perspective(page, root):
    upload_turtle(page, root, "toys.ttl", named("toys", ":Kite a owl:Class ."))
    press(page, "Load it, and search")
    assert page.get_by_label("Perspective").input_value() == "toys"
    page.errors.clear()  # The page answers 503 while its first index is being made.
