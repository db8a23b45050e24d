"""What each generation of a perspective changed, for whoever keeps something derived from it.

A generation's mark is its number and a random token. The file of that name holds the step that led to it,
and the mark of the generation before, so the steps form a chain that outlives the files of facts.
"""

import os
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from kb.reasoning.sql import TYPE_ID, Cursor

if TYPE_CHECKING:
    import pyarrow as pa

# The oldest steps go once there are this many, or once they hold more rows than half the perspective.
_MOST_STEPS = 5_000
_ROWS_ALWAYS_KEPT, _ROWS_OF_ANY_STEP = 100_000, 1_000_000
_PRUNED_EVERY = 50
_ROW_BYTES = 24

# A step is one table. Ids are never negative, so these values of `p` can mark its other rows.
_DESCRIBED, _SOURCE, _LINKED = -1, -2, -3


class Changes(NamedTuple):
    """What differs between two generations. Each part is free of repeats, and may hold more than it must."""

    facts: "pa.Table"
    """The `(s, p, o)` that `merged` gained or lost. Each name of a thing whose names changed is a subject."""
    described: "pa.Array"
    """The subjects of the old and the new version of each changed document."""
    linked: "pa.Array"
    """The things among their objects."""
    sources: "pa.Array"
    """The documents that were added, replaced or removed."""


def most_rows(size: int) -> int:
    """Past this many rows of changes, it is quicker to read a perspective of `size` facts afresh."""
    return max(_ROWS_OF_ANY_STEP, size // 2)


def step_query(facts: str, statements: str, sources: str) -> str:
    """A step, from queries for the changed facts, the changed documents' facts, and those documents."""
    things = f"""SELECT unnest([s, if(p = {TYPE_ID} OR o & 1 = 1, NULL, o)]) AS id,
        unnest([{_DESCRIBED}, {_LINKED}]) AS role FROM ({statements})"""
    return f"""SELECT DISTINCT s, p, o FROM ({facts})
        UNION ALL SELECT DISTINCT id, role, 0 FROM ({things}) WHERE id IS NOT NULL
        UNION ALL SELECT source, {_SOURCE}, 0 FROM ({sources})"""


class Feed:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def start(self) -> str:
        """The mark of a generation that follows no other."""
        self._prune(0)
        return f"0-{uuid.uuid4().hex}"

    def add(self, cursor: Cursor, previous: str, step: str, size: int) -> str:
        """Keep the rows of the query `step` as what followed the mark `previous`, and return the new mark."""
        rows = cursor.sql(
            f"SELECT COLUMNS(*)::BIGINT FROM ({step}) LIMIT {most_rows(size) + 1}"
        ).to_arrow_table()
        if len(rows) > most_rows(size):
            return self.start()
        mark = f"{_number(previous) + 1}-{uuid.uuid4().hex}"
        self._write(mark, rows.rename_columns(list("spo")).replace_schema_metadata({"previous": previous}))
        kept = max(_ROWS_ALWAYS_KEPT, size // 2)
        if _number(mark) % _PRUNED_EVERY == 0 or len(rows) * _PRUNED_EVERY > kept:
            self._prune((kept + len(rows)) * _ROW_BYTES)
        return mark

    def between(self, first: str, second: str) -> Changes | None:
        """None if the steps from one mark to the other are not all there."""
        import pyarrow as pa

        earlier, later = sorted((first, second), key=_number)
        steps = [pa.schema([(name, pa.int64()) for name in "spo"]).empty_table()]
        while later != earlier:
            if _number(later) <= _number(earlier) or not (step := self._read(later)):
                return None
            later = step[0]
            steps.append(step[1])
        return _as_changes(pa.concat_tables(steps))

    def _write(self, mark: str, rows: "pa.Table") -> None:
        import pyarrow as pa

        self.folder.mkdir(exist_ok=True)
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, rows.schema) as writer:
            writer.write_table(rows)
        content = sink.getvalue()
        with (self.folder / mark).open("wb") as file:
            file.write(_checksum(content))
            file.write(content)

    def _read(self, mark: str) -> "tuple[str, pa.Table] | None":
        import pyarrow as pa

        try:
            stored = memoryview((self.folder / mark).read_bytes())
        except OSError:
            return None
        if stored[:8] != _checksum(stored[8:]):
            return None
        rows = pa.ipc.open_stream(pa.py_buffer(stored[8:])).read_all()
        return rows.schema.metadata[b"previous"].decode(), rows.replace_schema_metadata()

    def _prune(self, room: int) -> None:
        with suppress(OSError):
            files = sorted(os.scandir(self.folder), key=lambda file: -_number(file.name))
            for place, file in enumerate(files):
                room -= file.stat().st_size
                if room < 0 or place >= _MOST_STEPS:
                    os.unlink(file)


def _checksum(content: memoryview) -> bytes:
    return (zlib.crc32(content) + 1).to_bytes(8)


def _number(mark: str) -> int:
    """-1 for what is no mark, or is the mark of a view that has no feed."""
    number, _, token = mark.partition("-")
    return int(number) if number.isdecimal() and token.isalnum() else -1


def _as_changes(rows: "pa.Table") -> Changes:
    import pyarrow.compute as pc

    rows = rows.group_by(["s", "p", "o"], use_threads=False).aggregate([])
    described, linked, sources = (
        rows["s"].filter(pc.equal(rows["p"], kind)).combine_chunks()
        for kind in (_DESCRIBED, _LINKED, _SOURCE)
    )
    return Changes(rows.filter(pc.greater_equal(rows["p"], 0)), described, linked, sources)
