"""Looking for a small model in which a class has a member."""

import time
from collections import defaultdict
from typing import NamedTuple

from kb.model.errors import ShoetreeError
from kb.model.graphs import nearest_first
from kb.model.terms import Term
from kb.ontology.owl.functional import FunctionalWriter
from kb.ontology.owl.locality import module, module_for
from kb.ontology.owl.structure import ASSERTIONS, Axioms, Expression, node, signature
from kb.workbench.models.encoding import Encoding

DEFAULT_SIZE, MAX_SIZE = 10, 40
_SECONDS_FOR_TIDYING, _CONFLICTS_FOR_TIDYING, _MOST_TERMS_TIDIED = 3, 2000, 120
_SAID_OF_INDIVIDUALS = """
known(X) :- named(_, X).
#minimize { 1@2, first: known(1); 1@1, C, X: member(C, X), known(X); 1@1, P, X, Y, from: link(P, X, Y), known(X);
    1@1, P, X, Y, to: link(P, X, Y), known(Y); 1@2, I, J, same: named(I, X), named(J, X), I < J }.
#minimize { 1, P: link(P, X, X) }.
"""
_SHARED_MEMBERS = "#minimize { 1, C, D: member(C, X), member(D, X), C < D }."


class Model(NamedTuple):
    """Things are numbered from 1, and the first is the member that was asked for. What is not listed is false."""

    size: int
    members: list[tuple[int, Term]]
    links: list[tuple[int, Term, int | Term]]
    names: list[tuple[int, Term]]

    def unlinked_individuals(self) -> set[int]:
        """The things that are there only because the ontology names them."""
        linked = {1, *(thing for start, _, end in self.links for thing in (start, end))}
        return {thing for thing, _ in self.names} - linked


class Search(NamedTuple):
    """No model has `ruled_out` things or fewer. `facts_left_out` counts assertions that the search ignored."""

    model: Model | None
    ruled_out: int
    facts_left_out: int


def find_model(axioms: Axioms, wanted: Expression, size: int, deadline: float, tidy: bool = True) -> Search:
    """Call it through `run_limited`, since grounding cannot be interrupted."""
    goal = node("SubClassOf", wanted, wanted)
    usable = [*FunctionalWriter(axioms).lines(axioms.logical)]
    usable += [axiom for axiom in axioms.logical if axiom.kind in ("Rule", "HasKey")]
    # A model of a module is one of the whole, with every other term empty. Many facts would only crowd it.
    is_small = len(axioms.of_kind("individual")) <= size // 2
    chosen = module(axioms, usable, signature(goal)) if is_small else module_for(axioms, usable, [goal])
    left_out = sum(axiom.kind in ASSERTIONS for axiom in {*usable} - {*chosen})
    encoding = Encoding(axioms, [goal, *chosen])
    program = "\n".join([f":- not {encoding.member(wanted, '1')}.", *encoding.lines])
    for count in range(1, size + 1):
        model, is_decided = _solve(encoding, program, count, deadline)
        if model and tidy:
            model = _tidied(model, encoding, program, size, deadline)
        if model or not is_decided:
            return Search(model, count - 1, left_out)
    return Search(None, size, left_out)


def _tidied(model: Model, encoding: Encoding, program: str, size: int, deadline: float) -> Model:
    """The smallest model makes a pizza of Italy to save a thing. Take one with the fewest such coincidences.

    That is quickest to find with room to spare, so the search starts there, and goes down while nothing is lost.
    Unlinked individuals do not count against `size`.
    """
    if not any(_coincidences(model)):
        return model
    program += _SAID_OF_INDIVIDUALS + (_SHARED_MEMBERS if len(encoding.terms) <= _MOST_TERMS_TIDIED else "")
    enough = time.process_time() + _SECONDS_FOR_TIDYING
    smallest = model.size
    count = min(size, max(DEFAULT_SIZE, 2 * smallest)) + min(len(model.names), size)
    while count >= smallest and time.process_time() < enough:
        other, _ = _solve(encoding, program, count, deadline, _CONFLICTS_FOR_TIDYING)
        if other is None:
            break
        other = other if encoding.links_everything else _without_spare_things(other)
        if other.size - len(other.unlinked_individuals()) <= size:
            if (_coincidences(other), other.size) >= (_coincidences(model), model.size):
                break
            model = other
        count = other.size - 1
    return model


def _without_spare_things(model: Model) -> Model:
    """What no chain of links joins to the first thing or to an individual can go, and every axiom still holds."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    for start, _, end in model.links:
        if isinstance(end, int):
            neighbours[start].append(end)
            neighbours[end].append(start)
    needed = nearest_first([1], neighbours.get)
    needed += nearest_first((thing for thing, _ in model.names if thing not in needed), neighbours.get)
    numbers = {thing: number for number, thing in enumerate(needed, 1)}
    return Model(
        len(numbers),
        [(numbers[thing], kind) for thing, kind in model.members if thing in numbers],
        [
            (numbers[start], link, numbers[end] if isinstance(end, int) else end)
            for start, link, end in model.links
            if start in numbers
        ],
        [(numbers[thing], name) for thing, name in model.names],
    )


def _coincidences(model: Model) -> tuple[int, int, int]:
    """Individuals that are one, or are the first thing; what is said of them; then loops and shared members."""
    named = {thing for thing, _ in model.names}
    pairs = {(one, other) for x, one in model.members for y, other in model.members if x == y and one < other}
    loops = {link for start, link, end in model.links if start == end}
    said = sum((start in named) + (end in named) for start, _, end in model.links)
    said += sum(thing in named for thing, _ in model.members)
    twins = sum(x == y and one < other for x, one in model.names for y, other in model.names)
    return twins + (1 in named), said, len(pairs) + len(loops)


def _solve(
    encoding: Encoding, program: str, size: int, deadline: float, conflicts: int = 0
) -> tuple[Model | None, bool]:
    import clingo

    # With this heuristic the first answer has no membership or link that could be dropped.
    options = ["--heuristic=Domain", "--dom-mod=false,show", "--warn=none", "--opt-strategy=usc"]
    control = clingo.Control(options + [f"--solve-limit={conflicts}"] * bool(conflicts))
    try:
        control.add(f"thing(1..{size}).\n{program}")
        control.ground()
    except RuntimeError as error:
        raise ShoetreeError(f"The model finder failed: {error}") from None
    symbols = None
    with control.solve(yield_=True, async_=True) as handle:
        # With something to minimise, each answer is better than the one before.
        while True:
            handle.resume()
            is_decided = handle.wait(max(deadline - time.time(), 0))
            if not (is_decided and (answer := handle.model())):
                break
            symbols = sorted(answer.symbols(shown=True))
    if symbols is None:
        return None, is_decided
    model = Model(size, [], [], [])
    for symbol in symbols:
        term, thing, *rest = symbol.arguments
        start = thing.number, encoding.terms[term.number]
        if not rest:
            (model.members if symbol.name == "member" else model.names).append(start)
        elif rest[0].type == clingo.SymbolType.Number:
            model.links.append((*start, rest[0].number))
        else:
            model.links.append((*start, encoding.literals.values[rest[0].arguments[0].number]))
    return model, True
