"""Every kind of change is applied to a perspective, and gives what reasoning from nothing gives."""

import shutil
from random import Random

import pytest

import shoetree
from kb.model import terms
from kb.reasoning.sql import SAME_AS_ID
from kb.views import stated_files, tiers
from kb.views.generations import GenerationWriter
from tests.support.knowledge import all_facts, as_if_large, load, put

PAGE = """<html><link rel=canonical href="{}"><script type="application/ld+json">
    {{"@context": "https://schema.org", "@id": "#it", "@type": "Recipe", "name": "{}"}}</script></html>"""

CHANGES = [
    ("http://a.example/class", ":y a :Unheard; :unheard 1 .", ()),
    (
        "http://a.example/namespace",
        "<#z> a <http://new.example/ns#Z>; skos:broader :x . :x skos:broader :y .",
        (),
    ),
    ("http://a.example/spelling", ":w a :a .", ()),
    ("http://a.example/item", PAGE.format("/item", "Pie"), ()),
    ("http://a.example/item?print", PAGE.format("/item", "Printed pie"), ()),
    ("http://a.example/link", "<http://a.example/old#it> :p :x .", ()),
    ("http://a.example/item", PAGE.format("/item", "Pie"), ("http://a.example/old",)),
    ("http://b.example/same", "<#me> owl:sameAs :x; :p :far .", ()),
    ("http://new.example/ns", "<#Z> rdfs:subClassOf :A . <#in> a owl:TransitiveProperty .", ()),
    ("http://new.example/ns", "<#Z> rdfs:subClassOf :C .", ()),
    ("http://b.example/same", "<#me> :p :far .", ()),
    ("http://a.example/item?print", PAGE.format("", "Printed pie"), ()),
]


def rows(view, query):
    with view.cursor() as cursor:
        return set(cursor.execute(query).fetchall())


def afresh(store, folder, name="web"):
    store.knowledge.record.checkpoint()
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(store.path, folder, ignore=shutil.ignore_patterns("views"))
    with shoetree.open(folder) as fresh:
        return all_facts(fresh.knowledge.view(name))


def test_what_a_crawl_brings_is_never_reasoned_from_nothing(store, tmp_path, monkeypatch):
    as_if_large(monkeypatch)
    load(store, ":A a owl:Class; rdfs:subClassOf :B . :p a owl:TransitiveProperty . :x a :A; :p :y .", "ns")
    first = view = store.knowledge.view()
    store.knowledge.view("ns")
    for number, (url, text, aliases) in enumerate(CHANGES):
        put(store, url, text, aliases=aliases)
        with monkeypatch.context() as patch:
            patch.delattr(GenerationWriter, "_build")
            earlier, view = view, store.knowledge.view()
            closed = store.knowledge.view("ns") if number % 3 == 2 else None
        for old in (earlier, first):
            changes = view.changes_since(old.mark).facts
            told = set(zip(*changes.to_pydict().values(), strict=True))
            assert rows(old, "FROM merged") ^ rows(view, "FROM merged") <= told, url
            assert {name for name, _ in rows(old, "FROM same") ^ rows(view, "FROM same")} <= {
                s for s, _, _ in told
            }
        assert rows(view, "FROM by_subject") == rows(view, "FROM merged")
        with view.cursor() as cursor:
            cursor.execute(
                "CREATE TEMP TABLE few AS SELECT DISTINCT s, source, o AS id FROM stated WHERE s % 3 > 0"
            )
            for quick, plain in (
                ("about('few')", "merged SEMI JOIN few USING (s)"),
                (
                    f"(SELECT s, p, o, source FROM stated_in('few')) WHERE p != {SAME_AS_ID}",
                    f"stated SEMI JOIN few USING (source) WHERE p != {SAME_AS_ID}",
                ),
                ("terms_of('few')", "terms SEMI JOIN few USING (id)"),
            ):
                found, expected = (
                    cursor.execute(f"FROM {each} ORDER BY ALL").fetchall() for each in (quick, plain)
                )
                assert found == expected != []
        if number in (8, 11):
            assert all_facts(view) == afresh(store, tmp_path / "fresh"), url
            assert all_facts(closed) == afresh(store, tmp_path / "fresh", "ns"), url


