"""What the panel shows is what is saved, with each part inside the thing that holds it."""

import json

import extruct
import pytest

from kb.checks.rich_results import rich_results
from kb.model.terms import local_name
from markup.reading import read
from tests.support.annotating import EVENT_PAGE, ME, URL, schema

BAND = "https://example.org/bands/ana-sousa"


@pytest.fixture
def start(open_file, file):
    def started(kind="Event", markup=None, **layout):
        script = f'<script type="application/ld+json">{json.dumps(markup, **layout)}</script>'
        file.write_text(EVENT_PAGE.replace("</head>", f"{script}</head>") if markup else EVENT_PAGE)
        annotator = open_file()
        if not markup:
            annotator.act("add-instance", term=schema(kind).predicate, name="Jazz")
        return annotator

    return started


def without_ids(value):
    if isinstance(value, dict):
        return {key: without_ids(each) for key, each in value.items() if key not in ("@id", "@context")}
    return list(map(without_ids, value)) if isinstance(value, list) else value


def saved(annotator, file):
    """The page's scripts, once it is clear that saving changed nothing in what the editor shows."""
    shown = sorted(annotator.english())
    annotator.act("save")
    assert sorted(annotator.english()) == shown
    return without_ids(extruct.extract(file.read_bytes(), syntaxes=["json-ld"])["json-ld"])


def claim_of(annotator, name):
    claims = (claim for each in annotator.get().json["instances"] for claim in each["claims"])
    return next(claim for claim in claims if local_name(claim["term"]) == name)


PLACE = {"@type": "Place", "name": "Harbour Hall"}
STREET = {"@type": "PostalAddress", "streetAddress": "14 Quay Street"}


@pytest.mark.parametrize(
    ("kind", "claims", "expected"),
    [
        ("Event", {"performer": BAND}, {"performer": {"@type": "PerformingGroup", "name": "Ana Sousa Trio"}}),
        ("Event", {"performer": "https://example.org/other"}, {"performer": {}}),
        ("Event", {"sameAs": BAND, "image": BAND}, {"sameAs": BAND, "image": BAND}),
        (
            "Event",
            {"offers": BAND, "price": "18"},
            {"offers": {"@type": "Offer", "url": BAND, "price": "18"}},
        ),
        (
            "Event",
            {"location": "Harbour Hall", "address": "14 Quay Street"},
            {"location": PLACE | {"address": STREET}},
        ),
        ("Event", {"streetAddress": "14 Quay Street"}, {"location": {"@type": "Place", "address": STREET}}),
        ("Event", {"location": "Jazz"}, {"location": {"@type": "Place", "name": "Jazz"}}),
        ("JobPosting", {"address": "Bristol"}, {"jobLocation": {"@type": "Place", "address": "Bristol"}}),
        ("Product", {"offers": "€9"}, {"offers": {"@type": "Offer", "price": "9", "priceCurrency": "EUR"}}),
        (
            "Recipe",
            {"aggregateRating": "4.5", "ratingCount": "12"},
            {"aggregateRating": {"@type": "AggregateRating", "ratingValue": "4.5", "ratingCount": 12}},
        ),
    ],
)
def test_the_expected_thing_is_made_in_the_same_block(start, file, kind, claims, expected):
    annotator = start(kind)
    for name, text in claims.items():
        annotator.claim(schema(name), ME, text)
    assert saved(annotator, file) == [{"@type": kind, "name": "Jazz", **expected}]


@pytest.mark.parametrize("layout", [{}, {"indent": 2}])
@pytest.mark.parametrize("context", ["https://schema.org", {"@vocab": "https://schema.org/"}])
def test_a_location_that_is_text_becomes_a_place_in_the_pages_own_script(start, file, context, layout):
    annotator = start(markup={"@context": context, "@type": "Event", "location": "Harbour Hall"}, **layout)
    [event] = annotator.get().json["instances"]
    annotator.claim(schema("address"), event["term"], "14 Quay Street")
    annotator.act("save")
    [written] = extruct.extract(file.read_bytes(), syntaxes=["json-ld"])["json-ld"]
    assert without_ids(written) == {"@type": "Event", "location": PLACE | {"address": STREET}}
    assert not layout or json.dumps(written, indent=2) in file.read_text()


