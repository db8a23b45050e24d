import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from kb.model.errors import StoreError
from kb.record import database, tables
from kb.record.crawls import tables as crawl_tables
from kb.record.record import Record


def test_the_migrations_create_exactly_the_schema(record):
    with record.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), crawl_tables.metadata) == []
        for table in tables.metadata.tables.values():
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == [column.name for column in table.primary_key]


def test_a_newer_format_is_refused_and_left_as_it_is(record):
    with record.writing() as connection:
        connection.execute(sa.update(tables.store).values(format=database.FORMAT + 1))
    with pytest.raises(StoreError, match="Upgrade Shoetree"):
        Record(record.folder)
    with record.reading() as connection:
        assert connection.scalar(sa.select(tables.store.c.format)) == database.FORMAT + 1


def test_a_file_that_is_no_database_is_a_clear_error(tmp_path):
    (tmp_path / "record.sqlite").write_text("not a database" * 100)
    with pytest.raises(StoreError, match="Cannot open the store"):
        Record(tmp_path)
