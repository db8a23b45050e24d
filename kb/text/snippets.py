"""Showing where keywords occur. The result is text and flags, never markup."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from kb.text.words import Keyword, extra_tokens, fold, token_pattern

MAX_TEXT = 200_000
"""How much of a page or a value is searched."""
WIDTH = 220
_LEAD = 60
_JOINED = re.compile(r"(?<!\w)\w+(?:(?:[-./\u2010\u2011]\w+)+|\+\+|#)")
_CHUNK = re.compile(rf".{{1,{WIDTH}}}\S{{0,40}}", re.DOTALL)


class Piece(NamedTuple):
    text: str
    match: bool


def clipped(text: str, width: int = WIDTH) -> str:
    text = " ".join(text[: width * 4].split())
    if len(text) <= width:
        return text
    return (text[:width].rpartition(" ")[0] if " " in text[width // 2 : width] else text[:width]) + "…"


class Highlighter:
    def __init__(self, keywords: Sequence[Keyword]) -> None:
        self._each = [
            re.compile(item.pattern if item.is_unspaced else f"(?<![a-z0-9])(?:{item.pattern})(?![a-z0-9])")
            for item in keywords
        ]
        self._any = re.compile("|".join(item.pattern for item in keywords) or "(?!)")
        self._unspaced = [item.pattern for item in keywords if item.is_unspaced]

    def count(self, text: str) -> int:
        """How many of the keywords a text has."""
        folded = f"{fold(text)} {extra_tokens(text)}"
        return sum(bool(item.search(folded)) for item in self._each) if self._any.search(folded) else 0

    def pieces(self, text: str) -> list[Piece]:
        is_marked = [False] * len(text)
        for start, end in self._matches(text) if self._each else ():
            is_marked[start:end] = [True] * (end - start)
        found, start = [], 0
        for match, run in groupby(is_marked):
            end = start + len(list(run))
            found.append(Piece(text[start:end], match))
            start = end
        return found

    def _matches(self, text: str) -> Iterator[tuple[int, int]]:
        """Where each match starts and ends. They may overlap."""
        yield from (
            word.span() for word in token_pattern().finditer(text) if self._any.fullmatch(fold(word[0]))
        )
        for word in _JOINED.finditer(text):
            if any(map(self._any.fullmatch, extra_tokens(word[0]).split())):
                yield word.span()
        if self._unspaced:
            letters = list(map(fold, text))
            folded, places = "".join(letters), [place for place, item in enumerate(letters) for _ in item]
            for run in self._unspaced:
                yield from (
                    (places[item.start()], places[item.end() - 1] + 1) for item in re.finditer(run, folded)
                )

    def _passages(self, texts: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Folding is slow, so passages are tried first by their lower case, and the rest only if none matches."""
        rest: list[tuple[str, str]] | None = []
        for text in texts:
            for chunk in _CHUNK.findall(text, 0, MAX_TEXT):
                lower = chunk.lower()
                if self._any.search(lower) or ("-" in lower and self._any.search(lower.replace("-", ""))):
                    rest = None
                    yield text, chunk
                elif rest is not None and not chunk.isascii():
                    rest.append((text, chunk))
        yield from rest or ()

    def snippet(self, texts: Iterable[str]) -> list[Piece]:
        """The first passage with the most keywords; nothing if there is none."""
        most, best, start = 0, "", 0
        for text, chunk in self._passages(texts):
            if (count := self.count(chunk)) > most:
                most, best, start = count, text, text.find(chunk)
            if most == len(self._each):
                break
        if not most:
            return []
        opening = self.pieces(best[start : start + WIDTH + 40])[0]
        first = start + (0 if opening.match else len(opening.text))
        start = 0 if first < WIDTH // 2 else best.find(" ", first - _LEAD, first) + 1 or first
        return self.pieces(("…" if start else "") + clipped(best[start : start + WIDTH * 4]))
