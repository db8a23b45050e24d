"""Searches that find some things, and more like them."""

from collections.abc import Iterator, Sequence

from kb.model.terms import Term, is_iri, plain, term_id
from kb.search.browse.shared import shared
from kb.search.query import Filter, Query
from kb.search.results.selection import Selection
from kb.search.searcher import Searcher
from kb.text.conditions import WithId, all_of
from kb.things.vocabulary import Step, key_of

MAX_SEARCHES = 12


def searches_like(searcher: Searcher, things: Sequence[Term]) -> list[Selection]:
    """One for each class and each value that they share, the narrowest first."""
    given = WithId("members", tuple(map(term_id, things)))
    wanted = searcher.count(given)
    selections = (Selection(searcher, query) for query in dict.fromkeys(_queries(searcher, things)))
    found = [
        item for item in selections if item.total and searcher.count(all_of(item.condition, given)) == wanted
    ]
    return sorted(found, key=lambda item: (item.total <= wanted, item.total))[:MAX_SEARCHES]


def _queries(searcher: Searcher, things: Sequence[Term]) -> Iterator[Query]:
    vocabulary = searcher.vocabulary
    found = shared(searcher.view(), things, MAX_SEARCHES * 2, searcher.record.settings.query_timeout)
    for term in map(vocabulary.usual, (item.term for item in found.classes)):
        yield from [Query(type=vocabulary.name(term))] * (key_of(term) in vocabulary.shown_classes)
    for item in found.values:
        path = tuple(Step((vocabulary.usual(term),), inverse) for term, inverse in item.path)
        if all(vocabulary.is_telling(step.terms[0]) for step in path):
            value = item.value if is_iri(item.value) else plain(item.value)
            yield Query(filters=(Filter("is", vocabulary.path_name(path), value),))
