"""Bringing an index up to a view. Only the things that a change touched, and their owners, are made again."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import orjson
import pyarrow as pa
import pyarrow.compute as pc

from kb.model.digests import digest
from kb.model.terms import Term, term_id
from kb.perspectives.listing import list_perspectives
from kb.perspectives.naming import Use
from kb.perspectives.perspective import Perspective
from kb.reasoning.sql import KEY, SAME_AS_ID, TYPE_ID, among, column, scalar
from kb.record.record import Record
from kb.search.index.documents import UNSTATED
from kb.search.index.maker import DocumentMaker
from kb.search.state import State, Subject
from kb.text.conditions import EVERYTHING, Tagged, WithId, all_of, any_of
from kb.text.index import Engine, Order, Reader, SearchDocument
from kb.things.gathering.pages import affected_pages
from kb.things.gathering.tables import TermTables, meanings
from kb.things.terms import TermReader
from kb.things.vocabulary import Vocabulary
from kb.views.feed import Changes
from kb.views.view import View

_ALWAYS_BY_CHANGES = 5_000
_REPORTED_EVERY = 2_000


class _Basis(NamedTuple):
    perspective: Perspective
    uses: dict[Use, int]
    classes: set[Term]
    properties: set[Term]


class _Terms(NamedTuple):
    """What is worked out from a perspective and the terms in use. Few changes alter it."""

    basis: _Basis
    tables: TermTables
    constants: dict[Term, str]
    prefixes: dict[str, str]


class Indexer:
    def __init__(
        self, subject: Subject, engine: Engine, record: Record, report: Callable[[str], None]
    ) -> None:
        self._subject, self._engine, self._record, self._report = subject, engine, record, report
        self._known: _Terms | None = None

    def update(self, view: View, stamp: str) -> None:
        """The caller must be the index's only writer."""
        reader = self._engine.reader()
        old = State.loads(reader.state()) if reader and self._engine.is_whole() else None
        changes = view.changes_since(old.mark) if old else None
        if reader and old and changes is None and reader.stamp == stamp:
            # Another machine's views made the index, at this very point of the record.
            old.mark = view.mark
            self._engine.write((), (), stamp, old.dumps())
            return
        terms = self._terms(view, old, changes)
        if reader and old and old.mark == view.mark and reader.stamp == stamp:
            return
        state = self._state(view, terms)
        maker = DocumentMaker(view, self._record, terms.tables, terms.constants, self._subject.class_term)
        touched = None
        if reader and old and changes is not None and _means_the_same(old, state, terms.tables.vocabulary):
            touched = self._touched(reader, view, changes, terms.tables)
        if touched is None:
            logging.getLogger(__name__).info("Indexing all of %s", self._subject.perspective)
            with view.generation.database.indexing():
                self._engine.write(self._reported(maker.everything(), maker), None, stamp, state.dumps())
            return
        pages, nodes = touched
        documents = maker.touched(pages, nodes) if nodes else iter(())
        self._engine.write(self._reported(documents, maker), nodes, stamp, state.dumps())

    def _reported(
        self, documents: Iterable[SearchDocument], maker: DocumentMaker
    ) -> Iterator[SearchDocument]:
        for count, document in enumerate(documents, 1):
            if count % _REPORTED_EVERY == 0:
                self._report(f"Indexing: {count:,} things, {min(maker.share_done, 0.99):.0%}")
            yield document

    def _terms(self, view: View, old: State | None, changes: Changes | None) -> _Terms:
        """While terms only come into use, a change says which. Once one may have gone, all are listed again."""
        uses, known = view.generation.uses, self._known
        if old and changes is not None and known and known.basis.uses.keys() <= uses.keys():
            classes, properties = set(old.classes), set(old.properties)
            facts = changes.facts
            keys = pc.unique(
                pc.if_else(pc.equal(facts["p"], TYPE_ID), pc.negate(facts["o"]), facts["p"])
            ).to_pylist()
            keys = set(keys) - {-term_id(term) for term in classes} - set(map(term_id, properties))
        else:
            classes, properties = set(), set()
            with view.cursor() as cursor:
                keys = column(cursor, f"SELECT DISTINCT {KEY} FROM merged")
        terms = view.terms_of(map(abs, keys)) if keys else {}
        for key in keys:
            if abs(key) in terms:
                (classes if key < 0 else properties).add(terms[abs(key)])
        basis = _Basis(view.perspective, uses, classes, properties)
        if not self._known or self._known.basis != basis:
            reader = TermReader(view)
            vocabulary = reader.vocabulary(classes, properties)
            self._known = _Terms(
                basis._replace(classes=set(vocabulary.classes), properties=set(vocabulary.properties)),
                TermTables(vocabulary),
                reader.constants(),
                {name: namespace for name, namespace in view.prefixes.items() if name},
            )
        return self._known

    def _state(self, view: View, terms: _Terms) -> State:
        with view.cursor() as cursor:
            documents = scalar(cursor, "SELECT count(*) FROM sources")
        listed = [(item["name"], item["kind"]) for item in list_perspectives({}, view.catalogue)]
        rules = digest((view.perspective.choice, terms.constants))
        named = view.catalogue.names.get(view.perspective.name)
        vocabulary = terms.tables.vocabulary
        return State(
            named.name if named else view.perspective.name,
            view.mark,
            rules,
            vocabulary.classes,
            vocabulary.properties,
            vocabulary.names,
            terms.constants,
            terms.prefixes,
            documents,
            listed,
        )

    def _touched(
        self, reader: Reader, view: View, changes: Changes, tables: TermTables
    ) -> tuple[set[int], set[int]] | None:
        """The pages to read again, and the nodes whose documents may differ; None if most may."""
        s, p, o = (changes.facts[name] for name in "spo")
        subjects, pages = set(s.to_pylist()), set(changes.sources.to_pylist())
        naming = pc.is_in(p, pc.cast([*tables.names, SAME_AS_ID], "int64"))
        backwards = pc.is_in(p, pa.array([*tables.backwards, SAME_AS_ID], pa.int64()))
        nodes = {*subjects, *pages, *o.filter(backwards).to_pylist(), *changes.described.to_pylist()}
        renamed = set(s.filter(pc.equal(p, SAME_AS_ID)).to_pylist())
        with view.cursor() as cursor:
            renamed.update(column(cursor, f"SELECT id FROM same WHERE {among('id', subjects)}"))
            affected = pages | affected_pages(cursor, pages, renamed)
        stale = any_of(
            WithId("members", tuple(nodes)),
            # A link changes nothing in its target, unless links are all that is known of that.
            all_of(WithId("members", tuple(changes.linked.to_pylist())), Tagged((UNSTATED,))),
            WithId("reads", tuple(subjects | affected)),
            WithId("links", tuple({*s.filter(naming).to_pylist(), *pages})),
        )
        # Looking up thousands of ids is the cost, so do it once if that can be.
        documents = reader.search(stale, Order("standing"), 0, _ALWAYS_BY_CHANGES)
        if len(documents) == _ALWAYS_BY_CHANGES:
            count, total = reader.counts([stale, EVERYTHING])
            if count > max(_ALWAYS_BY_CHANGES, total // 2):
                return None
            documents = reader.search(stale, Order("standing"), 0, count)
        for found in documents:
            nodes.update(orjson.loads(found.card)["members"])
        return affected, nodes


def _means_the_same(old: State, new: State, vocabulary: Vocabulary) -> bool:
    """Whether documents that no change of facts touched would be made as before."""
    if old.rules != new.rules:
        return False
    if (old.classes, old.properties) == (new.classes, new.properties):
        return True
    before, now = meanings(Vocabulary(old.classes, old.properties, {}, lambda *_: [])), meanings(vocabulary)
    return all(now.get(term, meaning) == meaning for term, meaning in before.items())
