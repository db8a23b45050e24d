"""Each field, read from the many ways in which pages give it."""

import dataclasses
import json
import pickle
from datetime import date, datetime, timedelta, timezone

import pytest

import shoetree
from kb.things.fields.offers import MAX_RECORDS
from kb.things.fields.table import FIELDS
from kb.things.kinds import KINDS, columns_of
from tests.support.things import SITE, extracted, job, offer, page_of, product, rated


def fields(item, *names, **parts):
    found = extracted(item, **parts).thing.to_dict()
    return tuple(found[name] for name in names)


def specified(price, kind=None, **more):
    return {"price": price, "priceCurrency": "USD", **({"priceType": kind} if kind else {}), **more}


def test_the_table_the_kinds_and_the_class_have_the_same_fields():
    attributes = {field.name for field in dataclasses.fields(shoetree.Thing)} - {"kinds"}
    assert attributes == set(FIELDS) == set(columns_of(KINDS))


@pytest.mark.parametrize(
    ("offers", "expected"),
    [
        ([offer("19.90")], (19.9, None, None, "USD", None)),
        ([offer(30), offer(10), offer(20)], (10, 30, None, "USD", None)),
        ([offer(5, "USD", "OutOfStock"), offer(9, "USD", "InStock")], (9, None, None, "USD", "InStock")),
        ([offer(5, "USD", "SoldOut"), offer(9, "USD", "SoldOut")], (5, 9, None, "USD", "SoldOut")),
        ([offer(9, "USD", "PreOrder"), offer(9, "USD", "InStock")], (9, None, None, "USD", "InStock")),
        ([offer(32, "USD"), offer(24, "GBP")], (32, None, None, "USD", None)),
        ([offer("1.299,00 €", "€")], (1299, None, None, "EUR", None)),
        ([offer("12", "pln")], (12, None, None, "PLN", None)),
        ([offer("$12", None)], (12, None, None, None, None)),
        ([offer(12, "ABC")], (12, None, None, None, None)),
        ([offer("\n 9€\n9€\n9", "EUR")], (9, None, None, "EUR", None)),
        ([offer(0, "USD", "OutOfStock")], (None, None, None, "USD", "OutOfStock")),
        ([offer(-1), offer("call us")], (None, None, None, None, None)),
        ([offer(None, None, priceSpecification=specified(25))], (25, None, None, "USD", None)),
        (
            [offer(None, None, priceSpecification=[specified(80, "ListPrice"), specified(15)])],
            (15, None, 80, "USD", None),
        ),
        ([offer(15, priceSpecification=specified(80, "StrikethroughPrice"))], (15, None, 80, "USD", None)),
        ([offer(80, priceSpecification=specified(15, "SalePrice"))], (15, None, 80, "USD", None)),
        ([offer(None, priceSpecification=specified(80, "ListPrice"))], (80, None, None, "USD", None)),
        (
            [offer(6, priceSpecification=specified(2, referenceQuantity={"value": 1}))],
            (6, None, None, "USD", None),
        ),
        (
            [
                offer(
                    None,
                    priceSpecification=[
                        specified(3) | {"@type": "DeliveryChargeSpecification"},
                        specified(40),
                    ],
                )
            ],
            (40, None, None, "USD", None),
        ),
        ([offer(None, "EUR", lowPrice=22, highPrice=40)], (22, 40, None, "EUR", None)),
        (
            [
                offer(
                    None,
                    lowPrice=5,
                    highPrice=9,
                    offers=[offer(5, None, "SoldOut"), offer(9, None, "InStock")],
                )
            ],
            (9, None, None, "USD", "InStock"),
        ),
        ([offer(None, lowPrice=5, highPrice=12, offers=[offer(9)])], (5, 12, None, "USD", None)),
    ],
)
def test_the_price_is_the_lowest_that_a_buyer_pays_now(offers, expected):
    names = ("price", "high_price", "regular_price", "currency", "availability")
    assert fields(product("Mug", *offers), *names) == expected


