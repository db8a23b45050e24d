"""What every page shares: its perspective and its parameters."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from flask import Response, g, render_template, request, url_for

from kb.knowledge import KnowledgeBase
from kb.model.errors import UsageError
from kb.ontology.catalogue import WEB
from kb.search.searcher import Searcher
from kb.search.serving.searchers import NotIndexedYetError
from kb.views.view import View

PATIENCE = 0.25
"""Seconds that a page waits for recent changes before it answers from the last view."""

_FIRST_INDEX_SECONDS = 3.0
_LINKABLE = re.compile(r"https?://[^\s\x00-\x1f]+|mailto:[^\s\x00-\x1f]+", re.IGNORECASE)


def perspective_name() -> str:
    return request.args.get("perspective", "").strip() or WEB


def current_view(knowledge: KnowledgeBase) -> View:
    """The view that the parameter `perspective` names; the same one all through a request."""
    if "view" not in g:
        g.view = knowledge.view(perspective_name(), patience=PATIENCE)
    view: View = g.view
    return view


def searching(knowledge: KnowledgeBase, page: Callable[[Searcher], Response]) -> Response:
    """Make a page from the index of the perspective. A browser is told when the first index takes long."""

    def answer(searcher: Searcher) -> Response:
        g.searcher = searcher
        return page(searcher)

    is_browser = "text/html" in request.headers.get("Accept", "") and not request.args.get("format")
    try:
        return knowledge.searchers.run(
            perspective_name(), answer, patience=_FIRST_INDEX_SECONDS if is_browser else None
        )
    except NotIndexedYetError as progress:
        g.indexing = True
        return Response(
            render_template("indexing.html", progress=str(progress)),
            503,
            {"Retry-After": "2", "Refresh": "1"},
        )


def required(name: str) -> str:
    if not (text := request.args.get(name, "").strip()):
        raise UsageError(f"The parameter {name} is missing.")
    return text


def one_of(name: str, choices: Sequence[str]) -> str:
    """The first choice is the default."""
    text = request.args.get(name, "").strip().lower() or choices[0]
    if text not in choices:
        listed = ", ".join(filter(None, dict.fromkeys(choices)))
        raise UsageError(f"The parameter {name} must be one of {listed}; not {text!r}.")
    return text


def page_url(endpoint: str, **values: Any) -> str:
    """`url_for`, staying in the current perspective unless `values` names another."""
    if values.setdefault("perspective", perspective_name()) == WEB:
        del values["perspective"]
    return url_for(endpoint, **values)


def entity_url(id: str) -> str:
    return page_url("entities.entity", id=id)


def whole_number(name: str, default: int, least: int = 0, most: int = 10**9) -> int:
    text = request.args.get(name, "").strip()
    if not text:
        return default
    if not re.fullmatch(r"[0-9]{1,18}", text) or not least <= int(text) <= most:
        raise UsageError(f"The parameter {name} must be a whole number from {least} to {most}, not {text!r}.")
    return int(text)


def is_linkable(url: str) -> bool:
    """Whether a URL from a crawled page may become a link. `javascript:` and `data:` may not."""
    return bool(_LINKABLE.fullmatch(url))
