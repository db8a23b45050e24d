"""The annotator as people use it."""

import json
import re

import extruct
import pytest
from playwright.sync_api import expect

import shoetree
from tests.support.annotating import (
    EVENT_PAGE,
    ONTOLOGY,
    PLAIN_PAGE,
    URL,
    annotating,
    choose,
    click_text,
    faculty_page,
    faculty_records,
    open_url,
    press,
    select_text,
    serving,
)
from tests.support.browser import assert_accessible, browser, page  # noqa: F401
from tests.support.web import Answer, serve_site
from workers.loading.files import LocalFile

# ruff: noqa: F811

expect.set_options(timeout=20_000)


def test_a_first_visit_with_an_empty_store(page, file, tmp_path):
    with annotating(tmp_path, file.name, "--base", URL) as url:
        page.goto(url)
        expect(page.get_by_label("Its name")).to_have_value("Ann Lee")
        assert_accessible(page)
        press(page, "person", "Ann Lee is a person")
        press(page, "Add as email", "ann@example.org")
        select_text(page, "Bo Tran")
        expect(page.locator("#popup")).to_contain_text("as a new person")
        page.emulate_media(color_scheme="dark")
        assert_accessible(page)
        choose(page, "colleague", "Ann Lee has colleague Bo Tran")
        page.reload()
        press(page, "Save ann.html", "Saved ann.html")
        page.close()
    assert extruct.extract(file.read_bytes(), syntaxes=["json-ld"])["json-ld"] == [
        {
            "@context": "https://schema.org",
            "@id": URL,
            "@type": "Person",
            "name": "Ann Lee",
            "email": "ann@example.org",
            "colleague": {"@id": f"{URL}#bo-tran", "@type": "Person", "name": "Bo Tran"},
        },
    ]


def test_an_event_is_marked_up_until_it_qualifies(page, store, file):
    file.write_text(EVENT_PAGE)
    with serving(page, store.knowledge, files=(LocalFile(file, URL),)) as start:
        page.goto(start)
        press(page, "Open ann.html")
        press(page, "event", "is an event")
        needs = page.get_by_role("list", name="Needs")
        expect(needs.get_by_role("button")).to_have_text(["location", "start date"])
        click_text(page, "Ana Sousa")
        choose(page, "performer", "has performer Ana Sousa Trio")
        press(page, "change the kind of Ana Sousa Trio")
        choose(page, "music group", "Ana Sousa Trio is a music group")
        select_text(page, "Harbour Hall")
        choose(page, "venue", "has location Harbour Hall")
        select_text(page, "12 June 2027")
        choose(page, "start", "2027-06-12")
        select_text(page, "7:30 pm")
        choose(page, "", "Changed: Jazz by the River has start date “2027-06-12T19:30:00”")
        select_text(page, "10pm")
        choose(page, "", "end date “2027-06-12T22:00:00”")
        press(page, "Add location › address")
        expect(page.get_by_label("Value")).to_be_visible()
        select_text(page, "14 Quay Street")
        expect(page.locator("#popup")).to_contain_text("as a new postal address")
        press(page, "Add the claim", "Harbour Hall has address 14 Quay Street")
        select_text(page, "Bristol")
        choose(page, "city", "Bristol")
        press(page, "Add as price", "18")
        expect(page.locator("#rich-results")).to_contain_text("qualifies")
        expect(page.locator(".instance")).to_have_count(1)
        tinted = "[...page.contentWindow.CSS.highlights.get('claimed')].map(String)"
        assert set(page.evaluate(tinted)) == {
            *("Jazz by the River", "Ana Sousa Trio", "Harbour Hall", "14 Quay Street", "Bristol"),
            *("12 June 2027, 7:30 pm", "12 June 2027", "10pm", "£18"),
        }
        assert_accessible(page)
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        press(page, "Save ann.html", "Saved ann.html")
    [event] = extruct.extract(file.read_bytes(), syntaxes=["json-ld"])["json-ld"]
    assert event["performer"] == {
        "@id": "https://example.org/bands/ana-sousa",
        "@type": "MusicGroup",
        "name": "Ana Sousa Trio",
    }
    assert event["location"] == {
        "@id": f"{URL}#harbour-hall",
        "@type": "Place",
        "name": "Harbour Hall",
        "address": {
            "@id": f"{URL}#address",
            "@type": "PostalAddress",
            "streetAddress": "14 Quay Street",
            "addressLocality": "Bristol",
        },
    }
    assert (event["offers"]["price"], event["offers"]["priceCurrency"]) == ("18", "GBP")