def test_opengraph_gives_a_product_and_its_sale_price():
    tags = {
        "og:type": "product",
        "og:title": "Red kettle",
        "product:price:amount": "30",
        "product:sale_price:amount": "20.00",
        "product:price:currency": "EUR",
        "product:availability": "in stock",
    }
    head = "".join(f'<meta property="{name}" content="{value}">' for name, value in tags.items())
    thing = extracted(title="Red kettle | Shop", head=head).thing
    assert (thing.type, thing.name, thing.price, thing.regular_price) == ("Product", "Red kettle", 20, 30)
    assert (thing.currency, thing.availability) == ("EUR", "InStock")
    # Another description completes an offer with the same price, and no other.
    same, other = (
        extracted(product("Red kettle", offer(price, None)), head=head).thing for price in (20, 25)
    )
    assert (same.currency, same.availability, other.availability) == ("EUR", "InStock", None)


def test_a_long_list_of_offers_is_cut_but_the_range_is_not():
    offers = [offer(100 + number) for number in range(900)] + [offer(5), offer(7000, "JPY")]
    thing = extracted(product("Lamp", *offers)).thing
    assert (thing.price, thing.high_price, len(thing.offers)) == (5, 999, MAX_RECORDS)
    assert [(item["price"], item["currency"]) for item in thing.offers[-2:]] == [(5, "USD"), (7000, "JPY")]


def test_variants_give_their_product_its_price():
    sizes = [
        product(f"Socks, {size}", offer(price), sku=size, size=size) for size, price in (("L", 10), ("S", 7))
    ]
    group = {
        "@type": "ProductGroup",
        "name": "Socks",
        "productGroupID": "W1",
        "hasVariant": [*sizes, {"url": SITE}],
    }
    thing = extracted(group).thing
    assert (thing.price, thing.high_price, thing.sku) == (7, 10, "W1")
    assert [(item["size"], item["price"]) for item in thing.variants] == [("L", 10), ("S", 7)]


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        ({"gtin12": "012345678905"}, "00012345678905"),
        ({"gtin": 12345678905}, "00012345678905"),
        ({"gtin13": "4005 1765 18430"}, "04005176518430"),
        ({"isbn": "0-306-40615-2"}, "09780306406157"),
        ({"gtin13": "4005176518431"}, None),
        ({"gtin13": "0000000000000"}, None),
        ({"offers": offer(1, gtin8="96385074")}, "00000096385074"),
        ({"offers": [offer(1, gtin8="96385074"), offer(1, gtin12="012345678905")]}, None),
    ],
)
def test_a_gtin_has_14_digits_and_a_right_check_digit(codes, expected):
    assert fields(product("Mug") | codes, "gtin") == (expected,)


@pytest.mark.parametrize(
    ("rating", "expected"),
    [
        (rated(98, 100), (4.9, 10)),
        (rated("8,7", "10", "1,204"), (4.35, 1204)),
        (rated("4/5", None, "(39 reviews)"), (4, 39)),
        (rated("90%"), (4.5, 10)),
        (rated(9), (None, None)),
        (rated(0), (None, None)),
        (rated(5, None, 0), (None, None)),
        ({"ratingValue": 4.5}, (4.5, None)),
    ],
)
def test_a_rating_is_out_of_five(rating, expected):
    assert fields(product("Mug") | rating, "rating", "rating_count") == expected


def recipe(**values):
    return {"@type": "Recipe", "name": "Toast", **values}


