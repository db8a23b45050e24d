"""Checks of a Tantivy index's files, which tell a damaged index from a query that Tantivy refuses."""

import os
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import orjson

META = "meta.json"
DAMAGED = "damaged"
"""An empty file that tells every process to take the index for lost."""
_FOOTER_END = struct.Struct("<II")
"""A segment's file ends with JSON that has its CRC-32, the length of that JSON, and a constant."""
_BLOCK = 1 << 20


def segment_sizes(folder: Path) -> dict[str, int]:
    """The size of each file of the committed segments, by its path."""
    listed = orjson.loads((folder / META).read_bytes())["segments"]
    names, sizes = {segment["segment_id"].replace("-", "") for segment in listed}, {}
    for file in os.scandir(folder):
        # A file of deletions may still be being written, and Tantivy reads it at once, not on demand.
        if file.name.partition(".")[0] in names and not file.name.endswith(".del"):
            with suppress(FileNotFoundError):
                sizes[file.path] = file.stat().st_size
    return sizes


def has_shrunk(sizes: dict[str, int]) -> bool:
    """Reading past the end of a mapped file ends the process. A file that a merge deleted stays readable."""
    for path, size in sizes.items():
        with suppress(FileNotFoundError):
            if os.stat(path).st_size < size:
                return True
    return False


def damaged_file(folder: Path) -> str | None:
    """The name of a file that does not match its checksum. This reads the whole index."""
    try:
        paths = segment_sizes(folder)
    except (FileNotFoundError, ValueError, LookupError):
        return META
    return next((os.path.basename(path) for path, size in paths.items() if not _is_intact(path, size)), None)


def _is_intact(path: str, size: int) -> bool:
    try:
        with open(path, "rb") as file:
            file.seek(size - _FOOTER_END.size)
            length, _ = _FOOTER_END.unpack(file.read())
            left = file.seek(size - _FOOTER_END.size - length)
            expected, checksum = orjson.loads(file.read(length))["crc"], 0
            file.seek(0)
            while block := file.read(min(left, _BLOCK)):
                checksum, left = zlib.crc32(block, checksum), left - len(block)
    except FileNotFoundError:
        return True
    except (OSError, ValueError, LookupError, TypeError, struct.error):
        return False
    return bool(checksum == expected)
