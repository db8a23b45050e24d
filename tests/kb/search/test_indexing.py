"""An index that follows changes is the same as one made afresh."""

import gc
import random
import shutil
import signal
import subprocess
import sys
import weakref

import pytest
from filelock import FileLock

import shoetree
from kb.search.index import indexer, maker
from kb.search.results.facets import common_paths, property_facets
from kb.search.results.translation import as_sparql
from kb.text.tantivy_index import TantivyEngine
from kb.things.gathering import batches, pages
from kb.things.gathering import labels as labelling
from search_ui.app import create_app
from tests.support.crawling import wait_until
from tests.support.knowledge import as_if_large, put
from tests.support.searching import ENGINES, html_page, ids_of, labels, select, store_with

SITE = "https://good.example/"
NS = "http://good.example/ns#"
WORDS = ["plum", "pear", "fig", "yam"]
AXIOMS = [
    "good:Fruit rdfs:subClassOf schema:Product .",
    "good:hue rdfs:subPropertyOf schema:color .",
    "good:title rdfs:subPropertyOf schema:name .",
    "schema:brand rdfs:range good:Maker .",
    "good:Fruit rdfs:subClassOf schema:Offer .",
]
SEARCHES = [
    "", "words=plum", "words=pear fig", "type=Product", "type=Offer", "is.color=red", "with.brand=yam",
    "max.offers/price=20&sort=offers/price", "with.location=fig", "site=good.example&type=Event",
]  # fmt: skip


def random_page(chance):
    def name():
        return " ".join(chance.sample(WORDS, chance.choice([1, 1, 2])))

    def shared(kind):
        node = {"@id": f"{SITE}#{kind}{chance.randrange(3)}"}
        return node | chance.choice(
            [{}, {"@type": kind, "name": name()}, {"address": {"addressLocality": name()}}]
        )

    def thing():
        item = {"@type": chance.choice(["Product", "Product", "Event", "Article", NS + "Fruit"])}
        maybe = {
            "@id": f"{SITE}#thing{chance.randrange(6)}",
            chance.choice(["name", "name", NS + "title"]): name(),
            chance.choice(["color", NS + "hue"]): chance.choice(["red", "Red", "green"]),
            "offers": [{"@type": "Offer", "price": chance.randrange(40)} for _ in range(chance.randrange(3))],
            "brand": shared("Organization"),
            "location": shared("Place"),
        }
        item |= {key: value for key, value in maybe.items() if chance.random() < 0.65}
        if chance.random() < 0.12:
            item["http://www.w3.org/2002/07/owl#sameAs"] = {"@id": f"{SITE}#thing{chance.randrange(6)}"}
        return item

    head = chance.choice(
        ["", "", f'<link rel="canonical" href="{SITE}0">', f'<meta property="og:title" content="{name()}">']
    )
    return html_page(
        chance.choice(WORDS), *(thing() for _ in range(chance.randrange(3))), head=head, text=name()
    )


def answers(store):
    client, found = create_app(store.knowledge).test_client(), {}
    for parameters in SEARCHES:
        page = client.get(f"/?{parameters}&size=200&format=json").json
        if "error" not in page:
            hits = sorted(
                (hit["id"], hit["label"], hit["types"], hit["sources"], hit["highlights"] or {})
                for hit in page["hits"]
            )
            # Which spelling of a value is shown depends on which was met first.
            found[parameters] = (
                hits,
                repr([page[part] for part in ("total", "classes", "sites", "facets")]).lower(),
            )
    return found


@pytest.mark.parametrize(("engine", "seed"), [("tantivy", 0), ("tantivy", 1), (ENGINES[1], 3)])
def test_after_any_changes_it_equals_a_fresh_index(engine, seed, tmp_path, monkeypatch):
    chance = random.Random(seed)
    if seed == 1:
        as_if_large(monkeypatch)
        monkeypatch.setattr(labelling, "_MANY_NODES", 0)
    with store_with(engine, tmp_path / "store") as store:
        for step in range(14):
            for _ in range(6 if step == 0 else chance.choice([1, 1, 2])):
                url, action = f"{SITE}{chance.randrange(8)}", chance.random()
                if action < 0.15 and step:
                    store.knowledge.record.remove([url])
                elif action < 0.25:
                    put(store, f"file:///ontology{chance.randrange(2)}", chance.choice(AXIOMS), trusted=True)
                else:
                    put(store, url, random_page(chance))
            select(store, "")
            if step % 7 == 6:
                followed = answers(store)
                fresh = tmp_path / f"fresh{step}"
                shutil.copytree(store.path, fresh, ignore=shutil.ignore_patterns("views", "*.toml"))
                with shoetree.open(fresh) as other, monkeypatch.context() as patch:
                    patch.setattr(batches, "_BATCH_SHARE", 4e-5)
                    assert followed == answers(other)


