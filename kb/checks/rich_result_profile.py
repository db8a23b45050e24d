"""The rich-result shapes in `profiles/`, and what each of them looks at."""

import threading
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rdflib import SH, Literal, Namespace, URIRef
from rdflib.term import Node

from kb.checks import derived_properties
from kb.checks.shacl import Shapes
from kb.model.namespaces import SCHEMA
from kb.model.terms import literal

RR = Namespace("urn:shoetree:rich-results:")


class Feature(NamedTuple):
    """A rich result's node shape. The head of `rich-results.ttl` explains the last five fields."""

    name: str
    shape: str
    classes: frozenset[str]
    properties: frozenset[str]
    """All of schema.org's that its shapes look at."""
    derived: frozenset[str]
    """Those of `derived_properties` that they look at."""
    lengths: frozenset[int]
    """The lengths from which its shapes judge a text differently."""
    only_with: frozenset[str]
    not_with: frozenset[str]
    unless: frozenset[str]
    extras: frozenset[str]
    is_part: bool


class Profile:
    def __init__(self) -> None:
        files = sorted(Path(__file__).with_name("profiles").glob("rich-results*.ttl"))
        self.shapes = Shapes(b"".join(path.read_bytes() for path in files), "turtle", "rich-results")
        graph = self.shapes.graph
        self.lock = threading.Lock()
        self.features = list(map(self._feature, sorted(set(graph.subjects(SH.targetClass)), key=str)))
        self.classes = _names(graph.objects(None, SH["class"]))
        self.constants = {
            f"<{value}>" if isinstance(value, URIRef) else literal(str(value))
            for value in graph.objects(None, SH.hasValue)
        }

    def _feature(self, shape: Node) -> Feature:
        graph, reached = self.shapes.graph, [shape]
        for node in reached:
            reached += {each for each in graph.objects(node) if each not in reached}
        least = {int(str(length)) for node in reached for length in graph.objects(node, SH.minLength)}
        most = {int(str(length)) for node in reached for length in graph.objects(node, SH.maxLength)}
        return Feature(
            str(graph.value(shape, RR.feature)),
            str(shape),
            _names(graph.objects(shape, SH.targetClass)),
            frozenset(name for name in _names(reached) if name[0].islower()),
            frozenset(name for name in derived_properties.NAMES if RR[name] in reached),
            frozenset((*least, *(length + 1 for length in most))),
            _names(graph.objects(shape, RR.onlyWith)),
            _names(graph.objects(shape, RR.notWith)),
            _names(graph.objects(shape, RR.unless)),
            _names(graph.objects(shape, RR.extra)),
            (shape, RR.part, Literal(True)) in graph,
        )


def _names(nodes: Iterable[Node]) -> frozenset[str]:
    return frozenset(
        node[len(SCHEMA.iri) :] for node in nodes if isinstance(node, URIRef) and node.startswith(SCHEMA.iri)
    )


profile = cache(Profile)
