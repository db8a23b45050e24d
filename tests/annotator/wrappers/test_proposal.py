import gzip

import pytest

from annotator.editing.parsed_page import ParsedPage, shown_text
from annotator.wrappers.composing import Composer, new_wrapper
from annotator.wrappers.definition import parse_wrapper
from annotator.wrappers.model import Field
from annotator.wrappers.proposal import propose
from annotator.wrappers.records import run_wrapper
from annotator.wrappers.selectors import select_elements
from annotator.writing.names import Declarations
from kb.model.errors import UsageError
from kb.record.documents.entries import Page
from tests.support.annotating import FACULTY_WRAPPER, URL, faculty_page, faculty_records, parsed, schema

PEOPLE = [("Ann", "mosses"), ("Bo", "ferns"), ("Cy", "algae"), ("Di", "oaks")]
MENU = '<ul><li><a href="/">Home</a><li><a href="/about">About</a></ul>'


def each(template, people=PEOPLE):
    return "".join(template.format(name=name, topic=topic) for name, topic in people)


CARD = '<div class="card"><h3>{name}</h3><p><b>Topic:</b> {topic}</p></div>'
LAYOUTS = {
    "table": "<table><tr><th>Name<th>Topic" + each("<tr><td>{name}<td>{topic}") + "</table>",
    "list": "<ul>" + each('<li><b>{name}</b> works on <span class="topic">{topic}</span>') + "</ul>",
    "rows of cards": "".join(
        f'<div class="row">{each(CARD, half)}</div>' for half in (PEOPLE[:2], PEOPLE[2:])
    ),
    "sections": "".join(
        f"<h2>Group</h2><ol>{each('<li><b>{name}</b> <i>{topic}</i>', part)}</ol>"
        for part in (PEOPLE[:1], PEOPLE[1:])
    ),
    "nested groups": "".join(
        f'<section class="batch"><div>{each(CARD, half)}</div></section>' for half in (PEOPLE[:3], PEOPLE[3:])
    ),
    "cards of two classes": f"<div>{each(CARD, PEOPLE[:3])}<div class='ad'><p>Buy</p></div>"
    + each(CARD.replace("card", "wide"), PEOPLE[3:])
    + "</div>",
    "headings": f"<main>{each('<h3>{name}</h3><p>{topic}</p>')}</main>",
}


def proposed(text, first, second):
    return run_wrapper(*wrapper_from(text, first, second)).texts()


def wrapper_from(text, first, second):
    page = parsed(text)
    clicked = [
        next(each for each in reversed(page.elements) if words in shown_text(each))
        for words in (first, second)
    ]
    return parse_wrapper(new_wrapper("list", URL, *propose(page, *clicked))), page


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("clicks", [("Ann", "Cy"), ("oaks", "mosses")])
def test_two_clicks_find_every_record(layout, clicks):
    assert proposed(MENU + LAYOUTS[layout], *clicks) == [
        [f"{URL}#{name.lower()}", name, topic] for name, topic in PEOPLE
    ]


@pytest.mark.parametrize(
    "clicks", [("Adaeze", "Yan Chu"), ("Assistant Professor", "Affiliate"), ("Marsh", "Topic 3")]
)
def test_a_list_like_figure_6_4(clicks):
    assert [row[:3] for row in proposed(faculty_page(), *clicks)] == faculty_records("https://example.org")


@pytest.mark.parametrize("clicks", [("Ann", "Ann"), ("Ann", "mosses"), ("Home", "Ann")])
def test_clicks_that_are_not_two_records_are_refused(clicks):
    with pytest.raises(UsageError, match="same part"):
        proposed(MENU + LAYOUTS["table"], *clicks)


def test_two_clicks_in_one_section_keep_to_it_but_not_to_one_row_of_a_grid():
    assert len(proposed(LAYOUTS["sections"], "Cy", "Di")) == 3
    assert len(proposed(LAYOUTS["rows of cards"], "Cy", "Di")) == 4
    assert len(proposed(LAYOUTS["nested groups"], "Ann", "Bo")) == 4


ITEM = "<b>{name}</b> <i>{topic}</i>"
HEADED = {
    "list": ("<ul>{}</ul>", "<li class='day'><strong>{}</strong>", f"<li>{ITEM}", "{}"),
    "classed list": ("<ul>{}</ul>", "<li>{}", f"<li class='talk'>{ITEM}", "{}"),
    "plain list": ("<ul>{}</ul>", "<li>{}", f"<li>{ITEM}", "{}"),
    "table": ("<table>{}</table>", "<tr><td colspan=2>{}", "<tr><td>{name}<td>{topic}", "{}"),
    "table bodies": ("<table>{}</table>", "<tbody><tr><th colspan=2>{}", "<tr><td>{name}<td>{topic}", "{}"),
    "cards": ("<main>{}</main>", "<h2>{}</h2>", f"<div class='talk'>{ITEM}</div>", "{}"),
    "lists": ("<main>{}</main>", "<h2>{}</h2>", f"<li>{ITEM}", "<ul>{}</ul>"),
    "subheadings": ("<main>{}</main>", "<h2>{}</h2>", "<h3>{name}</h3><p>{topic}</p>", "{}"),
}


