import duckdb
import pytest

from kb.reasoning.lending import lent_ids, lent_rows

TYPES = {
    "id": "BIGINT",
    "text": "VARCHAR",
    "yes": "BOOLEAN",
    "number": "DOUBLE",
    "names": "VARCHAR[]",
    "data": "BLOB",
}
ROWS = [
    (2**63 - 1, "it's {0} \0 \\ é", True, 0.1 + 0.2, ["a'", ""], b"\0\xff"),
    (None, "", False, float("-inf"), [], b""),
    (0, *[None] * 5),
]


@pytest.mark.parametrize("times", [0, 1, 10])
def test_few_rows_and_many_arrive_alike(times):
    with duckdb.connect() as cursor, lent_rows(cursor, ROWS * times, TYPES) as relation:
        found = cursor.sql(f"FROM {relation}")
        assert (found.columns, found.types) == (list(TYPES), list(TYPES.values()))
        assert found.fetchall() == ROWS * times


@pytest.mark.parametrize("count", [0, 3, 30_000])
def test_few_ids_and_many_arrive_alike(count):
    ids = [2**62 + number for number in range(count)]
    with duckdb.connect() as cursor, lent_ids(cursor, ids) as relation:
        assert [id for (id,) in cursor.sql(f"SELECT id FROM {relation}").fetchall()] == ids
