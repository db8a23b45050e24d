import os

import pytest

from annotator.editing.files import ConflictError, hash_of, replace_file
from kb.model.errors import ShoetreeError


def test_a_link_and_the_mode_are_kept(tmp_path):
    real, link = tmp_path / "real.html", tmp_path / "link.html"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    assert replace_file(link, b"new", hash_of(link))
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o640)
    assert sorted(tmp_path.iterdir()) == [link, real]


def test_a_deleted_file_is_not_brought_back(tmp_path):
    with pytest.raises(ConflictError):
        replace_file(tmp_path / "gone.html", b"new", "an earlier hash")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_file_whole(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "page.html"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(ShoetreeError, match="No space left"):
        replace_file(path, b"new", hash_of(path))
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
