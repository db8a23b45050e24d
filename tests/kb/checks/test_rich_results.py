import json

import pytest

import shoetree
from kb.checks import derived_properties
from kb.checks.rich_result_profile import RR, profile
from kb.checks.rich_results import rich_results
from kb.model.namespaces import SCHEMA
from kb.ontology.schema_org import schema_org
from shoetree.checking import check

OFFER = {"@type": "Offer", "price": "9.50", "priceCurrency": "EUR"}
KETTLE = {"@type": "Product", "name": "Kettle", "image": "https://a.example/kettle.jpg", "offers": OFFER}
JOB = {"@type": "JobPosting", "title": "Cook", "description": "Cooks", "datePosted": "2024-01-31"}
JOB |= {"hiringOrganization": "Inn", "applicantLocationRequirements": "Wales"}

# Where the audit and Adobe's validator differ on whether a file has an error, and why.
DIFFERENCES = {
    "Breadcrumb/invalid-attribute.json": "an unknown property; Adobe's vocabulary check was off",
    "Product/invalid_type.json": "an unknown class; likewise",
    "SizeSpecification/valid1.json": "schema:US and schema:Adult do not exist; likewise",
    "Product/offer_no_currency.json": "a merchant listing requires the currency; Adobe only warns",
    "Product/valid1.json": "a product that is not for sale is no merchant listing; Adobe requires offers",
    "Product/valid2.json": "likewise",
    "Offer/valid8.json": "a specification of loyalty points needs no price",
    "Breadcrumb/invalid6.json": "every entry but the last requires an item; Adobe only warns",
    "Organization/invalid.json": "Google requires no property of an organisation",
    "Person/invalid.json": "a person outside a ProfilePage aims at no rich result",
    "Review/rdfa-valid1.html": "Adobe's parser does not accept this valid RDFa",
}


def verdicts(*things):
    triples = shoetree.extract(json.dumps({"@context": "https://schema.org", "@graph": things})).triples
    return {
        each.feature: (
            each.qualifies,
            [gap.path if gap.is_mistake else "" for gap in each.gaps if gap.required],
        )
        for each in rich_results(triples)
    }


def test_a_product_for_sale_aims_at_two_results():
    assert verdicts(KETTLE) == {"Merchant listing": (True, []), "Product snippet": (True, [])}
    assert verdicts(KETTLE | {"image": ""}) == {
        "Merchant listing": (False, ["image"]),
        "Product snippet": (True, []),
    }
    several = {"@type": "AggregateOffer", "priceCurrency": "EUR"}
    assert verdicts(KETTLE | {"offers": several}) == {"Product snippet": (False, ["offers.lowPrice"])}


def test_an_impossible_value_disqualifies():
    assert verdicts(KETTLE | {"offers": OFFER | {"price": -1}})["Product snippet"] == (False, [])
    assert verdicts(KETTLE | {"offers": OFFER | {"price": "Call us"}})["Product snippet"] == (
        False,
        ["offers.price"],
    )


def test_one_usable_image_is_enough():
    placeholder = "data:image/gif;base64,R0lG"
    assert verdicts(KETTLE | {"image": placeholder})["Merchant listing"] == (False, ["image"])
    assert verdicts(KETTLE | {"image": [placeholder, KETTLE["image"]]}) == verdicts(KETTLE)


def test_a_gap_names_the_part_that_has_it():
    offers = [OFFER, {"@id": "https://a.example/#used", "@type": "Offer", "price": 4}]
    text = json.dumps({"@context": "https://schema.org", **KETTLE, "offers": offers})
    [gap] = [
        gap for each in rich_results(shoetree.extract(text).triples) for gap in each.gaps if gap.required
    ]
    assert gap.thing == "<https://a.example/#used>"


def test_a_nested_review_is_of_the_thing_that_holds_it():
    review = {"@type": "Review", "author": "Ann", "reviewRating": {"ratingValue": 4}}
    assert verdicts({"@type": "Book", "name": "Emma", "review": review}) == {"Review snippet": (True, [])}
    assert verdicts(review) == {"Review snippet": (False, ["itemReviewed"])}


