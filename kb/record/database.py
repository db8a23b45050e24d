"""Opening the record's database, and bringing it to this release's format."""

import sqlite3
from pathlib import Path

import orjson
import sqlalchemy as sa
from filelock import FileLock

from kb.model.errors import StoreError
from kb.record import tables

FORMAT = 1
RECORD_FILE = "record.sqlite"


def open_database(folder: Path) -> sa.Engine:
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(folder / RECORD_FILE)),
        connect_args={"timeout": 120, "isolation_level": None},
        json_deserializer=orjson.loads,
        max_overflow=-1,
    )
    sa.event.listen(engine, "connect", _configure_sqlite)
    sa.event.listen(engine, "begin", _begin_sqlite)
    try:
        # SQLite does not wait for a lock while it switches to WAL, so first openings take turns.
        with FileLock(folder / "record.lock"):
            if _format_of(engine) != FORMAT:
                _migrate(engine, folder)
    except (sa.exc.DBAPIError, OSError) as error:
        engine.dispose()
        raise StoreError(f"Cannot open the store in {folder}: {getattr(error, 'orig', error)}") from error
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA page_size = 8192")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA journal_size_limit = 67108864")


def _begin_sqlite(connection: sa.Connection) -> None:
    # A writer takes its lock at once: SQLite fails, rather than waits, when a reader turns writer.
    writing = connection.get_execution_options().get("writing")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")


def _format_of(engine: sa.Engine) -> int:
    with engine.connect() as connection:
        if not sa.inspect(connection).has_table("store"):
            return 0
        return int(connection.execute(sa.select(tables.store.c.format)).scalar_one())


def _migrate(engine: sa.Engine, folder: Path) -> None:
    found = _format_of(engine)
    if found > FORMAT:
        engine.dispose()
        raise StoreError(
            f"The store in {folder} has format {found}, and this release of Shoetree reads up to format "
            f"{FORMAT}. Upgrade Shoetree to open it. The store was not changed."
        )
    from alembic import command, config

    settings = config.Config()
    settings.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    with engine.execution_options(writing=True).begin() as connection:
        settings.attributes["connection"] = connection
        command.upgrade(settings, str(FORMAT))
        connection.execute(sa.update(tables.store).values(format=FORMAT))
