"""Questions and orders by fields: money, scales, times and dates."""

import pytest

from search_ui.app import create_app
from tests.support.knowledge import put
from tests.support.searching import ENGINES, store_with
from tests.support.things import SITE, job, offer, page_of, product, rated


def event(name, **dates):
    return {"@type": "Event", "name": name, **dates}


def recipe(name, **times):
    return {"@type": "Recipe", "name": name, **times}


def news(headline, **values):
    return {
        "@type": "NewsArticle",
        "headline": headline,
        "articleSection": headline,
        "opinion": False,
        **values,
    }


FORMER = {"price": 80, "priceCurrency": "USD", "priceType": "https://schema.org/ListPrice"}
SOCKS = [product(f"Socks {size}", offer(price)) for size, price in (("S", 7), ("L", 10))]
THINGS = [
    product("Twin", offer(24, "GBP"), offer(32, "USD")) | rated(40, 100),
    product("Sale", offer(15, "USD", "InStock", priceSpecification=FORMER)) | rated(98, 100),
    product("Mixed", offer(5, "USD", "OutOfStock"), offer(50, "USD", "InStock")) | rated(5),
    product("Gone", offer(6, "USD", "SoldOut")),
    product("Yen", offer(1500, "JPY")),
    product("Lei", offer(63, "RON")),
    product("Peso", offer(9000, "CLP")),
    product("Blank"),
    {"@type": "ProductGroup", "name": "Socks", "hasVariant": SOCKS},
    recipe("Summed", prepTime="PT15M", cookTime="PT10M"),
    recipe("Zero", totalTime="PT0M"),
    recipe("Slow", totalTime="PT2H"),
    event("Evening", startDate="2031-06-30T20:00:00-07:00"),
    event("Breakfast", startDate="2031-07-01T08:00:00+10:00"),
    event("Weekly", eventSchedule={"startDate": "2031-07-07"}),
    news("Created", dateCreated="2020-05-01", author={"givenName": "Orla", "familyName": "Testwell"}),
    news("Late", datePublished="2021-01-14T00:30:00+01:00", author="Orla Testwell", publisher="Post"),
    news("Other", datePublished="2022-01-01", author="Bo Sample", publisher="Mail", inLanguage="de"),
    job("Surgeon", 180, "HOUR"),
    job("Nurse", "70,000", "YEAR"),
    job("Clerk", 2500, "MONTH"),
]


@pytest.fixture(scope="module", params=ENGINES)
def shop(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fields")
    (folder / "rates.csv").write_text("Date,USD,GBP,JPY,RON\n2026-01-31,1.25,0.8,125,5\n")
    with store_with(request.param, folder / "store", exchange_rates=str(folder / "rates.csv")) as store:
        for number, item in enumerate(THINGS):
            put(store, f"{SITE}{number}", page_of(item))
        yield store


def names(found):
    return " ".join(hit["label"] for hit in found["hits"])


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("products under $26", "Gone Lei Sale Socks Yen"),
        ("products between $30 and $33", "Twin"),
        ("products under £25", "Gone Lei Sale Socks Twin Yen"),
        ("products over $49", "Mixed"),
        ("products under 10000 CLP", "Peso"),
        ("products under ¥1,000", "Gone Socks"),
        ("products in stock under $20", "Sale"),
        ("sold out products", "Gone"),
        ("products rated 4.5 or more", "Mixed Sale"),
        ("recipes under 30 minutes", "Summed"),
        ("recipes with total time under 30 minutes", "Summed"),
        ("events in June 2031", "Evening"),
        ("events in July 2031", "Breakfast Weekly"),
        ("articles from 2020", "Created"),
        ("articles on 14 January 2021", "Late"),
        ("articles by Orla Testwell", "Created Late"),
        ("jobs under $40,000", "Clerk"),
        ("jobs over $50k", "Nurse Surgeon"),
        ("jobs over $100 an hour", "Surgeon"),
        ("jobs under $20/hr", "Clerk"),
    ],
)
def test_a_filter(shop, question, expected):
    assert sorted(names(shop.search(question)).split()) == expected.split()


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ("cheapest products", "Gone Socks Sale Yen Lei Twin Mixed Peso Blank"),
        ("most expensive products", "Mixed Twin Lei Sale Yen Socks Gone Peso Blank"),
        ("best rated products", "Mixed Sale Twin"),
        ("quickest recipes", "Summed Slow Zero"),
        ("soonest events", "Breakfast Evening Weekly"),
        ("best paid jobs", "Surgeon Nurse Clerk"),
    ],
)
def test_an_order(shop, question, expected):
    assert names(shop.search(question)).startswith(expected)
    paged = " ".join(names(shop.search(question, limit=2, offset=offset)) for offset in range(0, 10, 2))
    assert paged.strip() == names(shop.search(question))


