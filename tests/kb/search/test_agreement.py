"""What a card shows is what a filter finds and what a table holds, on random things and in both engines."""

import csv
import io
import json
import random
from urllib.parse import urlencode

import pytest

import shoetree
from kb.search.field_paths import field_of
from kb.search.index.fields import texts_of
from kb.search.results.highlights import field_text
from kb.things.fields.table import FIELDS, FieldType
from kb.things.kinds import KINDS
from kb.things.rates import exchange_rates
from kb.things.tables import cell_text
from search_ui.app import create_app
from shoetree.assistant.tools import Tools
from tests.support.knowledge import put
from tests.support.searching import ENGINES, store_with
from tests.support.things import SITE, offer, page_of, product, rated

TESTED = [
    kind for kind in KINDS if kind.name in ("Product", "Recipe", "Article", "Event", "JobPosting", "Place")
]
AMOUNTS = (FieldType.NUMBER, FieldType.COUNT, FieldType.MINUTES)
NAMES = ["Ann Lee", "Bo Ek", "Zoë Öst", "李 明"]


def random_thing(chance, kind, name):
    pick, number = chance.choice, chance.randrange

    def moment():
        day = f"202{number(4)}-{pick(['01-01', '06-30', '12-31'])}"
        return day + pick(["", "T00:30:00+10:00", "T23:30:00-07:00", "T12:00:00"])

    def some_offer():
        price, currency = number(1, 9000) / pick([1, 100]), pick(["USD", "USD", "EUR", "JPY", "CLP", None])
        former = {"price": price * 2, "priceType": "ListPrice"}
        form = pick([{"price": price}, {"lowPrice": price, "highPrice": price + 5}, {"price": str(price)}])
        form = pick([form, form | {"priceSpecification": former}, {"priceSpecification": {"price": price}}])
        return offer(None, currency, pick(["InStock", "InStock", "SoldOut", "PreOrder", None])) | form

    def person():
        first, last = pick(NAMES).split()
        return pick(
            [f"{first} {last}", {"name": f"{first} {last}"}, {"givenName": first, "familyName": last}]
        )

    address = {"addressLocality": pick(["Leeds", "Köln"]), "addressCountry": pick(["GB", "DE"])}
    place = {"address": address, "geo": {"latitude": number(1, 80), "longitude": -number(1, 80) / 4}}
    rating = rated(*pick([(number(1, 6),), (number(1, 101), 100)]), count=number(1, 99))
    pay = pick(
        [
            {"value": number(10, 90), "unitText": "HOUR"},
            {"minValue": 30000, "maxValue": number(31, 99) * 1000},
        ]
    )
    possible = {
        "Product": {
            "offers": [some_offer() for _ in range(number(1, 4))],
            "hasVariant": [product(f"Size {size}", some_offer()) for size in range(pick([0, 0, 2]))],
            "brand": person(),
            "sku": f"0{number(5)}",
            "mpn": f"M-{number(3)}",
            "gtin12": pick(["012345678905", "036000291452"]),
            "color": pick(["Red", "Écru"]),
            "category": pick(["Home", "Home, Garden"]),
        },
        "Recipe": {
            **{time: f"PT{number(5) * 15}M" for time in ("totalTime", "prepTime", "cookTime")},
            "author": person(),
            "datePublished": moment(),
            "recipeYield": pick([2, "4 servings", "12 rolls"]),
            "recipeIngredient": chance.choices(["salt", "=1 egg", 'a "pinch"'], k=3),
            "recipeInstructions": ["Mix, well.", {"text": "Bake."}],
            "nutrition": {"calories": f"{number(900)} {pick(['kcal', 'kJ'])}"},
            "suitableForDiet": chance.sample(["VeganDiet", "HalalDiet"], number(1, 3)),
            "recipeCuisine": chance.sample(["Thai", "Greek"], number(1, 3)),
        },
        "Article": {
            "author": [person() for _ in range(number(1, 3))],
            **{when: moment() for when in ("datePublished", "dateCreated", "dateModified")},
            "publisher": person(),
            "articleSection": pick(["Sport", "World"]),
            "articleBody": "One.\nTwo.",
            "inLanguage": pick(["de", "fr-CA"]),
        },
        "Event": {
            "startDate": moment(),
            "endDate": moment(),
            "location": {"name": pick(["Hall", "Barn"]), **place},
            "offers": some_offer(),
            "performer": [person(), person()],
            "organizer": person(),
            "eventStatus": pick(["EventScheduled", "EventCancelled"]),
            "eventAttendanceMode": pick(["OnlineEventAttendanceMode", "OfflineEventAttendanceMode"]),
        },
        "JobPosting": {
            "hiringOrganization": person(),
            "datePosted": moment(),
            "validThrough": moment(),
            "employmentType": chance.sample(["FULL_TIME", "INTERN"], number(1, 3)),
            "jobLocationType": "TELECOMMUTE",
            "jobLocation": place,
            "baseSalary": {"currency": pick(["USD", "GBP"]), "value": pay},
        },
        "Place": {**place, "telephone": f"+44 {number(3)}"},
    }[kind] | rating
    return {"@type": kind, "name": name} | {
        key: value for key, value in possible.items() if chance.random() < 0.75
    }


