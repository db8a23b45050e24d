"""A zip's members as streams that take little memory. `zipfile` unpacks bzip2 and LZMA with no limit."""

import bz2
import copy
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

_PIECE = 1 << 16
_LZMA_PREFIX = 4  # A version and a length come before the properties (APPNOTE 5.8.8).
_LZMA_PROPERTIES = 5
_UNKNOWN_SIZE = b"\xff" * 8


@contextmanager
def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    """Like `archive.open`."""
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with archive.open(member) as stream:
            yield stream
        return
    stored: Any = copy.copy(member)
    stored.compress_type, stored.file_size, stored.CRC = zipfile.ZIP_STORED, member.compress_size, None
    with archive.open(stored) as packed:
        yield io.BufferedReader(_Unpacker(packed, member))


class _Unpacker(io.RawIOBase):
    def __init__(self, packed: IO[bytes], member: zipfile.ZipInfo) -> None:
        self._packed, self._member = packed, member
        self._left, self._checksum = member.file_size, 0
        self._decoder: bz2.BZ2Decompressor | lzma.LZMADecompressor
        if member.compress_type == zipfile.ZIP_BZIP2:
            self._decoder, self._header = bz2.BZ2Decompressor(), b""
        else:
            properties = packed.read(_LZMA_PREFIX + _LZMA_PROPERTIES)[_LZMA_PREFIX:]
            self._decoder, self._header = lzma.LZMADecompressor(lzma.FORMAT_ALONE), properties + _UNKNOWN_SIZE

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        content = b""
        while self._left and not content:
            piece = b""
            if self._decoder.needs_input and not (piece := self._packed.read(_PIECE)):
                raise EOFError("it ends too soon")
            content = self._decoder.decompress(self._header + piece, min(len(buffer), self._left))
            self._header = b""
        self._left -= len(content)
        self._checksum = zlib.crc32(content, self._checksum)
        if not self._left and self._checksum != self._member.CRC:
            raise zipfile.BadZipFile("its checksum is wrong")
        buffer[: len(content)] = content
        return len(content)
