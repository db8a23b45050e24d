import pytest

from markup.shoe.scanner import scan_tags


def test_offsets_and_lines_point_at_the_tags():
    text = "é\r\n<A x=1>\r<b\ny='2'/>\n</A>"
    found = [(text[tag.start : tag.end], tag.line) for tag in scan_tags(text)]
    assert found == [("<A x=1>", 2), ("<b\ny='2'/>", 3), ("</A>", 5)]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ('"a > b <i>"', "a > b <i>"),
        ("'say \"hi\"'", 'say "hi"'),
        ("http://example.org/a/", "http://example.org/a/"),
        ("u.Chair/", "u.Chair"),
        ('"&lt;&eacute;&#65;&#x42;&amp;amp;"', "<éAB&amp;"),
        ('"?a=1&copy=2&nonsense;"', "?a=1&copy=2&nonsense;"),
        ('"two \r\n   lines&#10;"', "two lines\n"),
        ('""', ""),
    ],
)
def test_values(written, value):
    [tag] = scan_tags(f"<arg VALUE = {written}>")
    assert (tag.attributes, tag.defect) == ({"value": value}, "")


@pytest.mark.parametrize(
    "hidden",
    [
        "<!-- <arg> -->",
        "<SCRIPT>'<arg>'</SCRIPT >",
        "<textarea><arg></textarea>",
        '<a title="<arg>">',
        '<?xml version="1.0"?><![CDATA[ > <arg> ]]><script/>',
    ],
)
def test_text_that_only_looks_like_a_tag(hidden):
    assert [tag.bare for tag in scan_tags(hidden + "<arg real>", {"arg"})] == [["real"]]


def test_entities_that_an_xml_document_declares():
    text = '<?xml version="1.0"?><!DOCTYPE shoe [<!ENTITY site "http://example.org/">]><arg value="&site;a"/>'
    assert [tag.attributes for tag in scan_tags(text, {"arg"})] == [{"value": "http://example.org/a"}]
