"""WARC archives (ISO 28500) as the pages and redirects that they hold."""

import gzip
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, Any, NamedTuple
from urllib.parse import urljoin

from kb.record.documents.entries import Page
from kb.record.documents.redirects import Redirect
from workers.ingest.media_types import is_readable
from workers.loading.files import MEGABYTE, opening_of
from workers.loading.unpacking import DAMAGE, decoded, may_be_altered, read_up_to

REDIRECT_STATUSES = (301, 302, 303, 307, 308)
WARC_MARK = b"WARC/"
_LONGEST_HEADERS = MEGABYTE

_log = logging.getLogger(__name__)


class Unusable(NamedTuple):
    """A record that cannot be read, and why."""

    message: str


def is_archive(path: Path) -> bool:
    return opening_of(path, len(WARC_MARK)) == WARC_MARK


def read_records(source: IO[bytes], max_size: int) -> Iterator[Page | Redirect | Unusable]:
    """The successful responses and resources of an unpacked archive. Raises OSError where it is damaged."""
    from warcio.archiveiterator import WARCIterator
    from warcio.exceptions import ArchiveLoadFailed
    from warcio.statusandheaders import StatusAndHeadersParserException

    reader = _Reader(source)
    # A record's gzip checksum is read on the way to the next record, so its item waits until then.
    waiting: list[Page | Redirect | Unusable] = []
    try:
        records, record = WARCIterator(reader), None
        for record in records:
            yield from waiting
            waiting = []
            if not record.rec_headers.get_header("Content-Length", "").isdecimal():
                raise OSError("a record is cut short, or has no Content-Length")
            with reader.reading_content():
                if record.rec_type in ("response", "resource") and (item := _item(record, max_size)):
                    waiting = [item]
                while record.raw_stream.read(MEGABYTE):
                    pass
            if getattr(record.raw_stream, "limit", 0) > 0:
                waiting = []
                raise OSError("it is cut short")
        if record is None or records.next_line:  # warcio drops a last record that has only its headers.
            raise OSError("it is cut short")
    except (*DAMAGE, ArchiveLoadFailed, StatusAndHeadersParserException, AttributeError) as error:
        if not (isinstance(error, gzip.BadGzipFile) and may_be_altered(error)):
            yield from waiting
        # warcio fails with AttributeError on a response that has no URL.
        raise OSError(
            "a record is cut short, or has no URL" if isinstance(error, AttributeError) else error
        ) from error
    yield from waiting


class _Reader:
    """An unpacked archive for warcio, which would read headers of any size into memory."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self._header_room: float = _LONGEST_HEADERS

    @contextmanager
    def reading_content(self) -> Iterator[None]:
        self._header_room = math.inf
        yield
        self._header_room = _LONGEST_HEADERS

    def read(self, size: int = -1) -> bytes:
        if self._header_room < 0:
            raise OSError(f"a record's headers take more than {_LONGEST_HEADERS // MEGABYTE} MB")
        try:
            content: bytes = self._source.read1(size)
        except EOFError as error:  # warcio would take this for the regular end of the archive.
            raise OSError("it is cut short") from error
        self._header_room -= len(content)
        return content


def _item(record: Any, max_size: int) -> Page | Redirect | Unusable | None:
    url = (record.rec_headers.get_header("WARC-Target-URI") or "").strip("<>").partition("#")[0]
    if not url.lower().startswith(("http://", "https://")):
        _log.info("Left out the record of %s: that is not an http URL.", url)
        return None
    http = record.http_headers
    header = (http or record.rec_headers).get_header
    status = http.get_statuscode() if http else "200"
    if status.isdecimal() and int(status) in REDIRECT_STATUSES and header("Location"):
        try:
            target = urljoin(url, header("Location")).partition("#")[0]
        except ValueError:
            return None
        temporary = status not in ("301", "308")
        return Redirect(url, target, temporary) if target.startswith(("http://", "https://")) else None
    if status not in ("200", "203"):
        _log.info("Left out the record of %s: its status is %s.", url, status)
        return None
    if not is_readable(header("Content-Type", "")):
        _log.info("Left out the record of %s: its media type is %s.", url, header("Content-Type"))
        return None
    too_large = Unusable(f"{url} holds more than {max_size} MB, the setting max_file_size.")
    if (record.length or 0) > max_size * MEGABYTE + _LONGEST_HEADERS:  # warcio would read a chunk whole.
        return too_large
    try:
        body = _body(record, max_size * MEGABYTE)
    except ValueError as error:
        return Unusable(f"Cannot read {url}: {error}.")
    if len(body) > max_size * MEGABYTE:
        return too_large
    page = Page(
        url,
        body,
        header("Content-Type", ""),
        etag=header("ETag", ""),
        last_modified=header("Last-Modified", ""),
        language=header("Content-Language", ""),
    )
    try:
        page.fetched_at = datetime.fromisoformat(record.rec_headers.get_header("WARC-Date", "")).timestamp()
    except ValueError:
        page.fetched_at = 0.0
    return page


def _body(record: Any, limit: int) -> bytes:
    from warcio.bufferedreaders import ChunkedDataReader

    stream, http = record.raw_stream, record.http_headers
    if http and "chunked" in http.get_header("Transfer-Encoding", "").lower():
        stream = ChunkedDataReader(stream)
    body = read_up_to(stream, limit)
    codings = [value for name, value in http.headers if name.lower() == "content-encoding"] if http else []
    return decoded(body, ",".join(codings), limit) if codings else body