@pytest.mark.parametrize(
    ("question", "notes"),
    [
        (
            "cheapest products",
            [
                "Prices in GBP, JPY and RON were compared in USD by the rates in rates.csv of 31 January 2026.",
                "1 thing in CLP was put last: there is no rate to USD.",
            ],
        ),
        ("products under $26", ["Prices in GBP, JPY and RON were", "1 thing in CLP was left out"]),
        (
            "products under 26",
            ["The prices are in USD, CLP, GBP, JPY and RON, and each was compared as it stands."],
        ),
        ("cheapest products under $26", ["Prices in GBP, JPY and RON were", "1 thing in CLP was left out"]),
        ("sale products under $26", []),
        ("products in stock", ["“in stock” left out 6 things with no availability."]),
        ("jobs over $50k", ["Salaries were compared for a year of full-time work"]),
    ],
)
def test_the_notes_say_how_money_was_compared(shop, question, notes):
    found = shop.search(question)["notes"]
    assert [note[: len(start)] for note, start in zip(found, notes, strict=True)] == notes


def page(shop, parameters, **options):
    return create_app(shop.knowledge).test_client().get(f"/?{parameters}", **options)


def test_a_card_has_its_pages_own_price_and_repeats_no_field(shop):
    hits = {hit["label"]: hit for hit in page(shop, "type=Product&format=json").json["hits"]}
    prices = {name: hits[name]["highlights"]["price"] for name in ("Twin", "Yen", "Socks", "Blank")}
    assert prices == {"Twin": "£24 or $32", "Yen": "¥1,500", "Socks": "$7 – $10", "Blank": ""}
    assert {cell["path"] for hit in hits.values() for cell in hit["cells"]} == {"thing:price", "thing:rating"}
    assert page(shop, "q=Yen").text.count("1,500") == 1


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("Product", ["Price", "Availability", "Rating", "Currency"]),
        ("NewsArticle", ["Published", "Author", "Publisher", "Language", "Section"]),
        ("JobPosting", ["Salary for a year"]),
    ],
)
def test_each_kind_has_its_facets_once(shop, kind, labels):
    assert [facet["label"] for facet in page(shop, f"type={kind}&format=json").json["facets"]] == labels


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ("type=Product&max.price=$8", "Gone Socks"),
        ("type=Product&max.thing:price:JPY=700", "Gone Socks"),
        ("type=Product&max.offers/price=6", "Gone Mixed"),
        ("type=Recipe&max.total_minutes=30 min", "Summed"),
        ("is.language=de", "Other"),
        ("has.authors=testw", "Created Late"),
        ("without.authors=orla", "Other"),
    ],
)
def test_a_url_names_a_field_or_a_path(shop, parameters, expected):
    assert sorted(names(page(shop, f"{parameters}&format=json").json).split()) == expected.split()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("max.thing:prise=3", "Did you mean price"),
        ("max.thing:price:ABC=3", "not an amount of money in a currency"),
        ("with.thing:steps=boil", "cannot filter or sort"),
        ("sort=thing:text", "cannot filter or sort"),
        ("is.offers/thing:price=3", "a field stands alone"),
        ("type=Recipe&max.total_minutes=soon", "is not a number"),
    ],
)
def test_a_mistake_is_explained(shop, parameters, message):
    answer = page(shop, f"{parameters}&format=json")
    assert (answer.status_code, message in answer.json["error"]) == (400, True)


def test_a_slip_in_a_box_is_explained_there_and_the_rest_is_kept(shop):
    answer = page(shop, "type=Recipe&min.thing:total_minutes=60&max.thing:total_minutes=soon")
    assert 'value="soon"' in answer.text and 'aria-invalid="true"' in answer.text
    assert "is not a number" in answer.text and "1 result" in answer.text and 'value="60"' in answer.text
