"""An ontology with its references resolved, whatever language it was written in (dissertation 3.28)."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from kb.model.problems import Problem
from kb.model.rules import Atom, Rule, Uniqueness
from kb.model.terms import Term

Kind: TypeAlias = Literal["class", "property", "individual", "datatype"]


@dataclass(slots=True)
class Definition:
    """What an ontology says of one of its terms, for people and forms. Reasoning uses only the rules."""

    term: Term
    kind: Kind
    label: str = ""
    description: str = ""
    parents: tuple[Term, ...] = ()
    """The named classes or properties directly above it."""
    arguments: tuple[tuple[Term, ...], ...] = ()
    """For each argument of a property, the classes or XSD datatypes that fit it; empty if anything does."""
    argument_labels: tuple[str, ...] = ()
    equivalents: tuple[Term, ...] = ()
    """For a SHOE rename, the component that it renames; otherwise its named equivalents."""
    superseded_by: Term | None = None
    deprecated: bool = False


@dataclass(slots=True)
class Ontology:
    iri: str
    """`urn:shoe:ID:VERSION`, or an RDF ontology's IRI without a closing `#` or `/`."""
    name: str
    """What users call it: `id@version`, a short name such as `schema`, or else the IRI."""
    language: Literal["shoe", "rdf"]
    version: str = ""
    description: str = ""
    sources: tuple[str, ...] = ()
    """The documents that define it. Empty for a built-in one, and for one that is used but unknown."""
    known: bool = True
    trusted: bool = False
    """Whether the operator supplied it, so that all its axioms count in `web`."""
    definitions: dict[Term, Definition] = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)
    uniqueness: list[Uniqueness] = field(default_factory=list)
    facts: list[Atom] = field(default_factory=list)
    """Ground axioms, such as the category of a constant."""
    extends: list[str] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    """SHOE prefixes, with the IRIs of the ontologies that they stand for."""
    compatible_with: list[str] = field(default_factory=list)
    """The IRIs of the earlier versions that it claims to subsume."""
    declarators: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
