import pytest

from kb.model.errors import UsageError
from kb.workbench.loader import OntologyLoader
from kb.workbench.mapping import choose, read_pair
from kb.workbench.matching.clashes import clashes
from kb.workbench.matching.proposals import propose
from tests.support.knowledge import ask, put
from tests.support.shoe import clause, ontology, signature, use
from tests.support.workbench import DEMO, LIMIT, from_file, turtle
from workers.workbench.mappings import keep_mapping, saved_as

FIRST = """
:Person a owl:Class . :Organisation a owl:Class . :ClientAccount a owl:Class . :Rock a owl:Class .
:Automobile a owl:Class . :Sedan rdfs:subClassOf :Automobile . :Coupe rdfs:subClassOf :Automobile .
:hasOwner a owl:ObjectProperty . :partOf a owl:ObjectProperty . :colour a owl:DatatypeProperty .
"""
SECOND = """
good:C0001 a owl:Class ; rdfs:label "person" . good:organizations a owl:Class . good:Account a owl:Class .
good:Car a owl:Class . good:sedan rdfs:subClassOf good:Car . good:Coupe rdfs:subClassOf good:Car .
good:owner a owl:ObjectProperty . good:hasPart a owl:ObjectProperty . good:colour a owl:ObjectProperty .
"""


def proposals(first, second):
    return {f"{first.name(p.first)} {p.relation} {second.name(p.second)}" for p in propose(first, second)}


def test_names_labels_and_structure():
    assert proposals(turtle(FIRST), turtle(SECOND)) == {
        *("Person = person", "Organisation = organizations", "ClientAccount < Account", "hasOwner = owner"),
        *("Sedan = sedan", "Coupe = Coupe", "Automobile = Car"),
    }


def test_only_the_head_of_a_name_says_what_it_is_a_kind_of():
    first = turtle(":Song a owl:Class . :Chairwoman a owl:Class . :Owner a owl:Class .")
    second = "good:RequestForSong a owl:Class . good:FolkSong a owl:Class . good:Chair a owl:Class ."
    second += " good:TenantNotOwner a owl:Class ."
    assert proposals(first, turtle(second)) == {"Song > FolkSong", "Chairwoman = Chair"}


def test_terms_that_rename_one_original_are_not_proposed():
    university, furniture = (from_file(DEMO / name) for name in ("university-2.0.html", "furniture-1.0.html"))
    assert "Person" in map(university.name, university.terms)
    assert "Person = Person" not in proposals(university, furniture)


def test_choosing():
    assert choose("abcde", "4-5, 1") == ["d", "e", "a"]
    assert choose("ab", "ALL") == ["a", "b"]
    for wrong in ("0", "6", "3-2", "x"):
        with pytest.raises(UsageError, match="from 1 to 5"):
            choose("abcde", wrong)


def shoe_site(store, name, category):
    definitions = f'<DEF-CATEGORY NAME="{category}">', signature("sold", category, ".NUMBER", ".STRING")
    put(store, f"http://{name}.example/ontology", ontology(name, *definitions))
    claim = clause("o.sold", f"{name}-item", "5", "cash")
    put(
        store,
        f"http://{name}.example/page",
        f'<INSTANCE KEY="{name}-item">{use(name, "o")}{claim}</INSTANCE>',
    )


def keep(store, first, second, pairs, name):
    loader = OntologyLoader(store.knowledge)
    first, second = loader.open(first), loader.open(second)
    keep_mapping(loader, first, second, [read_pair(text, first, second) for text in pairs], name)


def test_a_shoe_mapping_joins_both_sources_in_its_own_perspective(store):
    shoe_site(store, "a", "Chair")
    shoe_site(store, "b", "Seat")
    keep(store, "a", "b", ["Chair < Seat", "sold=sold"], "both")
    assert ask(store, "Seat(?x)", "both") == ask(store, 'a:sold(?x, 5, "cash")', "both")
    assert ask(store, "Seat(?x)", "both") == {"a-item", "b-item"}
    assert ask(store, "Seat(?x)") == ask(store, "Seat(?x)", "b") == {"b-item"}
    loader = OntologyLoader(store.knowledge)
    a, b, saved = loader.open("a"), loader.open("b"), saved_as(loader, "both")
    assert saved.joins(b, a)
    assert [item.in_words(a, b) for item in saved.pairs(a, b)] == ["Chair < Seat", "sold = sold"]
    assert [item.in_words(b, a) for item in saved.pairs(b, a)] == ["Seat > Chair", "sold = sold"]
    keep(store, "a", "b", ["Chair > Seat"], "both")
    assert ask(store, "Seat(?x)", "both") == {"b-item"}
    assert store.knowledge.catalogue().find("both").definitions == {}
    with pytest.raises(UsageError, match="already names"):
        keep(store, "a", "b", ["Chair=Seat"], "a")
    with pytest.raises(UsageError, match="numbers of arguments"):
        keep(store, "a", "b", ["Chair=sold"], "both")


def test_a_mapping_between_shoe_and_owl(store):
    shoe_site(store, "a", "Chair")
    put(store, "http://good.example/ns", "<http://good.example/ns> a owl:Ontology . good:Seat a owl:Class .")
    put(store, "http://good.example/page", "good:stool a good:Seat .")
    keep(store, "a", "http://good.example/ns", ["Chair=Seat"], "both")
    assert ask(store, "Chair(?x)", "both") == ask(store, "Seat(?x)", "both") == {"a-item", "stool"}
    assert ask(store, "Seat(?x)") == {"stool"}


def test_only_classes_that_the_pairs_empty_are_clashes():
    first = turtle(":Bank owl:disjointWith :Shop . :Void rdfs:subClassOf :Bank, :Shop .")
    second = turtle("good:Lender rdfs:subClassOf good:Store .")
    pairs = [read_pair(text, first, second) for text in ("Shop=Store", "Bank=Lender")]
    assert clashes(first, second, pairs[:1], LIMIT).sentence == ""
    assert clashes(first, second, pairs, LIMIT).sentence == (
        "These pairs make 2 classes unsatisfiable: Bank, Lender. Try it without Bank = Lender."
    )


def test_context_arguments_and_contradictions():
    first = turtle("""
        :Book a owl:Class . :Shop a owl:Class . :BookAuthor a owl:Class . :Bank owl:disjointWith :Shop .
        :bookTitle a owl:DatatypeProperty ; rdfs:domain :Book . :size a owl:DatatypeProperty ; rdfs:domain :Shop .""")
    second = turtle("""
        good:Book a owl:Class . good:Author a owl:Class . good:Shop a owl:Class . good:Bank rdfs:subClassOf good:Shop .
        good:title a owl:DatatypeProperty ; rdfs:domain good:Book .
        good:size a owl:DatatypeProperty ; rdfs:domain good:Book .""")
    found = proposals(first, second)
    assert found - {"Bank = Bank", "Shop = Shop"} == {
        "Book = Book",
        "BookAuthor = Author",
        "bookTitle = title",
    }
    assert len(found) == 4
