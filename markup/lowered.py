"""Looking for ASCII words in a whole page, in any case. StringZilla does it ten times as fast as `bytes` can."""

import stringzilla

_LOWER_CASE = bytes(range(256)).lower()


class Lowered:
    """A page's bytes in lower case. A word that is missing shows that a reader would find nothing."""

    def __init__(self, page: bytes) -> None:
        self.data: bytes = stringzilla.translate(page, _LOWER_CASE)

    def has(self, *words: bytes) -> bool:
        return any(self.find(word) >= 0 for word in words)

    def find(self, word: bytes, start: int = 0, end: int | None = None) -> int:
        return int(stringzilla.find(self.data, word, start, len(self.data) if end is None else end))

    def find_last(self, word: bytes) -> int:
        return int(stringzilla.rfind(self.data, word))

    def count(self, word: bytes) -> int:
        return int(stringzilla.count(self.data, word))
