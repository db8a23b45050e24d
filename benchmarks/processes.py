"""Running one contender in a process of its own, and watching the memory of it and its children."""

import json
import os
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.request import urlopen

import psutil


def _megabytes(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return sum(item.memory_info().rss for item in [process, *process.children(recursive=True)]) >> 20
    return 0


def run_alone(module: str, function: str, *arguments: object) -> dict[str, Any]:
    """What `function(*arguments)` returns, with the `cpu_seconds` and peak `megabytes` of its processes."""
    code = (
        f"import json, {module} as m; print(json.dumps(m.{function}(*{[str(item) for item in arguments]!r})))"
    )
    environment = os.environ | {"SHOETREE_OFFLINE": "1"}
    before = os.times()
    process = psutil.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, env=environment)
    peak = 0
    while process.poll() is None:
        peak = max(peak, _megabytes(process))
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{function} failed")
    result: dict[str, Any] = json.loads(process.stdout.read())
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return result | {"megabytes": peak, "cpu_seconds": cpu}


def medians(runs: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        name: value if isinstance(value, dict) else statistics.median(run[name] for run in runs)
        for name, value in runs[0].items()
    }


@contextmanager
def timed(times: dict[str, Any], name: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    times[name] = time.perf_counter() - start


@contextmanager
def running(command: list[object]) -> Iterator[tuple[psutil.Popen, Callable[[], int]]]:
    """A process, and what gives the most memory that it and its children have had, in megabytes."""
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            peak[0] = max(peak[0], _megabytes(process))

    with psutil.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield process, lambda: peak[0]
        finally:
            done.set()
            if process.poll() is None:
                process.terminate()
            process.communicate()


def fetch(url: str, expected: bytes = b"") -> float:
    started = time.perf_counter()
    with urlopen(url, timeout=900) as response:
        if expected not in response.read():
            raise OSError(f"{url} lacks {expected.decode()}")
    return time.perf_counter() - started
