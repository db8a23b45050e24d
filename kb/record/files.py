"""The files of a record in SQLite, and the format that this release writes."""

import os
from pathlib import Path

FORMAT = 2
RECORD_FILE = "record.sqlite"
OPENING_LOCK = "record.lock"
"""SQLite does not wait for a lock while it switches to WAL, so first openings take turns."""


def log_of(file: Path) -> Path:
    return file.with_name(f"{file.name}-wal")


def log_size(file: Path) -> int:
    try:
        return log_of(file).stat().st_size
    except OSError:
        return 0


def is_read_only(folder: Path) -> bool:
    file = folder / RECORD_FILE
    return file.exists() and not (os.access(folder, os.W_OK) and os.access(file, os.W_OK))