def test_what_is_only_mentioned_is_not_judged():
    related = {"@type": "Product", "name": "Lid"}
    assert verdicts(
        KETTLE | {"isRelatedTo": related, "brand": {"@type": "Organization", "name": "A"}}
    ) == verdicts(KETTLE)
    looped = KETTLE | {"@id": "#it", "offers": OFFER | {"itemOffered": {"@id": "#it"}}}
    assert verdicts(looped) == verdicts(KETTLE)


@pytest.mark.parametrize(("kind", "qualifies"), [("TELECOMMUTE", True), ("office", False)])
def test_a_remote_job_needs_no_place(kind, qualifies):
    assert verdicts(JOB | {"jobLocationType": kind})["Job posting"][0] == qualifies


def typed(kind, **properties):
    return {"@type": kind, **properties}


def trail(*entries):
    return typed(
        "BreadcrumbList",
        itemListElement=[typed("ListItem", position=place, name="Step", **more) for place, more in entries],
    )


def listed(thing, count):
    entries = [
        typed("ListItem", position=place + 1, item=thing | {"url": f"{URL}#{place}"})
        for place in range(count)
    ]
    return typed("ItemList", itemListElement=entries)


def priced(*specifications):
    return KETTLE | {"offers": typed("Offer", priceSpecification=list(specifications))}


URL = "https://a.example/page"
LINK = {"item": URL}
RATING = typed("AggregateRating", ratingValue=4, ratingCount=7)
REVIEW = typed("Review", author="Ann", reviewRating={"ratingValue": 4})
BOOK = typed("Book", name="Emma")
PRICE = typed("UnitPriceSpecification", price=9, priceCurrency="EUR")
STRUCK = PRICE | {"priceType": "https://schema.org/StrikethroughPrice"}
POLICY = typed(
    "MerchantReturnPolicy",
    applicableCountry="IE",
    returnPolicyCategory="https://schema.org/MerchantReturnFiniteReturnWindow",
)
TALK = typed("Event", name="Talk", startDate="2027-06-11")
HALL, STREAM = typed("Place", address="1 Quay Street, Cork"), typed("VirtualLocation", url=URL)
ONLINE = {"eventAttendanceMode": "https://schema.org/OnlineEventAttendanceMode"}
COURSE = typed("Course", name="Knots", description="Tying them")
MOVIE = typed("Movie", name="Tides", image=URL)
DATASET = typed("Dataset", name="Tides")
APP = typed("WebApplication", name="Tides", offers=OFFER | {"price": 0}, aggregateRating=RATING)
VIDEO = typed("VideoObject", name="Tides", thumbnailUrl=URL, uploadDate="2024-01-31")
QUESTION = typed("Question", name="When?", answerCount=1, acceptedAnswer=typed("Answer", text="Now"))
POST = typed("SocialMediaPosting", author="Ann", datePublished="2024-01-31", text="High water")
SOUP = typed("Recipe", name="Soup", image=URL)
NOT_SHOWN = (False, [""])
QUALIFIES = (True, [])

