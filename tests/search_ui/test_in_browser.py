"""The site as visitors use it, in Chromium: on the demo site, on real pages, and on hostile ones."""

import re
import time

import pytest
from playwright.sync_api import expect

from crawler import control
from shoetree.demo_site.examples import EXAMPLES
from tests.support.browser import assert_accessible
from tests.support.knowledge import load, put
from tests.support.serving import served
from tests.support.web import html, serve_site

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def demo(demo_store):
    with served(demo_store, examples=EXAMPLES) as url:
        yield url


@pytest.fixture(scope="module")
def real(real_store):
    with served(real_store) as url:
        yield url


def ask(page, words):
    page.get_by_role("combobox", name="Search").fill(words)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def follow(within, name):
    with getattr(within, "page", within).expect_navigation():
        within.get_by_role("link", name=name).first.click()


def press(within, name):
    with getattr(within, "page", within).expect_navigation():
        within.get_by_role("button", name=name, exact=True).first.click()


def choose(page, name, label):
    with page.expect_navigation():
        page.locator(f"select[name={name}]").select_option(label=label)


def total(page):
    return int(page.locator("#total").inner_text().split()[0].replace(",", ""))


def test_words_become_chips_by_keyboard(page, demo):
    page.goto(demo)
    assert_accessible(page)
    page.keyboard.type("faculty member of alderwick u")
    expect(page.locator("#suggestions li")).to_have_text([re.compile("Alderwick University")])
    assert_accessible(page)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator(".chips .chip")).to_contain_text(["Faculty", "Member of: Alderwick University"])
    assert total(page) == 5
    assert_accessible(page)
    follow(page, "Remove Member of")
    assert total(page) == 6
    page.go_back()
    assert total(page) == 5


def test_a_word_means_what_the_perspective_says(page, demo):
    page.goto(f"{demo}/?q=chair")
    follow(page.locator(".readings"), "Chair (university-ont)")
    assert total(page) == 2
    page.goto(f"{demo}/?q=faculty")
    choose(page, "perspective", "university-ont@1.0")
    assert total(page) == 3
    choose(page, "perspective", "furniture-ont@1.0")
    ask(page, "chair")
    expect(page.locator(".hit h2")).to_contain_text(["Chair"] * 3)


def test_facets_one_step_away_on_a_dark_phone(page, demo):
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{demo}/?type=Product&perspective=schema")
    page.get_by_text("Filters", exact=True).click()
    assert_accessible(page)
    prices = page.get_by_role("region", name="Price", exact=True)
    prices.get_by_label("up to").fill("100")
    press(prices, "Go")
    expect(page.locator(".hit h2")).to_have_text(["Dairy Stool"])
    follow(page, "Dairy Stool")
    expect(page.locator(".part", has_text="GBP")).to_contain_text("75")
    for url in (
        page.url,
        demo,
        f"{demo}/paths",
        f"{demo}/console",
        f"{demo}/crawls",
        f"{demo}/?example=1&view=table",
    ):
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), url


def test_query_by_example(page, demo):
    page.goto(f"{demo}/?perspective=university-ont")
    follow(page, "Query by example")
    with page.expect_navigation():
        page.locator("select[name=type]").select_option("Faculty")
    page.get_by_role("group", name="Advises", exact=True).get_by_label("Show").check()
    page.get_by_role("textbox", name="Member of", exact=True).fill("COMPUT")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    names = page.locator("tbody th a")
    follow(page.locator("thead"), "Name")
    expect(names).to_have_text(["Marisol Quennell", "Tobias Okonkwo", "Wren Castellano"])
    press(page.get_by_role("group", name="Research interest"), "Find")
    expect(page.locator(".values .option")).to_have_count(3)
    assert_accessible(page)
    follow(page, "Add Caspian Mbeki to query")
    expect(names).to_have_text(["Marisol Quennell"])
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert "Caspian Mbeki" in download.value.path().read_text("utf-8")
    assert "%22faculty%22" in page.get_by_role("link", name="Search the web").get_attribute("href")
    follow(page, "Show as SPARQL")
    expect(page.locator("tbody")).to_contain_text("Marisol Quennell")


def test_an_entity_explains_itself(page, demo):
    page.goto(f"{demo}/?q=imogen+thakeray")
    expect(page.locator(".hit h2").first.locator("mark")).to_have_text(["Imogen", "Thackeray"])
    follow(page, "Imogen Thackeray")
    inferred = page.locator(".facts li", has_text="Alderwick University")
    inferred.get_by_role("link", name="why?").click()
    expect(inferred.locator(".proof")).to_contain_text(re.compile("stated by.*botany.html", re.DOTALL))
    assert_accessible(page)
    follow(page.locator(".diagram"), "Department of Botany")
    expect(page.get_by_role("region", name="What links here")).to_contain_text("Imogen Thackeray")


def test_the_path_analyzer(page, demo):
    page.goto(f"{demo}/?perspective=food-ont")
    follow(page, "Paths")
    choose(page, "source", "Milk")
    choose(page, "process", "Fermentation")
    choose(page, "product", "Animal feed")
    expect(page.locator(".pathways li")).to_have_text(
        [re.compile("Milk → .*Cheesemaking → Whey → .*Pig feed")]
    )
    assert_accessible(page)
    follow(page.locator(".diagram"), "Whey")
    expect(page.locator("h1")).to_have_text("Whey")


def test_the_console(page, demo):
    page.goto(f"{demo}/console")
    follow(page, EXAMPLES[0].title)
    expect(page.locator("tbody tr")).to_have_count(2)
    assert_accessible(page)
    page.get_by_label("Stated facts only").check()
    page.get_by_label("Query").fill('ASK { ?who a :Chair ; :name "Imogen Thackeray" }')
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("heading", name="No", exact=True)).to_be_visible()


