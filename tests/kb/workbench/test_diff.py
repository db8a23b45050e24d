from kb.workbench.catalogue_search import Inventory
from kb.workbench.diff import compare
from tests.support.knowledge import load, put
from tests.support.shoe import clause, instance, ontology, rule, signature, use
from tests.support.workbench import DEMO, from_bytes, from_file, shoe, turtle

OLD = """
<http://example.org/ns> a owl:Ontology .
:Boat a owl:Class ; rdfs:label "boat" . :Raft a owl:Class ; rdfs:subClassOf :Boat .
:Ferry a owl:Class ; rdfs:subClassOf :Boat, [ owl:onProperty :calls ; owl:minCardinality 1 ] .
:calls a owl:ObjectProperty . :flag a owl:ObjectProperty .
"""


def version_two(text):
    header = "<http://example.org/v2> a owl:Ontology ; owl:backwardCompatibleWith <http://example.org/ns> ."
    return turtle(f"@prefix : <http://example.org/v2#> . {header}" + text.partition("owl:Ontology .")[2])


def test_terms_match_by_local_name_across_versions():
    result = compare(turtle(OLD), version_two(OLD), None)
    assert (result.terms_added, result.terms_removed, result.terms_changed) == ([], [], [])
    assert (result.axioms_added, result.axioms_removed) == ([], [])
    assert result.claims_compatibility and result.compatible


def test_added_removed_and_changed(store):
    load(store, OLD, "old")
    put(store, "http://a.example/raft", ":kon a :Raft ; :flag :peru .")
    put(store, "http://a.example/ferry", ":ada a :Ferry .")
    put(store, "http://b.example/more", "<http://b.example/more#Log> rdfs:subClassOf :Raft .")
    text = OLD.replace("Raft a owl:Class ; rdfs:subClassOf :Boat", "Yacht a owl:Class").replace(
        "ity 1", "ity 2"
    )
    text = text.replace('"boat"', '"vessel"').replace("flag a owl:Object", "flag a owl:Datatype")
    result = compare(turtle(OLD), version_two(text), Inventory(store.knowledge.view(stated=True)))
    assert [item.name for item in (*result.terms_added, *result.terms_removed)] == ["Yacht", "Raft"]
    assert {item.name: item.details for item in result.terms_changed} == {
        "Boat": ["label 'boat' became 'vessel'"],
        "Ferry": ["axioms differ"],
        "flag": ["property became data property"],
    }
    assert result.axioms_removed == ["Raft SubClassOf Boat"]
    assert result.axioms_changed == [("Ferry SubClassOf calls min 1", "Ferry SubClassOf calls min 2")]
    assert "does not hold" in result.verdict
    assert [(item.source, item.terms) for item in result.broken_pages] == [
        ("http://a.example/raft", ["Raft", "flag"]),
        ("http://b.example/more", ["Raft"]),
    ]


def test_every_annotation_counts():
    old = """<http://example.org/ns> a owl:Ontology ; rdfs:comment "Trees." ; owl:versionInfo "1" .
        :Oak a owl:Class ; rdfs:label "oak"@en, "Eiche"@de ; rdfs:seeAlso :Elm ; rdfs:comment "A  tree." .
        :Elm a owl:Class ; skos:altLabel "wych" . :Ash a owl:Class ; owl:deprecated true .
        :Fir a owl:Class ; owl:deprecated false . :Yew a owl:Class ."""
    new = """<http://example.org/ns> a owl:Ontology ; rdfs:comment "Woods." ; owl:versionInfo "2" .
        :Oak a owl:Class ; rdfs:label "oak"@en, "Buche"@de, "chêne"@fr ; rdfs:seeAlso :Elm ; rdfs:comment "A tree." .
        :Elm a owl:Class ; owl:deprecated true . :Ash a owl:Class . :Fir a owl:Class . :Yew a owl:DeprecatedClass ."""
    result = compare(turtle(old), turtle(new), None)
    assert {item.name: item.details for item in result.terms_changed} == {
        "Oak": ["label (de) 'Eiche' became 'Buche'", "label (fr) 'chêne' added"],
        "Elm": ["now deprecated", "altLabel 'wych' removed"],
        "Ash": ["no longer deprecated"],
        "Yew": ["now deprecated"],
    }
    assert result.annotations_changed == ["the ontology: description 'Trees.' became 'Woods.'"]
    assert result.compatible
    assert not compare(
        turtle(old), version_two(old.replace("Ontology ;", "Ontology . <urn:x>")), None
    ).terms_changed


def test_an_obo_synonym_counts():
    old = b"format-version: 1.4\nontology: t\n\n[Term]\nid: T:0001\nname: oak\n"
    result = compare(from_bytes(old), from_bytes(old + b'synonym: "quercus" EXACT []\n'), None)
    assert [(item.name, item.details) for item in result.terms_changed] == [
        ("oak", ["hasExactSynonym 'quercus' added"])
    ]


def test_a_class_put_between_two_others_keeps_compatibility():
    text = OLD.replace(
        "Raft a owl:Class ; rdfs:subClassOf :Boat", "Raft a owl:Class ; rdfs:subClassOf :Small"
    )
    assert compare(turtle(OLD), version_two(text + ":Small rdfs:subClassOf :Boat ."), None).compatible


def test_the_demos_revision_is_compatible_and_its_reverse_is_not():
    old, new = (from_file(DEMO / f"university-{version}.html") for version in ("1.0", "2.0"))
    assert "the claim holds" in compare(old, new, None).verdict
    assert "Lecturer is removed" in compare(new, old, None).obstacles


def test_a_false_shoe_claim_and_the_page_that_it_would_break(store):
    def written(variable, age_type):
        inference = rule(
            clause("A", f"?{variable}"), clause("knows", f"?{variable}", "?z"), then=clause("A", "?z")
        )
        relations = signature("knows", "A", "A"), signature("age", "A", age_type)
        return ontology("o", '<DEF-CATEGORY NAME="A">', *relations, inference)

    old = written("x", ".STRING")
    new = written("y", ".NUMBER").replace('"1.0"', '"2.0" BACKWARD-COMPATIBLE-WITH="1.0"', 1)
    put(store, "http://a.example/o", old)
    put(store, "http://a.example/page", instance(clause("o.age", None, "ten")))
    put(store, "http://a.example/fine", instance('<CATEGORY NAME="o.A">'))
    put(store, "http://b.example/p", ontology("p", use("o"), '<DEF-CATEGORY NAME="B" ISA="o.A">'))
    result = compare(shoe(old), shoe(new), Inventory(store.knowledge.view(stated=True)))
    assert result.claims_compatibility and not result.compatible
    assert result.obstacles[0] == "age: relation(instance, STRING) became relation(instance, NUMBER)"
    assert result.axioms_added == result.axioms_removed == []
    assert [item.source for item in result.broken_pages] == ["http://a.example/page"]
