"""A large N-Triples file, read a piece at a time and on several cores, with the result of reading it whole."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple, NoReturn

from pyoxigraph import RdfFormat

from kb.model import lines
from kb.model.document import Document
from kb.model.terms import Term, namespace_of
from kb.model.threads import in_thread
from markup.collector import Collector
from markup.finishing import finish_lines
from markup.language import stated_language
from markup.placing import place_problems
from markup.rdf.canonical import is_canonical, using_only
from markup.rdf.quads import take_whole
from markup.repairs.statements import StatementRepairer
from markup.sniffing import MEDIA_TYPES

_MOST_TERMS = 300


class NeedsWholeFileError(Exception):
    """The file has errors or other syntax, or calls for a repair that looks beyond one piece."""


def read_pieces(document: Document, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The facts of each piece, which must end with a line. The rest of `document` is filled in on the way."""
    collector = Collector(document, 0, None, False, None)
    repairer = StatementRepairer(collector, _give_up)
    earlier_lines = 0
    labels: dict[bytes, bytes] = {}
    document.media_type, document.encoding = MEDIA_TYPES["ntriples"], "utf-8"
    for piece, canonical, namespaces in _checked(pieces):
        collector.source, facts = piece, piece if canonical else _parsed(collector, piece)
        if facts and not document.syntaxes:
            document.syntaxes.append("ntriples")
            document.language = stated_language((), facts)
        facts = finish_lines(collector, repairer, lines.relabel(facts, labels, collector.blank), namespaces)
        if any(problem.code == "old-namespace" for problem in document.problems):
            _give_up()
        place_problems(document, earlier_lines)
        earlier_lines += lines.count_lines(piece)
        yield facts
    document.links = list(collector.links)


def _give_up() -> NoReturn:
    raise NeedsWholeFileError


def _parsed(collector: Collector, piece: bytes) -> bytes:
    graphs = None if lines.contains(piece, b"<<(") else take_whole(collector, piece, RdfFormat.N_TRIPLES)
    return _give_up() if graphs is None else graphs[b""]


class _Checked(NamedTuple):
    piece: bytes
    is_canonical: bool
    namespaces: list[str] | None
    """Those of earlier pieces, if it has no class or property that they lack."""


def _check(ending: str, namespaces: list[str], piece: bytes) -> _Checked:
    if namespaces and is_canonical(piece, ending):
        return _Checked(piece, True, namespaces)
    return _Checked(piece, is_canonical(piece), None)


def _checked(pieces: Iterable[bytes]) -> Iterator[_Checked]:
    """Most files use a few terms throughout. A pattern that names them spares a second look at each line."""
    threads = min(os.cpu_count() or 1, 4)
    waiting: deque[Future[_Checked]] = deque()
    classes: set[Term] = set()
    properties: set[Term] = set()
    check = partial(_check, "", [])
    for piece in pieces:
        waiting.append(in_thread(check, piece))
        if len(waiting) <= threads:
            continue
        yield (found := waiting.popleft().result())
        if found.is_canonical and not found.namespaces and len(classes | properties) <= _MOST_TERMS:
            for known, used in zip((classes, properties), lines.terms_in_use(found.piece), strict=True):
                known |= used
            if len(classes | properties) <= _MOST_TERMS:
                namespaces = sorted(set(map(namespace_of, classes | properties)))
                check = partial(_check, using_only(classes, properties), namespaces)
    yield from (future.result() for future in waiting)
