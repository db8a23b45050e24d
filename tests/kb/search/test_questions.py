"""Questions with conditions, on things of several kinds and vocabularies."""

from datetime import date

import pytest

import shoetree
from kb.search.query import Query
from kb.search.questions.dates import read_period
from kb.search.questions.readings import read
from tests.support.knowledge import load, put
from tests.support.searching import html_page

TODAY = date(2030, 3, 13)


def recipe(name, time, calories, stars, votes, *ingredients, **rest):
    rating = {"@type": "AggregateRating", "ratingValue": stars, "ratingCount": votes}
    nutrition = {"calories": calories, "sodiumContent": f"{votes} mg"}
    parts = {"recipeIngredient": ingredients, "nutrition": nutrition, "aggregateRating": rating}
    return {"@type": "Recipe", "name": name, "totalTime": time, **parts, **rest}


def event(name, day, town, performer):
    place = {"@type": "Place", "name": "The Hall", "address": {"addressLocality": town}}
    return {
        "@type": "MusicEvent",
        "name": name,
        "startDate": day,
        "location": place,
        "performer": {"name": performer},
    }


THINGS = [
    recipe("Chicken soup", "PT25M", "250 kcal", 4.6, 120, "1 chicken", "2 eggs", recipeYield="4 servings"),
    recipe("Chicken naan", "PT135M", "2092 kJ", 4.9, 8, "chicken", "olive oil", author={"name": "Ann Lee"}),
    recipe("Eggplant bake", "1 hour", 410, 3.5, 40, "1 eggplant", "olives", "oil", recipeCuisine="Greek"),
    recipe(
        "Bean salad",
        "PT10M",
        "90 calories",
        4.0,
        3,
        "beans",
        "chicken stock",
        recipeCuisine="Greek",
        recipeYield=2,
    ),
    {
        "@type": "Product",
        "name": "Kettle",
        "offers": {"@type": "Offer", "price": "9.50", "priceCurrency": "USD"},
    },
    {
        "@type": "Product",
        "name": "Pan",
        "offers": {"@type": "AggregateOffer", "lowPrice": 8, "priceCurrency": "EUR"},
    },
    {
        "@type": "Product",
        "name": "Oven",
        "offers": {"price": 1299, "priceCurrency": "USD"},
        "weight": "30 kg",
    },
    event("Spring gig", "2030-04-02T20:00", "London", "Trio"),
    event("Winter gig", "2029-12-01", "Leeds", "London Brass"),
    {"@type": "NewsArticle", "headline": "Merkel speaks", "datePublished": "2020-05-01", "author": "Bo Ek"},
    {
        "@type": "Article",
        "headline": "Ten under 10",
        "datePublished": "2018-02-01",
        "about": {"name": "Toys"},
    },
]


@pytest.fixture(scope="module")
def searcher(tmp_path_factory):
    with shoetree.open(tmp_path_factory.mktemp("things")) as store:
        for number, item in enumerate(THINGS):
            site = "daily-news.example" if "headline" in item else "shop.example"
            put(store, f"https://{site}/{number}", html_page(item.get("name") or item["headline"], item))
        load(
            store,
            """good:builder a rdf:Property ; rdfs:range good:Agent . good:berth a rdf:Property ; rdfs:range good:Place .
            good:Tern a good:Boat ; good:trip "PT40M" ; good:builder "Oslo Yard" ; good:berth "Hull" .
            good:Gull a good:Boat ; good:trip "PT3H" ; good:builder "Hull Yard" ; good:berth "Oslo" .""",
        )
        yield store.knowledge.searchers.get()


