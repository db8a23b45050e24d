"""Taking statements from pyoxigraph: in one call if the input is clean, else one by one."""

import io
import re
from collections.abc import Iterator
from typing import Any

import pyoxigraph
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat

from kb.model import lines
from kb.model.errors import LimitError
from kb.model.terms import XSD_STRING, Term, literal
from markup import iris
from markup.collector import Collector, shorten
from markup.limits import max_expansion

_MAX_ERRORS_IN_A_ROW = 20_000
_POSITION = re.compile(r"^Parser error (?:at|between) line [^:]*: ")


class _Output(io.BytesIO):
    """A long prefix that is used many times can make a small file into a huge one."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit

    def write(self, data: Any) -> int:
        if self.tell() > self._limit:
            raise LimitError(f"The file expands to more than {self._limit:,} characters, and was not read.")
        return super().write(data)


def take_whole(collector: Collector, data: bytes, format: RdfFormat) -> dict[bytes, bytes] | None:
    """N-Triples by graph, or None if the input has an error or uses RDF 1.2."""
    written = RdfFormat.N_QUADS if format.supports_datasets else RdfFormat.N_TRIPLES
    buffer = _Output(max_expansion(len(data)))
    try:
        pyoxigraph.serialize(pyoxigraph.parse(data, format, base_iri=collector.base), buffer, written)
    except (SyntaxError, ValueError, OSError, MemoryError):
        return None
    output = buffer.getvalue()
    if lines.contains(output, b" )>> ") or _has_direction(output):
        return None
    return lines.split_graphs(output) if format.supports_datasets else {b"": output}


def _has_direction(output: bytes) -> bool:
    return b"@" in output and re.search(rb'"@[a-z0-9-]+--(?:ltr|rtl) ', output) is not None


def keep_whole(collector: Collector, graphs: dict[bytes, bytes], syntax: str) -> None:
    document = collector.document
    named = ((name.decode() or None, triples) for name, triples in graphs.items())
    for name, triples in lines.relabel_graphs(named, collector.blank):
        if name:
            document.graphs[name] = triples
        else:
            document.ntriples += triples
    if any(graphs.values()) and syntax not in document.syntaxes:
        document.syntaxes.append(syntax)


class QuadReader:
    """Reads statement by statement, mending terms and going on after errors, in one scope of blank nodes."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._terms: dict[object, Term | None] = {}

    def read(self, data: bytes, format: RdfFormat, base: str, line: int | None = None) -> None:
        """`line` places the problems of input that is not the document's own text."""
        errors: list[SyntaxError] = []
        for quad in self.parse(data, format, base, errors):
            self.add(quad, line)
        self.report(errors, format, line)

    def parse(self, data: bytes, format: RdfFormat, base: str, errors: list[SyntaxError]) -> Iterator[Quad]:
        parser = pyoxigraph.parse(data, format, base_iri=base, lenient=not self._collector.strict)
        in_a_row = 0
        while in_a_row < _MAX_ERRORS_IN_A_ROW:
            try:
                for quad in parser:
                    in_a_row = 0
                    yield quad
                return
            except (SyntaxError, OSError, ValueError, MemoryError) as error:
                in_a_row += 1
                if len(errors) < _MAX_ERRORS_IN_A_ROW:
                    errors.append(error if isinstance(error, SyntaxError) else SyntaxError(str(error)))
        message = f"Reading stopped after {_MAX_ERRORS_IN_A_ROW:,} syntax errors in a row."
        self._collector.report("limit", "error", message)

    def report(self, errors: list[SyntaxError], format: RdfFormat, line: int | None) -> None:
        last = None
        for error in errors:
            # The first error on a line is the cause of the others.
            if error.lineno is None or error.lineno != last:
                message = f"Invalid {format.name}: {_POSITION.sub('', str(error.msg))[:200].rstrip('.')}."
                self._collector.report("syntax", "error", message, line or error.lineno)
            last = error.lineno

    def add(self, quad: Quad, line: int | None) -> None:
        property = quad.predicate
        if property not in self._terms and not iris.SCHEME.match(property.value):
            message = f"No context defines {shorten(property.value)}, so its values were not read."
            self._collector.report("undefined-term", "warning", message, near=property.value)
            return
        subject, predicate = self._node(quad.subject), self._node(property)
        node = quad.object
        value = self._literal(node, line) if type(node) is Literal else self._node(node)
        name = quad.graph_name
        named = type(name) is not pyoxigraph.DefaultGraph
        graph = self._node(name) if named else None
        if subject and predicate and value and (graph or not named):
            self._collector.add_to(graph, (subject, predicate, value))

    def _node(self, node: Any) -> Term | None:
        if type(node) not in (NamedNode, BlankNode):
            message = "Statements about RDF 1.2 triple terms are not kept."
            self._collector.report("unsupported", "warning", message, near="<<")
            return None
        if node not in self._terms:
            blank = type(node) is BlankNode
            self._terms[node] = self._collector.blank() if blank else self._collector.iri(node.value)
        return self._terms[node]

    def _literal(self, node: Literal, line: int | None) -> Term | None:
        if node.language is not None:
            return self._collector.text(node.value, node.language)
        datatype = node.datatype.value
        if datatype == XSD_STRING or iris.is_valid(datatype):
            return literal(node.value, datatype)
        mended = self._collector.iri(datatype, line)
        return literal(node.value, mended[1:-1]) if mended else None
