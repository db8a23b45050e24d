"""Pages of the kinds of thing that have cards and tables. The store of format 2 holds them."""

import json

from tests.released.sites import page

SHOP = "https://shop.example/"


def marked_up(kind, name, **values):
    thing = {"@context": "https://schema.org", "@type": kind, "@id": "#it", "name": name, **values}
    return page(name, f'<script type="application/ld+json">{json.dumps(thing)}</script><p>About {name}.</p>')


def product(name, price, stars, brand):
    return marked_up(
        "Product",
        name,
        image=f"{SHOP}{price}.jpg",
        brand={"@type": "Brand", "name": brand},
        offers={"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": "InStock"},
        aggregateRating={"@type": "AggregateRating", "ratingValue": stars, "ratingCount": price},
    )


def recipe(name, minutes, cook, day):
    return marked_up(
        "Recipe",
        name,
        totalTime=f"PT{minutes}M",
        datePublished=day,
        author={"@type": "Person", "name": cook},
        recipeIngredient=["2 leeks", f"{minutes} g butter"],
    )


PAGES = {
    "kettle.html": product("Copper kettle", 40, 4.5, "Ember"),
    "pan.html": product("Iron pan", 25, 3.5, "Ember"),
    "sieve.html": product("Fine sieve", 8, 5, "Mesh"),
    "soup.html": recipe("Leek soup", 25, "Ada Quill", "2020-03-01"),
    "tart.html": recipe("Leek tart", 70, "Bo Reed", "2021-05-02"),
    "fair.html": marked_up(
        "Event", "Seed fair", startDate="2027-04-03T10:00+01:00", location={"@type": "Place", "name": "Barn"}
    ),
}


def write_shop(folder):
    folder.mkdir()
    for name, text in PAGES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder
