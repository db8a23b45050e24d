import random
import time

import pytest

from kb.model.errors import QueryError
from kb.ontology.owl.structure import ASSERTIONS, node
from kb.reasoning.dl.prover import Prover
from kb.workbench.models.examples import described, example
from kb.workbench.models.finder import find_model
from tests.support.description_logic import ALC, CLASSES, RICH, Interpretation, random_axioms
from tests.support.shoe import clause, ontology, rule, signature
from tests.support.workbench import DATA, LIMIT, from_file, functional, shoe


def search(loaded, name, size=6):
    return find_model(loaded.axioms, loaded.find(name), size, time.time() + LIMIT)


@pytest.mark.parametrize("kinds", [ALC, RICH], ids=["ALC", "rich"])
def test_each_model_passes_an_independent_check_and_the_reasoner_agrees(kinds):
    outcomes = []
    for seed in range(20):
        chance = random.Random(seed)
        axioms = random_axioms(chance, kinds)
        child, parent = chance.sample(CLASSES, 2)
        model = find_model(
            axioms, node("and", child, node("not", parent)), 4, time.time() + LIMIT, tidy=seed % 4 == 0
        ).model
        outcomes.append(bool(model))
        if model:
            world = Interpretation(model)
            assert all(map(world.satisfies, axioms.logical)), seed
            assert 1 in world.members(child) - world.members(parent)
        if kinds is ALC:
            assert Prover(axioms, time.time() + LIMIT).follows([(child, parent)]) == [not model], seed
    assert 10 < sum(outcomes) < 20


def test_a_margherita_is_no_country(ontologies):
    loaded = from_file(ontologies / "hermit-pizza.owl")
    model = search(loaded, "Margherita", 10).model
    assert all(map(Interpretation(model).satisfies, loaded.axioms.logical))
    assert 1 not in dict(model.names)


@pytest.mark.parametrize("size", [10, 20])
def test_no_part_of_an_american_is_a_country(ontologies, size):
    loaded = from_file(ontologies / "pizza.owl")
    found = described(loaded, search(loaded, "American", size))
    assert all(map(Interpretation(found.model).satisfies, loaded.axioms.logical))
    named = {thing.name: thing.classes for thing in found.things if not thing.name.startswith("x")}
    assert named == {"America": ["Country"], "Italy": ["Country"]}
    assert len(found.things) == 9
    assert found.note == "Not shown, since nothing links to them: England, France, Germany."


def test_things_are_kept_apart_where_there_is_room():
    loaded = from_file(DATA / "heart.ofn")
    assert search(loaded, "HeartWall", 1).model.size == 1
    assert described(loaded, search(loaded, "HeartWall")).lines() == [
        "x1: HeartWall",
        "  part-of x2",
        "x2: Heart",
    ]


def test_data_values_meet_their_ranges():
    loaded = functional("""
        SubClassOf(:A DataMinCardinality(2 :age)) DataPropertyRange(:age DatatypeRestriction(xsd:integer
        xsd:minExclusive "17"^^xsd:integer xsd:maxInclusive "19"^^xsd:integer))
        SubClassOf(:B DataMinCardinality(3 :age))""")
    assert set(described(loaded, search(loaded, "A")).lines()) == {"x1: A", "  age 18", "  age 19"}
    assert search(loaded, "B").model is None


def test_every_construct_is_encoded():
    loaded = from_file(DATA / "everything.ofn")
    assert "  length 45" in described(loaded, search(loaded, "Ship", 10)).lines()


def test_shoe_rules_hold_in_a_model():
    terms = '<DEF-CATEGORY NAME="Loner"><DEF-CATEGORY NAME="Friend">', signature("likes", "Loner", "Friend")
    loaded = shoe(ontology("o", *terms, rule(clause("Loner", "?x"), then=clause("likes", "?x", "?x"))))
    assert described(loaded, search(loaded, "Loner")).lines() == ["x1: Friend, Loner", "  likes x1"]


def test_many_facts_that_do_not_bear_on_it_are_left_out():
    names = " ".join(f":i{number}" for number in range(30))
    loaded = functional(f"DifferentIndividuals({names}) ClassAssertion(:A :i1)")
    found = search(loaded, "A")
    assert (found.model.size, found.facts_left_out) == (
        1,
        sum(a.kind in ASSERTIONS for a in loaded.own.logical),
    )


def test_none_up_to_a_size_is_not_unsatisfiable():
    loaded = functional("SubClassOf(:A ObjectMinCardinality(4 :r)) SubClassOf(:B owl:Nothing)")
    with pytest.raises(QueryError, match=r"up to 3 things\. That does not make it unsatisfiable"):
        example(loaded, "A", [], 3, LIMIT)
    assert search(loaded, "A", 4).model.size == 4
    with pytest.raises(QueryError, match="none of any size: B is unsatisfiable"):
        example(loaded, "B", [], 3, LIMIT)
