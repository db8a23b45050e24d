import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from kb.model.shoe import Argument, Instance, Relation, ShoeMarkup
from markup.shoe.reader import read_shoe
from markup.shoe.writer import write_shoe, write_shoe_document
from shoetree.demo_site.server import SITE_FOLDER
from tests.support.shoe import URL, clause, instance, ontology, read_clean

RARE = ontology("o", '<DEF-TYPE NAME="T" SHORT="t" DESCRIPTION="a &amp; b">') + instance(clause("o.A", "bob"))


@pytest.mark.parametrize("syntax", ["html", "xml"])
@pytest.mark.parametrize("write", [write_shoe, write_shoe_document])
def test_pages_read_back_the_same(syntax, write):
    for text in [RARE, *(file.read_text("utf-8") for file in SITE_FOLDER.rglob("*.*ml"))]:
        markup = read_clean(text)
        assert read_shoe(write(markup, syntax), URL, strict=True) == (markup, [])


@given(st.text(st.sampled_from("<>&\"'\n\r\t ;#/=-!aé\x85😀") | st.characters(categories=["L", "Z", "P"])))
def test_any_value_reads_back_and_an_xml_parser_agrees(value):
    markup = ShoeMarkup(instances=[Instance("k", claims=[Relation(".name", [Argument(2, value)])])])
    assert read_clean(write_shoe(markup, "html")) == markup
    document = write_shoe_document(markup, "xml")
    assert read_clean(document) == markup
    assert etree.fromstring(document.encode()).find(".//{*}arg").get("value") == value
