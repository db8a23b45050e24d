"""A view tells what has changed since an earlier one."""

import duckdb

import shoetree
from kb.model.terms import iri, term_id
from kb.views import stated_files
from kb.views.feed import Feed
from tests.support.knowledge import EX, load, put


def ids(*names):
    return {term_id(iri(name if ":" in name else EX + name)) for name in names}


def test_changes_reach_across_generations_and_processes(store):
    load(store, ":A rdfs:subClassOf :B . :kept a :A .")
    put(store, "http://a.example/", ":x a :A; :knows :y; :name 'X' .")
    first = store.knowledge.view().mark
    put(store, "http://a.example/", ":z a :A .")
    store.knowledge.view()
    put(store, "http://b.example/", ":z a :A .")
    with shoetree.open(store.path) as other:
        view = other.knowledge.view()
        changes = view.changes_since(first)
        assert set(changes.facts["s"].to_pylist()) == ids("x", "z")
        assert ids("A", "B", "y") <= set(changes.facts["o"].to_pylist())
        assert set(changes.described.to_pylist()) == ids("x", "z")
        assert set(changes.linked.to_pylist()) == ids("y")
        assert set(changes.sources.to_pylist()) == ids("http://a.example/", "http://b.example/")
        assert [len(part) for part in view.changes_since(view.mark)] == [0, 0, 0, 0]
        assert [view.changes_since(mark) for mark in ("", "0-abc", "../x", "99-abc")] == [None] * 4


def test_new_axioms_and_names_are_changes_too(store):
    load(store, ":x a :A . :y :age 1 . :yy :age 1 . :kept :age 2 .")
    first = store.knowledge.view().mark
    load(store, ":A rdfs:subClassOf :B . :y owl:sameAs :yy .", "more")
    subjects = set(store.knowledge.view().changes_since(first).facts["s"].to_pylist())
    assert subjects & ids("x", "y", "yy", "kept") == ids("x", "y", "yy")


def test_a_damaged_step_is_not_believed(store):
    load(store, ":x a :A .")
    first = store.knowledge.view().mark
    load(store, ":y a :A .")
    view = store.knowledge.view()
    (step,) = store.path.glob(f"views/*/*/{view.mark}")
    step.write_bytes(step.read_bytes()[:-20] + bytes(20))
    assert view.changes_since(first) is None


def test_a_build_reports_its_progress(store, monkeypatch):
    load(store, ":x a :A .")
    monkeypatch.setattr(stated_files, "_FEW_DOCUMENTS", 0)
    lines = []
    store.knowledge.views.on_progress = lines.append
    store.knowledge.view()
    assert lines[:3] == ["Reading facts: 0 of 1 documents", "Indexing terms", "Reasoning in web"]


def test_the_feed_of_a_small_perspective_stays_small(tmp_path):
    feed, step = Feed(tmp_path), "SELECT range, 1, 2 FROM range(30000)"
    marks = [feed.start()]
    with duckdb.connect() as cursor:
        for _ in range(12):
            marks.append(feed.add(cursor, marks[-1], step, 1000))
    assert len(list(tmp_path.iterdir())) == 4
    assert len(feed.between(marks[-4], marks[-1]).facts) == 30000
    assert feed.between(marks[0], marks[-1]) is None
