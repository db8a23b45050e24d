"""What the parts of `search_scale` share: generated pages, a store for each engine, its server, and searches."""

import gzip
import json
import random
import runpy
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlencode
from urllib.request import urlopen

import orjson
import psutil

import shoetree
from benchmarks.processes import fetch, running
from kb.knowledge import KnowledgeBase

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

ROOT = Path(__file__).resolve().parents[1]
MAKE_WEB = ROOT.parent / "shared/tools/make_web.py"
SCHEMA = ROOT.parent / "shared/corpora/markup/schemaorg/schemaorg-current-https.ttl"
OURS = [sys.executable, "-m", "shoetree"]
ENGINES = ("tantivy", "elasticsearch")
MEGABYTE = 2**20
RESULTS_PAGES = 210
_WORDS = (
    "chicken",
    "butter",
    "lemon",
    "garlic",
    "cream",
    "salad",
    "water",
    "sugar",
    "minutes",
    "police",
    "music",
    "tomato",
)


def searches(seed: int) -> Iterator[str]:
    """Equal shares of one word, two, a typo, a question, a class, filters, and a sorted table."""
    chance = random.Random(seed)
    while True:
        word, other = chance.sample(_WORDS, 2)
        kind, minutes = chance.choice(("Recipe", "Article", "CreativeWork")), chance.randrange(15, 120)
        for parameters in (
            {"q": word},
            {"q": f"{word} {other}"},
            {"q": word[:3] + word[4:] + chance.choice("ae")},
            {"q": f"{word} recipes under {minutes} minutes"},
            {"type": kind, "page": chance.randint(1, 5)},
            {
                "type": "Recipe",
                "words": other,
                "min.aggregateRating/ratingValue": chance.randrange(30, 48) / 10,
            },
            {"type": kind, "words": word, "view": "table", "sort": "-datePublished"},
        ):
            yield "?" + urlencode(parameters)


def is_found(url: str, number: int) -> bool:
    """A page's title has the word `pageN`. The release would take a near miss for a typo."""
    with urlopen(
        url + "?" + urlencode({"words": f'"page{number}"', "format": "json"}), timeout=900
    ) as response:
        return bool(orjson.loads(response.read())["total"])


def p95(seconds: list[float]) -> float:
    return statistics.quantiles(seconds, n=100, method="inclusive")[94]


def run(command: list[object]) -> tuple[float, int]:
    started = time.perf_counter()
    with running(command) as (process, peak):
        process.stdout.read()
        if process.wait():
            raise SystemExit(f"{command} failed")
        return time.perf_counter() - started, peak()


def load(command: list[str], store: Path, count: int, first: int = 0) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, MAKE_WEB, str(count), f"{folder}/web.warc.gz", str(first)], check=True
        )
        run([*command, "load", f"{folder}/web.warc.gz", *[SCHEMA] * (not first), "--store", store])


def generated_pages(first: int, count: int) -> list[bytes]:
    with tempfile.TemporaryDirectory() as folder:
        runpy.run_path(str(MAKE_WEB))["main"](str(count), f"{folder}/web.warc.gz", str(first))
        records = gzip.decompress(Path(folder, "web.warc.gz").read_bytes()).split(b"WARC/1.0\r\n")[1:]
    return [record[record.index(b"<!doctype") :] for record in records]


def elasticsearch_settings() -> dict[str, str]:
    try:
        settings = json.loads((ROOT / ".servers/state.json").read_text())["settings"]
        return {name: settings[name] for name in ("search_url", "search_api_key", "search_ca_file")}
    except (OSError, KeyError):
        raise SystemExit(
            "Run `scripts/services start elasticsearch` first, or give --engines tantivy."
        ) from None


@contextmanager
def _elasticsearch(knowledge: KnowledgeBase) -> "Iterator[tuple[Elasticsearch, str]]":
    """A client, and the pattern of the store's indexes."""
    from kb.text.elasticsearch_client import connect

    with connect(knowledge.settings) as client:
        yield client.options(request_timeout=300), f"shoetree-{knowledge.record.instance_name()[:20]}-*"


@contextmanager
def copy_for(engine: str, loaded: Path) -> Iterator[Path]:
    """A copy of a loaded store that searches with an engine. Its indexes go with it."""
    with tempfile.TemporaryDirectory() as folder:
        store = Path(shutil.copytree(loaded, Path(folder, "store"), ignore=shutil.ignore_patterns("views")))
        if engine == "tantivy":
            yield store
            return
        lines = (f"{name} = {json.dumps(value)}\n" for name, value in elasticsearch_settings().items())
        (store / "shoetree.toml").write_text("".join(lines))
        try:
            yield store
            if any(store.glob("views/things-*/*/")):
                raise SystemExit(
                    "An embedded index stood in for Elasticsearch, so these figures are not its own."
                )
        finally:
            with shoetree.open(store) as opened, _elasticsearch(opened.knowledge) as (client, pattern):
                for name in client.indices.get_alias(index=pattern):
                    client.indices.delete(index=name)


def disk_megabytes(folder: Path, pattern: str) -> float:
    size = 0
    for path in folder.glob(pattern):
        with suppress(FileNotFoundError):
            size += path.stat().st_size
    return size / MEGABYTE


def index_megabytes(knowledge: KnowledgeBase) -> float:
    """In Elasticsearch, that of the primary shards, without their transaction logs."""
    if not knowledge.settings.search_url:
        return disk_megabytes(knowledge.folder, "views/things-*/*/*")
    with _elasticsearch(knowledge) as (client, pattern):
        client.indices.flush(index=pattern)
        stats = client.indices.stats(index=pattern, metric="store")
    return float(stats["_all"]["primaries"]["store"]["size_in_bytes"] / MEGABYTE)


class Server(NamedTuple):
    url: str
    process: psutil.Process
    peak: Callable[[], int]
    """The most megabytes that it and its indexer have had together."""

    def megabytes(self) -> tuple[float, float]:
        """The resident memory of the server, and of its indexer."""
        indexer = sum(child.memory_info().rss for child in self.process.children())
        return self.process.memory_info().rss / MEGABYTE, indexer / MEGABYTE


@contextmanager
def serving(store: Path, command: list[str] = OURS) -> Iterator[Server]:
    """It has answered one search."""
    with running([*command, "serve", "--port", 0, "--store", store]) as (process, peak):
        url = process.stdout.readline().decode().split()[-1]
        fetch(url + "?q=chicken")
        yield Server(url, process, peak)