@pytest.mark.parametrize(
    ("values", "name", "expected"),
    [
        ({"totalTime": "PT1H5M", "cookTime": "PT5M"}, "total_minutes", 65),
        ({"prepTime": "PT15M", "cookTime": "PT10M"}, "total_minutes", 25),
        ({"totalTime": "PT0M", "cookTime": "10 mins"}, "total_minutes", 10),
        ({"totalTime": "PT0S"}, "total_minutes", None),
        ({"totalTime": "20-25 minutes"}, "total_minutes", 25),
        ({"totalTime": "P30M"}, "total_minutes", 30),
        ({"recipeYield": "Serves 4 to 6"}, "servings", 4),
        ({"recipeYield": ["12", "12 rolls"]}, "makes", "12 rolls"),
        ({"recipeYield": "500 ml"}, "servings", None),
        ({"nutrition": {"calories": "1,200 kcal"}}, "calories", 1200),
        ({"nutrition": {"calories": "418.4 kJ"}}, "calories", 100),
        ({"nutrition": {"calories": "0"}}, "calories", None),
        (
            {"suitableForDiet": ["https://schema.org/VeganDiet", "GlutenFree"]},
            "diets",
            ["VeganDiet", "GlutenFreeDiet"],
        ),
        ({"recipeCategory": ["Lunch,Dinner", "lunch"]}, "category", "Lunch, Dinner"),
        ({"recipeIngredient": ["Salt", "1 <b>egg</b>", "Salt"]}, "ingredients", ["Salt", "1 egg", "Salt"]),
        ({"ingredients": "bread\nbutter &amp; jam"}, "ingredients", ["bread", "butter & jam"]),
        ({"recipeIngredient": {"@list": ["z", "a", "z"]}}, "ingredients", ["z", "a", "z"]),
        ({"recipeInstructions": "<ol><li>Slice.</li><li>Toast.</li></ol>"}, "steps", ["Slice.", "Toast."]),
        (
            {
                "recipeInstructions": [
                    "Slice.",
                    {
                        "@type": "HowToSection",
                        "name": "Cook",
                        "itemListElement": [{"@type": "HowToStep", "name": "Hot", "text": "<p>Toast.</p>"}],
                    },
                    {"@type": "HowToStep", "@id": "#last", "name": "Serve."},
                ]
            },
            "steps",
            ["Slice.", "Toast.", "Serve."],
        ),
    ],
)
def test_a_recipe(values, name, expected):
    found = extracted(recipe(**values))
    assert (getattr(found.thing, name), len(found.things)) == (expected, 1)


def article(**values):
    return {"@type": "NewsArticle", "headline": "Bridge reopens", **values}


@pytest.mark.parametrize(
    ("values", "name", "expected"),
    [
        ({"author": {"givenName": "Orla", "familyName": "Testwell"}}, "authors", ["Orla Testwell"]),
        (
            {"author": ["Zed Ash", {"name": "Al Birch"}, "https://x.example/al"]},
            "authors",
            ["Zed Ash", "Al Birch"],
        ),
        ({"author": "By Zed Ash and Al Birch"}, "authors", ["Zed Ash", "Al Birch"]),
        ({"author": "Zed Ash, Staff Writer"}, "authors", ["Zed Ash, Staff Writer"]),
        ({"author": "Johnson and Johnson"}, "authors", ["Johnson and Johnson"]),
        ({"author": "{{author.name}}"}, "authors", None),
        ({"dateCreated": "2020-05-01"}, "published", "2020-05-01"),
        ({"datePublished": "2020-01-14T00:30:00.000+0100"}, "published", "2020-01-14T00:30:00+01:00"),
        ({"datePublished": "2019"}, "published", "2019"),
        ({"datePublished": "0001-01-01T00:00:00"}, "published", None),
        ({"datePublished": "2020-02-31"}, "published", None),
        ({"name": "Daily News"}, "name", "Bridge reopens"),
        ({"inLanguage": "fr-CA"}, "language", "fr"),
        ({"inLanguage": "French"}, "language", "de"),
        ({"keywords": "roads, bridges"}, "keywords", ["roads", "bridges"]),
        ({"articleBody": "<p>One.</p><p>Two.</p>"}, "text", "One.\nTwo."),
        ({"image": {"@type": "ImageObject", "@id": "#i", "url": "/a.jpg"}}, "image", SITE + "a.jpg"),
    ],
)
def test_an_article(values, name, expected):
    assert fields(article(**values), name, language="de-AT") == (expected,)


