"""A page's things are the same with and without a store."""

import gzip

from warcio.archiveiterator import ArchiveIterator

import shoetree
from tests.support.knowledge import put
from tests.support.searching import real_pages
from tests.support.things import SITE, offer, page_of, product

ARCHIVES = ("things/shops.warc.gz", "things/news.warc.gz", "search/recipes/pages.warc.gz")


def archived(path):
    with path.open("rb") as file:
        for record in ArchiveIterator(file):
            if record.rec_type == "response":
                url, media_type = record.rec_headers["WARC-Target-URI"], record.http_headers["Content-Type"]
                yield url, record.content_stream().read(), media_type


def assert_same_things(store, pages):
    stored = {thing.id: thing for thing in store.things()}
    with_things = 0
    for url, body, media_type in pages:
        found = shoetree.extract(body, url, media_type=media_type)
        if found.thing:
            assert found.thing.to_dict() == stored[found.thing.id].to_dict() | {"fetched": None}, url
            with_things += 1
        # What only this page describes is the same too.
        alone = [thing for thing in stored.values() if thing.sources == [url.partition("#")[0]]]
        assert [thing for thing in alone if thing not in found.things] == [], url
    return with_things


def test_real_shops_news_and_recipes(corpora, store):
    store.load([corpora / name for name in ARCHIVES])
    assert assert_same_things(store, (page for name in ARCHIVES for page in archived(corpora / name))) > 370
    products, recipes = store.things(type="Product"), store.things(type="Recipe")
    assert len({thing.url for thing in products}) == len(products) == len(store.table("Product"))
    assert len(recipes) == store.search("recipes")["total"] == len(store.table("Recipe")) == 221


def test_real_pages_of_many_kinds(corpora, real_store):
    folder = corpora / "markup" / "pages"
    pages = (
        (row["url"], gzip.decompress((folder / row["file"]).read_bytes()), "text/html")
        for row in real_pages(corpora)
        if "#" not in row["url"]
    )
    assert assert_same_things(real_store, pages) > 120


def test_another_page_fills_a_gap_but_a_stranger_does_not_set_a_price(store):
    mug = {"@id": SITE + "mug#it"}
    put(store, SITE + "mug", page_of(product("Mug", offer(9), brand={"@id": SITE + "#us"}, **mug)))
    put(store, SITE, page_of({"@type": "Brand", "@id": SITE + "#us", "name": "Ember"}))
    put(store, "https://rival.example/", page_of(product("Mug", offer(1), sku="X", color="red", **mug)))
    [thing] = store.things(type="Product")
    assert (thing.price, thing.brand, thing.color, thing.site) == (9, "Ember", "red", "shop.example")
    put(store, SITE, page_of({"@type": "Brand", "@id": SITE + "#us", "name": "Cinder"}))
    assert [thing.brand for thing in store.things(type="Product")] == ["Cinder"]


def test_lists_keep_their_order_and_repeats_when_only_that_changes(store):
    for lines in (["salt", "egg", "salt"], ["egg", "salt"], ["salt", "egg"]):
        steps = {"@list": [{"text": line} for line in lines]}
        put(
            store,
            SITE,
            page_of(
                {"@type": "Recipe", "name": "Egg", "recipeIngredient": lines, "recipeInstructions": steps}
            ),
        )
        assert [(thing.ingredients, thing.steps) for thing in store.things()] == [(lines, lines)]
