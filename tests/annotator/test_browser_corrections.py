"""Correcting a page's own markup, and reading values as a page shows them, in a browser."""

import json
from pathlib import Path

import extruct
from playwright.sync_api import expect

import shoetree
from tests.support.annotating import (
    CLASSES_PAGE,
    URL,
    choose,
    click_element,
    click_text,
    open_url,
    press,
    select_text,
    serving,
)
from tests.support.browser import assert_accessible, browser, page  # noqa: F401
from tests.support.web import serve_site
from workers.loading.files import LocalFile

# ruff: noqa: F811

expect.set_options(timeout=20_000)

SHOP_PAGE = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Supper club</title>
<body style="overflow: hidden"><h1>Supper club</h1>
<p id="advert">Buy our mugs</p>
<img id="dish" alt="" src="data:image/gif;base64,R0lGODlhAQABAAAAACw=" data-src="/dish.jpg">
<p>Friday 11 June 2027, 7:30 pm – 10 pm</p>
<p>Seats are €19<sup>99</sup> each, and children come in Free. We take £ too. All vegetarian.</p>
<div id="cookies" style="position: fixed; inset: 0; background: #eee">We value your privacy.</div></body></html>"""


def open_page(page, start):
    page.goto(start)
    press(page, "Open ann.html")


def correct(page, name, text, which=0):
    page.get_by_role("button", name=f"Edit {name}").nth(which).click()
    page.get_by_label("Value").fill(text)
    press(page, "Change the claim", text)


def scripts_of(file):
    return extruct.extract(file.read_bytes(), syntaxes=["json-ld"])["json-ld"]


def test_a_value_is_corrected_moved_or_deleted_where_it_stands(page, store, file):
    def graph(ingredients, steps, byline):
        recipe = {
            "@type": "Recipe",
            "name": "Soup",
            "author": {"@id": "#ann", "name": byline},
            "recipeIngredient": ingredients,
            "recipeInstructions": [{"@type": "HowToStep", "text": text} for text in steps],
        }
        return {
            "@context": "https://schema.org",
            "@graph": [recipe, {"@id": "#ann", "@type": "Person", "name": "An"}],
        }

    def markup(*parts):
        script = json.dumps(graph(*parts), indent=1)
        return (
            f'<html lang="en"><title>Soup</title><script type="application/ld+json">{script}</script></html>'
        )

    file.write_text(markup(["Salt", "Leek", "Salt", "Oil", "Salt"], ["Chpo", "Boil", "Fry"], "An"))
    with serving(page, store.knowledge, files=(LocalFile(file, URL),)) as start:
        open_page(page, start)
        ingredients = page.locator(".claims > li", has_text="recipe ingredient").locator(".value")
        expect(ingredients).to_contain_text(["Salt", "Leek", "Salt", "Oil", "Salt"])
        correct(page, "recipe ingredient Salt", "Sea salt", which=1)
        correct(page, "text Chpo", "Chop")
        press(page, "Move recipe instructions 3 up", "place 2 of 3")
        press(page, "Move recipe ingredient 4 up", "place 3 of 5")
        page.keyboard.press("Enter")
        expect(page.locator("#status")).to_contain_text("place 2 of 5")
        page.get_by_role("button", name="Delete recipe ingredient Salt").first.dblclick(delay=150)
        press(page, "Add a claim")
        choose(page, "recipe ingredient")
        page.get_by_label("Value").fill("Oil")
        press(page, "Add the claim", "says that already")
        press(page, "Add it again", "Added")
        correct(page, "author An", "Ann")
        expect(page.locator("#status")).to_contain_text("The old value is still in: Person")
        assert_accessible(page)
        press(page, "Save ann.html", "Saved ann.html")
    assert file.read_text() == markup(
        ["Oil", "Leek", "Sea salt", "Salt", "Oil"], ["Chop", "Fry", "Boil"], "Ann"
    )


def test_values_are_taken_as_the_page_shows_them_and_overlays_are_hidden(page, store, file):
    def is_shown(name):
        page.wait_for_selector("#page[data-ready]")
        return page.evaluate("(name) => page.contentDocument.getElementById(name).checkVisibility()", name)

    file.write_text(SHOP_PAGE)
    with serving(page, store.knowledge, files=(LocalFile(file, URL),)) as start:
        open_page(page, start)
        assert not is_shown("cookies")
        press(page, "Hide a part")
        click_text(page, "our mugs")
        page.reload()
        assert not is_shown("advert")
        press(page, "event", "is an event")
        click_element(page, "#dish")
        choose(page, "", "has image https://example.org/dish.jpg")
        select_text(page, "Friday 11 June 2027, 7:30 pm – 10 pm")
        choose(page, "", "end date “2027-06-11T22:00:00”")
        select_text(page, "€19.99")
        choose(page, "", "price “19.99”")
        select_text(page, "Free")
        choose(page, "", "price “0”")
        select_text(page, "£")
        choose(page, "", "currency “GBP”")
        press(page, "Describe something else")
        press(page, "recipe", "is a recipe")
        select_text(page, "vegetarian")
        choose(page, "", "vegetarian diet")
        press(page, "Add a claim")
        choose(page, "diet")
        press(page, "halal diet")
        press(page, "Add the claim", "halal diet")
        press(page, "Show 2 hidden parts")
        assert is_shown("cookies") and is_shown("advert")
        press(page, "Save ann.html", "Saved ann.html")
    event, recipe = scripts_of(file)
    assert (event["image"], event["startDate"]) == ("https://example.org/dish.jpg", "2027-06-11T19:30:00")
    assert [(each["price"], each["priceCurrency"]) for each in event["offers"]] == [
        ("19.99", "EUR"),
        ("0", "GBP"),
    ]
    assert recipe["suitableForDiet"] == [
        {"@id": f"https://schema.org/{name}Diet"} for name in ("Vegetarian", "Halal")
    ]
    assert file.read_text().startswith(SHOP_PAGE.removesuffix("</body></html>"))


def test_a_name_finds_the_instance_of_an_earlier_version(page, store, file):
    pages = Path(shoetree.__file__).parent / "demo_site" / "pages"
    store.load(pages / "ontologies", base="https://example.org/ontologies/")
    store.load(pages / "university" / "index.html", base="https://example.org/university/")
    with serving(page, store.knowledge, files=(LocalFile(file, URL),)) as start:
        open_page(page, start)
        page.get_by_label("Kinds from").select_option(label="university-ont@2.0")
        press(page, "lecturer", "is a lecturer")
        press(page, "Add a claim")
        choose(page, "degree")
        form = page.locator("#popup")
        for label, text in (
            ("degree text", "PhD"),
            ("year", "1999"),
            ("university university", "Alderwick University"),
        ):
            form.get_by_label(label).fill(text)
        expect(form).to_contain_text("Taken as the known https://example.org/university/")
        expect(form.locator(".choice")).to_contain_text(["Alderwick University"])
        press(page, "Add the claim", "Added")
        press(page, "Save ann.html", "Saved ann.html")
    store.load(file, base=URL)
    rows = store.query("University(?x)", "university-ont@2.0")
    assert [str(row[0]) for row in rows] == ["https://example.org/university/"]
    assert 'VERSION="1.0"' not in file.read_text()


def test_a_row_that_is_left_out_after_a_save_leaves_the_store(page, store):
    def dates():
        return sorted(
            str(row[1])[:10] for row in store.query('name(?x, "Yoga"), startDate(?x, ?d)', "schema")
        )

    def update(button):
        press(page, button, "Added")
        press(page, "Save to the store", "Saved in the store")
        page.get_by_role("link", name="Extract a list").click()

    with serve_site({"/": CLASSES_PAGE}) as site, serving(page, store.knowledge) as start:
        open_url(page, start, f"{site.root}/", "Extract a list")
        click_text(page, "Pottery")
        click_text(page, "Chess")
        key = page.get_by_role("group", name="The key")
        key.get_by_label("date").uncheck()
        expect(page.locator("#view")).to_contain_text("3 records share a key")
        key.get_by_label("date").check()
        expect(page.locator("#view")).not_to_contain_text("share a key")
        press(page, "Say what each record is")
        choose(page, "event")
        update("Add them to the page")
        assert dates() == ["2027-06-11", "2027-06-12", "2027-06-13"]
        page.get_by_role("button", name="Leave out record 3").dblclick(delay=150)
        expect(page.locator("#view")).to_contain_text("no longer gives")
        assert_accessible(page)
        update("Update them in the page")
        expect(page.get_by_role("heading", name="4 records")).to_be_visible()
        assert dates() == ["2027-06-11", "2027-06-13"]
        assert store.search("yoga")["total"] == 2
