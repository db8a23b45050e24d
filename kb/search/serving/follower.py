"""A thread of the indexer process, which keeps an index or the views up with the record."""

import logging
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from kb.model.errors import ShoetreeError
from kb.search.serving.backoff import Backoff

log = logging.getLogger(__name__)


def _cause(error: Exception | None) -> str:
    """Its message without the random names of files, which differ at each attempt."""
    return re.sub("[0-9a-f]{12,}", "", f"{type(error)} {error}")


class Follower:
    """`catch_up` returns whether it had anything to do, and is called again after `rest` seconds if not.

    `job` completes "Cannot ..." in the log. `end` is called once the follower has been stopped.
    """

    def __init__(
        self, job: str, catch_up: Callable[[], bool], rest: float, end: Callable[[], None] = lambda: None
    ) -> None:
        self._job, self._catch_up, self._rest, self._end = job, catch_up, rest, end
        self.error: Exception | None = None
        """Why the last attempt failed."""
        self.has_succeeded = False
        self._backoff = Backoff()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, name="follower", daemon=True)
        self._thread.start()

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stopped.set()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self) -> None:
        try:
            while not self._stopped.is_set():
                self._stopped.wait(self._attempt())
        finally:
            with suppress(ShoetreeError):
                self._end()

    def _attempt(self) -> float:
        """Returns the seconds to wait before the next."""
        started = time.monotonic()
        try:
            worked = self._catch_up()
        except Exception as error:
            if not self._stopped.is_set() and _cause(error) != _cause(self.error):
                is_expected = isinstance(error, ShoetreeError | OSError)
                log.warning("Cannot %s: %a", self._job, str(error), exc_info=not is_expected)
            self.error = error.with_traceback(None)
            return self._backoff.after_failure(time.monotonic() - started)
        if self.error:
            log.warning("Able to %s again.", self._job)
        self.error, self.has_succeeded = None, True
        self._backoff.reset()
        return 0.0 if worked else self._rest
