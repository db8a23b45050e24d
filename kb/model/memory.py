"""Giving memory back to the system during long work."""

import ctypes
import sys
from contextlib import suppress


def release_unused() -> None:
    """The GNU C library keeps all that each thread has freed between blocks in use. Others have no such call."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
