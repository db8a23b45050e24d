import os
import platform
import subprocess
import sys

import pytest

BUSY_THREADS = """
import ctypes, threading
from kb.model.memory import share_arenas

share_arenas()
together = threading.Barrier(200)
threads = [threading.Thread(target=lambda: (bytes(5000), together.wait())) for _ in range(200)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
ctypes.CDLL(None).malloc_stats()
"""


def arenas(**environment):
    others = {name: value for name, value in os.environ.items() if name != "MALLOC_ARENA_MAX"}
    command = [sys.executable, "-c", BUSY_THREADS]
    return subprocess.run(command, env=others | environment, capture_output=True, check=True).stderr.count(
        b"Arena "
    )


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs the GNU C library")
def test_threads_share_an_arena_for_each_core_unless_the_user_says_otherwise():
    assert arenas() == min(len(os.sched_getaffinity(0)), 201)
    assert arenas(MALLOC_ARENA_MAX="11") == 11
