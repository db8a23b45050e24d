"""Search at the size of a crawl, on the pages that ../shared/tools/make_web.py writes.

python -m benchmarks.search_scale [--pages 10000 100000] [--engines tantivy elasticsearch] [--stores FOLDER]
                                  [--only first table crawl rounds] [--peer COMMAND]

  first   the first search, which makes the views and the index, and later ones
  table   that, and a server's results pages and new pages
  crawl   a server while a crawl adds pages, at the last size
  rounds  a server while pages change and are forgotten, at the first size

Each time is wall time, of the `shoetree` command or of a whole HTML page over HTTP. A server's memory includes its
indexer process, but not Elasticsearch, which is the one that `scripts/services start` left running. `--stores` keeps
the loaded stores for the next run, and every run works on a copy. `--peer` is another installation's `shoetree`.
"""

import argparse
import os
import statistics
import tempfile
import time
from itertools import islice, product
from pathlib import Path

import shoetree
from benchmarks.processes import fetch
from benchmarks.search_crawl import during_a_crawl
from benchmarks.search_rounds import in_rounds
from benchmarks.search_stores import (
    ENGINES,
    OURS,
    RESULTS_PAGES,
    copy_for,
    disk_megabytes,
    elasticsearch_settings,
    index_megabytes,
    is_found,
    load,
    p95,
    run,
    searches,
    serving,
)
from kb.settings import SERVERS

Table = dict[str, dict[str, float]]

_PARTS = ("first", "table", "crawl", "rounds")
_NEW_PAGES, _PAGES_OF_A_SITE = 5, 500
_UNUSED_PAGES = 10_000
"""A crawl's pages are numbered from this far past the store's."""


def first_search(command: list[str], store: Path) -> dict[str, float]:
    os.sync()  # Or writing the copy out would be charged to the first search.
    search = [*command, "search", "chicken", "--store", store]
    found = dict(zip(("first search, s", "its memory, MB"), run(search), strict=True))
    found["search command, s"] = statistics.median(run(search)[0] for _ in range(3))
    if command == OURS:
        with shoetree.open(store) as opened:
            found["the index's size, MB"] = index_megabytes(opened.knowledge)
        found["the views' size, MB"] = disk_megabytes(store, "views/facts-*/**/*")
    return found


def with_a_server(command: list[str], store: Path, pages: int) -> dict[str, float]:
    started = time.perf_counter()
    with serving(store, command) as server:
        found = {"first answer after a restart, s": time.perf_counter() - started}
        times = [fetch(server.url + item) for item in islice(searches(0), RESULTS_PAGES)]
        found["results page p95, ms"] = p95(times) * 1000
        waits = []
        for number in range(pages, pages + _NEW_PAGES * _PAGES_OF_A_SITE, _PAGES_OF_A_SITE):
            load(command, store, 1, number)
            # `load` has committed a little before it exits, so count from when the record last changed.
            changed = max(path.stat().st_mtime for path in store.glob("record.sqlite*"))
            while not is_found(server.url, number):
                time.sleep(0.02)
            waits.append(time.time() - changed)
        found["a new page is findable after, s"] = statistics.median(waits)
        found["the slowest of those, s"] = max(waits)
        found["the server's peak memory, MB"] = server.peak()
    return found


def show(title: str, columns: Table) -> None:
    width = max(map(len, columns)) + 4
    print(f"\n{title:38}" + "".join(f"{name:>{width}}" for name in columns))
    for row in dict.fromkeys(row for column in columns.values() for row in column):
        cells = (f"{column[row]:,.2f}" if row in column else "" for column in columns.values())
        print(f"{row:38}" + "".join(f"{cell:>{width}}" for cell in cells), flush=True)


def measure(options: argparse.Namespace, stores: Path) -> None:
    parts, table = set(options.only), Table()

    def loaded(name: str, command: list[str], pages: int) -> Path:
        if not (store := stores / f"{name}-{pages}").exists():
            load(command, unfinished := store.with_suffix(".loading"), pages)
            unfinished.rename(store)
        return store

    def add_column(name: str, command: list[str], store: Path, pages: int) -> None:
        if parts & {"first", "table"}:
            column = table[f"{name}, {pages:,}"] = first_search(command, store)
            column |= with_a_server(command, store, pages) if "table" in parts else {}

    if options.peer:
        with copy_for(ENGINES[0], loaded("peer", [options.peer], options.pages[0])) as store:
            add_column("peer", [options.peer], store, options.pages[0])
    for pages, engine in product(options.pages, options.engines):
        with copy_for(engine, loaded("ours", OURS, pages)) as store:
            add_column(engine, OURS, store, pages)
            first = pages + _UNUSED_PAGES
            for delay in options.delay if "crawl" in parts and pages == options.pages[-1] else ():
                run([*OURS, "index", "--store", store])
                found = during_a_crawl(store, first, options.crawl, delay, options.clients)
                show(f"A crawl of {options.crawl:,}, --delay {delay:g}", {f"{engine}, {pages:,}": found})
                first += options.crawl
            if "rounds" in parts and pages == options.pages[0]:
                show(
                    f"Rounds: {engine}, {pages:,}",
                    in_rounds(store, first, options.rounds, options.round_pages),
                )
    if table:
        show("", table)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--pages", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--stores", type=Path)
    parser.add_argument("--peer", help="it is measured at the first size only")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--crawl", type=int, default=3000, help="the pages of each crawl")
    parser.add_argument("--delay", type=float, nargs="+", default=[0.02], help="a crawl is run with each")
    parser.add_argument("--clients", type=int, default=1, help="how many search during a crawl")
    parser.add_argument("--rounds", type=int, default=300)
    parser.add_argument("--round-pages", type=int, default=30, help="the pages that each round writes")
    options = parser.parse_args()
    os.environ["SHOETREE_OFFLINE"] = "1"
    for name in SERVERS:
        os.environ.pop(f"SHOETREE_{name.upper()}", None)
    if "elasticsearch" in options.engines:
        elasticsearch_settings()
    with tempfile.TemporaryDirectory() as folder:
        measure(options, options.stores or Path(folder))


if __name__ == "__main__":
    main()
