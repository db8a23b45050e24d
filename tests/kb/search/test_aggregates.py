"""Questions that ask for a number."""

import pytest

from kb.search.results import aggregates
from search_ui.app import create_app
from shoetree.assistant.tools import Tools
from shoetree.cli.commands.search import _say_answer
from tests.support.knowledge import put
from tests.support.searching import ENGINES, store_with
from tests.support.things import SITE, job, offer, page_of, product, rated


def news(headline, day, *authors):
    return {"@type": "NewsArticle", "headline": headline, "datePublished": day, "author": list(authors)}


def recipe(name, minutes, cuisine):
    values = {"totalTime": f"PT{minutes}M", "recipeCuisine": cuisine, "recipeIngredient": ["2 eggs"]}
    return {"@type": "Recipe", "name": name, **values}


THINGS = [
    product("Red Kettle", offer(20, "EUR", "InStock"), brand="Acme") | rated(4),
    product("Blue Kettle", offer(25, "EUR", "SoldOut"), brand="ACME", description="How many cups? Six."),
    product("Green Kettle", offer(22, "EUR", "InStock"), brand="Acme") | rated(100, 100),
    product("Descaler", offer(10, "USD"), brand="Bolt & Co", description="For any kettle."),
    product("Peso", offer(9000, "CLP"), brand="Andes"),
    product("How Many Miles to Babylon"),
    news("One", "2021-01-01T00:30:00+01:00", "Ann Lee", "Bo Ek"),
    news("Two", "2021-05-01", "Ann Lee"),
    news("Three", "2022-01-01"),
    recipe("Pancakes", 20, "French"),
    recipe("Quiche", 65, ["French", "German"]),
    job("Nurse", {"minValue": 40000, "maxValue": 60000}, "YEAR"),
    job("Clerk", 2500, "MONTH"),
]


@pytest.fixture(scope="module", params=ENGINES)
def shop(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("aggregates")
    (folder / "rates.csv").write_text("Date,USD\n2026-01-31,1.25\n")
    with store_with(request.param, folder / "store", exchange_rates=str(folder / "rates.csv")) as store:
        for number, item in enumerate(THINGS):
            put(store, f"{SITE}{number}", page_of(item))
        yield store


def rows(*pairs, **more):
    return {"rows": [{"group": group, "value": value} for group, value in pairs]} | more


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("how many products cost less than 100 euros", {"value": 4}),
        ("How many products under $26?", {"value": 2}),
        ("how many kettles are there", {"value": 3}),
        ("how many kettles are in stock", {"value": 2}),
        ("how many products over 900 euros", {"value": 0}),
        ("how many articles did Ann Lee write", {"value": 2}),
        ("how many recipes contain eggs", {"value": 2}),
        ("how many recipes don't contain eggs", {"value": 0}),
        ("how many products mention cups", {"value": 1}),
        ("what is the average price of kettles", {"value": 22.33, "currency": "EUR"}),
        ("total price of products", {"value": 75, "currency": "EUR"}),
        ("highest price in dollars", {"value": 31.25, "currency": "USD"}),
        ("average price of products under $26", {"value": 17.5, "currency": "USD"}),
        ("average rating", {"value": 4.5}),
        ("average salary", {"value": 40000, "currency": "USD"}),
        ("highest salary", {"value": 60000, "currency": "USD"}),
        ("average calories of recipes", {"value": None, "unit": "kcal"}),
        ("average price by brand", rows(("Acme", 22.33), ("Bolt & Co", 8), currency="EUR")),
        ("which brand has the cheapest products", rows(("Bolt & Co", 8), ("Acme", 20), currency="EUR")),
        ("average recipe time per cuisine", rows(("German", 65), ("French", 42.5), unit="minutes")),
        ("who wrote the most articles", rows(("Ann Lee", 2), ("Bo Ek", 1))),
        ("which author has the fewest articles", rows(("Bo Ek", 1), ("Ann Lee", 2))),
        ("articles per year", rows(("2021", 2), ("2022", 1))),
    ],
)
def test_the_answer(shop, question, expected):
    assert shop.search(question)["answer"] == expected


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ("how many eggs in a pancake recipe", "counts things, and not what they contain"),
        ("how many products under 10 calories", "a condition was not applied"),
        ("how many purple kettles", "nothing has all these words"),
        ("average height of products", "an average can be only of"),
        ("how many miles to Babylon", None),
        ("total time under 30 minutes", None),
        ("max price 20", None),
        ("jobs over $2000 per month", None),
    ],
)
def test_no_number_is_given_for_another_question(shop, question, cause):
    found = shop.search(question)
    notes = [note for note in found["notes"] if note.startswith("No number")]
    assert "answer" not in found and [cause in note for note in notes] == ([True] if cause else [])


def test_the_notes_say_what_was_converted_and_left_out(shop):
    assert shop.search("average price by brand")["notes"] == [
        "The answer leaves out 1 thing with no price.",
        "Prices in USD were compared in EUR by the rates in rates.csv of 31 January 2026.",
        "1 thing in CLP was left out: there is no rate to EUR.",
    ]


def test_the_thing_with_an_extreme_comes_first(shop):
    assert shop.search("lowest price")["hits"][0]["label"] == "Descaler"


def test_the_limits_are_told(shop, monkeypatch):
    monkeypatch.setattr(aggregates, "MAX_GROUPS", 1)
    monkeypatch.setattr(aggregates, "MAX_THINGS", 4)
    assert "The answer has the first 1 of 2 groups." in shop.search("who wrote the most articles")["notes"]
    found = shop.search("average price")
    assert found["answer"] == {"value": None} and "from 4 things, and these are 5" in found["notes"][-1]


def test_the_site_the_command_and_the_assistant_agree(shop, capsys):
    question, client = "average price by brand", create_app(shop.knowledge).test_client()
    answer, found = shop.search(question)["answer"], client.get(f"/?q={question}&format=json").json
    assert found["answer"] == Tools(shop).search(question)["answer"] == answer
    page = client.get(f"/?q={question}").text
    assert "22.33 EUR" in page and "Bolt &amp; Co" in page
    _say_answer(answer)
    assert capsys.readouterr().out == "22.33 EUR  Acme\n 8.00 EUR  Bolt & Co\n"


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ("answer=sum&of=price&is.thing:availability=InStock", "'value': 42"),
        ("answer=median", "must be one of count"),
        ("answer=sum&of=brand", "a field that is a number"),
        ("answer=sum", "a field that is a number"),
        ("answer=count&by=brnad", "Did you mean brand"),
    ],
)
def test_a_url_asks_for_a_number(shop, parameters, expected):
    found = create_app(shop.knowledge).test_client().get(f"/?{parameters}&format=json").json
    assert expected in str(found.get("error") or found["answer"])
