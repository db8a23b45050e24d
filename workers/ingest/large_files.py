"""A large local N-Triples file as an entry of the record, without ever being whole in memory."""

import hashlib
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from kb.model.document import Document
from kb.model.lines import count_lines
from kb.model.threads import in_thread
from kb.record.documents import blobs
from kb.record.documents.entries import Entry, Page, make_entry
from workers.ingest.ntriples_scan import defined_vocabularies, definition_lines
from workers.loading.files import MEGABYTE, LocalFile, opening_of
from workers.loading.unpacking import DAMAGE, packing_of, unpacked, without_suffix

_LARGE = 8 * MEGABYTE
_PIECE = 2 * MEGABYTE


def is_large_ntriples(file: LocalFile) -> bool:
    from markup.encoding import is_plain_utf8
    from markup.sniffing import sniff

    try:
        size = file.path.stat().st_size * (1 if without_suffix(file.path.name) == file.path.name else 16)
    except OSError:
        return False
    start = opening_of(file.path, 1 << 18) if size >= _LARGE else b""
    return bool(start) and is_plain_utf8(start, "") and sniff(start, file.url, "") == "ntriples"


def hash_of(file: LocalFile, max_size: int) -> str:
    """As `content_hash`; empty if the file cannot be read."""
    digest = hashlib.sha1(usedforsecurity=False)
    try:
        for piece in _pieces(file, max_size):
            digest.update(piece)
    except DAMAGE:
        return ""
    return digest.hexdigest()


def entry_of(file: LocalFile, max_size: int) -> Entry | None:
    """None if anything is amiss: the file is then read whole, which mends or reports it."""
    from markup.rdf.pieces import NeedsWholeFileError, read_pieces
    from markup.reading import READER_VERSION

    document, digest = Document(file.url), hashlib.sha1(usedforsecurity=False)
    body, facts = blobs.Packer(), _FactsPacker(partial(_pieces, file, max_size))
    definitions, count = [], 0
    pieces = _alongside(facts.noting(_pieces(file, max_size)), digest.update, body.add)
    try:
        for lines in _alongside(read_pieces(document, pieces), facts.add):
            count += count_lines(lines)
            definitions.append(definition_lines(lines))
    except (NeedsWholeFileError, *DAMAGE):
        return None
    entry = make_entry(Page(file.url, b"", trusted=file.base is None), document, READER_VERSION)
    entry.summary.content_hash, entry.summary.fact_count = digest.hexdigest(), count
    entry.body = body.finish()
    entry.facts = facts.finish() or entry.body
    if entry.summary.trusted:
        entry.defines = defined_vocabularies(Document(file.url, b"".join(definitions)))
    return entry


class _FactsPacker:
    """Packs nothing as long as each piece's facts are that very piece, since the packed file will then do."""

    def __init__(self, read_again: Callable[[], Iterator[bytes]]) -> None:
        self._read_again = read_again
        self._waiting: deque[bytes] = deque()
        self._unchanged = 0
        self._packer: blobs.Packer | None = None

    def noting(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        for piece in pieces:
            self._waiting.append(piece)
            yield piece

    def add(self, lines: bytes) -> None:
        if lines == self._waiting.popleft() and not self._packer:
            self._unchanged += 1
            return
        if not self._packer:
            self._packer = blobs.Packer()
            for piece in islice(self._read_again(), self._unchanged):
                self._packer.add(piece)
        self._packer.add(lines)

    def finish(self) -> bytes | None:
        return self._packer.finish() if self._packer else None


def _pieces(file: LocalFile, max_size: int) -> Iterator[bytes]:
    room = max_size * MEGABYTE
    with file.path.open("rb") as stream:
        source = unpacked(stream, packing_of(stream, file.path.name))
        while piece := source.read(_PIECE) + source.readline(room + 1):
            if (room := room - len(piece)) < 0:
                raise OSError("it is too large")
            yield piece


def _alongside(pieces: Iterator[bytes], *uses: Callable[[bytes], None]) -> Iterator[bytes]:
    """Give each piece to some functions in other threads, while the caller has it too."""
    for piece in pieces:
        pending = [in_thread(use, piece) for use in uses]
        yield piece
        for future in pending:
            future.result()
