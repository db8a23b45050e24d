"""The fields of `shoetree.extract(...).thing` against expected values, beside recipe-scrapers and trafilatura.

python -m benchmarks.things [--runs 3]

A score is F1, as Zyte's product benchmark counts it: a wrong value is a false positive and a false negative. Each item
of a list is a value, and a row "whole" scores the list as one. Case, punctuation and spacing are ignored. A page that
expects nothing of a field is left out of its score, except for shops, where any value is then a false positive.
"""

import argparse
import json
import logging
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import trafilatura
from recipe_scrapers._schemaorg import SchemaOrg
from trafilatura.utils import decode_file
from warcio.archiveiterator import ArchiveIterator

import shoetree
from benchmarks.extraction import CORPORA, cpu_seconds

Values = dict[str, Any]


class Page(NamedTuple):
    url: str
    body: bytes
    media_type: str | None
    text: str
    """The body, decoded beforehand for the peers."""


Reader = Callable[[Page], Values]


def read_pages(name: str) -> list[Page]:
    with (CORPORA / name).open("rb") as file:
        records = (record for record in ArchiveIterator(file) if record.rec_type == "response")
        found = [
            (
                each.rec_headers["WARC-Target-URI"],
                each.content_stream().read(),
                each.http_headers["Content-Type"],
            )
            for each in records
        ]
    return [Page(url, body, media_type, decode_file(body)) for url, body, media_type in found]


def letters(text: object) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)).casefold())


def number(value: object) -> str:
    found = re.search(r"\d+(\.\d+)?", str(value).replace(",", ""))
    return f"{float(found[0]):.2f}" if found else ""


def tenths(value: object) -> str:
    return f"{float(str(value)):.1f}"


def code(value: object) -> str:
    return letters(value).lstrip("0")


def day(value: object) -> str:
    return str(value)[:10]


def ours(page: Page, syntaxes: list[str] | None = None) -> Values:
    thing = shoetree.extract(page.body, page.url, media_type=page.media_type, syntaxes=syntaxes).thing
    return vars(thing) if thing else {}


def our_recipe(page: Page, syntaxes: list[str] | None = None) -> Values:
    found = ours(page, syntaxes)
    return found | {"author": next(iter(found.get("authors") or []), None)}


def our_product(page: Page) -> Values:
    """Zyte's labels say only whether a product can be bought."""
    found = ours(page)
    gone = found.get("availability") in ("OutOfStock", "SoldOut", "Discontinued")
    return found | {"availability": found.get("availability") and ("OutOfStock" if gone else "InStock")}


_RECIPE_METHODS = {
    "name": "title",
    "author": "author",
    "total_minutes": "total_time",
    "servings": "yields",
    "ingredients": "ingredients",
    "steps": "instructions",
    "rating": "ratings",
    "rating_count": "ratings_count",
    "cuisine": "cuisine",
    "category": "category",
    "calories": "nutrients",
}


def generic_recipe(page: Page) -> Values:
    """The reader of schema.org that recipe-scrapers falls back on. It raises for a missing field."""
    schema, found = SchemaOrg(page.text), Values()
    for name, method in _RECIPE_METHODS.items():
        with suppress(Exception):
            found[name] = getattr(schema, method)()
    return found | {
        "steps": found.get("steps", "").split("\n"),
        "calories": found.get("calories", {}).get("calories"),
    }


def _article(found: Any) -> Values:
    if found is None:
        return {}
    authors = (found.author or "").split("; ")
    return {"name": found.title, "authors": authors, "published": found.date, "text": found.text}


def trafilatura_article(page: Page) -> Values:
    options: Values = {"with_metadata": True, "fast": True, "include_comments": False}
    return _article(trafilatura.bare_extraction(page.text, url=page.url, **options))


def trafilatura_metadata(page: Page) -> Values:
    return _article(trafilatura.extract_metadata(page.text, page.url, extensive=False))


