"""Files that hold many documents: WARC, WACZ, zip and tar."""

import io
import logging
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from kb.model.errors import ShoetreeError
from kb.record.documents.entries import Page
from kb.record.documents.redirects import Redirect
from workers.loading.files import MEGABYTE, LocalFile, below, is_no_document, opening_of
from workers.loading.tar import tar_files
from workers.loading.unpacking import DAMAGE, may_be_altered, packing_of, read_up_to, unpacked
from workers.loading.warc import WARC_MARK, Unusable, read_records
from workers.loading.zip_members import open_member

_log = logging.getLogger(__name__)


class Skipped(NamedTuple):
    """A file that was not read, and why."""

    name: str
    reason: str


Item: TypeAlias = Page | Redirect | Unusable | Skipped


def archive_kind(path: Path) -> str:
    """`warc`, `zip` or `tar`; empty for any other file. An office file is a zip, but not one of documents."""
    kind = _kind(opening_of(path, 512))
    return "" if kind == "zip" and is_no_document(path.name) else kind


def holds_many(path: Path) -> bool:
    return bool(archive_kind(path))


def _kind(start: bytes) -> str:
    if start.startswith(WARC_MARK):
        return "warc"
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    return "tar" if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257] else ""


def read_archive(file: LocalFile, max_size: int) -> Iterator[Item]:
    """What an archive holds, streamed. Raises where it is damaged.

    The files of a zip or tar lie under its URL, as if it were a folder.
    """
    kind = archive_kind(file.path)
    try:
        if kind == "tar":
            _check_compression(file.path)
        with file.path.open("rb") as stream:
            source = unpacked(stream, packing_of(stream, file.path.name))
            if kind == "warc":
                yield from read_records(source, max_size)
            else:
                yield from (_read_zip if kind == "zip" else _read_tar)(file, source, max_size)
    except (*DAMAGE, zipfile.BadZipFile, tarfile.TarError, UnicodeError, NotImplementedError) as error:
        parts = "records" if kind == "warc" else "files"
        raise ShoetreeError(
            f"{file.path} is damaged ({_cause(error)}). The {parts} before that were read."
        ) from error


def _cause(error: Exception) -> str:
    return "it is cut short" if isinstance(error, EOFError) else " ".join(str(error).split())[:200]


def _check_compression(path: Path) -> None:
    """A tar has no checksum of its files. That of its compression comes last, so it is checked beforehand."""
    with path.open("rb") as stream:
        if not (packing := packing_of(stream, path.name)):
            return
        try:
            source = unpacked(stream, packing)
            while source.read(MEGABYTE):
                pass
        except DAMAGE as error:
            if may_be_altered(error):
                raise ShoetreeError(
                    f"{path} is damaged ({_cause(error)}). Any of its files may be altered, so none was read."
                ) from error


def _read_zip(file: LocalFile, source: IO[bytes], max_size: int) -> Iterator[Item]:
    with zipfile.ZipFile(source) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        # The rest of a WACZ is indexes and lists of its pages (WACZ 1.1.1, section 5).
        captures = [member for member in members if member.filename.startswith("archive/")]
        is_wacz = captures and "datapackage.json" in archive.namelist()
        for member in captures if is_wacz else members:
            try:
                with open_member(archive, member) as stream:
                    yield from _read_member(file, member.filename, stream, max_size)
            except RuntimeError:
                reason = "is encrypted" if member.flag_bits & 1 else "is compressed in an unknown way"
                yield Unusable(f"{member.filename} {reason}. Unpack it first.")
            except zipfile.BadZipFile as error:
                yield Unusable(f"{member.filename} is damaged ({error}).")


def _read_tar(file: LocalFile, source: IO[bytes], max_size: int) -> Iterator[Item]:
    for name, stream in tar_files(source):
        yield from _read_member(file, name, stream, max_size)


def _read_member(file: LocalFile, name: str, stream: IO[bytes], max_size: int) -> Iterator[Item]:
    parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]
    name, shown = "/".join(parts), f"{file.path}/{name}"
    if not parts or any(part.startswith((".", "__MACOSX")) for part in parts):
        _log.info("Left out %s: it is hidden.", shown)
        return
    if is_no_document(name):
        yield Skipped(shown, "its extension is not a document's")
        return
    try:
        source = io.BufferedReader(unpacked(stream, packing_of(stream, name)))  # type: ignore[type-var]
        kind = _kind(source.peek(512))
        if kind == "warc":
            yield from read_records(source, max_size)
        elif kind:
            yield Unusable(f"{name} is an archive inside an archive. Unpack it first.")
        elif len(body := read_up_to(source, max_size * MEGABYTE)) > max_size * MEGABYTE:
            yield Unusable(f"{name} holds more than {max_size} MB, the setting max_file_size.")
        else:
            yield Page(below(file.url, name), body, trusted=file.base is None)
    except DAMAGE as error:
        yield Unusable(f"{name} is damaged or cut short ({error}).")
