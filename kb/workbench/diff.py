"""Two versions of an ontology: what differs, and whether the new is backward-compatible (dissertation 3.4.2)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from kb.model.rules import relation_of
from kb.model.terms import Term, iri, local_name, plain
from kb.ontology.owl.structure import Node, names_in, node, nodes_in, renamed, sides_of, subject_of
from kb.ontology.shoe.base import DATA_TYPES
from kb.ontology.shoe.references import value_types
from kb.reasoning.dl.taxonomy import Taxonomy, stated_links
from kb.workbench.annotation_diff import annotation_changes
from kb.workbench.descriptions import in_logic
from kb.workbench.loaded_ontology import LoadedOntology

if TYPE_CHECKING:
    from kb.workbench.catalogue_search import Inventory


class Change(NamedTuple):
    """`old` is empty for what was added, and `new` for what was removed."""

    old: str
    new: str


@dataclass
class TermChange:
    name: str
    kind: str
    iri: str
    details: list[str] = field(default_factory=list)


@dataclass
class Breakage:
    """A page or an ontology, and the terms that it would lose by moving to the new version."""

    source: str
    terms: list[str]


@dataclass
class OntologyDiff:
    """`compatible` holds if the new version keeps every term and axiom; `obstacles` says what it does not."""

    old: str
    new: str
    terms_added: list[TermChange]
    terms_removed: list[TermChange]
    terms_changed: list[TermChange]
    axioms_added: list[str]
    axioms_removed: list[str]
    axioms_changed: list[Change]
    claims_compatibility: bool
    compatible: bool
    obstacles: list[str]
    broken_pages: list[Breakage] | None
    """None without a store to look in."""
    annotations_changed: list[str]
    """Those of the ontology itself, and of other ontologies' terms."""

    @property
    def differs(self) -> bool:
        terms = (self.terms_added, self.terms_removed, self.terms_changed)
        axioms = (self.axioms_added, self.axioms_removed, self.axioms_changed)
        return any((*terms, *axioms, self.annotations_changed))

    @property
    def verdict(self) -> str:
        new, old = ("The new version", "the old") if self.new == self.old else (self.new, self.old)
        if self.claims_compatibility:
            outcome = "holds" if self.compatible else "does not hold"
            return f"{new} claims to be backward-compatible with {old}, and the claim {outcome}."
        if self.compatible:
            return f"{new} keeps every term and axiom of {old}, and could claim to be backward-compatible."
        return f"{new} is not backward-compatible with {old}, and does not claim to be."


def compare(old: LoadedOntology, new: LoadedOntology, inventory: "Inventory | None") -> OntologyDiff:
    """A term is the same in both if its IRI is, or failing that its local name."""
    by_name = {local_name(term): term for term in new.terms if term not in old.terms}
    later = {term: term if term in new.terms else by_name.get(local_name(term)) for term in old.terms}
    kept = {term: other for term, other in later.items() if other}
    removed = sorted(later.keys() - kept.keys())
    reshaped = [term for term in sorted(kept) if _shape(old, term) != _shape(new, kept[term])]
    gone, fresh = _differing_axioms(old, new, kept)

    details: dict[Term, list[str]] = defaultdict(list)
    for term, other in kept.items():
        if (before := _shape(old, term)) != (after := _shape(new, other)):
            details[term].append(f"{before} became {after}")
        if changes := annotation_changes(old, new, term, other, kept):
            details[term] += changes
    earlier = {other: term for term, other in kept.items()}
    touched = {*map(subject_of, gone), *(earlier.get(subject_of(axiom) or "") for axiom in fresh)}
    for term in filter(touched.__contains__, kept):
        details[term].append("axioms differ")

    obstacles = [f"{old.name(term)} is removed" for term in removed]
    obstacles += [f"{old.name(term)}: {details[term][0]}" for term in reshaped]
    lost = _not_implied(gone, new, kept)
    obstacles += [f"the axiom {in_logic(old, axiom)} is not kept" for axiom in lost]
    pairs = _pair_up(gone, fresh, kept)
    paired = set(pairs.values())
    broken = [*removed, *reshaped]
    return OntologyDiff(
        old.ontology.name,
        new.ontology.name,
        _listed(new, new.terms.keys() - earlier.keys(), {}),
        _listed(old, removed, {}),
        _listed(old, details, details),
        sorted(in_logic(new, axiom) for axiom in fresh if axiom not in paired),
        sorted(in_logic(old, axiom) for axiom in gone if axiom not in pairs),
        sorted(Change(in_logic(old, before), in_logic(new, after)) for before, after in pairs.items()),
        bool(
            {old.ontology.iri, old.own.iri, *old.header("versionIRI")}
            & {*new.header("backwardCompatibleWith")}
        ),
        not obstacles,
        obstacles,
        None if inventory is None else _breakages(old, new, broken, inventory),
        _other_annotations(old, new, kept),
    )


def _other_annotations(old: LoadedOntology, new: LoadedOntology, kept: dict[Term, Term]) -> list[str]:
    headers = iri(old.own.iri), iri(new.own.iri)
    found = [f"the ontology: {text}" for text in annotation_changes(old, new, *headers, kept)]
    for term in sorted({*old.own.annotations, *new.own.annotations} - {*old.terms, *new.terms, *headers}):
        found += [f"{new.name(term)}: {text}" for text in annotation_changes(old, new, term, term, kept)]
    return found


