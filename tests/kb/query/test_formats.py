import csv
import io

import pyoxigraph as ox
import pytest

from kb.model.errors import UsageError
from kb.model.terms import literal
from kb.query.formats import GRAPH_FORMATS, TABLE_FORMATS, write_result
from kb.query.results import Result
from tests.support.sparql import canonical, from_oxigraph, table, triples_of, turtle

TERMS = [
    "<http://example.org/?a=1&b=é>",
    "_:b1",
    literal('<b> & "c"\t\r\n\\ ]]> 😀'),
    literal("chat", language="fr"),
    literal("01", "http://www.w3.org/2001/XMLSchema#integer"),
    literal(""),
    None,
]


def read(content, format):
    syntax = ox.QueryResultsFormat.from_media_type(TABLE_FORMATS[format])
    return from_oxigraph(ox.parse_query_results(content, syntax))


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
@pytest.mark.parametrize(
    "result",
    [
        table(["a", "é"], list(zip(TERMS, reversed(TERMS), strict=True))),
        table(["a"], []),
        Result("ask", boolean=True),
        Result("ask", boolean=False),
    ],
)
def test_another_reader_gets_the_same_answer(format, result):
    assert canonical(read(write_result(result, format), format), True) == canonical(result, True)


def test_xml_replaces_what_it_cannot_hold():
    assert read(write_result(table(["a"], [[literal("a\0b")]]), "xml"), "xml").columns == [['"a\ufffdb"']]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        *((text, "'" + text) for text in ["=1+1", "+A1", "-1+A1", "@SUM(A1)", "\t=1", "\r=1", "  =1"]),
        *((text, text) for text in ["-5", "+1.5e-3", "a=b", 'a,"b"\nc', "a;=1", ""]),
    ],
)
def test_a_csv_cell_is_never_a_formula(text, cell):
    written = write_result(table(["a"], [[literal(text)]]), "csv").decode()
    assert list(csv.reader(io.StringIO(written, newline=""))) == [["a"], [cell]]


@pytest.mark.parametrize("format", GRAPH_FORMATS)
def test_a_graph_is_read_back(format):
    triples = turtle(':a a <https://schema.org/Thing> ; :p [ :q "<é>\\n"@fr, 01 ] . _:1x :p _:1x .')
    triples.append(("_:0", triples[-1][1], "_:0"))
    result = Result("graph", triples=triples)
    quads = ox.parse(write_result(result, format), ox.RdfFormat.from_media_type(GRAPH_FORMATS[format]))
    assert canonical(Result("graph", triples=triples_of(quads))) == canonical(result)


def test_rdfxml_refuses_a_property_that_it_cannot_name():
    with pytest.raises(UsageError, match=r"example\.org/12>"):
        write_result(Result("graph", triples=turtle(":a :12 :b .")), "rdfxml")


def test_a_graph_is_a_table_too_but_a_table_is_no_graph():
    graph = Result("graph", triples=[("<a:s>", "<a:p>", '"o"')])
    assert write_result(graph, "csv") == b"subject,predicate,object\r\na:s,a:p,o\r\n"
    with pytest.raises(UsageError, match="Choose one of: json, xml, csv, tsv"):
        write_result(table(["a"], []), "turtle")
