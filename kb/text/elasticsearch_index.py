"""The text index in Elasticsearch.

Each store folder has an alias of its own, since each keeps its own views. A rebuild fills a new index and
then moves the alias, so searches go on meanwhile.
"""

import hashlib
import socket
import uuid
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from elasticsearch import ApiError, NotFoundError, TransportError
from elasticsearch.helpers import streaming_bulk

from kb.settings import KnowledgeSettings
from kb.text.elasticsearch_client import connect, failure
from kb.text.index import Matches, TextDocument, TextUnavailableError
from kb.text.words import Phrase

# The text arrives folded and split. No field depends on a vocabulary, and an unknown one is an error.
MAPPINGS = {
    "dynamic": "strict",
    "_source": {"enabled": False},
    "properties": {
        "id": {"type": "long", "index": False},
        "text": {"type": "text", "analyzer": "whitespace"},
        "mark": {"type": "keyword", "index": False, "doc_values": False, "store": True},
    },
}
_MARK = "mark"
_PAGE = 10_000
"""The most hits that one request may ask for."""
_WRITE_SECONDS = 120
_RETRIES, _FIRST_BACKOFF = 7, 0.25
_HIT_FIELDS = ["hits.hits._score", "hits.hits.fields", "hits.hits.sort", "pit_id"]


def _alias_for(folder: Path) -> str:
    """Made from the machine and the path, so that after `views/` is deleted the old index is replaced."""
    file = folder / "elasticsearch-alias"
    with suppress(FileNotFoundError):
        return file.read_text()
    origin = f"{socket.gethostname()} {uuid.getnode()} {folder.resolve()}"
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{uuid.uuid4().hex}.alias"
    draft.write_text("shoetree-" + hashlib.sha256(origin.encode(errors="replace")).hexdigest()[:20])
    return draft.replace(file).read_text()


class ElasticsearchIndex:
    def __init__(self, folder: Path, settings: KnowledgeSettings) -> None:
        self._folder, self._settings = folder, settings
        self._client = connect(settings)
        self._writer = self._client.options(request_timeout=_WRITE_SECONDS)

    @property
    def alias(self) -> str:
        return _alias_for(self._folder)

    def close(self) -> None:
        self._client.close()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (ApiError, TransportError) as error:
            raise failure(error, self._settings) from None
        except OSError as error:
            raise TextUnavailableError(f"Cannot use {self._folder}: {error.strerror}") from error

    def mark(self) -> str:
        with self._failures(), suppress(NotFoundError):
            return str(
                self._client.get(index=self.alias, id=_MARK, stored_fields=[_MARK])["fields"][_MARK][0]
            )
        return ""

    def update(
        self, documents: Iterable[TextDocument], deleted: Collection[int], mark: str, *, fresh: bool = False
    ) -> None:
        with self._failures():
            alias = self.alias
            if not fresh:
                self._fill(alias, documents, deleted, mark)
                return
            indices, name = self._writer.indices, f"{alias}-{uuid.uuid4().hex[:12]}"
            # The index to be gets an alias too: a write to a missing alias fails, and makes no index.
            settings = {"auto_expand_replicas": "0-1"}
            indices.create(index=name, mappings=MAPPINGS, settings=settings, aliases={f"{name}-new": {}})
            self._fill(f"{name}-new", documents, (), mark)
            # The old index, and any left by a rebuild that failed, go in the step that moves the alias.
            old = [other for other in indices.get_alias(index=f"{alias}-*") if other != name]
            indices.update_aliases(
                actions=[
                    {"add": {"index": name, "alias": alias}},
                    {"remove": {"index": name, "alias": f"{name}-new"}},
                    *({"remove_index": {"index": other}} for other in old),
                ]
            )

    def _fill(
        self, alias: str, documents: Iterable[TextDocument], deleted: Collection[int], mark: str
    ) -> None:
        def changes() -> Iterator[dict[str, Any]]:
            left = set(deleted)
            for number, text in documents:
                left.discard(number)
                yield {"_id": str(number), "_source": {"id": number, "text": text}}
            yield from ({"_op_type": "delete", "_id": str(number)} for number in left)

        self._bulk(alias, changes())
        self._writer.indices.refresh(index=alias)
        self._bulk(alias, [{"_id": _MARK, "_source": {_MARK: mark}}])

    def _bulk(self, alias: str, actions: Iterable[dict[str, Any]]) -> None:
        """A request or item that is answered with 429 is sent again, after waits that double."""
        for _, item in streaming_bulk(
            self._writer,
            actions,
            chunk_size=2000,
            max_chunk_bytes=5 << 20,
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
                    f"Elasticsearch refused a change with {result['status']}: {reason}"
                )

    def search(self, phrases: Sequence[Phrase], *, typo: bool = False) -> Matches:
        clauses: list[dict[str, Any]] = []
        for phrase in phrases:
            if len(phrase) > 1:
                clauses.append({"match_phrase": {"text": " ".join(phrase)}})
                continue
            clauses.append({"term": {"text": phrase[0]}})
            if typo:  # With a constant score every near word counts, and not just the first 50.
                clauses.append(
                    {"fuzzy": {"text": {"value": phrase[0], "fuzziness": 1, "rewrite": "constant_score"}}}
                )
        if not clauses:
            return _as_matches([])
        query = {"bool": {"should": clauses}}
        with self._failures():
            hits, _ = self._page(query, _PAGE, index=self.alias)
            return _as_matches(hits if len(hits) < _PAGE else self._every_hit(query))

    def complete(self, prefix: str, limit: int) -> Matches:
        with self._failures():
            return _as_matches(
                self._page({"prefix": {"text": prefix}}, min(limit, _PAGE), index=self.alias)[0]
            )

    def _every_hit(self, query: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """Page by page, through one point in time."""
        point = self._client.open_point_in_time(index=self.alias, keep_alive="1m")["id"]
        try:
            after = None
            while True:
                place = {"pit": {"id": point, "keep_alive": "1m"}, "search_after": after}
                hits, point = self._page(query, _PAGE, sort=["_shard_doc"], track_scores=True, **place)
                yield from hits
                if len(hits) < _PAGE:
                    return
                after = hits[-1]["sort"]
        finally:
            with suppress(ApiError, TransportError):
                self._client.close_point_in_time(id=point)

    def _page(self, query: dict[str, Any], size: int, **place: Any) -> tuple[list[dict[str, Any]], str]:
        found = self._client.search(
            query=query,
            size=size,
            docvalue_fields=[{"field": "id"}],
            stored_fields="_none_",
            track_total_hits=False,
            allow_partial_search_results=False,
            filter_path=_HIT_FIELDS,
            **place,
        ).body
        return found.get("hits", {}).get("hits", []), found.get("pit_id", "")


def _as_matches(hits: Iterable[dict[str, Any]]) -> Matches:
    kind = [("id", np.int64), ("score", np.float32)]
    found = np.fromiter(((hit["fields"]["id"][0], hit["_score"]) for hit in hits), kind)
    return Matches(found["id"].copy(), found["score"].copy())
