"""What RDFS, OWL, SWRL and SKOS axioms conclude, and where reasoning stops."""

import pytest

import shoetree
from tests.support.knowledge import ask, load, problems, put, swrl

AXIOMS = {
    "union": (":C owl:equivalentClass [ owl:unionOf (:A :B) ] . :a a :A . :b a :B .", "C(?x)", {"a", "b"}),
    "oneOf": (":C owl:oneOf (:a :b) .", "C(?x)", {"a", "b"}),
    "hasValue, by value": (
        ':C owl:equivalentClass [ owl:onProperty :n; owl:hasValue 1 ] . :a :n "01"^^xsd:int . :b :n "1" .',
        "C(?x)",
        {"a"},
    ),
    "member of an unnamed class": (
        ":a a [ owl:onProperty :p; owl:allValuesFrom :C ]; :p :b .",
        "C(?x)",
        {"b"},
    ),
    "inverse in a chain": (
        ":peer owl:propertyChainAxiom (:boss [ owl:inverseOf :boss ]) . :a :boss :z . :b :boss :z .",
        "peer(?x, ?y), ?x != ?y",
        {("a", "b"), ("b", "a")},
    ),
    "a literal gets no class": (':p rdfs:range :C . :a :p "text", :b .', "C(?x)", {"b"}),
    "facets": (
        """:Adult owl:equivalentClass [ owl:onProperty :age; owl:someValuesFrom [ owl:onDatatype xsd:integer;
            owl:withRestrictions ([ xsd:minInclusive 18 ]) ] ] . :a :age 18 . :b :age 9 . :c :age "40" .""",
        "Adult(?x)",
        {"a"},
    ),
    "everything": ("owl:Thing rdfs:subClassOf :C . :a a :D .", "D(?x), C(?x)", {"a"}),
    "a property under rdf:type": (
        ":is rdfs:subPropertyOf rdf:type . :A rdfs:subClassOf :B . :a :is :A .",
        "B(?x)",
        {"a"},
    ),
    "class hierarchy": (
        ":A rdfs:subClassOf :B . :B owl:equivalentClass [ owl:intersectionOf (:C :D) ] .",
        "subClassOf(A, ?x)",
        {"A", "B", "C", "D", "Thing"},
    ),
    "skos": (
        ":a skos:broader :b . :c skos:narrower :b .",
        "narrowerTransitive(?x, <http://example.org/ns#a>)",
        {"b", "c"},
    ),
    "skos broader is not transitive": (
        ":a skos:broader :b . :b skos:broader :c .",
        "broader(?x, ?y)",
        {("a", "b"), ("b", "c")},
    ),
    "wrong case": (
        ":Dog a rdfs:Class . :name a rdf:Property . :a a :dog; :Name 'Rex' .",
        "Dog(?x), name(?x, ?n)",
        {("a", "Rex")},
    ),
}


@pytest.mark.parametrize("name", AXIOMS)
def test_axiom(store, name):
    text, query, expected = AXIOMS[name]
    load(store, text)
    assert ask(store, query) == expected


BUILTINS = {
    "add(?r, ?n, 0.1, 0.2)": "7.3",
    "subtract(?r, ?n, 10)": "-3",
    "multiply(?r, ?n, 0.3048)": "2.1336",
    "divide(?r, ?n, 2)": "3.5",
    "divide(?r, ?n, 0)": None,
    "integerDivide(?r, ?n, 2)": "3",
    "mod(?r, ?n, 4)": "3",
    "pow(?r, ?n, 2)": "49",
    "round(?r, 2.5)": "3",
    "roundHalfToEven(?r, 2.5)": "2",
    "add(?r, ?t, 1)": None,
    'stringConcat(?r, ?t, " no. ", ?n)': 'Ann "A" Lée no. 7',
    "upperCase(?r, ?t)": 'ANN "A" LÉE',
    "stringLength(?r, ?t)": "11",
    "substring(?r, ?t, 2, 2)": "nn",
    'substringBefore(?r, ?t, " ")': "Ann",
    'substringAfter(?r, ?t, "L")': "ée",
    'replace(?r, ?t, "A(n+).*", "$1!")': "nn!",
    'equal(?r, ?n) swrlb:startsWith(?t, "Ann") swrlb:lessThan(?n, 10)': "7",
    'equal(?r, ?n) swrlb:lessThan(?n, "9")': None,
    'equal(?r, ?n) swrlb:matches(?t, "[")': None,
    "equal(?r, ?n) swrlb:add(8.0, ?n, 1)": "7",
}


