import subprocess
import sys
from pathlib import Path

import pytest

from kb.model.document import Link
from kb.model.errors import UsageError
from markup.reading import read
from markup.vocabularies import published_at
from tests.support.documents import URL, codes, facts, read_text, trig

SAMPLES = sorted(Path(__file__).with_name("samples").iterdir())
RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:s="http://schema.org/"'
ONE_FACT = {
    "rdfxml": f'<?xml version="1.0"?><!-- x --><rdf:RDF {RDF}><s:Person rdf:about="urn:a"/></rdf:RDF>',
    "turtle": "# note\nPREFIX s: <http://www.schema.org/>\n<urn:a> a s:Person .",
    "ntriples": "<urn:a> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://Schema.org/person> .",
    "jsonld": ' [{"@context": "http://schema.org", "@id": "urn:a", "@type": "Person"}]',
    "microdata": '<p itemscope itemid="urn:a" itemtype="schema.org/Person/">',
    "rdfa": '<p vocab="http://schema.org" about="urn:a" typeof="Person">',
}


@pytest.mark.parametrize("syntax", ONE_FACT)
@pytest.mark.parametrize(
    "media_type", ["", "text/plain", "text/html", "application/octet-stream", "application/rdf+xml"]
)
def test_content_decides_the_format_and_schema_org_has_one_spelling(syntax, media_type):
    document = read_text(ONE_FACT[syntax], media_type)
    assert (document.syntaxes, facts(document)) == ([syntax], trig("<urn:a> a :Person ."))
    assert Link("https://schema.org/", "ontology") in document.links


@pytest.mark.parametrize("body", [b"%PDF-1.7 <html>", b"\x89PNG\r\n", b"just some words"])
def test_other_formats_are_named_as_such(body):
    assert codes(read(body, URL)) == ["unknown-format"]


def test_an_empty_document_has_no_problems():
    assert codes(read(b"", URL)) == []


def test_syntaxes_select_readers():
    body = (SAMPLES[0].parent / "everything.html").read_bytes()
    assert sorted(read(body, URL).syntaxes) == [
        *(
            "dublincore",
            "jsonld",
            "microdata",
            "microformats",
            "ontobroker",
            "opengraph",
            "rdfa",
            "rdfxml",
            "turtle",
        )
    ]
    assert read(body, URL, syntaxes=["microdata"]).syntaxes == ["microdata"]
    with pytest.raises(UsageError, match="microdata"):
        read(body, URL, syntaxes=["macrodata"])


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_blank_nodes_are_stable_and_belong_to_their_document(sample):
    first, again, other = (read(sample.read_bytes(), url) for url in (URL, URL, URL + "2"))
    blanks = [
        {term for triple in each.triples() for term in triple if term[0] == "_"} for each in (first, other)
    ]
    assert first == again
    assert blanks[0] and blanks[0].isdisjoint(blanks[1])


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-8", "\r\n"), ("cp1252", "\r")]
)
def test_other_encodings_and_line_ends_give_the_same_facts(sample, encoding, newline):
    text = sample.read_text(encoding="utf-8")
    assert facts(read(text.replace("\n", newline).encode(encoding), URL)) == facts(read_text(text))


def test_links_to_vocabularies_anywhere_in_a_large_file():
    filler = "".join(f"<urn:s{number}> <http://a.example/ns#p> 1 .\n" for number in range(9000))
    rare = (
        "<urn:s> a <http://b.example/C> ; <http://a.example/ns/deeper/p> <http://c.example/not-a-class> .\n"
    )
    imports = "<> <http://www.w3.org/2002/07/owl#imports> <http://d.example/o> ; <#own> 1 .\n"
    links = read_text(filler + rare + filler + imports, "text/turtle").links
    assert {link.url for link in links} == {
        *("http://a.example/ns#", "http://b.example/", "http://a.example/ns/deeper/", "http://d.example/o")
    }


def test_where_vocabularies_are_published():
    assert published_at("http://schema.org") == published_at("https://schema.org/") is not None
    assert published_at("https://example.org/ns#") is None


def test_reading_rdf_loads_no_html_or_xml_library():
    script = (
        f"import sys; from markup.reading import read; assert read({ONE_FACT['rdfxml'].encode()}, 'urn:x').ntriples;"
        "print(*sorted({'lxml', 'selectolax', 'mf2py', 'rdflib', 'charset_normalizer'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""