def test_few_segments_remain_and_little_is_rewritten():
    random, weights, rewritten, most = Random(0), [1_000_000], 0, 0
    for _ in range(20_000):
        weights.append(random.choice([60, 60, 600, 6_000]))
        if (start := tiers.first_due(weights, float("inf"))) is not None:
            weights[start:] = [sum(weights[start:])]
            rewritten += weights[-1]
        most = max(most, len(weights))
    assert most < 16
    assert rewritten < 12 * sum(weights)


@pytest.fixture
def large_merges(monkeypatch):
    monkeypatch.setattr(tiers, "_LIGHT", 0)


def test_a_server_merges_behind_while_changes_go_on(store, tmp_path, monkeypatch, large_merges):
    views = store.knowledge.views
    views.stated.most_merged = 0
    load(store, ":A rdfs:subClassOf :B .")
    first = store.knowledge.view()
    for number in range(3):
        put(store, f"http://a.example/{number % 2}", "".join(f":x{number} a :A; :n {n} ." for n in range(9)))
        store.knowledge.view()
    write_terms = stated_files.create_tables

    def interrupted(*arguments):
        monkeypatch.setattr(stated_files, "create_tables", write_terms)
        put(store, "http://a.example/1", ":late a :A .")
        assert len(store.query("B(?x)")) == 2
        write_terms(*arguments)

    monkeypatch.setattr(stated_files, "create_tables", interrupted)
    assert views.compact()
    while views.compact():
        pass
    view = store.knowledge.view()
    assert max(len(view.generation.files), len(view.inferred.files)) <= 2
    assert len(view.changes_since(first.mark).sources) == 2
    assert all_facts(view) == afresh(store, tmp_path / "fresh")
    assert len(list(store.path.glob("views/facts-*/*.duckdb"))) <= 4


def test_a_merge_leaves_the_next_view_to_whoever_follows_the_record(store, monkeypatch, large_merges):
    views = store.knowledge.views
    views.stated.most_merged = 0

    def is_current_after_merging():
        for number in range(4):
            put(
                store,
                f"http://a.example/{number}",
                f":x{number} :n {store.knowledge.record.position().sequence} .",
            )
            store.knowledge.view()
        put(store, "http://a.example/late", f":late :n {store.knowledge.record.position().sequence} .")
        assert views.compact()
        [view] = views._views.values()
        return view.is_at(store.knowledge.record.position())

    monkeypatch.setattr("kb.views.manager._FOLLOWED_SECONDS", 3600)
    assert not is_current_after_merging()
    monkeypatch.setattr("kb.views.manager._FOLLOWED_SECONDS", 0)
    assert is_current_after_merging()


def test_a_terms_text_is_the_same_whether_it_is_stored_or_derived(store):
    literals = r""""", "_", "<é>", "a \"b\" \\ \n\u0000", "^\"x\""@en, "1"^^:t, "x\\"^^:t, 12"""
    put(store, "http://a.example/", f"[] :p {literals} .")
    with store.knowledge.view().cursor() as cursor:
        texts = dict(cursor.execute("SELECT term, text FROM terms").fetchall())
    assert texts == {term: terms.plain(term) for term in texts}
    assert {"", "_", "<é>", 'a "b" \\ \n\0', '^"x"', "x\\", "12"} <= set(texts.values())


def test_terms_that_only_an_ontology_or_a_rule_still_needs_outlive_their_pages(store, large_merges):
    load(store, ":A rdfs:subClassOf :B . :x a :A .")
    put(
        store,
        "http://a.example/",
        ":y a owl:Thing, owl:Nothing; :secret 'forget me' ." * 3 + ":y :n 1, 2, 3, 4, 5 .",
    )
    store.knowledge.view()
    store.knowledge.record.remove(["http://a.example/"])
    put(store, "http://b.example/", ":z :n 6, 7, 8, 9, 10, 11, 12 .")
    view = store.knowledge.view()
    assert any("Nothing" in fact[0] for fact in all_facts(view))
    assert rows(view, "FROM terms WHERE text = 'forget me'") == set()
    assert len(rows(view, "SELECT id FROM terms GROUP BY id HAVING count(*) > 1")) == 0
