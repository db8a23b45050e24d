"""Search documents and conditions as Elasticsearch takes them.

Text arrives folded, split and stemmed, so the server needs no analysis plugin. No field depends on a
vocabulary, so no site can make the mapping grow.
"""

from functools import lru_cache
from typing import Any

from kb.text import conditions as c
from kb.text.index import TEXT_FIELDS, Order, SearchDocument
from kb.text.stems import DEFAULT, compound_pattern, stem
from kb.text.words import Keyword, forms

Json = dict[str, Any]

_WORDS = {"type": "text", "analyzer": "whitespace"}
# A keyword may have only 32 kB, even if it is not indexed.
_STORED = {"type": "text", "index": False, "store": True}
_TERM = {"type": "keyword", "doc_values": False}
MAPPINGS = {
    "dynamic": "strict",
    "_source": {"enabled": False},
    "properties": {
        "id": {"type": "long"},
        **dict.fromkeys(("members", "reads", "links", "language", "tags"), _TERM),
        **dict.fromkeys((*TEXT_FIELDS, "saying"), _WORDS),
        **{f"{name}_stems": _WORDS | {"index_options": "freqs"} for name in TEXT_FIELDS},
        "columns": {"type": "flattened"},
        "numbers": {"type": "nested", "properties": {"key": _TERM, "value": {"type": "long"}}},
        "order": {"type": "keyword", "index": False},
        **{name: {"type": "double", "index": False} for name in ("standing", "weight")},
        **dict.fromkeys(("label", "card", "stamp", "state"), _STORED),
    },
}
_MOST_TERMS = 50_000
_OTHER_FORM = 0.08
_stem = lru_cache(maxsize=200_000)(stem)


def as_source(document: SearchDocument) -> Json:
    language = document["language"]
    stems = {
        f"{name}_stems": " ".join(_stem(word, language) for word in document[name].split())
        for name in TEXT_FIELDS
    }
    numbers = [{"key": key, "value": values} for key, values in document["numbers"].items()]
    return {**document, **stems, "numbers": numbers}


def _any(queries: list[Json]) -> Json:
    return {"bool": {"should": queries}} if queries else {"match_none": {}}


def _unscored(query: Json) -> Json:
    return {"bool": {"filter": query}}


def _one_of(field: str, values: tuple[str, ...] | tuple[int, ...]) -> Json:
    starts = range(0, len(values), _MOST_TERMS)
    return _any([{"terms": {field: values[start : start + _MOST_TERMS]}} for start in starts])


def as_query(condition: c.Condition, languages: list[str]) -> Json:
    match condition:
        case c.And(parts):
            return {
                "bool": {"must": [as_query(part, languages) for part in parts]}
                if parts
                else {"filter": _THING}
            }
        case c.Or(parts):
            return _any([as_query(part, languages) for part in parts])
        case c.Not(part):
            return {"bool": {"filter": _THING, "must_not": as_query(part, languages)}}
        case c.Matching(keyword, weights):
            return _matching(keyword, weights, languages)
    return _unscored(_filter(condition))


_THING = {"exists": {"field": "id"}}


def _filter(condition: c.Condition) -> Json:
    match condition:
        case c.InColumn(column, keys):
            return _one_of(f"columns.{column}", keys)
        case c.Tagged(tags):
            return _one_of("tags", tags)
        case c.WithId(field, ids):
            return _one_of(field, ids)
        case c.Between(key, least, most):
            tests = [
                {"term": {"numbers.key": key}},
                {"range": {"numbers.value": {"gte": least, "lte": most}}},
            ]
            return {"nested": {"path": "numbers", "query": {"bool": {"filter": tests}}}}
        case c.Saying(key, phrases):
            texts = (" ".join(key + word for word in phrase) for phrase in phrases)
            return _any([{"match_phrase": {"saying": text}} for text in texts])
        case c.Starting(field, prefix):
            return {"prefix": {field: prefix}}
    raise TypeError(condition)


def _matching(keyword: Keyword, weights: c.Weights, languages: list[str]) -> Json:
    """The best of a keyword's readings. A query may have as few as 1,024 clauses, so the fields share their filters."""

    def in_fields(kind: str, options: Json, suffix: str = "", boost: float = 1) -> Json:
        return _any(
            [{kind: {field + suffix: options | {"boost": weight * boost}}} for field, weight in weights]
        )

    def in_languages(query: Json, names: list[str]) -> Json:
        if names == languages:
            return query
        return {"bool": {"must": query, "filter": {"terms": {"language": names}}}}

    queries = [
        in_fields("term", {"value": spelling}, boost=c.JOINED_WORDS_BOOST if spelling.isalpha() else 1)
        for spelling in keyword.spellings
    ]
    if not keyword.is_word:
        return {
            "dis_max": {"queries": [*queries, in_fields("match_phrase", {"query": " ".join(keyword.phrase)})]}
        }
    word = keyword.phrase[0]
    roots: dict[str, list[str]] = {}
    for language in languages:
        roots.setdefault(stem(word, language), []).append(language)
    queries += [
        in_languages(in_fields("term", {"value": root}, "_stems"), names) for root, names in roots.items()
    ]
    if plurals := [form for form in forms(word) if stem(form, DEFAULT) != stem(word, DEFAULT)]:
        listed = [{"terms": {field: plurals, "boost": weight * _OTHER_FORM}} for field, weight in weights]
        queries.append(in_languages(_any(listed), [DEFAULT]))
    compounding: dict[str, list[str]] = {}
    for language in languages:
        if pattern := compound_pattern(word, language):
            compounding.setdefault(pattern, []).append(language)
    for pattern, names in compounding.items():
        compounds = [
            {"regexp": {field: {"value": pattern, "boost": weight * c.COMPOUND_SCORE}}}
            for field, weight in weights
            if field in c.NAMING_FIELDS
        ]
        queries.append(in_languages(_any(compounds), names))
    if keyword.typo:  # With a constant score every near word counts, and not just the first 50.
        queries.append(in_fields("fuzzy", {"value": word, "fuzziness": 1, "rewrite": "constant_score"}))
    return {"dis_max": {"queries": queries}} if queries else _any([])


def as_sort(order: Order | None) -> list[Json]:
    if order is None:
        return [{"id": "asc"}]
    way = "desc" if order.descending else "asc"
    if order.by == "columns":
        mode = "max" if order.descending else "min"
        return [{f"columns.{order.key}": {"order": way, "mode": mode, "missing": "_last"}}, {"id": "asc"}]
    if order.key:
        nested = {"path": "numbers", "filter": {"term": {"numbers.key": order.key}}}
        mode = "max" if order.descending else "min"
        first: list[Json] = [
            {"numbers.value": {"order": way, "mode": mode, "nested": nested}},
            {"standing": "desc"},
        ]
    else:
        first = [{"_score" if order.by == "score" else order.by: way}]
    return [*first, {"id": "asc"}]


def weighted(query: Json) -> Json:
    return {"function_score": {"query": query, "field_value_factor": {"field": "weight", "modifier": "ln2p"}}}
