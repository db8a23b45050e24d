"""A search index in Elasticsearch, which every server of one record shares.

A rebuild fills a new index and then moves the alias, so searches go on meanwhile.
"""

import time
import uuid
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from itertools import islice
from typing import Any, TypeVar

from elasticsearch import ApiError, Elasticsearch, NotFoundError, TransportError
from elasticsearch.helpers import streaming_bulk

from kb.model.errors import ShoetreeError
from kb.model.threads import in_thread, writing_threads
from kb.settings import KnowledgeSettings
from kb.text.conditions import EVERYTHING, Between, Condition, all_of
from kb.text.elasticsearch_client import failure, refusal
from kb.text.elasticsearch_queries import MAPPINGS, Json, as_query, as_sort, as_source, weighted
from kb.text.index import Found, Order, SearchDocument, Tally, TextUnavailableError

T = TypeVar("T")

_STATE, _WRITING = "state", "writing"
_PAGE = 10_000
"""The most hits that one request may ask for."""
_SPARE_KEYS = 1000
_BULK_ACTIONS, _BULK_BYTES = 500, 5 << 20
_WRITE_SECONDS = 120
_RETRIES, _FIRST_BACKOFF = 7, 0.25
_READ_BACKOFFS = 0.0, 0.1, 0.4


@contextmanager
def _failures(settings: KnowledgeSettings) -> Iterator[None]:
    try:
        yield
    except (ApiError, TransportError) as error:
        raise failure(error, settings) from None


def _read(settings: KnowledgeSettings, request: Callable[[], T]) -> T:
    """A shard can go while a request is on its way: a rebuild deletes its index, or a replica takes over."""
    with _failures(settings):
        for backoff in _READ_BACKOFFS:
            try:
                return request()
            except ApiError as error:
                if error.status_code not in (404, 503):
                    raise
            time.sleep(backoff)
        return request()


def _hits(answer: Json) -> list[Json]:
    """A filtered answer leaves out an empty list."""
    return list(answer.get("hits", {}).get("hits", ()))


