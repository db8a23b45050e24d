"""Answers as bytes: the SPARQL 1.1 Query Results formats (JSON, XML, CSV, TSV), and RDF for graphs."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import orjson

from kb.model.errors import ShoetreeError, UsageError
from kb.model.terms import XSD_STRING, Term, is_blank, is_iri, split_literal
from kb.model.text import xml_characters
from kb.model.values import display_text
from kb.query.results import Result

TABLE_FORMATS = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
}
GRAPH_FORMATS = {
    "turtle": "text/turtle",
    "ntriples": "application/n-triples",
    "rdfxml": "application/rdf+xml",
    "jsonld": "application/ld+json",
}

_BLOCK = 1 << 18
WRITTEN_WHOLE = ("rdfxml", "jsonld")
"""The formats that are built in memory, where they take several times their size."""

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_XML_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})


def formats_for(result: Result) -> dict[str, str]:
    """The formats that suit a result, the usual one first, with their media types."""
    return GRAPH_FORMATS if result.form == "graph" else TABLE_FORMATS


def write_result(result: Result, format: str) -> bytes:
    return b"".join(result_blocks(result, format))


def result_blocks(result: Result, format: str) -> Iterator[bytes]:
    """The answer in pieces. Any error is raised before the first.

    A graph can be written in a table format too, as the columns subject, predicate and object.
    """
    if format in GRAPH_FORMATS and result.form == "graph":
        lines = (f"{s} {p} {o} .\n" for s, p, o in sorted(result.triples))
        if format == "ntriples":
            return _blocks(lines)
        if format == "turtle":  # Turtle may declare its prefixes again, so each piece stands alone.
            return (_write_graph(block, format) for block in _blocks(lines, 16 * _BLOCK))
        return iter([_write_graph("".join(lines).encode(), format)])
    if format not in TABLE_FORMATS:
        choices = ", ".join(formats_for(result))
        raise UsageError(f"This answer cannot be written as {format!r}. Choose one of: {choices}.")
    writers = {"json": _write_json, "xml": _write_xml, "csv": _write_csv, "tsv": _write_tsv}
    return _blocks(writers[format](as_table(result)))


def _blocks(pieces: Iterable[str], least: int = _BLOCK) -> Iterator[bytes]:
    block, size = [], 0
    for piece in pieces:
        block.append(piece)
        if (size := size + len(piece)) >= least:
            yield "".join(block).encode()
            block, size = [], 0
    yield "".join(block).encode()


def as_table(result: Result) -> Result:
    """A graph as a table of three columns; any other result as it is."""
    if result.form != "graph":
        return result
    columns: list[list[Term | None]] = [[triple[place] for triple in result.triples] for place in range(3)]
    return Result("select", ["subject", "predicate", "object"], columns, notes=result.notes)


def csv_cell(text: str) -> str:
    """Text as one CSV cell. What a spreadsheet would run as a formula gets an apostrophe before it."""
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(result: Result, write: Callable[[Term], str]) -> Iterator[list[str]]:
    """Each row's terms as written, and "" where one is unbound."""
    written = lru_cache(maxsize=1 << 16)(write)
    return (
        ["" if term is None else written(term) if len(term) < 500 else write(term) for term in row]
        for row in result.rows()
    )


def _json_term(term: Term) -> dict[str, str]:
    if is_iri(term):
        return {"type": "uri", "value": term[1:-1]}
    if is_blank(term):
        return {"type": "bnode", "value": term[2:]}
    text, datatype, language = split_literal(term)
    if language:
        return {"type": "literal", "value": text, "xml:lang": language}
    return {"type": "literal", "value": text} | ({} if datatype == XSD_STRING else {"datatype": datatype})


def _json(value: object) -> str:
    return orjson.dumps(value).decode()


def _write_json(result: Result) -> Iterator[str]:
    if result.form == "ask":
        yield _json({"head": {}, "boolean": result.boolean}) + "\n"
        return
    yield f'{{"head":{_json({"vars": result.variables})},"results":{{"bindings":['
    keys, start = [_json(name) + ":" for name in result.variables], "{"
    for row in _cells(result, lambda term: _json(_json_term(term))):
        yield start + ",".join([key + cell for key, cell in zip(keys, row, strict=True) if cell]) + "}"
        start = ",{"
    yield "]}}\n"


def _xml_text(text: str) -> str:
    return xml_characters(text).translate(_XML_ESCAPES)


def _xml_term(term: Term) -> str:
    parts = _json_term(term)
    tag, text = parts.pop("type"), parts.pop("value")
    attributes = "".join(f' {name}="{_xml_text(value)}"' for name, value in parts.items())
    return f"<{tag}{attributes}>{_xml_text(text)}</{tag}>"


def _write_xml(result: Result) -> Iterator[str]:
    names = [_xml_text(name) for name in result.variables]
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
    yield "<head>" + "".join(f'<variable name="{name}"/>' for name in names) + "</head>\n"
    if result.form == "ask":
        yield f"<boolean>{str(result.boolean).lower()}</boolean>\n"
    else:
        yield "<results>\n"
        for row in _cells(result, _xml_term):
            cells = zip(names, row, strict=True)
            bindings = "".join([f'<binding name="{name}">{cell}</binding>' for name, cell in cells if cell])
            yield f"<result>{bindings}</result>\n"
        yield "</results>\n"
    yield "</sparql>\n"


def _write_csv(result: Result) -> Iterator[str]:
    if result.form == "ask":
        yield "true\r\n" if result.boolean else "false\r\n"
        return
    yield ",".join(result.variables) + "\r\n"
    # Readers take an empty line for no row at all.
    empty = '""' if result.variables else ""
    for row in _cells(result, lambda term: csv_cell(display_text(term))):
        yield (",".join(row) or empty) + "\r\n"


def _write_tsv(result: Result) -> Iterator[str]:
    if result.form == "ask":
        yield "true\n" if result.boolean else "false\n"
        return
    yield "\t".join("?" + name for name in result.variables) + "\n"
    for row in result.rows():
        yield "\t".join([term or "" for term in row]) + "\n"


def _write_graph(lines: bytes, format: str) -> bytes:
    from kb.model.serialize import write

    try:
        return write([(None, lines)], format, expanded=True)
    except ShoetreeError as error:
        raise UsageError(str(error)) from error
