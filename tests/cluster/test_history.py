"""A record tells its own past from a lost future's and from a copy's."""

import shutil
from contextlib import closing

import sqlalchemy as sa

from kb.model.document import Document
from kb.record import history, tables
from kb.record.copying import copy_record
from kb.record.documents.entries import Page, make_entry
from kb.record.position import Position
from kb.record.record import Record
from tests.released.reading import unpack
from tests.support.servers import record_in


def change(record, name):
    url = f"https://example.org/{name}"
    record.put([make_entry(Page(url, b""), Document(url), 1)])
    return record.position()


def test_every_earlier_position_is_included_and_no_other(record):
    past = [record.position(), change(record, "a"), change(record, "b")]
    assert all(map(record.includes, past))
    assert len({position.token for position in past}) == 3
    for other in ({"sequence": 3}, {"identity": "another"}, {"token": past[1].token}, {"token": ""}):
        assert not record.includes(past[2]._replace(**other))


def test_a_restored_record_does_not_include_its_lost_future(tmp_path):
    with closing(Record(tmp_path)) as record:
        saved = change(record, "a")
    backup = (tmp_path / "record.sqlite").read_bytes()
    with closing(Record(tmp_path)) as record:
        lost = change(record, "b")
    (tmp_path / "record.sqlite").write_bytes(backup)
    with closing(Record(tmp_path)) as record:
        assert not record.includes(lost)
        assert change(record, "b").sequence == lost.sequence
        change(record, "c")
        assert (record.includes(saved), record.includes(lost)) == (True, False)


def test_copied_folders_share_their_past_but_not_their_name_or_future(tmp_path):
    (tmp_path / "prod").mkdir()
    with closing(Record(tmp_path / "prod")) as record:
        common, name = change(record, "a"), record.instance_name()
    shutil.copytree(tmp_path / "prod", tmp_path / "staging")
    (tmp_path / "link").symlink_to(tmp_path / "prod")
    with closing(Record(tmp_path / "link")) as prod, closing(Record(tmp_path / "staging")) as staging:
        ours, theirs = change(prod, "b"), change(staging, "b")
        assert prod.includes(common) and staging.includes(common)
        assert not prod.includes(theirs) and not staging.includes(ours)
        assert prod.instance_name() == name != staging.instance_name()


def test_servers_of_one_database_share_a_name_and_its_copies_do_not(postgres, tmp_path):
    position = change(postgres, "a")
    with closing(Record(tmp_path / "elsewhere", postgres.settings)) as other:
        assert other.instance_name() == postgres.instance_name()
    with record_in("postgres", tmp_path / "copy") as copy:
        copy_record(postgres, copy)
        assert copy.includes(copy.position()) and not copy.includes(position)
        with copy.writing() as connection:  # As after pg_dump and pg_restore.
            connection.execute(sa.update(tables.store).values(identity=position.identity))
        assert copy.instance_name() != postgres.instance_name()


def test_only_the_latest_tokens_are_kept(record, monkeypatch):
    monkeypatch.setattr(history, "KEPT", 2)
    past = [change(record, name) for name in "abc"]
    assert list(map(record.includes, past)) == [False, True, True]


def test_a_migrated_record_starts_a_history_that_the_release_s_views_are_not_in(tmp_path):
    with closing(Record(unpack(tmp_path))) as record:
        migrated = record.position()
        assert migrated.sequence > 0
        assert change(record, "a").sequence == migrated.sequence + 1
        assert record.includes(migrated)
        assert not record.includes(Position(migrated.identity, migrated.sequence))
