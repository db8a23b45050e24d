"""What a wrapper consists of."""

from dataclasses import dataclass, field
from functools import cached_property
from urllib.parse import urlsplit

from kb.model.shoe import UseOntology
from kb.model.terms import Term


@dataclass(frozen=True)
class Locator:
    """Where something is: between two delimiters, in the elements that a selector finds, or both."""

    start: str = ""
    end: str = ""
    css: str = ""
    xpath: str = ""
    siblings: bool = False
    """Whether a record runs on over the elements that follow it, up to the next record."""
    has: tuple[str, ...] = ()
    """CSS selectors. A record is, or holds, a match of each."""
    has_not: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    """A record whose text contains one of these is left out."""

    @property
    def selects(self) -> bool:
        return bool(self.css or self.xpath)

    @property
    def needs_tree(self) -> bool:
        return self.selects or self.siblings or bool(self.has or self.has_not)

    @property
    def delimits(self) -> bool:
        return bool(self.start or self.end)


@dataclass(frozen=True)
class Field(Locator):
    name: str = ""
    type: str = "text"
    attribute: str = ""
    nth: int = 1
    all: bool = False
    optional: bool = False
    above: bool = False
    """Whether it is the nearest match before the record, as a heading is, and not one inside it."""
    of: tuple[str, ...] = ()
    """For a key that is not found in the page, the names of the fields that it is made of."""

    @property
    def needs_tree(self) -> bool:
        return self.selects or bool(self.attribute)


@dataclass(frozen=True)
class Template:
    """Each argument is a field's index, or a constant."""

    predicate: Term
    arguments: tuple[int | str, ...]
    through: tuple[tuple[Term, Term], ...] = ()
    """Each a relation and a class. They lead from the first argument to a part, which the claim is then about."""


@dataclass
class Wrapper:
    name: str
    match: tuple[str, ...]
    region: Locator
    record: Locator
    fields: list[Field]
    uses: dict[str, UseOntology] = field(default_factory=dict)
    """By namespace."""
    templates: list[Template] = field(default_factory=list)
    omissions: list[dict[str, str]] = field(default_factory=list)
    """Each leaves out the records whose fields of these names have just these texts."""

    @cached_property
    def _patterns(self) -> list[tuple[bool, list[str]]]:
        return [(pattern.startswith("/"), pattern.split("*")) for pattern in self.match]

    def applies_to(self, url: str) -> bool:
        path = urlsplit(url)._replace(scheme="", netloc="").geturl()
        return any(_fits(path if any_host else url, parts) for any_host, parts in self._patterns)


def _fits(text: str, parts: list[str]) -> bool:
    if len(parts) == 1 or not text.startswith(parts[0]):
        return [text] == parts
    position = len(parts[0])
    for part in parts[1:-1]:
        if (position := text.find(part, position)) < 0:
            return False
        position += len(part)
    return text.endswith(parts[-1], position)
