"""Search at the size of a crawl, on the pages that ../shared/tools/make_web.py writes.

python -m benchmarks.search_scale [--pages 10000 100000] [--stores FOLDER] [--peer COMMAND] [--only first]

Each time is wall time, of the `shoetree` command or of a whole HTML page over HTTP. `--stores` keeps the loaded
stores for the next run. `--peer` is another installation's `shoetree`, such as an earlier release's.
"""

import argparse
import gzip
import os
import random
import runpy
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

import orjson

import shoetree
from benchmarks.processes import fetch, running
from kb.search.state import LAYOUT, Subject
from kb.text.tantivy_index import TantivyEngine

SHARED = Path(__file__).resolve().parents[2] / "shared"
MAKE_WEB = SHARED / "tools/make_web.py"
SCHEMA = SHARED / "corpora/markup/schemaorg/schemaorg-current-https.ttl"
OURS = [sys.executable, "-m", "shoetree"]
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
_NEW_PAGES = 5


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


def measure(command: list[str], store: Path, pages: int, only_first: bool) -> dict[str, float]:
    search = [*command, "search", "chicken", "--store", store]
    found = dict(zip(("first search, s", "its memory, MB"), run(search), strict=True))
    found["search command, s"] = statistics.median(run(search)[0] for _ in range(3))
    if only_first:
        return found
    started = time.perf_counter()
    with running([*command, "serve", "--port", 0, "--store", store]) as (server, peak):
        url = server.stdout.readline().decode().split()[-1]
        fetch(url + "?q=chicken")
        found["first answer after a restart, s"] = time.perf_counter() - started
        found["results page p95, ms"] = p95([fetch(url + item) for item in islice(searches(0), 210)]) * 1000
        waits = []
        for number in range(pages, pages + _NEW_PAGES * 500, 500):
            load(command, store, 1, number)
            # `load` has committed a little before it exits, so count from when the record last changed.
            changed = max(path.stat().st_mtime for path in store.glob("record.sqlite*"))
            while not is_found(url, number):
                time.sleep(0.02)
            waits.append(time.time() - changed)
        found["a new page is findable after, s"] = statistics.median(waits)
        found["the slowest of those, s"] = max(waits)
        found["the server's peak memory, MB"] = peak()
    return found


@contextmanager
def new_site(first: int, count: int) -> Iterator[str]:
    """Serves further pages on loopback, each with links to the next few."""
    with tempfile.TemporaryDirectory() as folder:
        runpy.run_path(str(MAKE_WEB))["main"](str(count), f"{folder}/web.warc.gz", str(first))
        records = gzip.decompress(Path(folder, "web.warc.gz").read_bytes()).split(b"WARC/1.0\r\n")[1:]
    bodies = [record[record.index(b"<!doctype") :] for record in records]

    class Handler(BaseHTTPRequestHandler):
        protocol_version, wbufsize = "HTTP/1.1", -1

        def do_GET(self) -> None:
            place = int(self.path[1:]) - first if self.path[1:].isdigit() else -1
            links = "".join(
                f'<a href="/{first + item}">.</a>' for item in range(place * 8 + 1, min(place * 8 + 9, count))
            )
            body = bodies[place] + links.encode() if 0 <= place < count else b""
            self.send_response(200 if body else 404)
            self.send_header("Content-Type", "text/html")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{first}"
        server.shutdown()


def during_a_crawl(store: Path, first: int, count: int, delay: float, clients: int = 4) -> None:
    """The record's commits and the index's are each seen within 20 ms.

    A search uses the index's last commit, so watching that adds no client. The last page is searched for too.
    """
    with (
        new_site(first, count) as seed,
        running([*OURS, "serve", "--port", 0, "--store", store]) as (server, peak),
        shoetree.open(store) as opened,
        ThreadPoolExecutor(clients) as pool,
    ):
        url, record = server.stdout.readline().decode().split()[-1], opened.knowledge.record
        fetch(url + "?q=chicken")
        index = TantivyEngine(store / "views" / f"things-{LAYOUT}" / Subject("web").key)
        done = threading.Event()

        def visit(seed: int) -> list[float]:
            return [
                fetch(url + search)
                for search, _ in zip(searches(seed), iter(done.is_set, True), strict=False)
            ]

        visits = [pool.submit(visit, seed) for seed in range(1, clients + 1)]
        sequence, known = record.position().sequence, set[str]()
        commits: list[tuple[float, int, int]] = []
        waits: list[float] = []
        with running([*OURS, "crawl", seed, "--store", store, "--delay", delay]) as (crawl, _):
            indexed = 0
            while crawl.poll() is None or indexed < len(commits):
                time.sleep(0.02)
                if (latest := record.position().sequence) != sequence:
                    urls, sequence = set(record.changed_since(sequence)) - known, latest
                    known |= urls
                    commits.append((time.perf_counter(), latest, len(urls)))
                reader = index.reader()
                while (
                    reader and indexed < len(commits) and commits[indexed][1] <= orjson.loads(reader.stamp)[1]
                ):
                    waits += [time.perf_counter() - commits[indexed][0]] * commits[indexed][2]
                    indexed += 1
        done.set()
        times = [seconds for item in visits for seconds in item.result()]
        if not is_found(url, first + count - 1):
            raise SystemExit("The server does not find the crawl's last page")
    share = sum(wait <= 5 for wait in waits) / len(waits)
    rate = len(waits) / (commits[-1][0] - commits[0][0])
    print(f"A crawl of {len(waits):,} pages, at {rate:.0f} a second, with {clients} clients:")
    print(
        f"  {share:.1%} findable within 5 s; median {statistics.median(waits):.1f} s, p95 {p95(waits):.1f} s"
    )
    print(
        f"  {len(times):,} results pages, p95 {p95(times) * 1000:.0f} ms; the server's peak memory {peak()} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--pages", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--stores", type=Path)
    parser.add_argument("--peer", help="it is measured at the first size only")
    parser.add_argument("--only", choices=["first", "table"], help="only the first search, or no crawl")
    parser.add_argument("--crawl", type=int, default=1500, help="pages of each crawl into the last store")
    parser.add_argument("--delay", type=float, nargs="+", default=[0.02, 0], help="a crawl is run with each")
    options = parser.parse_args()
    os.environ["SHOETREE_OFFLINE"] = "1"
    columns = {}
    with tempfile.TemporaryDirectory() as folder:
        runs = [("peer", [options.peer], options.pages[0])] if options.peer else []
        for name, command, pages in [*runs, *(("ours", OURS, pages) for pages in options.pages)]:
            loaded, store = (options.stores or Path(folder)) / f"{name}-{pages}", Path(folder, "store")
            if not loaded.exists():
                load(command, loaded, pages)
            shutil.rmtree(store, ignore_errors=True)
            shutil.copytree(loaded, store)
            os.sync()  # Or writing the copy out would be charged to the first search.
            columns[f"{name}, {pages:,}"] = measure(command, store, pages, options.only == "first")
        print(f"{'':34}" + "".join(f"{name:>16}" for name in columns))
        for row in next(iter(columns.values())):
            print(f"{row:34}" + "".join(f"{column[row]:16,.2f}" for column in columns.values()), flush=True)
        for place, delay in enumerate(() if options.only else options.delay):
            during_a_crawl(store, options.pages[-1] + 10_000 + place * options.crawl, options.crawl, delay)


if __name__ == "__main__":
    main()