def expected_recipes() -> list[Values]:
    lines = (CORPORA / "search" / "recipes" / "expected.jsonl").read_text(encoding="utf-8").splitlines()
    return [
        {name: each.get(key) for name, key in _RECIPE_METHODS.items()}
        | {"steps": each.get("instructions_list"), "calories": (each.get("nutrients") or {}).get("calories")}
        for each in map(json.loads, lines)
    ]


def expected_of(name: str, pages: list[Page]) -> list[Values]:
    found = json.loads((CORPORA / "things" / f"{name}.expected.json").read_text(encoding="utf-8"))
    renamed = {"title": "name", "publishing_date": "published"}
    return [{renamed.get(key, key): value for key, value in found[page.url].items()} for page in pages]


class Measure(NamedTuple):
    field: str
    plain: Callable[[Any], str] = letters
    """What a value is compared by."""
    row: str = ""

    def values(self, given: Any) -> Counter[str]:
        if self.row == "whole":
            given = " ".join(given or ())
        elif self.row == "words":
            given = (given or "").split()
        listed = given if isinstance(given, list) else [given]
        return Counter(filter(None, (self.plain(value) for value in listed if value)))


def f1(measure: Measure, found: Iterable[Values], expected: Iterable[Values], any_of: bool) -> float:
    """With `any_of`, an expected list has the alternatives for one value."""
    right = given = wanted = 0
    for mine, theirs in zip(found, expected, strict=True):
        values, accepted = (measure.values(each.get(measure.field)) for each in (mine, theirs))
        if accepted or any_of:
            right += (values & accepted).total()
            given += values.total()
            wanted += bool(accepted) if any_of else accepted.total()
    return 2 * right / (given + wanted)


RECIPES = (
    *map(Measure, ("name", "author", "cuisine", "category")),
    *(Measure(field, number) for field in ("total_minutes", "servings", "calories", "rating_count")),
    Measure("rating", tenths),
    *(Measure(field, row=row) for field in ("ingredients", "steps") for row in ("", "whole")),
)
NEWS = (Measure("name"), Measure("authors"), Measure("published", day), Measure("text", row="words"))
SHOPS = (
    Measure("price", number),
    Measure("gtin", code),
    *map(Measure, ("sku", "mpn", "brand", "availability")),
)


def compare(
    title: str,
    pages: list[Page],
    expected: list[Values],
    measures: Iterable[Measure],
    readers: dict[str, Reader],
    runs: int,
) -> None:
    found = {name: [read(page) for page in pages] for name, read in readers.items()}
    print(f"\n{f'{title}, {len(pages)} pages':24}" + "".join(f"{name:>28}" for name in readers))
    for measure in measures:
        scores = (f1(measure, each, expected, title == "shops") for each in found.values())
        print(f"{f'{measure.field} {measure.row}':24}" + "".join(f"{score:28.3f}" for score in scores))
    times = dict.fromkeys(readers, float("inf"))
    for _ in range(runs):
        for name, read in readers.items():
            times[name] = min(times[name], cpu_seconds(lambda: list(map(read, pages)), 1))  # noqa: B023
    print(f"{'CPU ms a page':24}" + "".join(f"{1000 * each / len(pages):28.2f}" for each in times.values()))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    os.environ["SHOETREE_OFFLINE"] = "1"
    logging.disable(logging.CRITICAL)
    recipe_readers: dict[str, Reader] = {
        "Shoetree": our_recipe,
        "its JSON-LD and Microdata": lambda page: our_recipe(page, ["jsonld", "microdata"]),
        "recipe-scrapers": generic_recipe,
    }
    compare(
        "recipes",
        read_pages("search/recipes/pages.warc.gz"),
        expected_recipes(),
        RECIPES,
        recipe_readers,
        runs,
    )
    news, shops = read_pages("things/news.warc.gz"), read_pages("things/shops.warc.gz")
    news_readers: dict[str, Reader] = {
        "Shoetree": ours,
        "trafilatura": trafilatura_article,
        "its metadata alone": trafilatura_metadata,
    }
    compare("news", news, expected_of("news", news), NEWS, news_readers, runs)
    compare("shops", shops, expected_of("shops", shops), SHOPS, {"Shoetree": our_product}, runs)


if __name__ == "__main__":
    main()
