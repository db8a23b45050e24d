"""Whether disk and memory level off, while a server's pages change and are forgotten and their number stays."""

import json
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import urlopen

import shoetree
from benchmarks.processes import fetch
from benchmarks.search_stores import (
    Server,
    disk_megabytes,
    generated_pages,
    index_megabytes,
    searches,
    serving,
)
from kb.knowledge import KnowledgeBase
from kb.record.documents.entries import Entry, Page, make_entry
from kb.search.state import Subject
from markup.reading import READER_VERSION, read

_ROUNDS_BETWEEN_CHANGES = 10
"""Each changing page gets new content this often."""
_OWN_PROPERTIES, _ODD_EVERY = 20, 10
_SEARCHES, _STRETCHES = 3, 6
_PATIENCE = 300


def _entries(pages: dict[str, bytes]) -> list[Entry]:
    return [
        make_entry(Page(url, body, "text/html"), read(body, url, "text/html"), READER_VERSION)
        for url, body in pages.items()
    ]


def _odd_page(site: str) -> bytes:
    """It has properties that no page before it had."""
    item = {"@context": "https://schema.org", "@type": "Product", "name": "Odd"}
    item |= {f"{site}terms#field{number}": str(number) for number in range(_OWN_PROPERTIES)}
    return f'<title>Odd</title><script type="application/ld+json">{json.dumps(item)}</script>'.encode()


def _get(url: str) -> Any:
    with urlopen(url) as response:
        return json.load(response)


def _visit_when_current(server: Server, knowledge: KnowledgeBase, number: int, wanted: Iterator[str]) -> None:
    """Wait for the index, then search for a new page and open its thing's page, and search some more."""
    indexes, deadline = knowledge.searchers.indexes, time.monotonic() + _PATIENCE
    with closing(indexes.open(Subject("web"), bool(knowledge.settings.search_url))) as slot:
        while not (reader := slot.engine.reader()) or reader.stamp != indexes.stamp(slot.subject):
            if time.monotonic() > deadline:
                raise SystemExit("The server does not catch up")
            time.sleep(0.1)
    hits = _get(server.url + "?" + urlencode({"words": f'"page{number}"', "format": "json"}))["hits"]
    if not hits:
        raise SystemExit(f"The server does not find page {number}")
    fetch(f"{server.url}entity?{urlencode({'id': hits[0]['id']})}")
    for search in islice(wanted, _SEARCHES):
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


def _pages_of_round(number: int, bodies: list[bytes]) -> dict[str, bytes]:
    """Half take the place of earlier ones. The others are of a new site, which the next round forgets."""
    site, changed = f"https://passing{number}.example/", len(bodies) // 2
    urls = [f"https://changing.example/{number % _ROUNDS_BETWEEN_CHANGES}/{n}" for n in range(changed)]
    urls += [f"{site}{n}" for n in range(len(bodies) - changed)]
    odd = {f"{site}odd": _odd_page(site)} if number % _ODD_EVERY == 0 else {}
    return dict(zip(urls, bodies, strict=True)) | odd


def in_rounds(store: Path, first: int, rounds: int, pages: int) -> dict[str, dict[str, float]]:
    """For each of a few stretches of rounds, the most of each size, and the seconds that a round took."""
    bodies, wanted, columns = generated_pages(first, rounds * pages), searches(0), {}
    stretch = max(rounds // _STRETCHES, 1)
    with serving(store) as server, shoetree.open(store) as opened:
        for start in range(0, rounds, stretch):
            numbers, began, samples = range(start, min(start + stretch, rounds)), time.perf_counter(), []
            for number in numbers:
                # Pages that are far apart have different shapes, and every round should have a mixture.
                entries = _entries(_pages_of_round(number, bodies[number::rounds]))
                if number:
                    opened.forget(f"passing{number - 1}.example")
                opened.knowledge.record.put(entries)
                _visit_when_current(server, opened.knowledge, first + number, wanted)
                samples.append(_sizes(opened.knowledge, server))
            column = {name: max(sample[name] for sample in samples) for name in samples[0]}
            column["a round, s"] = (time.perf_counter() - began) / len(numbers)
            columns[f"to {numbers.stop}"] = column
    return columns
