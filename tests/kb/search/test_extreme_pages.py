"""One page of any shape costs little, is reported if it is trimmed, and changes nothing for other sites."""

import random
import subprocess
import sys
import time

import psutil
import pytest

from kb.things.fields.offers import MAX_RECORDS
from search_ui.app import create_app
from tests.support.knowledge import put
from tests.support.searching import ENGINES, store_with
from tests.support.things import SITE, offer, page_of, product, rated

ODD = "https://odd.example/"
OWN = ODD + "terms#"
MEMORY_CAP = 800 << 20
SEARCHES = (
    "q=kettle",
    "q=products under 15 dollars",
    "q=cheapest kettle",
    "type=Product&min.rating=4&sort=-rating",
    "type=Product&is.offers/priceCurrency=USD&sort=offers/price",
)


def put_kettles(store):
    for n in range(20):
        more = {"brand": f"Make {n % 3}", **rated(n % 5 + 1)}
        put(
            store,
            f"{SITE}{n}",
            page_of(product(f"Kettle {n}", offer(10 + n, availability="InStock"), **more)),
        )


def layers(*widths):
    """A product with as many paths as the product of the widths."""
    nodes = [product("Odd") | {"@id": "_:n0"}, *({"@id": f"_:n{n}"} for n in range(1, len(widths)))]
    for depth, (node, width) in enumerate(zip(nodes, widths, strict=True), 1):
        for n in range(width):
            node[f"{OWN}p{depth}x{n}"] = {"@id": f"_:n{depth}"} if depth < len(widths) else n + 1
    return nodes


def wide(chance):
    size = chance.randrange(501, 1500)
    values = chance.choice(["offers", "color", "hasVariant", OWN])
    if values == OWN:
        return [product("Odd") | {f"{OWN}p{n}": n for n in range(size)}]
    each = {
        "offers": offer,
        "color": "Tint {}".format,
        "hasVariant": lambda n: product(f"Size {n}", offer(n)),
    }
    return [product("Odd") | {values: [each[values](100 + n) for n in range(size)]}]


def deep(chance):
    link, length = (
        chance.choice(["offers", "isVariantOf", "itemOffered", OWN + "next"]),
        chance.randrange(300, 900),
    )
    chain = [{"@id": f"_:n{n}", link: {"@id": f"_:n{n + 1}"}, "price": 100 + n} for n in range(length)]
    return [product("Odd", {"@id": "_:n0"}), *chain]


def cyclic(chance):
    size, links = (
        chance.randrange(20, 50),
        ["offers", "hasVariant", "brand", "isRelatedTo", "priceSpecification"],
    )
    nodes = [{"@id": f"_:n{n}"} for n in range(size)]
    ring = [node | dict.fromkeys(chance.sample(links, 2), nodes) | {"price": 100} for node in nodes]
    return [product("Odd", *nodes), *ring]


def repeated(chance):
    shared = {"@id": "_:all", **{f"{OWN}p{n}": f"word {n}" for n in range(chance.randrange(200, 400))}}
    name = chance.choice(["Odd", "Odd {}"])
    return [shared, *(product(name.format(n), {"@id": "_:all"}) for n in range(chance.randrange(200, 400)))]


def layered(chance):
    return layers(*(chance.randrange(40, 120) for _ in range(chance.choice([3, 4]))))


def answers(store):
    """The shop's results and facets, as its visitors get them."""
    client = create_app(store.knowledge).test_client()
    found = [client.get(f"/?{search}&site=shop.example&format=json").json for search in SEARCHES]
    return [
        {
            "total": each["total"],
            "notes": each["notes"],
            "hits": sorted((hit["fields"] for hit in each["hits"]), key=lambda fields: fields["name"]),
            "order": [hit["label"] for hit in each["hits"]] if search != "q=kettle" else None,
            "facets": [facet for facet in each["facets"] if facet["label"] != "Site"],
        }
        for search, each in zip(SEARCHES, found, strict=True)
    ]


def index_under_the_cap(store):
    """Run the indexer as a process of its own, which is killed if it passes the cap."""
    with subprocess.Popen([sys.executable, "-m", "shoetree", "index", "--store", store.path]) as indexer:
        watched = psutil.Process(indexer.pid)
        while indexer.poll() is None:
            if watched.memory_info().rss > MEMORY_CAP:
                indexer.kill()
            time.sleep(0.02)
    assert indexer.returncode == 0


def trimmed(store):
    return [(problem.source, problem.message) for problem in store.check() if problem.code == "trimmed"]


@pytest.mark.parametrize("engine", ENGINES)
def test_extreme_pages_change_nothing_for_another_site(engine, tmp_path):
    chance = random.Random(engine)
    with store_with(engine, tmp_path / "store", memory_limit=512) as store:
        put_kettles(store)
        before = answers(store)
        assert [each["total"] for each in before] == [20, 6, 20, 8, 20]
        assert all(each["facets"] for each in before)
        shapes = (wide, deep, cyclic, repeated, layered)
        for shape in shapes:
            put(store, ODD + shape.__name__, page_of(*shape(chance), title="Odd"))
        index_under_the_cap(store)
        assert len({thing.sources[0] for thing in store.things("odd")}) == len(shapes)
        assert answers(store) == before


def test_a_page_with_a_million_paths_is_trimmed_and_found(either_store):
    put_kettles(either_store)
    put(either_store, ODD, page_of(*layers(100, 100, 100)))
    assert len(either_store.things("kettle")) == 20
    assert [thing.name for thing in either_store.things("odd")] == ["Odd"]
    [(source, message)] = trimmed(either_store)
    assert source == ODD
    assert '"Odd"' in message
    assert "paths" in message


def test_a_product_with_many_offers_has_its_exact_range_and_leaves_other_prices_alone(either_store):
    offers = [offer(100 + n) for n in range(600)]
    offers.insert(555, offer(20))
    put_kettles(either_store)
    put(either_store, ODD, page_of(product("Lamp", *offers)))
    [lamp] = either_store.things("lamp")
    assert (lamp.price, lamp.high_price, len(lamp.offers)) == (20, 699, MAX_RECORDS)
    cheap = either_store.things("products under 15 dollars")
    assert (len(cheap), cheap.notes) == (6, [])
    [(source, message)] = trimmed(either_store)
    assert source == ODD
    assert '"Lamp": it has more than 200 offers' in message


def test_things_that_share_a_large_part_are_reported(store):
    put(store, ODD, page_of(*repeated(random.Random(0)), title="List"))
    assert {source for source, message in trimmed(store) if "shares more facts" in message} == {ODD}


def test_a_large_thing_within_the_limits_is_not_reported(store):
    put_kettles(store)
    put(store, ODD, page_of(product("Lamp", *map(offer, range(1, MAX_RECORDS + 1)))))
    assert trimmed(store) == []
