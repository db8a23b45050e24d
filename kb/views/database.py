"""One in-memory DuckDB for each open store, with the views' files attached to it read-only."""

import logging
import re
import threading
import time
import uuid
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import duckdb

from kb.model.errors import LimitError, StoreError
from kb.reasoning.sql import MACROS, Cursor, quote, scalar
from kb.settings import KnowledgeSettings
from kb.views.damage import DamagedViewError
from kb.views.folder import ViewsFolder

log = logging.getLogger(__name__)

# The rest of the memory limit is for Python, Arrow, and what DuckDB does not count.
_DUCKDB_SHARE, _INDEXING_SHARE = 0.5, 0.3
# DuckDB fills whatever it is given with blocks of the files that it has read, and never gives that back.
_LASTING_SHARE = 0.2
_SPILLED_BYTES_PER_FACT = 200
_CLOSING_SECONDS = 5
# A scan skips whole groups of rows, so small ones make it cheap to look up a few ids in a sorted table.
_ROWS_IN_GROUP = 10_240
_DAMAGE = re.compile(r"Corrupt database file|Could not read enough bytes|Serialization Error|Data Corruption")


class Resource:
    """An attached file or a schema, which is let go when nothing refers to this object any more."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.size = 0
        self.is_suspect = False

    def __str__(self) -> str:
        return self.name


class Database:
    def __init__(
        self, folder: ViewsFolder, settings: KnowledgeSettings, report: Callable[[str], None]
    ) -> None:
        self.folder = folder
        self.report = report
        self._memory_limit = settings.memory_limit
        self._share = _DUCKDB_SHARE
        self._root = duckdb.connect(
            config={
                "memory_limit": f"{self.memory}B",
                "temp_directory": str(folder.scratch / "spill"),
                "max_temp_directory_size": f"{max(settings.max_facts * _SPILLED_BYTES_PER_FACT >> 20, 64)}MiB",
                # Ids are hashes, so there is nothing to gain from packing them.
                "disabled_optimizers": "compressed_materialization",
                "dynamic_or_filter_threshold": 200,
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
            }
        )
        self._root.execute(MACROS)
        # Views hold values of DuckDB's own hash function, which another version of it may change.
        folder.salt = scalar(
            self._root, "SELECT (hash('short'), hash('a text of more than 24 letters'), hash(1, 2))"
        )
        self._lock = threading.RLock()
        self._closed = False
        self._cursors: list[Cursor] = []
        self._attached: weakref.WeakValueDictionary[str, Resource] = weakref.WeakValueDictionary()
        self._releases: deque[str] = deque()

    @property
    def memory(self) -> int:
        """The bytes that DuckDB may use."""
        return max(int(self._memory_limit * self._share), 128) << 20

    def set_lasting(self, is_lasting: bool) -> None:
        """Have DuckDB make do with less memory, in a process that stays."""
        self._limit(_LASTING_SHARE if is_lasting else _DUCKDB_SHARE)

    @contextmanager
    def indexing(self) -> Iterator[None]:
        """Leave room for a search engine, and for the documents on their way to it."""
        if self._share > _INDEXING_SHARE:
            self._limit(_INDEXING_SHARE)
        try:
            yield
        finally:
            if self._share == _INDEXING_SHARE:
                self._limit(_DUCKDB_SHARE)

    def _limit(self, share: float) -> None:
        with self._lock, suppress(duckdb.OutOfMemoryException):
            self._share = share
            if not self._closed:
                self._root.execute(f"SET memory_limit = '{self.memory}B'")

    def close(self) -> None:
        """Stop the work that other threads are still doing, and wait for them to let go."""
        deadline = time.monotonic() + _CLOSING_SECONDS
        with self._lock:
            self._closed = True
        while self._cursors and time.monotonic() < deadline:
            with self._lock:
                for cursor in self._cursors:
                    cursor.interrupt()
            time.sleep(0.02)
        if not self._cursors:
            self._root.close()

    @contextmanager
    def cursor(self, schema: Resource | None = None, files: Sequence[Resource] = ()) -> Iterator[Cursor]:
        """If it meets damage, the `files` that it reads are discarded: by default, all that are open."""
        with self._lock:
            if self._closed:
                raise StoreError("The store is closed.")
            self._release()
            cursor = self._root.cursor()
            self._cursors.append(cursor)
            files = files or list(self._attached.values())
        try:
            cursor.execute("SET enable_progress_bar = false" + (f"; USE memory.{schema}" if schema else ""))
            yield cursor
        except duckdb.OutOfMemoryException as error:
            raise LimitError(
                "The work needs more memory and scratch space than the settings memory_limit and max_facts allow."
            ) from error
        except RuntimeError as error:
            # This is how DuckDB passes on Ctrl-C.
            if str(error) == "Query interrupted":
                raise KeyboardInterrupt from None
            raise
        except duckdb.InterruptException as error:
            if self._closed:
                raise StoreError("The store was closed during the query.") from error
            raise
        except Exception as error:
            # Arrow's readers pass DuckDB's errors on as errors of their own.
            if isinstance(error, duckdb.Error | OSError) and _DAMAGE.search(str(error)[:200]):
                self._discard(files)
                raise DamagedViewError(
                    f"A file in {self.folder.path} was damaged. The views will be made again: try once more."
                ) from error
            if isinstance(error, duckdb.IOException):
                raise StoreError(f"Cannot use the views in {self.folder.path}: {error}") from error
            raise
        finally:
            with self._lock:
                cursor.close()
                self._cursors.remove(cursor)

    def attach(self, segment: Mapping[str, Any]) -> Resource:
        """Open a published file. Raises OSError or duckdb.Error if it is missing or damaged."""
        name, path = segment["name"], self.folder.file(segment["name"])
        if path.stat().st_size != segment["bytes"]:
            log.warning("%s is damaged, so its view is made again", path)
            raise OSError(f"{path} is not whole")
        with self._lock:
            if resource := self._attached.get(name):
                return resource
            self._release()
            self._root.execute(f"ATTACH {quote(str(path))} AS {name} (READ_ONLY)")
            resource = self._attached[name] = self._resource(name, f"DETACH {name}")
            resource.size = segment["bytes"]
        return resource

    def are_whole(self, files: Sequence[Resource]) -> bool:
        """As far as can be told without reading them. A file that was deleted while open is still whole."""
        for file in files:
            with suppress(OSError):
                file.is_suspect |= self.folder.file(file.name).stat().st_size != file.size
        return not any(file.is_suspect for file in files)

    def _discard(self, files: Sequence[Resource]) -> None:
        log.warning("A file in %s is damaged, so the views are made again", self.folder.path)
        self.folder.discard([file.name for file in files])
        for file in files:
            file.is_suspect = True

    def schema(self, relations: Mapping[str, str]) -> Resource:
        """A schema in which each name stands for a query. A name may have parameters."""
        name = f"view_{uuid.uuid4().hex}"
        views = [
            f"CREATE MACRO {name}.{relation} AS TABLE {query}"
            if "(" in relation
            else f"CREATE VIEW {name}.{relation} AS {query}"
            for relation, query in relations.items()
        ]
        with self.cursor() as cursor:
            cursor.execute("; ".join([f"CREATE SCHEMA {name}", *views]))
        return self._resource(name, f"DROP SCHEMA memory.{name} CASCADE")

    @contextmanager
    def new_file(self, cursor: Cursor, kind: str, small: bool) -> Iterator[dict[str, Any]]:
        """Attach a new file in the scratch folder for writing. This yields its segment, and adds `bytes` to it."""
        name = f"{kind}_{uuid.uuid4().hex}"
        segment: dict[str, Any] = {"name": name}
        path = self.folder.scratch / self.folder.file(name).name
        options = f"RECOVERY_MODE no_wal_writes, STORAGE_VERSION 'latest', ROW_GROUP_SIZE {_ROWS_IN_GROUP}"
        cursor.execute(f"ATTACH {quote(str(path))} AS {name} ({options}{', BLOCK_SIZE 16384' * small})")
        try:
            yield segment
            cursor.execute(f"CHECKPOINT {name}; DETACH {name}")
            segment["bytes"] = path.stat().st_size
        except BaseException:
            with suppress(duckdb.Error):
                cursor.execute(f"DETACH {name}")
            path.unlink(missing_ok=True)
            raise

    def _resource(self, name: str, release: str) -> Resource:
        resource = Resource(name)
        # The collector may run in any thread and at any moment, so it only queues the statement.
        weakref.finalize(resource, self._releases.append, release)
        return resource

    def _release(self) -> None:
        while self._releases:
            self._root.execute(self._releases.popleft())
