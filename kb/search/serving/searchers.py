"""The searchers of the perspectives in use. A server has an indexer process; a command indexes by itself."""

import dataclasses
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from kb.model.errors import QueryError, ShoetreeError, UsageError
from kb.model.terms import Term
from kb.ontology.catalogue import WEB
from kb.search.searcher import Searcher, Surroundings
from kb.search.serving.indexes import Indexes
from kb.search.serving.messages import IndexerStoppedError, Start, Status, Task
from kb.search.serving.slots import Slot
from kb.search.serving.supervisor import Supervisor
from kb.search.state import Subject
from kb.text.index import DamagedIndexError, TextUnavailableError
from kb.views.damage import again_if_damaged

T = TypeVar("T")

_KEPT = 8
_UNUSED_SECONDS = 900
_CATCH_UP_SECONDS = 1.0
"""How long a page waits for a change that comes alone."""
_DOWN_SECONDS, _POLL_SECONDS = 5.0, 0.02


class NotIndexedYetError(ShoetreeError):
    """The first index of a perspective is still being made. The message says how far it is."""


def _subject(perspective: str) -> Subject:
    return Subject(WEB if perspective.lower() == WEB else perspective)


class Searchers:
    def __init__(self, indexes: Indexes) -> None:
        self.indexes = indexes
        self._is_shared = bool(indexes.record.settings.search_url)
        self._lock = threading.RLock()
        self._slots: dict[tuple[Subject, bool], Slot] = {}
        self._pinned: set[Slot] = set()
        self.supervisor: Supervisor | None = None
        self._outage: tuple[float, str] | None = None

    @property
    def on_progress(self) -> Callable[[str], None] | None:
        """Is given a short line now and then while this process indexes."""
        return self.indexes.on_progress

    @on_progress.setter
    def on_progress(self, show: Callable[[str], None] | None) -> None:
        self.indexes.on_progress = show

    @property
    def outage(self) -> str:
        """Why Elasticsearch is not being used, if it is set and is not."""
        return self._outage[1] if self._outage else ""

    @again_if_damaged
    def run(self, perspective: str, work: Callable[[Searcher], T], *, patience: float | None = None) -> T:
        """Call `work` with a perspective's searcher, and again if its index fails and another can be had.

        A process that follows the record answers from the last index, and waits for the first one only as long
        as its `patience`. Any other waits for all that was committed before this call.
        """
        subject = _subject(perspective)
        if self._is_shared and not self._is_down():
            try:
                found = work(self._searcher(subject, True, patience))
                self._outage = None
                return found
            except IndexerStoppedError:
                raise
            except TextUnavailableError as error:
                self._outage = time.monotonic() + _DOWN_SECONDS, str(error)
        try:
            return work(self._searcher(subject, False, patience))
        except DamagedIndexError:
            return work(self._searcher(subject, False, patience))

    def get(self, perspective: str = WEB) -> Searcher:
        return self.run(perspective, lambda searcher: searcher)

    @again_if_damaged
    def update(self, perspective: str) -> Searcher:
        """As `get`, but an embedded index does not stand in for Elasticsearch's."""
        return self._searcher(_subject(perspective), self._is_shared, None)

    def start(self, *perspectives: str, is_service: bool = False) -> None:
        """Have an indexer process follow the record: in these perspectives for good, in others while they are used."""
        self._pinned.update(self._slot(_subject(name), self._is_shared) for name in perspectives)
        record = self.indexes.record
        start = Start(
            str(record.folder), dataclasses.asdict(record.settings), str(self.indexes.root), is_service
        )
        self.supervisor = self.supervisor or Supervisor(start, self._tasks)

    def stop(self) -> None:
        supervisor, self.supervisor = self.supervisor, None
        if supervisor:
            supervisor.stop()
        self._pinned.clear()

    def close(self) -> None:
        self.stop()
        for slot in list(self._slots.values()):
            self._drop(slot)
        self.indexes.close()

    def has_service(self, perspective: str) -> bool:
        """Whether `shoetree index --follow` is keeping a perspective's index."""
        return self._slot(_subject(perspective), self._is_shared).claim.is_taken()

    def is_behind(self, perspective: str = WEB) -> bool:
        """Whether the indexer is failing or stalled on the index that searches use. It asks no server."""
        subject = _subject(perspective)
        stand_in = self._slots.get((subject, False)) if self._outage else None
        slot = stand_in or self._slots.get((subject, self._is_shared))
        status = self._status(slot) if slot else Status()
        return bool(status.error_name) or status.is_stalled

    def keeps_views(self, perspective: str) -> bool:
        """Whether making a perspective's next views in this store's folder is left to an indexer process."""
        if not self.supervisor:
            return False
        shared = self._slots.get((Subject(perspective), True))
        return (Subject(perspective), False) in self._slots or bool(
            shared and self._status(shared).keeps_views
        )

    def _status(self, slot: Slot) -> Status:
        supervisor = self.supervisor
        return supervisor.status(slot.number) if supervisor else Status()

    def _tasks(self) -> list[Task]:
        self._drop_spare(unused_since=time.monotonic() - _UNUSED_SECONDS)
        return [Task(slot.number, *slot.subject, slot.is_shared) for slot in list(self._slots.values())]

    def _is_down(self) -> bool:
        """While the indexer cannot reach Elasticsearch, no visitor waits to find that out."""
        if not (outage := self._outage):
            return False
        errors = [self._status(slot).error for slot in list(self._slots.values()) if slot.is_shared]
        return time.monotonic() < outage[0] or {type(error) for error in errors} == {TextUnavailableError}

    def _slot(self, subject: Subject, shared: bool) -> Slot:
        with self._lock:
            if not (slot := self._slots.get((subject, shared))):
                slot = self._slots[subject, shared] = self.indexes.open(subject, shared)
            slot.used = time.monotonic()
        return slot

    def _drop(self, slot: Slot) -> None:
        """Unless it is pinned, or somebody waits for it."""
        with self._lock:
            key = slot.subject, slot.is_shared
            if slot in self._pinned or slot.waiting or self._slots.get(key) is not slot:
                return
            del self._slots[key]
        slot.close()

    def _drop_spare(self, unused_since: float = float("-inf")) -> None:
        spare = [slot for slot in list(self._slots.values()) if slot not in self._pinned]
        for place, slot in enumerate(sorted(spare, key=lambda slot: -slot.used)):
            if place >= _KEPT or slot.used < unused_since:
                self._drop(slot)

    def _searcher(self, subject: Subject, shared: bool, patience: float | None) -> Searcher:
        with self._lock:
            slot = self._slot(subject, shared)
            slot.waiting += 1
        is_unknown = False
        try:
            return self._await(slot, patience)
        except (QueryError, UsageError):
            is_unknown = True
            raise
        finally:
            with self._lock:
                slot.waiting -= 1
            if is_unknown:  # Such a name must not push others out.
                self._drop(slot)
            self._drop_spare()

    def _await(self, slot: Slot, patience: float | None) -> Searcher:
        indexes, started = self.indexes, time.monotonic()
        position, was_quiet = indexes.record.position(), self._status(slot).is_quiet
        while True:
            waited, supervisor, error = time.monotonic() - started, self.supervisor, self._status(slot).error
            reader = slot.engine.reader()
            lag = indexes.lag(reader.stamp, indexes.stamp(slot.subject, position)) if reader else None
            if lag != 0 and error and (lag is None or isinstance(error, QueryError | UsageError)):
                raise error
            is_last_enough = supervisor and (error or not was_quiet or waited > _CATCH_UP_SECONDS)
            if reader and (lag == 0 or (lag and is_last_enough)):
                searcher = slot.searcher
                if not searcher or searcher.reader is not reader:
                    searcher = slot.searcher = Searcher(slot.subject, reader, self._surroundings(slot))
                return searcher
            if supervisor and patience is not None and waited > patience:
                raise NotIndexedYetError(supervisor.progress or "Reading the store")
            if supervisor or not indexes.catch_up(slot, False):
                time.sleep(_POLL_SECONDS)

    def _surroundings(self, slot: Slot) -> Surroundings:
        subject, shared, indexes = slot.subject, slot.is_shared, self.indexes

        def for_class(term: Term) -> Searcher:
            return self._searcher(Subject(subject.perspective, term), shared, None)

        return Surroundings(
            indexes.record,
            lambda: indexes.view(subject.perspective, False, 0 if self.supervisor else None),
            for_class,
            lambda stamp: stamp != indexes.stamp(subject),
            slot.labels,
        )
