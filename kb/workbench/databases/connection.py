"""Opening somebody's database for reading only. No message repeats its password."""

import codecs
import os
import re
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from kb import servers
from kb.model.errors import ShoetreeError, UsageError
from kb.settings import KnowledgeSettings

_EXAMPLE = "postgresql://user:password@host/database or sqlite:///file.db"
_CONNECT_SECONDS = 10
_ENCODING_HINT = " Name the encoding of its text in the URL, as in ?client_encoding=WIN1252."
_AS_WINDOWS_1252 = "shoetree-windows-1252"


class GuessedText(str):
    """Text that was not UTF-8, which SQLite allows. The bytes at fault were read as Windows-1252."""


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """The five bytes that Windows-1252 lacks are read as Latin-1, so that different texts stay different."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


def _decoded(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return GuessedText(content.decode(errors=_AS_WINDOWS_1252))


@contextmanager
def reading(address: str, settings: KnowledgeSettings) -> Iterator[sa.Connection]:
    """One transaction, which is never committed."""
    try:
        url = sa.make_url(re.sub(r"^postgres://", "postgresql://", address.strip()))
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or "@" in f"{url.host}{url.database if url.host else ''}":
        raise UsageError(
            f"A database URL is like {_EXAMPLE}. In a password, write @ / ? # as %40 %2F %3F %23."
        )
    name = servers.shown(address.strip())
    try:
        engine = _engine(url, settings)
        try:
            with (
                engine.connect() as connection,
                warnings.catch_warnings(action="ignore", category=sa.exc.SAWarning),
            ):
                if engine.name == "postgresql":
                    connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
                elif engine.name in ("mysql", "mariadb"):
                    connection.exec_driver_sql("START TRANSACTION READ ONLY")
                elif engine.name == "sqlite":
                    connection.exec_driver_sql("BEGIN")
                yield connection
        finally:
            engine.dispose()
    except (ImportError, sa.exc.NoSuchModuleError) as error:
        raise ShoetreeError(f"Cannot read {name}: its driver is not installed ({error}).") from None
    except sa.exc.SQLAlchemyError as error:
        cause = servers.cause(getattr(error, "orig", None) or error, address.strip())
        hint = _ENCODING_HINT if "invalid byte sequence" in cause else ""
        raise ShoetreeError(f"Cannot read {name}: {cause}.{hint}") from None


def _engine(url: sa.URL, settings: KnowledgeSettings) -> sa.Engine:
    backend = url.get_backend_name()
    if backend == "sqlite":
        path = Path(url.database or "")
        if not path.is_file():
            raise ShoetreeError(
                f"There is no file {path}. An absolute path follows four slashes: sqlite:////tmp/a.db"
            )

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
            connection.text_factory = _decoded
            return connection

        return sa.create_engine("sqlite://", creator=connect, poolclass=sa.NullPool)
    given = [
        url.host,
        *(host for name in ("host", "hostaddr") for host in url.normalized_query.get(name, ())),
    ]
    given += [os.environ.get("PGHOSTADDR"), None if any(given) else os.environ.get("PGHOST")]
    hosts = [re.sub(r"^([^:]*):\d+$", r"\1", host) for each in given if each for host in each.split(",")]
    try:
        servers.check_offline("", hosts, settings)
    except UsageError:
        raise UsageError(
            "That database is on another machine, but the setting offline allows only loopback."
        ) from None
    options: dict[str, object] = {}
    if backend == "postgresql" and "psycopg" in url.get_driver_name():
        # Unless an encoding is named, psycopg gives the text of an SQL_ASCII database as bytes.
        encoding = os.environ.get("PGCLIENTENCODING", "UTF8")
        defaults = {"connect_timeout": _CONNECT_SECONDS, "client_encoding": encoding}
        options = {name: value for name, value in defaults.items() if name not in url.query}
    return sa.create_engine(url, poolclass=sa.NullPool, connect_args=options)
