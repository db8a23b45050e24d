"""Results pages with facets at 1M facts: one client, then many while a crawl writes.

python -m benchmarks.searching [--universities 10] [--requests 200] [--clients 16] [--seconds 30] [--no-peer]

The server is `shoetree serve` in a process of its own, and each time is that of a whole HTML page over HTTP.
The peer is Oxigraph in memory, given the inferred facts ready-made, answering only the SPARQL queries that
a class's page needs (total, first page, class counts, three facets), without labels, HTML or HTTP.
"""

import argparse
import os
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

import orjson
import psutil
import pyoxigraph

import shoetree
from benchmarks.crawling import site
from benchmarks.lubm_data import write_universities
from benchmarks.processes import fetch, running

_COMMAND = [sys.executable, "-m", "shoetree"]
_CLASSES = ("Person", "Student", "GraduateStudent", "Faculty", "Professor", "Course", "Publication")
_FACETS = ("memberOf", "takesCourse", "advisor")


def searches(seed: int) -> Iterator[str]:
    """Equal shares of browsing, keywords, typos, parsed phrases, filters, and sorted tables."""
    chance = random.Random(seed)
    while True:
        kind, department, number = chance.choice(_CLASSES), chance.randrange(15), chance.randrange(100)
        for parameters in (
            {"type": kind, "page": 1 + number % 5},
            {
                "q": f"{chance.choice(('GraduateStudent', 'UndergraduateStudent'))}{number} department{department}"
            },
            {"q": chance.choice(("reserch", "reseacrh", "researsh"))},
            {"q": f"graduate students member of Department{department}"},
            {"type": "Student", "is.memberOf": f"<http://www.Department{department}.University0.edu>"},
            {"type": "Student", "has.takesCourse": f"Course{number % 50}"},
            {"type": kind, "view": "table", "sort": "-name"},
        ):
            yield "?" + urlencode(parameters)


def fetch_results(url: str) -> float:
    return fetch(url, b'class="facets"')


def spread(seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return (
        f"median {cuts[49] * 1000:.0f} ms, p95 {cuts[94] * 1000:.0f} ms, slowest {max(seconds) * 1000:.0f} ms"
    )


def one_client(server: psutil.Popen, url: str, requests: int) -> None:
    print(f"First page, with reasoning and indexing: {fetch_results(url + '?q=department0'):.1f} s")
    seconds, busy = [], []
    for search in islice(searches(0), requests):
        before = sum(server.cpu_times()[:2])
        seconds.append(fetch_results(url + search))
        busy.append(sum(server.cpu_times()[:2]) - before)
    print(f"One client, {requests} pages: {spread(seconds)}")
    print(f"  the server's CPU time, in ticks of 10 ms: {spread(busy)}")
    print(f"  the server's memory: {server.memory_info().rss >> 20} MB")


def peer(store: Path, url: str) -> None:
    graph = pyoxigraph.Store()
    with shoetree.open(store) as opened:
        prefix = f"PREFIX : <{opened.knowledge.view('univ-bench').prefixes['']}> "
        for block in opened.export_blocks("nquads", inferred=True):
            quads = pyoxigraph.parse(block, pyoxigraph.RdfFormat.N_QUADS, lenient=True)
            graph.bulk_extend(pyoxigraph.Quad(quad.subject, quad.predicate, quad.object) for quad in quads)
    theirs = []
    for kind in _CLASSES:
        count = "SELECT ?v (COUNT(*) AS ?n) {{ ?s a :{}; {} ?v }} GROUP BY ?v ORDER BY DESC(?n) LIMIT 50"
        started = time.perf_counter()
        for query in (
            f"SELECT (COUNT(*) AS ?n) {{ ?s a :{kind} }}",
            f"SELECT * {{ ?s a :{kind}; :name ?name }} ORDER BY ?name LIMIT 20",
            *(count.format(kind, path) for path in ("a", *(f":{name}" for name in _FACETS))),
        ):
            list(graph.query(prefix + query))  # type: ignore[arg-type]
        theirs.append(time.perf_counter() - started)
    ours = [fetch_results(f"{url}?type={kind}") for kind in _CLASSES]
    mean = statistics.fmean
    print(
        f"A class's page: Shoetree {mean(ours) * 1000:.0f} ms, Oxigraph {mean(theirs) * 1000:.0f} ms", end=""
    )
    print(f" ({mean(theirs) / mean(ours):.1f} times as long)")


def many_clients(store: Path, url: str, clients: int, duration: float) -> int:
    def products() -> int:
        with urlopen(url + "?type=schema:Product&format=json") as response:
            return int(orjson.loads(response.read())["total"])

    def visit(seed: int) -> tuple[list[float], list[str]]:
        seconds, errors = [], []
        for search in searches(seed):
            if time.monotonic() > deadline:
                break
            try:
                seconds.append(fetch_results(url + search))
            except OSError as error:
                errors.append(f"{search}: {error}")
        return seconds, errors

    with (
        site(1_000_000) as seed_url,
        running([*_COMMAND, "crawl", seed_url, "--store", store]),
        shoetree.open(store) as opened,
    ):
        before = opened.knowledge.record.totals()[0]
        while opened.knowledge.record.totals()[0] == before:
            time.sleep(0.2)
        deadline = time.monotonic() + duration
        with ThreadPoolExecutor(clients) as pool:
            visits = list(pool.map(visit, range(1, clients + 1)))
        written = opened.knowledge.record.totals()[0] - before
        try:
            found = products()
        except OSError:  # The class is unknown until the first of them can be found.
            found = 0
    seconds, errors = ([item for visit in visits for item in visit[part]] for part in (0, 1))
    print(
        f"{clients} clients for {duration:g} s: {len(seconds)} pages, {len(errors)} errors; {spread(seconds)}"
    )
    print(f"  meanwhile a crawl wrote {written:,} pages, of which {found:,} could already be found")
    print(*errors[:10], sep="\n", end="")
    return len(errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"universities": 10, "requests": 200, "clients": 16, "seconds": 30}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    os.environ["SHOETREE_OFFLINE"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store"
        with shoetree.open(store) as opened:
            opened.load(write_universities(Path(folder) / "data", options.universities))
            print(f"{opened.knowledge.record.totals()[1]:,} stated facts")
        with running([*_COMMAND, "serve", "--port", 0, "--store", store]) as (server, _):
            url = server.stdout.readline().decode().split()[-1]
            one_client(server, url, options.requests)
            if not options.no_peer:
                peer(store, url)
            sys.exit(bool(many_clients(store, url, options.clients, options.seconds)))


if __name__ == "__main__":
    main()
