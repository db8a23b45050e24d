"""Proposing correspondences between two ontologies, from names and from structure (dissertation 3.5.2)."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from kb.model.errors import ShoetreeError
from kb.model.graphs import reachable
from kb.model.terms import Term
from kb.ontology.owl.structure import Axioms, Node, node
from kb.reasoning.dl.child_process import run_limited
from kb.reasoning.dl.classification import needs_reasoner
from kb.reasoning.dl.taxonomy import grouped
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.matching.coherence import incoherent
from kb.workbench.matching.names import NameMatcher, Relation
from kb.workbench.matching.sides import Side, overlap, words_of

MIN_SCORE = 0.5
# How sure each kind of evidence makes us at its strongest. They combine as independent chances do.
_NAME, _STRUCTURE, _DESCRIPTION = 0.85, 0.6, 0.4
_ANCHOR, _MISFIT = 0.7, 0.5
_SECONDS = 60.0
_MOST_NAMESAKES = 50
"""A word, or a neighbour, that more terms than this have suggests no pairs."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Correspondence:
    """`<` means that the first is a kind of the second."""

    first: Term
    second: Term
    relation: Relation = "="
    score: float = 1.0
    reason: str = "given by hand"

    @property
    def key(self) -> str:
        """The pair with whole IRIs, as `read_pair` reads it."""
        return f"{self.first}{self.relation}{self.second}"

    def in_words(self, first: LoadedOntology, second: LoadedOntology) -> str:
        return f"{first.name(self.first)} {self.relation} {second.name(self.second)}"

    def as_axiom(self, is_class: bool) -> Node:
        kinds = ("EquivalentClasses", "SubClassOf") if is_class else ("EquivalentProperties", "SubPropertyOf")
        ends = (self.second, self.first) if self.relation == ">" else (self.first, self.second)
        return node(kinds[self.relation != "="], *ends)


def propose(
    first: LoadedOntology, second: LoadedOntology, min_score: float = MIN_SCORE, time_limit: float = _SECONDS
) -> list[Correspondence]:
    """The likeliest first. A term gets one equivalent at most; failing that, one term that it is a kind of."""
    one, other = Side(first), Side(second)
    names = NameMatcher(one, other).compare(list(_namesakes(one, other)))
    alike = _one_to_one(
        [Correspondence(*pair, "=", score) for pair, (score, relation, _) in names.items() if relation == "="]
    )
    anchors = {item.first: item.second for item in alike if item.score >= _ANCHOR}
    for term, match in anchors.items():
        if len(one.neighbours[term]) * len(other.neighbours[match]) <= _MOST_NAMESAKES**2:
            for role, near in one.neighbours[term]:
                for other_role, far in other.neighbours[match]:
                    if role == other_role and one.shapes.get(near, 1) == other.shapes.get(far):
                        names.setdefault((near, far), (0.0, "=", ""))
    found = [_weigh(one, other, pair, evidence, anchors) for pair, evidence in names.items()]
    chosen = _one_to_one([item for item in found if item.score >= min(min_score, MIN_SCORE)])
    equals = [item for item in chosen if item.relation == "="]
    twins = {("<", item.first): item.second for item in equals} | {
        (">", item.second): item.first for item in equals
    }
    fresh = (item for item in chosen if not one.origins(item.first) & other.origins(item.second))
    wanted = [item for item in fresh if item.score >= min_score and not _follows(item, twins, one, other)]
    return _coherent(first, second, wanted, time_limit)


def _coherent(
    first: LoadedOntology, second: LoadedOntology, proposals: list[Correspondence], time_limit: float
) -> list[Correspondence]:
    both = Axioms()
    both.add(first.axioms.bare())
    both.add(second.axioms.bare())
    if not proposals or not needs_reasoner(both):
        return proposals
    links = [item.as_axiom(first.kind(item.first) == "class") for item in proposals]
    try:
        dropped = run_limited(incoherent, both, links, time_limit=time_limit)
    except ShoetreeError as error:
        _log.warning("%s The proposals were not checked for contradictions.", error)
        return proposals
    for item in (proposals[place] for place in dropped):
        _log.info("%s %s %s would make a class unsatisfiable.", item.first, item.relation, item.second)
    return [item for place, item in enumerate(proposals) if place not in dropped]