@pytest.mark.parametrize("seed", range(2))
def test_results_and_facet_counts_agree_with_sparql(store, seed):
    """On data files, where no description stands for another."""
    chance = random.Random(seed)
    for step in range(6):
        facts = (
            f"good:a{chance.randrange(25)} a good:{chance.choice(['Fruit', 'Nut'])} ; "
            f"good:{chance.choice(['hue', 'size'])} "
            f"{chance.randrange(4)} ; schema:brand good:b{chance.randrange(3)} ; "
            f"schema:offers [ schema:price {chance.randrange(400) / 10} ] ."
            for _ in range(12)
        )
        put(store, f"{SITE}{chance.randrange(4)}", " ".join(facts))
        put(store, "file:///ontology", " ".join(chance.sample(AXIOMS[:4], 2) + AXIOMS[:1]), trusted=True)
        if step == 4:
            store.knowledge.record.remove([f"{SITE}0"])
        selection = select(store, "type=Product")
    searches = {"type=Product": selection.total}
    searches["type=Product&max.offers/price=20"] = select(store, "type=Product&max.offers/price=20").total
    brands = (f"type=Product&is.brand=<{NS}b{number}>".replace("#", "%23") for number in range(3))
    searches |= {parameters: select(store, parameters).total for parameters in brands}
    # The field `price` is that of the cheapest offer, which SPARQL only approximates.
    for facet in (
        item for item in property_facets(selection, common_paths(selection)) if item.label != "Price"
    ):
        searches |= {
            f"type=Product&min.{facet.path}={item.min}&max.{facet.path}={item.max}": item.count
            for item in facet.ranges
        }
        searches |= {
            f"type=Product&is.{facet.path}={item.value.replace('#', '%23')}": item.count
            for item in facet.choices
        }
    assert len(searches) > 8
    for parameters, count in searches.items():
        narrowed = select(store, parameters)
        expected = {str(row["thing"]) for row in store.query(as_sparql(narrowed))}
        found = set(ids_of(narrowed))
        assert len(found) == count, parameters
        # The field `brand` is the first of several, and SPARQL takes any.
        assert found <= expected if "thing:brand" in parameters else found == expected, parameters


def kettles(store, count, start=0):
    for number in range(start, start + count):
        item = {
            "@type": "Product",
            "name": f"Kettle {number}",
            "brand": {"@id": SITE + f"#brand{number % 10}"},
        }
        put(store, f"{SITE}{number}", html_page(item["name"], item))


@pytest.mark.parametrize("looked_up_at_once", [2, 5000])
def test_only_what_a_change_touched_is_indexed_again(store, monkeypatch, looked_up_at_once):
    monkeypatch.setattr(indexer, "_ALWAYS_BY_CHANGES", looked_up_at_once)
    kettles(store, 30)
    select(store, "")
    written, write = [], TantivyEngine.write

    def watched(engine, items, *rest):
        items = list(items)
        written.append(sorted(item["label"] for item in items))
        write(engine, items, *rest)

    monkeypatch.setattr(TantivyEngine, "write", watched)
    kettles(store, 1, 30)
    select(store, "")
    put(store, f"{SITE}brands", f'<{SITE}#brand3> schema:name "Zeta" .')
    assert labels(store, "with.brand=zeta&sort=label") == ["Kettle 13", "Kettle 23", "Kettle 3"]
    assert written == [["Kettle 30"], ["Kettle 13", "Kettle 23", "Kettle 3", "Zeta"]]


def test_a_link_into_a_data_file_does_not_read_that_file(store, monkeypatch):
    put(
        store,
        "file:///makers",
        f'<{SITE}#brand0> schema:name "Zeta" . schema:brand rdfs:range good:Maker .',
        trusted=True,
    )
    kettles(store, 2)
    select(store, "")
    read, headings = [], pages.headings
    monkeypatch.setattr(pages, "headings", lambda record, urls: read.extend(urls) or headings(record, urls))
    kettles(store, 2, 10)
    assert labels(store, "with.brand=zeta&sort=label") == ["Kettle 0", "Kettle 10"]
    assert "file:///makers" not in read != []
    # Nothing but links is known of the other brand, so they are its sources.
    sources = {hit["id"]: sorted(hit["sources"]) for hit in store.search("", type="Maker")["hits"]}
    assert sources == {f"{SITE}#brand0": ["file:///makers"], f"{SITE}#brand1": [f"{SITE}1", f"{SITE}11"]}


