"""What the readers make of one page or file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from kb.model.problems import Problem
from kb.model.shoe import ShoeMarkup
from kb.model.terms import Triple

LinkKind: TypeAlias = Literal["page", "instance", "alternate", "delegate", "ontology", "context"]


class Link(NamedTuple):
    """An absolute URL that a document points to.

    `page`: a hyperlink. `instance`: the key of a SHOE instance. `alternate`: RDF about this page.
    `delegate`: DELEGATE-TO and DECLARATORS. `ontology`: USE-ONTOLOGY, owl:imports, or the namespace of a
    vocabulary in use. `context`: a JSON-LD context that was needed and not supplied.
    """

    url: str
    kind: LinkKind = "page"
    nofollow: bool = False


class Unplaced(NamedTuple):
    """A problem, by its place in the list, whose line is that of the first of `texts` in `source`."""

    number: int
    source: str | bytes
    texts: Sequence[str]


@dataclass(slots=True)
class Document:
    """One source's content.

    RDF is held as canonical N-Triples in UTF-8, one `subject predicate object .` line each with single
    spaces, so that a large file passes from parser to store without becoming Python objects. Blank node
    labels are a function of `url` and the content: the same on every reading, and in no other document.
    """

    url: str
    ntriples: bytes = b""
    graphs: dict[str, bytes] = field(default_factory=dict)
    """Named graphs, by their terms. A store merges them with `ntriples`: there the graph is the source."""
    distinct: list[Triple] | None = field(default=None, compare=False, repr=False)
    """All its facts, in place of `ntriples`, if the reader was asked to keep triples and had them at hand."""
    repeats: bytes = b""
    """The lines of each list that holds a value more than once, in full. They add no facts."""
    shoe: ShoeMarkup = field(default_factory=ShoeMarkup)
    problems: list[Problem] = field(default_factory=list)
    unplaced: list[Unplaced] = field(default_factory=list, repr=False)
    """Empty, unless the reader was asked to leave the search for lines until later."""
    syntaxes: list[str] = field(default_factory=list)
    """The syntaxes that gave facts or definitions."""
    media_type: str = ""
    encoding: str = ""
    title: str = ""
    language: str = ""
    text: str = ""
    """The main content, a line for each block; or all the visible text, if the reader was asked for it."""
    links: list[Link] = field(default_factory=list)
    canonical: str = ""
    """The absolute URL in `link rel=canonical`."""
    robots: frozenset[str] = frozenset()
    """The directives in robots meta tags, in lower case."""
    scripted: bool = False
    """Whether the page looks like an empty shell that scripts fill in."""

    def triples(self) -> Iterator[Triple]:
        """The RDF of every graph. SHOE claims become triples only once ontologies resolve them."""
        for lines in (self.ntriples, *self.graphs.values()):
            yield from split_ntriples(lines)


def join_ntriples(triples: Iterable[Triple]) -> bytes:
    return "".join([f"{subject} {predicate} {value} .\n" for subject, predicate, value in triples]).encode()


def split_ntriples(lines: bytes) -> Iterator[Triple]:
    for line in lines.decode().split("\n")[:-1]:
        subject, predicate, rest = line.split(" ", 2)
        yield subject, predicate, rest[:-2]
