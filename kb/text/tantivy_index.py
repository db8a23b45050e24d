"""The embedded search engine. The state is a document of its own, so that it commits with the rest."""

import logging
import os
import shutil
import threading
import time
from base64 import b64encode
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import orjson
from tantivy import DocAddress, Index, IndexWriter, Query, Schema, SchemaBuilder

from kb.model.threads import cores, in_thread, writing_threads
from kb.text.conditions import EVERYTHING, Between, Condition, WithId, all_of
from kb.text.index import (
    TEXT_FIELDS,
    DamagedIndexError,
    Found,
    Order,
    RefusedQueryError,
    SearchDocument,
    Tally,
    TextUnavailableError,
)
from kb.text.tantivy_files import DAMAGED, META, damaged_file, has_shrunk, segment_sizes
from kb.text.tantivy_orders import count_of, ranked
from kb.text.tantivy_queries import QueryBuilder, as_text

log = logging.getLogger(__name__)

_HEAP, _SMALL_HEAP = 120_000_000, 30_000_000
"""The heap sets the size of a segment, and a merge maps eight of those into memory."""
_FEW_NODES = 30_000
_CHECKED_SECONDS = 60
"""Files that matched their checksums are not read again this soon, however many queries are refused."""
_MANY_DOCUMENTS, _COUNTING_THREADS = 20_000, min(cores(), 4)
_SPARE_KEYS = 400
"""Each segment reports this many more keys than are wanted. Reading a key costs more than counting it."""


def _schema() -> Schema:
    builder = SchemaBuilder()
    raw: dict[str, Any] = {"tokenizer_name": "raw", "index_option": "basic"}
    builder.add_integer_field("id", indexed=True, fast=True, stored=True)
    for name in ("members", "reads", "links"):
        builder.add_integer_field(name, indexed=True)
    for name in (*TEXT_FIELDS, "saying"):
        builder.add_text_field(name, tokenizer_name="whitespace")
    for name in ("kind", "language", "tags"):
        builder.add_text_field(name, **raw)
    for name in ("columns", "numbers", "highest"):
        builder.add_json_field(name, fast=True, **raw)
    builder.add_text_field("order", fast=True, **raw)
    for name in ("standing", "weight"):
        builder.add_float_field(name, fast=True)
    builder.add_bytes_field("stored", stored=True)
    return builder.build()


