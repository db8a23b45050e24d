"""Opening the record's database, and bringing it to this release's format."""

import threading
from contextlib import nullcontext
from pathlib import Path

import sqlalchemy as sa
from filelock import FileLock

from kb.model.errors import StoreError
from kb.record import postgres, sqlite, tables
from kb.record.files import FORMAT, OPENING_LOCK, is_read_only
from kb.servers import shown
from kb.settings import KnowledgeSettings

_MIGRATING = threading.Lock()  # Alembic keeps its context in a global.


def open_database(folder: Path, settings: KnowledgeSettings, create: bool = True) -> sa.Engine:
    if not settings.database_url:
        return _open_sqlite(folder)
    engine, place = postgres.postgres_engine(settings), shown(settings.database_url)
    try:
        with engine.connect() as connection:
            found = _format_of(connection)
        if not found and not create:
            raise StoreError(
                f"There is no store in {place}. Make one with `shoetree crawl` or `shoetree load`."
            )
        if found != FORMAT:
            _migrate(engine, place)
    except (sa.exc.DBAPIError, StoreError) as error:
        engine.dispose()
        if isinstance(error, StoreError):
            raise
        raise postgres.failure(error, settings.database_url) from None
    return engine


def _open_sqlite(folder: Path) -> sa.Engine:
    read_only = is_read_only(folder)
    engine = sqlite.read_only_engine(folder) if read_only else sqlite.sqlite_engine(folder)
    try:
        with nullcontext() if read_only else FileLock(folder / OPENING_LOCK):
            sqlite.refuse_stale_log(folder)
            with engine.connect() as connection:
                found = _format_of(connection)
            _refuse_newer(found, engine, str(folder))
            if found != FORMAT and not read_only:
                _migrate(engine, str(folder))
    except sa.exc.DBAPIError as error:
        engine.dispose()
        raise sqlite.failure(error, folder, f"open the store in {folder}") from error
    except OSError as error:
        engine.dispose()
        raise StoreError(f"Cannot open the store in {folder}: {error}") from error
    return engine


def _format_of(connection: sa.Connection) -> int:
    if not sa.inspect(connection).has_table("store"):
        return 0
    return int(connection.execute(sa.select(tables.store.c.format)).scalar_one())


def _migrate(engine: sa.Engine, place: str) -> None:
    from alembic import command, config

    settings = config.Config()
    settings.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    # Of several processes that open a new database at once, one migrates it while the others wait here.
    with _MIGRATING, engine.execution_options(writing=True).begin() as connection:
        if (found := _format_of(connection)) < FORMAT:
            settings.attributes["connection"] = connection
            command.upgrade(settings, str(FORMAT))
            connection.execute(sa.update(tables.store).values(format=FORMAT))
    _refuse_newer(found, engine, place)


def _refuse_newer(found: int, engine: sa.Engine, place: str) -> None:
    if found > FORMAT:
        engine.dispose()
        raise StoreError(
            f"The store in {place} has format {found}, and this release of Shoetree reads up to format "
            f"{FORMAT}. Upgrade Shoetree to open it. The store was not changed."
        )