# A rich result, a thing, whether it qualifies, and the required paths that it lacks or has wrong.
GUIDES = [
    ("FAQ", typed("FAQPage", mainEntity=QUESTION), NOT_SHOWN),
    ("Fact check", typed("ClaimReview", claimReviewed="Flat", url=URL), NOT_SHOWN),
    ("Review snippet", BOOK | {"aggregateRating": RATING}, QUALIFIES),
    ("Review snippet", typed("Bakery", name="Crumb", aggregateRating=RATING), QUALIFIES),
    ("Review snippet", typed("Service", name="Repairs", aggregateRating=RATING), (False, ["itemReviewed"])),
    ("Review snippet", typed("Article", name="News", review=REVIEW), (False, ["itemReviewed"])),
    ("Review snippet", typed("Car", name="Van", review=REVIEW), (False, ["itemReviewed"])),
    ("Review snippet", REVIEW | {"itemReviewed": "Emma"}, (False, ["itemReviewed"])),
    ("Review snippet", BOOK | {"review": typed("Review", author="Ann")}, (False, ["reviewRating"])),
    (
        "Review snippet",
        BOOK | {"review": REVIEW | {"reviewRating": 4}},
        (False, ["reviewRating.ratingValue"]),
    ),
    ("Review snippet", BOOK | {"review": REVIEW | {"author": {"name": "n" * 99}}}, QUALIFIES),
    ("Review snippet", BOOK | {"review": REVIEW | {"author": {"name": "n" * 100}}}, (False, ["author"])),
    ("Employer rating", RATING | typed("EmployerAggregateRating", itemReviewed=typed("NGO")), QUALIFIES),
    ("Product snippet", KETTLE | {"offers": OFFER | {"price": "0.00"}}, QUALIFIES),
    ("Product snippet", typed("Product", name="Kettle", review=REVIEW), QUALIFIES),
    (
        "Product snippet",
        typed("Product", name="Kettle", aggregateRating={"ratingValue": 4}),
        (False, ["offers or review or aggregateRating"]),
    ),
    ("Product snippet", KETTLE | typed("Car"), (False, ["type"])),
    ("Merchant listing", KETTLE | typed("Car"), (False, ["type"])),
    ("Merchant listing", KETTLE | typed(["Car", "Product"]), QUALIFIES),
    ("Merchant listing", KETTLE | {"offers": OFFER | {"price": "0.00"}}, (False, ["offers.price"])),
    ("Merchant listing", KETTLE | {"offers": OFFER | {"price": 0.01}}, QUALIFIES),
    ("Merchant listing", KETTLE | {"offers": URL}, (False, ["offers"])),
    ("Merchant listing", KETTLE | {"offers": {"@id": URL}}, (False, ["offers"])),
    ("Merchant listing", KETTLE | {"offers": [OFFER, typed("AggregateOffer", lowPrice=4)]}, QUALIFIES),
    ("Merchant listing", KETTLE | {"image": typed("ImageObject", width=90)}, (False, ["image"])),
    ("Merchant listing", KETTLE | {"image": typed("ImageObject", url=URL)}, QUALIFIES),
    ("Merchant listing", KETTLE | {"brand": typed("Brand", url=URL)}, QUALIFIES),
    ("Merchant listing", priced(PRICE, STRUCK), QUALIFIES),
    ("Merchant listing", priced(STRUCK), (False, ["offers.priceSpecification"])),
    ("Merchant listing", priced(PRICE | {"price": 0}), (False, ["offers.priceSpecification"])),
    (
        "Merchant listing",
        KETTLE | {"offers": OFFER | {"hasMerchantReturnPolicy": POLICY}},
        (True, ["offers.hasMerchantReturnPolicy.merchantReturnDays"]),
    ),
    ("Event", TALK, (False, ["location"])),
    ("Event", TALK | {"location": HALL}, QUALIFIES),
    ("Event", TALK | {"location": [HALL, STREAM]}, QUALIFIES),
    ("Event", TALK | {"location": STREAM}, NOT_SHOWN),
    ("Event", TALK | ONLINE, NOT_SHOWN),
    ("Event", TALK | ONLINE | {"location": HALL}, NOT_SHOWN),
    ("Breadcrumb", trail((1, LINK), (2, {})), QUALIFIES),
    ("Breadcrumb", trail((10, {}), (9, LINK)), QUALIFIES),
    ("Breadcrumb", trail((1, {"item": {"@id": URL, "name": "Home"}}), (2, {})), QUALIFIES),
    ("Breadcrumb", trail((1, {}), (2, {})), (False, ["itemListElement.item"])),
    ("Breadcrumb", trail((1, {}), (2, LINK)), (False, ["itemListElement.item"])),
    ("Breadcrumb", trail((1, {"item": {"name": "Home"}}), (2, LINK)), (False, ["itemListElement.item"])),
    ("Breadcrumb", trail((1, LINK)), NOT_SHOWN),
    ("Job posting", JOB | {"jobLocation": {"address": {"addressCountry": "IE"}}}, QUALIFIES),
    ("Job posting", JOB | {"jobLocation": HALL}, (False, ["jobLocation.address.addressCountry"])),
    ("Job posting", JOB | {"jobLocation": "Cork"}, (False, ["jobLocation.address"])),
    ("Course", COURSE, NOT_SHOWN),
    ("Course", listed(COURSE, 2), NOT_SHOWN),
    ("Course", listed(COURSE, 3), QUALIFIES),
    ("Movie", MOVIE, NOT_SHOWN),
    ("Movie", listed(MOVIE, 2), QUALIFIES),
    ("Dataset", DATASET | {"description": "d" * 49}, (False, ["description"])),
    ("Dataset", DATASET | {"description": "d" * 50}, QUALIFIES),
    ("Dataset", DATASET | {"description": "é" * 5000}, QUALIFIES),
    ("Dataset", DATASET | {"description": "d" * 5001}, (False, ["description"])),
    ("Organization", typed("Organization", telephone="123"), QUALIFIES),
    ("Profile page", typed("Person", jobTitle="Cook"), None),
    ("Profile page", typed("ProfilePage", mainEntity=typed("Person", alternateName="ann")), QUALIFIES),
    ("Profile page", typed("ProfilePage", mainEntity=URL), (False, ["mainEntity"])),
    ("Software app", APP, QUALIFIES),
    ("Software app", APP | typed("VideoGame"), (False, ["type"])),
    ("Software app", APP | typed(["VideoGame", "SoftwareApplication"]), QUALIFIES),
    ("Video", VIDEO | {"hasPart": typed("Clip", name="Ebb", url=URL)}, (True, ["hasPart.startOffset"])),
    ("Recipe", SOUP | {"nutrition": {"calories": "90 calories"}}, (True, ["recipeYield"])),
    ("Q&A", typed("QAPage", mainEntity=QUESTION), QUALIFIES),
    ("Q&A", typed("QAPage", mainEntity=[QUESTION, QUESTION]), (False, ["mainEntity"])),
    ("Q&A", typed("QAPage", mainEntity=typed("Question", name="When?", answerCount=0)), NOT_SHOWN),
    (
        "Q&A",
        typed("QAPage", mainEntity=QUESTION | {"acceptedAnswer": "Now"}),
        (False, ["mainEntity.acceptedAnswer.text"]),
    ),
    ("Discussion forum", POST, QUALIFIES),
    ("Discussion forum", POST | typed("BlogPosting"), None),
]


