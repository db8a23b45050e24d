import time

import pytest

from kb.model.errors import QueryError, UsageError
from kb.model.namespaces import NOTHING
from kb.ontology.owl.manchester_parser import parse_axiom
from kb.reasoning.dl.prover import Prover
from kb.workbench.catalogue_search import Inventory
from kb.workbench.diff import compare
from kb.workbench.editing.documents import as_document, next_version, reopened
from kb.workbench.editing.draft import Draft
from kb.workbench.editing.review import review
from kb.workbench.loader import OntologyLoader
from kb.workbench.repair import chosen_changes, repair, smallest_removals
from tests.support.knowledge import ask, load, put
from tests.support.workbench import DATA, DEMO, LIMIT, from_bytes, from_file, functional, said, turtle
from workers.workbench.versions import keep_version, write_version


def test_every_axiom_reads_back_from_its_notation(ontologies):
    for path in (DATA / "everything.ofn", ontologies / "koala.owl", DEMO / "university-2.0.html"):
        draft = Draft(from_file(path))
        for axiom in draft.own:
            if axiom.kind not in ("DatatypeDefinition", "NegativeFact"):
                assert draft.show(parse_axiom(draft.show(axiom), draft.find)) == draft.show(axiom)


def test_removing_any_axiom_leaves_the_others():
    loaded = from_file(DATA / "everything.ofn")
    for text in said(loaded):
        after = reopened(Draft(loaded, [f"remove {text}"]))
        assert (said(after), after.warnings(), after.terms) == (said(loaded) - {text}, [], loaded.terms)


def test_an_axioms_annotation_stays_or_goes_with_it():
    loaded = from_file(DATA / "annotated-chain.ofn")
    assert b"any note" in as_document(Draft(loaded, ["remove class Chamber", "add class Wall"]))
    left = as_document(Draft(loaded, ["remove in o partOf SubPropertyOf in"]))
    assert b"any note" not in left and b"#first" not in left


def test_a_mobile_call_has_at_most_one_origin_and_no_minimum_follows():
    found = review(Draft(from_file(DATA / "calls.ofn"), ["add mOrigin SubPropertyOf origin"]), None, LIMIT)
    [statement] = found.follows
    assert statement.axiom == "MobileCall SubClassOf mOrigin max 1"
    assert statement.words.endswith("No minimum follows.")
    assert found.compatible


def test_what_follows_what_no_longer_does_and_what_is_unsatisfiable():
    changes = [
        "remove part-of SubPropertyOf cont-in",
        "add Disease SubClassOf BodyWall",
        "add HeartValve DisjointWith BodyValve",
    ]
    found = review(Draft(from_file(DATA / "heart.ofn"), changes[:2]), None, LIMIT)
    assert "Inflammation SubClassOf BodyWall" in [item.axiom for item in found.follows]
    assert [item.axiom for item in found.no_longer_follows] == ["Endocarditis SubClassOf HeartDisease"]
    assert not found.compatible
    found = review(Draft(from_file(DATA / "heart.ofn"), changes[2:]), None, LIMIT)
    assert found.unsatisfiable == ["Endocarditis", "Endocardium", "HeartValve"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("make class A", "Write a change as"),
        ("add Hart SubClassOf Tissue", "Did you mean Heart"),
        ("add class Heart", "is taken"),
        ("add class a<b", "cannot be a name"),
        ("add Heart SubClassOf (Tissue", r"Expected '\)'"),
        ("add Heart SubClassOf part-of min many", "a whole number"),
        ("add Heart SubClassOf part-of some xsd:string", "mixes things and data"),
        ("add part-of SubPropertyOf cont-in", "already says"),
        ("remove Endocarditis SubClassOf Disease", "does not state that"),
        ("add Heart SubClassOf " + "not " * 99 + "Heart", "nested at most"),
    ],
)
def test_mistakes(change, message):
    with pytest.raises(QueryError, match=message):
        Draft(from_file(DATA / "heart.ofn"), [change])


@pytest.mark.parametrize("name", ["general-1.0", "university-2.0", "furniture-1.0", "food-1.0"])
def test_editing_shoe_changes_nothing_else(name):
    loaded = from_file(DEMO / f"{name}.html")
    draft = Draft(loaded, ['add class Novelty "a novelty"', "add property rates(Novelty, NUMBER, Novelty)"])
    result = compare(loaded, after := reopened(draft), None)
    assert sorted(item.name for item in result.terms_added) == ["Novelty", "rates"]
    assert (result.terms_changed, result.obstacles, after.errors()) == ([], [], [])
    assert after.written(after.ontology).uses == loaded.written(loaded.ontology).uses


