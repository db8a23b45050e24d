import duckdb

from kb.model.document import join_ntriples
from kb.model.terms import literal, term_id
from kb.reasoning.encoding import encode, without_repeats
from kb.reasoning.sql import MACROS

VALUES = ["<urn:a>", "_:b", literal(""), literal("two  words ."), literal("é\n東京", language="ja")]


def encoded(*blocks):
    with duckdb.connect() as cursor:
        cursor.execute(MACROS)
        return encode(cursor, list(map(join_ntriples, blocks)), block=range(len(blocks)))


def rows(table):
    return list(zip(*table.to_pydict().values(), strict=True))


def test_each_line_gives_its_ids_and_its_block():
    blocks = [
        [],
        [("<urn:a>", "<urn:p>", value) for value in VALUES],
        [],
        [("_:b", "<urn:a>", "<urn:p>")],
        [],
    ]
    facts, terms = encoded(*blocks)
    assert rows(facts) == [
        (*map(term_id, triple), place) for place, block in enumerate(blocks) for triple in block
    ]
    assert sorted(rows(terms)) == sorted((term_id(term), term) for term in [*VALUES, "<urn:p>"])


def test_a_fact_counts_once_in_each_block():
    triple = ("<urn:a>", "<urn:p>", "<urn:b>")
    facts = without_repeats(encoded([triple, triple[::-1], triple], [triple])[0])
    assert sorted(facts["block"].to_pylist()) == [0, 0, 1]
