"""The views' folder. Files never change once published; a manifest names those that are current."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from filelock import FileLock, Timeout

LAYOUT = 1
"""Raised whenever views are laid out or derived differently, so that old ones are not reused."""
STATED = "stated"

Manifest: TypeAlias = dict[str, Any]
"""`files` lists every file that it needs, the stated facts' base first."""


class ViewsFolder:
    def __init__(self, store: Path) -> None:
        self.path = store / "views" / f"facts-{LAYOUT}"
        self.scratch = self.path / f"scratch-{uuid.uuid4().hex}"
        self._in_use: FileLock | None = None

    def prepare(self) -> None:
        """Make the folders, again if somebody has deleted them."""
        if not self.scratch.is_dir():
            self.path.mkdir(parents=True, exist_ok=True)
            self._in_use = FileLock(f"{self.scratch}.lock", thread_local=False)
            with self.lock("publish"):
                self._in_use.acquire()
                self.scratch.mkdir(exist_ok=True)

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

    def read(self, name: str) -> Manifest | None:
        try:
            manifest: Manifest = json.loads((self.path / f"{name}.json").read_bytes())
        except (OSError, ValueError):
            return None
        return manifest

    def publish(self, name: str, manifest: Manifest) -> None:
        """Move the manifest's new files in from the scratch folder, and make it current. Hold `publish`."""
        for file in manifest["files"]:
            if (self.scratch / file).exists():
                os.replace(self.scratch / file, self.path / file)
        (self.scratch / f"{name}.json").write_text(json.dumps(manifest))
        os.replace(self.scratch / f"{name}.json", self.path / f"{name}.json")

    def sweep(self) -> None:
        """Delete what no manifest needs, and what dead processes left. Hold `publish`."""
        manifests = {path: self.read(path.stem) for path in self.path.glob("*.json")}
        stated = manifests.get(self.path / f"{STATED}.json")
        needed = set()
        for path, manifest in manifests.items():
            if manifest and stated and manifest["files"][0] == stated["files"][0]:
                needed.update(manifest["files"])
            else:
                path.unlink()
        for path in self.path.glob("*.duckdb"):
            if path.name not in needed:
                # Windows refuses while a reader has the file open; a later sweep gets it.
                with suppress(OSError):
                    path.unlink()
        for path in self.path.glob("scratch-*.lock"):
            if path.with_suffix("") != self.scratch:
                with suppress(Timeout, OSError), FileLock(path, timeout=0):
                    shutil.rmtree(path.with_suffix(""), ignore_errors=True)
                    path.unlink()
