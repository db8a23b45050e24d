"""Whether disk and memory level off, while a server's pages change and are forgotten and their number stays."""

import json
import time
from itertools import islice
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

import shoetree
from benchmarks.processes import fetch
from benchmarks.search_stores import (
    Server,
    disk_megabytes,
    generated_pages,
    index_megabytes,
    is_found,
    searches,
    serving,
)
from kb.knowledge import KnowledgeBase
from kb.record.documents.entries import Page, make_entry
from kb.record.record import Record
from markup.reading import READER_VERSION, read

_CHANGED, _PASSING = 20, 10
"""The pages that change in each round, and those that are added to be forgotten in the next."""
_CHANGING = 200
_OWN_PROPERTIES, _ODD_EVERY = 20, 10
_SEARCHES, _STRETCHES = 7, 6
_PATIENCE = 300


def _put(record: Record, pages: dict[str, bytes]) -> None:
    record.put(
        make_entry(Page(url, body, "text/html"), read(body, url, "text/html"), READER_VERSION)
        for url, body in pages.items()
    )


def _odd_page(site: str) -> bytes:
    """It has properties that no page before it had."""
    item = {"@context": "https://schema.org", "@type": "Product", "name": "Odd"}
    item |= {f"{site}terms#field{number}": str(number) for number in range(_OWN_PROPERTIES)}
    return f'<title>Odd</title><script type="application/ld+json">{json.dumps(item)}</script>'.encode()


def _visit_when_current(server: Server, number: int, seed: int) -> None:
    deadline = time.monotonic() + _PATIENCE
    while True:
        with urlopen(f"{server.url}?size=1&type=Thing&page={seed + 1}&format=json") as response:
            found = json.load(response)
        if not found["catching_up"]:
            break
        if time.monotonic() > deadline:
            raise SystemExit("The server does not catch up")
        time.sleep(0.2)
    if not is_found(server.url, number):
        raise SystemExit(f"The server does not find page {number}")
    for hit in found["hits"]:
        fetch(f"{server.url}entity?{urlencode({'id': hit['id']})}")
    for search in islice(searches(seed), _SEARCHES):
        fetch(server.url + search)


def _sizes(knowledge: KnowledgeBase, server: Server) -> dict[str, float]:
    own, indexer = server.megabytes()
    return {
        "record, MB": disk_megabytes(knowledge.folder, "record.sqlite*"),
        "views, MB": disk_megabytes(knowledge.folder, "views/**/*")
        - disk_megabytes(knowledge.folder, "views/things-*/*/*"),
        "index, MB": index_megabytes(knowledge),
        "server's memory, MB": own,
        "indexer's memory, MB": indexer,
    }


def in_rounds(store: Path, first: int, rounds: int) -> dict[str, dict[str, float]]:
    """For each of a few stretches of rounds, the most of each size, and the seconds that a round took."""
    each, stretch = _CHANGED + _PASSING, max(rounds // _STRETCHES, 1)
    bodies, columns = generated_pages(first, rounds * each), {}
    with serving(store) as server, shoetree.open(store) as opened:
        for start in range(0, rounds, stretch):
            numbers, began, samples = range(start, min(start + stretch, rounds)), time.perf_counter(), []
            for number in numbers:
                site = f"https://passing{number}.example/"
                urls = [
                    f"https://changing.example/{(number * _CHANGED + n) % _CHANGING}" for n in range(_CHANGED)
                ]
                urls += [f"{site}{n}" for n in range(_PASSING)]
                # Pages that are far apart have different shapes, and every round should have the same mixture.
                pages = dict(zip(urls, bodies[number::rounds], strict=True))
                if number % _ODD_EVERY == 0:
                    pages[f"{site}odd"] = _odd_page(site)
                _put(opened.knowledge.record, pages)
                if number:
                    opened.forget(f"passing{number - 1}.example")
                _visit_when_current(server, first + number, number)
                samples.append(_sizes(opened.knowledge, server))
            column = {name: max(sample[name] for sample in samples) for name in samples[0]}
            column["a round, s"] = (time.perf_counter() - began) / len(numbers)
            columns[f"to {numbers.stop}"] = column
    return columns
