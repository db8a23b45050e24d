import gzip
from dataclasses import replace

import pytest

from kb.model.namespaces import OWL, TYPE
from kb.record.documents import blobs
from tests.markup.rdf.test_canonical import LINES
from workers.ingest import large_files
from workers.ingest.job import Job, ingest
from workers.loading.files import LocalFile
from workers.settings import IngestSettings

STREAMED = [
    "",
    '<urn:a> <urn:p> "x"^^<http://www.w3.org/2001/XMLSchema#string> .\n',
    '_:c  <urn:p> "\\u00e9"@EN.\r\n# a comment\n',
    f"<urn:o> {TYPE} {OWL('Ontology')} .\n",
    '<urn:a> <https://schema.org/price> "19,99" .\n',
    "<urn:a> <urn:p> <urn:last> .",
]
READ_WHOLE = [
    "<urn:a> <urn:p> <urn:b> <urn:graph> .\n",
    "<urn:a> <urn:p> <http://a b> .\n",
    '<urn:a> <urn:p> "\udce9" .\n',
    '_:c <https://schema.org/price> "1,299" .\n',
]


def reading(file, known="", **settings):
    return ingest(Job(file, known), lambda _: None, (), IngestSettings(**settings))


def unpacked(entry):
    parts = map(blobs.unpack, (entry.body, entry.facts, entry.text))
    return (
        replace(entry.summary, fetched_at=0),
        entry.defines,
        sorted(blobs.unpack_links(entry.links)),
        *parts,
    )


@pytest.mark.parametrize("name", ["a.nt", "a.nt.gz"])
@pytest.mark.parametrize("last", STREAMED + READ_WHOLE)
def test_a_file_read_in_pieces_gives_what_it_gives_whole(monkeypatch, tmp_path, name, last):
    body = ("".join(LINES) * 20 + last).encode(errors="surrogateescape")
    file = LocalFile(tmp_path / name, None)
    file.path.write_bytes(gzip.compress(body) if name.endswith("gz") else body)
    whole = reading(file).entry
    monkeypatch.setattr(large_files, "_LARGE", 0)
    monkeypatch.setattr(large_files, "_PIECE", 500)
    assert (large_files.entry_of(file, 1) is not None) == (last in STREAMED)
    entry = reading(file).entry
    assert unpacked(entry) == unpacked(whole)
    assert b"".join(blobs.unpack_lines(entry.facts, 300)) == blobs.unpack(whole.facts)
    assert reading(file, whole.summary.content_hash).entry is None
    assert "max_file_size" in reading(file, max_file_size=0).error


@pytest.mark.parametrize(
    "middle",
    [
        *STREAMED[:-1],
        f"<urn:a> {TYPE} <http://new.example/ns#Kind> .\n",
        "<urn:a> <http://new.example/ns#p> _:x .\n",
        f"<urn:o> {OWL('imports')} <http://other.example/> .\n",
    ],
)
def test_what_is_new_amid_familiar_lines_is_noticed(monkeypatch, tmp_path, middle):
    familiar = f'<urn:a> {TYPE} <http://old.example/Kind> .\n<urn:a> <http://old.example/p> "x" .\n' * 40
    file = LocalFile(tmp_path / "a.nt", None)
    file.path.write_text((familiar + middle) * 2 + familiar)
    whole = reading(file).entry
    monkeypatch.setattr(large_files, "_PIECE", 300)
    assert unpacked(large_files.entry_of(file, 1)) == unpacked(whole)


def test_lines_come_in_pieces_without_the_repeats():
    pieces = list(blobs.unpack_lines(blobs.pack_facts(b"a b c .\n" * 100, b"repeats\n"), 100))
    assert len(pieces) > 4 and all(piece.endswith(b"\n") for piece in pieces)
    assert b"".join(pieces) == b"a b c .\n" * 100