@pytest.mark.parametrize("layout", HEADED)
def test_a_heading_is_no_record_but_a_field_of_those_below_it(layout):
    whole, heading, row, group = HEADED[layout]
    days = {"1 May 2027": PEOPLE[:1], "2 May 2027": PEOPLE[1:]}
    text = whole.format(
        "".join(heading.format(day) + group.format(each(row, part)) for day, part in days.items())
    )
    wrapper, page = wrapper_from(f"{MENU}<h2>Programme</h2>{text}", "Ann", "Cy")
    assert [row[1:] for row in run_wrapper(wrapper, page).texts()] == [
        [name, topic, "2027-05-01" if name == "Ann" else "2027-05-02"] for name, topic in PEOPLE
    ]
    assert wrapper.fields[-1].name == "date"


def test_a_row_that_follows_each_record_belongs_to_it():
    text = "<table>" + each("<tr class='story'><td>{name}<tr><td class='about'>{topic}") + "</table>"
    assert [tuple(row[1:]) for row in proposed(text, "Ann", "Bo")] == PEOPLE


def test_fields_are_named_by_what_the_page_calls_them_or_by_their_values():
    rows = "".join(
        f'<li><a href="/tags/all">all</a><h3><a href="/{name}">{name}</a></h3><img data-src="{name}.png" src="x.gif">'
        f'<time datetime="2027-05-0{n}T19:00">soon</time><span class="text-muted mb-2">£{n}.50</span>'
        f'<p class="talk__room-name"><a href="/rooms/{n}">Room {n}</a></p><span itemprop="inLanguage">{topic}</span>'
        for n, (name, topic) in enumerate(PEOPLE, 1)
    )
    wrapper, page = wrapper_from(f"<ul>{rows}</ul>", "Ann", "Bo")
    assert dict(
        zip([item.name for item in wrapper.fields], run_wrapper(wrapper, page).texts()[0], strict=True)
    ) == {
        "key": "https://example.org/Ann",
        "name": "Ann",
        "image": "https://example.org/staff/Ann.png",
        "date": "2027-05-01T19:00:00",
        "price": "£1.50",
        "room-url": "https://example.org/rooms/1",
        "room": "Room 1",
        "in-language": "mosses",
    }


SONGKICK = "second-sample/pages/extruct/maximo-park-gigography-tour-history-past-concerts"


@pytest.mark.parametrize(
    ("name", "clicked", "count", "fields"),
    [
        (SONGKICK, ".event-listings p.artists strong", 50, {"date", "venue", "location", "street-address"}),
        (
            "second-sample/pages/extruct/jsonld-empty-item-test",
            ".listicle-page h4",
            53,
            {"image", "description"},
        ),
        (
            "markup/pages/any23/bbc-news-scotland",
            ".other-top-stories-stories > li > * > a.story",
            13,
            {"description"},
        ),
        ("markup/pages/readability/videos-1", ".c-entry-content > h3", 21, {"description"}),
        (
            "second-sample/pages/trafilatura/pocketpc.ch",
            "#posts a.username strong",
            20,
            {"date", "postcontent"},
        ),
        ("markup/pages/recipe-scrapers/cookpad.com", ".ingredient_row .name", 13, {"ingredient-quantity"}),
    ],
)
def test_two_clicks_on_a_real_list(corpora, name, clicked, count, fields):
    page = ParsedPage(Page(URL, gzip.decompress((corpora / f"{name}.html.gz").read_bytes())))
    parts = select_elements(page.elements[0], clicked)
    for other in (parts[1], parts[-1]):
        wrapper = parse_wrapper(new_wrapper("list", URL, *propose(page, parts[0], other)))
        table = run_wrapper(wrapper, page)
        assert (len(table.rows), len({row[0] for row in table.texts()}), table.warnings) == (count, count, [])
        assert fields <= {item.name for item in wrapper.fields}


def test_changing_a_wrapper_keeps_its_comments_and_its_claims_right():
    composer = Composer("# Staff\n" + FACULTY_WRAPPER)
    composer.set_claim((0, 2), schema("jobTitle").predicate, Declarations())
    composer.add_field(Field(name="name", start="<I>", end="</I>"))
    composer = Composer(composer.text())
    composer.remove_field(1)
    wrapper = parse_wrapper(composer.text())
    assert composer.text().startswith("# Staff\n")
    assert [field.name for field in wrapper.fields] == ["key", "position", "name2"]
    assert [template.arguments for template in wrapper.templates] == [(0,), ("http://cs.example/", 0), (0, 1)]