@pytest.mark.parametrize(("syntax", "sign"), [("SHOE (HTML)", b"<INSTANCE"), ("JSON-LD", b"ld+json")])
def test_tag_save_crawl_and_find_by_an_inferred_class(page, store, file, tmp_path, syntax, sign):
    pages = {"/campus.html": ONTOLOGY, "/ann.html": lambda _: file.read_bytes()}
    with serve_site(pages) as site, serving(page, store.knowledge, files=(LocalFile(file, None),)) as start:
        page.goto(start)
        press(page, "Open ann.html")
        page.get_by_text("Use another ontology").click()
        page.get_by_label("The URL of an ontology").fill(f"{site.root}/campus.html")
        press(page, "Fetch", "Using campus-ont@1.0")
        press(page, "professor", "Ann Lee is a professor")
        select_text(page, "alpine mosses")
        choose(page, "interest", "alpine mosses")
        select_text(page, "3 March 2019")
        expect(page.locator("#popup .choice").first).to_contain_text("as the date 2019-03-03")
        choose(page, "", "appointed")
        page.get_by_label("Write as").select_option(label=syntax)
        press(page, "Save ann.html", "Saved ann.html")
        assert sign in file.read_bytes()
        with shoetree.open(tmp_path / "crawled") as other:
            # SHOE leads the crawler to its ontology; JSON-LD has no way to.
            other.crawl(
                [f"{site.root}/ann.html", *([f"{site.root}/campus.html"] if b"json" in sign else [])], depth=0
            )
            query = 'Person(?x), interest(?x, "alpine mosses"), appointed(?x, ?d)'
            assert [str(row[0]) for row in other.query(query, "campus-ont")] == [f"{site.root}/ann.html"]
        press(page, "Delete it", "Deleted Ann Lee")
        press(page, "Save ann.html", "Saved ann.html")
    assert file.read_bytes() == PLAIN_PAGE.encode()


