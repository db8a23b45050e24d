"""The indexer process, which `kb.search.serving.supervisor` runs. It makes the views and writes the search indexes."""

import logging
import os
import signal
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import IO

import duckdb

from kb.knowledge import KnowledgeBase
from kb.model.errors import ShoetreeError
from kb.model.processes import die_after
from kb.search.serving.follower import Follower
from kb.search.serving.keeper import Keeper
from kb.search.serving.messages import Report, Start, Task, read_start, read_tasks, send
from kb.settings import KnowledgeSettings

_LOOK_SECONDS, _REPORT_SECONDS = 0.05, 0.25
_MERGE_SECONDS, _CLOSING_SECONDS = 2.0, 5.0
_FROZEN_SECONDS = 300
_LOG_LINES = 1000


class _Log(logging.Handler):
    """Lines for the supervisor, whose logging decides what is shown."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: deque[tuple[str, int, str]] = deque(maxlen=_LOG_LINES)

    def emit(self, record: logging.LogRecord) -> None:
        self._lines.append((record.name, record.levelno, self.format(record)))

    def take(self) -> list[tuple[str, int, str]]:
        return [self._lines.popleft() for _ in range(len(self._lines))]


class _Indexing:
    def __init__(self, knowledge: KnowledgeBase, start: Start) -> None:
        self._indexes, self._is_service = knowledge.searchers.indexes, start.is_service
        self._indexes.root = Path(start.index_root)
        knowledge.views.merge_behind = True
        self._merger = Follower("merge the views' files", knowledge.views.compact, _MERGE_SECONDS)
        self._keepers: dict[Task, Keeper] = {}

    @property
    def _followers(self) -> list[Follower]:
        return [self._merger, *(keeper.follower for keeper in self._keepers.values())]

    def follow(self, tasks: list[Task]) -> None:
        for task in self._keepers.keys() - set(tasks):
            self._keepers.pop(task).follower.stop()
        for task in set(tasks) - self._keepers.keys():
            self._keepers[task] = Keeper(self._indexes, task, self._is_service)

    def is_broken(self) -> bool:
        """Whether only a new process can go on. DuckDB refuses all work after a fatal error."""
        return any(
            not follower.is_alive or isinstance(follower.error, duckdb.FatalException | MemoryError)
            for follower in self._followers
        )

    def report(self, log: _Log) -> Report:
        statuses = [(task.number, keeper.status()) for task, keeper in self._keepers.items()]
        return Report(statuses, self._indexes.progress, log.take())

    def stop(self) -> bool:
        """Returns whether all work has ended."""
        for follower in self._followers:
            follower.stop()
        self._indexes.is_closing = True
        deadline = time.monotonic() + _CLOSING_SECONDS
        for follower in self._followers:
            follower.join(max(deadline - time.monotonic(), 0))
        return not any(follower.is_alive for follower in self._followers)


def _work(indexing: _Indexing, reports: IO[bytes], log: _Log) -> int:
    """Until the supervisor asks it to stop, or has gone. Returns the exit status."""
    orders: deque[list[Task] | None] = deque()
    signal.signal(signal.SIGTERM, lambda *_: orders.append(None))

    def listen() -> None:
        for line in sys.stdin.buffer:
            orders.append(read_tasks(line))
        orders.append(None)

    threading.Thread(target=listen, daemon=True).start()
    last, sent = None, 0.0
    while True:
        die_after(_FROZEN_SECONDS)
        while orders:
            if (tasks := orders.popleft()) is None:
                return 0
            indexing.follow(tasks)
        is_broken, report = indexing.is_broken(), indexing.report(log)
        if report.statuses and (report != last or time.monotonic() > sent + _REPORT_SECONDS):
            send(reports, report)
            last, sent = report, time.monotonic()
        if is_broken:
            return 1
        time.sleep(_LOOK_SECONDS)


def main() -> None:
    # Whatever a library prints must not mix with the reports.
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    with suppress(
        OSError
    ):  # If the machine runs out of memory, Linux is to end this process before a server.
        Path("/proc/self/oom_score_adj").write_text("1000")
    logging.getLogger("kb").addHandler(log := _Log())
    logging.getLogger("kb").setLevel(logging.INFO)
    if not (line := sys.stdin.buffer.readline()):
        return
    start, exit_status = read_start(line), 1
    try:
        knowledge = KnowledgeBase(Path(start.folder), KnowledgeSettings(**start.settings), create=False)
        indexing = _Indexing(knowledge, start)
    except (ShoetreeError, OSError) as error:
        send(reports, Report([], "", [(__name__, logging.WARNING, f"The indexer cannot start: {error}")]))
        sys.exit(exit_status)
    with suppress(BrokenPipeError):
        exit_status = _work(indexing, reports, log)
    if indexing.stop():
        with suppress(ShoetreeError, OSError, duckdb.Error):
            knowledge.close()
    os._exit(exit_status)  # Threads may still be in native code.
