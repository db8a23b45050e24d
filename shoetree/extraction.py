"""One document's facts, with no store."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import asdict
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from kb.model.document import Document, Link, join_ntriples, split_ntriples
from kb.model.errors import UsageError
from kb.model.problems import Problem
from kb.model.terms import Term, Triple, iri
from shoetree.shadowing import require_packages

if TYPE_CHECKING:
    from kb.things.document import PageThing
    from kb.things.model import Thing


class Extraction:
    """What was read from one page or file.

    Attributes:
        url: The document's URL.
        title: A page's title, or else its `og:title`.
        language: The language that it declares, in lower case, such as `en-gb`.
        canonical: The absolute URL in `link rel=canonical`.
        media_type: The format that it was read as.
        encoding: The name of the Python codec that decoded it.
        syntaxes: The syntaxes that gave facts.
    """

    def __init__(
        self,
        document: Document,
        read_page: Callable[[], Document],
        read_content: Callable[[], Document] | None = None,
    ) -> None:
        """`read_page` gives the text and hyperlinks, and `read_content` the main text. Each is called on demand."""
        self._read_page, self._read_content = read_page, read_content or read_page
        self.url: str = document.url
        self.media_type: str = document.media_type
        self.encoding: str = document.encoding
        self.syntaxes: list[str] = document.syntaxes
        self.title: str = document.title
        self.language: str = document.language
        self.canonical: str = document.canonical
        self._links = document.links
        self._repeats = document.repeats
        self._document = document
        if document.shoe:
            from kb.ontology.shoe.claims import resolve_alone

            claims, problems = resolve_alone(document.shoe, document.url)
            document.ntriples += join_ntriples(claims)
            document.problems += problems

    @cached_property
    def _graphs(self) -> list[tuple[Term | None, bytes]]:
        default = self._document.ntriples or join_ntriples(self._document.distinct or ())
        return [(None, default), *self._document.graphs.items()]

    def __repr__(self) -> str:
        return f"<Extraction of {self.url}: {len(self.triples)} facts, {len(self.problems)} problems>"

    @cached_property
    def problems(self) -> list[Problem]:
        """What was wrong with the document, in the order of its lines."""
        from markup.placing import place_problems

        place_problems(self._document)
        return sorted(self._document.problems, key=lambda problem: problem.line or 0)

    @cached_property
    def _page(self) -> Document:
        return self._read_page()

    @property
    def text(self) -> str:
        """The visible text, a line for each block."""
        return self._page.text

    @cached_property
    def links(self) -> list[Link]:
        """Hyperlinks, and links to RDF, vocabularies and missing contexts, each with its `kind`."""
        return list(dict.fromkeys(self._page.links + self._links))

    @cached_property
    def triples(self) -> list[Triple]:
        """The facts of every graph, each once. A term is a string in N-Triples syntax."""
        if self._document.distinct is not None:
            return self._document.distinct
        return list(dict.fromkeys(chain.from_iterable(split_ntriples(lines) for _, lines in self._graphs)))

    @cached_property
    def items(self) -> list[dict[str, Any]]:
        """The facts as nested dictionaries, whichever syntax stated them, in the page's order."""
        from markup.items import nest

        return nest(self.triples, split_ntriples(self._repeats))

    @cached_property
    def _things(self) -> "list[PageThing]":
        from kb.things.document import things_of_document
        from kb.things.fields.description import Origin

        origin = Origin(self._document.url, self.canonical, self.title, self.language)
        return things_of_document(origin, self.triples, split_ntriples(self._repeats))

    @cached_property
    def things(self) -> "list[Thing]":
        """The products, articles, events and other things that it describes; first the one that it is about."""
        from kb.things.model import make_thing, wants_page_text, with_page

        found = []
        for kinds, fields, is_main in self._things:
            text = self._read_content().text if is_main and wants_page_text(kinds, fields) else ""
            found.append(make_thing(kinds, with_page(kinds, fields, text, None)))
        return found

    @property
    def thing(self) -> "Thing | None":
        """The thing that the page is about. None for a list, a data file, or a page that has no kind."""
        return self.things[0] if self._things and self._things[0].is_main and self.things[0].type else None

    def serialize(self, format: str = "nquads") -> str:
        """The facts as text.

        Args:
            format: `nquads`, `ntriples`, `turtle`, `trig`, `jsonld` or `rdfxml`; `json`, for the items
                and the problems; or `things`, for a line of JSON with the fields of each thing.

        Raises:
            UsageError: There is no such format.
            ShoetreeError: RDF/XML cannot write one of the properties.
        """
        from kb.model.serialize import FORMATS, write

        name = _plain_name(format)
        if name not in (*FORMATS, "json", "things"):
            raise UsageError(f"{format!r} is not a format. Choose from {', '.join(FORMATS)}, json, things.")
        if name == "things":
            return "".join(json.dumps(thing.to_dict(), ensure_ascii=False) + "\n" for thing in self.things)
        if name != "json":
            # Lines from several documents can be joined, so their blank nodes keep labels that are unique.
            return write(self._graphs, name, short_labels=name not in ("nquads", "ntriples")).decode()
        summary = {
            "url": self.url,
            "title": self.title,
            "language": self.language,
            "syntaxes": self.syntaxes,
            "items": self.items,
            "problems": [asdict(problem) for problem in self.problems],
        }
        return json.dumps(summary, indent=2, ensure_ascii=False) + "\n"


