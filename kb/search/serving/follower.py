"""A thread that keeps an index or the views up with the record, so that no visitor has to."""

import gc
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from kb.model.errors import ShoetreeError
from kb.model.memory import release_unused

_POLL_SECONDS, _RETRY_SECONDS = 0.05, 2.0
_QUIET_SECONDS, _SHORT_WORK_SECONDS = 2.0, 1.0
_COLLECTING_SHARE = 0.01


class Follower:
    """`catch_up` returns whether it had anything to do. The thread ends when `is_wanted` says no, with `end`."""

    def __init__(
        self,
        catch_up: Callable[[], bool],
        is_wanted: Callable[[], bool],
        rest: float = _POLL_SECONDS,
        end: Callable[[], None] = lambda: None,
    ) -> None:
        self._rest, self._end = rest, end
        self._catch_up, self._is_wanted = catch_up, is_wanted
        self.error: Exception | None = None
        """Why the last attempt failed."""
        self._stopped = threading.Event()
        self._worked, self._began = 0.0, time.monotonic()
        self._next_collection = 0.0
        self._thread = threading.Thread(target=self._run, name="follower", daemon=True)
        self._thread.start()

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def was_quiet(self) -> bool:
        """False while changes keep coming, or a large one is in hand: waiting for the next index is then pointless."""
        return self._worked + _QUIET_SECONDS < time.monotonic() < self._began + _SHORT_WORK_SECONDS

    def stop(self) -> None:
        self._stopped.set()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self) -> None:
        try:
            self._follow()
        finally:
            with suppress(ShoetreeError):
                self._end()

    def _follow(self) -> None:
        while not self._stopped.is_set() and self._is_wanted():
            self._began = time.monotonic()
            try:
                worked, self.error = self._catch_up(), None
            except Exception as error:
                if not self._stopped.is_set() and str(error) != str(self.error):
                    logging.getLogger(__name__).warning("Cannot keep up with the record: %s", error)
                self.error = error
                self._stopped.wait(_RETRY_SECONDS)
                continue
            if worked:
                self._worked = time.monotonic()
                self._free()
            else:
                self._stopped.wait(self._rest)

    def _free(self) -> None:
        """What a change replaces is old by then, and Python hardly ever looks for cycles among old objects."""
        if (started := time.monotonic()) >= self._next_collection:
            gc.collect()
            self._next_collection = started + (time.monotonic() - started) / _COLLECTING_SHARE
        release_unused()
