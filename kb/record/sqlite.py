"""The record in a SQLite file, in WAL mode.

A commit first reaches only `record.sqlite-wal`. People copy `record.sqlite` alone, so the log is moved into it,
and emptied, as soon as writing pauses.
"""

import sqlite3
import threading
import time
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import orjson
import sqlalchemy as sa

from kb.model.errors import StoreError
from kb.record.files import RECORD_FILE, log_of, log_size

_PATIENCE = 120
_PAUSE = 0.25
"""Seconds without a write after which the log is emptied."""


def sqlite_engine(folder: Path) -> sa.Engine:
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(folder / RECORD_FILE)),
        connect_args={"timeout": _PATIENCE, "isolation_level": None},
        json_deserializer=orjson.loads,
        max_overflow=-1,
    )
    sa.event.listen(engine, "connect", _configure)
    sa.event.listen(engine, "begin", _begin)
    return engine


def read_only_engine(folder: Path) -> sa.Engine:
    """No connection is kept, since a process that may write to the folder can come or go at any time."""
    engine = sa.create_engine(
        "sqlite://",
        creator=partial(_connect_read_only, folder.absolute() / RECORD_FILE),
        json_deserializer=orjson.loads,
        poolclass=sa.NullPool,
    )
    sa.event.listen(engine, "begin", _begin)
    return engine


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA page_size = 8192")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA journal_size_limit = 67108864")


def _begin(connection: sa.Connection) -> None:
    # A writer takes its lock at once: SQLite fails, rather than waits, when a reader turns writer.
    writing = connection.get_execution_options().get("writing")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")


def _connect_read_only(file: Path) -> sqlite3.Connection:
    """A reader of a WAL needs the `-shm` file, and cannot make one here (sqlite.org/wal.html#readonly)."""
    if log_of(file).exists() and file.with_name(f"{file.name}-shm").exists():
        options = "mode=ro"
    else:
        options = "mode=ro&vfs=unix-none" if log_size(file) else "immutable=1"
    connection = sqlite3.connect(
        f"{file.as_uri()}?{options}", _PATIENCE, uri=True, isolation_level=None, check_same_thread=False
    )
    if "vfs" in options:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # This keeps the log's index in memory.
    if connection.execute("SELECT format FROM store").fetchone() == (1,):
        _show_as_format_2(connection, file)
    return connection


def _show_as_format_2(connection: sqlite3.Connection, file: Path) -> None:
    """It cannot be migrated, so what it lacks is supplied for this connection. Any change alters the token."""
    status = file.stat()
    connection.executescript(f"""
        PRAGMA temp_store = MEMORY;
        CREATE TEMP VIEW history AS SELECT 0 AS sequence, '{status.st_mtime_ns:x}-{status.st_size:x}' AS token;
        CREATE TEMP TABLE named_leases (name, holder, expires);
        CREATE TEMP VIEW frontier AS SELECT *, '' AS source, '' AS detail FROM main.frontier;""")


def refuse_stale_log(folder: Path) -> None:
    """SQLite would apply the log of a killed process to a file restored under it, and so ruin that file."""
    file = folder / RECORD_FILE
    if not (log_size(file) and file.exists()):
        return
    with suppress(FileNotFoundError):
        if file.stat().st_ctime > log_of(file).stat().st_ctime + 1 and not _is_sound(file):
            raise StoreError(
                f"{file} was replaced after {log_of(file).name} was written, and the two do not fit. If you "
                f"restored a backup, stop whatever uses the store and delete {file.name}-wal and "
                f"{file.name}-shm, which belong to the file that you replaced. Nothing was changed."
            )


def _is_sound(file: Path) -> bool:
    try:
        with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as connection:
            return bool(connection.execute("PRAGMA integrity_check(1)").fetchone() == ("ok",))
    except sqlite3.OperationalError:  # It is locked or unreadable, which opening it will say.
        return True
    except sqlite3.DatabaseError:
        return False


def failure(error: sa.exc.DBAPIError, folder: Path, doing: str) -> StoreError:
    message = f"Cannot {doing}: {error.orig}"
    if getattr(error.orig, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        message += (
            f". {folder / RECORD_FILE} is damaged. Restore a backup into a new folder with `shoetree copy`; "
            f"if you copy the file yourself, first delete {RECORD_FILE}-wal and {RECORD_FILE}-shm."
        )
    return StoreError(message)


class Checkpointer:
    """Empties the log into the main file once writing has paused, in a thread that ends when it has."""

    def __init__(self, engine: sa.Engine, folder: Path) -> None:
        self._engine, self._file = engine, folder / RECORD_FILE
        self._lock = threading.Lock()
        self._due: float | None = None
        self._pending = False

    def written(self) -> None:
        with self._lock:
            self._due = time.monotonic() + _PAUSE
            if not self._pending:
                self._pending = True
                threading.Thread(target=self._wait, name="checkpoint", daemon=True).start()

    def finish(self) -> None:
        """Do it now, if there was a write. Readers of an earlier moment are given a second to end."""
        with self._lock:
            if self._due is not None and not self._checkpoint(1000):
                return
            self._due = None

    def cancel(self) -> None:
        with self._lock:
            self._due = None

    def _wait(self) -> None:
        while True:
            time.sleep(_PAUSE)
            with self._lock:
                if self._due is None or (time.monotonic() >= self._due and self._checkpoint(0)):
                    self._due, self._pending = None, False
                    return

    def _checkpoint(self, milliseconds: int) -> bool:
        """False if others were in the way. A failure loses nothing, since the log stays."""
        if not log_size(self._file):
            return True
        with suppress(sqlite3.Error, sa.exc.DBAPIError), closing(self._engine.raw_connection()) as connection:
            cursor = connection.cursor()
            cursor.execute(f"PRAGMA busy_timeout = {milliseconds}")
            try:
                cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                return not cursor.fetchall()[0][0]
            finally:
                cursor.execute(f"PRAGMA busy_timeout = {_PATIENCE * 1000}")
        return True
