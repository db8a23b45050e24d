import json

import pytest

from kb.model.document import Link
from tests.support.documents import codes, facts, read_text, trig

CONTEXT = '"@context": "https://schema.org"'
ANN = f'{{{CONTEXT}, "@type": "Person", "name": "Ann"}}'
PERSON = '[] a :Person; :name "Ann" .'


def page(*scripts):
    return "<html>\n" + "".join(f'<script type="application/ld+json">{each}</script>\n' for each in scripts)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (ANN.replace("Ann", "A\n\tnn"), PERSON.replace("Ann", "A\\n\\tnn")),
        (ANN.replace('"Ann"', '["Ann",],'), PERSON),
        (ANN + ";", PERSON),
        (ANN.replace(", ", ", // why\n /* not */"), PERSON),
        (f"//<![CDATA[\n{ANN}\n//]]>", PERSON),
        (f"/*<![CDATA[*/{ANN}/*]]>*/", PERSON),
        (f"<![CDATA[{ANN}]]>", PERSON),
        (f"<!--{ANN}-->", PERSON),
        (ANN.replace('"', "&quot;"), PERSON),
        (ANN.replace("Ann", "A&amp;#110;&#x6e; ?a&copy=1"), PERSON.replace("Ann", "Ann ?a&copy=1")),
        (ANN + ANN + "," + ANN, PERSON * 3),
        (ANN.replace('"', "'"), PERSON),
        (ANN.replace('"name"', "name"), PERSON),
        (ANN.replace('"Person",', '"Person"\n'), PERSON),
        (ANN.replace("Ann", 'Ann "Nan" O\\\'Day \\d'), PERSON.replace("Ann", 'Ann \\"Nan\\" O\'Day \\\\d')),
        (ANN.replace(CONTEXT + ",", ""), PERSON),
        (ANN.replace("@type", "@Type"), PERSON),
        (ANN.replace('"Person"', '["Person", null], "@id": ""'), PERSON),
        (ANN.replace('"Person"', '"Person", "@id": "http://a b/"'), PERSON),
        (ANN.replace('"Person"', '"Person", "@id": "/a b"'), PERSON.replace("[]", "</a%20b>")),
        (
            ANN.replace('"Ann"', '{"@value": "Ann", "@language": "en_GB"}'),
            PERSON.replace('"Ann"', '"Ann"@en-gb'),
        ),
        (" ", ""),
    ],
)
def test_each_repair_is_reported_and_is_off_when_strict(script, expected):
    document = read_text(page(script))
    assert facts(document) == trig(expected)
    assert document.problems
    strict = read_text(page(script), strict=True)
    assert not {"json-repaired", "jsonld-repaired", "missing-context"}.intersection(codes(strict))


def test_clean_markup_has_no_problems():
    assert codes(read_text(page(ANN))) == []


@pytest.mark.parametrize("strict", [False, True])
def test_a_bad_block_costs_only_itself_and_has_a_line(strict):
    document = read_text(page(ANN, "\n\nnot json", ANN).replace("\n", "\r\n"), strict=strict)
    assert document.ntriples.count(b'"Ann"') == 2
    assert [(each.code, each.line) for each in document.problems] == [("syntax", 5)]


def test_a_block_that_is_cut_short_keeps_its_start():
    document = read_text(page(ANN[:-1] + ', "knows": [{"name'))
    assert b'"Ann"' in document.ntriples
    assert "syntax" in codes(document)


def test_directions_are_dropped():
    value = '{"@value": "Ann", "@language": "ar", "@direction": "rtl"}'
    assert facts(read_text(ANN.replace('"Ann"', value))) == trig(PERSON.replace('"Ann"', '"Ann"@ar'))


def test_a_missing_context_is_a_link():
    document = read_text('{"@context": ["https://schema.org", "/context"], "name": "Ann"}')
    assert Link("https://example.org/context", "context") in document.links
    assert (codes(document), facts(document)) == (["context-unavailable"], trig('[] :name "Ann" .'))


def test_supplied_contexts_may_refer_to_others_and_to_themselves():
    large = {f"t{number}": f"ex:t{number}" for number in range(500)} | {"ex": "http://example.org/ns#"}
    contexts = {
        "https://example.org/a": ["b", "a", {"@import": "c", "alias": "t7", "@base": "urn:ignored"}],
        "https://example.org/b": large,
        "https://example.org/c": {"friend": {"@id": "ex:friend", "@context": "d"}},
        "https://example.org/d": {"nick": "t9"},
    }
    document = read_text(
        '{"@context": "/a", "@id": "x", "alias": 1, "friend": {"nick": 2}}',
        contexts=lambda url: json.dumps({"@context": contexts[url]}).encode(),
    )
    assert (codes(document), facts(document)) == ([], trig("<x> ex:t7 1; ex:friend [ex:t9 2] ."))


def test_a_file_url_is_never_asked_for():
    asked = []
    document = read_text('{"@context": "file:///context.jsonld", "a": 1}', contexts=asked.append)
    assert (asked, document.links, codes(document)) == ([], [], ["context-unavailable", "undefined-term"])


def test_plain_json_is_not_taken_for_schema_org():
    assert codes(read_text('{"name": "my-package", "version": "1.0"}')) == ["unknown-format"]


def test_an_explicit_value_is_not_decoded():
    assert b'"&amp;"' in read_text(page(ANN.replace('"Ann"', '{"@value": "&amp;"}'))).ntriples