def test_forms_views_and_undo(page, campus_store, file):
    with serving(page, campus_store.knowledge, files=(LocalFile(file, URL),)) as start:
        page.goto(start)
        assert_accessible(page)
        press(page, "Open ann.html")
        page.get_by_label("Or search for another kind").fill("prof")
        press(page, "professor", "is a professor")
        click_text(page, "Department of Botany")
        choose(page, "head", "Ann Lee is head of Department of Botany")
        press(page, "Add a claim")
        choose(page, "degree")
        expect(page.get_by_label("year")).to_be_visible()
        select_text(page, "alpine")
        expect(page.locator("#popup").get_by_label("title")).to_have_value("alpine")
        page.get_by_label("year").fill("soon")
        expect(page.locator("#popup")).to_contain_text("“soon” is not a number")
        assert_accessible(page)
        page.get_by_label("year").fill("1999")
        page.locator("#popup").get_by_label("title").fill('<b>"PhD"</b>')
        press(page, "Add the claim", "degree")
        press(page, "Edit degree")
        page.get_by_label("year").fill("2001")
        press(page, "Change the claim", "Changed")
        expect(page.locator(".claims")).to_contain_text('<b>"PhD"</b>, 2001')
        press(page, "Undo", "Undone")
        expect(page.locator(".claims")).to_contain_text('<b>"PhD"</b>, 1999')
        press(page, "Add a claim")
        choose(page, "member")
        page.get_by_label("Value").fill("botan")
        page.locator("#popup .choice", has_text="Department of Botany").click()
        press(page, "Add the claim", "Department of Botany has member Ann Lee")
        for tab, text in [
            ("English", "Ann Lee is a professor."),
            ("Logic", f"Professor(<{URL}>)"),
            ("Source", '+   <CATEGORY NAME="campus.Professor">'),
            ("What follows", "Ann Lee is a chair."),
        ]:
            page.get_by_role("tab", name=tab).click()
            expect(page.locator("#view")).to_contain_text(text)
        assert_accessible(page)
        page.get_by_text("More", exact=True).click()
        with page.expect_download() as download:
            press(page, "Download a separate page")
        assert download.value.suggested_filename == "ann-claims.html"
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_page_runs_no_script_and_loads_nothing_until_asked(page, store):
    hostile = """<html><head><title>Busy</title><meta http-equiv="refresh" content="0; url=/refresh">
        <link rel="stylesheet" href="/style.css"><link rel="preload" as="image" href="/preload">
        <style>@import "/import.css"; body { background: url(/background.png) }</style>
        <script src="/script.js"></script><script>parent.document.title = "ran"</script></head>
        <body onload="fetch('/onload')"><h1 onclick="fetch('/click')">Busy</h1>
        <img src="/image.png" srcset="/big.png 2x">
        <iframe src="/frame"></iframe><object data="/object"></object><video poster="/poster" src="/video"></video>
        <svg><image href="/svg.png"/></svg><form action="/form"><button>Send</button></form><a href="/away">Away</a>"""
    pages = {"/": hostile, "/*": Answer("", "text/css")}
    with serve_site(pages) as site, serving(page, store.knowledge) as start:
        open_url(page, start, f"{site.root}/")
        for text in ("Busy", "Send", "Away"):
            click_text(page, text)
        expect(page.locator("#popup")).to_contain_text("It has a web address")
        assert site.paths == ["/"]
        assert page.title().startswith("Busy")
        page.keyboard.press("Escape")
        page.get_by_label("Load images").check()
        page.wait_for_selector("#page[data-ready]")
        assert sorted(site.paths) == ["/", "/big.png", "/style.css"]


def test_two_clicks_give_the_records_of_figure_5_4(page, campus_store, cli, tmp_path):
    with (
        serve_site({"/faculty.html": faculty_page()}) as site,
        serving(page, campus_store.knowledge) as start,
    ):
        open_url(page, start, f"{site.root}/faculty.html", "Extract a list")
        click_text(page, "Adaeze")
        expect(page.locator("#view")).to_contain_text("Now click")
        click_text(page, "Wilma")
        press(page, "Remove the field research-interests")
        expect(page.locator("thead th")).to_have_count(3)
        rows = [row.locator("td").all_text_contents() for row in page.locator("tbody tr").all()]
        assert rows == faculty_records(site.root)
        press(page, "Say what each record is")
        choose(page, "faculty")
        expect(page.locator("#markup")).to_contain_text('<CATEGORY NAME="campus.Faculty">')
        select_text(page, "Topic 0")
        page.get_by_label("What the field text2 means").select_option(label="interest")
        expect(page.locator("#markup")).to_contain_text('VALUE="Topic 4"')
        click_text(page, "Yan Chu")
        press(page, "Not a record", "Left out 1 of 5")
        expect(page.get_by_role("heading", name="4 records")).to_be_visible()
        click_text(page, "Yan Chu")
        press(page, "A record too", "finds 5")
        page.get_by_text("The wrapper as text").click()
        assert_accessible(page)
        with page.expect_download() as download:
            press(page, "Download the wrapper")
        download.value.save_as(tmp_path / "faculty.toml")
        records = json.loads(
            cli("wrap", "faculty.toml", f"{site.root}/faculty.html", "--format", "json").stdout
        )
        assert [list(record.values())[:3] for record in records] == rows
        page.locator("#text").fill(page.input_value("#text").replace("dl > dt", "ul > li"))
        expect(page.get_by_role("alert")).to_contain_text("does not match")
        press(page, "Undo")
        press(page, "Add them to the page")
        expect(page.locator("#saved")).to_have_text(re.compile("15 changes"))
