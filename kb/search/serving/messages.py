"""What a supervisor and its indexer process tell each other: lines of JSON over pipes, which a full disk does not stop.

The supervisor sends a `Start`, and then all the `Task`s whenever they change. The indexer sends `Report`s.
"""

import json
from typing import IO, Any, NamedTuple

from kb.model.errors import LimitError, QueryError, ShoetreeError, StoreError, UsageError
from kb.text.index import TextUnavailableError


class IndexerStoppedError(TextUnavailableError):
    """The indexer process has ended, and its successor has not yet done its work."""


_ERRORS = {
    kind.__name__: kind
    for kind in (QueryError, UsageError, LimitError, IndexerStoppedError, TextUnavailableError, StoreError)
}


class Start(NamedTuple):
    folder: str
    settings: dict[str, Any]
    index_root: str
    is_service: bool
    """Whether it runs for `shoetree index --follow`. A server's own indexer gives way to such a one."""


class Task(NamedTuple):
    """An index to follow."""

    number: int
    perspective: str
    class_term: str
    shared: bool


class Status(NamedTuple):
    """How a task is going."""

    has_succeeded: bool = False
    is_quiet: bool = True
    """False while changes keep coming, or a large one is in hand: waiting for the next index is then pointless."""
    is_stalled: bool = False
    """Whether the index has lacked a change for long."""
    keeps_views: bool = False
    error_name: str = ""
    error_message: str = ""

    def failed(self, error: Exception) -> "Status":
        name = next((name for name, kind in _ERRORS.items() if isinstance(error, kind)), StoreError.__name__)
        return self._replace(error_name=name, error_message=str(error) or type(error).__name__)

    @property
    def error(self) -> ShoetreeError | None:
        """Why the last attempt failed."""
        return _ERRORS[self.error_name](self.error_message) if self.error_name else None


class Report(NamedTuple):
    statuses: list[tuple[int, Status]]
    """With the number of each task."""
    progress: str
    log: list[tuple[str, int, str]]
    """The logger, level and text of what was logged since the last report."""


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(json.dumps(message).encode() + b"\n")
    pipe.flush()


def read_start(line: bytes) -> Start:
    return Start(*json.loads(line))


def read_tasks(line: bytes) -> list[Task]:
    return [Task(*task) for task in json.loads(line)]


def read_report(line: bytes) -> Report:
    statuses, progress, log = json.loads(line)
    return Report([(number, Status(*status)) for number, status in statuses], progress, log)
