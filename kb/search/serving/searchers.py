"""The indexes of the perspectives in use, and keeping them up with the record."""

import dataclasses
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import orjson

from kb.model.digests import digest
from kb.model.errors import ShoetreeError, StoreError
from kb.model.terms import Term
from kb.ontology.catalogue import WEB
from kb.record.position import Position
from kb.record.record import Record
from kb.search.searcher import Searcher, Surroundings
from kb.search.serving.follower import Follower
from kb.search.serving.pacing import Pacer
from kb.search.serving.slots import EmbeddedSlot, SharedSlot, Slot, index_root
from kb.search.state import Subject
from kb.servers import require
from kb.text.index import DamagedIndexError, TextUnavailableError
from kb.views.damage import again_if_damaged

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

    from kb.views.view import View

T = TypeVar("T")

_KEPT = 8
_UNUSED_SECONDS = 900
_CATCH_UP_SECONDS = 1.0
"""How long a page waits for a change that comes alone."""
_DOWN_SECONDS, _CLOSING_SECONDS = 5.0, 5.0
_POLL_SECONDS, _IDLE_SECONDS = 0.02, 2.0


class NotIndexedYetError(ShoetreeError):
    """The first index of a perspective is still being made. The message says how far it is."""


class Searchers:
    """`view` is `KnowledgeBase.view`, and `choice` gives what a perspective's name now stands for."""

    def __init__(
        self, record: Record, views: Path, view: "Callable[..., View]", choice: Callable[[str], object]
    ) -> None:
        self._record, self._views, self._view, self._choice = record, views, view, choice
        self._lock = threading.RLock()
        self._slots: dict[tuple[Subject, bool], Slot] = {}
        self._followers: dict[Slot, Follower] = {}
        self._pinned: set[Subject] = set()
        self._pacer = Pacer()
        self._closing = False
        self._cleanups = ExitStack()
        self._outage: tuple[float, str] | None = None
        self.progress = ""
        """The latest word on long work."""
        self.on_progress: Callable[[str], None] | None = None
        limits = {
            name: value
            for name, value in dataclasses.asdict(record.settings).items()
            if name.startswith(("max_", "classify_", "site_"))
        }
        self._limits = digest(limits)

    @property
    def outage(self) -> str:
        """Why Elasticsearch is not being used, if it is set and is not."""
        return self._outage[1] if self._outage else ""

    def report(self, line: str) -> None:
        if self._closing:
            raise StoreError("The store was closed.")
        self.progress = line
        if self.on_progress:
            self.on_progress(line)

    @again_if_damaged
    def run(self, perspective: str, work: Callable[[Searcher], T], *, patience: float | None = None) -> T:
        """Call `work` with a perspective's searcher, and again if its index fails and another can be had.

        A process that follows the record answers from the last index, and waits for the first one only as long
        as its `patience`. Any other waits for all that was committed before this call.
        """
        subject = Subject(WEB if perspective.lower() == WEB else perspective)
        if self._record.settings.search_url and not self._is_down():
            try:
                found = self._paced(work, self._searcher(subject, True, patience))
                self._outage = None
                return found
            except TextUnavailableError as error:
                self._outage = time.monotonic() + _DOWN_SECONDS, str(error)
        try:
            return self._paced(work, self._searcher(subject, False, patience))
        except DamagedIndexError:
            for (other, shared), slot in list(self._slots.items()):
                if other.perspective == subject.perspective and not shared:
                    slot.discard()
            return work(self._searcher(subject, False, patience))

    def _paced(self, work: Callable[[Searcher], T], searcher: Searcher) -> T:
        is_following = any(slot.searcher and slot.updating.locked() for slot in list(self._followers))
        with self._pacer.turn() if is_following else nullcontext():
            return work(searcher)

    def get(self, perspective: str = WEB) -> Searcher:
        return self.run(perspective, lambda searcher: searcher)

    def start(self, perspective: str) -> None:
        """Follow the record from now on, in this perspective for good and in others while they are used."""
        self._pinned.add(Subject(perspective))
        self._follow(self._slot(Subject(perspective), bool(self._record.settings.search_url)))

    def stop(self) -> None:
        """Stop following. Work that is under way gets a few seconds to end."""
        self._pinned.clear()
        followers, self._followers = list(self._followers.values()), {}
        for follower in followers:
            follower.stop()
        self._closing = True
        for follower in followers:
            follower.join(_CLOSING_SECONDS)
        self._closing = any(follower.is_alive for follower in followers)

    def close(self) -> None:
        self.stop()
        for slot in self._slots.values():
            if not slot.updating.locked():
                slot.close()
        self._cleanups.close()

    def _is_down(self) -> bool:
        """While a follower cannot reach Elasticsearch, no visitor waits to find that out."""
        errors = [
            item.error
            for slot, item in list(self._followers.items())
            if isinstance(slot, SharedSlot) and item.is_alive
        ]
        if errors and all(isinstance(error, TextUnavailableError) for error in errors) and self._outage:
            return True
        return bool(self._outage and time.monotonic() < self._outage[0])

    @cached_property
    def _client(self) -> "Elasticsearch":
        require("search_url", "elasticsearch")
        from kb.text.elasticsearch_client import connect

        return self._cleanups.enter_context(connect(self._record.settings))

    @cached_property
    def _root(self) -> Path:
        return index_root(self._views, self._cleanups.callback)

    def _slot(self, subject: Subject, shared: bool) -> Slot:
        with self._lock:
            slot = self._slots.get((subject, shared))
            if not slot:
                slot = (
                    SharedSlot(subject, self._record, self._client)
                    if shared
                    else EmbeddedSlot(subject, self._root)
                )
                self._slots[subject, shared] = slot
            slot.used = time.monotonic()
        return slot

    def _drop(self, slot: Slot) -> None:
        with self._lock:
            self._slots.pop((slot.subject, isinstance(slot, SharedSlot)), None)
            if follower := self._followers.pop(slot, None):
                follower.stop()
        if not slot.updating.locked():
            slot.close()

    def _is_pinned(self, slot: Slot) -> bool:
        return slot.subject in self._pinned and isinstance(slot, SharedSlot) == bool(
            self._record.settings.search_url
        )

    def _follow(self, slot: Slot) -> Follower:
        def is_wanted() -> bool:
            wanted = self._is_pinned(slot) or time.monotonic() < slot.used + _UNUSED_SECONDS
            if not wanted:
                self._drop(slot)
            return wanted

        with self._lock:
            if slot not in self._followers:
                self._followers[slot] = Follower(
                    partial(self._catch_up, slot, True), is_wanted, end=slot.rest
                )
            return self._followers[slot]

    def _stamp(self, subject: Subject, position: Position) -> str:
        return orjson.dumps([*position, digest((self._choice(subject.perspective), self._limits))]).decode()

    def _lag(self, stamp: str, wanted: str) -> int | None:
        """How many changes an index lacks; None if it is of another history, or of other rules."""
        if stamp == wanted:
            return 0
        (*position, rules), (_, sequence, _, wanted_rules) = orjson.loads(stamp), orjson.loads(wanted)
        if rules != wanted_rules or not self._record.includes(Position(*position)):
            return None
        return int(max(sequence - position[1], 0))

    def _searcher(self, subject: Subject, shared: bool, patience: float | None) -> Searcher:
        slot = self._slot(subject, shared)
        try:
            self._await(slot, patience)
        except ShoetreeError as error:
            # An unknown name must not push others out.
            if not slot.searcher and not isinstance(error, NotIndexedYetError) and not self._is_pinned(slot):
                self._drop(slot)
            raise
        spare = sorted(
            (item for item in list(self._slots.values()) if not self._is_pinned(item)),
            key=lambda item: -item.used,
        )
        for item in spare[_KEPT:]:
            self._drop(item)
        assert slot.searcher
        return slot.searcher

    def _await(self, slot: Slot, patience: float | None) -> None:
        started, wanted = time.monotonic(), self._stamp(slot.subject, self._record.position())
        follower = self._followers.get(slot)
        was_quiet = not follower or follower.was_quiet
        while True:
            reader = slot.engine.reader()
            lag = self._lag(reader.stamp, wanted) if reader else None
            waited = time.monotonic() - started
            if self._pinned and not follower:
                follower = self._follow(slot)
            in_time = follower and lag and (not was_quiet or waited > _CATCH_UP_SECONDS)
            if reader and (lag == 0 or (in_time and follower and not follower.error)):
                if not slot.searcher or slot.searcher.reader is not reader:
                    slot.searcher = Searcher(slot.subject, reader, self._surroundings(slot))
                return
            if follower and follower.is_alive and not follower.error:
                if patience is not None and waited > patience:
                    raise NotIndexedYetError(self.progress or "Reading the store")
            elif self._catch_up(slot, bool(follower)):
                wanted = self._stamp(slot.subject, Position(*orjson.loads(wanted)[:3]))
                continue
            time.sleep(_POLL_SECONDS)

    def _surroundings(self, slot: Slot) -> Surroundings:
        name, shared = slot.subject.perspective, isinstance(slot, SharedSlot)

        def for_class(term: Term) -> Searcher:
            return self._searcher(Subject(name, term), shared, None)

        def is_behind(stamp: str) -> bool:
            return stamp != self._stamp(slot.subject, self._record.position())

        return Surroundings(
            self._record,
            lambda: self._view(name, False, 0 if self._pinned else None),
            for_class,
            is_behind,
            slot.labels,
        )

    def _catch_up(self, slot: Slot, keep: bool) -> bool:
        """Returns whether this process wrote."""

        def is_current() -> bool:
            reader = slot.engine.reader()
            return bool(reader and reader.stamp == self._stamp(slot.subject, self._record.position()))

        # A new follower makes its views and vocabulary now, so that the first change does not wait for them.
        is_new = keep and not slot.indexer
        if is_current() and not is_new:
            slot.rest(_IDLE_SECONDS)
            return False
        if isinstance(slot, EmbeddedSlot) and not slot.searcher:
            self._view(slot.subject.perspective, True, 0)  # An unknown name gets no lock file.
        with slot.updating, slot.turn(keep) as may_write:
            if not may_write:
                slot.indexer = None
            if not may_write or (is_current() and not is_new):
                return False
            from kb.search.index.indexer import Indexer

            view = self._view(slot.subject.perspective, False, None)
            stamp = orjson.dumps([*view.position, digest((view.perspective.choice, self._limits))]).decode()
            slot.indexer = slot.indexer or Indexer(slot.subject, slot.engine, self._record, self.report)
            slot.indexer.update(view, stamp)
            self.progress = ""
        return True