def serialize_all(extractions: Iterable[Extraction], format: str) -> Iterator[str]:
    """Several documents as one output: in json an array, and elsewhere a graph for each, named by its URL."""
    from kb.model.serialize import write

    if format == "things":
        yield from (extraction.serialize(format) for extraction in extractions)
        return
    if format == "json":
        opening = "["
        for extraction in extractions:
            yield f"{opening}\n{extraction.serialize('json').rstrip()}"
            opening = ","
        yield "[]\n" if opening == "[" else "\n]\n"
        return
    graphs = ((iri(each.url), join_ntriples(each.triples)) for each in extractions)
    if format in ("nquads", "ntriples"):
        yield from (write([graph], format).decode() for graph in graphs)
    else:
        yield write([graph for graph in graphs if graph[1]], format, short_labels=True).decode()


def _plain_name(name: str) -> str:
    """`JSON-LD`, `RDF/XML` and `N-Quads` as they are usually written."""
    name = name.strip().lower().replace("-", "").replace("/", "").replace("_", "")
    return {"microformat": "microformats", "microformats2": "microformats", "ttl": "turtle"}.get(name, name)


def extract(
    content: bytes | str,
    base: str | None = None,
    *,
    media_type: str | None = None,
    syntaxes: Collection[str] | None = None,
    strict: bool = False,
    contexts: Callable[[str], bytes | None] | None = None,
) -> Extraction:
    """Read the structured data in a page or an RDF file. Faulty content gives `problems`, never an exception.

    Args:
        content: The document. Bytes are decoded as a browser would decode them.
        base: Its URL, against which relative URLs are resolved.
        media_type: Its whole Content-Type header.
        syntaxes: Read only these, such as `["jsonld", "microdata", "opengraph"]`.
        strict: Follow the specifications, with no repair.
        contexts: Gives the bytes of a JSON-LD context by its URL, or None. Nothing is ever fetched.

    Raises:
        UsageError: `content` is not bytes or text, `base` is not an absolute URL, or a syntax is unknown.
    """
    require_packages("markup")
    from markup import iris
    from markup.collector import UNKNOWN_BASE
    from markup.reading import read

    if not isinstance(content, str | bytes | bytearray | memoryview):
        raise UsageError(f"The content must be bytes or text, not {type(content).__name__}.")
    if base and not (iris.SCHEME.match(base.strip()) and iris.mend(base)):
        raise UsageError(f"The base must be an absolute URL such as https://example.org/, not {base!r}.")
    if isinstance(content, str):
        # The text is decoded already, whatever it declares.
        media_type = (media_type or "").partition(";")[0] + "; charset=utf-8"
        content = content.encode(errors="replace")
    if syntaxes is not None:
        names = syntaxes.split(",") if isinstance(syntaxes, str) else syntaxes
        syntaxes = {_plain_name(name) for name in names if name.strip()}
    url = base.strip() if base else UNKNOWN_BASE
    # A fragment is no part of a page's URL, but to the letter of JSON-LD it selects a script.
    page = url if strict else url.partition("#")[0]
    reading = partial(read, bytes(content), page, media_type or "", strict=strict, placed=False)
    found = Extraction(
        reading(syntaxes=syntaxes, contexts=contexts, facts_only=True, keeps_triples=True),
        partial(reading, syntaxes=(), whole_text=True),
        partial(reading, syntaxes=()),
    )
    found.url = url
    return found
