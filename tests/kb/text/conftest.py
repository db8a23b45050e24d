import pytest

from kb.text.tantivy_index import TantivyIndex


@pytest.fixture(params=["tantivy"])
def open_index(request, tmp_path):
    """Opens one more client of the same, at first empty, index. Each backend must pass every test here."""
    opened = []

    def open_one():
        opened.append(TantivyIndex(tmp_path / "index"))
        return opened[-1]

    yield open_one
    for index in opened:
        index.close()
