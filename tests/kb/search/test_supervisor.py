"""A site whose indexer process is killed, cannot write, or finds its index damaged."""

import os
import re
import resource
import signal
import sys
from contextlib import contextmanager

import pytest

import shoetree
from kb.search.serving import supervisor
from search_ui.app import create_app
from tests.support.crawling import wait_until
from tests.support.knowledge import put
from tests.support.searching import html_page
from tests.support.servers import Command

SHOP = "https://shop.example/"
NOTICE = "Search is behind"


class Site:
    def __init__(self, store):
        self.store, self.client, self.count = store, create_app(store.knowledge).test_client(), 0

    @property
    def indexer(self):
        return self.store.knowledge.searchers.supervisor.child

    def add_kettle(self):
        self.count += 1
        item = {"@id": f"{SHOP}{self.count}#it", "@type": "Product", "name": f"Kettle {self.count}"}
        put(self.store, f"{SHOP}{self.count}", html_page(item["name"], item))

    def total(self, parameters="q=kettle"):
        response = self.client.get(f"/?{parameters}&format=json")
        assert response.status_code == 200, response.text
        return response.json["total"]

    def health(self):
        response = self.client.get("/healthz")
        return response.status_code, response.json["status"], response.json["index"]

    def catch_up(self):
        wait_until(lambda: self.total() == self.count and self.health() == (200, "ok", "up"))
        assert NOTICE not in self.client.get("/?q=kettle").text

    def assert_behind_by_one(self):
        wait_until(lambda: self.health() == (200, "degraded", "behind"))
        # The second search needs the views.
        assert self.total() == self.total("type=Product&sort=name") == self.count - 1
        for page in ("/?q=kettle", f"/entity?id={SHOP}1%23it", "/crawls"):
            response = self.client.get(page)
            assert (response.status_code, NOTICE in response.text) == (200, True), page
        assert "shoetree_index_behind 1.0" in self.client.get("/metrics").text


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with shoetree.open(tmp_path_factory.mktemp("followed")) as store:
        store.knowledge.follow()
        site = Site(store)
        site.add_kettle()
        site.catch_up()
        yield site
        indexer = site.indexer
    assert indexer.returncode == 0


@contextmanager
def full_disk(*processes):
    """No file of theirs may grow past a few bytes."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    for process in processes:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (64, before[1]))
    try:
        yield
    finally:
        for process in processes:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, before)


def test_the_server_itself_makes_no_views_and_no_index(site, monkeypatch):
    monkeypatch.setattr("kb.views.manager.Views._refresh", None)
    monkeypatch.setattr("kb.search.serving.indexes.Indexes.catch_up", None)
    site.add_kettle()
    site.catch_up()
    assert f"Kettle {site.count}" in site.client.get(f"/entity?id={SHOP}{site.count}%23it").text
    assert site.total("q=kettle&perspective=schema") == site.count
    for _ in range(2):
        refused = site.client.get("/?q=kettle&perspective=shema&format=json")
        assert (refused.status_code, "Did you mean schema" in refused.json["error"]) == (400, True)
    assert site.health() == (200, "ok", "up")


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_with_a_full_disk_searches_go_on_from_the_last_index(site, caplog):
    with full_disk(site.indexer):
        site.add_kettle()
        site.assert_behind_by_one()
    assert "File too large" in caplog.text
    site.catch_up()


def test_a_killed_indexer_is_replaced(site, caplog):
    killed = site.indexer
    killed.send_signal(signal.SIGSTOP)
    site.add_kettle()
    killed.kill()
    wait_until(lambda: site.indexer is not killed)
    site.indexer.send_signal(signal.SIGSTOP)
    site.assert_behind_by_one()
    site.indexer.send_signal(signal.SIGCONT)
    site.catch_up()
    assert "The indexer was ended by SIGKILL, perhaps for lack of memory" in caplog.text


def test_a_frozen_indexer_is_noticed(site, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(supervisor, "_SILENT_SECONDS", 0.1)
        patch.setattr(supervisor, "_STALLED_SECONDS", 0.1)
        site.indexer.send_signal(signal.SIGSTOP)
        try:
            site.add_kettle()
            site.assert_behind_by_one()
        finally:
            site.indexer.send_signal(signal.SIGCONT)
    site.catch_up()


@pytest.mark.parametrize("suffix", ["term", "store"])
def test_a_file_that_is_cut_short_under_a_server_is_made_again(site, caplog, suffix):
    """Reading the mapped file would end this process with SIGBUS."""
    for path in site.store.path.glob(f"views/things-*/*/*.{suffix}"):
        os.truncate(path, 0)
    assert site.total() == site.count
    wait_until(lambda: "is damaged, so it is made again" in caplog.text)
    site.catch_up()


def test_a_command_searches_beside_the_indexer(site):
    with shoetree.open(site.store.path) as other:
        for _ in range(2):
            site.add_kettle()
            assert other.search("kettle")["total"] == site.count


def test_a_server_gives_way_to_the_index_command_and_takes_over_again(site, tmp_path, cli):
    options = ["--store", site.store.path]
    searchers, [slot] = site.store.knowledge.searchers, site.store.knowledge.searchers._pinned
    assert "No `shoetree index --follow`" in cli("index", "--check", *options, status=1).stderr
    service = Command(["shoetree", "index", "--follow", *options], tmp_path, {})
    try:
        wait_until(lambda: searchers.has_service("web") and not searchers._status(slot).keeps_views)
        site.add_kettle()
        site.catch_up()
        assert not searchers._status(slot).keeps_views
        children = service.family()
        service.process.terminate()
        assert re.fullmatch("Following the record .*\n", service.finish())
        assert len(children) == 2 and not any(child.is_running() for child in children)
    finally:
        service.kill()
    site.add_kettle()
    site.catch_up()
