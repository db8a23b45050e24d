import gzip
import threading

import pytest
from warcio.archiveiterator import ArchiveIterator

import shoetree
from kb.model.errors import UsageError
from tests.support.crawling import aliases, crawl, names
from tests.support.web import Answer, html, redirect


@pytest.mark.parametrize("name", ["site.warc", "site.warc.gz"])
def test_a_resumed_crawl_s_archive_loads_as_the_same_store(record, web, tmp_path, name):
    zipped = Answer(
        gzip.compress(html("zipped").encode()), headers={"Content-Encoding": "gzip", "X-Note": "\xe9"}
    )
    pages = {"/z": zipped, "/old": redirect("/new"), "/new": Answer([html("streamed").encode()])}
    site, path = web(pages | {"/": html("home", ["/z", "/old", "/missing"])}), tmp_path / name
    crawl(record, site.root, warc=path, max_pages=1)
    crawl(record, site.root, warc=path)
    with path.open("rb") as stream:
        records = ArchiveIterator(stream, check_digests="raise")
        urls = [each.rec_headers["WARC-Target-URI"] for each in records if each.rec_type == "response"]
    assert sorted(urls) == sorted(site.root + request.path for request in site.seen)
    with shoetree.open(tmp_path / "loaded") as store:
        assert store.load([path]).failures == []
        assert names(store.knowledge.record) == names(record) == {"home", "zipped", "streamed"}
        assert aliases(store.knowledge.record) == aliases(record)


def test_only_a_body_that_is_not_whole_is_marked_as_truncated(record, web, tmp_path):
    done = threading.Event()

    def stalling():
        yield b"Not"
        done.wait(60)

    whole = {
        "/zipped": Answer(gzip.compress(b"Not here"), status=404, headers={"Content-Encoding": "gzip"}),
        "/streamed": Answer([b"Not ", b"here"], status=404),
        "/empty": Answer([]),
        "/moved": Answer([], status=301, headers={"Location": "/empty"}),
        "/empty-image": Answer(media_type="image/png"),
    }
    cut = {
        "/robots.txt": (Answer("# padding\n" * 100_000, "text/plain"), "length"),
        "/long": (Answer(b"x" * 300_000, status=404), "length"),
        "/stalled": (Answer(stalling(), status=404), "time"),
        "/broken": (Answer([b"Not"], status=404, headers={"Content-Length": 8}), "disconnect"),
        "/image": (Answer(b"\x89PNG", "image/png"), "unspecified"),
    }
    pages = whole | {path: answer for path, (answer, _) in cut.items()}
    site = web(pages | {"/": html("home", pages.keys() - {"/robots.txt"})})
    crawl(record, site.root, warc=tmp_path / "a.warc", sitemaps=False)
    done.set()
    with (tmp_path / "a.warc").open("rb") as stream:
        heads = [each.rec_headers for each in ArchiveIterator(stream) if each.rec_type == "response"]
    marks = {head["WARC-Target-URI"].removeprefix(site.root): head["WARC-Truncated"] for head in heads}
    assert marks == dict.fromkeys(["/", *whole]) | {path: reason for path, (_, reason) in cut.items()}


def test_another_kind_of_file_is_left_alone(record, web, tmp_path):
    (tmp_path / "notes").write_text("mine")
    for path, message in (
        (tmp_path / "notes", "not a WARC file"),
        (tmp_path / "no" / "a.warc", "Cannot write"),
    ):
        with pytest.raises(UsageError, match=message):
            crawl(record, web().root, warc=path)
    assert (tmp_path / "notes").read_text() == "mine"
