"""`Store.things`, `shoetree things`, and the tables of `export` that rest on things."""

import csv
import io
import json
from datetime import datetime

import pyarrow as pa
import pytest
from pyarrow import parquet

import shoetree
from kb.search import answers
from shoetree.assistant.tools import Tools
from shoetree.tables import paths
from tests.support.knowledge import put
from tests.support.things import SITE, offer, page_of, product

OPENGRAPH = "".join(
    f'<meta property="{name}" content="{value}">'
    for name, value in {"og:type": "product", "og:title": "Red kettle", "product:price:amount": "20"}.items()
)
STEPS = [
    {"text": "Slice."},
    {"@type": "HowToSection", "itemListElement": {"text": "Toast."}},
    "<p>Serve.</p>",
]
PAGES = {
    "a": page_of(title="Red kettle", head=OPENGRAPH),
    "b": page_of(product("Blue kettle", offer(None, priceSpecification={"price": 25})), head=OPENGRAPH),
    "c": page_of(product("=Green\x1b[2J <i>kettle</i>", offer(None, "EUR", lowPrice=30))),
    "d": page_of(
        {"@type": "Recipe", "name": "Toast", "recipeInstructions": STEPS, "recipeYield": "8 servings"}
    ),
    "e": page_of({"@type": "Recipe", "name": "Soup", "recipeYield": ["4", "4 servings"]}),
    "f": page_of(
        {"@type": "NewsArticle", "headline": "Brücke", "datePublished": "2021-01-14T00:30:00+01:00"},
        text="Sie ist gesperrt.",
        language="de",
    ),
    "g": page_of(title="Opening hours", text="Closed on Mondays."),
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with shoetree.open(tmp_path_factory.mktemp("things")) as store:
        for name, page in PAGES.items():
            put(store, SITE + name, page)
        yield store


def test_a_frame_has_numbers_and_dates_whatever_the_things(shop):
    products, none = shop.things(type="Product"), shop.things("teapot", "Product")
    assert products.to_pandas().price.mean() == products.to_polars()["price"].mean() == 25
    assert (len(none), none.to_arrow().schema) == (0, products.to_arrow().schema)
    assert str(none.to_pandas().rating_count.dtype) == "Int64"
    [row] = shop.things("articles").to_arrow().to_pylist()
    assert (row["published"], row["published_offset"]) == (datetime(2021, 1, 14, 0, 30), "+01:00")
    assert (row["language"], row["text"], row["authors"]) == ("de", "Sie ist gesperrt.", None)
    assert row["fetched"].tzinfo and "price" not in row


def test_things_of_several_kinds_have_the_columns_of_all(shop):
    everything = shop.things()
    assert len(everything) == len(list(everything)) == shop.search("")["total"] == len(PAGES)
    assert {"price", "steps", "text"} <= set(everything.columns) and "salary_min" not in everything.columns
    assert "<i>" not in everything._repr_html_() and "Toast" in everything._repr_html_()


def test_a_warning_says_what_was_not_applied(shop):
    with pytest.warns(UserWarning, match="“under \\$5” was not applied"):
        assert len(shop.things("recipes under $5")) == 2


def test_tables_are_written_a_batch_at_a_time(shop, monkeypatch):
    whole = shop.things().to_arrow(), shop.table("Product")
    monkeypatch.setattr(answers, "_THINGS_AT_ONCE", 2)
    monkeypatch.setattr(paths, "_ROWS_AT_ONCE", 2)
    streams = shop.things().blocks("parquet"), shop.export_blocks("parquet", type="Product")
    for blocks, expected, groups in zip(streams, whole, (4, 2), strict=True):
        file = parquet.ParquetFile(pa.BufferReader(b"".join(blocks)))
        assert (file.num_row_groups, file.read().to_pylist()) == (groups, expected.to_pylist())


def test_the_command(shop, cli):
    def things(*arguments):
        return cli("things", *arguments, "--store", shop.path)

    table = things("cheapest", "products")
    assert table.stdout.split()[:3] == ["name", "price", "availability"] and "\x1b" not in table.stdout
    assert table.stderr.startswith("3 things for Product · Price: lowest first.\nPrices in ")
    rows = list(csv.DictReader(io.StringIO(things("green", "--type", "Product", "--format", "CSV").stdout)))
    assert [(row["name"][:7], row["price"], row["currency"]) for row in rows] == [("'=Green", "30", "EUR")]


def test_extract_writes_a_line_for_each_thing(cli):
    [line] = cli("extract", "-", "--base", SITE, "--format", "things", input=PAGES["b"]).stdout.splitlines()
    assert json.loads(line) == shoetree.extract(PAGES["b"], SITE).thing.to_dict()


def exported(shop, kind, columns, **options):
    lines = shop.export("jsonl", type=kind, columns=columns.split(), **options).splitlines()
    return [tuple(json.loads(line).values()) for line in lines]


def test_export_has_a_row_for_each_thing_and_its_values_in_their_usual_columns(shop):
    rows = exported(shop, "Product", "type offers.price currency name")
    assert [row[:3] for row in rows] == [
        ("Product", 20, None),
        ("Product", 25, "USD"),
        ("Product", 30, "EUR"),
    ]
    assert rows[0][3] == "Red kettle"
    assert exported(shop, "Recipe", "recipeInstructions.text") == [(["Slice.", "Toast.", "Serve."],), ([],)]
    assert exported(shop, "Recipe", "recipeYield", coerce=True) == [(8,), (4,)]
    assert exported(shop, "NewsArticle", "inLanguage articleBody") == [("de", "Sie ist gesperrt.")]


def test_export_gives_an_empty_column_for_a_path_that_nothing_uses(shop):
    warnings = []
    blocks = shop.export_blocks(
        "csv", type="Recipe", columns=["name", "video.duration"], warn=warnings.append
    )
    assert b"".join(blocks).decode().splitlines() == ["name,video.duration", "Toast,", "Soup,"]
    assert warnings == ["No Recipe has video.duration, so that column is empty."]


def test_the_assistant_gets_fields_and_text_for_every_hit(shop):
    tools = Tools(shop)
    facts = {hit["label"]: tools.facts(hit["id"]) for hit in tools.search("", limit=50)["hits"]}
    assert [found["fields"]["name"] for found in facts.values()] == list(facts)
    assert (facts["Opening hours"]["text"], facts["Opening hours"]["facts"]) == ("Closed on Mondays.", [])
    assert facts["Toast"]["fields"]["steps"] == ["Slice.", "Toast.", "Serve."]
    assert "was not applied" in tools.search("recipes under $5")["notes"][0]
