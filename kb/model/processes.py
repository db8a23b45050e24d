"""Child processes for native code, which only ending the process can stop.

Each is a fresh interpreter. `multiprocessing` would either fork a process that has threads or import the user's
script again.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

_START = "import sys; sys.path[:] = sys.argv[1:]; import {0}, {1}; {0}.end_with_parent(); {1}.main()"


def start_child(module: str, **options: Any) -> "subprocess.Popen[bytes]":
    """Run a module's `main()`, with this process's packages. The options are those of `subprocess.Popen`."""
    program = _START.format(__name__, module)
    # In a session of its own, it does not get the terminal's Ctrl-C.
    return subprocess.Popen([sys.executable, "-c", program, *sys.path], start_new_session=True, **options)


def end_child(child: "subprocess.Popen[bytes]") -> int:
    """Close its pipes, and wait for its exit status."""
    for stream in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            stream.close()
    return child.wait()


def lower_priority(niceness: int) -> None:
    """For this thread, and the threads and processes that it starts from now on. It cannot be undone."""
    if hasattr(os, "nice"):
        os.nice(max(min(niceness, 19) - os.nice(0), 0))


def megabytes(child: "subprocess.Popen[bytes]") -> float:
    """Resident memory."""
    import psutil

    try:
        return float(psutil.Process(child.pid).memory_info().rss) / 2**20
    except psutil.Error:
        return 0


def die_after(seconds: float) -> None:
    """In the child; 0 means never. SIGALRM's default action ends it even while it is stuck in native code."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_REAL, seconds)


def end_with_parent() -> None:
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
