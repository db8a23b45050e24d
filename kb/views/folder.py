"""The views' folder. Files never change once published; a manifest names those that are current."""

import json
import os
import shutil
import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from filelock import FileLock, Timeout

from kb.model.digests import digest
from kb.views.place import views_root

NAMES = ".names"
"""Ends the name of the file, beside a perspective's manifest, that holds its `Naming`."""
LAYOUT = 4
"""Raised whenever views are laid out or derived differently, so that old ones are not reused."""
STATED = "stated"

# A perspective that nobody has asked for is dropped this long after the stated facts got a new base.
_KEPT_SECONDS = 24 * 3600

Manifest: TypeAlias = dict[str, Any]
"""`segments` lists its files. That of a perspective also holds, as `stated`, the one that it was made from."""


def files_of(manifest: Manifest) -> list[str]:
    """The names of the files that a manifest needs, the stated facts' base first."""
    stated = files_of(manifest["stated"]) if "stated" in manifest else []
    return [*stated, *(segment["name"] for segment in manifest["segments"])]


class ViewsFolder:
    def __init__(self, store: Path) -> None:
        self._in_store = store / "views" / f"facts-{LAYOUT}"
        self.path = views_root(store) / self._in_store.name
        self.scratch = self.path / f"scratch-{uuid.uuid4().hex}"
        self.salt: object = None
        """Manifests that were written with another are not read."""
        self._in_use: FileLock | None = None

    def file(self, name: str) -> Path:
        return self.path / f"{name}.duckdb"

    def prepare(self) -> None:
        """Make the folders, again if somebody has deleted them."""
        if not self.scratch.is_dir():
            self.path.mkdir(parents=True, exist_ok=True)
            with self.lock("publish"):
                if self.scratch.is_dir():
                    return
                self._in_use = FileLock(f"{self.scratch}.lock", thread_local=False)
                self._in_use.acquire()
                self.scratch.mkdir()
                if self.path != self._in_store and not self.read(STATED):
                    self._borrow()

    def _borrow(self) -> None:
        """Start from the views that a read-only store came with."""
        with suppress(OSError):
            for path in self._in_store.glob("*.duckdb"):
                (self.path / path.name).unlink(missing_ok=True)
                (self.path / path.name).symlink_to(path.absolute())
            for path in self._in_store.glob("*.json"):
                shutil.copyfile(path, self.path / path.name)

    def close(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        if self._in_use:
            self._in_use.release()
            Path(self._in_use.lock_file).unlink(missing_ok=True)

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Exclude other threads and processes. Hold `publish` from reading a manifest to opening its files."""
        with FileLock(self.path / f"{name}.lock").acquire(poll_interval=0.005):
            yield

    def read(self, name: str, suffix: str = ".json") -> Manifest | None:
        """None if it is missing, or is not what was written."""
        try:
            checksum, manifest = json.loads((self.path / f"{name}{suffix}").read_bytes())
        except (OSError, ValueError, TypeError):
            return None
        return (
            manifest
            if isinstance(manifest, dict) and checksum == digest((self.salt, json.dumps(manifest)))
            else None
        )

    def write(self, name: str, manifest: Manifest, suffix: str = ".json") -> None:
        text = json.dumps(manifest)
        (written := self.scratch / uuid.uuid4().hex).write_text(f'["{digest((self.salt, text))}", {text}]')
        os.replace(written, self.path / f"{name}{suffix}")

    def publish(self, name: str, manifest: Manifest) -> None:
        """Move the manifest's new files in from the scratch folder, and make it current. Hold `publish`."""
        for file in map(self.file, files_of(manifest)):
            if (self.scratch / file.name).exists():
                os.replace(self.scratch / file.name, file)
        self.write(name, manifest)
        self._sweep()

    def discard(self, files: Collection[str]) -> None:
        """Withdraw the manifests that need any of some files."""
        with self.lock("publish"):
            for path in self.path.glob("*.json"):
                if (manifest := self.read(path.stem)) and any(name in files for name in files_of(manifest)):
                    path.unlink()

    def mark(self, files: Collection[str], purpose: str) -> Path:
        """Tell other processes that some files are in use, until the returned path is deleted. Hold `publish`."""
        path = self.scratch / f"{uuid.uuid4().hex}.{purpose}"
        path.write_text(" ".join(files))
        return path

    def marked(self, purpose: str) -> set[str]:
        found: set[str] = set()
        for path in self.path.glob(f"scratch-*/*.{purpose}"):
            with suppress(OSError):
                found.update(path.read_text().split())
        return found

    def _sweep(self) -> None:
        """Delete what no manifest needs, what dead processes left, and what earlier releases no longer use."""
        for layout in range(1, LAYOUT):
            with suppress(OSError):
                if (
                    path := self.path.with_name(f"facts-{layout}")
                ).stat().st_mtime < time.time() - _KEPT_SECONDS:
                    shutil.rmtree(path)
        for path in self.path.glob("scratch-*.lock"):
            if path.with_suffix("") != self.scratch:
                with suppress(Timeout, OSError), FileLock(path, timeout=0):
                    shutil.rmtree(path.with_suffix(""), ignore_errors=True)
                    path.unlink()
        manifests = {path: self.read(path.stem) for path in self.path.glob("*.json")}
        base = self._settled_base(manifests.get(self.path / f"{STATED}.json"))
        needed = self.marked("needed")
        for path, manifest in manifests.items():
            if manifest and base in (None, files_of(manifest)[0]):
                needed.update(files_of(manifest))
            else:
                path.unlink()
                path.with_suffix(NAMES).unlink(missing_ok=True)
                shutil.rmtree(path.with_suffix(".changes"), ignore_errors=True)
        for path in self.path.glob("*.duckdb"):
            if path.stem not in needed:
                # Windows refuses while a reader has the file open; a later sweep gets it.
                with suppress(OSError):
                    path.unlink()

    def _settled_base(self, stated: Manifest | None) -> str | None:
        """The stated facts' base, if perspectives have had time to move on to it."""
        with suppress(OSError):
            if (
                stated
                and self.file(base := files_of(stated)[0]).stat().st_mtime < time.time() - _KEPT_SECONDS
            ):
                return base
        return None
