"""The answer to `example`: a model in words, as triples, and as a drawing."""

from collections.abc import Iterator
from dataclasses import dataclass

from kb.model.drawing import Box
from kb.model.errors import QueryError, UsageError
from kb.model.namespaces import NOTHING, SAME_AS, THING, TYPE
from kb.model.terms import Term, Triple, is_iri, plain
from kb.model.verbalize import show_argument
from kb.ontology.owl.structure import Expression, names_in, node
from kb.reasoning.dl.child_process import run_limited
from kb.reasoning.dl.taxonomy import Taxonomy, grouped, stated_links
from kb.workbench.diagrams import Edge, draw, shortened
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.models.finder import MAX_SIZE, Model, Search, find_model


@dataclass
class Thing:
    """Without the classes and links that the stated hierarchies and inverses add to these."""

    name: str
    classes: list[str]
    links: list[tuple[str, str]]

    def __str__(self) -> str:
        return f"{self.name}: {', '.join(self.classes) or 'in no class'}"


@dataclass
class Example:
    """The first thing is the member that was asked for."""

    things: list[Thing]
    model: Model
    note: str

    def lines(self) -> list[str]:
        return [
            line
            for thing in self.things
            for line in (str(thing), *(f"  {link} {end}" for link, end in thing.links))
        ]

    def triples(self) -> Iterator[Triple]:
        """All that is true in the model."""
        names: dict[int | Term, Term] = {number: f"_:x{number}" for number in range(1, self.model.size + 1)}
        names |= {number: name for number, name in reversed(self.model.names) if is_iri(name)}
        yield from ((name, TYPE, THING) for name in names.values())
        yield from (
            (names[n], SAME_AS, name) for n, name in self.model.names if is_iri(name) and name != names[n]
        )
        yield from ((names[number], TYPE, kind) for number, kind in self.model.members)
        yield from ((names[start], link, names.get(end, str(end))) for start, link, end in self.model.links)

    def as_json(self) -> dict[str, object]:
        triples = [[plain(term) if is_iri(term) else term for term in triple] for triple in self.triples()]
        return {"things": list(map(vars, self.things)), "triples": triples, "note": self.note}

    def drawing(self) -> str:
        boxes = {
            thing.name: Box([shortened(str(thing))], style="focus" * (thing is self.things[0]))
            for thing in self.things
        }
        edges = []
        for thing in self.things:
            for end, links in grouped((end, link) for link, end in thing.links).items():
                boxes.setdefault(end, Box([shortened(end)], style="faint"))
                key = f"{thing.name} {', '.join(links)} {end}"
                label = ", ".join(links) + " itself" * (end == thing.name)
                boxes[key] = Box([shortened(label)], style="link")
                edges += [Edge(thing.name, key, key), Edge(key, end, key)][: 1 + (end != thing.name)]
        return draw(boxes, edges, "The things of the example, and their links", leftward=False)


def example(loaded: LoadedOntology, name: str, excluded: list[str], size: int, time_limit: float) -> Example:
    """A small model in which something is in one class and in none of the `excluded`."""
    if not 1 <= size <= MAX_SIZE:
        raise UsageError(f"The size of an example is from 1 to {MAX_SIZE}, not {size}.")
    kind, others = loaded.find(name, "class"), [loaded.find(other, "class") for other in excluded]
    wanted: Expression = node("and", kind, *(node("not", other) for other in others)) if others else kind
    search = run_limited(find_model, loaded.axioms.bare(), wanted, size, time_limit=time_limit)
    if search.model:
        found = described(loaded, search)
        if len(found.things) == size:
            advice = (
                "It has as many things as were allowed, so one may play several parts. Try a larger size."
            )
            found.note = f"{found.note} {advice}".strip()
        return found
    asked = " and not ".join(map(loaded.name, [kind, *others]))
    text = (
        f"No example of {asked} was found with up to {search.ruled_out} thing{'s' * (search.ruled_out != 1)}."
    )
    taxonomy = loaded.classified(time_limit).taxonomy
    if taxonomy.first(kind) == NOTHING:
        text += (
            f" There is none of any size: {loaded.name(kind)} is unsatisfiable, and `why` shows the cause."
        )
    elif above := [other for other in others if other in taxonomy.above([kind])]:
        text += f" There is none of any size: {loaded.name(kind)} is under {loaded.name(above[0])}."
    else:
        text += " Time ran out there." * (search.ruled_out < size)
        text += " That does not make it unsatisfiable: there may be a larger example, or an infinite one."
    raise QueryError(text)


def described(loaded: LoadedOntology, search: Search) -> Example:
    model, axioms = search.model, loaded.axioms
    assert model is not None
    individuals = grouped((str(number), loaded.name(name)) for number, name in model.names if is_iri(name))
    names = {n: " = ".join(individuals.get(str(n), [f"x{n}"])) for n in range(1, model.size + 1)}
    classes = Taxonomy(axioms.of_kind("class"), stated_links(axioms), (), loaded.terms)
    pairs = [names_in(axiom.parts) for axiom in axioms.logical if axiom.kind == "InverseOf"]
    inverses = grouped(link for pair in pairs if len(pair) == 2 for link in (pair, pair[::-1]))  # type: ignore[misc]
    true = set(model.links)
    things, unlinked = [], model.unlinked_individuals()
    for number, name in names.items():
        if number in unlinked:
            continue
        kinds = _lowest([kind for member, kind in model.members if member == number], classes)
        things.append(Thing(name, sorted(map(loaded.name, kinds)), []))
        own = [(link, end) for start, link, end in model.links if start == number]
        for end in dict.fromkeys(end for _, end in own):
            for link in _lowest([link for link, other in own if other == end], loaded.property_tree):
                is_back = isinstance(end, int) and end < number
                if not (is_back and any((end, back, number) in true for back in inverses.get(link, ()))):
                    shown = names[end] if isinstance(end, int) else show_argument(end)
                    things[-1].links.append((loaded.name(link), shown))
    notes = []
    if unlinked:
        notes.append(
            f"Not shown, since nothing links to them: {', '.join(sorted(names[n] for n in unlinked))}."
        )
    if count := search.facts_left_out:
        notes.append(f"The ontology's {count:,} facts about individuals do not bear on it, and are left out.")
    return Example(things, model, " ".join(notes))


def _lowest(terms: list[Term], taxonomy: Taxonomy) -> list[Term]:
    higher = {
        other for term in terms for other in taxonomy.above([term]) if term not in taxonomy.above([other])
    }
    return [term for term in terms if term not in higher]
