"""Questions to start from, made from what an index holds."""

import math
from collections import Counter
from collections.abc import Iterator

from kb.model.terms import Term
from kb.model.text import counted
from kb.search.query import Query
from kb.search.questions.english import PREPOSITIONS
from kb.search.questions.lexicon import plural
from kb.search.questions.readings import read
from kb.search.results import facets
from kb.search.results.selection import Selection
from kb.search.searcher import Searcher
from kb.text.conditions import EVERYTHING
from kb.things import roles
from kb.things.kinds import KINDS
from kb.things.vocabulary import role_name

_COUNT, _CLASSES = 4, 8


def starters(searcher: Searcher) -> list[str]:
    return searcher.remember("starters", lambda: _starters(searcher))


def _starters(searcher: Searcher) -> list[str]:
    """For familiar kinds, and then for large classes that have little in common. Each is tried first."""
    vocabulary, found = searcher.vocabulary, list[str]()
    counts = searcher.tally(EVERYTHING, "classes", 5000).counts
    sizes = {term: counts[key] for key, term in vocabulary.shown_classes.items() if counts.get(key, 0) > 1}
    above = Counter(item for term in sizes for item in vocabulary.ancestors(term) if item != term)

    def rank(term: Term) -> tuple[int, float]:
        name = "" if term.startswith("<urn:shoe:") else role_name(term)
        familiar = [kind.name.lower() for kind in KINDS[:6]]
        # The classes at the top of a hierarchy, such as Agent, are words that nobody would type.
        return familiar.index(name) if name in familiar else len(familiar), -sizes[term] / (
            1 + above[term]
        ) ** 0.8

    taken: list[Term] = []
    for term in sorted(sizes, key=rank)[:_CLASSES]:
        related = any(
            other in vocabulary.ancestors(term) or term in vocabulary.ancestors(other) for other in taken
        )
        if len(found) == _COUNT or related or not roles.PAGE_CLASSES.isdisjoint(vocabulary.roles_of(term)):
            continue
        for clause in _clauses(Selection(searcher, Query(type=vocabulary.name(term)))):
            text = f"{plural(vocabulary.label(term))} {clause}"
            meant = read(searcher, Query(text))[0]
            if (
                meant.total
                and meant.classes == (term,)
                and meant.query.filters
                and not (meant.query.words or meant.notes)
            ):
                found.append(text)
                taken.append(term)
                break
    return found


def _clauses(selection: Selection) -> Iterator[str]:
    """Those that read like speech first."""
    vocabulary, plain = selection.searcher.vocabulary, []
    for facet in facets.property_facets(selection, facets.common_paths(selection)):
        path = vocabulary.paths(facet.path)[0]
        first, last, words = (
            role_name(path[0].terms[0]),
            role_name(path[-1].terms[0]),
            vocabulary.label(path[-1].terms[0]),
        )
        if facet.ranges:
            middle = facet.ranges[len(facet.ranges) > 2]
            if not middle.max:
                continue
            if last == "total_minutes":
                hours = float(middle.max) / 60
                yield (
                    f"under {counted(int(hours), 'hour')}"
                    if hours.is_integer()
                    else f"under {middle.max} minutes"
                )
            elif last == "price":
                step = 10 ** len(str(int(abs(float(middle.max))))[1:])
                yield f"under {math.ceil(float(middle.max) / step) * step} {facet.unit}".strip()
            elif last in ("start", "published"):
                year = max(facet.ranges, key=lambda item: item.count).max[:4]
                yield f"{'in' if last == 'start' else 'from'} {year}"
            elif facet.kind == "number":
                plain.append(f"with {words} under {middle.max}")
        elif facet.choices[0].count > 1 and 3 < len(label := facet.choices[0].label) < 32:
            preposition = next((word for word in ("in", "by") if first in PREPOSITIONS[word]), "")
            preposition = "in" if first == "city" else preposition
            if preposition:
                yield f"{preposition} {label}"
            if clause := _as_clause(words, label):
                plain.append(clause)
    yield from plain


def _as_clause(name: str, value: str) -> str:
    """A property and its value as words that can follow a plural; empty if the name is a verb such as `knows`."""
    first, last = name.split()[0], name.split()[-1]
    if first in ("has", "is") or (first.endswith("s") and not first.endswith(("ss", "us"))):
        return ""
    if last not in (*PREPOSITIONS, "to"):
        return f"with {name} {value}"
    # `Made of oak` can follow a plural, and `member of a club` cannot.
    return f"{name} {value}" if first.endswith("ed") or first in ("made", "written", "held") else ""