@pytest.fixture(scope="module", params=list(zip(ENGINES, (1, 2), strict=True)), ids=ENGINES)
def web(request, tmp_path_factory):
    """A store of random pages, a client of its site, and the thing that `extract` finds on each page."""
    engine, seed = request.param
    chance, extracted = random.Random(seed), {}
    with store_with(engine, tmp_path_factory.mktemp("agreement") / "store") as store:
        for kind in TESTED:
            for number in range(14):
                url = f"{SITE}{kind.name}/{number}"
                page = page_of(random_thing(chance, kind.name, f"{kind.name} {number}"), text="Some words.")
                put(store, url, page)
                extracted[url] = shoetree.extract(page, url).thing
        yield store, create_app(store.knowledge).test_client(), extracted


def ask(client, kind, *filters, format="json"):
    answer = client.get("/?" + urlencode([("type", kind.name), ("size", 200), ("format", format), *filters]))
    assert answer.status_code == 200, answer.text
    return answer.json if format == "json" else answer.text


def found_ids(client, kind, *filters):
    return {hit["id"] for hit in ask(client, kind, *filters)["hits"]}


def rows_of(store, kind):
    return {thing.id: thing.to_dict() for thing in store.things(type=kind.name)}


def present(row):
    return {name: value for name, value in row.items() if value is not None}


@pytest.mark.parametrize("kind", TESTED, ids=lambda kind: kind.name)
def test_tables_cards_and_the_assistant_have_the_same_fields(web, kind):
    store, client, extracted = web
    things, rows = store.things(type=kind.name), rows_of(store, kind)
    assert [extracted[thing.url] for thing in things] == list(things) and len(rows) == 14
    assert list(map(json.loads, b"".join(things.blocks("jsonl")).splitlines())) == list(rows.values())
    tables = b"".join(things.blocks("csv")).decode(), ask(client, kind, format="csv").removeprefix("\ufeff")
    for table in tables:
        lines = list(csv.DictReader(io.StringIO(table)))
        assert [line["id"] for line in lines] == list(rows)
        for line in lines:
            expected = {name: cell_text(name, rows[line["id"]]) for name in things.columns}
            assert {name: line[name].removeprefix("'") for name in things.columns} == expected
    for line in things.to_arrow().to_pylist():
        for name, value in rows[line["id"]].items():
            if FIELDS[name].type == FieldType.MOMENT and value:
                assert (line[name].isoformat() + (line.get(f"{name}_offset") or "")).startswith(value)
            else:
                assert line[name] == value
    tools = Tools(store)
    assisted = {hit["id"]: hit["fields"] for hit in tools.search("", kind.name, 200)["hits"]}
    for hit in ask(client, kind)["hits"]:
        row, shown, facts = present(rows[hit["id"]]), hit["highlights"], tools.facts(hit["id"], 1)
        assert (
            present(hit["fields"]) == assisted[hit["id"]] == {name: row[name] for name in assisted[hit["id"]]}
        )
        assert facts["fields"] | ({"text": facts["text"]} if "text" in row else {}) == row
        assert hit["label"] == row["name"]
        assert shown["price"].startswith(field_text("price", row)) if "price" in row else not shown["price"]
        assert (shown["rating"] and float(shown["rating"]["value"])) == row.get("rating")
        details = {item["label"]: item["text"] for item in shown["details"]}
        for label, name in {
            "Time": "total_minutes",
            "When": "start",
            "Brand": "brand",
            "By": "authors",
        }.items():
            assert details.get(label) == (field_text(name, row) if name in row else None)


