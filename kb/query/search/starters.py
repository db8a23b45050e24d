"""Searches to start from, made from what a view holds."""

from weakref import WeakKeyDictionary

from kb.query.search import facets, roles
from kb.query.search.arrays import largest
from kb.query.search.query import Query
from kb.query.search.selection import Selection
from kb.query.search.snapshots import Snapshot
from kb.query.search.vocabulary import role_name

_COUNT, _CLASSES = 3, 12
_MADE: WeakKeyDictionary[Snapshot, list[str]] = WeakKeyDictionary()


def starters(snapshot: Snapshot) -> list[str]:
    """Phrases of a class, a property and a value, for large classes that have little in common."""
    if snapshot not in _MADE:
        vocabulary, unused = snapshot.vocabulary, snapshot.things.results.copy()
        terms = list(vocabulary.shown_classes.values())
        broad = {item for term in terms for item in vocabulary.ancestors(term)}
        counts = snapshot.class_tally.counts(unused) * [1 if term in broad else 3 for term in terms]
        found: list[str] = []
        for term in (terms[place] for place in largest(counts, _CLASSES).tolist()):
            selection = Selection(snapshot, Query(type=vocabulary.name(term)))
            fresh = len(found) < _COUNT and selection.total and unused[selection.nodes].all()
            if fresh and role_name(term) not in roles.PAGE_CLASSES and (clause := _clause(selection)):
                found.append(f"{vocabulary.label(term)} {clause}")
                unused[selection.nodes] = False
        _MADE[snapshot] = found
    return _MADE[snapshot]


def _clause(selection: Selection) -> str:
    vocabulary = selection.snapshot.vocabulary
    for facet in facets.property_facets(selection, facets.common_columns(selection)):
        words = vocabulary.label(vocabulary.path(facet.path)[-1].terms[0])
        if facet.kind == "number":
            return f"{words} at most {facet.ranges[1].max}"
        if facet.choices and facet.choices[0].count > 1 and 3 < len(facet.choices[0].label) < 32:
            return f"{words} {facet.choices[0].label}"
    return ""
