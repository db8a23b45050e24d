"""What cards, tables, downloads and a thing's page show."""

import csv
import io
from dataclasses import replace

import pytest
from selectolax.lexbor import LexborHTMLParser

import shoetree
from kb.knowledge import KnowledgeBase
from kb.search.results.chips import range_label
from kb.search.results.ranges import number_ranges
from kb.things.values import NUMBER, Quantity, bucket_of
from search_ui.app import create_app
from search_ui.settings import ServerSettings
from tests.support.knowledge import put
from tests.support.searching import html_page

INGREDIENTS = ["zest", "1 egg", "milk<sup>®</sup>", "1 egg", "baker&amp;#039;s flour", ""]
SHOWN = ["zest", "1 egg", "milk®", "1 egg", "baker's flour"]
STEPS = ["Whisk.", "Rest.", "Bake.", "Cool."]
THINGS = {
    "Flan": {
        "@type": "Recipe",
        "image": {"@type": "ImageObject", "url": "http://shop.example/flan.jpg"},
        "totalTime": "PT90M",
        "recipeIngredient": INGREDIENTS,
        "recipeInstructions": [{"@type": "HowToStep", "text": text} for text in STEPS],
        "aggregateRating": {"ratingValue": 4.77188, "ratingCount": 1234},
    },
    "Oven": {
        "@type": "Product",
        "image": "javascript:alert(1)",
        "brand": {"name": "Zeta"},
        "offers": [
            {"price": price, "priceCurrency": "EUR", "availability": "https://schema.org/InStock"}
            for price in (1299, 19.9)
        ],
        "aggregateRating": {"ratingValue": "8", "bestRating": "10"},
    },
    "Pan": {"@type": "Product", "brand": {"name": "Zeta"}},
    "Gig": {
        "@type": "Event",
        "startDate": "2030-04-02T20:00:00+09:00",
        "location": {"@type": "Place", "name": "The Hall", "address": {"addressLocality": "Kobe"}},
    },
    "Rain": {"@type": "NewsArticle", "author": {"name": "Bo Ek"}, "datePublished": "2020-05-01T08:00:00Z"},
    "Welder": {
        "@type": "JobPosting",
        "employmentType": "FULL_TIME",
        "baseSalary": {"currency": "GBP", "value": {"minValue": 12, "maxValue": 14.5, "unitText": "HOUR"}},
    },
    "Tides": {"@type": "Dataset", "creator": {"name": "Port"}, "distribution": {"encodingFormat": "CSV"}},
    "Ann": {"@type": "Person", "jobTitle": "Glazier"},
    "Mill": {"@type": "Bakery", "address": {"streetAddress": "1 Weir Lane", "addressLocality": "Hull"}},
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with shoetree.open(tmp_path_factory.mktemp("shop")) as store:
        for name, item in THINGS.items():
            put(
                store,
                f"https://shop.example/{name}",
                html_page(name, {"@id": f"#{name}", "name": name, **item}),
            )
        yield store


def page(knowledge, url, **settings):
    response = create_app(knowledge, ServerSettings(**settings)).test_client().get(url)
    assert response.status_code == 200
    return LexborHTMLParser(response.text)


def texts(tree, selector):
    return [" ".join(node.text().split()) for node in tree.css(selector)]


def entity(name):
    return f"/entity?id=https://shop.example/{name}%23{name}"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Flan", ["★★★★★ 4.77 out of 5 (1,234 ratings)", "1 h 30 min"]),
        ("Oven", ["★★★★★ 4 out of 5", "€19.90 – €1,299", "In stock", "Zeta"]),
        ("Gig", ["Tue 2 Apr 2030, 20:00", "The Hall, Kobe"]),
        ("Rain", ["Bo Ek", "1 May 2020"]),
        ("Welder", ["£12 – £14.50 per hour", "Full time"]),
        ("Tides", ["Port", "CSV"]),
        ("Ann", ["Glazier"]),
        ("Mill", ["1 Weir Lane, Hull"]),
    ],
)
def test_familiar_kinds_at_a_glance(shop, name, expected):
    assert texts(page(shop.knowledge, f"/?words={name}"), ".glance dd") == expected
    assert texts(page(shop.knowledge, entity(name)), ".glance dd") == expected