def test_what_is_read_from_the_page_and_not_from_markup_is_listed():
    bare = extracted({"@type": "Article"}, title="Bridge reopens", text="Cars cross it again.").thing
    assert (bare.name, bare.text, bare.guessed) == (
        "Bridge reopens",
        "Cars cross it again.",
        ["name", "text"],
    )
    assert extracted(article(articleBody="Cars."), text="Other words.").thing.guessed == []


def test_an_event():
    hall = {"@type": "Place", "name": "Pool", "geo": {"latitude": "52,52", "longitude": 13.4}}
    hall["address"] = {
        "streetAddress": "1 Quay",
        "addressLocality": "Leeds",
        "addressCountry": {"name": "GB"},
    }
    weekly = {"startDate": "2031-07-07", "endDate": "2031-07-28", "startTime": "18:30:00+01:00"}
    event = {"@type": "Event", "name": "Swim", "eventSchedule": weekly, "offers": offer(0, "GBP")}
    event |= {"location": [{"@type": "VirtualLocation", "url": SITE}, hall], "eventStatus": "EventPostponed"}
    thing = extracted(event).thing
    assert thing.start == datetime(2031, 7, 7, 18, 30, tzinfo=timezone(timedelta(hours=1)))
    assert (thing.end, thing.status, thing.price) == (date(2031, 7, 28), "EventPostponed", 0)
    assert (thing.venue, thing.address, thing.city) == ("Pool", "1 Quay, Leeds, GB", "Leeds")
    assert (thing.latitude, thing.longitude) == (52.52, 13.4)


@pytest.mark.parametrize(
    ("posting", "expected"),
    [
        (job("Nurse", "70,000", "YEAR"), (70000, 70000, "USD", "year")),
        (job("Nurse", {"minValue": 18, "maxValue": 22.5}, "HOUR"), (18, 22.5, "USD", "hour")),
        (job("Nurse", {"minValue": 3000}, "Monthly", "EUR"), (3000, None, "EUR", "month")),
        (job("Nurse", 0, "YEAR"), (None, None, None, None)),
        (job("Nurse", 0) | {"baseSalary": "£18 - £22 an hour"}, (18, 22, "GBP", "hour")),
        (job("Nurse", 0) | {"baseSalary": 50000, "salaryCurrency": "CAD"}, (50000, 50000, "CAD", None)),
    ],
)
def test_a_salary_has_a_period(posting, expected):
    assert fields(posting, "salary_min", "salary_max", "currency", "salary_period") == expected


def test_the_key_outlasts_a_new_price_a_new_block_and_a_tracking_parameter():
    def key(url, *items):
        page = page_of(*items, title="Mug", head=f'<link rel="canonical" href="{SITE}mug">')
        return shoetree.extract(page, url).thing.key

    first = key(SITE + "mug", product("Mug", offer(5), sku="M1"))
    assert first == key(SITE + "mug?utm=1", {"@type": "WebSite"}, product("Mug!", offer(6), sku="M1"))
    assert first != key(SITE + "mug", product("Mug", offer(5), sku="M2"))
    concerts = [{"@type": "Event", "name": "Trio", "startDate": f"2031-01-0{day}"} for day in range(1, 6)]
    assert len({thing.key for thing in extracted(*concerts, title="Tour").things if thing.start}) == 5


def test_a_thing_is_a_plain_value():
    thing = extracted(article(datePublished="2019-06")).thing
    assert (thing.published, str(thing.published), thing.price) == (date(2019, 6, 1), "2019-06", None)
    assert pickle.loads(pickle.dumps(thing)).to_dict() == json.loads(json.dumps(thing.to_dict()))
    assert "price" not in thing.to_dict()
