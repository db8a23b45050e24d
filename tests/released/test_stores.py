"""A store that a release wrote opens whole, where it lies and copied to PostgreSQL."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import shoetree
from kb.model.namespaces import XSD
from tests.released.reading import contents, made, rows, run, site_of, unpack
from tests.released.shop import SHOP
from tests.released.sites import bed, garden_pages, nursery_pages, serve_as
from tests.support.servers import new_database

NAMES = "SELECT ?name ?x {{ ?x a <https://schema.org/{}> ; <https://schema.org/name> ?name }}"


@pytest.fixture(params=[1, 2], ids="format-{}".format)
def release(request):
    """What the release of a format wrote down about its store."""
    found = SimpleNamespace(format=request.param, **made(request.param))
    # The first release did not have schema.org built in.
    found.contents["perspectives"] = [
        [name, "ontology" if name == "schema" else kind] for name, kind in found.contents["perspectives"]
    ]
    return found


@pytest.fixture(params=["sqlite", "postgres"])
def old(request, release, tmp_path, monkeypatch):
    """The copy in PostgreSQL keeps the folder, with the release's views, but not the SQLite file."""
    monkeypatch.setenv("SHOETREE_PROCESSES", "1")
    folder = unpack(tmp_path, release.format)
    with ExitStack() as stack:
        if request.param == "postgres":
            url = stack.enter_context(new_database())
            run("copy", url, "--store", folder)
            for file in folder.glob("*.sqlite*"):
                file.unlink()
            monkeypatch.setenv("SHOETREE_DATABASE_URL", url)
        yield stack.enter_context(shoetree.open(folder, create=False))


def names(store, kind):
    """Those on the two crawled sites."""
    return [name for name, thing in rows(store, NAMES.format(kind)) if thing.startswith("http://127.")]


def test_it_gives_what_the_release_gave(old, release):
    assert contents(old) == release.contents
    assert rows(old, "Giant(?x)", "home") == [[f"{release.garden}/trees.html#oak"]]
    assert [f"{release.nursery}/#birch"] in rows(old, "Plant(?x)", "garden")
    assert [f"{release.nursery}/#birch"] not in rows(old, "Plant(?x)", "home")
    assert any("tall" in problem.message for problem in old.check())
    # The document is still known by the address that redirected to it.
    assert old.forget(f"{release.garden}/old-shop") == 1
    assert names(old, "Product") == ["Crocus", "Tulip"]


def test_the_annotation_can_be_continued(old, release):
    site = site_of(old)
    [draft] = site.get("/annotate/?format=json").json["drafts"]
    assert (draft["url"], draft["unsaved"]) == (f"{release.garden}/about.html", True)
    assert "Ada Quill keeps the garden." in site.get(f"{release.draft}/page").text
    another = {"term": "<https://schema.org/Person>", "name": "Bo Reed", "key": "#bo"}
    for action, given in [("redo", {}), ("add-instance", another), ("save-store", {})]:
        answer = site.post(release.draft, json={"action": action, **given})
        assert answer.status_code == 200, answer.text
    assert names(old, "Person") == ["Ada Quill", "Bo Reed"]
    assert names(old, "Place") == ["Walled garden"]


def test_the_unfinished_crawl_resumes_and_the_wrapper_reads_its_pages(old, release):
    with (
        serve_as(release.garden, garden_pages()),
        serve_as(release.nursery, nursery_pages(release.garden)) as nursery,
    ):
        run("resume", "--store", old.path)
    assert nursery.paths == ["/beds/south.html", "/pines.html"]
    now = contents(old)
    assert {state for _, state in now["crawls"]} == {"finished"}
    # A crawl reads the stored pages again, and a price is then written as on its page.
    old_price, price = f'"2.45E1"^^{XSD("double")}', f'"24.5"^^{XSD("decimal")}'
    assert set(now["facts"]) > {fact.replace(old_price, price) for fact in release.contents["facts"]}
    assert [f"{release.nursery}/pines.html#pine"] in rows(old, "Giant(?x)", "garden")
    assert names(old, "Product") == ["Aster", "Bêche spade", "Crocus", "Dahlia", "Tulip"]
    assert [hit["id"] for hit in old.search("dahlia")["hits"]][:1] == [
        f"{release.nursery}/beds/south.html#dahlia"
    ]


def test_the_stored_pages_can_be_read_again_and_the_wrapper_forgotten(old, release, tmp_path):
    run("reread", "--store", old.path)
    assert rows(old, "Plant(?x)", "garden") == release.contents["answers"][0]
    (tmp_path / "east.html").write_text(bed("Lupin"), encoding="utf-8")
    old.load(tmp_path / "east.html", base=f"{release.garden}/beds/east.html")
    assert names(old, "Product") == ["Bêche spade", "Crocus", "Lupin", "Tulip"]
    run("wrap", f"/tmp/shoetree-format-{release.format}/beds.toml", "--forget", "--store", old.path)
    assert names(old, "Product") == ["Bêche spade"]


@pytest.mark.parametrize("release", [2], indirect=True)
def test_the_loaded_shop_is_searched_and_its_last_audit_is_remembered(old, release):
    assert [hit["id"] for hit in old.search("cheapest products by Ember")["hits"]] == [
        f"{SHOP}pan.html#it",
        f"{SHOP}kettle.html#it",
    ]
    assert old.table("Recipe").column("name").to_pylist() == ["Leek soup", "Leek tart"]
    with serve_as(release.garden, garden_pages()):
        old.crawl(f"{release.garden}/about.html", depth=0, refresh=True)
    assert old.check()
    assert run("check", "--new", "--format", "json", "--store", old.path).strip() == "[]"