def test_swrl_builtins(store):
    rules = [
        swrl(f":n(?x, ?n) :t(?x, ?t) swrlb:{call}", f":result{number}(?x, ?r)", f"rule{number}")
        for number, call in enumerate(BUILTINS)
    ]
    load(store, "".join(rules) + """:a :n 7; :t 'Ann "A" Lée' .""")
    found = {call: ask(store, f"result{number}(?_, ?r)") for number, call in enumerate(BUILTINS)}
    assert found == {call: {value} - {None} for call, value in BUILTINS.items()}


def test_computed_values_follow_changes(store):
    load(store, swrl(":feet(?x, ?f) swrlb:multiply(?m, ?f, 0.3048)", ":metres(?x, ?m)"), "rules")
    load(store, ":a :feet 3 .")
    assert ask(store, "metres(?x, ?m)") == {("a", "0.9144")}
    load(store, ":a :feet 10 . :b :metres 0.9144 .")
    assert sorted(row.m for row in store.query("SELECT ?m { ?x <http://example.org/ns#metres> ?m }")) == [
        "0.9144",
        "3.048",
    ]


def test_a_rule_that_never_ends_is_named_and_other_perspectives_go_on(tmp_path, monkeypatch):
    monkeypatch.setenv("SHOETREE_MAX_VALUE_ROUNDS", "10")
    with shoetree.open(tmp_path) as store:
        load(store, swrl(":n(?x, ?n) swrlb:add(?m, ?n, 1)", ":n(?x, ?m)", "countUp") + ":a :n 1 .")
        put(store, "http://good.example/ns", "good:A rdfs:subClassOf good:B . good:a a good:A .")
        with pytest.raises(shoetree.LimitError, match=r"countUp.*does not seem to end"):
            store.query("n(?x, ?n)")
        assert ask(store, "B(?x)", "http://good.example/ns") == {"a"}
        assert ask(store, "n(?x, ?n)", stated=True) == {("a", "1")}
        assert len(problems(store, "reasoning-stopped")) == 1


def test_a_perspective_past_its_size_names_the_rule(tmp_path, monkeypatch):
    monkeypatch.setenv("SHOETREE_MAX_FACTS", "1000")
    with shoetree.open(tmp_path) as store:
        things = "".join(f":t{number} a :A . " for number in range(100))
        load(store, swrl(":A(?x) :A(?y)", ":meets(?x, ?y)", "everyPair") + ":meets rdfs:domain :B ." + things)
        with pytest.raises(shoetree.LimitError, match=r"1,000 facts.*everyPair"):
            store.query("B(?x)")


def test_axioms_outside_the_rules_are_listed(store):
    load(
        store,
        """:A rdfs:subClassOf :B, [ owl:onProperty :p; owl:someValuesFrom :C ] .
        :A rdfs:subClassOf [ owl:unionOf (:D :E) ] .
        :L owl:intersectionOf _:loop . _:loop rdf:first :A; rdf:rest _:loop .
        :S rdfs:subClassOf _:self . _:self owl:onProperty :p; owl:allValuesFrom _:self . :a a :A ."""
        + swrl(":p(?x, ?y) swrlb:yearMonthDuration(?y, 1, 2)", ":A(?x)"),
    )
    listed = " ".join(problem.message for problem in problems(store, "unsupported-axiom"))
    for construct in ("someValuesFrom", "unionOf", "never ends", "contains itself", "yearMonthDuration"):
        assert construct in listed
    assert ask(store, "B(?x)") == {"a"}


def test_a_long_chain_is_closed(store):
    load(
        store,
        ":next a owl:TransitiveProperty ." + "".join(f":n{step} :next :n{step + 1} ." for step in range(300)),
    )
    assert store.query("SELECT (COUNT(*) AS ?n) { ?a <http://example.org/ns#next> ?b }")[0].n == str(
        300 * 301 // 2
    )
    proof = store.explain("next(<http://example.org/ns#n0>, <http://example.org/ns#n300>)")
    assert (len(proof.premises), proof.height) == (300, 1)
