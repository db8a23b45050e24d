"""An ontology as OWL 2, with its rules in SWRL."""

from collections.abc import Container
from functools import cache

from kb.model.namespaces import OWL, SWRLB
from kb.model.rules import argument_property
from kb.model.terms import Term, Triple, iri, is_iri, local_name
from kb.ontology.owl.structure import Axioms, Node, node, sides_of
from kb.ontology.owl.writing import as_triples
from kb.ontology.shoe.base import BASE_IRI
from kb.workbench.conversion.losses import Loss
from kb.workbench.descriptions import in_logic
from kb.workbench.loaded_ontology import LoadedOntology

_ON_INDIVIDUALS = {SWRLB("equal"): "SameAs", SWRLB("notEqual"): "DifferentFrom"}


def to_owl(loaded: LoadedOntology, new_iri: str | None = None) -> tuple[list[Triple], list[Loss]]:
    """The terms keep their IRIs, so that they go on matching exported facts, unless `new_iri` moves them."""
    axioms, losses = _as_axioms(loaded)
    if loaded.ontology.language == "shoe":
        triples = as_triples(axioms)
    else:
        # RDF is passed on as it is, with the annotations of its axioms. Only declarations are added.
        declarations = as_triples(Axioms(axioms.iri, [], axioms.declared, axioms.sorts, axioms.annotations))
        triples = list(dict.fromkeys([*declarations, *loaded.triples(loaded.ontology)]))
    return (moved(triples, loaded, new_iri) if new_iri else triples), losses


def _as_axioms(loaded: LoadedOntology) -> tuple[Axioms, list[Loss]]:
    own, data_properties = loaded.own, loaded.axioms.data_properties
    losses = [Loss(item.message, "an error in the source") for item in loaded.errors()]
    losses += [Loss(text, "it is malformed, and is copied as it is", partly=True) for text in own.unread]
    result = Axioms(own.iri, [], dict(own.declared), dict(own.sorts), dict(own.annotations))
    result.sorts |= {term: "Datatype" for term in data_properties if term in own.kinds}
    for term, kind in own.kinds.items():
        result.declared[term] = loaded.axioms.kinds.get(term, kind)
    for axiom in own.logical:
        converted = axiom
        if axiom.kind == "Rule" and loaded.ontology.language == "shoe":
            if any(len(atom.parts) > 3 for atom in sides_of(axiom)[1]):
                why = "SWRL cannot make the node that stands for a fact of three or more arguments"
                losses.append(Loss(in_logic(loaded, axiom), why))
                continue
            converted = _swrl(axiom, data_properties)
            if any(atom.kind == "DifferentFrom" for atom in sides_of(converted)[0]):
                why = "in SHOE two keys differ, while OWL must be told that they do"
                losses.append(Loss(in_logic(loaded, axiom), why, partly=True))
        result.logical.append(converted)
        result.comments[converted] = own.comments.get(axiom, "")
    if loaded.ontology.language == "shoe":
        header = iri(own.iri)
        result.annotations[header] = [
            note for note in own.annotations[header] if note != (OWL("imports"), iri(BASE_IRI))
        ]
        used = Axioms(logical=result.logical).kinds
        result.sorts |= {term: "Datatype" for term in used if term in data_properties}
        losses += _reshaped(loaded)
    return result, losses


def _swrl(rule: Node, data_properties: set[Term]) -> Node:
    """SWRL's atoms take two arguments at most, and its comparisons take literals only."""
    body, head = sides_of(rule)
    atoms = []
    for number, atom in enumerate(body, 1):
        predicate, *arguments = map(str, atom.parts)
        if atom.kind == "Fact" and len(arguments) > 2:
            fact = f"?{local_name(predicate)}_{number}"
            atoms.append(node("Type", predicate, fact))
            for position, argument in enumerate(arguments, 1):
                atoms.append(node("Fact", argument_property(predicate, position), fact, argument))
        else:
            atoms.append(atom)
    things = {
        part
        for atom in atoms
        if atom.kind != "call"
        for part in atom.parts[1 : 2 if atom.parts[0] in data_properties else 3]
    }
    atoms = [
        node(_ON_INDIVIDUALS[str(atom.parts[0])], *atom.parts[1:])
        if atom.kind == "call" and atom.parts[0] in _ON_INDIVIDUALS and things & set(atom.parts[1:])
        else atom
        for atom in atoms
    ]
    return node("Rule", node("body", *atoms), node("head", *head))


def _reshaped(loaded: LoadedOntology) -> list[Loss]:
    losses = []
    for term, definition in loaded.ontology.definitions.items():
        name, count = loaded.name(term), len(definition.arguments)
        if count > 2:
            why = f"OWL has no relation of {count} arguments, so it is a class with a property for each"
            losses.append(Loss(f"the relation {name}", why, partly=True))
        elif count and definition.arguments[0] and loaded.axioms.is_data(definition.arguments[0][0]):
            why = "its first argument is a data value, which OWL 2 DL does not allow"
            losses.append(Loss(f"the relation {name}", why, partly=True))
        elif any(definition.argument_labels):
            losses.append(Loss(f"the SHORT of the arguments of {name}", "OWL has no place for it"))
    if loaded.ontology.declarators:
        losses.append(Loss("DECLARATORS", "they are written as rdfs:seeAlso", partly=True))
    return losses


def moved(
    triples: list[Triple], loaded: LoadedOntology, new_iri: str, added: Container[Term] = ()
) -> list[Triple]:
    """With the ontology and its terms under another IRI. `added` holds terms that are new to it."""
    namespace = new_iri if new_iri.endswith(("#", "/")) else new_iri + "#"

    @cache
    def move(term: Term) -> Term:
        if term == iri(loaded.own.iri):
            return iri(new_iri.removesuffix("#"))
        is_own = is_iri(term) and (loaded.owns(term) or term in added)
        return iri(namespace + local_name(term)) if is_own else term

    return [(move(subject), move(link), move(value)) for subject, link, value in triples]
