"""A store's indexes: how far one is behind the record, and bringing it up to date in this process."""

import dataclasses
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import orjson

from kb.model.digests import digest
from kb.model.errors import StoreError
from kb.record.position import Position
from kb.record.record import Record
from kb.search.serving.slots import EmbeddedSlot, SharedSlot, Slot, index_root
from kb.search.state import Subject
from kb.servers import require

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

    from kb.views.view import View

_IDLE_SECONDS = 2.0


class Indexes:
    """`view` is `KnowledgeBase.view`, and `choice` gives what a perspective's name now stands for."""

    def __init__(
        self, record: Record, views: Path, view: "Callable[..., View]", choice: Callable[[str], object]
    ) -> None:
        self.record, self.view, self._views, self._choice = record, view, views, choice
        self._cleanups = ExitStack()
        self.is_closing = False
        """Once set, long work ends at its next report."""
        self.progress = ""
        """The latest word on long work."""
        self.on_progress: Callable[[str], None] | None = None
        limits = {
            name: value
            for name, value in dataclasses.asdict(record.settings).items()
            if name.startswith(("max_", "classify_", "site_"))
        }
        self._limits = digest(limits)

    def close(self) -> None:
        self._cleanups.close()

    def report(self, line: str) -> None:
        if self.is_closing:
            raise StoreError("The store was closed.")
        self.progress = line
        if self.on_progress:
            self.on_progress(line)

    @cached_property
    def _client(self) -> "Elasticsearch":
        require("search_url", "elasticsearch")
        from kb.text.elasticsearch_client import connect

        return self._cleanups.enter_context(connect(self.record.settings))

    @cached_property
    def root(self) -> Path:
        """The folder of the embedded ones."""
        return index_root(self._views, self._cleanups.callback)

    def open(self, subject: Subject, shared: bool) -> Slot:
        return SharedSlot(subject, self.record, self._client) if shared else EmbeddedSlot(subject, self.root)

    def stamp(self, subject: Subject, position: Position | None = None) -> str:
        """That of an index with every change up to a position: by default, all that are committed."""
        return self._stamp(position or self.record.position(), self._choice(subject.perspective))

    def _stamp(self, position: Position, choice: object) -> str:
        return orjson.dumps([*position, digest((choice, self._limits))]).decode()

    def lag(self, stamp: str, wanted: str) -> int | None:
        """How many changes an index lacks; None if it is of another history, or of other rules."""
        if stamp == wanted:
            return 0
        (*position, rules), (_, sequence, _, wanted_rules) = orjson.loads(stamp), orjson.loads(wanted)
        if rules != wanted_rules or not self.record.includes(Position(*position)):
            return None
        return int(max(sequence - position[1], 0))

    def catch_up(self, slot: Slot, keep: bool) -> bool:
        """Returns whether this process wrote. With `keep`, it is going to write later changes too."""

        def is_current() -> bool:
            reader = slot.engine.reader()
            return bool(reader and reader.stamp == self.stamp(slot.subject))

        # A new follower makes its views and vocabulary now, so that the first change does not wait for them.
        is_new = keep and not slot.indexer
        if is_current() and not is_new:
            slot.rest(_IDLE_SECONDS)
            return False
        if isinstance(slot, EmbeddedSlot) and not slot.indexer:
            self.view(slot.subject.perspective, True, 0)  # An unknown name gets no lock file.
        with slot.updating, slot.turn(keep) as may_write:
            if not may_write:
                slot.indexer = None
            if not may_write or (is_current() and not is_new):
                return False
            from kb.search.index.indexer import Indexer

            view = self.view(slot.subject.perspective, False, None)
            slot.indexer = slot.indexer or Indexer(slot.subject, slot.engine, self.record, self.report)
            slot.indexer.update(view, self._stamp(view.position, view.perspective.choice))
            self.progress = ""
        return True
