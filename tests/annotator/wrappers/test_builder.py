import json

import pytest

from annotator.editing.parsed_page import shown_text
from annotator.wrappers.definition import parse_wrapper
from annotator.wrappers.records import run_wrapper
from kb.model.terms import local_name
from tests.support.annotating import CLASSES_PAGE, URL, gigs_page, parsed, schema

ADVERTS = "".join(
    f'<li class="paid"><a href="/{name}">{name}</a> <em>£1</em></li>' for name in ("Hats", "Maps")
)


class Builder:
    def __init__(self, annotator, text):
        self.annotator, self.elements = annotator, parsed(text).elements

    def number(self, words):
        return max(number for number, each in enumerate(self.elements) if words in shown_text(each))

    def act(self, action, **details):
        self.state = self.annotator.post("/wrapper", action=action, **details)["state"]
        assert not self.state["problem"]
        return self.state

    def offered(self, words):
        return self.annotator.post("/wrapper/choices", element=self.number(words))["choices"]

    def click(self, words, label):
        [choice] = [each for each in self.offered(words) if label in each["label"]]
        return self.act(**choice)

    def column(self, name):
        place = [field["name"] for field in self.state["fields"]].index(name)
        return [row[place] for row in self.state["rows"]]


@pytest.fixture
def build(open_file, file):
    def started(text, first="Ana Sousa", second="Lock Keepers"):
        file.write_text(text)
        builder = Builder(open_file(), text)
        builder.act("propose", first=builder.number(first), second=builder.number(second))
        return builder

    return started


def test_a_click_leaves_out_a_row_or_its_kind_and_takes_it_in_again(build):
    builder = build(gigs_page().replace("</ul>", f"{ADVERTS}</ul>"))
    assert (builder.state["count"], len(builder.state["left_out"])) == (7, 3)
    assert builder.click("Hats", "all 2 rows like it")["count"] == 5
    assert not any("like it" in each["label"] for each in builder.offered("Tidewater"))
    assert '[[omit]]\nkey = "/gigs/tidewater"' in builder.click("Tidewater", "Not a record")["text"]
    assert builder.column("name") == [
        "Ana Sousa Trio",
        "The Lock Keepers",
        "Quay Street Choir",
        "Riverside Quartet",
    ]
    assert builder.click("Tidewater", "A record too")["count"] == 5
    assert builder.click("Maps", "A record too")["count"] == 7


def test_a_row_is_left_out_by_its_whole_key_or_what_else_sets_it_apart(build):
    rows = [
        ("/1", "Ann"),
        ("/1", "Ann Lee"),
        ("/10", "Ann"),
        ("/2", "Bo"),
        ("/3", "Cy"),
        ("/4", "Di"),
        ("/4", "Di"),
    ]
    rows += [(f"/x{number}", f"X{number}") for number in range(20)]
    builder = build("<ul>" + "".join(f'<li><a href="{key}">{name}</a>' for key, name in rows), "Bo", "Cy")
    builder.act("leave-out", row=0)
    assert builder.column("name")[:3] == ["Ann Lee", "Ann", "Bo"]
    builder.act("leave-out", row=2)
    assert parse_wrapper(builder.state["text"]).omissions == [{"key": "/1", "name": "Ann"}, {"key": "/2"}]
    later = parsed('<ul><li><a href="/20">Bo Tran</a><li><a href="https://example.org/2">Renamed</a>')
    assert run_wrapper(parse_wrapper(builder.state["text"]), later).texts() == [
        ["https://example.org/20", "Bo Tran"]
    ]
    assert "2 of 25" in builder.annotator.post("/wrapper", action="leave-out", row=3)["message"]
    builder.annotator.post("/wrapper", action="leave-out", row=23, status=400)


def test_rows_of_one_name_stay_apart_and_the_key_can_be_chosen(build):
    builder = build(CLASSES_PAGE, "Pottery", "Chess")
    assert (builder.state["key"], builder.state["warnings"]) == (["name", "date"], [])
    assert builder.column("key")[0] == f"{URL}#yoga-11-june-2027"
    builder.act("set-class", term=schema("Event").predicate)
    builder.act("leave-out", row=0)
    for fields, keys in ((["name"], 3), (["room"], 2), (["room", "name"], 4), (["name", "date"], 4)):
        builder.act("set-key", fields=fields)
        assert (builder.state["count"], len(set(builder.column("key")))) == (4, keys)
        assert builder.column("name") == ["Pottery", "Yoga", "Chess", "Yoga"]
    for refused in ({"action": "set-key", "fields": []}, {"action": "remove-field", "field": 1}):
        assert "key" in builder.annotator.post("/wrapper", status=400, **refused)["error"]


def test_an_omission_matches_in_any_case_and_spelling_of_accents():
    wrapper = 'record.css = "li"\nfields = [{ name = "name" }]\nomit = [{ name = "CAFE\u0301  noir" }]'
    table = run_wrapper(parse_wrapper(wrapper), parsed("<li>Café noir<li>Café noir, large"))
    assert table.texts() == [["Café noir, large"]]


def test_a_price_that_happens_to_differ_is_not_the_key(build):
    rows = ("Yoga<td>Hall<td>£5", "Yoga<td>Studio<td>£6", "Chess<td>Hall<td>£7", "Judo<td>Hall<td>£8")
    builder = build("<table><tr><td>" + "<tr><td>".join(rows) + "</table>", "Chess", "Judo")
    assert builder.column("key")[:2] == [f"{URL}#yoga-hall", f"{URL}#yoga-studio"]


