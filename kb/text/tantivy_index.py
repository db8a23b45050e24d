"""The embedded text index."""

import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from tantivy import Document, Index, Occur, Query, Schema, SchemaBuilder, Searcher

from kb.text.index import Matches, TextDocument, TextUnavailableError
from kb.text.words import Phrase

_HEAP = 64_000_000


def _schema() -> Schema:
    builder = SchemaBuilder()
    builder.add_integer_field("id", indexed=True, fast=True)
    builder.add_text_field("text", tokenizer_name="whitespace")
    builder.add_text_field("mark", stored=True, tokenizer_name="raw")
    builder.add_boolean_field("is_mark", indexed=True)
    return builder.build()


class TantivyIndex:
    """The mark is a document of its own, so that it commits with the rest."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._schema = _schema()
        self._searcher: Searcher | None = None

    def close(self) -> None:
        self._searcher = None

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, OSError) as error:
            raise TextUnavailableError(f"Cannot use the text index in {self._folder}: {error}") from error

    def _open(self) -> Index:
        self._folder.mkdir(parents=True, exist_ok=True)
        index = Index(self._schema, str(self._folder))
        index.config_reader("manual")
        return index

    def mark(self) -> str:
        try:
            searcher = self._open().searcher()
            hits = searcher.search(Query.term_query(self._schema, "is_mark", True), 1).hits
            mark = str(searcher.doc(hits[0][1])["mark"][0]) if hits else ""
        except (ValueError, OSError):
            return ""  # A damaged index is then made afresh.
        self._searcher = searcher
        return mark

    def update(
        self, documents: Iterable[TextDocument], deleted: Collection[int], mark: str, *, fresh: bool = False
    ) -> None:
        with self._failures():
            if fresh:
                shutil.rmtree(self._folder, ignore_errors=True)
            index = self._open()
            writer = index.writer(_HEAP, 1)
            try:
                writer.delete_documents_by_query(Query.term_query(self._schema, "is_mark", True))
                if len(deleted):
                    writer.delete_documents_by_query(Query.term_set_query(self._schema, "id", list(deleted)))
                for number, text in documents:
                    document = Document()
                    document.add_integer("id", number)
                    document.add_text("text", text)
                    writer.add_document(document)
                writer.add_document(Document.from_dict({"mark": mark, "is_mark": True}, self._schema))
                writer.commit()
            finally:
                writer.wait_merging_threads()
            index.reload()
            self._searcher = index.searcher()

    def search(self, phrases: Sequence[Phrase], *, typo: bool = False) -> Matches:
        queries = []
        for phrase in phrases:
            if len(phrase) > 1:
                queries.append(Query.phrase_query(self._schema, "text", list(phrase)))
                continue
            queries.append(Query.term_query(self._schema, "text", phrase[0], "freq"))
            if typo:
                queries.append(Query.fuzzy_term_query(self._schema, "text", phrase[0]))
        return self._run(Query.boolean_query([(Occur.Should, query) for query in queries]), None)

    def complete(self, prefix: str, limit: int) -> Matches:
        return self._run(Query.fuzzy_term_query(self._schema, "text", prefix, 0, prefix=True), limit)

    def _run(self, query: Query, limit: int | None) -> Matches:
        with self._failures():
            searcher = self._searcher = self._searcher or self._open().searcher()
            # Room is set aside for as many hits as are asked for, so count them first.
            limit = limit or searcher.search(query, 1).count  # type: ignore[attr-defined]
            hits = searcher.search(query, limit, count=False).hits if limit else []
            ids = searcher.fast_field_values("id", [address for _, address in hits])
        return Matches(np.array(ids, np.int64), np.array([score for score, _ in hits], np.float32))