@pytest.mark.parametrize("kind", TESTED, ids=lambda kind: kind.name)
def test_a_filter_on_any_field_finds_the_rows_that_have_its_value(web, kind):
    store, client, _ = web
    rows, chance = rows_of(store, kind), random.Random(0)
    for name in (name for name in (*kind.fields, "language") if FIELDS[name].is_indexed):
        type, path = FIELDS[name].type, f"thing:{name}"
        values = {id: row[name] for id, row in rows.items() if row[name] is not None}
        if not values:
            continue
        value = chance.choice(list(values.values()))
        if type in AMOUNTS:
            filters, expected = [(f"min.{path}", value)], {id for id in values if values[id] >= value}
        elif type == FieldType.MOMENT:
            filters = [(f"{end}.{path}", value[:10]) for end in ("min", "max")]
            expected = {id for id in values if values[id].startswith(value[:10])}
        else:
            text = texts_of(type, value)[0]
            filters, expected = (
                [(f"is.{path}", text)],
                {id for id in values if text in texts_of(type, values[id])},
            )
        assert found_ids(client, kind, *filters) == expected, filters
        if type in AMOUNTS and name != "price":
            ordered = [values.get(hit["id"]) for hit in ask(client, kind, ("sort", f"-{path}"))["hits"]]
            assert ordered == sorted(values.values(), reverse=True) + [None] * (len(rows) - len(values))


@pytest.mark.parametrize("kind", TESTED, ids=lambda kind: kind.name)
def test_a_facet_counts_what_its_filter_finds_and_the_table_has(web, kind):
    store, client, _ = web
    rows, facets = rows_of(store, kind), ask(client, kind)["facets"]
    assert len({facet["label"] for facet in facets}) == len(facets) > 2
    for facet in facets:
        path = facet["path"]
        field = field_of(store.knowledge.searchers.get().vocabulary.paths(path)[0]).field
        for item in facet["ranges"]:
            assert (
                len(found_ids(client, kind, (f"min.{path}", item["min"]), (f"max.{path}", item["max"])))
                == item["count"]
            )
        for item in facet["choices"]:
            having = [row for row in rows.values() if row[field.name] is not None]
            assert item["count"] == sum(
                item["value"] in texts_of(field.type, row[field.name]) for row in having
            )


def test_prices_are_compared_and_sorted_by_the_rates(web):
    store, client, _ = web
    rates, kind = exchange_rates(""), next(kind for kind in TESTED if kind.name == "Product")
    rows = {id: row for id, row in rows_of(store, kind).items() if row["price"]}
    factors = {id: rates.factor(row["currency"], "USD") for id, row in rows.items() if row["currency"]}
    dollars = {id: rows[id]["price"] * factor for id, factor in factors.items() if factor}
    ordered = [hit["id"] for hit in ask(client, kind, ("sort", "price"))["hits"]]
    assert ordered[: len(dollars)] == sorted(dollars, key=dollars.get) and set(ordered[: len(rows)]) == set(
        rows
    )
    for id, row in rows.items():
        alike = [item for item in row["offers"] if item["availability"] == row["availability"]]
        own = [item["price"] for item in alike if item["currency"] == "USD" and item["price"]]
        if own or not row["currency"]:
            dollars[id] = min(own or [row["price"]])
    for most in (10, 50, 2000):
        assert found_ids(client, kind, ("max.price", f"${most}")) == {
            id for id in dollars if dollars[id] <= most
        }
