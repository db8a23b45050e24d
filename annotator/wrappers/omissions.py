"""Leaving out single records, by the whole text of their keys."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from annotator.editing.parsed_page import ParsedPage
from annotator.wrappers.model import Wrapper

Texts = dict[str, str]
"""The texts of some of a record's fields, by their names."""


class Omissions:
    """Case, spacing and the encoding of accents do not count. Links are compared as absolute URLs."""

    def __init__(self, wrapper: Wrapper, page: ParsedPage) -> None:
        self._page = page
        self._links = {item.name for item in wrapper.fields if item.type == "url"}
        self._entries: dict[tuple[str, ...], dict[tuple[str, ...], Texts]] = defaultdict(dict)
        for entry in wrapper.omissions:
            self._entries[tuple(entry)][self._compared(entry, tuple(entry))] = entry

    def _compared(self, texts: Texts, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(
            self._page.absolute(texts[name])
            if name in self._links and texts[name]
            else " ".join(unicodedata.normalize("NFC", texts[name]).casefold().split())
            for name in names
        )

    def matching(self, record: Texts) -> list[Texts]:
        """The omissions that leave this record out."""
        found = (entries.get(self._compared(record, names)) for names, entries in self._entries.items())
        return list(filter(None, found))

    def entry_for(self, record: Texts, key: Sequence[str], others: Sequence[Texts]) -> Texts:
        """The record's `key` fields, and as many more as it takes to tell it from the others."""

        def sharing(names: Sequence[str], among: Sequence[Texts]) -> list[Texts]:
            own = self._compared(record, names)
            return [other for other in among if self._compared(other, names) == own]

        names, alike = list(key), sharing(key, others)
        for name in record:
            if len(fewer := sharing([name], alike)) < len(alike) or not any(record[each] for each in names):
                names, alike = [*names, name], fewer
        return {name: record[name] for name in names}
