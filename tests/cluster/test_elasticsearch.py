"""What Elasticsearch needs beyond the tests that both engines pass."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import shoetree
from kb.knowledge import KnowledgeBase
from kb.settings import KnowledgeSettings
from kb.text import elasticsearch_index
from kb.text.conditions import EVERYTHING, Tagged, any_of
from kb.text.elasticsearch_client import connect
from kb.text.elasticsearch_queries import MAPPINGS
from kb.text.index import Order, RefusedQueryError, TextUnavailableError
from search_ui.app import create_app
from tests.support.crawling import wait_until
from tests.support.knowledge import put
from tests.support.searching import html_page, labels, search_document, store_with
from tests.support.servers import SEARCH, Servers, delete_indexes, new_database, search_settings

SHOP = "https://shop.example/"


def product(store, name, price=5):
    item = {"@type": "Product", "name": name, "offers": {"price": price}, "color": "red"}
    put(store, SHOP + name, html_page(name, item))


@pytest.fixture
def store(tmp_path):
    with store_with("elasticsearch", tmp_path / "prod") as opened:
        product(opened, "Kettle")
        assert labels(opened, "") == ["Kettle"]
        yield opened


@pytest.fixture
def engine(store):
    with connect(store.knowledge.settings) as client:
        [index] = client.indices.get_alias(
            index=f"shoetree-{store.knowledge.record.instance_name()[:20]}-*"
        ).values()
        [alias] = index["aliases"]
        yield elasticsearch_index.ElasticsearchEngine(client, alias, store.knowledge.settings, lambda: True)


def test_a_copy_of_a_store_gets_an_index_of_its_own(store, tmp_path):
    shutil.copytree(store.path, tmp_path / "staging")
    with shoetree.open(tmp_path / "staging") as staging:
        staging.forget("shop.example")
        product(staging, "Pan")
        assert (labels(staging, ""), labels(store, "")) == (["Pan"], ["Kettle"])
        delete_indexes(staging.knowledge.record)


def test_servers_share_one_index_that_one_of_them_keeps(tmp_path):
    with new_database() as url, ExitStack() as stack:
        first, second = (
            stack.enter_context(store_with("elasticsearch", tmp_path / name, database_url=url))
            for name in "ab"
        )
        product(first, "Kettle")
        first.knowledge.follow()
        assert labels(first, "") == ["Kettle"]
        second.knowledge.searchers.start("web")
        client = create_app(second.knowledge).test_client()
        product(second, "Pan", 20)
        wait_until(lambda: client.get("/?q=products over 10&format=json").json["total"])
        for page in ("/", "/?q=red products under 10", "/?type=Product&view=table", "/complete?q=ke"):
            assert client.get(page).status_code == 200
        assert not list(second.path.glob("views/**/*.duckdb")) + list(second.path.glob("views/things-*/*"))
        first.knowledge.close()
        second.forget(SHOP + "Kettle")
        wait_until(lambda: labels(second, "") == ["Pan"])


def test_a_write_that_was_cut_short_is_made_good(store, engine):
    def documents():
        yield from (search_document(id, "stray") for id in range(1500))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        engine.write(documents(), [], "second", "")
    product(store, "Pan")
    assert sorted(labels(store, "")) == ["Kettle", "Pan"]


def test_failed_and_killed_rebuilds_leave_no_index_behind(store, engine):
    def documents():
        yield search_document(1, "new")
        raise KeyboardInterrupt

    with connect(store.knowledge.settings) as client:
        before = dict(client.indices.get_alias(index=f"{engine.alias}-*"))
        client.indices.create(index=f"{engine.alias}-killed")
        with pytest.raises(KeyboardInterrupt):
            engine.write(documents(), None, "second", "")
        with pytest.raises(TextUnavailableError, match="refused a change with 400"):
            engine.write([search_document(1, "new", standing="high")], None, "second", "")
        assert dict(client.indices.get_alias(index=f"{engine.alias}-*")) == before


def test_too_many_clauses_are_no_outage(store):
    clauses = any_of(*(Tagged((f"k{number}",)) for number in range(17_000)))
    with pytest.raises(RefusedQueryError, match="fewer words"):
        store.knowledge.searchers.run("web", lambda searcher: searcher.reader.ids(clauses, 1))
    assert not list(store.path.glob("views/things-*/*"))


def test_searches_go_on_while_the_index_is_replaced(store, engine):
    reader, finished = engine.reader(), threading.Event()

    def search():
        seen = set()
        while not finished.is_set():
            seen.add((bool(reader.state()), len(reader.search(EVERYTHING, Order("order", False), 0, 5))))
        return seen

    with ThreadPoolExecutor() as pool:
        searches = [pool.submit(search) for _ in range(2)]
        try:
            for number in range(5):
                engine.write([search_document(number, "new")], None, str(number), "state")
        finally:
            finished.set()
    assert [each.result() for each in searches] == [{(True, 1)}] * 2
    with connect(store.knowledge.settings) as client:
        assert len(client.indices.get_alias(index=f"{engine.alias}-*")) == 1


def test_a_shard_that_is_briefly_missing_is_waited_for(store, engine, monkeypatch):
    name, settings, allocation = f"{engine.alias}-late", store.knowledge.settings, "routing.allocation.enable"
    with connect(settings) as client:
        options = {allocation: "none", "number_of_replicas": 0}
        client.indices.create(index=name, mappings=MAPPINGS, settings=options, wait_for_active_shards=0)
        reader = elasticsearch_index.ElasticsearchReader(client, name, settings, "")
        with pytest.raises(TextUnavailableError, match="503"):
            reader.counts([EVERYTHING])

        def allocate(_):
            client.indices.put_settings(index=name, settings={allocation: "all"})
            wait_until(lambda: client.indices.stats(index=name)["_shards"]["successful"])

        monkeypatch.setattr(elasticsearch_index, "time", SimpleNamespace(sleep=allocate))
        assert reader.counts([EVERYTHING]) == [0]


def test_results_are_reached_past_the_servers_window(engine, monkeypatch):
    engine.write([search_document(id, f"n{id:02}") for id in range(25)], None, "", "")
    monkeypatch.setattr(elasticsearch_index, "_PAGE", 4)
    assert [found.id for found in engine.reader().search(EVERYTHING, Order("order", False), 9, 10)] == [
        *range(9, 19)
    ]
    assert engine.reader().ids(EVERYTHING, 100) == [*range(25)]


def test_429_is_waited_out(store, engine, monkeypatch):
    """A full disk's block makes Elasticsearch answer each item with 429."""
    with connect(store.knowledge.settings) as client:
        client.indices.put_settings(index=engine.alias, settings={"blocks.read_only_allow_delete": True})
        with monkeypatch.context() as patch:
            patch.setattr(elasticsearch_index, "_RETRIES", 0)
            with pytest.raises(TextUnavailableError, match="429"):
                engine.write([search_document(2, "new")], [], "second", "")
        lift = {"index": engine.alias, "settings": {"blocks.read_only_allow_delete": False}}
        timer = threading.Timer(0.5, client.indices.put_settings, kwargs=lift)
        timer.start()
        engine.write([search_document(2, "new")], [], "second", "")
        timer.join()
    assert engine.reader().counts([EVERYTHING]) == [2]


