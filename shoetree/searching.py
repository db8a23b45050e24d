"""Searching a store in words, as the search page's box does."""

from typing import TYPE_CHECKING, Any

from kb.model.errors import UsageError
from shoetree.opened import OpenStore

if TYPE_CHECKING:
    from kb.search.query import Query
    from kb.search.searcher import Searcher


def search(
    store: OpenStore,
    words: str,
    perspective: str = "web",
    type: str | None = None,
    limit: int = 20,
    *,
    offset: int = 0,
    keywords: bool = False,
) -> dict[str, Any]:
    """`{"total", "hits": [{"id", "label", "types", "sources", "kinds", "snippet"}], "reading", "readings"}`.

    Words that name a class, a property or a thing are read as such, unless `keywords` is set. `reading`
    says how they were read, and `readings` how else they could be. `notes` names the conditions that could
    not be applied, and `partial` is true if no thing has all the keywords.
    """
    from kb.search.query import Query, clean

    if limit < 0 or offset < 0:
        raise UsageError(f"The limit and the offset must be 0 or more, not {min(limit, offset)}.")
    text = clean(words)
    query = Query("" if keywords else text, text if keywords else "", clean(type or ""))
    searchers = store.knowledge.searchers
    found = searchers.run(perspective, lambda searcher: _answer(searcher, query, offset, limit))
    if searchers.outage:
        found["notes"].append(f"{searchers.outage} These results are from an index in the store's folder.")
    return found


def _answer(searcher: "Searcher", query: "Query", offset: int, limit: int) -> dict[str, Any]:
    from kb.search.questions.readings import read
    from kb.search.results.chips import in_words
    from kb.search.results.hits import Presenter

    selection, *others = read(searcher, query)
    return {
        "total": selection.total,
        "hits": [
            {name: getattr(hit, name) for name in ("id", "label", "types", "sources", "kinds")}
            | {
                "snippet": "".join(piece.text for piece in hit.snippet),
                "highlights": hit.highlights and hit.highlights.as_json(),
            }
            for hit in Presenter(selection).cards(selection.page(offset, limit))
        ],
        "reading": in_words(selection),
        "readings": [{"reading": in_words(item), "total": item.total} for item in others],
        "corrected": any(keyword.typo for keyword in selection.match.keywords),
        "partial": selection.match.partial,
        "notes": list(selection.notes),
    }