def test_a_link_stays_a_field_when_it_is_no_longer_the_key(build):
    builder = build(gigs_page())
    builder.act("leave-out", row=1)
    links = builder.column("key")
    builder.act("set-key", fields=["name"])
    assert (builder.column("key")[0], builder.column("link")) == (f"{URL}#ana-sousa-trio", links)
    builder.act("set-key", fields=["link"])
    assert builder.column("key") == links
    assert builder.click("Lock Keepers", "A record too")["count"] == 5


@pytest.mark.parametrize("saves", [(), ("save",)])
def test_adding_again_withdraws_what_the_wrapper_no_longer_gives(build, file, saves):
    own = '{"@context": "https://schema.org", "@id": "/gigs/lock", "description": "Our own words"}'
    staff = '<ol><li><a href="/ann">Ann</a><li><a href="/bo">Bo</a></ol>'
    builder = build(
        gigs_page().replace("</body>", f'{staff}<script type="application/ld+json">{own}</script></body>')
    )
    annotator = builder.annotator

    def adopt():
        builder.act("adopt")
        for action in saves:
            annotator.act(action)
        return "\n".join(annotator.english())

    builder.act("set-class", term=schema("Event").predicate)
    first = adopt()
    assert adopt() == first
    [name] = (
        claim
        for each in annotator.get().json["instances"]
        for claim in each["claims"]
        if claim["arguments"][-1]["text"] == "Tidewater Band"
    )
    annotator.claim(schema("name"), name["arguments"][0]["term"], "The Tidewaters", replaces=name["id"])
    assert builder.act("leave-out", row=1)["outdated"] > 0
    said = adopt()
    assert "Lock Keepers" not in said and "12.50" not in said and "Tidewater Band" not in said
    assert "Our own words" in said and "The Tidewaters" in said and "Ana Sousa Trio" in said
    builder.act("propose", first=builder.number("Bo"), second=builder.number("Bo") - 2)
    builder.act("set-class", term=schema("Person").predicate)
    assert set(adopt().splitlines()) > {*said.splitlines(), "Bo is a person."}


def test_prices_and_pictures_are_read_as_they_are_shown(build):
    rows = (("Hat", "€19<sup>99</sup>"), ("Map", "€1.299<sup>50</sup>"), ("Pin", "Free"))
    items = "".join(
        f'<li><a href="/{name}">{name}</a> <img src="/blank.gif" srcset="/{name}.jpg 2x">'
        f' <em class="price">{price}</em>'
        for name, price in rows
    )
    builder = build(f"<ul>{items}</ul>", "Hat", "Map")
    builder.act("set-class", term=schema("Product").predicate)
    assert (builder.column("price"), builder.column("currency")) == (
        ["19.99", "1299.50", "0"],
        ["EUR", "EUR", ""],
    )
    assert builder.column("image")[0] == "https://example.org/Hat.jpg"
    assert builder.state["warnings"] == []


def test_indented_replies_are_taken_in_with_a_click(build):
    ann, bo, cy, di = (
        f'<article class="comment"><b>{name}</b></article>' for name in ("Ann", "Bo", "Cy", "Di")
    )
    builder = build(f"<section>{ann}<div>{bo}<div>{cy}</div></div>{di}</section>", "Ann", "Di")
    builder.click("Bo", "A record too")
    assert builder.column("name") == ["Ann", "Bo", "Cy", "Di"]


def test_a_clicked_heading_becomes_a_field(build):
    builder = build(gigs_page())
    builder.act("remove-field", field=len(builder.state["fields"]) - 1)
    builder.click("Saturday", "heading")
    assert [date[-2:] for date in builder.column("date")] == ["11", "11", "12", "12", "13"]
    builder.click("River Festival", "heading")
    assert set(builder.column("heading")) == {"River Festival"}


def test_the_location_beside_a_venue_is_its_town(build):
    rows = (("Ana Sousa", "Bath", "Old Mill"), ("Lock Keepers", "Bristol", "Harbour Hall"))
    row = '<li><b>{}</b> <i class="location">{}</i> <i class="venue">{}</i>'
    state = build("".join(row.format(*each) for each in rows)).act(
        "set-class", term=schema("Event").predicate
    )
    place = json.loads(state["markup"])[0]["location"]
    assert (place["name"], place["address"]["addressLocality"]) == ("Old Mill", "Bath")


def test_a_venue_and_a_price_become_a_place_and_an_offer(build):
    builder = build(gigs_page())
    state = builder.act("set-class", term=schema("Event").predicate)
    chosen = {
        field["name"]: local_name(option["term"])
        for field in state["fields"]
        for option in field["options"]
        if option["chosen"]
    }
    assert chosen == {
        "name": "name",
        "venue": "location",
        "price": "price",
        "date": "startDate",
        "currency": "priceCurrency",
    }
    key = "https://example.org/gigs/lock"
    assert json.loads(state["markup"])[1] == {
        "@context": "https://schema.org",
        "@id": key,
        "@type": "Event",
        "name": "The Lock Keepers",
        "location": {"@id": f"{key}#location", "@type": "Place", "name": "Old Mill"},
        "offers": {"@id": f"{key}#offers", "@type": "Offer", "price": "12.50", "priceCurrency": "GBP"},
        "startDate": "2027-06-11",
    }
    for field in (1, 2):
        state = builder.act("set-property", field=field, term=schema("performer").predicate)
    assert [each["name"] for each in json.loads(state["markup"])[1]["performer"]] == [
        "The Lock Keepers",
        "Old Mill",
    ]
