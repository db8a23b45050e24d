"""Running the indexer process, and starting another whenever it ends."""

import logging
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from kb.model.processes import end_child, start_child
from kb.search.serving.backoff import Backoff
from kb.search.serving.messages import IndexerStoppedError, Report, Start, Status, Task, read_report, send

log = logging.getLogger(__name__)

_SILENT_SECONDS, _STALLED_SECONDS = 3.0, 60.0
_SETTLED_SECONDS = 30.0
"""An indexer that has done all its tasks and lived this long ends a series of crashes."""
_CLOSING_SECONDS = 8.0


class Supervisor:
    """`tasks` is asked several times a second, in the supervisor's thread."""

    def __init__(self, start: Start, tasks: Callable[[], list[Task]]) -> None:
        self._start, self._tasks = start, tasks
        self.progress = ""
        """The indexer's latest word on long work."""
        self.child: subprocess.Popen[bytes] | None = None
        self._statuses: dict[int, Status] = {}
        self._heard = time.monotonic()
        self._backoff = Backoff()
        self._starting = threading.Lock()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, name="supervisor", daemon=True)
        self._thread.start()

    def status(self, number: int) -> Status:
        status, silence = self._statuses.get(number, Status()), time.monotonic() - self._heard
        if silence > _SILENT_SECONDS:
            return status._replace(is_quiet=False, is_stalled=status.is_stalled or silence > _STALLED_SECONDS)
        return status

    def stop(self) -> None:
        """Work that is under way gets a few seconds to end."""
        with self._starting:
            self._stopped.set()
        if child := self.child:
            child.terminate()
            self._thread.join(_CLOSING_SECONDS)
            child.kill()
        self._thread.join()

    def _run(self) -> None:
        while not self._stopped.is_set():
            started = time.monotonic()
            try:
                cause = self._supervise(started)
            except OSError as error:
                cause = f"could not be started ({error.strerror})"
            if self._stopped.is_set():
                return
            wait = self._backoff.after_failure(time.monotonic() - started)
            log.warning("The indexer %s. Search uses the last index; another starts in %.0f s.", cause, wait)
            stopped = Status(is_quiet=False).failed(IndexerStoppedError(f"The indexer {cause}."))
            self._statuses, self.progress = {task.number: stopped for task in self._tasks()}, ""
            self._stopped.wait(wait)

    def _supervise(self, started: float) -> str:
        """Run one process, and say how it ended."""
        with self._starting:
            if self._stopped.is_set():
                return "was stopped"
            child = self.child = start_child("kb.indexing", stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert child.stdin and child.stdout
        try:
            sent = self._tasks()
            with suppress(BrokenPipeError):
                send(child.stdin, self._start)
                send(child.stdin, sent)
            for line in child.stdout:
                if not line.endswith(b"\n"):
                    break
                self._take(read_report(line), started)
                with suppress(BrokenPipeError):
                    if (tasks := self._tasks()) != sent:
                        send(child.stdin, sent := tasks)
        finally:
            exit_status = end_child(child)
        return _ending(exit_status)

    def _take(self, report: Report, started: float) -> None:
        for name, level, text in report.log:
            logging.getLogger(name).log(level, "%s", text)
        if not (statuses := dict(report.statuses)):
            return
        if time.monotonic() > started + _SETTLED_SECONDS and all(
            status.has_succeeded for status in statuses.values()
        ):
            self._backoff.reset()
        # A crash is the news of each task until the new process has an outcome for it.
        for number, before in self._statuses.items():
            now = statuses.get(number)
            if now and before.error_name and not (now.has_succeeded or now.error_name):
                statuses[number] = before
        self._statuses, self.progress, self._heard = statuses, report.progress, time.monotonic()


def _ending(exit_status: int) -> str:
    if exit_status >= 0:
        return f"ended with status {exit_status}"
    hints = {"SIGKILL": ", perhaps for lack of memory", "SIGALRM": ", because it no longer responded"}
    name = next((item.name for item in signal.Signals if item == -exit_status), f"signal {-exit_status}")
    return f"was ended by {name}{hints.get(name, '')}"
