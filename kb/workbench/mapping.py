"""A mapping ontology: no terms, two parents, and the axioms that join them (dissertation 3.5.2)."""

import re
from collections.abc import Sequence

from kb.model.errors import UsageError
from kb.model.namespaces import OWL, RDFS
from kb.model.shoe import ShoeMarkup, ShoeOntology
from kb.model.terms import Term, iri, literal, plain
from kb.ontology.owl.structure import Axioms, Node, node
from kb.workbench.conversion.shoe_builder import ShoeBuilder
from kb.workbench.conversion.shoe_names import legal_name
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.matching.names import Relation
from kb.workbench.matching.proposals import Correspondence
from kb.workbench.matching.sides import shape

MAPPING_NAMESPACE = "urn:shoetree:mapping:"
_RELATIONS: dict[str, Relation] = {"=": "=", "<": "<", ">": ">"}
_SIDE = r"\s*(<[^<>]+>|[^<>=]+?)\s*"


def default_name(first: LoadedOntology, second: LoadedOntology) -> str:
    names = (re.split("[/:]", loaded.title.partition("@")[0])[-1] for loaded in (first, second))
    return legal_name("-".join(names) + "-map")


def checked_name(name: str) -> str:
    if legal_name(name) != name:
        raise UsageError(
            f"A mapping's name has letters, digits and hyphens, such as {legal_name(name)}; not {name!r}."
        )
    return name


def read_pair(text: str, first: LoadedOntology, second: LoadedOntology) -> Correspondence:
    """`A=B`, `A<B` or `A>B`, with A from the first ontology."""
    match = re.fullmatch(f"{_SIDE}([=<>]){_SIDE}", text[:2000])
    if not match:
        raise UsageError(f"Write a pair as Teacher=Faculty, Teacher<Person or Person>Chair, not {text!r}.")
    one, other = first.find(match[1], "class", "property"), second.find(match[3], "class", "property")
    if len(shape(first, one)) != len(shape(second, other)):
        raise UsageError(f"{match[1]} and {match[3]} take different numbers of arguments.")
    return Correspondence(one, other, _RELATIONS[match[2]])


def as_rows(
    first: LoadedOntology, second: LoadedOntology, proposals: Sequence[Correspondence]
) -> list[dict[str, object]]:
    return [
        {
            "number": number,
            "key": item.key,
            "first": plain(item.first),
            "first_name": first.name(item.first),
            "relation": item.relation,
            "second": plain(item.second),
            "second_name": second.name(item.second),
            "score": item.score,
            "reason": item.reason,
        }
        for number, item in enumerate(proposals, 1)
    ]


def choose(proposals: Sequence[Correspondence], numbers: str) -> list[Correspondence]:
    """The proposals that `all`, or a list such as `1,3-5`, names."""
    if numbers.strip().lower() == "all":
        return list(proposals)
    chosen: dict[Correspondence, None] = {}
    for part in filter(None, re.split(r"[,;\s]+", numbers)):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= len(proposals):
            raise UsageError(
                f"Accept `all`, or numbers from 1 to {len(proposals)} such as 1,3-5; not {part!r}."
            )
        chosen |= dict.fromkeys(proposals[int(match[1]) - 1 : int(match[2] or match[1])])
    return list(chosen)


def _axioms(item: Correspondence, arity: int) -> list[Node]:
    narrow, broad = (item.second, item.first) if item.relation == ">" else (item.first, item.second)
    if arity > 2:
        variables = [f"?x{position}" for position in range(1, arity + 1)]

        def rule(condition: Term, conclusion: Term) -> Node:
            body, head = (node("Fact", term, *variables) for term in (condition, conclusion))
            return node("Rule", node("body", body), node("head", head))

        return [rule(narrow, broad), *([rule(broad, narrow)] if item.relation == "=" else [])]
    return [item.as_axiom(arity == 1)]


def as_owl(
    first: LoadedOntology, second: LoadedOntology, accepted: Sequence[Correspondence], name: str
) -> Axioms:
    mapping = Axioms(MAPPING_NAMESPACE + name)
    mapping.annotations[iri(mapping.iri)] = [
        (RDFS("comment"), literal(f"Maps {first.title} to {second.title}.")),
        *((OWL("imports"), iri(loaded.own.iri)) for loaded in (first, second)),
    ]
    for item in accepted:
        if not (first.kind(item.first) and second.kind(item.second)):
            raise UsageError(f"The pair {item.in_words(first, second)} has a term that is gone. Remove it.")
        arguments = shape(first, item.first)
        mapping.logical += _axioms(item, len(arguments))
        if len(arguments) == 2 and arguments[1]:
            mapping.sorts |= dict.fromkeys((item.first, item.second), "Datatype")
    return mapping


def as_shoe(
    first: LoadedOntology, second: LoadedOntology, accepted: Sequence[Correspondence], name: str
) -> ShoeMarkup:
    """For two SHOE ontologies. SHOE says an equivalence as a rule each way."""
    mapping = as_owl(first, second, accepted, name)
    header = ShoeOntology(name, "1.0", mapping.text(iri(mapping.iri), RDFS("comment")))

    def call(term: Term) -> str:
        loaded = first if first.kind(term) else second
        return f"{loaded.name(term)} of {loaded.title}"

    builder = ShoeBuilder(header, mapping, {}, [first.catalogue, second.catalogue], call)
    for loaded in (first, second):
        builder.names.use(loaded.ontology.iri, "")
    return builder.build(mapping)[0]
