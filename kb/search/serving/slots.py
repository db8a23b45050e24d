"""One index, and the right to write it: a file lock for an embedded one, a lease for a shared one."""

import itertools
import logging
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Protocol

from filelock import FileLock, Timeout

from kb.record.cluster.lease import Lease
from kb.record.record import Record
from kb.search.searcher import Searcher
from kb.search.state import LAYOUT, Subject
from kb.text.index import Engine
from kb.things.values import Shown

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

    from kb.search.index.indexer import Indexer

_KEPT_ON_DISK = 24
_LOCK_SECONDS = 0.1
_numbers = itertools.count()


class Claim(Protocol):
    """What one process at a time may hold, and loses when it dies."""

    def take(self) -> bool: ...

    def is_taken(self) -> bool:
        """Whether another holds it."""

    def release(self) -> None: ...


class FileClaim:
    def __init__(self, path: str) -> None:
        self._lock = FileLock(path, thread_local=False)

    def take(self) -> bool:
        if not self._lock.is_locked:
            with suppress(Timeout):
                self._lock.acquire(0)
        return self._lock.is_locked

    def is_taken(self) -> bool:
        if self._lock.is_locked or not os.path.exists(self._lock.lock_file):
            return False
        is_free = self.take()
        self.release()
        return not is_free

    def release(self) -> None:
        self._lock.release()


class Slot:
    engine: Engine
    claim: Claim
    """Held by the `shoetree index --follow` that keeps this index."""
    is_shared: ClassVar[bool]

    def __init__(self, subject: Subject) -> None:
        self.subject, self.number = subject, next(_numbers)
        self.updating = threading.Lock()
        self.indexer: Indexer | None = None
        self.searcher: Searcher | None = None
        self.labels: dict[tuple[str, str], Shown] = {}
        self.used = time.monotonic()
        self.waiting = 0
        """How many threads wait for the index."""

    @contextmanager
    def turn(self, keep: bool) -> Iterator[bool]:
        """Gives whether this process may write now. With `keep`, it goes on writing later changes too."""
        raise NotImplementedError
        yield

    def rest(self, idle: float = 0.0) -> None:
        """Let other processes of this machine write, if this one has not for `idle` seconds."""

    def give_way(self) -> None:
        """Leave the writing to another process."""
        self.indexer = None
        self.rest()

    def close(self) -> None:
        self.claim.release()
        self.give_way()
        self.engine.close()


class EmbeddedSlot(Slot):
    is_shared = False

    def __init__(self, subject: Subject, root: Path) -> None:
        from kb.text.tantivy_index import TantivyEngine

        super().__init__(subject)
        self._root = root
        self.engine = self._tantivy = TantivyEngine(root / subject.key)
        self._lock = FileLock(f"{self._tantivy.folder}.lock", thread_local=False)
        self.claim = FileClaim(f"{self._tantivy.folder}.claim")
        self._written = 0.0

    @contextmanager
    def turn(self, keep: bool) -> Iterator[bool]:
        """Tantivy merges segments after a commit, for seconds at times. Whoever keeps the lock need not wait."""
        if not self._take(_LOCK_SECONDS):
            yield False
            return
        is_new = not self._tantivy.folder.exists()
        try:
            yield True
        except BaseException:
            keep = False
            raise
        finally:
            self._written = time.monotonic()
            if not keep:
                self._release()
        if is_new:
            self._prune()

    def _take(self, seconds: float) -> bool:
        self._root.mkdir(parents=True, exist_ok=True)
        if not self._lock.is_locked:
            with suppress(Timeout):
                self._lock.acquire(seconds, 0.01)
        return self._lock.is_locked

    def _release(self) -> None:
        try:
            self.engine.settle()
        finally:
            self._lock.release()

    def rest(self, idle: float = 0.0) -> None:
        if self._lock.is_locked and time.monotonic() >= self._written + idle:
            with self.updating:
                self._release()

    def _prune(self) -> None:
        """Delete the indexes that were written longest ago, and those of other layouts."""
        with suppress(OSError):
            folders = sorted(filter(Path.is_dir, self._root.iterdir()), key=os.path.getmtime)
            for folder in folders[:-_KEPT_ON_DISK]:
                with suppress(Timeout), FileLock(f"{folder}.lock", timeout=0):
                    shutil.rmtree(folder, ignore_errors=True)
            for folder in (*self._root.parent.glob("text-*"), *self._root.parent.glob("things-*")):
                if folder != self._root:
                    shutil.rmtree(folder, ignore_errors=True)


class SharedSlot(Slot):
    is_shared = True

    def __init__(self, subject: Subject, record: Record, client: "Elasticsearch") -> None:
        from kb.text.elasticsearch_index import ElasticsearchEngine

        super().__init__(subject)
        self._lease = Lease(record, f"search-{subject.key}")
        self.claim = Lease(record, f"indexer-{subject.key}")
        alias = f"shoetree-{record.instance_name()[:20]}-{subject.key}"
        self.engine = ElasticsearchEngine(client, alias, record.settings, self._lease.take)

    @contextmanager
    def turn(self, keep: bool) -> Iterator[bool]:
        try:
            yield self._lease.take()
        except BaseException:
            keep = False
            raise
        finally:
            if not keep:
                self._lease.release()

    def give_way(self) -> None:
        super().give_way()
        self._lease.release()


def index_root(views: Path, on_close: Callable[[Callable[[], None]], object]) -> Path:
    """The folder for embedded indexes; a temporary one, if the store's cannot be made."""
    root = views / f"things-{LAYOUT}"
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        logging.getLogger(__name__).warning("Cannot keep the search index in %s: %s", root, error.strerror)
        folder = tempfile.TemporaryDirectory(prefix="shoetree-")
        on_close(folder.cleanup)
        return Path(folder.name, root.name)
    return root
