import io
import random
import tracemalloc
import zipfile

import pytest

from workers.loading.zip_members import open_member

pytestmark = pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])


def zipped(method, body):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        archive.writestr("a", body)
    archive = zipfile.ZipFile(content)
    return archive, archive.getinfo("a")


def test_a_member_is_read_whole_and_checked(method):
    for body in (b"", b"a", random.Random(0).randbytes(200_000) + bytes(200_000)):
        archive, member = zipped(method, body)
        with open_member(archive, member) as stream:
            assert stream.read() == body
    member.CRC ^= 1
    with pytest.raises(zipfile.BadZipFile), open_member(archive, member) as stream:
        stream.read()
    member.compress_size //= 2
    with pytest.raises((EOFError, zipfile.BadZipFile)), open_member(archive, member) as stream:
        stream.read()


def test_only_what_is_asked_for_is_unpacked(method):
    archive, member = zipped(method, bytes(20_000_000))
    tracemalloc.start()
    try:
        with open_member(archive, member) as stream:
            assert stream.read(1000) == bytes(1000)
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()
