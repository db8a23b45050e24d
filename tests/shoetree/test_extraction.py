import gzip
import json

import pytest

from kb.model.errors import UsageError
from shoetree.extraction import extract
from tests.support.serving_files import serve_folder

PAGE = """<html><meta charset="koi8-r"><title>Zoë</title><a href="/next">More</a>
<script type="application/ld+json">{"@context": "https://schema.org", "@graph": [
  {"@id": "#zoe", "@type": "Person", "name": ["Zoë", "Z"], "url": "#zoe", "knows": {"@id": "#zoe"}},
  {"@type": "Offer", "price": "4,50", "seller": {"@id": "#zoe"}, "step": {"@list": [true, 2]}}]}</script>"""
NEEDS_CONTEXT = '{"@context": "context.jsonld", "@id": "urn:a", "p": "x"}'
FACT = '<urn:a> <urn:ns:p> "x" .\n'


def test_text_is_not_decoded_again_and_items_are_nested():
    result = extract(PAGE, "https://example.org/")
    zoe = "https://example.org/#zoe"
    seller = {"@id": zoe, "@type": "Person", "name": ["Zoë", "Z"], "url": zoe, "knows": {"@id": zoe}}
    assert result.items == [{"@type": "Offer", "price": 4.5, "seller": seller, "step": [True, 2]}]
    assert (result.title, result.text, result.syntaxes) == ("Zoë", "More", ["jsonld"])
    assert [link.url for link in result.links] == ["https://example.org/next", "https://schema.org/"]


def test_names_as_people_write_them():
    assert extract(PAGE, syntaxes="JSON-LD, RDFa").serialize("N-Quads") == extract(PAGE).serialize()
    assert extract(PAGE, syntaxes=["microdata"]).triples == []


@pytest.mark.parametrize(
    "call", [lambda: extract(None), lambda: extract("", "example.org"), lambda: extract("").serialize("yaml")]
)
def test_mistakes(call):
    with pytest.raises(UsageError):
        call()


def test_shoe_claims_are_triples():
    page = """<html><instance key="http://example.org/jo"><use-ontology id="o" version="1" prefix="o">
        <category name="o.Chair"></instance>"""
    assert "<urn:shoe:o:1#Chair>" in extract(page).serialize()


def test_a_zipped_file_with_problems_on_standard_error(cli, tmp_path):
    (tmp_path / "page.gz").write_bytes(gzip.compress(PAGE.replace("koi8-r", "utf-8").encode()))
    result = cli("extract", "page.gz", "--format", "json", "--base", "https://example.org/")
    assert json.loads(result.stdout)["items"][0]["price"] == 4.5
    assert result.stderr == 'page.gz:4: warning: price "4,50" was read as the number 4.50.\n'


def test_standard_input_and_exit_statuses(cli):
    assert cli("extract", "-", input=FACT).stdout == FACT
    assert "No structured data" in cli("extract", "-", input="<p>Hello").stderr
    assert "not HTML" in cli("extract", "-", input="Hello", status=1).stderr
    assert "microdata" in cli("extract", "-", "--syntax", "macrodata", input="", status=2).stderr


def test_contexts_are_fetched_only_for_a_url_or_on_request(cli, tmp_path):
    (tmp_path / "data.jsonld").write_text(NEEDS_CONTEXT)
    (tmp_path / "context.jsonld").write_text('{"@context": {"@vocab": "urn:ns:"}}')
    with serve_folder(tmp_path) as (url, requests):
        local = ("extract", "data.jsonld", "--base", url + "data.jsonld")
        assert "--fetch" in cli(*local, status=1).stderr
        assert (
            cli(*local, env={"SHOETREE_LOCAL_COPIES": f"{url}context.jsonld=context.jsonld"}).stdout == FACT
        )
        assert requests == []
        assert cli(*local, "--fetch").stdout == cli("extract", url + "data.jsonld").stdout == FACT
