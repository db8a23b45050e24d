import gzip
import io
import lzma
import tarfile
import tracemalloc

import pytest

from tests.support.crawling import names
from tests.support.web import html
from workers.loading.load import load
from workers.settings import IngestSettings

MEMBER = 2 * tarfile.BLOCKSIZE
SIXTH = 5 * MEMBER
ALL = {f"p{number}" for number in range(10)}
FIRST_FIVE = {f"p{number}" for number in range(5)}


def tarred(folder="", format=tarfile.GNU_FORMAT):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w", format=format) as archive:
        for name in sorted(ALL):
            member = tarfile.TarInfo(f"{folder}{name}.html")
            member.size = len(body := html(name).encode())
            archive.addfile(member, io.BytesIO(body))
    return content.getvalue()


def header(kind, size, name="x"):
    member = tarfile.TarInfo(name)
    member.type, member.size = kind, size
    return member.tobuf(tarfile.GNU_FORMAT)


WHOLE = tarred()


@pytest.fixture
def load_bytes(record, tmp_path):
    def run(content):
        (tmp_path / "archive").write_bytes(content)
        return load(record, [tmp_path / "archive"], settings=IngestSettings())

    return run


@pytest.mark.parametrize("format", [tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_long_names_in_each_format(record, load_bytes, format):
    report = load_bytes(tarred("é" * 60 + "/", format))
    assert (report.failures, names(record)) == ([], ALL)
    assert report.urls[0].endswith("/archive/" + "%C3%A9" * 60 + "/p0.html")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (b"", "cut short"),
        (WHOLE[SIXTH : SIXTH + 100], "cut short"),
        (WHOLE[SIXTH : SIXTH + 600], "cut short"),
        (b"X" + WHOLE[SIXTH + 1 :], "the header at byte 5,120 is invalid"),
        (bytes(MEMBER) + WHOLE[SIXTH + MEMBER :], "more data follows its end mark at byte 5,120"),
        (header(tarfile.REGTYPE, 1 << 60, "a.png"), "cut short"),
        (header(tarfile.REGTYPE, -MEMBER, "a.png") + WHOLE, "is damaged"),
        (header(tarfile.GNUTYPE_LONGNAME, 0) * 1500 + WHOLE, "an extended header is invalid"),
        (tarred("a" * 5000), "name has more than 4,096 characters"),
    ],
    ids=range(9),
)
def test_damage_gives_the_files_before_it_and_an_error(record, load_bytes, pack, rest, cause):
    failures = load_bytes(pack(WHOLE[:SIXTH] + rest)).failures
    assert cause in failures[-1] and failures[-1].endswith("The files before that were read.")
    assert names(record) == FIRST_FIVE


def test_a_wrong_checksum_replaces_no_document(record, load_bytes):
    packed = gzip.compress(WHOLE, 0)
    assert load_bytes(packed).failures == []
    [failure] = load_bytes(packed.replace(b'"p3"', b'"X3"')).failures
    assert "CRC check failed" in failure and "none was read" in failure
    assert names(record) == ALL


@pytest.mark.parametrize(
    "content",
    [gzip.compress(WHOLE)[:-4], lzma.compress(WHOLE)[:-4], gzip.compress(WHOLE) + b"junk"],
    ids=range(3),
)
def test_damage_after_the_last_file_is_an_error_that_loses_nothing(record, load_bytes, content):
    [failure] = load_bytes(content).failures
    assert "is damaged" in failure and names(record) == ALL


@pytest.mark.parametrize(
    "kind", [tarfile.GNUTYPE_LONGNAME, tarfile.GNUTYPE_LONGLINK, tarfile.XHDTYPE, tarfile.XGLTYPE]
)
def test_a_huge_extended_header_is_refused_without_being_read(load_bytes, kind):
    content = (
        gzip.compress(header(kind, 40 << 20)) + gzip.compress(bytes(1 << 20)) * 40 + gzip.compress(WHOLE)
    )
    tracemalloc.start()
    try:
        [failure] = load_bytes(content).failures
        assert "headers take more than 1 MB" in failure and tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
