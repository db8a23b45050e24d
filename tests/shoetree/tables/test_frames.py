import sys
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pytest

import shoetree
from shoetree.tables.columns import ColumnType
from tests.support.sparql import turtle

PRICES = "offers(?p, ?o), price(?o, ?price)"


@pytest.mark.parametrize(
    ("terms", "kind", "values"),
    [
        ("1, 9007199254740993", "int64", [1, 9007199254740993]),
        (f"1, {10**30}", "decimal128(38, 0)", [1, Decimal(10**30)]),
        ('9, 1.999E1, "0.5"', "double", [9, 19.99, 0.5]),
        ('"10115", "42"', "string", ["10115", "42"]),
        ("true, false", "bool", [True, False]),
        ('"2024-03-01"^^xsd:date, "2024-03-02"', "date32[day]", [date(2024, 3, 1), date(2024, 3, 2)]),
        ('"2024-03-01T24:00:00"^^xsd:dateTime', "timestamp[us]", [datetime(2024, 3, 2)]),
        (
            '"2024-03-01T10:00:00+02:00"^^xsd:dateTime, "2024-03-01"^^xsd:date',
            "timestamp[us, tz=UTC]",
            [datetime(2024, 3, 1, 8, tzinfo=UTC), datetime(2024, 3, 1, tzinfo=UTC)],
        ),
        ('"PT0.5H", "-P1D"^^xsd:duration', "duration[us]", [timedelta(minutes=30), timedelta(-1)]),
        ('"09:30:00"^^xsd:time', "time64[us]", [time(9, 30)]),
        ('"-0044-03-15"^^xsd:date, "P999999Y", "x"^^xsd:integer', "string", ["-0044-03-15", "P999999Y", "x"]),
        (':a, "b"@en', "string", ["http://example.org/a", "b"]),
    ],
)
def test_a_column_has_the_one_type_that_holds_its_values(terms, kind, values):
    terms, column = [*(value for _, _, value in turtle(f":s :p {terms} .")), None], ColumnType()
    column.add(terms)
    array = column.array(terms)
    assert (str(array.type), array.to_pylist(), column.misfits) == (kind, [*values, None], [])


def test_prices_add_up_in_each_library(shop):
    answers = shop.query(PRICES)
    assert answers.to_pandas().price.sum() == answers.to_polars()["price"].sum() == pytest.approx(128.99)
    assert answers.to_arrow().column_names == answers.variables


def test_pandas_keeps_integers_with_gaps_and_has_dates(shop):
    frame = shop.query(
        'SELECT ?n ?d { VALUES (?n ?d) { (1 "2024-03-01"^^xsd:date) (UNDEF UNDEF) } }'
    ).to_pandas()
    assert (str(frame.n.dtype), frame.d.dt.year.max()) == ("Int64", 2024)


def test_a_mixed_column_is_text_with_a_warning_unless_it_is_coerced(shop):
    answers = shop.query('SELECT ?price { VALUES ?price { 9 10 "Call us" } }')
    with pytest.warns(UserWarning, match="price is text.*'Call us'") as caught:
        assert answers.to_arrow()["price"].to_pylist() == ["9", "10", "Call us"]
    assert caught[0].filename == __file__
    assert answers.to_arrow(coerce=True)["price"].to_pylist() == [9, 10, None]


def test_empty_answers_truths_and_graphs_are_tables_too(shop):
    assert shop.query(PRICES + ", ?price < 0").to_pandas().shape == (0, 3)
    assert shop.query("ASK {}").to_arrow().to_pylist() == [{"boolean": True}]
    assert shop.query("CONSTRUCT WHERE { ?s schema:sku ?o }").to_polars()["object"].to_list() == ["00123"]


def test_a_notebook_shows_the_first_rows_as_text(shop):
    assert "&lt;b&gt;pan" in shop.query("offers(?p, ?_), name(?p, ?name)")._repr_html_()
    page = shop.query("SELECT * { ?a ?b ?c . ?d ?e ?f } LIMIT 70")._repr_html_()
    assert (page.count("<tr>"), "70 rows" in page) == (51, True)


def test_a_missing_library_is_named(shop, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(shoetree.ShoetreeError, match="polars extra"):
        shop.query(PRICES).to_polars()
