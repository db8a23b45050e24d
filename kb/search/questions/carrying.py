"""A search carried to another perspective, which may lack some of its classes and properties."""

import re
from collections.abc import Callable
from functools import partial

from kb.model.errors import QueryError
from kb.model.verbalize import as_words
from kb.search.query import Query
from kb.search.searcher import Searcher


def carried(searcher: Searcher, query: Query) -> tuple[Query, list[str]]:
    """What the perspective can name of a search, and notes on the rest. An unknown class becomes words to read."""
    vocabulary = searcher.vocabulary
    has_path = partial(_is_known, vocabulary.paths)
    has_class = partial(_is_known, lambda name: vocabulary.resolve(name, 1))
    lost = [item for item in query.filters if not has_path(item.path)]
    notes = [f"This perspective has no {item.path}, so that filter was left out." for item in lost]
    query = query.without(*lost).but(
        show=tuple(filter(has_path, query.show)), other_types=tuple(filter(has_class, query.other_types))
    )
    if (order := query.sort.removeprefix("-")) not in ("", "label") and not has_path(order):
        notes.append(f"This perspective has no {order} to sort by.")
        query = query.but(sort="")
    if query.type and not has_class(query.type):
        name = as_words(re.split(r"[:/#.]", query.type.strip("<>"))[-1])
        notes.append(f"This perspective has no class {query.type}, so “{name}” was read as words.")
        query = query.but(type="", text=f"{name} {query.text}".strip())
    return query, list(dict.fromkeys(notes))


def _is_known(look_up: Callable[[str], object], name: str) -> bool:
    try:
        look_up(name)
    except QueryError:
        return False
    return True