def _listed(
    loaded: LoadedOntology, terms: Iterable[Term], details: dict[Term, list[str]]
) -> list[TermChange]:
    found = (
        TermChange(loaded.name(term), loaded.terms[term], plain(term), details.get(term, []))
        for term in terms
    )
    return sorted(found, key=lambda item: (item.kind, item.name))


def _shape(loaded: LoadedOntology, term: Term) -> str:
    """What decides whether a fact that uses the term can be read at all."""
    kind = loaded.terms[term]
    if kind != "property":
        return kind
    if loaded.ontology.language == "shoe":
        types = value_types(loaded.ontology.definitions[term])
        return f"relation({', '.join(DATA_TYPES.get(each, 'instance') for each in types)})"
    return "data property" if term in loaded.axioms.data_properties else "property"


def _translated(axiom: Node, kept: dict[Term, Term]) -> Node:
    """An axiom in the new version's terms. In a rule, neither order nor the names of variables count."""

    def translate(term: str) -> str:
        relation = relation_of(term)
        return kept[relation][:-1] + term[len(relation) - 1 :] if relation in kept else kept.get(term, term)

    axiom = renamed(axiom, translate)
    if axiom.kind != "Rule":
        return axiom
    body, head = (
        sorted(side, key=lambda atom: repr(renamed(atom, lambda leaf: "?" if leaf[0] == "?" else leaf)))
        for side in sides_of(axiom)
    )
    axiom = node("Rule", node("body", *body), node("head", *head))
    leaves = (part for each in nodes_in(axiom) for part in each.parts if isinstance(part, str))
    numbers = {leaf: f"?{number}" for number, leaf in enumerate(dict.fromkeys(leaves)) if leaf[0] == "?"}
    return renamed(axiom, lambda leaf: numbers.get(leaf, leaf))


def _differing_axioms(
    old: LoadedOntology, new: LoadedOntology, kept: dict[Term, Term]
) -> tuple[list[Node], list[Node]]:
    before = {_translated(axiom, kept): axiom for axiom in old.own.logical}
    after = {_translated(axiom, {}): axiom for axiom in new.own.logical}
    gone = [axiom for form, axiom in before.items() if form not in after]
    return gone, [axiom for form, axiom in after.items() if form not in before]


def _not_implied(gone: list[Node], new: LoadedOntology, kept: dict[Term, Term]) -> list[Node]:
    """An axiom is not lost if an ancestor now has it, or if it is a link that a chain of links replaces."""
    if not gone:
        return []
    stated = Taxonomy(new.axioms.of_kind("class"), stated_links(new.axioms))
    inherited = {_translated(axiom, {}) for axiom in new.axioms.logical}

    def is_implied(axiom: Node) -> bool:
        terms = names_in(axiom.parts)
        if axiom.kind == "SubClassOf" and len(terms) == 2:
            return terms[1] in stated.above(terms[:1])
        return axiom in inherited

    return [axiom for axiom in gone if not is_implied(_translated(axiom, kept))]


def _pair_up(gone: list[Node], fresh: list[Node], kept: dict[Term, Term]) -> dict[Node, Node]:
    """An axiom was changed if just one was removed, and one added, of its form and about its subject."""

    def form(axiom: Node) -> str:
        if axiom.kind == "Rule":
            return repr([atom.parts[0] for atom in sides_of(axiom)[1]])
        last = axiom.parts[0 if axiom.kind == "Fact" else -1]
        restricted = last.parts[0] if isinstance(last, Node) and last.kind not in ("and", "or") else ""
        return repr((axiom.kind, subject_of(axiom), last if axiom.kind == "Fact" else restricted))

    before, after = defaultdict(list), defaultdict(list)
    for axiom in gone:
        before[form(_translated(axiom, kept))].append(axiom)
    for axiom in fresh:
        after[form(_translated(axiom, {}))].append(axiom)
    return {olds[0]: after[key][0] for key, olds in before.items() if len(olds) == len(after[key]) == 1}


def _breakages(
    old: LoadedOntology, new: LoadedOntology, terms: list[Term], inventory: "Inventory"
) -> list[Breakage]:
    users = inventory.users_in(old, terms)
    wanted = set(terms)
    versions = (old.ontology.iri, new.ontology.iri)
    for part in inventory.catalogue.parts:
        if part.iri not in versions and old.ontology.iri not in part.compatible_with:
            atoms = [*part.facts, *(atom for rule in part.rules for atom in (*rule.head, *rule.body))]
            if used := wanted & {term for atom in atoms for term in (atom.predicate, *atom.arguments)}:
                users |= {url: [*users.get(url, ()), *used] for url in part.sources}
    for address in versions:
        if (version := inventory.catalogue.ontology(address)).language == "rdf":
            users = {url: used for url, used in users.items() if url not in version.sources}
    return [Breakage(url, sorted({old.name(term) for term in used})) for url, used in sorted(users.items())]
