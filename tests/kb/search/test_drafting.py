"""Search documents that a child process drafts."""

import psutil
import pytest

from kb.model.errors import StoreError
from kb.search.index import drafting
from kb.search.index.indexer import Indexer
from kb.search.index.maker import DocumentMaker
from kb.search.state import Subject


@pytest.fixture
def documents(demo_store, monkeypatch):
    view, record = demo_store.knowledge.view("web"), demo_store.knowledge.record
    terms = Indexer(Subject("web"), None, record, print)._terms(view, None, None)
    monkeypatch.setattr(drafting, "cores", lambda: 2)

    def made(many_things):
        monkeypatch.setattr(drafting, "MANY_THINGS", many_things)
        return DocumentMaker(view, record, terms.tables, terms.constants).everything()

    return made


def drafters():
    return [child for child in psutil.Process().children() if "drafting" in " ".join(child.cmdline())]


def outline(document):
    """Some lists come in the order of a set, or of SQL's threads."""
    words = sorted(document["text"].split() + document["saying"].split())
    return (
        [document[key] for key in ("id", "label", "page", "numbers", "standing")],
        words,
        len(document["card"]),
    )


def test_the_child_makes_the_same_documents_and_ends(documents):
    here, there = list(documents(10**9)), documents(1)
    first = next(there)
    assert len(drafters()) == 1
    assert list(map(outline, [first, *there])) == list(map(outline, here))
    assert len(here) > 50
    assert not drafters()


def test_a_child_that_dies_is_an_error_and_not_a_shorter_index(documents, monkeypatch):
    start = drafting.start_child

    def doomed(*arguments, **options):
        child = start(*arguments, **options)
        child.kill()
        return child

    monkeypatch.setattr(drafting, "start_child", doomed)
    with pytest.raises(StoreError, match="ended with status -9"):
        list(documents(1))