def test_pictures_load_lazily_over_https_without_a_referrer_unless_turned_off(shop):
    with KnowledgeBase(shop.path, replace(shop.knowledge.settings, offline=False)) as online:
        [picture] = page(online, "/?view=cards").css("main img")
        wanted = {"src": "https://shop.example/flan.jpg", "loading": "lazy", "referrerpolicy": "no-referrer"}
        assert wanted.items() <= picture.attributes.items()
        assert not page(online, "/?view=cards", pictures=False).css("main img")
    assert not page(shop.knowledge, "/?view=cards").css("main img")


def test_values_keep_their_pages_order_and_repeats(shop):
    tree = page(shop.knowledge, entity("Flan"))
    assert (texts(tree, ".method ul li"), texts(tree, ".method ol li")) == (SHOWN, STEPS)
    assert "4.77188" not in tree.css_first("main").text()
    table = "/?type=Recipe&show=recipeIngredient&show=recipeInstructions/text"
    assert texts(page(shop.knowledge, table), "tbody .entry span") == SHOWN + STEPS
    download = create_app(shop.knowledge).test_client().get(table + "&format=csv").data.decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(download)))[1][3:5] == ["; ".join(SHOWN), "; ".join(STEPS)]


def test_the_term_that_the_page_used_is_shown_and_familiar_kinds_are_offered(real_store):
    client = create_app(real_store.knowledge).test_client()
    labels = [facet["label"] for facet in client.get("/?type=Event&format=json").json["facets"]]
    assert "Start" in labels
    assert "Valid from" not in labels
    kinds = texts(page(real_store.knowledge, "/"), ".kinds h3 a")
    assert kinds[:4] == ["Recipe", "Product", "Event", "Article"]
    assert not [kind for kind in kinds if kind.lower().startswith("h-")]


def test_what_some_results_share_finds_more(shop):
    ids = [("id", f"https://shop.example/{name}#{name}") for name in ("Oven", "Pan")]
    client = create_app(shop.knowledge).test_client()
    chips = client.get("/shared", query_string=[*ids, ("format", "json")]).json["chips"]
    assert "Product" in [chip["text"] for chip in chips]
    assert [client.get(chip["url"] + "&format=json").json["total"] for chip in chips] == [2] * len(chips)
    assert client.get("/shared", query_string=ids[:1]).status_code == 400


@pytest.mark.parametrize(
    "numbers", [[0, 3.90798, 4.2, 4.77188, 5, 5], [-12.5, -0.004, 0.3, 99.5, 1e9, 7], [1, 2]]
)
def test_ranges_have_round_ends_and_true_counts(numbers):
    buckets = [bucket_of(Quantity(NUMBER, number)) for number in numbers]
    ranges = number_ranges({bucket: buckets.count(bucket) for bucket in buckets})
    assert 1 < len(ranges) <= 4
    for item in ranges:
        assert item.count == sum(float(item.min) <= number <= float(item.max) for number in numbers) > 0
        assert all(float(f"{float(end):.2g}") == float(end) for end in (item.min, item.max))
    assert all(any(float(item.min) <= number <= float(item.max) for item in ranges) for number in numbers)


def test_a_range_of_years_does_not_start_at_a_date_that_was_never_set():
    labels = [range_label(*ends) for ends in (("0001", "2015"), ("1999", "2015"), ("1", "5"))]
    assert labels == ["up to 2015", "1999 to 2015", "1 to 5"]


@pytest.mark.parametrize(("year", "hint"), [("0001", "2010"), ("1999", "1999")])
def test_a_date_that_was_never_set_is_no_hint_for_a_range(store, tmp_path, year, hint):
    for number, published in enumerate([year, *range(2010, 2020)]):
        pie = {"@type": "Recipe", "name": f"Pie {number}", "datePublished": f"{published}-01-01"}
        (tmp_path / f"{number}.html").write_text(html_page(pie["name"], pie))
    store.load(list(tmp_path.glob("*.html")))
    page = LexborHTMLParser(create_app(store.knowledge).test_client().get("/?type=Recipe").text)
    assert [box.attributes["placeholder"] or "" for box in page.css(".between input[placeholder]")] == [
        hint,
        "2019",
    ]
