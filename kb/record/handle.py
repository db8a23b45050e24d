"""A record that is opened only when it is needed.

A query over current views asks the record only where its log stands. Importing SQLAlchemy would be a quarter of
that query's time, so a SQLite file that is in good order is read directly until something more is wanted.
"""

import sqlite3
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from kb.record.files import FORMAT, OPENING_LOCK, RECORD_FILE, is_read_only, log_size
from kb.record.position import CURRENT, WITH_EARLIER_TOKEN, Position
from kb.settings import KnowledgeSettings

if TYPE_CHECKING:
    from kb.record.record import Record


class RecordHandle:
    """Whatever is out of the ordinary is left to `Record`, which mends it or says what is wrong."""

    def __init__(self, folder: Path, settings: KnowledgeSettings, create: bool) -> None:
        self._folder, self._settings, self._create = folder, settings, create
        self._file = folder / RECORD_FILE
        self._lock = threading.Lock()
        self._record: Record | None = None
        if settings.database_url or not self._is_in_order():
            self._record = self.record

    def _is_in_order(self) -> bool:
        if not self._file.exists() or is_read_only(self._folder):
            return False
        with suppress(OSError), FileLock(self._folder / OPENING_LOCK):
            state = "SELECT format, journal_mode FROM store, pragma_journal_mode"
            return not log_size(self._file) and self._read(state) == (FORMAT, "wal")
        return False

    @property
    def record(self) -> "Record":
        with self._lock:
            if not self._record:
                from kb.record.record import Record

                self._record = Record(self._folder, self._settings, self._create)
            return self._record

    def close(self) -> None:
        if self._record:
            self._record.close()

    def position(self) -> Position:
        row = self._read(CURRENT)
        return Position(*row) if row else self.record.position()

    def includes(self, position: Position) -> bool:
        row = self._read(WITH_EARLIER_TOKEN, sequence=position.sequence)
        return position.leads_to(row) if row else self.record.includes(position)

    def _read(self, query: str, **parameters: object) -> Any:
        """None if the record is open, or must be opened to answer."""
        if not self._record:
            # A connection that may write removes the empty log when it is the last to close.
            with (
                suppress(sqlite3.Error),
                closing(sqlite3.connect(f"{self._file.as_uri()}?mode=rw", uri=True)) as opened,
            ):
                return opened.execute(query, parameters).fetchone()
        return None
