"""A page's bytes, changed at places that are found in its text."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from markup.encoding import decode

_DECLARES_UTF8 = re.compile(r"""(?:charset|encoding)\s*=\s*["']?utf-?8""", re.IGNORECASE)


class Span(NamedTuple):
    """Some of the page's text, which is copied byte for byte."""

    start: int
    end: int


Piece: TypeAlias = str | Span


class Splice(NamedTuple):
    """Puts `text` in place of the characters from `start` to `end`. Its line ends are `\\n`."""

    start: int
    end: int
    text: str | list[Piece] = ""


class Source:
    """The text is never encoded again, so invalid bytes and rare spellings of a character stay as they are."""

    def __init__(self, body: bytes, media_type: str = "") -> None:
        self.body = body
        self.text, self.encoding, self._mark, complaint = decode(body, media_type)
        endings = Counter(re.findall("\r\n|\r|\n", self.text))
        self.line_end: str = max(endings, key=endings.__getitem__, default="\n")
        evident = bool(self._mark or not body.isascii() or _DECLARES_UTF8.search(self.text, 0, 1024))
        self.ascii_only = not (self.encoding.startswith("utf") and evident and not complaint)
        """Whether new text must be escaped: a server may well declare another encoding than we assume."""

    def spliced(self, splices: Iterable[Splice]) -> bytes:
        """Insertions at one place keep their order, and come before a removal that starts there."""
        ordered = sorted(splices, key=lambda splice: (splice.start, splice.end))
        pieces: list[Piece] = []
        position = 0
        for start, end, text in ordered:
            pieces += [Span(position, start), *([text] if isinstance(text, str) else text)]
            position = max(position, end)
        places = {place for piece in pieces if isinstance(piece, Span) for place in piece}
        offsets = self._byte_offsets(sorted({position, *places}))
        parts = (
            self._encoded(piece)
            if isinstance(piece, str)
            else self.body[offsets[piece[0]] : offsets[piece[1]]]
            for piece in pieces
        )
        return b"".join([self._mark, *parts, self.body[offsets[position] :]])

    def _encoded(self, text: str) -> bytes:
        if self.ascii_only:
            text = text.encode("ascii", "xmlcharrefreplace").decode()
        return text.replace("\n", self.line_end).encode(self.encoding)

    def _byte_offsets(self, places: Sequence[int]) -> dict[int, int]:
        """Each place has an ASCII character on one side, which is what makes its offset certain."""
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        offsets, position, count = {}, len(self._mark), 0
        for place in places:
            after_ascii = place == 0 or self.text[place - 1].isascii()
            if place == len(self.text) and not after_ascii:
                offsets[place] = len(self.body)
                continue
            wanted = place + (not after_ascii)
            while count < wanted and position < len(self.body):
                # A byte gives at most one character, but may release a few invalid ones before it.
                step = max(1, wanted - count - 4)
                count += len(decoder.decode(self.body[position : position + step]))
                position += step
            offsets[place] = position - (0 if after_ascii else len("<".encode(self.encoding)))
        return offsets

    def _line_start(self, position: int) -> int | None:
        """Where the line starts, if only indentation comes before `position` on it."""
        while position and self.text[position - 1] in " \t":
            position -= 1
        return position if position == 0 or self.text[position - 1] in "\r\n" else None

    def indentation(self, position: int) -> str:
        start = self._line_start(position)
        return "" if start is None else self.text[start:position]

    def insertion(self, position: int, element: str, indent: str = "") -> Splice:
        """On lines of its own, if `position` starts a line. `removal` is its exact inverse."""
        start = self._line_start(position)
        if start is None:
            return Splice(position, position, element)
        return Splice(start, start, "".join(f"{indent}{line}\n" for line in element.split("\n")))

    def removal(self, start: int, end: int) -> Splice:
        """An element that has its lines to itself takes them with it."""
        line_start = self._line_start(start)
        ending = next(
            (each for each in (self.line_end, "\r\n", "\n", "\r") if self.text.startswith(each, end)), ""
        )
        return (
            Splice(start, end) if line_start is None or not ending else Splice(line_start, end + len(ending))
        )