def test_a_bare_link_is_shown_as_one_and_can_be_given_its_name(start, file):
    markup = {"@context": "https://schema.org", "@id": URL, "@type": "Event", "performer": {"@id": BAND}}
    annotator = start(markup=markup)
    assert claim_of(annotator, "performer")["arguments"][1]["label"] == BAND
    annotator.act(
        "add-claim",
        term=schema("performer").predicate,
        arguments=[{"term": ME}, {"text": BAND, "name": "Ana"}],
    )
    assert saved(annotator, file) == [{"@type": "Event", "performer": {"@type": "Person", "name": "Ana"}}]


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_part_follows_the_claim_that_holds_it(start, file, is_saved):
    annotator = start()
    annotator.claim(schema("location"), ME, "Harbour Hall")
    annotator.claim(schema("address"), ME, "14 Quay Street")
    annotator.claim(schema("performer"), ME, BAND)
    if is_saved:
        annotator.act("save")
    annotator.claim(schema("organizer"), ME, BAND, replaces=claim_of(annotator, "performer")["id"])
    assert "5 more" in annotator.act("remove-claim", claim=claim_of(annotator, "location")["id"])["message"]
    band = {"@type": "PerformingGroup", "name": "Ana Sousa Trio"}
    assert saved(annotator, file) == [{"@type": "Event", "name": "Jazz", "organizer": band}]
    annotator.act("change-key", subject=ME, key="#jazz")
    assert saved(annotator, file) == [{"@type": "Event", "name": "Jazz", "organizer": band}]
    annotator.act("remove-instance", subject=f"<{URL}#jazz>")
    assert saved(annotator, file) == []


def test_a_value_from_a_fixed_list_is_one_of_its_members(start, file):
    annotator = start()
    annotator.claim(schema("eventStatus"), ME, "Cancelled")
    assert "in stock" in annotator.claim(schema("availability"), ME, "plenty", status=400)["error"]
    annotator.claim(schema("availability"), ME, "Sold out")
    assert len(saved(annotator, file)) == 1
    assert (
        "https://schema.org/EventCancelled" in file.read_text() and "schema.org/SoldOut" in file.read_text()
    )


def test_a_time_needs_a_day_and_an_impossible_end_is_reported(start):
    annotator = start()
    assert "start date first" in annotator.claim(schema("endDate"), ME, "10pm", status=400)["error"]
    annotator.claim(schema("startDate"), ME, "12 June 2027 at 7pm")
    assert "2027-06-12T18:30" in annotator.claim(schema("doorTime"), ME, "6.30pm")["message"]
    annotator.claim(schema("endDate"), ME, "11 June 2027")
    [fault] = annotator.get("/views/rich-results").json["faults"]
    assert "is before startDate" in fault


def test_what_is_lacking_is_what_an_audit_of_the_saved_page_finds(start, file):
    annotator = start("Product")
    annotator.claim(schema("price"), ME, "$18")
    results = annotator.get("/views/rich-results").json["results"]
    annotator.act("save")
    assert {each["feature"]: {gap["path"] for gap in each["gaps"]} for each in results} == {
        each.feature: {gap.path for gap in each.gaps}
        for each in rich_results(read(file.read_bytes(), URL).triples())
    }
    [listing] = [each for each in results if each["feature"] == "Merchant listing"]
    needed = [gap for gap in listing["gaps"] if gap["required"]]
    for gap, text in zip(needed, ("https://example.org/a.png", "USD"), strict=True):
        arguments = [{"term": gap["subject"]["term"]}, {"text": text}]
        annotator.act("add-claim", term=gap["options"][0]["term"], arguments=arguments)
    assert all(each["qualifies"] for each in annotator.get("/views/rich-results").json["results"])


def test_properties_are_found_by_other_words_than_their_names(start):
    annotator = start()
    for query, name in {
        "venue": "location",
        "stadium": "location",
        "start time": "startDate",
        "admission will commence": "doorTime",
        "postcode": "postalCode",
        "tickets": "offers",
    }.items():
        found = annotator.choices("properties", subject=ME, query=query)
        assert name in [local_name(each["term"]) for each in found[:2]], query
    [end] = annotator.choices("property", term=schema("endDate").predicate)
    assert end["description"] == "The end date and time of the item (in ISO 8601 date format)."


def test_values_are_highlighted_as_the_page_spells_them(open_file, file):
    file.write_text(
        '<p>Ready in 1 hr 20 mins for $1,299.50. <time datetime="2024-05-01">May Day</time>; March 3rd, 2019.'
    )
    annotator = open_file()
    annotator.act("add-instance", term=schema("Recipe").predicate)
    claims = {
        "cookTime": "80 min",
        "price": "1299.5",
        "dateModified": "2024-05-01",
        "dateCreated": "2019-03-03",
    }
    for name, text in claims.items():
        annotator.claim(schema(name), ME, text)
    assert annotator.get().json["highlights"] == ["1 hr 20 mins", "$1,299.50", "May Day", "March 3rd, 2019"]