def test_real_recipes(page, real):
    page.goto(real)
    page.keyboard.type("crepe savoy")
    page.get_by_role("option", name="Crêpe savoyarde").first.click()
    expect(page.locator("h1")).to_have_text("Crêpe savoyarde")
    page.locator("aside li", has_text="Creative work").get_by_role("link", name="why?").click()
    expect(page.locator(".proof")).to_contain_text("atelierdeschefs")
    assert_accessible(page)
    follow(page, "Search")
    ask(page, "chiken recipes")
    expect(page.locator(".chips .chip")).to_contain_text(["Recipe", "chiken"])
    expect(page.locator(".hit mark").first).to_have_text(re.compile("chicken", re.IGNORECASE))
    choose(page, "perspective", "schema")
    follow(page, "Remove “chiken”")
    assert_accessible(page)
    option = page.get_by_role("region", name="Rating", exact=True).locator(".option").last
    promised = int(option.locator(".count").inner_text())
    follow(option.locator(".."), option.inner_text().split("\n")[0])
    assert total(page) == promised


def test_a_question_on_real_pages_on_a_phone_and_what_its_results_share(page, real):
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto(real)
    ask(page, "chicken recipes under 2 hours without olives")
    expect(page.locator(".chips .chip")).to_contain_text(
        ["Recipe", "up to 2 h", "without “olives”", "chicken"]
    )
    expect(page.locator(".hit h2").first).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert_accessible(page)
    for tick in page.locator(".pick input").all()[:2]:
        tick.check()
    press(page, "What do these share?")
    assert_accessible(page)
    follow(page.get_by_role("list", name="What they share"), re.compile(r"^Recipe \("))
    follow(page.locator(".hit h2").first, re.compile("."))
    expect(page.get_by_role("region", name="Ingredients")).to_be_visible()
    expect(page.locator(".facts").first).to_be_hidden()
    page.get_by_text("All facts, with their sources").click()
    expect(page.locator(".facts .note").first).to_be_visible()


def test_real_pages_by_example_by_path_and_by_site(page, real):
    page.goto(f"{real}/?type=Recipe&example=1")
    recipes = total(page)
    page.get_by_role("group", name="Nutrition › calories").get_by_label("Show").check()
    press(page.get_by_role("group", name="Recipe cuisine"), "Find")
    assert total(page) == recipes
    assert_accessible(page)
    follow(page.locator(".values"), re.compile("."))
    found = total(page)
    assert 0 < found < recipes
    follow(page, "Show as SPARQL")
    expect(page.locator("tbody tr")).to_have_count(found)
    follow(page, "Paths")
    choose(page, "input", "Performer")
    choose(page, "output", "Location")
    assert page.locator(".diagram .process").count() > 1
    follow(page, "Crawls")
    follow(page.locator("#sites"), re.compile("."))
    follow(page.get_by_role("region", name="Types"), re.compile("."))
    assert total(page) == page.locator(".hit").count() > 0
    assert_accessible(page)


def test_hostile_text_stays_text_and_contradictions_show(page, store):
    name = "<svg onerror=alert(1)></title><script>alert(2)</script>"
    load(store, "good:Cat owl:disjointWith good:Dog .")
    facts = (
        f'a good:Cat, good:Dog ; schema:name "{name}" ; schema:url <javascript:alert(4)> ; good:likes good:b'
    )
    put(store, "https://evil.example/", f"<javascript:alert(3)> {facts} .")
    with served(store) as url:
        page.goto(url)
        page.keyboard.type("onerr")
        expect(page.locator("#suggestions")).to_contain_text(name)
        ask(page, "alert")
        expect(page.locator(".hit h2")).to_have_text(name)
        follow(page.locator(".hit"), "onerror")
        expect(page.locator("h1")).to_have_text(name)
        expect(page.locator(".contradiction")).to_contain_text("evil.example")
        expect(page.locator("aside")).to_contain_text("javascript:alert(3)")
        assert page.locator("a[href^=javascript], main [onerror], main script").count() == 0
        assert_accessible(page)


def test_an_empty_store_starts_a_crawl_that_can_be_paused(page, store):
    def endless(request):
        time.sleep(0.05)
        number = int(request.path[2:])
        return html(
            f"Lantern {number}", [f"/p{number + 1}"], head='<script type="application/ld+json">{</script>'
        )

    with serve_site({"/p*": endless}) as site, served(store) as url:
        try:
            page.goto(url)
            page.get_by_label("Start from").fill(f"{site.root}/p0")
            press(page, "Start a crawl")
            expect(page.locator(".stats dd").first).not_to_have_text("0")
            press(page, "Pause")
            expect(page.locator(".state")).to_have_text("paused")
            assert_accessible(page)
            before = page.locator(".stats dd").first.inner_text()
            press(page, "Resume")
            expect(page.locator(".stats dd").first).not_to_have_text(before)
            press(page, "Stop")
            expect(page.locator(".state")).to_have_text("interrupted")
        finally:
            control.stop(store.knowledge.record)
        follow(page, "The whole log")
        expect(page.locator("tbody")).to_contain_text("stored")
        page.go_back()
        follow(page.locator("#sites"), site.name)
        follow(page.get_by_role("region", name="Problems"), "error")
        expect(page.locator(".hit").first).to_contain_text("Line 1")
        follow(page, "Search this site")
        ask(page, "lantern 0")
        expect(page.locator(".hit h2").first).to_have_text("Lantern 0")
