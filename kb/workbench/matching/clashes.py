"""What some accepted pairs do to the two ontologies: the classes that they leave unsatisfiable."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from kb.model.errors import ShoetreeError
from kb.model.text import counted
from kb.ontology.owl.structure import Axioms
from kb.reasoning.dl.child_process import run_limited
from kb.reasoning.dl.classification import classify
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.matching.coherence import incoherent
from kb.workbench.matching.proposals import Correspondence

_MOST_NAMED = 12


@dataclass
class Clashes:
    """`causes` has pairs that clash with those before them. `warnings` says if the reasoner fell short."""

    inconsistent: bool = False
    unsatisfiable: list[str] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def sentence(self) -> str:
        """Empty if there is no clash."""
        if self.inconsistent:
            text = "These pairs make the two ontologies inconsistent."
        elif self.unsatisfiable:
            names = ", ".join(self.unsatisfiable[:_MOST_NAMED])
            more = " and more" if self.unsatisfiable[_MOST_NAMED:] else ""
            count = counted(len(self.unsatisfiable), "class", "classes")
            text = f"These pairs make {count} unsatisfiable: {names}{more}."
        else:
            return ""
        return f"{text} Try it without {', '.join(self.causes)}." if self.causes else text


def clashes(
    first: LoadedOntology, second: LoadedOntology, pairs: Sequence[Correspondence], time_limit: float
) -> Clashes:
    """Classes that were unsatisfiable before do not count."""
    both = Axioms()
    both.add(first.axioms.bare())
    both.add(second.axioms.bare())
    links = [item.as_axiom(first.kind(item.first) == "class") for item in pairs]
    after = classify(both.bare([*both.logical, *links]), time_limit)
    found = Clashes(warnings=[text for text in after.warnings if "incomplete" in text])
    if not (after.inconsistent or after.taxonomy.unsatisfiable):
        return found
    before = [loaded.classified(time_limit) for loaded in (first, second)]
    if any(each.inconsistent for each in before):
        return Clashes(
            warnings=["One of the ontologies is inconsistent by itself, so nothing can be checked."]
        )
    empty = set(after.taxonomy.unsatisfiable).difference(*(each.taxonomy.unsatisfiable for each in before))
    found.inconsistent = after.inconsistent
    found.unsatisfiable = sorted(first.name(term) for term in empty if first.kind(term))
    found.unsatisfiable += sorted(
        f"{second.name(term)} of {second.title}" if first.has_name(second.name(term)) else second.name(term)
        for term in empty
        if not first.kind(term)
    )
    with suppress(ShoetreeError):
        places = run_limited(incoherent, both, links, time_limit=time_limit) if found.sentence else []
        found.causes = [pairs[place].in_words(first, second) for place in places]
    return found