def test_an_index_that_was_deleted_is_made_again(store):
    delete_indexes(store.knowledge.record)
    product(store, "Pan")
    assert sorted(labels(store, "")) == ["Kettle", "Pan"]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"search_api_key": "d3Jvbmc6a2V5"}, "search_api_key"), ({"search_ca_file": ""}, "search_ca_file")],
)
def test_a_wrong_key_or_certificate_is_named_and_search_goes_on(store, change, message):
    with KnowledgeBase(store.path, KnowledgeSettings(**search_settings() | change)) as knowledge:
        found = create_app(knowledge).test_client().get("/?q=kettle&format=json").json
    assert found["total"] == 1
    assert message in found["engine_unavailable"]


@pytest.mark.timeout(900)
def test_two_nodes_with_a_replica_outlive_one_and_the_site_outlives_both(tmp_path):
    search_settings()
    servers = Servers(tmp_path / "servers.json")
    try:
        servers.run("start", "elasticsearch")
        servers.run("start", "elasticsearch2")
        settings = {name: servers.settings[name] for name in SEARCH}
        with (
            store_with("", tmp_path / "store", **settings) as store,
            connect(store.knowledge.settings) as client,
        ):
            names = [f"Pan{number}" for number in range(8)]
            for name in names:
                product(store, name)
            assert labels(store, "sort=label") == names

            def copies():
                [found] = client.indices.stats(index="shoetree-*", level="shards")["indices"].values()
                return [
                    len({copy["routing"]["node"] for copy in shard if copy["routing"]["state"] == "STARTED"})
                    for shard in found["shards"].values()
                ]

            wait_until(lambda: copies() == [2, 2])
            servers.run("kill", "elasticsearch2")
            wait_until(lambda: copies() == [1, 1])
            store.forget(SHOP + names.pop())
            assert (labels(store, "sort=label"), store.knowledge.searchers.outage) == (names, "")
        servers.run("kill", "elasticsearch")
        with shoetree.open(tmp_path / "store") as store:
            found = store.search("products under 10")
        assert found["total"] == len(names)
        assert "Elasticsearch cannot be reached" in found["notes"][0]
    finally:
        servers.run("stop")
