"""Random queries over a small dataset, and another engine to answer them too.

They keep clear of where Oxigraph departs from SPARQL 1.1: the truth of a tagged string, the order of truths
and of a term with itself, and errors inside COUNT.
"""

import random

import pyoxigraph as ox

from kb.model.document import join_ntriples
from tests.support.sparql import EXAMPLE

SOURCES = {
    EXAMPLE + "one": ':a :p :b, :c ; :q 1, "x" . :b :p :c ; :q 2.5 ; :r "y"@en . :c :p :a ; :r :d .',
    EXAMPLE + "two": ':a :p :b . :d :p :d ; :q -3, true ; :r "Xy" . :b :r :one, "u"^^:type .'
    ' :c :q "4"^^xsd:double .',
}
VARIABLES = ["?a", "?b", "?c", "?A"]
CONSTANTS = ["0", "1", "2.5", "-3", '"4"^^xsd:double', '"x"', '""', '"y"@en', "true", ":a", ":d"]
UNARY = ["-", "STR", "LANG", "isIRI", "isLiteral", "isNumeric", "STRLEN", "UCASE", "ABS", "xsd:integer"]
BINARY = ["CONTAINS", "STRSTARTS", "CONCAT", "COALESCE", "sameTerm", "STRAFTER", "REGEX"]


def oracle(sources):
    store = ox.Store()
    for url, triples in sources.items():
        for graph in (ox.NamedNode(url), ox.DefaultGraph()):
            store.load(join_ntriples(triples), ox.RdfFormat.N_TRIPLES, to_graph=graph)
    return store


class Queries:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = iter(f"?n{number}" for number in range(100))

    def one(self, *choices):
        chosen = self.random.choice(choices)
        return chosen() if callable(chosen) else chosen

    def variable(self):
        return self.one(*VARIABLES)

    def query(self):
        return self.one(
            lambda: f"SELECT * {self.pattern(3)}",
            lambda: f"SELECT * {self.pattern(2)}",
            lambda: f"SELECT ?a ?b ({self.expression(3)} AS ?x) {{ ?c ?p ?a . ?c ?q ?b }}",
            lambda: f"SELECT ?a ({self.aggregate()} AS ?x) {self.pattern(1)} GROUP BY ?a",
        )

    def aggregate(self):
        argument = f"{self.one('', 'DISTINCT ')}COALESCE({self.expression(1)}, 7)"
        return f"{self.one('COUNT', 'SUM')}({argument})"

    def path(self, depth):
        if depth == 0:
            return self.one(":p", ":p", ":q", ":r", "^:p", "!:p", "!(:q|^:p)")
        return self.one(
            lambda: f"({self.path(depth - 1)}){self.one('*', '+', '?')}",
            lambda: f"({self.path(depth - 1)}/{self.path(depth - 1)})+",
            lambda: f"({self.path(depth - 1)}|{self.path(depth - 1)})+",
        )

    def triple(self):
        verb = self.one(":p", ":p", ":p", ":q", ":r", "?p", lambda: self.path(self.one(1, 2)))
        return f"{self.one(*VARIABLES, *VARIABLES, ':a')} {verb} {self.one(*VARIABLES, *VARIABLES, ':c')} ."

    def pattern(self, depth):
        if depth == 0:
            return f"{{ {self.triple()} }}"

        def inner():
            return self.pattern(self.random.randrange(depth))

        def cell():
            return self.one("UNDEF", ":a", ":b", "1")

        body = self.one(
            lambda: f"{inner()} {inner()}",
            lambda: f"{inner()} UNION {inner()}",
            lambda: f"{inner()} OPTIONAL {inner()}",
            lambda: f"{inner()} OPTIONAL {{ {self.triple()} FILTER({self.test(1)}) }}",
            lambda: f"{inner()} MINUS {inner()}",
            lambda: f"{inner()} FILTER({self.test(2)})",
            lambda: f"{inner()} BIND({self.expression(2)} AS {next(self.names)})",
            lambda: f"{inner()} VALUES (?a ?b) {{ ({cell()} {cell()}) ({cell()} {cell()}) }}",
            lambda: f"GRAPH {self.one('?g', '?g', '?b', ':one')} {self.pattern(0)} {inner()}",
            lambda: f"SELECT {self.one('', 'DISTINCT')} ?a ?b {inner()}",
        )
        return f"{{ {body} }}"

    def expression(self, depth):
        if depth == 0:
            return self.one("?a", "?b", "?a", "?b", self.variable, lambda: self.one(*CONSTANTS))

        def inner():
            return self.expression(self.random.randrange(depth))

        return self.one(
            lambda: f"({inner()} {self.one('+', '-', '*')} {inner()})",
            lambda: f"({self.one(*UNARY)}({inner()}))",
            lambda: f"{self.one(*BINARY)}({inner()}, {inner()})",
            lambda: f"IF({self.test(depth - 1)}, {inner()}, {inner()})",
            lambda: self.test(depth),
        )

    def test(self, depth):
        if depth == 0:
            return f"{self.one('BOUND', 'isIRI', 'isNumeric')}({self.variable()})"

        def inner():
            return self.expression(self.random.randrange(depth))

        return self.one(
            lambda: f"({inner()} {self.one('=', '!=')} {inner()})",
            lambda: f"({inner()} {self.one('<', '>')} {self.one('2', '1.5', '0.5e0', repr('w'))})",
            lambda: f"({self.test(depth - 1)} {self.one('&&', '||')} !({self.test(depth - 1)}))",
            lambda: f"({inner()} IN ({inner()}, {self.one(*CONSTANTS)}))",
            lambda: f"{self.one('', 'NOT ')}EXISTS {{ {self.triple()} {self.one('', 'FILTER(?a != ?b)')} }}",
        )
