"""A request and its response, as every part of the crawler sees them."""

import gzip
import io
import zlib
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias
from urllib.parse import quote_from_bytes

from crawler.http.urls import resolved
from kb.model.errors import LimitError, ShoetreeError
from kb.record.documents.entries import Page
from workers.loading.files import GZIP_MARK, MEGABYTE
from workers.loading.warc import REDIRECT_STATUSES

_PERMANENT = (301, 308)
_ASCII = bytes(range(1, 128))


class NetworkError(ShoetreeError):
    """No whole response arrived. Another attempt may do better."""


@dataclass(frozen=True, slots=True)
class Request:
    url: str
    headers: dict[str, str] = field(repr=False)
    limit: int
    """Bytes that the body may hold, once decoded."""
    truncate: bool = False
    """Whether a longer body is cut, rather than refused."""
    any_type: bool = False
    """Whether to take the body even if its media type cannot hold markup."""
    rules: bool = False
    """Whether it asks for a robots.txt, to which no robots.txt applies."""
    anonymous: bool = False
    """Whether another site caused it, so that it goes without the operator's credentials."""
    archived: bool = True
    """Whether its response belongs in a crawl's WARC file."""
    cookies: dict[str, str] = field(default_factory=dict, repr=False)
    """Cookies that a script has set, to be kept with those from the server."""
    proxy: str | None = field(default=None, repr=False)
    """In place of the client's own; empty for none."""
    method: str = "GET"
    body: bytes = field(default=b"", repr=False)


@dataclass(slots=True)
class Response:
    url: str
    status: int
    headers: dict[str, str]
    """By lower-case name. The values of a repeated header are on lines of their own."""
    body: bytes
    truncated: str = ""
    """Why the body is not all that the server had, in the words of WARC-Truncated; empty if it is."""

    def header(self, name: str) -> str:
        """Of several values the first counts, but of media types the last, as in browsers."""
        values = self.headers.get(name, "")
        return values.strip().rpartition("\n")[2] if name == "content-type" else values.partition("\n")[0]

    @property
    def succeeded(self) -> bool:
        return 200 <= self.status < 300

    @property
    def location(self) -> str | None:
        """Where a redirect points."""
        if self.status not in REDIRECT_STATUSES or not (location := self.header("location")):
            return None
        return resolved(self.url, location)

    @property
    def moved(self) -> bool:
        """Whether it is a redirect for good, the only kind that makes two URLs one."""
        return self.status in _PERMANENT

    def page(self, limit: int) -> Page:
        """The body as a page. A gzip file is unzipped, whatever the headers call it."""
        body, media_type = self.body, self.header("content-type")
        if body.startswith(GZIP_MARK):
            try:
                body = gzip.GzipFile(fileobj=io.BytesIO(body)).read(limit + 1)
            except (OSError, EOFError, zlib.error) as error:
                raise ShoetreeError(f"its gzip data is damaged ({error})") from error
            media_type = "" if "gzip" in media_type else media_type
        if len(body) > limit:
            raise too_large(limit)
        etag, modified, language = map(self.header, ("etag", "last-modified", "content-language"))
        return Page(self.url, body, media_type, etag=etag, last_modified=modified, language=language)


Get: TypeAlias = Callable[[Request], Awaitable[Response]]


def decoded_headers(raw: Iterable[tuple[bytes, bytes]]) -> dict[str, str]:
    """Bytes that are not UTF-8 become escapes, so that a URL among them is requested as it was sent."""
    headers: dict[str, str] = {}
    for raw_name, raw_value in raw:
        name = raw_name.decode("latin-1").lower()
        try:
            value = raw_value.decode().replace("\0", "")
        except UnicodeDecodeError:
            value = quote_from_bytes(raw_value, _ASCII)
        headers[name] = f"{headers[name]}\n{value}" if name in headers else value
    return headers


def too_large(limit: int) -> LimitError:
    return LimitError(f"it holds more than {limit / MEGABYTE:g} MB; see the setting max_page_size")
