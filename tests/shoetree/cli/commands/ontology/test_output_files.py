import gzip
from pathlib import Path

import pytest

from kb.model.errors import UsageError
from shoetree.cli.commands.ontology.output_files import OWL, SHOE, deliver, format_for
from tests.support.workbench import DATA


@pytest.mark.parametrize(
    ("name", "formats", "format"),
    [
        ("OUT.TTL", OWL, "turtle"),
        ("out.owl.gz", OWL, "rdfxml"),
        ("out.xml", OWL, "rdfxml"),
        ("out.xml", SHOE, "shoe-xml"),
        ("out.json", OWL, "jsonld"),
        ("out-1.1", OWL, "default"),
    ],
)
def test_the_ending_chooses_the_format(name, formats, format):
    assert format_for(Path(name), "default", formats) == format


@pytest.mark.parametrize("name", ["out.ofn", "out.obo", "out.OWX", "out.omn.gz", "out.html", "out.svg"])
def test_an_ending_of_another_format_is_refused(name):
    with pytest.raises(UsageError, match=r"endings \.ttl, \.owl, \.nt, \.jsonld"):
        format_for(Path(name), "turtle", OWL)


def test_a_gz_file_is_packed(tmp_path):
    deliver(b"text", tmp_path / "out.ttl.gz")
    assert gzip.decompress((tmp_path / "out.ttl.gz").read_bytes()) == b"text"


def test_convert_writes_no_page_under_another_syntaxs_name(cli, tmp_path):
    assert ".ofn file" in cli("ontology", "convert", DATA / "heart.ofn", "-o", "out.ofn", status=2).stderr
    assert not (tmp_path / "out.ofn").exists()
