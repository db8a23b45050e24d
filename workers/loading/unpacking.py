"""Compressed files and HTTP bodies: gzip, bzip2, xz, Zstandard and Brotli."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from typing import IO, Any, cast

import brotli

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

GZIP_MARK = b"\x1f\x8b"
_ZSTD_MARK = b"\x28\xb5\x2f\xfd"
_WARC_DICTIONARY_MARK = b"\x5d\x2a\x4d\x18"
_MARKS = {
    "gzip": re.compile(GZIP_MARK),
    "bzip2": re.compile(rb"BZh[1-9](?:1AY|\x17rE)"),
    "xz": re.compile(rb"\xfd7zXZ"),
    "Zstandard": re.compile(re.escape(_ZSTD_MARK) + rb"|[\x50-\x5f]\x2a\x4d\x18"),
}
_CONTENT_CODINGS = {
    "gzip": "gzip",
    "x-gzip": "gzip",
    "br": "Brotli",
    "zstd": "Zstandard",
    "deflate": "deflate",
}
_SUFFIX = re.compile(r"\.(?:gz|bz2|xz|zstd?|br)$", re.IGNORECASE)
_PIECE = 1 << 20
_LARGEST_DICTIONARY = 16 << 20
_LONG_WINDOWS: dict[Any, int] = {zstd.DecompressionParameter.window_log_max: 30}

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError, brotli.error)
"""What reading an unpacked stream may raise."""


def may_be_altered(error: BaseException) -> bool:
    """Whether the bytes that were unpacked before this error may be wrong. A cut, or junk at the end, alters none."""
    return not isinstance(error, EOFError) and not str(error).startswith("Not a gzipped file")


def without_suffix(name: str) -> str:
    """The name that a compressed file had before."""
    return _SUFFIX.sub("", name)


def packing_of(stream: IO[bytes], name: str) -> str:
    """How a buffered stream is compressed, if it is. Brotli has no mark, so its file's name must say."""
    start = cast(io.BufferedReader, stream).peek(8)[:8]
    marked = (packing for packing, mark in _MARKS.items() if mark.match(start))
    return next(marked, "Brotli" if name.lower().endswith(".br") else "")


def unpacked(stream: IO[bytes], packing: str) -> IO[bytes]:
    source: Any = stream
    if packing == "gzip":
        source = gzip.GzipFile(fileobj=stream)
    elif packing == "bzip2":
        source = bz2.BZ2File(stream)
    elif packing == "xz":
        source = lzma.LZMAFile(stream)  # noqa: SIM115
    elif packing == "Zstandard":
        source = zstd.ZstdFile(stream, zstd_dict=_dictionary(stream), options=_LONG_WINDOWS)
    elif packing == "Brotli":
        source = io.BufferedReader(_BrotliReader(stream))
    return cast(IO[bytes], source)


def read_up_to(source: IO[bytes], limit: int) -> bytes:
    """At most a little more than `limit` bytes, so that the caller can tell that there are too many."""
    content = io.BytesIO()
    while content.tell() <= limit and (piece := source.read(_PIECE)):
        content.write(piece)
    return content.getvalue()


def _dictionary(stream: IO[bytes]) -> "zstd.ZstdDict | None":
    """A `.warc.zst` may begin with its dictionary (IIPC, Zstandard Compression for WARC Files 1.0)."""
    if not cast(io.BufferedReader, stream).peek(4).startswith(_WARC_DICTIONARY_MARK):
        return None
    content = stream.read(min(int.from_bytes(stream.read(8)[4:], "little"), _LARGEST_DICTIONARY))
    if content.startswith(_ZSTD_MARK):
        content = read_up_to(cast(IO[bytes], zstd.ZstdFile(io.BytesIO(content))), _LARGEST_DICTIONARY)
    try:
        return zstd.ZstdDict(content)
    except ValueError as error:
        raise zstd.ZstdError(str(error)) from error


class _BrotliReader(io.RawIOBase):
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._decoder = brotli.Decompressor()
        self._ready = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._ready.readinto(buffer)) and not self._decoder.is_finished():
            hungry = self._decoder.can_accept_more_data()
            piece = self._stream.read(1 << 16) if hungry else b""
            content = self._decoder.process(piece, output_buffer_limit=_PIECE)
            if hungry and not (piece or content or self._decoder.is_finished()):
                raise EOFError("it ends too soon")
            self._ready = io.BytesIO(content)
        return size


def decoded(body: bytes, content_encoding: str, limit: int) -> bytes:
    """An HTTP body without its content codings (RFC 9110 section 8.4). Raises ValueError with the reason.

    Some archivers decode a body and keep the header, and some servers put a charset there, so a body that
    is plainly text passes as it is.
    """
    for coding in reversed(content_encoding.lower().replace(",", " ").split()[:5]):
        if coding in ("identity", "none") or not body or len(body) > limit:
            continue
        try:
            body = _decoded(body, _CONTENT_CODINGS[coding], limit)
        except (KeyError, *DAMAGE) as error:
            if not re.search(rb"[\x00-\x08\x0e-\x19]", body[:512]) and re.match(
                rb"[\s\xef\xbb\xbf]*[ -~]{5}", body
            ):
                continue
            reason = "is not one that Shoetree reads" if isinstance(error, KeyError) else "is damaged"
            raise ValueError(f"its Content-Encoding, {coding[:40]}, {reason}") from error
    return body


def _decoded(body: bytes, packing: str, limit: int) -> bytes:
    if packing not in ("gzip", "deflate"):
        return read_up_to(unpacked(io.BufferedReader(io.BytesIO(body)), packing), limit)
    # Like browsers, this ignores what follows the data, and takes deflate with or without zlib's wrapper.
    wrapped = packing == "gzip" or (body[0] & 15 == 8 and int.from_bytes(body[:2]) % 31 == 0)
    decoder = zlib.decompressobj(47 if wrapped else -15)
    content = decoder.decompress(body, limit + 1)
    if not (decoder.eof or len(content) > limit or len(content) > len(body)):
        raise EOFError
    return content