class ElasticsearchReader:
    """Unlike Tantivy's, it sees later writes too."""

    def __init__(self, client: Elasticsearch, alias: str, settings: KnowledgeSettings, stamp: str) -> None:
        self._client, self._alias, self._settings, self.stamp = client, alias, settings, stamp

    def state(self) -> str:
        get = partial(self._client.get, index=self._alias, id=_STATE, stored_fields=[_STATE])
        return str(_read(self._settings, get)["fields"][_STATE][0])

    def _ask(self, **request: Any) -> Json:
        request |= {"index": self._alias, "track_total_hits": False, "allow_partial_search_results": False}

        def search() -> Json:
            try:
                found: Json = self._client.search(**request).body
            except ApiError as error:
                raise refusal(error) or error from None
            return found

        return _read(self._settings, search)

    @cached_property
    def _languages(self) -> list[str]:
        wanted = {"languages": {"terms": {"field": "columns.language", "size": 100}}}
        return [
            item["key"] for item in self._ask(size=0, aggs=wanted)["aggregations"]["languages"]["buckets"]
        ]

    def _query(self, condition: Condition) -> Json:
        return as_query(condition, self._languages)

    def counts(self, conditions: Sequence[Condition], within: Condition = EVERYTHING) -> list[int]:
        if not conditions:
            return []
        wanted = {"each": {"filters": {"filters": list(map(self._query, conditions))}}}
        found = self._ask(size=0, query=self._query(within), aggs=wanted)
        return [item["doc_count"] for item in found["aggregations"]["each"]["buckets"]]

    def search(self, condition: Condition, order: Order, offset: int, limit: int) -> list[Found]:
        hits = self._pages(condition, order, offset, limit, ["label", "card"])
        return [
            Found(
                hit["sort"][-1],
                hit["sort"][0] if order.by in ("score", "numbers") else 0.0,
                hit["fields"]["label"][0],
                hit["fields"]["card"][0],
            )
            for hit in hits
        ]

    def ids(self, condition: Condition, limit: int, order: Order | None = None) -> list[int]:
        return [hit["sort"][-1] for hit in self._pages(condition, order, 0, limit)]

    def numbers(self, condition: Condition, key: str, descending: bool, limit: int) -> list[tuple[int, int]]:
        hits = self._pages(all_of(condition, Between(key)), Order("numbers", descending, key), 0, limit)
        return [(hit["sort"][0], hit["sort"][-1]) for hit in hits]

    def _pages(
        self, condition: Condition, order: Order | None, offset: int, limit: int, fields: Sequence[str] = ()
    ) -> list[Json]:
        """One request reaches only so far, so later hits are found by the sort keys of those before."""
        if limit <= 0:
            return []
        request: Json = {"query": self._query(condition), "sort": as_sort(order)}
        request["filter_path"] = ["took", "hits.hits.sort", "hits.hits.fields"]
        if order and order.by == "score":
            request |= {"query": weighted(request["query"]), "search_type": "dfs_query_then_fetch"}
        if offset + limit <= _PAGE:
            return _hits(self._ask(**request, from_=offset, size=limit, stored_fields=fields or "_none_"))
        kept: list[Json] = []
        after = None
        while size := min(offset or limit - len(kept), _PAGE):
            shown = fields if fields and not offset else "_none_"
            hits = _hits(self._ask(**request, size=size, search_after=after, stored_fields=shown))
            kept += [] if offset else hits
            if len(hits) < size:
                break
            after, offset = hits[-1]["sort"], max(offset - size, 0)
        return kept

    def tally(self, condition: Condition, sizes: Mapping[str, int]) -> dict[str, Tally]:
        wanted = {
            name: {"terms": {"field": f"columns.{name}", "size": size, "shard_size": size + _SPARE_KEYS}}
            for name, size in sizes.items()
        }
        found = self._ask(size=0, query=self._query(condition), aggs=wanted)["aggregations"] if wanted else {}
        return {
            name: Tally(
                {bucket["key"]: bucket["doc_count"] for bucket in item["buckets"]},
                item["sum_other_doc_count"],
                not item["doc_count_error_upper_bound"],
            )
            for name, item in found.items()
        }


