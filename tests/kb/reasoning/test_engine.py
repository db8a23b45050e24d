"""The engine against a naive evaluator, from nothing and after changes."""

from collections import defaultdict
from itertools import product
from random import Random

import duckdb
import pytest

from kb.model.document import join_ntriples
from kb.model.namespaces import SAME_AS, TYPE
from kb.model.rules import Atom, Rule, argument_property, as_atom, as_triples, relation_of
from kb.reasoning import dictionary, maintenance
from kb.reasoning.encoding import encode
from kb.reasoning.engine import Engine
from kb.reasoning.equality import under_every_name
from kb.reasoning.identity import Identity
from kb.reasoning.lending import lent
from kb.reasoning.program import Program
from kb.reasoning.slices import Slices
from kb.reasoning.sql import KEY, MACROS, NO_FACTS, column, keep
from kb.settings import KnowledgeSettings
from tests.support import naive


class Bench:
    """A bare DuckDB with the tables that the engine expects."""

    def __init__(self, rules, uniqueness=()):
        self.cursor = duckdb.connect(config={"threads": 1})
        self.cursor.execute(f"""{MACROS}
            CREATE TEMP TABLE made ({dictionary.TERM_COLUMNS});
            CREATE TEMP VIEW terms AS {dictionary.terms_in("made")};
            CREATE TEMP VIEW digests AS {dictionary.digests_in("made")}""")
        self.use(rules, uniqueness)

    def use(self, rules, uniqueness):
        self.program = Program(rules, uniqueness)
        self.keep("constants", [Atom(SAME_AS, (TYPE, term)) for term in self.program.constants | {TYPE}])

    def keep(self, table, atoms):
        lines = join_ntriples(triple for atom in atoms for triple in as_triples(atom))
        facts, terms = encode(self.cursor, [lines])
        with lent(self.cursor, "new_facts", facts), lent(self.cursor, "encoded", terms):
            keep(self.cursor, table, "SELECT DISTINCT * FROM new_facts")
            keep(self.cursor, "fresh", "FROM encoded ANTI JOIN terms USING (id)")
        dictionary.describe(self.cursor, "fresh", "made")

    def settle(self, around=None):
        keys = column(self.cursor, f"SELECT {KEY} FROM (FROM given UNION ALL FROM {around or 'given'})")
        identity = Identity(Slices(self.program, keys), KnowledgeSettings())
        identity.settle(self.cursor, "(SELECT *, '' AS speaker FROM given)", around)

    def materialise(self, facts):
        self.keep("given", facts)
        self.settle()
        keep(self.cursor, "known", NO_FACTS)
        self.engine = Engine(self.cursor, self.program, KnowledgeSettings())
        maintenance.materialise(self.engine, "given")
        self.cursor.execute("ALTER TABLE known RENAME TO base; CREATE TEMP VIEW known AS FROM base")

    def update(self, before, after, rules=None):
        for table, atoms in (("given", after), ("lost", before - after), ("gained", after - before)):
            self.keep(table, atoms)
        for table, earlier in (
            ("next", "known"),
            ("base", "next"),
            ("old_same", "same"),
            ("old_refused", "refused"),
        ):
            keep(self.cursor, table, f"FROM {earlier}")
        self.cursor.execute("DROP VIEW known")
        old = self.program
        if rules:
            self.use(rules, old.uniqueness)
        self.settle(None if rules else "(FROM lost UNION ALL FROM gained)")
        self.cursor.execute(f"""
            CREATE OR REPLACE TEMP TABLE added AS {NO_FACTS}; CREATE OR REPLACE TEMP TABLE removed AS {NO_FACTS};
            CREATE TEMP VIEW known AS FROM base ANTI JOIN removed USING (s, p, o) UNION ALL FROM added""")
        self.engine = Engine(self.cursor, self.program, KnowledgeSettings(), "added", self.engine.present, 1)
        new = [clause for clause in self.program.clauses if clause.rule not in old.rules]
        stale = [clause.head_key for clause in old.clauses if clause.rule not in self.program.rules]
        return maintenance.update(self.engine, "given", new, stale, is_renamed=True)

    def facts(self):
        triples = self.cursor.execute(
            f"SELECT a.term, b.term, c.term FROM ({under_every_name('known')}) "
            "JOIN terms a ON a.id = s JOIN terms b ON b.id = p JOIN terms c ON c.id = o"
        ).fetchall()
        assert len(triples) == len(set(triples))
        parts = defaultdict(list)
        for node, predicate, value in triples:
            parts[node, predicate].append(value)
        found = {
            as_atom(triple) for triple in triples if not relation_of(triple[1]) and triple[2] != naive.TERNARY
        }
        for node in (triple[0] for triple in triples if triple[2] == naive.TERNARY):
            places = (parts[node, argument_property(naive.TERNARY, place)] for place in (1, 2, 3))
            found |= {Atom(naive.TERNARY, arguments) for arguments in product(*places)}
        return found


@pytest.mark.parametrize("seed", range(45))
def test_random_programs_give_what_a_naive_evaluator_gives(seed):
    random = Random(seed)
    rules, facts = (
        naive.random_rules(random, random.randint(2, 9)),
        naive.random_facts(random, random.randint(4, 14)),
    )
    uniqueness = [naive.random_uniqueness(random)] if seed % 3 == 0 else []
    if seed % 5 == 0:
        facts.add(Atom(SAME_AS, tuple(random.sample(naive.THINGS, 2))))
    bench = Bench(rules, uniqueness)
    bench.materialise(facts)
    assert bench.facts() == naive.evaluate(rules, uniqueness, facts)
    for step in range(3):
        changed = set(random.sample(sorted(facts), max(len(facts) - 2, 0))) | naive.random_facts(random, 2)
        if step == 1 and seed % 4 == 0:
            changed.add(Atom(SAME_AS, tuple(random.sample(naive.THINGS, 2))))
        if step == 2:
            rules = [*rules[1:], *naive.random_rules(random, 2)]
        assert bench.update(facts, changed, rules if step == 2 else None)
        facts = changed
        assert bench.facts() == naive.evaluate(rules, uniqueness, facts)


def test_many_rules_of_one_shape_run_as_one_join_and_give_the_same():
    random = Random(1)
    classes = [f"<urn:shoe:t:1#K{number}>" for number in range(30)]
    rules = [
        Rule(
            (Atom(head, ("?x",)),), (Atom(random.choice(naive.PROPERTIES), ("?x", "?y")), Atom(body, ("?y",)))
        )
        for head, body in (random.sample(classes, 2) for _ in range(60))
    ]
    facts = naive.random_facts(random, 20) | {Atom(kind, (random.choice(naive.THINGS),)) for kind in classes}
    bench = Bench(rules)
    bench.materialise(facts)
    assert bench.facts() == naive.evaluate(rules, [], facts) != facts
    fewer = set(sorted(facts)[::2])
    assert bench.update(facts, fewer)
    assert bench.facts() == naive.evaluate(rules, [], fewer)
