"""Finding the correspondences that would leave a class of either ontology unsatisfiable."""

import time

from kb.ontology.owl.functional import FunctionalWriter
from kb.ontology.owl.structure import ASSERTIONS, Axioms, Node
from kb.reasoning.dl.reasoner import hierarchy


def incoherent(both: Axioms, links: list[Node], deadline: float) -> list[int]:
    """The places of those `links` that clash with the ontologies and the links before them that were kept.

    Links are tried in halves, so few clashes take few tests. Call it through `run_limited`.
    """
    writer = FunctionalWriter(both)
    kept = writer.lines(axiom for axiom in both.logical if axiom.kind not in ASSERTIONS)
    classes = both.of_kind("class")
    before = hierarchy(both, kept, classes, deadline, quick=True).unsatisfiable
    dropped: list[int] = []
    waiting = [range(len(links))]
    while waiting and time.time() < deadline:
        places = waiting.pop()
        trial = kept | writer.lines(links[place] for place in places)
        if set(hierarchy(both, trial, classes, deadline, quick=True).unsatisfiable) <= set(before):
            kept = trial
        elif len(places) == 1:
            dropped += places
        else:
            waiting += [places[len(places) // 2 :], places[: len(places) // 2]]
    return dropped
