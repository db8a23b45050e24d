"""`shoetree.extract` against extruct on real pages, its growth with page size, and RDF against pyoxigraph."""

import csv
import gc
import gzip
import logging
import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path

CORPORA = Path(__file__).resolve().parents[2] / "shared" / "corpora"
PEER_SYNTAXES = ["json-ld", "microdata", "rdfa", "opengraph"]


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        gc.collect()  # Neither side pays for the garbage that the other left.
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def real_pages() -> list[tuple[bytes, str]]:
    folder = CORPORA / "markup" / "pages"
    rows = csv.DictReader((folder / "index.tsv").read_text().splitlines(), delimiter="\t")
    return [(gzip.decompress((folder / row["file"]).read_bytes()), row["url"]) for row in rows]


def against_extruct(pages: list[tuple[bytes, str]]) -> None:
    import extruct

    from markup.reading import read
    from shoetree.extraction import extract

    def ours(function: Callable[[bytes, str], object]) -> float:
        return cpu_seconds(lambda: [function(body, url) for body, url in pages], 2)

    def peer() -> object:
        return [extruct.extract(body, url, syntaxes=PEER_SYNTAXES, errors="ignore") for body, url in pages]

    # The runs alternate, so that a change in the machine's load falls on both.
    runs = [(cpu_seconds(peer, 1), ours(extract), ours(read)) for _ in range(3)]
    theirs, facts, whole = map(min, zip(*runs, strict=True))
    print(f"{len(pages)} pages, {sum(len(body) for body, _ in pages) / 1e6:.0f} MB; pages per CPU second")
    print(f"  extruct, {', '.join(PEER_SYNTAXES)}: {len(pages) / theirs:.1f}")
    print(f"  shoetree.extract, every syntax: {len(pages) / facts:.1f} ({theirs / facts:.1f} times)")
    print(f"  with text and links, as in a crawl: {len(pages) / whole:.1f} ({theirs / whole:.1f} times)")


def growth(pages: list[tuple[bytes, str]]) -> None:
    """Real pages joined end to end, so that the markup grows with the size and does not merely repeat."""
    from shoetree.extraction import extract

    largest = max(len(body) for body, _ in pages)
    utf8 = [body for body, _ in pages if body.decode(errors="ignore").encode() == body]
    print(f"Joined pages up to ten times the largest ({largest / 1e6:.1f} MB), against the same pages apart")
    for factor in (1, 2, 5, 10):
        parts: list[bytes] = []
        while sum(map(len, parts)) < factor * largest:
            parts.append(utf8[len(parts) % len(utf8)])
        page = b"".join(parts)
        joined = cpu_seconds(lambda page=page: extract(page, "https://example.org/"), 2)
        apart = cpu_seconds(lambda parts=parts: [extract(part, "https://example.org/") for part in parts], 2)
        size = len(page) / 1e6
        print(f"  {size:5.1f} MB: {joined / size * 1000:.0f} ms per MB ({joined / apart:.2f} times)")


def against_pyoxigraph() -> None:
    from pyoxigraph import RdfFormat, parse, serialize

    from markup.reading import read

    url = "https://example.org/lubm"
    files = [gzip.decompress(path.read_bytes()) for path in sorted(CORPORA.glob("reasoning/lubm/*.owl.gz"))]
    head = files[0][: files[0].index(b"<owl:Ontology")]
    content = b"".join(each[each.index(b"<owl:Ontology") : each.rindex(b"</rdf:RDF>")] for each in files)
    rdfxml = head + content * 10 + b"</rdf:RDF>"
    ntriples = read(rdfxml, url).ntriples
    count = ntriples.count(b"\n")
    print(f"{count:,} LUBM triples, against pyoxigraph parsing and writing them")
    for body, format in ((rdfxml, RdfFormat.RDF_XML), (ntriples, RdfFormat.N_TRIPLES)):
        peer = cpu_seconds(
            lambda body=body, format=format: serialize(
                parse(body, format, base_iri=url), format=RdfFormat.N_TRIPLES
            ),
            2,
        )
        ours = cpu_seconds(lambda body=body: read(body, url), 2)
        print(f"  {format.name}: {ours:.2f} s against {peer:.2f} s ({ours / peer:.2f} times)")


def main() -> None:
    os.environ["SHOETREE_OFFLINE"] = "1"
    logging.disable()
    warnings.simplefilter("ignore")
    pages = real_pages()
    against_extruct(pages)
    growth(pages)
    against_pyoxigraph()


if __name__ == "__main__":
    main()
