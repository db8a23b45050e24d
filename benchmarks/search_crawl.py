"""Search during a crawl: how much slower a results page gets, and how soon a new page can be found."""

import statistics
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice, takewhile
from pathlib import Path

import orjson

import shoetree
from benchmarks.processes import fetch, running
from benchmarks.search_stores import OURS, RESULTS_PAGES, generated_pages, is_found, p95, searches, serving
from kb.knowledge import KnowledgeBase
from kb.search.state import Subject

_FINDABLE_SECONDS, _POLL_SECONDS = 5, 0.02


@contextmanager
def new_site(first: int, count: int) -> Iterator[str]:
    """Serves further pages on loopback, each with links to the next few."""
    bodies = generated_pages(first, count)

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


def _watch(knowledge: KnowledgeBase, is_crawling: Callable[[], bool]) -> tuple[list[float], float]:
    """The seconds from each page's commit in the record to that in the index, and the pages a second.

    A search uses the index's last commit, so watching that adds no client.
    """
    record, known = knowledge.record, set[str]()
    sequence, indexed = record.position().sequence, 0
    commits: list[tuple[float, int, int]] = []
    waits: list[float] = []
    slot = knowledge.searchers.indexes.open(Subject("web"), bool(knowledge.settings.search_url))
    with closing(slot):
        while is_crawling() or indexed < len(commits):
            time.sleep(_POLL_SECONDS)
            if (latest := record.position().sequence) != sequence:
                urls, sequence = set(record.changed_since(sequence)) - known, latest
                known |= urls
                commits.append((time.perf_counter(), latest, len(urls)))
            reader = slot.engine.reader()
            while reader and indexed < len(commits) and commits[indexed][1] <= orjson.loads(reader.stamp)[1]:
                waits += [time.perf_counter() - commits[indexed][0]] * commits[indexed][2]
                indexed += 1
    return waits, len(waits) / (commits[-1][0] - commits[0][0])


def during_a_crawl(store: Path, first: int, count: int, delay: float, clients: int) -> dict[str, float]:
    """The clients ask without a pause, first of the idle server and then for as long as pages keep coming."""
    with (
        new_site(first, count) as seed,
        serving(store) as server,
        shoetree.open(store) as opened,
        ThreadPoolExecutor(clients) as pool,
    ):
        record, done = opened.knowledge.record, threading.Event()

        def visit(wanted: Iterator[str]) -> list[float]:
            return [fetch(server.url + search) for search in wanted]

        visit(islice(searches(0), RESULTS_PAGES))  # The indexer starts meanwhile, and caches fill.
        at_rest = pool.map(visit, (islice(searches(1 + place), RESULTS_PAGES) for place in range(clients)))
        idle, before = [seconds for each in at_rest for seconds in each], record.position()
        with running([*OURS, "crawl", seed, "--store", store, "--delay", delay]) as (crawl, _):

            def visit_meanwhile(place: int) -> list[float]:
                while record.position() == before and not done.wait(_POLL_SECONDS):
                    pass
                return visit(takewhile(lambda _: not done.is_set(), searches(1 + clients + place)))

            visits = pool.map(visit_meanwhile, range(clients))
            try:
                waits, rate = _watch(opened.knowledge, lambda: crawl.poll() is None)
            finally:
                done.set()
        busy = [seconds for each in visits for seconds in each]
        if not is_found(server.url, first + count - 1):
            raise SystemExit("The server does not find the crawl's last page")
        own, indexer = server.megabytes()
        return {
            "pages a second": rate,
            f"findable within {_FINDABLE_SECONDS} s, %": 100
            * statistics.mean(wait <= _FINDABLE_SECONDS for wait in waits),
            "findable after, median, s": statistics.median(waits),
            "findable after, p95, s": p95(waits),
            "results page p95 when idle, ms": p95(idle) * 1000,
            "and during the crawl, ms": p95(busy) * 1000,
            "their ratio": p95(busy) / p95(idle),
            "results pages during the crawl": len(busy),
            "the server's memory at the end, MB": own,
            "its indexer's, MB": indexer,
            "the peak of both together, MB": server.peak(),
        }
