"""Which nodes of a page are things: a case for each rule that chooses the main entity, and for what it takes in."""

import pytest

import shoetree
from kb.things.selection.main_entity import MainEntityChooser
from tests.support.things import SITE, extracted, offer, product

URL = SITE + "page"


def a(kind, name=None, **more):
    return {"@type": kind, **({"name": name} if name else {}), **more}


RULES = {
    "subject_at_the_url": ("Pan", [a("Product", "Pan"), a("Product", "Mug", **{"@id": URL})], "Product Mug"),
    "performer_of_its_events": (
        "Trio",
        [a("MusicGroup", "Trio"), a("Event", "Trio", startDate="2031-01-01")],
        "MusicGroup Trio",
    ),
    "news_that_mentions_things": (
        "The Aqua watch is recalled",
        [product("Aqua watch", offer(90)), a("NewsArticle", headline="The Aqua watch is recalled")],
        "NewsArticle The Aqua watch is recalled",
    ),
    "subject_in_the_title": (
        "Plum cake | Blog",
        [a("Article", "Autumn"), a("Recipe", "Plum cake")],
        "Recipe Plum cake",
    ),
    "only_subject_near_the_title": (
        "A kettle for every home",
        [a("Product", "Copper kettle, two litres")],
        "Product Copper kettle, two litres",
    ),
    "only_recipe": (
        "Memories of Rome",
        [a("Article", "Memories of Rome"), a("Recipe", "Broccoli")],
        "Recipe Broccoli",
    ),
    "article_in_the_title": (
        "Tea is good",
        [a("Event", "Fair"), a("Article", "Tea is good")],
        "Article Tea is good",
    ),
    "anything_at_the_url": ("Us", [a("Person", "Ann", **{"@id": URL})], "Person Ann"),
    "only_named_subject": ("Offer", [a("Product", "Mug")], "Product Mug"),
    "only_article": ("News", [a("Article", "Rain")], "Article Rain"),
    "media_in_the_title": ("Otters", [a("VideoObject", "Otters")], "VideoObject Otters"),
    "comment_in_the_title": ("Well said", [a("Comment", "Well said")], "Comment Well said"),
    "owner_in_the_title": ("Ann Lee | Staff", [a("Person", "Ann Lee")], "Person Ann Lee"),
    "only_nameless_subject": ("Mug", [a("Product", sku="1")], "Product Mug"),
    "the_page_itself": ("Hours", [a("WebPage", "Opening hours")], "WebPage Opening hours"),
}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_chooses_a_main_entity(rule, monkeypatch):
    chosen, rules = [], MainEntityChooser.rules

    def watched(chooser):
        assert [each.__name__ for each in rules(chooser)] == list(RULES)
        chosen.append(next(each.__name__ for each in rules(chooser) if each()))
        return rules(chooser)

    monkeypatch.setattr(MainEntityChooser, "rules", watched)
    title, items, expected = RULES[rule]
    thing = extracted(*items, title=title).thing
    assert (chosen, f"{thing.type} {thing.name}") == ([rule], expected)


def summary(found):
    return [(thing.type, thing.name) for thing in found.things]


@pytest.mark.parametrize(
    "crumb",
    [
        {"@type": "ListItem", "@id": URL, "name": "Politics"},
        {"@type": "ListItem", "item": {"@type": "WebPage", "@id": URL, "name": "Politics"}},
        {"@type": "ListItem", "item": {"@type": "Thing", "@id": URL, "name": "Politics"}},
    ],
)
@pytest.mark.parametrize("address", [{}, {"@id": URL}])
def test_an_article_does_not_lose_to_its_breadcrumb(crumb, address):
    news = a("NewsArticle", headline="Vote delayed", **address)
    found = extracted(a("BreadcrumbList", itemListElement=crumb), news, title="Vote delayed | Politics")
    assert summary(found) == [("NewsArticle", "Vote delayed")]


def test_an_article_does_not_lose_to_a_vaguer_description_of_itself():
    found = extracted(a("CreativeWork", "Vote delayed", wordCount=5, genre="x"), a("Article", "Vote delayed"))
    assert summary(found) == [("Article", "Vote delayed")]


@pytest.mark.parametrize(
    ("name", "sku"), [("Iron teapot", "T9"), ("Iron teapot, black", "t9"), ("Iron teapot", "")]
)
def test_a_product_in_two_syntaxes_is_one(name, sku):
    microdata = f"""<div itemscope itemtype="https://schema.org/Product"><h1 itemprop="name">{name}</h1>
        <meta itemprop="sku" content="{sku}"><b itemprop="color">black</b></div>"""
    [thing] = extracted(product("Iron teapot", offer(28.2), sku="T9", mpn="1"), text=microdata).things
    assert (thing.sku, thing.price, thing.color, thing.variants) == ("T9", 28.2, "black", None)


@pytest.mark.parametrize("count", [2, 18, 90])
@pytest.mark.parametrize("name", ["Zip cardigan", "Zip cardigan - size {}"])
def test_the_sizes_of_a_product_are_its_variants(count, name):
    sizes = [product(name.format(size), offer(50 - size / 10), sku=f"Z{size}") for size in range(count)]
    [thing] = extracted(*sizes, title="Zip cardigan | Shop").things
    assert (len(thing.variants), thing.price, thing.high_price, thing.sku) == (
        count,
        50 - (count - 1) / 10,
        50,
        None,
    )


def test_variants_that_name_their_group_belong_to_it():
    group = {"@type": "ProductGroup", "@id": "#all", "name": "Coat"}
    sizes = [product(f"Size {size}", offer(size), isVariantOf={"@id": "#all"}) for size in (8, 10)]
    [thing] = extracted(group, *sizes).things
    assert (thing.name, thing.price, len(thing.variants)) == ("Coat", 8, 2)


def test_what_a_products_page_recommends_is_no_thing_but_what_a_category_lists_is():
    others = [product(name, offer(3), url=SITE + name) for name in ("Sieve", "Ladle")]
    main = product("Iron pan", offer(20), sku="P", brand="Ember", color="black")
    assert summary(extracted(main, *others)) == [("Product", "Iron pan")]
    kettles = [
        product(f"Copper kettles no. {size}", offer(size), url=f"{SITE}{size}") for size in range(1, 9)
    ]
    listed = extracted(*kettles, title="Copper kettles")
    assert (listed.thing, sum(thing.type == "Product" for thing in listed.things)) == (None, 8)


def test_a_page_without_markup_is_about_nothing_and_data_has_no_main_entity():
    plain = extracted(title="Opening hours")
    assert (plain.thing, summary(plain)) == (None, [(None, "Opening hours")])
    data = shoetree.extract(
        '<a> <https://schema.org/name> "A" . <b> <https://schema.org/name> "B" .', SITE + "a.ttl"
    )
    assert (data.thing, summary(data)) == (None, [(None, "A"), (None, "B")])
    assert shoetree.extract(b"").things == []


def test_opengraph_describes_its_own_page_whatever_its_base():
    head = f'<base href="{SITE}"><meta property="og:type" content="product"><meta property="og:title" content="Mug">'
    assert extracted(title="Mug", head=head).thing.id == URL


def test_an_untyped_node_is_a_thing_unless_it_only_names_a_link():
    tagged = {"@id": "#it", "name": "Crème", "about": {"@id": "/tags/milk#tag", "name": "Milk"}}
    assert {thing.name for thing in extracted(tagged, title="Page").things} - {"Page"} == {"Crème"}