class ElasticsearchEngine:
    """`may_write` is asked before each request that writes, so that a writer who lost its turn stops."""

    def __init__(
        self, client: Elasticsearch, alias: str, settings: KnowledgeSettings, may_write: Callable[[], bool]
    ) -> None:
        self.alias, self._client, self._settings, self._may_write = alias, client, settings, may_write
        self._writer = client.options(request_timeout=_WRITE_SECONDS)
        self._latest: ElasticsearchReader | None = None

    def close(self) -> None:
        """The client is its maker's to close."""

    def settle(self) -> None:
        """The server merges by itself."""

    def reader(self) -> ElasticsearchReader | None:
        stamp = _read(self._settings, self._stamp)
        if stamp is None:
            return None
        if not self._latest or self._latest.stamp != stamp:
            self._latest = ElasticsearchReader(self._client, self.alias, self._settings, stamp)
        return self._latest

    def _stamp(self) -> str | None:
        with suppress(NotFoundError):
            found = self._client.get(index=self.alias, id=_STATE, stored_fields=["stamp"])
            return str(found["fields"]["stamp"][0])
        return None

    def is_whole(self) -> bool:
        with _failures(self._settings):
            return not self._client.exists(index=self.alias, id=_WRITING)

    def write(
        self, documents: Iterable[SearchDocument], replaced: Collection[int] | None, stamp: str, state: str
    ) -> None:
        with _failures(self._settings):
            if replaced is not None:
                self._fill(self.alias, documents, replaced, stamp, state)
                return
            self._delete_unused()
            try:
                self._rebuild(documents, stamp, state)
            except BaseException:
                with suppress(ApiError, TransportError, ShoetreeError):
                    self._delete_unused()
                raise
            # Not in the same step as the alias moves: a node closes old shards before it routes by the new alias.
            self._delete_unused()

    def _indexes(self) -> dict[str, bool]:
        """Whether each index that was made for the alias has it now."""
        found = self._writer.indices.get_alias(index=f"{self.alias}-*")
        return {name: self.alias in item["aliases"] for name, item in found.items()}

    def _delete_unused(self) -> None:
        """Those that were replaced, and those of rebuilds that failed or were killed."""
        for name in [name for name, is_used in self._indexes().items() if not is_used]:
            self._check_turn()
            self._writer.indices.delete(index=name, ignore_unavailable=True)

    def _rebuild(self, documents: Iterable[SearchDocument], stamp: str, state: str) -> None:
        indices, name = self._writer.indices, f"{self.alias}-{uuid.uuid4().hex[:12]}"
        settings = {"number_of_shards": max(self._settings.search_shards, 1), "auto_expand_replicas": "0-1"}
        # The index to be gets an alias too: a write to a missing alias fails, and makes no index.
        indices.create(index=name, mappings=MAPPINGS, settings=settings, aliases={f"{name}-new": {}})
        self._fill(f"{name}-new", documents, (), stamp, state)
        old = [other for other, is_used in self._indexes().items() if is_used]
        self._check_turn()
        indices.update_aliases(
            actions=[
                {"add": {"index": name, "alias": self.alias}},
                {"remove": {"index": name, "alias": f"{name}-new"}},
                *({"remove": {"index": other, "alias": self.alias}} for other in old),
            ]
        )

    def _fill(
        self,
        alias: str,
        documents: Iterable[SearchDocument],
        replaced: Collection[int],
        stamp: str,
        state: str,
    ) -> None:
        def changes() -> Iterator[Json]:
            left = set(replaced)
            for document in documents:
                left.discard(document["id"])
                yield {"_id": str(document["id"]), "_source": as_source(document)}
            yield from ({"_op_type": "delete", "_id": str(id)} for id in left)

        self._bulk(alias, [{"_id": _WRITING, "_source": {}}])
        self._bulk(alias, changes())
        self._writer.indices.refresh(index=alias)
        self._bulk(alias, [{"_id": _STATE, "_source": {"stamp": stamp, _STATE: state}}])
        self._bulk(alias, [{"_op_type": "delete", "_id": _WRITING}])

    def _check_turn(self) -> None:
        if not self._may_write():
            raise TextUnavailableError("Another process has taken over the search index.")

    def _bulk(self, alias: str, actions: Iterable[Json]) -> None:
        """Requests are on their way while the next is put together. No two actions are on one document."""
        sending: deque[Future[None]] = deque()
        rest, most = iter(actions), writing_threads()
        try:
            while chunk := list(islice(rest, _BULK_ACTIONS)):
                if len(sending) == most:
                    sending.popleft().result()
                self._check_turn()
                sending.append(in_thread(partial(self._send, alias), chunk))
        finally:
            wait(sending)
        for request in sending:
            request.result()

    def _send(self, alias: str, actions: list[Json]) -> None:
        """A request or item that is answered with 429 is sent again, after waits that double."""
        for _, item in streaming_bulk(
            self._writer,
            actions,
            chunk_size=_BULK_ACTIONS,
            max_chunk_bytes=_BULK_BYTES,
            raise_on_error=False,
            yield_ok=False,
            max_retries=_RETRIES,
            initial_backoff=_FIRST_BACKOFF,
            index=alias,
            require_alias=True,
        ):
            [result] = item.values()
            if result.get("result") != "not_found":  # To delete what is not there is no failure.
                reason = result.get("error", {}).get("reason", "")
                raise TextUnavailableError(
                    f"Elasticsearch refused a change with {result['status']}: {reason[:200]}"
                )