@contextmanager
def _failures(folder: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if not isinstance(error, ValueError | OSError) and type(error).__name__ != "PanicException":
            raise
        raise TextUnavailableError(
            f"Cannot use the search index {folder.name}: {str(error)[:200]}"
        ) from error


def _give_up(folder: Path, cause: str) -> None:
    log.warning("The search index %s is damaged, so it is made again: %s", folder, cause)
    with suppress(OSError):
        (folder / DAMAGED).touch()


def _as_json(fields: dict[str, Any], *stored: str) -> str:
    """Tantivy reads this faster than a `Document` can be filled."""
    return orjson.dumps(fields | {"stored": [b64encode(text.encode()).decode() for text in stored]}).decode()


class TantivyReader:
    def __init__(self, index: Index, folder: Path) -> None:
        self._folder, self._searcher, self._schema = folder, index.searcher(), index.schema
        self._build = QueryBuilder(index, self._searcher).build
        hits = self._searcher.search(Query.term_query(index.schema, "kind", "state", "basic"), 1).hits
        if not hits:
            raise ValueError("it has no state")
        self.stamp, self._state = self._stored(hits[0][1])
        self._checked_until = 0.0

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """Tantivy raises the same error for a query past its limits as for a damaged file."""
        try:
            with _failures(self._folder):
                yield
        except TextUnavailableError as error:
            if time.monotonic() >= self._checked_until:
                if name := damaged_file(self._folder):
                    _give_up(self._folder, f"{name} does not match its checksum")
                    raise DamagedIndexError(str(error)) from error
                self._checked_until = time.monotonic() + _CHECKED_SECONDS
            cause = str(error.__cause__)[:200]
            log.warning("Tantivy refused a query: %a", cause)
            raise RefusedQueryError(f"The search engine cannot answer this search: {cause}") from error

    def state(self) -> str:
        return self._state

    def _stored(self, address: DocAddress) -> tuple[str, str]:
        first, second = self._searcher.doc(address)["stored"]
        return first.decode(), second.decode()

    def counts(self, conditions: Sequence[Condition], within: Condition = EVERYTHING) -> list[int]:
        """An aggregation evaluates `within` once for all, but takes only conditions in the query language."""
        written = list(map(as_text, conditions))
        with self._asking():
            if within == EVERYTHING or not all(written) or not written:
                return [
                    count_of(self._searcher, self._build(all_of(condition, within)))
                    for condition in conditions
                ]
            wanted = {str(place): {"filter": text} for place, text in enumerate(written)}
            found = self._searcher.aggregate(self._build(within), wanted)
        return [found[name]["doc_count"] for name in wanted]

    def search(self, condition: Condition, order: Order, offset: int, limit: int) -> list[Found]:
        if limit <= 0 or offset >= self._searcher.num_docs:
            return []
        with self._asking():
            page = ranked(self._searcher, self._build(condition), order, offset + limit)[offset:]
            if not page:
                return []
            wanted = self._build(WithId("id", tuple(id for _, id in page)))
            addresses = dict(self._searcher.search(wanted, len(page), False, "id").hits)
            return [Found(id, score, *self._stored(addresses[id])) for score, id in page]

    def ids(self, condition: Condition, limit: int, order: Order | None = None) -> list[int]:
        with self._asking():
            return [id for _, id in ranked(self._searcher, self._build(condition), order, limit)]

    def numbers(self, condition: Condition, key: str, descending: bool, limit: int) -> list[tuple[int, int]]:
        with self._asking():
            query = self._build(all_of(condition, Between(key)))
            found = ranked(self._searcher, query, Order("numbers", descending, key), limit)
        return [(int(ordinal), id) for ordinal, id in found]

    def tally(self, condition: Condition, sizes: Mapping[str, int]) -> dict[str, Tally]:
        wanted = {
            name: {"terms": {"field": f"columns.{name}", "size": size, "segment_size": size + _SPARE_KEYS}}
            for name, size in sizes.items()
        }
        threads = min(len(wanted), _COUNTING_THREADS if self._searcher.num_docs > _MANY_DOCUMENTS else 1)
        if not threads:
            return {}
        own, *shares = (dict(list(wanted.items())[start::threads]) for start in range(threads))
        with self._asking():
            query = self._build(condition)
            others = [in_thread(partial(self._searcher.aggregate, query), share) for share in shares]
            found = self._searcher.aggregate(query, own)
            for other in others:
                found |= other.result()
        return {
            name: Tally(
                {bucket["key"]: bucket["doc_count"] for bucket in item["buckets"]},
                item["sum_other_doc_count"],
                not item["doc_count_error_upper_bound"],
            )
            for name, item in found.items()
        }


class TantivyEngine:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._schema = _schema()
        self._latest: tuple[tuple[int, int], TantivyReader] | None = None
        self._sizes: dict[str, int] = {}
        self._index: Index | None = None
        self._opening = threading.Lock()
        self._writer: IndexWriter | None = None
        self._heap = 0

    def close(self) -> None:
        self.settle()
        self._latest = self._index = None

    def _open(self) -> Index:
        index = Index(self._schema, str(self.folder))
        index.config_reader("manual")
        return index

    def reader(self) -> TantivyReader | None:
        # Another process may delete merged segments between the reading of their list and their opening.
        for _ in range(2):
            try:
                with self._opening, _failures(self.folder):
                    return self._current()
            except (LookupError, TextUnavailableError):
                self._latest = self._index = None
        return None

    def _current(self) -> TantivyReader:
        listing, latest = os.stat(self.folder / META), self._latest
        if has_shrunk(self._sizes):
            self._sizes = {}
            _give_up(self.folder, "a file was cut short")
            raise ValueError("it is damaged")
        if (self.folder / DAMAGED).exists():
            self._sizes = {}
            raise ValueError("it is damaged")
        version = listing.st_ino, listing.st_mtime_ns
        if not latest or latest[0] != version:
            # The readers of one Index share the files that it has mapped into memory.
            index = self._index = self._index or self._open()
            index.reload()
            self._sizes = segment_sizes(self.folder)
            latest = self._latest = version, TantivyReader(index, self.folder)
        return latest[1]

    def is_whole(self) -> bool:
        return True

    def write(
        self, documents: Iterable[SearchDocument], replaced: Collection[int] | None, stamp: str, state: str
    ) -> None:
        heap = _HEAP if replaced is None or len(replaced) > _FEW_NODES else _SMALL_HEAP
        if replaced is None and not self.reader():
            with suppress(TextUnavailableError):
                self.settle()
            shutil.rmtree(self.folder, ignore_errors=True)
        if replaced is None or heap != self._heap:
            self.settle()
        with _failures(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            threads = writing_threads() if heap == _HEAP else 1
            writer = self._writer = self._writer or self._open().writer(heap, threads)
            self._heap = heap
        try:
            self._fill(writer, documents, replaced)
            with _failures(self.folder):
                writer.add_json(_as_json({"kind": "state"}, stamp, state))
                writer.commit()
        except BaseException:
            self._writer = None
            del writer  # This drops what was not committed, and frees Tantivy's lock.
            raise
        finally:
            self._latest = None

    def _fill(
        self, writer: IndexWriter, documents: Iterable[SearchDocument], replaced: Collection[int] | None
    ) -> None:
        if replaced is None:
            writer.delete_all_documents()
        else:
            writer.delete_documents_by_term("kind", "state")
            if replaced:
                writer.delete_documents_by_query(Query.term_set_query(self._schema, "id", list(replaced)))
        for item in documents:
            if replaced is not None and item["id"] not in replaced:
                writer.delete_documents_by_term("id", item["id"])
            highest = {key: values[-1] for key, values in item["numbers"].items()}
            fields = {**item, "kind": "thing", "highest": highest}
            del fields["label"], fields["card"]
            with _failures(self.folder):
                writer.add_json(_as_json(fields, item["label"], item["card"]))

    def settle(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with _failures(self.folder):
                writer.wait_merging_threads()