def test_the_main_entity_of_a_web_page_is_not_hidden_in_it(start):
    event = {"@type": "Event", "name": "Jazz", "location": PLACE}
    annotator = start(markup={"@context": "https://schema.org", "@type": "WebPage", "mainEntity": event})
    instances = {each["label"]: each for each in annotator.get().json["instances"]}
    assert (instances["Jazz"]["part_of"], instances["Harbour Hall"]["part_of"]) == (
        None,
        instances["Jazz"]["term"],
    )


def claims_of(annotator, name):
    claims = (claim for each in annotator.get().json["instances"] for claim in each["claims"])
    return [claim for claim in claims if local_name(claim["term"]) == name]


def correct(annotator, claim, text):
    subject = claim["arguments"][0]["term"]
    return annotator.claim(schema(local_name(claim["term"])), subject, text, replaces=claim["id"])["message"]


def test_a_price_is_a_number_and_an_offer_has_one_currency(start, file):
    annotator = start()
    for name, text in (
        ("price", "Ask us"),
        ("price", "£12–£18"),
        ("priceCurrency", "$"),
        ("priceCurrency", "Free"),
    ):
        annotator.claim(schema(name), ME, text, status=400)
    annotator.claim(schema("price"), ME, "£18")
    assert "already" in annotator.claim(schema("priceCurrency"), ME, "£")["message"]
    assert "Also" in correct(annotator, claim_of(annotator, "price"), "€20")
    annotator.claim(schema("price"), ME, "Free")
    annotator.claim(schema("priceCurrency"), ME, "USD")
    annotator.claim(schema("priceCurrency"), ME, "€")
    offers = [{"@type": "Offer", "price": price, "priceCurrency": "EUR"} for price in ("20", "0")]
    assert saved(annotator, file)[0]["offers"] == offers


def test_a_member_is_taken_where_other_things_would_do_too(start, file):
    annotator = start("Recipe")
    [first, *_] = annotator.choices("properties", subject=ME, text="Gluten-free")
    assert (first["label"], first["note"]) == ("suitable for diet", "as “gluten free diet”")
    for text in ("vegetarian", "Paleo"):
        annotator.claim(schema("suitableForDiet"), ME, text)
    annotator.act("save")
    assert [each["arguments"][1]["term"] for each in claims_of(annotator, "suitableForDiet")] == [
        schema("VegetarianDiet").predicate,
        f"<{URL}#paleo>",
    ]


def test_a_corrected_value_keeps_its_form(start, file):
    markup = {
        "@context": "https://schema.org",
        "@type": ["Recipe", "Product"],
        "author": "Ann",
        "name": {"@value": "Soupe", "@language": "fr"},
        "offers": {"@type": "Offer", "price": 9.5, "availability": "https://schema.org/InStock"},
        "keywords": [["a", None, "b"], "c"],
    }
    annotator = start(markup=markup)
    edits = {
        "author": "Anna",
        "name": "Potage",
        "price": "10.25",
        "availability": "Sold out",
        "keywords": "b",
    }
    for name, text in edits.items():
        correct(annotator, claim_of(annotator, name), text)
    kind = claim_of(annotator, "Recipe")
    annotator.act(
        "add-claim", term=schema("HowTo").predicate, arguments=kind["arguments"], replaces=kind["id"]
    )
    annotator.act("save")
    markup |= {"@type": ["HowTo", "Product"], "author": "Anna", "keywords": [["b", None, "b"], "c"]}
    markup["name"]["@value"] = "Potage"
    markup["offers"] |= {"price": 10.25, "availability": "https://schema.org/SoldOut"}
    assert json.dumps(markup) in file.read_text()


def test_deleting_a_reference_or_an_address_spares_what_stands_elsewhere(start, file):
    logo = {"@type": "ImageObject", "caption": "Logo"}
    owner = {"@id": "#owner", "@type": "Organization", "name": "Hall", "logo": logo}
    site = {"@id": "https://example.org/", "@type": "WebSite", "name": "Site"}
    ann = {"@id": "#ann", "@type": "Person", "name": "Ann", "url": site["@id"]}
    article = {"@type": "Article", "author": {"@id": "#ann"}, "publisher": owner, "funder": {"@id": "#owner"}}
    annotator = start(markup={"@context": "https://schema.org", "@graph": [article, ann, site]})
    for name in ("author", "url", "publisher"):
        annotator.act("remove-claim", claim=claim_of(annotator, name)["id"])
    annotator.act("save")
    [script] = extruct.extract(file.read_bytes(), syntaxes=["json-ld"])["json-ld"]
    del ann["url"]
    assert script["@graph"] == [{"@type": "Article", "funder": owner}, ann, site]
