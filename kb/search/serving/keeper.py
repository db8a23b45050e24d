"""Following one index in the indexer process, whichever process writes it."""

import time

from kb.search.serving.follower import Follower
from kb.search.serving.indexes import Indexes
from kb.search.serving.messages import Status, Task
from kb.search.serving.slots import Slot
from kb.search.state import Subject

_POLL_SECONDS = 0.1
_QUIET_SECONDS, _SHORT_WORK_SECONDS, _STALLED_SECONDS = 2.0, 1.0, 60.0


class Keeper:
    """A service holds the index's claim while it is able to write, and other keepers only watch meanwhile."""

    def __init__(self, indexes: Indexes, task: Task, is_service: bool) -> None:
        self._indexes, self._task, self._is_service = indexes, task, is_service
        self._slot: Slot | None = None
        self._stamp: str | None = None
        self._moved = float("-inf")
        self._lacking_since: float | None = None
        job = f"keep the search index of {task.perspective!a} up with the record"
        self.follower = Follower(job, self._catch_up, _POLL_SECONDS, self._close)

    def status(self) -> Status:
        now, since, error = time.monotonic(), self._lacking_since, self.follower.error
        lacking = 0.0 if since is None else now - since
        status = Status(
            self.follower.has_succeeded,
            is_quiet=now > self._moved + _QUIET_SECONDS and lacking < _SHORT_WORK_SECONDS,
            is_stalled=lacking > _STALLED_SECONDS,
            keeps_views=bool(self._slot and self._slot.indexer),
        )
        return status.failed(error) if error else status

    def _catch_up(self) -> bool:
        task = self._task
        slot = self._slot = self._slot or self._indexes.open(
            Subject(task.perspective, task.class_term), task.shared
        )
        try:
            self._watch(slot)
            is_ours = slot.claim.take() if self._is_service else not slot.claim.is_taken()
            if not is_ours:
                slot.give_way()
            return is_ours and self._indexes.catch_up(slot, True)
        except Exception:
            slot.claim.release()
            raise

    def _watch(self, slot: Slot) -> None:
        reader, now = slot.engine.reader(), time.monotonic()
        stamp = reader.stamp if reader else ""
        if self._stamp is not None and stamp != self._stamp:
            self._moved, self._lacking_since = now, None
        self._stamp = stamp
        if stamp == self._indexes.stamp(slot.subject):
            self._lacking_since = None
        elif self._lacking_since is None:
            self._lacking_since = now

    def _close(self) -> None:
        if self._slot:
            self._slot.close()
