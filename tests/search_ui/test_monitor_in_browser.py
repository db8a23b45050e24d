"""The crawl monitor and the audit, in Chromium, on one small shop whose crawl has reached its limit."""

import json
import re
from typing import NamedTuple

import pytest
from playwright.sync_api import expect

import shoetree
from crawler import control
from tests.support.browser import assert_accessible
from tests.support.crawling import crawl
from tests.support.serving import served
from tests.support.web import html, serve_site

expect.set_options(timeout=30_000)

HOME = {"@type": "Product", "name": "Kettle", "colr": "red", "offers": {"price": 0, "priceCurrency": "€"}}
QUESTIONS = {"@type": "FAQPage", "name": "Questions"}


def marked(*things, links=()):
    block = json.dumps({"@context": "https://schema.org", "@graph": things})
    return html(links=links, head=f'<script type="application/ld+json">{block}</script>')


class Shop(NamedTuple):
    server: str
    root: str
    name: str


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    pages = {f"/p{number}": html(f"Pan {number}") for number in range(3)}
    pages["/"] = marked(HOME, QUESTIONS, links=pages) + '<a rel="nofollow" href="/cart">Cart</a>'
    with serve_site(pages) as site, shoetree.open(tmp_path_factory.mktemp("shop")) as store:
        crawl(store.knowledge.record, site.root, max_pages=2)
        with served(store) as url:
            yield Shop(url, site.root, site.name)
        control.stop(store.knowledge.record)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def expect_slip(page, label, value, words):
    """The field keeps its value and is described by the slip. The refusal's status is the only console error."""
    field = page.get_by_label(label)
    expect(field).to_have_value(value)
    expect(field).to_have_accessible_description(re.compile(words))
    page.errors[:] = [error for error in page.errors if not re.search("status of 40[04]", error)]


def test_a_site_has_the_problems_that_check_has(page, shop):
    page.goto(f"{shop.server}/crawls")
    page.get_by_role("link", name=shop.name, exact=True).first.click()
    expect(page.locator("#audit")).to_contain_text("4 errors, 2 warnings, 1 note.")
    expect(page.locator(".hit .badge.error")).to_have_count(4)
    assert_accessible(page)
    page.get_by_role("link", name="Check this site").click()
    expect(page.locator(".lead")).to_contain_text("4 errors, 2 warnings, 1 note.")
    page.get_by_role("row", name="FAQ").get_by_role("link").click()
    expect(page.locator("main")).to_contain_text("the FAQPage is of a kind that Google no longer shows")


def test_a_site_that_matches_no_page_has_not_passed(page, shop):
    page.goto(f"{shop.server}/check")
    page.get_by_label("Site").fill("127.0.0.1")
    press(page, "Filter")
    expect_slip(page, "Site", "127.0.0.1", "No page of 127.0.0.1 has been checked")
    expect(page.locator("main")).not_to_contain_text("problems found")
    assert_accessible(page)
    page.get_by_role("link", name=shop.name).click()
    expect(page.locator("h1")).to_have_text(f"Check of {shop.name}")


def test_the_log_says_why_a_page_is_not_stored(page, shop):
    def ask(text):
        page.get_by_label("Site, or a page").fill(text)
        press(page, "Filter")

    page.goto(f"{shop.server}/crawls/log")
    ask(f"{shop.root}/cart")
    expect(page.locator("#verdict")).to_have_text(f"{shop.root}/cart is not stored.")
    expect(page.locator(".url-status")).to_contain_text(f"The link to it on {shop.root}/ is marked nofollow.")
    assert_accessible(page)
    ask("ftp://<b>/")
    expect_slip(page, "Site, or a page", "ftp://<b>/", "'ftp://<b>/' is not an http or https URL")
    ask(f"{shop.name}/p0?utm_source=mail")
    expect(page.locator("#verdict")).to_have_text(f"{shop.root}/p0 is stored.")
    expect(page.locator("tbody tr")).to_have_count(1)


def test_slips_in_the_crawl_form_are_beside_their_fields(page, shop):
    page.goto(f"{shop.server}/crawls")
    page.get_by_label("Start from").fill(shop.root)
    page.get_by_text("Limits").click()
    typed = {"Most pages": "1,000", "Most links deep": "-1", "Seconds between": "30 min", "Only URLs": "shop"}
    for label, text in typed.items():
        page.get_by_label(label).press_sequentially(text)
    page.get_by_label("Fetch stored pages again").check()
    press(page, "Start a crawl")
    expect_slip(page, "Seconds between", "30 min", "Give a number of seconds")
    expect_slip(page, "Most links deep", "-1", "Give a whole number, 0 or more")
    expect_slip(page, "Only URLs", "shop", "not an http or https URL")
    expect_slip(page, "Most pages", "1,000", "^$")
    expect_slip(page, "Start from", shop.root, "^$")
    expect(page.get_by_label("Fetch stored pages again")).to_be_checked()
    expect(page.locator(".crawl")).to_have_count(1)
    assert_accessible(page)


def test_a_crawl_at_its_limit_goes_on(page, shop):
    pages = page.locator(".stats dd").first
    page.goto(f"{shop.server}/crawls")
    expect(page.locator(".state")).to_have_text("reached its limit")
    page.get_by_label("New page limit").fill("2")
    press(page, "Go on")
    expect_slip(page, "New page limit", "2", "3 or more")
    expect(page.get_by_label("Most pages")).to_have_value("")
    page.get_by_label("New page limit").fill("3")
    press(page, "Go on")
    expect(page.get_by_label("New page limit")).to_have_value("6")
    expect(pages).to_have_text("3")
    page.get_by_label("New page limit").fill("")
    press(page, "Go on")
    expect(page.locator(".state")).to_have_text("finished")
    expect(pages).to_have_text("4")
    expect(page.locator(".crawl")).to_have_count(1)
