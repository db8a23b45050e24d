"""The file that `--output` names: the format that its ending asks for, and writing it."""

import gzip
from collections.abc import Collection
from pathlib import Path

from kb.model.errors import UsageError
from shoetree.cli.terminal import emit

OWL = ("turtle", "rdfxml", "ntriples", "jsonld")
SHOE = ("shoe", "shoe-xml")

# Turtle is also N3 and TriG, and N-Triples is also N-Quads.
_WRITTEN = {
    "turtle": (".ttl", ".turtle", ".n3", ".trig"),
    "rdfxml": (".owl", ".rdf", ".rdfs", ".xml"),
    "ntriples": (".nt", ".nq"),
    "jsonld": (".jsonld", ".json"),
    "shoe": (".html", ".htm"),
    "shoe-xml": (".xml",),
    "json": (".json",),
    "svg": (".svg",),
}
_NEVER_WRITTEN = (
    *(".ofn", ".owx", ".omn", ".obo", ".daml", ".csv", ".tsv"),
    *(".png", ".jpg", ".jpeg", ".pdf", ".dot", ".zip", ".bz2", ".xz", ".zst"),
)


def format_for(output: Path | None, default: str, formats: Collection[str]) -> str:
    """The one of `formats` that a file's ending names. An ending that names any other format is refused."""
    ending = Path(output.name.lower().removesuffix(".gz")).suffix if output else ""
    named = [format for format, endings in _WRITTEN.items() if ending in endings]
    if not named and ending not in _NEVER_WRITTEN:
        return default
    if possible := [format for format in formats if format in named]:
        return possible[0]
    endings = ", ".join(_WRITTEN[format][0] for format in formats)
    raise UsageError(f"This cannot be written as a {ending} file. Choose one of the endings {endings}.")


def deliver(content: bytes, output: Path | None) -> None:
    if output is None or str(output) == "-":
        emit(content)
    else:
        output.write_bytes(gzip.compress(content, mtime=0) if output.suffix.lower() == ".gz" else content)
