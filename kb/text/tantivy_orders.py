"""Sorting by a path in a JSON field, which a Tantivy search cannot do, but its aggregations can."""

from itertools import accumulate
from typing import Any, TypeAlias

import tantivy
from tantivy import DocAddress, Query, Schema, Searcher

from kb.text.index import Order

Hits: TypeAlias = list[tuple[Any, DocAddress]]


def count_of(searcher: Searcher, query: Query) -> int:
    return int(searcher.search(query, 1, order_by_field="id").count)  # type: ignore[attr-defined]


def by_number(
    searcher: Searcher, schema: Schema, query: Query, order: Order, offset: int, limit: int
) -> Hits:
    """An aggregation goes by a document's first value."""
    first = {f"highest.{order.key}": "desc"} if order.descending else {f"numbers.{order.key}": "asc"}
    sort = [first, {"standing": "desc"}, {"id": "asc"}]
    wanted = {"top_hits": {"size": offset + limit, "sort": sort, "docvalue_fields": ["id"]}}
    found = []
    for hit in searcher.aggregate(query, {"top": wanted})["top"]["hits"][offset:]:
        same = Query.term_query(schema, "id", hit["docvalue_fields"]["id"][0], "basic")
        found.append((hit["sort"][0], searcher.search(same, 1, False).hits[0][1]))
    return found


def by_column(
    searcher: Searcher, schema: Schema, query: Query, order: Order, offset: int, limit: int
) -> Hits:
    """List the first keys, pass over those that lie before the offset, and look up the documents of the next."""
    field, way, size = f"columns.{order.key}", "desc" if order.descending else "asc", offset + limit
    while True:
        wanted = {"terms": {"field": field, "size": size, "segment_size": size, "order": {"_key": way}}}
        buckets = searcher.aggregate(query, {"keys": wanted})["keys"]["buckets"]
        keys = [bucket["key"] for bucket in buckets]
        passed = sum(total <= offset for total in accumulate(bucket["doc_count"] for bucket in buckets))
        rest, start = query, offset
        if passed:
            before = Query.term_set_query(schema, field, keys[:passed])
            rest = query.and_must_not_match(before)
            start -= count_of(searcher, query.and_must_match(before))
        found: dict[int, DocAddress] = {}
        for key in [*keys[passed:], *[None] * (len(keys) < size)]:
            if key is None:
                some = rest.and_must_not_match(Query.exists_query(field))
            else:
                some = rest.and_must_match(Query.term_query(schema, field, key, "basic"))
            found.update(searcher.search(some, start + limit, False, "id", 0, tantivy.Order.Asc).hits)
            if len(found) >= start + limit or key is None:
                return list(found.items())[start : start + limit]
        # The documents have several keys each.
        size *= 4
