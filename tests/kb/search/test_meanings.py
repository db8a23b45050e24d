"""Questions whose words say less than they mean, and readings that must hide nothing."""

from urllib.parse import urlencode

import pytest
from selectolax.lexbor import LexborHTMLParser

from kb.search.questions.starters import _as_clause
from kb.search.results.translation import as_sparql
from search_ui.app import create_app
from tests.support.knowledge import put
from tests.support.searching import ENGINES, ids_of, select, store_with
from tests.support.things import SITE, offer, page_of, product, rated


def article(headline, type="NewsArticle", **values):
    return {"@type": type, "headline": headline, **values}


def recipe(name, minutes=None, calories=None, protein=None, **values):
    stated = {"calories": calories and f"{calories} kcal", "proteinContent": protein and f"{protein} g"}
    return {
        "@type": "Recipe",
        "name": name,
        "totalTime": minutes and f"PT{minutes}M",
        "nutrition": stated,
    } | values


RIVER = {"@id": "https://topics.example/1", "@type": "Place", "name": "Severn"}
PAGES = {
    "https://thepost.example/1": page_of(article("Flood closes bridge", author="Ann Lee")),
    "https://thepost.example/2": page_of(article("Flood cleanup", "Article", author="Ann Lee")),
    "https://mail.example/1": page_of(article("Budget", about={"@type": "Thing", "name": "Flood"})),
    "https://mail.example/2": page_of(article("Wahl", about={"@id": RIVER["@id"]}), language="de"),
    "https://mail.example/3": page_of(article("Boats"), text="The Severn rose, and so did chicken prices."),
    "https://topics.example/1": page_of(RIVER),
    f"{SITE}1": page_of(recipe("Chicken pie", 25, 700, 30, recipeCuisine="Greek") | rated(3)),
    f"{SITE}2": page_of(recipe("Chicken soup", 40, 200, 22, recipeCuisine="Greek") | rated(4)),
    f"{SITE}3": page_of(recipe("Wraps", 10, 500, 5, recipeIngredient=["1 chicken"]) | rated(2)),
    f"{SITE}4": page_of(recipe("Broccoli", 15) | rated(5), text="Good beside chicken."),
    f"{SITE}5": page_of(recipe("Greek salad") | {"@type": ["Recipe", "Article"]}),
    f"{SITE}6": page_of(product("Red Kettle", offer(25, "EUR", "InStock"))),
    f"{SITE}7": page_of(product("Blue Kettle", offer(20, "EUR", "OutOfStock"))),
    f"{SITE}8": page_of(product("Quick release plate", offer(30, "EUR"))),
}


@pytest.fixture(scope="module", params=ENGINES)
def web(request, tmp_path_factory):
    with store_with(request.param, tmp_path_factory.mktemp("meanings") / "store") as store:
        for url, page in PAGES.items():
            put(store, url, page)
        yield store


def names(found):
    return [hit["label"] for hit in found["hits"]]


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("articles about flood", "Budget, Flood cleanup, Flood closes bridge"),
        ("news articles about flood", "Budget, Flood cleanup, Flood closes bridge"),
        ("articles about the Severn", "Boats, Wahl"),
        ("news", "Boats, Budget, Flood cleanup, Flood closes bridge, Wahl"),
        ("Greek recipes", "Chicken pie, Chicken soup, Greek salad"),
        ("products in stock", "Red Kettle"),
        ("chicken recipes", "Chicken pie, Chicken soup, Wraps"),
        ("chicken", "Boats, Chicken pie, Chicken soup, Wraps"),
        ("chicken recipes under 20 minutes", "Broccoli, Wraps"),
        ("quick recipes", "Broccoli, Chicken pie, Wraps"),
        ("quick recipes under 45 minutes", "Broccoli, Chicken pie, Chicken soup, Wraps"),
        ("quick release plate", "Quick release plate"),
        ("low-calorie recipes", "Chicken soup"),
        ("quick high protein recipes", "Chicken pie"),
        ("news in German", "Wahl"),
        ("German-language articles", "Wahl"),
        ("articles in Welsh", ""),
        ("What did the Post publish?", "Flood cleanup, Flood closes bridge"),
        ("articles published by the Post", "Flood cleanup, Flood closes bridge"),
        ("what has Ann Lee written about the bridge", "Flood closes bridge"),
    ],
)
def test_the_results(web, question, expected):
    assert ", ".join(sorted(names(web.search(question)))) == expected


@pytest.mark.parametrize(
    ("question", "remark"),
    [
        ("articles about the Severn", "cannot apply the filter on About"),
        ("chicken", "cannot apply the keywords"),
        ("news in German", "cannot apply the filter on Language"),
        ("products under $27", "cannot apply the filter on Price"),
        ("products in stock", "Availability is read from several properties"),
        ("news", "The search has 5 results"),
    ],
)
def test_the_sparql_finds_the_results_and_says_where_it_approximates(web, question, remark):
    selection = select(web, f"q={question}")
    text = as_sparql(selection)
    assert {str(row["thing"]) for row in web.query(text)} == set(ids_of(selection)) != set()
    assert remark in text


def test_vague_words_are_explained(web):
    cheap = web.search("cheap kettles")
    assert (names(cheap), cheap["notes"]) == (
        ["Blue Kettle", "Red Kettle"],
        ["“cheap” was read as the lowest price first."],
    )
    assert web.search("quick recipes")["notes"] == [
        "“quick” was read as up to 30 minutes, which left out 1 thing with no such amount."
    ]


@pytest.fixture
def client(web):
    return create_app(web.knowledge).test_client()


def submit(client, url, form, **changes):
    """The JSON of the page that a form leads to."""
    inputs = LexborHTMLParser(client.get(url).text).css(f"{form} input[type=hidden]")
    fields = [(item.attributes["name"], item.attributes["value"]) for item in inputs]
    return client.get("/?" + urlencode([*fields, *changes.items(), ("format", "json")])).json


def test_mere_mentions_stay_out_of_an_order_and_are_one_click_away(client):
    found = submit(client, "/?q=chicken recipes", ".toolbar form", sort="-thing:rating")
    assert names(found) == ["Chicken soup", "Chicken pie", "Wraps"]
    [link] = (chip["remove"] for chip in found["chips"] if "mentions" in chip["text"])
    assert names(client.get(link + "&format=json").json)[0] == "Broccoli"


def test_a_new_question_leaves_the_old_filters_behind(client):
    found = submit(client, "/?type=Recipe&is.thing:cuisine=Greek&sort=label", ".searchbox", q="kettle")
    assert (found["reading"], found["total"]) == ("“kettle”", 2)


def test_another_perspective_keeps_the_search(client):
    url = "/?type=Recipe&words=chicken&is.thing:cuisine=Greek&sort=-label"
    assert names(submit(client, url, ".picker", perspective="schema")) == ["Chicken soup", "Chicken pie"]


def test_what_another_perspective_lacks_is_named(demo_store):
    client = create_app(demo_store.knowledge).test_client()
    url = "/?perspective=university-ont&type=Faculty&min.appointed=2005&sort=appointed"
    assert submit(client, url, ".picker", perspective="furniture-ont")["notes"][:3] == [
        "This perspective has no appointed, so that filter was left out.",
        "This perspective has no appointed to sort by.",
        "This perspective has no class Faculty, so “faculty” was read as words.",
    ]


@pytest.mark.parametrize(
    ("name", "clause"),
    [("knows about", ""), ("member of", ""), ("made of", "made of X"), ("address", "with address X")],
)
def test_a_starter_reads_as_english(name, clause):
    assert _as_clause(name, "X") == clause
