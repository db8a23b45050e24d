"""The files of a tar archive (POSIX pax, ustar and GNU), read in one pass.

`tarfile` takes a damaged or missing header for the end of the archive, and reads an extended header of any size into
memory. The stream that it is given here notices both.
"""

import logging
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, cast

from workers.loading.files import MEGABYTE

_LONGEST_HEADERS = MEGABYTE
_LONGEST_NAME = 4096
_END_MARK = bytes(tarfile.BLOCKSIZE)

_log = logging.getLogger(__name__)


def tar_files(source: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    """The name and content of each regular file. Raises EOFError or TarError where the archive is damaged."""
    stream = _ForwardStream(source)
    with stream.reading_headers():
        archive = tarfile.TarFile(fileobj=cast(IO[bytes], stream))
    while True:
        with stream.reading_headers():
            member = archive.next()
        if member is None:
            break
        # Both would grow with the archive.
        archive.members.clear()  # type: ignore[attr-defined]
        archive.pax_headers = {}
        if len(member.name) > _LONGEST_NAME:
            raise tarfile.ReadError(f"a file's name has more than {_LONGEST_NAME:,} characters")
        if member.isfile() and (content := archive.extractfile(member)):
            yield member.name, content
        elif not member.isdir():
            _log.info("Left out %s: it is not a regular file.", member.name)
    stream.check_end()


class _ForwardStream:
    """An unpacked archive as a file that seeks only forwards, and raises EOFError at its end."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source = source
        self._position = 0
        self._header_room: int | None = None
        self._last_header = b""

    @contextmanager
    def reading_headers(self) -> Iterator[None]:
        self._header_room = _LONGEST_HEADERS
        try:
            yield
        except (ValueError, RecursionError) as error:
            raise tarfile.ReadError("an extended header is invalid") from error
        finally:
            self._header_room = None

    def read(self, size: int) -> bytes:
        if self._header_room is None:
            return self._read_exactly(size)
        if not 0 <= size <= self._header_room:
            raise tarfile.ReadError(f"a file's headers take more than {_LONGEST_HEADERS // MEGABYTE} MB")
        self._header_room -= size
        self._last_header = self._read_exactly(size)
        return self._last_header

    def _read_exactly(self, size: int) -> bytes:
        content = self._source.read(size)
        self._position += len(content)
        if len(content) < size:
            raise EOFError("the archive ends too soon")
        return content

    def seekable(self) -> bool:
        return True

    def seek(self, position: int) -> None:
        if position < self._position:
            raise tarfile.ReadError("a file's size is invalid")
        while self._position < position:
            self._read_exactly(min(position - self._position, MEGABYTE))

    def tell(self) -> int:
        return self._position

    def check_end(self) -> None:
        """An archive ends with a block of zeros in place of a header, and only zeros follow it."""
        place = f"byte {self._position - len(self._last_header):,}"
        if self._last_header != _END_MARK:
            raise tarfile.ReadError(f"the header at {place} is invalid")
        while rest := self._source.read(MEGABYTE):
            if rest.strip(b"\0"):
                raise tarfile.ReadError(f"more data follows its end mark at {place}")
