"""Search documents for a whole perspective, or for what a change touched. They are made a batch at a time."""

from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import TypeVar

import pyarrow as pa

from kb.model.memory import release_unused
from kb.model.terms import Term
from kb.record.record import Record
from kb.search.index.documents import Draft
from kb.search.index.drafting import Drafter
from kb.search.index.rows import build_rows
from kb.text.index import SearchDocument
from kb.text.snippets import MAX_TEXT
from kb.text.token_columns import spaced_tokens
from kb.text.words import BREAK
from kb.things.gathering import batches
from kb.things.gathering.labels import Labeller
from kb.things.gathering.tables import TermTables
from kb.views.view import View

T = TypeVar("T")

_TEXTS_AT_ONCE = 50


class DocumentMaker:
    """The maker of a view's search documents. With a `class_term`, they are those of its members."""

    def __init__(
        self,
        view: View,
        record: Record,
        tables: TermTables,
        constants: Mapping[Term, str],
        class_term: Term = "",
    ) -> None:
        self._view, self._record, self._tables, self._class = view, record, tables, class_term
        self._labeller = Labeller(record, tables, constants)
        self.share_done = 0.0

    def everything(self) -> Iterator[SearchDocument]:
        return self._documents(batches.everything(self._class))

    def touched(self, pages: Collection[int], nodes: Collection[int]) -> Iterator[SearchDocument]:
        """For some nodes, and all that some pages describe."""
        return self._documents(batches.touched(pages, nodes))

    def _documents(self, scope: batches.Scope) -> Iterator[SearchDocument]:
        with self._view.cursor() as cursor, closing(Drafter(self._tables.meanings)) as drafter:
            shares = batches.Batches(self._view, self._record, self._tables, self._class).each(cursor, scope)
            made = ((build_rows(cursor, self._tables, self._labeller), share) for share in shares)
            for batch, share in _ahead(made):
                step = (share - self.share_done) / len(batch)
                for documents in _ahead(map(self._with_page_words, drafter.drafts(batch))):
                    yield from documents
                    self.share_done += step * len(documents)
                del batch  # Or it would be kept for as long as the next takes.
                if share < 1:
                    pa.default_memory_pool().release_unused()
                    release_unused()

    def _with_page_words(self, drafts: list[Draft]) -> list[SearchDocument]:
        """A few texts are cut into tokens at a time, since that takes memory."""
        found = self._record.texts([url for draft in drafts for url in draft.homes])
        texts = {url: text[:MAX_TEXT] for url, _, text in found}
        for start in range(0, len(drafts), _TEXTS_AT_ONCE):
            some = drafts[start : start + _TEXTS_AT_ONCE]
            joined = [f" {BREAK} ".join([texts.get(url, "") for url in draft.homes]) for draft in some]
            for draft, words in zip(
                some, spaced_tokens(pa.array(joined, pa.string())).to_pylist(), strict=True
            ):
                draft.document["page"] = words
        return [draft.document for draft in drafts]


def _ahead(items: Iterator[T]) -> Iterator[T]:
    """Make each item in another thread, while the one before it is being used."""
    with ThreadPoolExecutor(1) as pool:
        following = pool.submit(next, items, None)
        while (item := following.result()) is not None:
            following = pool.submit(next, items, None)
            yield item
            del item