@pytest.mark.parametrize(("feature", "thing", "verdict"), GUIDES)
def test_what_googles_guides_say(feature, thing, verdict):
    assert verdicts(thing).get(feature) == verdict


def test_a_variant_that_another_page_describes_is_not_judged():
    group = typed("ProductGroup", name="Kettles") | {"@id": "#group"}
    variant = {"isVariantOf": {"@id": "#group"}}
    assert verdicts(group, KETTLE | variant, typed("Product", url=URL) | variant) == dict.fromkeys(
        ("Merchant listing", "Product snippet", "Product variants"), QUALIFIES
    )


def test_what_google_does_not_show_gets_a_note_and_no_error(tmp_path):
    file = tmp_path / "faq.jsonld"
    file.write_text(json.dumps({"@context": "https://schema.org"} | typed("FAQPage", mainEntity=QUESTION)))
    assert [(each.severity, each.message) for each in check(None, file, profile="rich-results")] == [
        ("info", "FAQ: the FAQPage is of a kind that Google no longer shows."),
        ("info", "Qualifies for no rich result. Does not qualify for FAQ."),
    ]


def test_the_shapes_are_whole_and_use_real_terms():
    graph, definitions = profile().shapes.graph, schema_org().definitions
    supplied = {RR[name] for name in (*derived_properties.NAMES, "Described", "noProperty")}
    assert {each for each in graph.objects() if each.startswith("urn:")} - set(graph.subjects()) == supplied
    terms = {f"<{each}>" for each in graph.objects() if each.startswith(SCHEMA.iri)}
    assert terms - definitions.keys() == {SCHEMA("startOffset-input")}


def test_adobes_examples(corpora):
    folder = corpora / "audit" / "rich-results"
    adobe = json.loads((folder / "adobe-verdicts.json").read_text())
    problems = check(None, folder / "gallery", profile="rich-results")
    failing = {each.source.partition("/gallery/")[2] for each in problems if each.severity == "error"}
    theirs = {name for name, issues in adobe.items() if any(each["severity"] == "ERROR" for each in issues)}
    assert (failing & adobe.keys()) ^ theirs == DIFFERENCES.keys()
