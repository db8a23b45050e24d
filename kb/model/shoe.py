"""SHOE 1.0 as an author writes it (dissertation 4.2), before any reference is resolved.

Names keep their prefix chains and values stay text, because their meaning depends on ontologies that
may arrive later. Lines take no part in equality, so markup that is written and read back compares equal.
"""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Operator: TypeAlias = Literal[
    "equal", "notEqual", "greaterThan", "greaterThanOrEqual", "lessThan", "lessThanOrEqual"
]


@dataclass(slots=True)
class Element:
    line: int | None = field(default=None, compare=False, kw_only=True)


@dataclass(slots=True)
class UseOntology(Element):
    id: str
    version: str
    prefix: str
    url: str = ""


@dataclass(slots=True)
class Argument:
    """FROM is position 1 and TO is position 2."""

    position: int
    value: str
    variable: bool = False


@dataclass(slots=True)
class Category(Element):
    """A claim, or a subclause of a rule. An empty `subject` means the enclosing instance."""

    name: str
    subject: str = ""
    variable: bool = False


@dataclass(slots=True)
class Relation(Element):
    """A claim, or a subclause of a rule. Arguments are in order of position; one may be left out."""

    name: str
    arguments: list[Argument] = field(default_factory=list)


@dataclass(slots=True)
class Comparison(Element):
    operator: Operator
    arguments: list[Argument] = field(default_factory=list)


@dataclass(slots=True)
class CategoryDefinition(Element):
    name: str
    parents: list[str] = field(default_factory=list)
    description: str = ""
    short: str = ""


@dataclass(slots=True)
class ArgumentDefinition:
    type: str
    short: str = ""


@dataclass(slots=True)
class RelationDefinition(Element):
    name: str
    arguments: list[ArgumentDefinition] = field(default_factory=list)
    description: str = ""
    short: str = ""


@dataclass(slots=True)
class Rename(Element):
    original: str
    name: str


@dataclass(slots=True)
class ConstantDefinition(Element):
    name: str
    category: str = ""


@dataclass(slots=True)
class TypeDefinition(Element):
    name: str
    description: str = ""
    short: str = ""


@dataclass(slots=True)
class Inference(Element):
    conditions: list[Category | Relation | Comparison] = field(default_factory=list)
    conclusions: list[Category | Relation] = field(default_factory=list)
    description: str = ""


@dataclass(slots=True)
class ShoeOntology(Element):
    id: str
    version: str
    description: str = ""
    compatible_with: list[str] = field(default_factory=list)
    declarators: list[str] = field(default_factory=list)
    uses: list[UseOntology] = field(default_factory=list)
    categories: list[CategoryDefinition] = field(default_factory=list)
    relations: list[RelationDefinition] = field(default_factory=list)
    renames: list[Rename] = field(default_factory=list)
    constants: list[ConstantDefinition] = field(default_factory=list)
    types: list[TypeDefinition] = field(default_factory=list)
    inferences: list[Inference] = field(default_factory=list)


@dataclass(slots=True)
class Instance(Element):
    """A subinstance may use the prefixes of the instances around it."""

    key: str
    delegates: list[str] = field(default_factory=list)
    uses: list[UseOntology] = field(default_factory=list)
    claims: list[Category | Relation] = field(default_factory=list)
    subinstances: list["Instance"] = field(default_factory=list)


@dataclass(slots=True)
class ShoeMarkup:
    """All the SHOE in one document. The URLs in `url`, `declarators` and `delegates` are absolute."""

    ontologies: list[ShoeOntology] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    base: str = field(default="", compare=False)
    """What relative keys resolve against: the page's URL, or its BASE element."""

    def __bool__(self) -> bool:
        return bool(self.ontologies or self.instances)


def ontology_iri(identifier: str, version: str) -> str:
    """A term of this ontology has this IRI, then `#`, then its name."""
    return f"urn:shoe:{identifier}:{version}"
