"""The first documents of a Tantivy query in an `Order`.

A plain search cannot sort by a path in a JSON field, and leaves equals in the order in which they were written.
Aggregations can sort by several fields.
"""

from itertools import chain
from typing import Any, TypeAlias

import tantivy
from tantivy import Query, Searcher

from kb.text.index import Order

Ranked: TypeAlias = list[tuple[float, int]]
"""The `Found.score` and the id of each document."""

MOST_BUCKETS = 65_000
"""Tantivy refuses a request whose aggregations give more."""
_SIGN = 2**63
"""An aggregation gives the integer that it sorted by with this added."""
_SPARE_HITS, _GROWTH = 100, 16


def count_of(searcher: Searcher, query: Query) -> int:
    return int(searcher.search(query, 1, order_by_field="id").count)  # type: ignore[attr-defined]


def ranked(searcher: Searcher, query: Query, order: Order | None, limit: int) -> Ranked:
    """Without an order, by id."""
    # Room is set aside for as many hits as are asked for.
    limit = min(limit, searcher.num_docs)
    if limit <= 0:
        return []
    if order is None:
        return _by_id(searcher, query, limit)
    if order.by == "score":
        return _by_score(searcher, query, limit)
    way = "desc" if order.descending else "asc"
    if order.by == "numbers":
        # An aggregation goes by a document's first value.
        field = f"{'highest' if order.descending else 'numbers'}.{order.key}"
        hits = _top_hits(searcher, query, [{field: way}, {"standing": "desc"}], limit)
        return [(values[0] - _SIGN, values[-1] - _SIGN) for values in hits]
    if order.by == "standing":
        return [
            (0.0, values[-1] - _SIGN) for values in _top_hits(searcher, query, [{"standing": way}], limit)
        ]
    return _by_text(searcher, query, f"columns.{order.key}" if order.key else order.by, way, limit)


def _by_id(searcher: Searcher, query: Query, limit: int) -> Ranked:
    return [(0.0, id) for id, _ in searcher.search(query, limit, False, "id", 0, tantivy.Order.Asc).hits]


def _by_score(searcher: Searcher, query: Query, limit: int) -> Ranked:
    """Ask for more, until all that score as much as the last one wanted are among them."""
    size = limit + _SPARE_HITS
    while True:
        hits = searcher.search(query, size, False, weight_by_field="weight").hits
        if len(hits) < size or hits[-1][0] < hits[limit - 1][0]:
            break
        size = min(size * _GROWTH, searcher.num_docs + 1)
    ids: list[Any] = searcher.fast_field_values("id", [address for _, address in hits])
    found = zip((score for score, _ in hits), ids, strict=True)
    return sorted(found, key=lambda hit: (-hit[0], hit[1]))[:limit]


def _top_hits(searcher: Searcher, query: Query, sort: list[dict[str, str]], limit: int) -> list[list[int]]:
    """The values that each document was sorted by, of which its id is the last."""
    wanted = {"top_hits": {"size": limit, "sort": [*sort, {"id": "asc"}]}}
    return [hit["sort"] for hit in searcher.aggregate(query, {"top": wanted})["top"]["hits"]]


def _by_text(searcher: Searcher, query: Query, field: str, way: str, limit: int) -> Ranked:
    """Go through the pairs of a key and an id. A document has the place of its first, and without one comes last."""
    sources = [{"key": {"terms": {"field": field, "order": way}}}, {"id": {"terms": {"field": "id"}}}]
    found: dict[int, None] = {}
    after: dict[str, object] = {}
    pairs_each = 1
    while len(found) < limit:
        size = min((limit - len(found)) * pairs_each, MOST_BUCKETS)
        wanted = {"composite": {"size": size, "sources": sources, **after}}
        pairs = searcher.aggregate(query, {"pairs": wanted})["pairs"]
        found.update(dict.fromkeys(bucket["key"]["id"] for bucket in pairs["buckets"]))
        if len(pairs["buckets"]) < size:
            break
        pairs_each, after = pairs_each * _GROWTH, {"after": pairs["after_key"]}
    rest: Ranked = []
    if len(found) < limit:
        rest = _by_id(searcher, query.and_must_not_match(Query.exists_query(field)), limit - len(found))
    return list(chain(((0.0, id) for id in found), rest))[:limit]
