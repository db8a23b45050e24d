"""Random queries, answered as Oxigraph answers them."""

import pytest

from kb.knowledge import KnowledgeBase
from kb.query.sparql.evaluation import evaluate
from tests.support.sparql import PROLOGUE, canonical, from_oxigraph, put, respelled, turtle
from tests.support.sparql_queries import SOURCES, Queries, oracle


@pytest.fixture(scope="module")
def engines(tmp_path_factory):
    sources = {url: turtle(text) for url, text in SOURCES.items()}
    with KnowledgeBase(tmp_path_factory.mktemp("random")) as knowledge:
        put(knowledge, sources)
        yield knowledge.view(stated=True), oracle(sources)


@pytest.mark.parametrize("seed", range(60))
def test_random_query_agrees_with_oxigraph(engines, seed):
    view, peer = engines
    query = PROLOGUE + Queries(seed).query()
    expected = canonical(from_oxigraph(peer.query(query)), spell=respelled)
    assert canonical(evaluate(view, query, timeout=30), spell=respelled) == expected, query
