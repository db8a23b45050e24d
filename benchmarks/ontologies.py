"""Classification against rustdl alone on the same file, and how the ontology pages grow with the classes."""

import gzip
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.extraction import CORPORA, cpu_seconds

ONTOLOGIES = CORPORA / "reasoning" / "ontologies"
PEER = "import rustdl, sys; r = rustdl.classify(sys.argv[1]); [r.direct_subsumers(c) for c in r.classes]"
SIZES = (500, 50_000)
PAGES = ("?q=kind+77", "ontology?o=big", "classify?o=big", "term?iri=http://example.org/big%23Kind77")


def command_seconds(*command: str | Path) -> tuple[float, float]:
    """Wall and CPU time, that of child processes included."""
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def against_rustdl(folder: Path) -> None:
    for name in ("pizza.owl", "wine-food-merged.owl", "galen-strict.owl.gz"):
        body, path = (ONTOLOGIES / name).read_bytes(), folder / name.removesuffix(".gz")
        path.write_bytes(gzip.decompress(body) if name.endswith(".gz") else body)
        ours = command_seconds(sys.executable, "-m", "shoetree", "ontology", "classify", path)
        peer = command_seconds(sys.executable, "-W", "ignore", "-c", PEER, path)
        print(
            f"classify {name}: {ours[0]:.2f} s ({ours[1]:.2f} s CPU); "
            f"rustdl alone {peer[0]:.2f} s ({peer[1]:.2f} s CPU); CPU ratio {ours[1] / peer[1]:.1f}"
        )


def synthetic(classes: int) -> str:
    """A random tree with labels. Every tenth class has a restriction, and every hundredth is defined by one."""
    chance = random.Random(1)
    lines = [
        "@prefix : <http://example.org/big#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .",
        "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . <http://example.org/big> a owl:Ontology .",
        ":partOf a owl:ObjectProperty . :Kind0 a owl:Class .",
    ]
    for number in range(1, classes):
        parent, whole = (f":Kind{chance.randrange(number)}" for _ in range(2))
        part = f"[ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom {whole} ]"
        axiom = f"rdfs:subClassOf {parent}" + (f", {part}" if number % 10 == 0 else "")
        if number % 100 == 0:
            axiom = f"owl:equivalentClass [ a owl:Class ; owl:intersectionOf ({parent} {part}) ]"
        lines.append(f':Kind{number} a owl:Class ; rdfs:label "kind {number}" ; {axiom} .')
    return "\n".join(lines)


def page_seconds(folder: Path, classes: int) -> dict[str, tuple[float, float]]:
    """For each page, the wall time of its first request, and the CPU time of a later one."""
    import shoetree
    from search_ui.app import create_app

    (folder / "big.ttl").write_text(synthetic(classes))
    found = {}
    with shoetree.open(folder / f"store-{classes}") as store:
        store.load(folder / "big.ttl")
        client = create_app(store.knowledge).test_client()
        for page in PAGES:

            def request(page: str = page) -> None:
                response = client.get(f"/ontologies/{page}")
                assert response.status_code == 200 and "incomplete" not in response.text, page

            start = time.perf_counter()
            request()
            found[page] = time.perf_counter() - start, cpu_seconds(request)
    return found


def main() -> None:
    os.environ["SHOETREE_OFFLINE"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        against_rustdl(Path(folder))
        small, large = (page_seconds(Path(folder), size) for size in SIZES)
    for page in PAGES:
        print(
            f"{page} with {SIZES[1]:,} classes: first {large[page][0]:.1f} s, then {large[page][1] * 1000:.0f} ms CPU, "
            f"{large[page][1] / small[page][1]:.1f} times that with {SIZES[0]}"
        )


if __name__ == "__main__":
    main()