def test_progress_goes_by_the_things_that_were_indexed(store, monkeypatch):
    kettles(store, 12)
    monkeypatch.setattr(batches, "_BATCH_SHARE", 1e-4)
    monkeypatch.setattr(indexer, "_REPORTED_EVERY", 1)
    monkeypatch.setattr("kb.search.index.batch._AT_ONCE", 1)
    lines = []
    store.knowledge.searchers.on_progress = lines.append
    select(store, "")
    shares = [int(line[:-1].split()[-1]) for line in lines if line.startswith("Indexing: ")]
    assert len(shares) == 12 and all(abs(share - 100 * place / 12) < 3 for place, share in enumerate(shares))


def test_a_batch_is_freed_once_it_is_indexed(store, monkeypatch):
    kettles(store, 8)
    alive, counts, build_rows = weakref.WeakSet(), [], maker.build_rows

    def watched(*arguments):
        alive.add(batch := build_rows(*arguments))
        counts.append(len(alive))
        return batch

    monkeypatch.setattr(maker, "build_rows", watched)
    monkeypatch.setattr(batches, "_BATCH_SHARE", 3e-5)
    gc.disable()
    try:
        assert store.search("kettle")["total"] == 8
    finally:
        gc.enable()
    assert len(counts) > 4 and max(counts) <= 3


def test_a_server_follows_the_record_with_no_visitor_and_lets_go_when_idle(store):
    kettles(store, 2)
    store.knowledge.follow()
    select(store, "")
    [folder] = store.path.glob("views/things-*/*/")
    before = TantivyEngine(folder).reader().stamp
    store.forget(f"{SITE}0")
    wait_until(lambda: TantivyEngine(folder).reader().stamp != before)
    with FileLock(f"{folder}.lock", timeout=60):
        assert labels(store, "") == ["Kettle 1"]


@pytest.mark.parametrize("is_same_process", [True, False])
def test_the_terms_of_a_forgotten_page_leave_the_index(store, is_same_process):
    kettles(store, 1)
    before = select(store, "").searcher.state
    odd = {"@type": ["Product", NS + "Odd"], "name": "Odd", **{f"{NS}field{n}": n for n in range(5)}}
    put(store, "https://odd.example/", html_page("Odd", odd))
    assert f"<{NS}field3>" in select(store, "").searcher.state.properties
    store.forget("odd.example")
    with shoetree.open(store.path) as other:
        after = select(store if is_same_process else other, "").searcher.state
    assert (after.classes, after.properties) == (before.classes, before.properties)


KILLED = """
import os, signal, sys, shoetree
from kb.text import tantivy_index
make, left = tantivy_index._as_json, [int(sys.argv[1])]
def counted(*fields):
    left[0] -= 1
    if not left[0]:
        os.kill(os.getpid(), signal.SIGKILL)
    return make(*fields)
tantivy_index._as_json = counted
shoetree.open().search("kettle")
"""


def test_sigkill_while_indexing_loses_and_doubles_nothing(store):
    for start, killed_at in ((0, 7), (10, 11)):
        kettles(store, 12, start)
        killed = subprocess.run(
            [sys.executable, "-c", KILLED, str(killed_at)], cwd=store.path.parent, check=False
        )
        assert killed.returncode == -signal.SIGKILL
        assert sorted(labels(store, "type=Product")) == sorted(
            f"Kettle {number}" for number in range(start + 12)
        )


@pytest.mark.parametrize("pattern", ["meta.json", "*.store", "*.idx", "*.fast"])
def test_a_damaged_index_is_made_again(tmp_path, pattern):
    with shoetree.open(tmp_path) as store:
        kettles(store, 3)
        select(store, "")
    for file in tmp_path.glob(f"views/things-*/*/{pattern}"):
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with shoetree.open(tmp_path) as store:
        assert store.search("kettle")["total"] == 3


def test_an_index_of_a_lost_future_is_not_used(tmp_path):
    with shoetree.open(tmp_path / "store") as store:
        kettles(store, 1)
    shutil.copy(tmp_path / "store/record.sqlite", tmp_path / "backup")
    with shoetree.open(tmp_path / "store") as store:
        kettles(store, 1, 1)
        select(store, "")
    shutil.copy(tmp_path / "backup", tmp_path / "store/record.sqlite")
    with shoetree.open(tmp_path / "store") as store:
        kettles(store, 1, 2)
        store.knowledge.follow()
        assert labels(store, "sort=label") == ["Kettle 0", "Kettle 2"]
