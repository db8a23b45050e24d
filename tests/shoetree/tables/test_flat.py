import csv
import io
import json
from datetime import date

import pyarrow as pa
import pytest
from pyarrow import parquet

import shoetree
from tests.support.knowledge import load
from tests.support.shop import SHOP


def test_a_row_for_each_thing_with_its_parts_flattened(shop, cli):
    kettle, pan, van = csv.DictReader(
        io.StringIO(cli("export", "--type=Product", "--store", shop.path).stdout)
    )
    assert list(kettle)[:3] == ["id", "type", "name"]
    assert kettle == {
        "id": SHOP + "kettle#it",
        "type": "Product",
        "name": "Red kettle",
        "sku": "00123",
        "color": "red | black | amber",
        "releaseDate": "2024-03-01",
        "award": "Best kettle",
        "brand": SHOP + "#acme",
        "brand.name": "Acme",
        "offers.price": "19.99",
        "offers.availability": "InStock",
        "sources": f"https://reviews.example/ | {SHOP}kettle",
    }
    assert (pan["id"], pan["name"], van["type"]) == ("", '\'=HYPERLINK("x"), <b>pan</b>', "Car")


def test_json_lines_and_parquet_have_types_and_lists(shop):
    columns = ["sku", "offers.price", "color"]
    lines = shop.export("jsonl", type="Product", columns=columns).splitlines()
    content = b"".join(shop.export_blocks("parquet", type="schema:Product", columns=columns))
    assert (
        [json.loads(line) for line in lines]
        == parquet.read_table(pa.BufferReader(content)).to_pylist()
        == [
            {"sku": "00123", "offers.price": 19.99, "color": ["red", "black", "amber"]},
            {"sku": None, "offers.price": 9, "color": []},
            {"sku": None, "offers.price": 100, "color": []},
        ]
    )


def test_coercing_says_what_it_leaves_out(shop):
    with pytest.warns(UserWarning, match="Left out of releaseDate, which holds dates: 'soon'"):
        table = shop.table("Product", columns=["releaseDate"], coerce=True)
    assert table["releaseDate"].to_pylist() == [date(2024, 3, 1), None, None]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "csv"}, "--type Product"),
        ({"format": "turtle", "type": "Product"}, "csv, jsonl, parquet"),
        ({"format": "csv", "type": "Prodcut"}, "Product"),
        ({"format": "csv", "type": "Product", "columns": ["offers.prise"]}, "offers.price"),
    ],
)
def test_a_mistake_is_explained(shop, options, message):
    with pytest.raises(shoetree.ShoetreeError, match=message):
        shop.export(**options)


def test_lists_cycles_merged_names_and_clashing_properties(store):
    load(
        store,
        """:a a :Dish ; owl:sameAs :b ; :steps ("mix" "bake" "mix") ; :part _:x ; :type "main" ; :label "A" .
        :b good:label "B" . _:x :part _:x ; :size 2 . :c :with :d . :with rdfs:range :Dish .""",
    )
    first, second = store.table("Dish").to_pylist()
    assert (first["steps"], first["part.size"], first["type"]) == (["mix", "bake", "mix"], 2, "Dish")
    assert {"A", "B", "main"} <= {value for value in first.values() if isinstance(value, str)}
    assert (second["id"], second["type"]) == ("http://example.org/ns#d", "Dish")
