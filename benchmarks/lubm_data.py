"""LUBM at any size: its one university, repeated under new names."""

import gzip
import re
from pathlib import Path

CORPORA = Path(__file__).resolve().parents[2] / "shared" / "corpora"
LUBM = CORPORA / "reasoning" / "lubm"

# The data already names universities up to 999, as places where people took their degrees.
_FIRST_NEW_NAME = 1000
# The other queries ask about University0 or its parts, and so have the same answers at any size.
_GROWING = ("q06", "q09", "q14")


def write_universities(folder: Path, count: int) -> list[Path]:
    """Write the ontology and `count` universities of about 100,000 facts each, as RDF/XML."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / "univ-bench.owl"]
    paths[0].write_bytes((LUBM / "univ-bench.owl").read_bytes())
    for source in sorted(LUBM.glob("University0_*.owl.gz")):
        pieces = re.split(rb"University0(?!\d)", gzip.decompress(source.read_bytes()))
        for number in range(count):
            name = f"University{number and _FIRST_NEW_NAME + number}"
            paths.append(folder / source.stem.replace("University0", name))
            paths[-1].write_bytes(name.encode().join(pieces))
    return paths


def queries() -> dict[str, str]:
    return {path.stem: path.read_text() for path in sorted(LUBM.glob("q*.rq"))}


def expected_counts(universities: int) -> dict[str, int]:
    """The published numbers of answers, for that many copies."""
    rows = [line.split("\t") for line in (LUBM / "answers.tsv").read_text().splitlines()[1:]]
    counts = {f"q{int(re.sub(r'[^0-9]', '', name)):02}": int(count) for name, count in rows}
    return {name: count * (universities if name in _GROWING else 1) for name, count in counts.items()}
