import csv
import io
import random
from urllib.parse import urlencode

import pytest
from selectolax.lexbor import LexborHTMLParser

from kb.search.state import LAYOUT
from search_ui.app import create_app
from shoetree.searching import search
from tests.support.knowledge import load

JSON = {"Accept": "application/json"}


def client_of(store):
    return create_app(store.knowledge).test_client()


@pytest.fixture(scope="module")
def demo(demo_store):
    return client_of(demo_store)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("demo_store", "/?view=cards"),
        ("demo_store", "/?q=faculty&perspective=university-ont"),
        ("demo_store", "/?type=Product&max.offers/price=500"),
        ("real_store", "/?type=Recipe"),
        ("real_store", "/?q=2019"),
    ],
)
def test_every_choice_leads_to_as_many_results_as_it_says(request, name, start):
    client, chance, url, checked = client_of(request.getfixturevalue(name)), random.Random(6), start, 0
    for _ in range(3):
        sections = LexborHTMLParser(client.get(url).text).css(".facets section")
        # Where a value is already ticked, a further one adds to the results.
        options = [
            option
            for section in sections
            if not section.css(".tick[aria-current]")
            for option in section.css("a.option:not([aria-current])")
        ]
        for option in chance.sample(options, min(len(options), 15)):
            url, promised = option.attrs["href"], int(option.css_first(".count").text())
            assert client.get(url, headers=JSON).json["total"] == promised > 0, url
            checked += 1
    assert checked > 15


def test_pages_of_results_neither_overlap_nor_skip(demo):
    def ids(**parameters):
        return [
            hit["id"] for hit in demo.get("/?format=json&q=alderwick&" + urlencode(parameters)).json["hits"]
        ]

    whole = ids(size=200)
    assert len(whole) > 14
    assert [item for page in range(1, 12) for item in ids(size=7, page=page)] == whole


def test_the_command_gives_the_same_results(demo, demo_store):
    for words in ("faculty member of Alderwick", "aple"):
        found, shown = search(demo_store, words), demo.get("/", query_string={"q": words}, headers=JSON).json
        assert [hit["id"] for hit in found["hits"]] == [hit["id"] for hit in shown["hits"]]
        assert found["total"] == shown["total"] > 0


def test_the_form_has_own_inherited_and_inverse_properties(demo):
    fields = demo.get("/?type=DoctoralStudent&example=1&perspective=university-ont&format=json").json[
        "fields"
    ]
    groups = {field["path"]: field["group"] for field in fields}
    assert (groups["memberOf"], groups["^advises"]) == ("inherited", "inverse")
    assert "teaches" not in groups
    assert len({field["label"] for field in fields}) == len(fields)


@pytest.mark.parametrize(
    "url",
    [
        "/",
        "/?q=pie&view=table&example=1&find=recipeIngredient",
        "/paths?source=milk",
        "/console?query=Recipe(?x)",
        "/crawls",
        "/crawls/log",
        "/crawls/site?name=alderwick.example&syntax=shoe",
        "/entity?id=https://alderwick.example/furniture/dairy-stool.html",
        "/entity?id=https://alderwick.example/furniture/dairy-stool.html&property=offers",
        "/entity?id=urn:shoe:furniture-ont:1.0%23elm",
        "/unlock",
    ],
)
def test_every_url_answers_in_html_and_json(demo, url):
    page, data = demo.get(url), demo.get(url, headers=JSON)
    assert (page.status_code, page.mimetype, data.status_code) == (200, "text/html", 200)
    assert data.json == demo.get(url + ("&" if "?" in url else "?") + "format=json").json != {}


@pytest.mark.parametrize(
    ("url", "status", "cause"),
    [
        ("/?page=0", 400, "parameter page"),
        ("/?size=1e9", 400, "parameter size"),
        ("/?view=map", 400, "cards, table"),
        ("/?perspective=univrsity-ont", 400, "Did you mean"),
        ("/?type=Recipe&perspective=food-ont", 400, "no class or property Recipe"),
        ("/?sort=nope", 400, "nope"),
        ("/?show=<", 400, "not a property"),
        ("/?find=nope", 400, "nope"),
        ("/?q=" + "x" * 501, 400, "500 characters"),
        ("/entity", 400, "id is missing"),
        ("/entity?id=nobody", 404, "knows nothing of nobody"),
        ("/why?subject=a&property=b&value=c", 400, "N-Triples"),
        ("/why?subject=<a>&property=<b>&value=<c>", 404, "does not hold"),
        ("/paths?input=nope", 400, "nope"),
        ("/console?query=SELECT", 400, "line 1"),
        ("/crawls/log?outcome=odd", 400, "parameter outcome"),
        ("/crawls/site?name=nowhere.example", 404, "nowhere.example"),
    ],
)
def test_bad_parameters_get_their_cause(demo, url, status, cause):
    assert demo.get(url).status_code == status
    assert cause in demo.get(url, headers=JSON).json["error"]


@pytest.mark.parametrize(
    "text", ["\0", "'\"\\", "<>", "_:", "%", "^", "-", "()[*", "東", "1e999", "price <", "\u0301"]
)
def test_odd_text_is_never_a_server_error(demo, text):
    names = {
        "/": (
            "q",
            "words",
            "type",
            "site",
            "is.price",
            "has.name",
            "min.price",
            "show",
            "sort",
            "perspective",
        ),
        "/complete": ("q",),
        "/entity": ("id",),
        "/paths": ("source", "input"),
        "/crawls/site": ("name",),
        "/crawls/log": ("site",),
    }
    for path, parameters in names.items():
        for name in parameters:
            assert demo.get(path, query_string={name: text}).status_code in (200, 400, 404), (path, name)


def test_a_csv_cell_is_no_formula(store):
    load(
        store,
        'good:a schema:name "=1+1" ; good:note "@cmd, \\"x\\"" ; good:size -5.12345678901 . good:b schema:name "Zoë" .',
    )
    response = client_of(store).get("/?show=note&show=size&sort=label&format=csv")
    rows = list(csv.reader(io.StringIO(response.data.decode("utf-8-sig"))))
    assert [[row[1], *row[3:5]] for row in rows] == [
        ["label", "Note", "Size"],
        ["'=1+1", '\'@cmd, "x"', "-5.12345678901"],
        ["Zoë", "", ""],
    ]


def test_search_goes_on_when_its_index_cannot_be_kept_in_the_store(store):
    load(store, 'good:a a good:Pear ; schema:name "Comice" .')
    (store.path / "views").mkdir()
    (store.path / "views" / f"things-{LAYOUT}").write_text("in the way")
    assert client_of(store).get("/?q=comice pears&format=json").json["total"] == 1


def test_fields_with_the_same_label_name_their_ontologies(demo):
    labels = [field["label"] for field in demo.get("/?type=Product&example=1", headers=JSON).json["fields"]]
    assert len(labels) == len(set(labels))
    assert "Name (schema)" in labels


def test_terms_with_one_label_keep_their_order(store, tmp_path):
    spaces = [f"http://shop.example/{letter}#" for letter in "abcdefgh"]
    facts = "".join(f"<http://shop.example/it> a <{space}Firm> .\n" for space in spaces)
    (tmp_path / "firms.ttl").write_text(facts)
    store.load(tmp_path / "firms.ttl", "http://shop.example/firms.ttl")
    found = client_of(store).get("/crawls/site?name=shop.example", headers=JSON).json
    assert [item["key"] for item in found["findings"]["type"]] == [f"{space}Firm" for space in spaces]