def ask(searcher, text):
    selection = read(searcher, Query(text), TODAY)[0]
    labels = [found.label for found in selection.page(0, 20)]
    return selection, ", ".join(labels if selection.query.sort else sorted(labels))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("chicken recipes under 30 minutes", "Bean salad, Chicken soup"),
        ("Show me soup in half an hour", "Chicken soup"),
        ("15 minute recipes", "Bean salad"),
        ("recipes that take over 2 hours", "Chicken naan"),
        ("recipes between 1 and 3 hours", "Chicken naan, Eggplant bake"),
        ("recipes 20-30 mins", "Chicken soup"),
        ("recipes under 300 calories", "Bean salad, Chicken soup"),
        ("recipes over 450 kcal", "Chicken naan"),
        ("recipes with more than 0.1 g of sodium", "Chicken soup"),
        ("recipes rated 4.5 or more with at least 100 reviews", "Chicken soup"),
        ("4+ star recipes", "Bean salad, Chicken naan, Chicken soup"),
        ("recipes for 4 people", "Chicken soup"),
        ("recipes that serve 4", "Chicken soup"),
        ("recipes that feed 4", "Chicken soup"),
        ("best rated chicken recipes", "Chicken naan, Chicken soup"),
        ("quickest recipes", "Bean salad, Chicken soup, Eggplant bake, Chicken naan"),
        ("what can I make with eggs and chicken?", "Chicken soup"),
        ("recipes with olive oil", "Chicken naan"),
        ("recipes without eggs", "Bean salad, Chicken naan, Eggplant bake"),
        ("chicken with no eggs or beans", "Chicken naan"),
        ("recipes by Ann Lee", "Chicken naan"),
        ("Greek recipes", "Bean salad, Eggplant bake"),
        ("products under 10", "Kettle, Pan"),
        ("products under $9", "Pan"),
        ("products for 8 euros or less", "Pan"),
        ("products over $1,000", "Oven"),
        ("products over 20 kg", "Oven"),
        ("cheapest products", "Pan, Kettle, Oven"),
        ("events in London", "Spring gig"),
        ("concerts by London Brass", "Winter gig"),
        ("events near Paris", ""),
        ("events next month", "Spring gig"),
        ("upcoming events", "Spring gig"),
        ("events in December 2029", "Winter gig"),
        ("articles about Merkel", "Merkel speaks"),
        ("articles about toys", "Ten under 10"),
        ("articles from 2020", "Merkel speaks"),
        ("articles before 2020", "Ten under 10"),
        ("articles from 2017 to 2019", "Ten under 10"),
        ("articles by Bo Ek from Daily News", "Merkel speaks"),
        ("newest articles", "Merkel speaks, Ten under 10"),
        ("Ten under 10", "Ten under 10"),
        ("recipes under 5 minutes", ""),
        ("boats under an hour", "Tern"),
        ("boats in Oslo", "Gull"),
        ("boats by Oslo", "Tern"),
    ],
)
def test_the_results(searcher, text, expected):
    selection, found = ask(searcher, text)
    assert (found, selection.notes) == (expected, ())


@pytest.mark.parametrize(
    ("text", "note", "expected"),
    [
        ("chicken soup recipes under $5", "“under $5” was not applied", "Chicken soup"),
        ("cheapest articles", "“cheapest” was not applied", "Merkel speaks, Ten under 10"),
        ("Kettle products without lead", "“without lead” was not applied", "Kettle"),
        ("products with kettle", "“with kettle” was searched as words", "Kettle"),
        ("over 3 litres", "“over 3 litres” was not applied", ""),
    ],
)
def test_a_condition_that_cannot_be_applied_is_named(searcher, text, note, expected):
    selection, found = ask(searcher, text)
    assert ([item[: len(note)] for item in selection.notes], found) == ([note], expected)


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("this week", ("2030-03-11", "2030-03-17")),
        ("next weekend", ("2030-03-23", "2030-03-24")),
        ("last year", ("2029", "2029")),
        ("the last 7 days", ("2030-03-06", "2030-03-13")),
        ("tomorrow", ("2030-03-14", "2030-03-14")),
        ("5th of may 2021", ("2021-05-05", "2021-05-05")),
        ("2021-02", ("2021-02", "2021-02")),
        ("31 february", None),
        ("london", None),
    ],
)
def test_periods(text, ends):
    period = read_period(text, TODAY)
    assert (period and period[:2]) == ends
