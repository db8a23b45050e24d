"""Stores to search. Import the fixtures `demo_store` and `real_store` into a conftest.py; do not change them."""

import csv
import gzip
import json
from contextlib import contextmanager
from urllib.parse import parse_qsl

import pytest

import shoetree
from kb.record.documents.entries import Page, make_entry
from kb.search.query import Query
from kb.search.questions.readings import read
from kb.search.results.cards import Card
from kb.text.words import as_tokens
from markup.reading import READER_VERSION
from markup.reading import read as read_document
from shoetree.demo_site.server import SITE_FOLDER
from tests.support.servers import delete_indexes, search_settings

DEMO = "https://alderwick.example/"


@pytest.fixture(scope="session")
def demo_store(tmp_path_factory):
    with shoetree.open(tmp_path_factory.getbasetemp() / "searched-demo") as store:
        if not store.knowledge.record.totals()[0]:
            store.load([SITE_FOLDER], base=DEMO)
        yield store


ENGINES = ("tantivy", "elasticsearch")


@contextmanager
def store_with(engine, folder, **settings):
    """A store that searches with one of the `ENGINES`, and never falls back on the other."""
    settings |= search_settings() if engine == "elasticsearch" else {}
    folder.mkdir(exist_ok=True)
    (folder / "shoetree.toml").write_text(
        "".join(f"{name} = {json.dumps(value)}\n" for name, value in settings.items())
    )
    with shoetree.open(folder) as store:
        try:
            yield store
            assert store.knowledge.searchers.outage == ""
        finally:
            store.knowledge.stop_following()
            if engine == "elasticsearch":
                delete_indexes(store.knowledge.record)


@pytest.fixture(params=ENGINES)
def either_store(request, tmp_path):
    with store_with(request.param, tmp_path / "shoetree-data") as store:
        yield store


def html_page(title, *items, head="", text="", language="en"):
    data = json.dumps([{"@context": {"@vocab": "https://schema.org/"}, **item} for item in items])
    script = f'<script type="application/ld+json">{data}</script>' if items else ""
    return f'<html lang="{language}"><head><title>{title}</title>{head}{script}</head><body><p>{text}'


def real_pages(corpora):
    with (corpora / "markup" / "pages" / "index.tsv").open(encoding="utf-8") as index:
        return list(csv.DictReader(index, delimiter="\t"))


@pytest.fixture(scope="session")
def real_store(tmp_path_factory, corpora):
    """The real pages under their own URLs, and schema.org."""
    with shoetree.open(tmp_path_factory.getbasetemp() / "searched-real") as store:
        if not store.knowledge.record.totals()[0]:
            files = {row["url"]: corpora / "markup" / "pages" / row["file"] for row in real_pages(corpora)}
            pages = [
                Page(url, gzip.decompress(path.read_bytes()), "text/html") for url, path in files.items()
            ]
            store.knowledge.record.put(
                make_entry(page, read_document(page.body, page.url, "text/html"), READER_VERSION)
                for page in pages
            )
            store.load(corpora / "markup" / "schemaorg" / "schemaorg-current-https.ttl")
        yield store


def select(store, parameters, perspective="web"):
    """The likeliest reading of a search, given as a query string."""
    query = Query.from_parameters(parse_qsl(parameters))
    return read(store.knowledge.searchers.get(perspective), query)[0]


def labels(store, parameters, perspective="web"):
    selection = select(store, parameters, perspective)
    return [found.label for found in selection.page(0, selection.total)]


def ids_of(selection):
    return [Card(found, selection.searcher.vocabulary).id for found in selection.page(0, selection.total)]


def search_document(id, name, **fields):
    words = as_tokens(name)
    texts = dict.fromkeys(("title", "text", "page", "linked", "saying", "card"), "")
    lists = {"members": [id], "reads": [], "links": [], "tags": [], "numbers": {}}
    rest = {"columns": {"language": ["english"]}, "language": "english", "standing": 0.0, "weight": 0.0}
    return {"id": id, "name": words, "order": words, "label": name, **texts, **lists, **rest, **fields}
