import pytest

from kb.knowledge import KnowledgeBase
from kb.query.sparql.evaluation import evaluate
from tests.support.sparql import EXAMPLE, PROLOGUE, put, turtle

SOURCES = {
    EXAMPLE + "staff": """
        :Professor <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Person .
        :ann a :Professor ; :name "Ann" ; :age 041 ; :knows :bob ; :home [ :city "Oslo" ; :point [ :lat 59.9 ] ] .
        :bob a :Person ; :name "Bob"@en ; :age 9 ; :knows :cy .
    """,
    EXAMPLE + "club": ':ann :knows :bob, :bob . :cy :name "Çy" ; :age 30.5 ; :knows :ann ;'
    ' <https://schema.org/award> "Gold" .',
}


@pytest.fixture(scope="session")
def people(tmp_path_factory):
    with KnowledgeBase(tmp_path_factory.mktemp("people")) as knowledge:
        put(knowledge, {url: turtle(text) for url, text in SOURCES.items()})
        yield knowledge


@pytest.fixture
def answer(people):
    def run(query, timeout=30, stated=False):
        return evaluate(people.view(stated=stated), PROLOGUE + query, timeout=timeout)

    return run
