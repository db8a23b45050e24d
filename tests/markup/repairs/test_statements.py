import pytest

from markup.repairs.values import read_date, read_number
from tests.support.documents import codes, facts, read_text, trig


def lexical(term):
    return term and term.split('"')[1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(("19,99", "19.99"), ("1,299.00", "1299.00"), ("1.299,00", "1299.00"), ("1 299,5", "1299.5")),
        *(("1,234,567", "1234567"), ("1'299.50", "1299.50"), ("1,23,456.7", "123456.7"), ("0,125", "0.125")),
        *(("$19.99", "19.99"), ("19,- €", "19"), ("EUR 5", "5"), ("−3,5", "-3.5"), ("1.299", "1.299")),
        *(("1,299", None), ("10-20", None), ("1.2.3", None), ("4 5", None), ("free", None), ("٣", None)),
    ],
)
def test_numbers(text, expected):
    assert lexical(read_number(text)) == expected


def test_a_count_has_no_fraction():
    assert lexical(read_number("1,299", whole=True)) == "1299"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(("2024-1-5", "2024-01-05"), ("2024/01/05", "2024-01-05"), ("20240105", "2024-01-05")),
        *(("5.1.2024", "2024-01-05"), ("25/12/2024", "2024-12-25"), ("12/25/2024", "2024-12-25")),
        *(("Jan 5th, 2024", "2024-01-05"), ("2024", "2024"), ("2024-1", "2024-01")),
        ("Fri, 05 Jan 2024 14:30:00 GMT", "2024-01-05T14:30:00Z"),
        ("2024-01-05 12:05 am -0400", "2024-01-05T00:05:00-04:00"),
        ("20240105T143000+0900", "2024-01-05T14:30:00+09:00"),
        *(("01/02/2024", None), ("2023-02-29", None), ("yesterday", None), ("5 Foo 2024", None)),
    ],
)
def test_dates(text, expected):
    assert lexical(read_date(text)) == expected


@pytest.mark.parametrize(
    ("stated", "expected", "problems"),
    [
        (':price "19.99"@en', ":price 19.99", []),
        (':price "19,99"', ":price 19.99", ["value-repaired"]),
        (':price "1,299"', ':price "1,299"', ["bad-value"]),
        (':startDate "2024-01-05T19:30"', ':startDate "2024-01-05T19:30:00"^^xsd:dateTime', []),
        (':startDate "2024-01-05"^^:Date', ':startDate "2024-01-05"^^xsd:date', []),
        (':sku "0012"; :position "first"', ':sku "0012"; :position "first"', []),
        (':image "a.png"; :license "CC BY 4.0"', ':image <a.png>; :license "CC BY 4.0"', []),
        (':target "https://example.org/?q={q}"', ':target "https://example.org/?q={q}"', []),
        (':availability "https://schema.org/InStock"', ":availability :InStock", []),
        (
            'a :recipe; :Name "x"; :DATEPUBLISHED "2024"',
            'a :Recipe; :name "x"; :datePublished "2024"^^xsd:gYear',
            ["wrong-case"] * 3,
        ),
        ("<http://schema.orgname> <http://schema.orgPerson>", ":name :Person", ["schema-spelling"]),
        ("<http://schema.org/general#name> 1", "<http://schema.org/general#name> 1", []),
        ("<urn:p> <http://schema.org.example/a>", "<urn:p> <http://schema.org.example/a>", []),
    ],
)
def test_statements(stated, expected, problems):
    text = f"@prefix : <https://schema.org/> . <urn:a> {stated} ."
    document = read_text(text)
    assert (facts(document), codes(document)) == (trig(f"<urn:a> {expected} ."), problems)
    assert facts(read_text(text, strict=True)) == trig(f"<urn:a> {stated} .")
