"""The ontologies that a request names: stored or uploaded, and with or without the browser's draft."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from flask import g, request
from werkzeug.exceptions import NotFound

from kb.knowledge import KnowledgeBase
from kb.model.errors import LimitError, QueryError, UsageError
from kb.workbench.catalogue_search import Inventory
from kb.workbench.editing.documents import reopened
from kb.workbench.editing.draft import Draft
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.loader import OntologyLoader
from search_ui.ontologies.uploads import Uploads
from search_ui.ontologies.visitors import Visitors, known_visitor
from search_ui.parameters import PATIENCE

_SECONDS_BY_DEFAULT = 20.0
_JOBS_AT_ONCE = 2


@lru_cache(maxsize=4)
def applied(loaded: LoadedOntology, changes: tuple[str, ...]) -> tuple[Draft, LoadedOntology]:
    """A draft and its result, which the pages share so that it is classified once."""
    draft = Draft(loaded, changes)
    return draft, reopened(draft)


class OpenOntologies:
    def __init__(self, knowledge: KnowledgeBase) -> None:
        self.knowledge = knowledge
        self.loader = OntologyLoader(knowledge)
        self.time_limit = knowledge.settings.classify_timeout or _SECONDS_BY_DEFAULT
        self._inventory: Inventory | None = None
        self.uploads = Uploads(self.loader)
        self.visitors = Visitors()
        self._jobs = threading.BoundedSemaphore(_JOBS_AT_ONCE)

    def inventory(self) -> Inventory:
        view, last = self.knowledge.view(stated=True, patience=PATIENCE), self._inventory
        self._inventory = found = last if last and last.view is view else Inventory(view)
        return found

    def open(self, parameter: str = "o") -> LoadedOntology:
        name = request.values.get(parameter, "").strip()
        if not name:
            raise UsageError(f"Name an ontology in the parameter {parameter}.")
        return self.named(name)

    def named(self, name: str) -> LoadedOntology:
        if uploaded := self.uploads.get(name):
            return uploaded
        try:
            return self.loader.open(name, catalogue=self.inventory().catalogue)
        except QueryError as error:
            raise NotFound(str(error)) from None

    def drafted(self, loaded: LoadedOntology) -> LoadedOntology:
        """With the browser's draft, if there is one and it still fits. `g.original` is then the one without."""
        if not (changes := self.visitors.work(loaded).changes):
            return loaded
        try:
            result = applied(loaded, tuple(changes))[1]
        except QueryError:
            return loaded
        g.original = loaded
        return result

    def others(self, loaded: LoadedOntology) -> list[str]:
        """The browser's uploads, and then the store's ontologies."""
        stored = sorted(item.name for item in self.inventory().listings if item.known)
        return [
            name for name in (*self.uploads.names(known_visitor()), *stored) if name != loaded.ontology.name
        ]

    @contextmanager
    def job(self) -> Iterator[None]:
        """Anybody may start the reasoner, so it must leave the server threads for other pages."""
        if not self._jobs.acquire(blocking=False):
            raise LimitError("The reasoner is busy with other requests. Try again in a moment.")
        try:
            yield
        finally:
            self._jobs.release()
