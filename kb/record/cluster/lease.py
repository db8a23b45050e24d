"""A named job that one process at a time may do."""

import threading
import time
import uuid
from contextlib import suppress
from typing import Self

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from kb.model.errors import StoreError
from kb.record.cluster.members import lease_term, now
from kb.record.cluster.tables import named_leases
from kb.record.record import Record


class Lease:
    """Once taken, a thread renews it until `release`. After `lease_time` of silence, another may take it.

    Leaving a `with` block releases it; entering one does not take it.
    """

    def __init__(self, record: Record, name: str) -> None:
        self.record, self.name = record, name
        self._term = lease_term(record)
        self._holder = uuid.uuid4().hex
        self._safe_until = 0.0
        self._released: threading.Event | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    @property
    def held(self) -> bool:
        """Whether it stays this holder's for half a term, even if the record is never reached again."""
        return time.monotonic() < self._safe_until

    def take(self) -> bool:
        """Take or renew it, unless another holds it. A refusal only reads, so it is cheap to ask often."""
        if self.held:
            return True
        with self._lock:
            if self.is_taken() or not self._claim():
                return False
            if self._released is None:
                self._released = threading.Event()
                threading.Thread(target=self._renew, args=[self._released], name="lease", daemon=True).start()
            return True

    def is_taken(self) -> bool:
        """Whether another holds it."""
        with self.record.reading() as connection:
            others = sa.exists().where(named_leases.c.name == self.name, ~self._available(connection))
            return bool(connection.scalar(sa.select(others)))

    def release(self) -> None:
        """Free it at once, if the record can be reached."""
        with self._lock:
            if self._released is None:
                return
            self._released.set()
            self._released, self._safe_until = None, 0.0
            with suppress(StoreError), self.record.writing(exclusive=False) as connection:
                connection.execute(sa.delete(named_leases).where(named_leases.c.holder == self._holder))

    def _available(self, connection: sa.Connection) -> sa.ColumnElement[bool]:
        return (named_leases.c.holder == self._holder) | (named_leases.c.expires < now(connection))

    def _claim(self) -> bool:
        started = time.monotonic()
        with self.record.writing(exclusive=False) as connection:
            mine = {"holder": self._holder, "expires": now(connection) + self._term}
            insert = postgresql.insert(named_leases) if self.record.shared else sqlite.insert(named_leases)
            claim = insert.values(name=self.name, **mine).on_conflict_do_update(
                index_elements=["name"], set_=mine, where=self._available(connection)
            )
            taken = connection.scalar(claim.returning(named_leases.c.name)) is not None
        self._safe_until = started + self._term / 2 if taken else 0.0
        return taken

    def _renew(self, released: threading.Event) -> None:
        while not released.wait(min(self._term / 6, 5)):
            with self._lock, suppress(StoreError):
                if not released.is_set() and not self._claim():
                    self._released = None
                    return