def test_shoe_refuses_what_it_cannot_say_and_takes_rules():
    loaded = from_file(DEMO / "university-2.0.html")
    with pytest.raises(QueryError, match="SHOE cannot say"):
        reopened(Draft(loaded, ["add Student DisjointWith Chair"]))
    draft = Draft(loaded, ["add class Tutor", "add Student and Faculty SubClassOf Tutor"])
    back = from_bytes(
        write_version(draft, next_version(loaded, True), "shoe"), (DEMO / "general-1.0.html").read_bytes()
    )
    assert "Faculty and Student SubClassOf Tutor" in said(back)
    assert back.ontology.name == "university-ont@2.1"
    assert compare(loaded, back, None).verdict.endswith("and the claim holds.")


def test_broken_pages_and_a_saved_version(store):
    load(
        store,
        "<http://example.org/ns> a owl:Ontology . :Cat rdfs:subClassOf :Pet . "
        ":Dog a owl:Class . :Fish a owl:Class .",
    )
    put(store, "http://a.example/", "<#tom> a :Cat, :Dog .")
    put(store, "http://b.example/", "<#nemo> a :Fish .")
    loaded, inventory = (
        OntologyLoader(store.knowledge).open("ns"),
        Inventory(store.knowledge.view(stated=True)),
    )
    found = review(Draft(loaded, ["remove class Fish", "add Pet DisjointWith Dog"]), inventory, LIMIT)
    assert [(item.source, item.terms) for item in found.broken_pages] == [
        ("http://b.example/", ["Fish"]),
        ("http://a.example/", ["Dog and Pet (disjoint)"]),
    ]
    draft = Draft(loaded, ["add Fish SubClassOf Pet"])
    found = review(draft, inventory, LIMIT)
    name, _ = keep_version(store.knowledge, draft, found, next_version(loaded, found.compatible))
    assert (ask(store, "Pet(?x)", name), ask(store, "Pet(?x)", "ns")) == ({"tom", "nemo"}, {"tom"})
    assert keep_version(store.knowledge, draft, found, next_version(loaded, True)) == (name, [])
    with pytest.raises(UsageError, match="already has"):
        keep_version(store.knowledge, Draft(loaded, ["add class Eel"]), found, next_version(loaded, True))


def test_the_next_version_follows_the_highest_that_is_named():
    header = (
        '<http://example.org/ns> a owl:Ontology ; owl:versionInfo "v.1.4. Added Food"@en, "version 1.5" .'
    )
    assert next_version(turtle(header + ":A a owl:Class ."), True).number == "1.6"


def test_a_new_term_moves_with_the_rest_when_the_namespace_is_not_the_ontologys_iri():
    draft = Draft(
        turtle("<http://example.org/pets.owl> a owl:Ontology . :Cat a owl:Class ."), ["add class Dog"]
    )
    saved = from_bytes(as_document(draft, next_version(draft.loaded, True), move=True))
    assert set(saved.terms) == {f"<http://example.org/pets.owl/1.1#{name}>" for name in ("Cat", "Dog")}


def test_repairs_are_smallest_first_and_each_works():
    loaded = functional("""
        SubClassOf(:A :B) SubClassOf(:A :C) SubClassOf(:B :D) SubClassOf(:C :D)
        DisjointClasses(:A :D) SubClassOf(:E :A)""")
    [fault], _ = repair(loaded, None, None, 9, LIMIT)
    assert ([len(item.axioms) for item in fault.repairs], fault.note) == ([1, 2, 2, 2, 2], "")
    for item in fault.repairs:
        axioms = Draft(loaded, chosen_changes([fault], [item.number])).axioms()
        assert Prover(axioms, time.time() + LIMIT).follows([(loaded.find("E"), NOTHING)]) == [False]


def test_a_repair_leaves_imported_axioms_alone():
    other = "<http://example.org/up> a owl:Ontology . <http://example.org/up#B> rdfs:subClassOf owl:Nothing ."
    loaded = turtle(
        "<http://example.org/ns> a owl:Ontology ; owl:imports <http://example.org/up> . "
        ":A rdfs:subClassOf <http://example.org/up#B> .",
        other,
    )
    prover = Prover(loaded.axioms, time.time() + LIMIT)
    found = smallest_removals(prover, (loaded.find("A"), NOTHING), set(loaded.own.logical), 5)
    assert found == ([loaded.own.logical], True)
