"""Telling one record's past from another's.

The number of a change is not enough: a restored backup, or a copy, gives the same numbers to other changes.
So each change also has a random token.
"""

import hashlib
import secrets
from pathlib import Path

import sqlalchemy as sa

from kb.record.position import CURRENT, WITH_EARLIER_TOKEN, Position
from kb.record.tables import history, store

KEPT = 1_000_000
"""The latest changes whose tokens are kept. What was derived before those is derived again."""


_CURRENT, _WITH_EARLIER_TOKEN = sa.text(CURRENT), sa.text(WITH_EARLIER_TOKEN)


def current(connection: sa.Connection) -> Position:
    return Position(*connection.execute(_CURRENT).one())


def advance(connection: sa.Connection) -> int:
    """Number a change. The counter's row stays locked until the commit, so changes commit in that order."""
    counted = sa.update(store).values(sequence=store.c.sequence + 1).returning(store.c.sequence)
    sequence: int = connection.execute(counted).scalar_one()
    connection.execute(sa.insert(history).values(sequence=sequence, token=secrets.token_hex(8)))
    if sequence >= KEPT:
        connection.execute(sa.delete(history).where(history.c.sequence <= sequence - KEPT))
    return sequence


def includes(connection: sa.Connection, position: Position) -> bool:
    return position.leads_to(connection.execute(_WITH_EARLIER_TOKEN, {"sequence": position.sequence}).one())


def instance_name(connection: sa.Connection, folder: Path) -> str:
    """A digest of the record's identity and of where it lies."""
    place: list[object] = [connection.scalar(sa.select(store.c.identity))]
    if connection.dialect.name == "sqlite":
        # The inode tells apart two machines, or two containers, that keep their copies under one path.
        place += [str(folder.resolve()), folder.stat().st_ino]
    else:
        place += connection.exec_driver_sql("SELECT current_database(), 'store'::regclass::oid").one()
        if connection.scalar(sa.select(sa.func.has_function_privilege("pg_control_system()", "execute"))):
            place.append(connection.scalar(sa.text("SELECT system_identifier FROM pg_control_system()")))
    return hashlib.sha256(ascii(place).encode()).hexdigest()[:32]
