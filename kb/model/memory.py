"""Giving memory back to the system, in long work and in a process that stays."""

import ctypes
import os
import sys
from contextlib import suppress

_M_ARENA_MAX = -8


def release_unused() -> None:
    """The GNU C library keeps all that each thread has freed between blocks in use. Others have no such call."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def share_arenas() -> None:
    """The same library gives threads up to eight arenas for each core, and none can use what another has free."""
    if sys.platform == "linux" and "MALLOC_ARENA_MAX" not in os.environ:
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, len(os.sched_getaffinity(0)))
