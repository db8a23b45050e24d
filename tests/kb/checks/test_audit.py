import json
from pathlib import Path

import pytest

from kb.checks import history
from kb.checks.audit import Checks
from kb.checks.report import group_problems
from kb.ontology.shoe.base import SHOE_ENTITY
from shoetree.auditing import audit_store
from shoetree.checking import check
from tests.support.knowledge import load, put

CASES = Path(__file__).with_name("cases")


def page(**properties):
    text = json.dumps({"@context": "https://schema.org", **properties}, indent=1)
    return f'<html><script type="application/ld+json">{text}</script>'


@pytest.fixture(scope="module")
def found():
    by_file = {path.name: [] for path in CASES.rglob("*.*ml")}
    for each in check(None, CASES):
        by_file[each.source.rpartition("/")[2]].append((each.line, each.severity, each.code))
    return by_file


def test_schema_org_needs_no_loading(found):
    assert found["typo.html"] == [(1, "error", "unknown-term")] * 2


def test_a_url_may_stand_for_a_thing(found):
    assert found["crumb.html"] == []


def test_impossible_values_have_their_lines(found):
    assert [each for each in found["seo.html"] if each[1] != "info"] == [
        (2, "warning", "missing-name"),
        (4, "error", "negative-price"),
        (5, "error", "bad-currency"),
        (8, "error", "bad-gtin"),
        (9, "error", "rating-out-of-range"),
        (10, "error", "end-before-start"),
        (10, "warning", "missing-name"),
        (11, "warning", "missing-position"),
    ]


def test_what_a_reader_would_pass_over(found):
    assert found["plain.html"] == [(None, "warning", "no-markup")]
    assert found["sitemap.xml"] == []
    assert found["dupkeys.html"] == [(2, "warning", "repeated-key")] * 2
    assert (1, "warning", "link-as-text") in found["a-name.html"]
    assert (1, "warning", "bare-id") in found["pan.html"]


def test_vendors_tags_pass_and_a_misspelt_one_does_not(store):
    names = ("og:title", "og:price:amount", "fb:app_id", "twitter:card", "article:opinion", "og:titel")
    put(
        store,
        "http://a.example/",
        "<html>" + "".join(f'<meta property="{name}" content="1">' for name in names),
    )
    assert [each.message for each in store.check()] == [
        "OpenGraph has no property titel. Did you mean title?"
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_the_line_is_that_of_the_thing_at_fault(tmp_path, encoding):
    reviews = [
        {"@type": "Review", "name": name, **author, "reviewRating": {"ratingValue": stars}}
        for name, author, stars in (
            ("Fine", {"author": "Zoë"}, 4),
            ("Naïve", {}, 4),
            ("Top", {"author": "Al"}, 41),
        )
    ]
    text = '<!-- "ratingValue": 41 -->\n' + page(type="Book", name="Emma", review=reviews)
    (tmp_path / "page.html").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    errors = [
        each
        for each in check(None, tmp_path / "page.html", profile="rich-results")
        if each.severity == "error"
    ]
    lines = text.split("\n")
    assert [each.code for each in errors] == ["missing-required", "rating-out-of-range"]
    assert "Review" in lines[errors[0].line - 1]
    assert "ve" in lines[errors[0].line].partition(":")[2]
    assert lines[errors[1].line - 1].strip() == '"ratingValue": 41'


def test_what_is_new_is_told_from_what_was_there(store):
    def audit():
        report = audit_store(store.knowledge, "web", Checks())
        history.keep(
            store.knowledge.record, history.compare_with_last_crawl(store.knowledge.record, report, "all")
        )
        return report

    put(store, "http://a.example/old", page(type="Offer", price=-1))
    put(store, "http://a.example/mended", page(type="Offer", price=-2))
    assert audit().new is None
    put(store, "http://a.example/old", "<p>Moved down</p>\n\n" + page(type="Offer", price=-1))
    put(store, "http://a.example/mended", page(type="Offer", price=2))
    put(store, "http://a.example/new", page(type="Offer", price=-3.5))
    for report in (audit(), audit()):
        assert ([each.source for each in report.new], report.mended) == (["http://a.example/new"], 1)
    [group] = group_problems(report)
    assert (group.title, group.pages, group.new) == ("schema:price … is negative.", 2, 1)


def test_classes_that_share_only_shoes_top_class_do_not_fit_each_other(store):
    load(
        store,
        f""":Cat rdfs:subClassOf {SHOE_ENTITY} . :Cage rdfs:subClassOf {SHOE_ENTITY} .
        :purrs rdfs:domain :Cat . :weighs rdfs:domain {SHOE_ENTITY} .""",
    )
    put(store, "http://a.example/", '<urn:c> a :Cage; :purrs "no"; :weighs "much" .')
    assert [each.message.split()[0] for each in store.check() if each.code == "wrong-domain"] == ["purrs"]
