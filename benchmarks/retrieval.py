"""How well long requests, and questions in other languages, find their documents, with BM25 beside it.

python -m benchmarks.retrieval [COLLECTION ...]

Each document is a page in a new store, and each request goes to `Store.search` as it was written. BM25 is
Tantivy's, for any word of the request in the title and text together: with Snowball's stems where it has them, and
with runs of two or three characters for Chinese and Thai.
"""

import argparse
import gzip
import html
import json
import math
import os
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import regex
import Stemmer
import tantivy

import shoetree

CORPUS = Path(__file__).resolve().parents[2] / "shared/corpora/relevance"
SITE = "https://documents.example/"
DEPTH = 10
_GRAM_LENGTHS = {"zh": 2, "th": 3}
_STEMMED = ("en", "de", "el", "hi")


class Document(NamedTuple):
    title: str
    text: str


class Request(NamedTuple):
    text: str
    answers: set[str]


def ndcg_at_10(found: Sequence[str], answers: set[str]) -> float:
    gains = [1 / math.log2(rank + 2) for rank in range(DEPTH)]
    gained = sum(gain for gain, id in zip(gains, found, strict=False) if id in answers)
    return gained / sum(gains[: len(answers)])


def in_first_3(found: Sequence[str], answers: set[str]) -> float:
    return float(not answers.isdisjoint(found[:3]))


class Collection(NamedTuple):
    language: str
    documents: dict[str, Document]
    requests: list[Request]
    measure: Callable[[Sequence[str], set[str]], float]


def _unzipped(name: str) -> str:
    return gzip.decompress((CORPUS / name).read_bytes()).decode()


def cranfield() -> Collection:
    def text(element: ElementTree.Element, name: str) -> str:
        return " ".join(element.findtext(name, "").split())

    abstracts = ElementTree.fromstring(f"<all>{_unzipped('cranfield/cran.all.1400.xml.gz')}</all>")
    documents = {text(item, "docno"): Document(text(item, "title"), text(item, "text")) for item in abstracts}
    answers = defaultdict(set)
    for query, _, document, grade in map(str.split, _unzipped("cranfield/cranqrel.trec.txt.gz").splitlines()):
        if int(grade) > 0:
            answers[int(query)].add(document)
    queries = ElementTree.fromstring(_unzipped("cranfield/cran.qry.xml.gz"))
    requests = [Request(text(item, "title"), answers[number]) for number, item in enumerate(queries, 1)]
    return Collection("en", documents, requests, ndcg_at_10)


def recipe_mpr() -> Collection:
    recipes, queries = json.loads((CORPUS / "recipe-mpr.json").read_bytes()).values()
    documents = {id: Document(name, "") for id, name in recipes.items()}
    requests = [Request(item["query"], {item["answer"]}) for item in queries]
    return Collection("en", documents, requests, ndcg_at_10)


def xquad(language: str) -> Collection:
    paragraphs = {
        str(place): item for place, item in enumerate(json.loads(_unzipped(f"xquad/{language}.json.gz")))
    }
    documents = {id: Document("", item["text"]) for id, item in paragraphs.items()}
    requests = [Request(text, {id}) for id, item in paragraphs.items() for text in item["questions"]]
    return Collection(language, documents, requests, in_first_3)


COLLECTIONS: dict[str, Callable[[], Collection]] = {
    "cranfield": cranfield,
    "recipe-mpr": recipe_mpr,
    **{f"xquad-{language}": partial(xquad, language) for language in ("de", "el", "hi", "th", "vi", "zh")},
}


def load(store: shoetree.Store, collection: Collection) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for id, document in collection.documents.items():
            title, text = map(html.escape, document)
            head = f'<meta charset="utf-8"><title>{title or id}</title>'
            page = f'<html lang="{collection.language}"><head>{head}</head><body><p>{text}</p></body></html>'
            Path(folder, f"{id}.html").write_text(page, encoding="utf-8")
        store.load(folder, base=SITE)


def shoetree_rankings(store: shoetree.Store, collection: Collection) -> Iterator[list[str]]:
    for request in collection.requests:
        hits = store.search(request.text, limit=DEPTH)["hits"]
        yield [hit["sources"][0].removeprefix(SITE).removesuffix(".html") for hit in hits]


def _terms(text: str, language: str) -> list[str]:
    words: list[str] = regex.findall(r"\w+", text.lower())
    if size := _GRAM_LENGTHS.get(language):
        return [word[start : start + size] for word in words for start in range(max(len(word) - size, 0) + 1)]
    return Stemmer.Stemmer(language).stemWords(words) if language in _STEMMED else words


def bm25_rankings(collection: Collection) -> Iterator[list[str]]:
    builder = tantivy.SchemaBuilder().add_text_field("id", stored=True)
    schema = builder.add_text_field("terms", tokenizer_name="whitespace").build()
    index = tantivy.Index(schema)
    with index.writer(15_000_000, 1) as writer:
        for id, document in collection.documents.items():
            terms = _terms(" ".join(document), collection.language)
            writer.add_document(tantivy.Document(id=id, terms=" ".join(terms)))
    index.reload()
    searcher = index.searcher()
    for request in collection.requests:
        clauses = [
            (tantivy.Occur.Should, tantivy.Query.term_query(schema, "terms", term))
            for term in _terms(request.text, collection.language)
        ]
        hits = searcher.search(tantivy.Query.boolean_query(clauses), DEPTH).hits
        yield [searcher.doc(address)["id"][0] for _, address in hits]


def score(collection: Collection, rankings: Iterator[list[str]]) -> float:
    return statistics.fmean(map(collection.measure, rankings, (item.answers for item in collection.requests)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="COLLECTION", help=f"of {', '.join(COLLECTIONS)}")
    names = parser.parse_args().names or list(COLLECTIONS)
    if unknown := set(names) - set(COLLECTIONS):
        parser.error(f"there is no collection {min(unknown)}")
    os.environ["SHOETREE_OFFLINE"] = "1"
    for name in names:
        collection = COLLECTIONS[name]()
        with tempfile.TemporaryDirectory() as folder, shoetree.open(folder) as store:
            load(store, collection)
            own = score(collection, shoetree_rankings(store, collection))
        peer = score(collection, bm25_rankings(collection))
        measure = collection.measure.__name__.replace("_", " ")
        print(
            f"{name}, {len(collection.requests)} requests, {measure}: {own:.3f}; BM25 {peer:.3f}", flush=True
        )


if __name__ == "__main__":
    main()
