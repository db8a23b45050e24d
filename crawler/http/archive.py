"""A crawl's responses as a WARC file (ISO 28500), which `shoetree load` and replay tools read."""

import io
import os
from contextlib import suppress
from http.client import responses
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from crawler.http.access import PRODUCT
from crawler.http.messages import Get, Request, Response
from kb.model.errors import UsageError
from workers.loading.warc import is_archive

# Bodies are kept decoded, and cookies may be credentials.
_LEFT_OUT = ("content-encoding", "transfer-encoding", "content-length", "set-cookie", "set-cookie2")
_PRINTABLE = bytes(range(32, 127))


class ArchiveError(Exception):
    """The file cannot be written. It ends the crawl, where a ShoetreeError would only fail one page."""


class Archive:
    """Records are appended, each with one write, so that a resumed crawl adds to a whole file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self._zipped = self._path.suffix.lower() == ".gz"

    def __enter__(self) -> Self:
        try:
            if self._path.is_file() and self._path.stat().st_size:
                with self._path.open("rb") as stream:
                    self._zipped = stream.read(5) != b"WARC/"
                if not is_archive(self._path):
                    raise UsageError(
                        f"{self._path} exists and is not a WARC file, so --warc leaves it alone."
                    )
            self._file = self._path.open("ab", buffering=0)
        except OSError as error:
            raise UsageError(f"Cannot write {self._path}: {error.strerror}.") from error
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def recording(self, get: Get) -> Get:
        software = {"software": f"{PRODUCT}/{version('shoetree')}", "format": "WARC File Format 1.1"}
        self._append(self._writer(io.BytesIO()).create_warcinfo_record(self._path.name, software))

        async def recorded(request: Request) -> Response:
            response = await get(request)
            if request.archived:
                self._append(self._record(response))
            return response

        return recorded

    def _writer(self, stream: io.BytesIO) -> Any:
        from warcio.warcwriter import WARCWriter

        return WARCWriter(stream, gzip=self._zipped, warc_version="1.1")

    def _record(self, response: Response) -> Any:
        from warcio.statusandheaders import StatusAndHeaders

        fields = [
            (name.title(), quote(value, _PRINTABLE))
            for name, values in response.headers.items()
            if name not in _LEFT_OUT
            for value in values.split("\n")
        ]
        status = f"{response.status} {responses.get(response.status, 'Unknown')}"
        head = StatusAndHeaders(status, [*fields, ("Content-Length", str(len(response.body)))], "HTTP/1.1")
        return self._writer(io.BytesIO()).create_warc_record(
            response.url,
            "response",
            payload=io.BytesIO(response.body),
            length=len(response.body),
            http_headers=head,
            warc_headers_dict={"WARC-Truncated": response.truncated} if response.truncated else {},
        )

    def _append(self, record: Any) -> None:
        packed = io.BytesIO()
        self._writer(packed).write_record(record)
        rest, size = packed.getbuffer(), os.fstat(self._file.fileno()).st_size
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(size)
            raise ArchiveError(f"Cannot write {self._path}: {error.strerror}") from error
