"""What each browser has in progress, such as its drafts. It is in this server's memory, and a cookie finds it."""

import hmac
import re
import secrets
import threading
from dataclasses import dataclass, field

from flask import Response, g, request

from kb.workbench.loaded_ontology import LoadedOntology
from search_ui.security import csrf_token

_COOKIE = "shoetree_workbench"
_COOKIE_SECONDS = 30 * 24 * 60 * 60
_KEPT = 1000


@dataclass
class Work:
    """One browser's work on one ontology."""

    changes: list[str] = field(default_factory=list)
    """The draft."""
    change: str = ""
    version: str = ""
    """With `change`, what was left in the fields of Edit."""
    classes: list[str] = field(default_factory=list)
    answers: list[str] = field(default_factory=list)
    """With `classes`, where Complete has got to."""


class Visitors:
    def __init__(self) -> None:
        self._work: dict[tuple[str, ...], Work] = {}
        self._lock = threading.Lock()

    def work(self, loaded: LoadedOntology) -> Work:
        """To change it, pass another to `keep`."""
        with self._lock:
            if (key := _key(known_visitor(), loaded)) not in self._work:
                return Work()
            self._work[key] = found = self._work.pop(key)
            return found

    def keep(self, loaded: LoadedOntology, work: Work) -> None:
        with self._lock:
            self._work.pop(key := _key(visitor(), loaded), None)
            if work != Work():
                self._work[key] = work
            if len(self._work) > _KEPT:
                del self._work[next(iter(self._work))]


def _key(name: str, loaded: LoadedOntology) -> tuple[str, ...]:
    """An upload's address comes from its content, so uploading it again finds the same work."""
    return name, loaded.ontology.iri, *(() if loaded.is_stored else loaded.ontology.sources)


def visitor() -> str:
    """This browser's name, which cannot be guessed. One that has none is given one."""
    given = request.cookies.get(_COOKIE, "")
    name: str = g.setdefault(
        "visitor", given if re.fullmatch("[0-9a-f]{32}", given) else secrets.token_hex(16)
    )
    return name


def known_visitor() -> str:
    """This browser's name, or nothing."""
    name: str = g.get("visitor") or request.cookies.get(_COOKIE, "")
    return name


def set_cookie(response: Response) -> Response:
    if "visitor" in g:
        response.set_cookie(
            _COOKIE, g.visitor, _COOKIE_SECONDS, httponly=True, samesite="Lax", secure=request.is_secure
        )
    return response


def is_own_form() -> bool:
    """Whether one of these pages sent the request. What a program or another site sends is not kept."""
    given = request.form.get("csrf_token", "").encode(errors="replace")
    return "keep" in request.form and hmac.compare_digest(given, csrf_token().encode(errors="replace"))