def _follows(item: Correspondence, twins: dict[tuple[str, Term], Term], one: Side, other: Side) -> bool:
    """Whether the narrower term is already under the equivalent of the broader one."""
    if item.relation == "=":
        return False
    side, narrow, broad = (
        (one, item.first, (">", item.second))
        if item.relation == "<"
        else (other, item.second, ("<", item.first))
    )
    return twins.get(broad) in reachable([narrow], side.parents)


def _namesakes(one: Side, other: Side) -> Iterator[tuple[Term, Term]]:
    index = grouped((key, term) for term in other.shapes for key in other.keys(term))
    for term, wanted in one.shapes.items():
        lists = (index.get(key, ()) for key in one.keys(term))
        candidates = {match for terms in lists if len(terms) <= _MOST_NAMESAKES for match in terms}
        candidates.update(
            match for words in one.names[term] for match in index.get("".join(words), ())[:1000]
        )
        yield from ((term, match) for match in sorted(candidates) if other.shapes[match] == wanted)


def _weigh(
    one: Side,
    other: Side,
    pair: tuple[Term, Term],
    name: tuple[float, Relation, str],
    anchors: dict[Term, Term],
) -> Correspondence:
    ours = {f"{role} {anchors.get(near, near)}" for role, near in one.neighbours[pair[0]]}
    theirs = {f"{role} {near}" for role, near in other.neighbours[pair[1]]}
    shared = len(ours & theirs)
    # One neighbour in common makes two terms siblings, and no more.
    # Many properties have the same two ends, so without a word in common it takes a third.
    enough = 2 if name[0] or one.shapes[pair[0]] == ("class",) else 3
    structure = overlap(ours, theirs) * min(shared / enough, 1) ** 2
    description = 0.0
    if name[0] or structure:
        texts = (side.loaded.description(term) for side, term in zip((one, other), pair, strict=True))
        description = overlap(*({word for word in words_of(text) if len(word) > 3} for text in texts))
    description = description if description >= 0.5 else 0.0
    doubt = (1 - _NAME * name[0]) * (1 - _STRUCTURE * structure) * (1 - _DESCRIPTION * description)
    reasons = (
        name[2],
        f"{shared} matching neighbour{'' if shared == 1 else 's'}" if shared else "",
        "similar descriptions" if description else "",
    )
    score = (1 - doubt) * (1 if _link_the_same(one, other, pair, anchors) else _MISFIT)
    return Correspondence(*pair, name[1], round(score, 2), ", ".join(filter(None, reasons)))


def _link_the_same(one: Side, other: Side, pair: tuple[Term, Term], anchors: dict[Term, Term]) -> bool:
    """Unless two properties are stated to link classes of which neither is, or is under, the other's equivalent."""
    for position in (0, 1):
        ours, theirs = one.arguments.get((pair[0], position)), other.arguments.get((pair[1], position))
        if ours and theirs:
            is_under = not theirs.isdisjoint(anchors.get(term, term) for term in one.above(ours))
            if not is_under and other.above(theirs).isdisjoint(anchors.get(term, term) for term in ours):
                return False
    return True


def _one_to_one(candidates: list[Correspondence]) -> list[Correspondence]:
    chosen = []
    taken: set[tuple[str, Term]] = set()
    for item in sorted(candidates, key=lambda item: (-item.score, item.first, item.second)):
        ends = {"<": {("first", item.first)}, ">": {("second", item.second)}}
        needed = ends.get(item.relation) or ends["<"] | ends[">"]
        if not needed & taken:
            taken |= needed
            chosen.append(item)
    return chosen
