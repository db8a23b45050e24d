"""Searching a store in words, as the search page's box does."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from kb.model.errors import UsageError
from shoetree.opened import OpenStore

if TYPE_CHECKING:
    from kb.search.answers import Answer
    from shoetree.things import Things

T = TypeVar("T")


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
    """`{"total", "hits": [{"id", "label", "types", "sources", "kinds", "snippet", "fields"}], "reading", "readings"}`.

    Words that name a class, a property or a thing are read as such, unless `keywords` is set. `reading`
    says how they were read, and `readings` how else they could be. `notes` names the conditions that could
    not be applied, and `partial` is true if no thing has all the keywords. A question that asks for a number
    also gets `answer`: `{"value"}`, or `{"rows": [{"group", "value"}]}`.
    """
    if limit < 0 or offset < 0:
        raise UsageError(f"The limit and the offset must be 0 or more, not {min(limit, offset)}.")
    found = _asked(store, words, perspective, type, keywords, lambda answer: _as_json(answer, offset, limit))
    found["notes"] += _outage(store)
    return found


def things(
    store: OpenStore,
    question: str,
    perspective: str = "web",
    type: str | None = None,
    *,
    keywords: bool = False,
) -> "Things":
    """Every thing that `search` counts."""
    from shoetree.things import Things

    def listed(answer: "Answer") -> Things:
        notes = answer.notes
        if answer.total and answer.is_partial:
            notes.append("Nothing has all these words, so the things have some of them.")
        elif answer.total and answer.is_corrected:
            notes.append("Nothing has exactly these words, so the things have close spellings.")
        return Things(answer, notes)

    found = _asked(store, question, perspective, type, keywords, listed)
    found.notes += _outage(store)
    return found


def _asked(
    store: OpenStore,
    words: str,
    perspective: str,
    type: str | None,
    keywords: bool,
    use: "Callable[[Answer], T]",
) -> T:
    from kb.search.answers import answer
    from kb.search.query import Query, clean

    text = clean(words)
    query = Query("" if keywords else text, text if keywords else "", clean(type or ""))
    return store.knowledge.searchers.run(perspective, lambda searcher: use(answer(searcher, query)))


def _outage(store: OpenStore) -> list[str]:
    outage = store.knowledge.searchers.outage
    return [f"{outage} These results are from an index in the store's folder."] if outage else []


def _as_json(answer: "Answer", offset: int, limit: int) -> dict[str, Any]:
    return {
        "total": answer.total,
        "hits": [
            {name: getattr(hit, name) for name in ("id", "label", "types", "sources", "kinds")}
            | {
                "snippet": "".join(piece.text for piece in hit.snippet),
                "highlights": hit.highlights and hit.highlights.as_json(),
                "fields": hit.fields,
            }
            for hit in answer.cards(offset, limit, with_paths=False)
        ],
        "reading": answer.reading,
        "readings": [{"reading": item.text, "total": item.total} for item in answer.readings],
        "corrected": answer.is_corrected,
        "partial": answer.is_partial,
        "notes": answer.notes,
    } | ({"answer": answer.figures.as_json()} if answer.figures else {})
