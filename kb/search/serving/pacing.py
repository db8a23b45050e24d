"""Keeping busy visitors from starving the thread that follows the record.

That thread lets go of the interpreter thousands of times for one change, and with a search running it waits each
time to get it back. So while it works, searches take turns, and leave a pause after each. It is too short for
a lone person to meet.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PAUSE_PER_SECOND, _LONGEST_PAUSE = 2.0, 0.15
_LONGEST_WAIT = 1.5
"""So that one slow search does not hold up the others."""


class Pacer:
    """Turns are taken in the order of arrival, which a lock would not ensure."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last = threading.Event()
        self._last.set()
        self._next = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        done = threading.Event()
        with self._lock:
            before, self._last = self._last, done
        started = time.monotonic()
        try:
            before.wait(_LONGEST_WAIT)
            time.sleep(max(self._next - time.monotonic(), 0))
            started = time.monotonic()
            yield
        finally:
            ended = time.monotonic()
            self._next = ended + min((ended - started) * _PAUSE_PER_SECOND, _LONGEST_PAUSE)
            done.set()
