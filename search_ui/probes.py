"""Asking a store's parts how they are, without waiting long for one that is frozen."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from kb.knowledge import KnowledgeBase
from kb.ontology.catalogue import WEB
from kb.views.damage import again_if_damaged
from workers.cluster.health import Probe, probes

PATIENCE = 3.0
"""Seconds of silence after which a part counts as down."""


class _Question:
    """It is asked in a thread, and never twice at once, so a frozen server ties up one thread only."""

    def __init__(self, ask: Callable[[], str]) -> None:
        self._ask = ask
        self._lock = threading.Lock()
        self._answer: Future[str] | None = None
        self._deadline = 0.0

    def start(self) -> None:
        with self._lock:
            if self._answer is None or self._answer.done():
                self._answer, self._deadline = Future(), time.monotonic() + PATIENCE
                threading.Thread(target=self._run, args=[self._answer], name="probe", daemon=True).start()

    def answer(self, silence: str) -> str:
        assert self._answer
        try:
            return self._answer.result(max(self._deadline - time.monotonic(), 0))
        except TimeoutError:
            return silence

    def _run(self, answer: Future[str]) -> None:
        try:
            answer.set_result(self._ask())
        except Exception:
            answer.set_result("down")


class Health:
    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        found = probes(knowledge.settings, knowledge.record.position)
        self._services = {name: _Question(self._asking(name, probe)) for name, probe in found.items()}
        self._views = _Question(self._read_views)
        self._in_doubt = False

    def services(self) -> dict[str, str]:
        """Each service is embedded, up or down."""
        for question in self._services.values():
            question.start()
        return {name: question.answer("down") for name, question in self._services.items()}

    def index(self) -> str:
        """It is up, or behind: its indexer is failing, or has not moved it for long."""
        return "behind" if self._knowledge.searchers.is_behind() else "up"

    def doubt_views(self) -> None:
        """A request has failed. Reading the views through is slow, so it is done only after that."""
        self._in_doubt = True

    def views(self) -> str:
        """They are up, down, or still being checked."""
        if not self._in_doubt:
            return "up"
        self._views.start()
        return self._views.answer("checking")

    def _asking(self, name: str, probe: Probe) -> Callable[[], str]:
        def ask() -> str:
            if (state := probe()["state"]) == "embedded" and name == "database":
                self._knowledge.record.position()
            return state

        return ask

    @again_if_damaged
    def _read_views(self) -> str:
        with self._knowledge.view(WEB).cursor() as cursor:
            for relation in ("merged", "stated", "terms"):
                cursor.execute(f"SELECT max(hash(COLUMNS(*))) FROM {relation}").fetchall()
        self._in_doubt = False
        return "up"
