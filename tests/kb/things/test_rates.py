from datetime import date

import pytest

from kb.model.errors import UsageError
from kb.things.rates import exchange_rates

TABLE = "Date,USD,CLP,GBP\n2026-01-30,1.1,900,N/A\n2026-01-31,1.25,1000,N/A\n"


def rates_of(tmp_path, content):
    file = tmp_path / "rates.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return exchange_rates(str(file))


def test_the_bundled_rates_say_whose_they_are():
    rates = exchange_rates("")
    assert 1 < rates.factor("GBP", "USD") < 2 and rates.factor("CLP", "USD") is None
    assert str(rates).startswith("the European Central Bank’s rates of ")


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-16"),
        "\ufeff" + TABLE.replace("\n", "\r\n"),
        "Our rates\n\n" + TABLE.lower().replace(",", ";").replace("1.25", "1,25") + ";;;\n",
        "Date, USD, CLP, \n31 January 2026, 1.25, 1000, \n",
    ],
)
def test_a_file_gives_its_newest_row_however_it_was_saved(tmp_path, content):
    rates = rates_of(tmp_path, content)
    assert (rates.per_euro, rates.day) == ({"EUR": 1, "USD": 1.25, "CLP": 1000}, date(2026, 1, 31))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("USD,1.1", "is not a table of exchange rates"),
        ("Date,USD\n", "no row"),
        ("Date,USD\n01/02/2026,1.1", "line 2: '01/02/2026' is not a date"),
        ("Date,USD\n2026-01-31,0", "the rate of USD, '0'"),
        ("Date,USD\n2026-01-31,1,1", "more rates than"),
        ("Date,Dollars\n2026-01-31,1.1", "not a currency code"),
    ],
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(UsageError, match=message):
        rates_of(tmp_path, content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(UsageError, match="Cannot read the exchange rates"):
        exchange_rates(str(tmp_path / "none.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "USD,GBP,Date\n1.25,0.8,2026-01-31\n",
        "USD;Date;GBP\n1.25;31 Jan 2026;0.8\n",
        "Date,USD,GBP,Remarks\n2026-01-31,1.25,0.8,checked\n",
    ],
)
def test_columns_may_be_in_any_order_and_have_remarks(tmp_path, text):
    (file := tmp_path / "rates.csv").write_text(text)
    assert exchange_rates(str(file)).per_euro == {"USD": 1.25, "GBP": 0.8, "EUR": 1}
