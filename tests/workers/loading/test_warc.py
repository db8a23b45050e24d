import gzip
import io
import tracemalloc

import pytest
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from tests.support.crawling import aliases, names
from tests.support.web import html
from workers.loading.load import load
from workers.loading.warc import read_records
from workers.settings import IngestSettings

ROOT = "https://example.org"


def response(path, body=b"", status="200 OK", year=2020, **headers):
    headers = {"Content-Type": "text/html"} | {
        name.replace("_", "-"): value for name, value in headers.items()
    }
    return path, body.encode() if isinstance(body, str) else body, status, year, headers


def archive(*responses, zipped=False):
    stream = io.BytesIO()
    writer = WARCWriter(stream, gzip=zipped)
    writer.write_record(writer.create_warcinfo_record("test.warc", {"software": "test"}))
    for path, body, status, year, headers in responses:
        http = StatusAndHeaders(status, list(headers.items()), protocol="HTTP/1.1")
        dated = {"WARC-Date": f"{year}-01-01T00:00:00Z"}
        options = {
            "payload": io.BytesIO(body),
            "length": len(body),
            "http_headers": http,
            "warc_headers_dict": dated,
        }
        writer.write_record(writer.create_warc_record(ROOT + path, "response", **options))
    return stream.getvalue()


@pytest.fixture
def load_bytes(record, tmp_path):
    def run(content, **settings):
        (tmp_path / "archive").write_bytes(content)
        return load(record, [tmp_path / "archive"], settings=IngestSettings(**settings))

    return run


@pytest.mark.parametrize("packing", ["plain", "by record", "whole"])
def test_pages_keep_their_urls_encodings_and_redirects(record, load_bytes, packing):
    zipped = gzip.compress(html("zipped").encode())
    chunked = b"%x\r\n%s\r\n0\r\n\r\n" % (len(zipped), zipped)
    content = archive(
        response("/old", status="301 Moved", Location="/a"),
        response(
            "/a", html("X").replace("X", "ж").encode("cp1251"), Content_Type="text/html; charset=cp1251"
        ),
        response("/b", chunked, Content_Encoding="gzip", Transfer_Encoding="chunked"),
        response("/missing", html("missing"), "404 Not Found"),
        response("/logo", b"\x89PNG", Content_Type="image/png"),
        zipped=packing == "by record",
    )
    content = gzip.compress(content) if packing == "whole" else content
    assert load_bytes(content).urls == [f"{ROOT}/a", f"{ROOT}/b"]
    assert (names(record), aliases(record)) == ({"ж", "zipped"}, {f"{ROOT}/a": (f"{ROOT}/old",)})
    assert not any(summary.trusted for summary in record.summaries())
    assert load_bytes(content).unchanged == 2


@pytest.mark.parametrize("loads", [[[1, 2]], [[2, 1]], [[1], [2]], [[2], [1]]])
def test_the_latest_capture_wins_in_any_order(record, load_bytes, loads):
    for years in loads:
        load_bytes(archive(*(response("/", html(f"v{year}"), year=2000 + year) for year in years)))
    assert names(record) == {"v2"}


@pytest.mark.parametrize("zipped", [False, True])
def test_an_archive_that_is_cut_short_gives_its_whole_records_and_a_failure(record, load_bytes, zipped):
    last = html("b") + " ".join(map(str, range(500)))
    report = load_bytes(archive(response("/a", html("a")), response("/b", last), zipped=zipped)[:-100])
    assert names(record) == {"a"}
    assert len(report.failures) == 1 and "cut short" in report.failures[0]


def test_a_cut_anywhere_in_a_record_is_an_error():
    first = archive(response("/a", html("a")))
    content = archive(response("/a", html("a")), response("/b", html("b")))
    for end in range(len(first) + 1, len(content) - len(b"\r\n\r\n")):
        pages = []
        with pytest.raises(OSError):
            for page in read_records(io.BytesIO(content[:end]), 1):
                pages.append(page.url)
        assert pages == [f"{ROOT}/a"]


def test_a_record_whose_checksum_is_wrong_is_not_stored(record, load_bytes):
    first, second = (gzip.compress(archive(response(f"/{name}", html(name))), 0) for name in "ab")
    [failure] = load_bytes(first + second.replace(b'"b"', b'"X"')).failures
    assert "CRC check failed" in failure and names(record) == {"a"}


@pytest.mark.parametrize("part", ["header", "chunk"])
def test_no_part_of_a_record_takes_memory_past_the_limit(load_bytes, part):
    filler = b"x" * 40_000_000
    huge = {
        "header": lambda: b"WARC/1.0\r\nWARC-Type: " + filler,
        "chunk": lambda: archive(
            response("/", b"%x\r\n" % len(filler) + filler, Transfer_Encoding="chunked")
        ),
    }[part]()
    content = gzip.compress(huge, 1)
    tracemalloc.start()
    try:
        [failure] = load_bytes(content, max_file_size=1).failures
        assert "more than 1 MB" in failure and tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_the_language_header_counts_if_the_page_declares_none(record, load_bytes):
    pages = {"/a": "<p>Hallo", "/b": '<html lang="fr"><p>Salut'}
    load_bytes(archive(*(response(path, body, Content_Language="de-AT, en") for path, body in pages.items())))
    assert [summary.language for summary in record.summaries()] == ["de-at", "fr"]
