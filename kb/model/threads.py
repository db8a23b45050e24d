"""Work in another thread. A ThreadPoolExecutor refuses it once a script's main thread has reached its end."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_WRITING = 4


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def writing_threads() -> int:
    """For a search engine's input. The other half of the cores make the documents."""
    return min(max(cores() // 2, 1), _MOST_WRITING)


def in_thread(function: Callable[[T], R], argument: T) -> Future[R]:
    future: Future[R] = Future()

    def run() -> None:
        try:
            future.set_result(function(argument))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
