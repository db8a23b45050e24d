"""Bytes in, `Document` out: the one way into the readers."""

from collections.abc import Collection

from kb.model.document import Document
from kb.model.errors import LimitError, ShoetreeError, UsageError
from markup.collector import Collector, Contexts
from markup.encoding import decode, is_plain_utf8, preview
from markup.finishing import finish
from markup.limits import MAX_FILE_BYTES, MAX_PAGE_BYTES, MEGABYTE
from markup.owl.nesting import check_nesting
from markup.owl.syntaxes import as_rdfxml, owl_syntax
from markup.placing import place_problems
from markup.sniffing import MEDIA_TYPES, TURTLE_FAMILY, sniff

READER_VERSION = 3
"""Raised whenever the same bytes would give a different `Document`, so that stores read them again."""

SYNTAXES = (
    *("shoe", "jsonld", "microdata", "rdfa", "opengraph", "dublincore", "microformats", "ontobroker"),
    *("rdfxml", *TURTLE_FAMILY, "owl"),
)
_OWL_MEDIA_TYPES = {
    "owx": "application/owl+xml",
    "ofn": "text/owl-functional",
    "omn": "text/owl-manchester",
    "obo": "text/obo",
}


def read(
    body: bytes,
    url: str,
    media_type: str = "",
    *,
    syntaxes: Collection[str] | None = None,
    strict: bool = False,
    contexts: Contexts | None = None,
    facts_only: bool = False,
    whole_text: bool = False,
    placed: bool = True,
    keeps_triples: bool = False,
) -> Document:
    """Read a document. Whatever is wrong with its content becomes one of its problems.

    `media_type` is a whole Content-Type header, or empty. `contexts` gives the bytes of a JSON-LD context
    by its URL, or None. With `strict`, nothing is repaired. `facts_only` leaves out a page's text and
    hyperlinks. `whole_text` gives all the visible text in place of the main content. Unless `placed`,
    problems may lack their lines until `place_problems` is called. With `keeps_triples`, a page's facts may be
    in `distinct` and not in `ntriples`.
    """
    for name in sorted(set(syntaxes or ()).difference(SYNTAXES)):
        raise UsageError(f"{name!r} is not a syntax. Choose from {', '.join(SYNTAXES)}.")
    document = Document(url)
    collector = Collector(document, len(body), syntaxes, strict, contexts)
    collector.facts_only, collector.whole_text = facts_only, whole_text
    collector.keeps_triples = keeps_triples
    format = sniff(body, url, media_type)
    document.media_type = MEDIA_TYPES.get(format) or media_type.partition(";")[0].strip().lower()
    with collector.guarded():
        _read_format(collector, body, media_type, format)
    finish(collector)
    if placed:
        place_problems(document)
    return document


def _read_format(collector: Collector, body: bytes, media_type: str, format: str) -> None:
    limit = MAX_PAGE_BYTES if format in ("html", "xhtml", "xml", "text") else MAX_FILE_BYTES
    if len(body) > limit:
        raise LimitError(f"The document is larger than {limit // MEGABYTE:,} MB, and was not read.")
    if format == "binary":
        collector.report("unknown-format", "error", "This is a binary file, not HTML, XML, JSON-LD or RDF.")
    elif format == "warc":
        message = "This is a WARC archive of many pages, not one document. `shoetree load` reads it."
        collector.report("unknown-format", "error", message)
    elif format != "jsonld" and (syntax := owl_syntax(preview(body, 20_000))):
        if collector.wants("owl"):
            _read_owl(collector, body, media_type, syntax)
    elif format == "rdfxml" or format in TURTLE_FAMILY:
        if collector.wants(format):
            _read_rdf(collector, body, media_type, format)
    elif format == "text":
        text = _decode(collector, body, media_type, markup=False)
        if text.strip():
            collector.report("unknown-format", "error", "This is not HTML, XML, JSON-LD or RDF.")
    elif format == "jsonld":
        from markup.jsonld.reader import JsonLdReader

        text = _decode(collector, body, media_type, markup=False)
        if collector.wants("jsonld"):
            with collector.reading("jsonld"):
                JsonLdReader(collector, collector.base, embedded=False).read(text)
    else:
        _read_markup(collector, body, media_type, format)


def _decode(collector: Collector, body: bytes, media_type: str, *, markup: bool) -> str:
    text, collector.document.encoding, _, complaint = decode(
        body, media_type, strict=collector.strict, markup=markup
    )
    if complaint:
        collector.report("encoding", "warning", complaint)
    # The HTML parser does this itself, so a page needs it only for its lines to be counted.
    if "\r" in text and not (markup and "\n" in text):
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    collector.source = text = text.rstrip("\x1a")
    return text


def _read_rdf(collector: Collector, body: bytes, media_type: str, format: str) -> None:
    from markup.rdf.rdfxml import read_rdfxml
    from markup.rdf.turtle import read_turtle
    from markup.xml import without_declaration

    def attempt(data: bytes) -> bool:
        collector.source = data
        return read_rdfxml(collector, data) if format == "rdfxml" else read_turtle(collector, data, format)

    collector.document.encoding = "utf-8"
    if body.endswith(b"\x1a") or not is_plain_utf8(body, media_type) or not attempt(body):
        text = _decode(collector, body, media_type, markup=format == "rdfxml")
        attempt(without_declaration(text.encode(errors="replace")))


def _read_owl(collector: Collector, body: bytes, media_type: str, syntax: str) -> None:
    """OWL's syntaxes that are not RDF, by way of RDF/XML."""
    document = collector.document
    document.media_type = _OWL_MEDIA_TYPES[syntax]
    check_nesting(decode(body, media_type, markup=syntax == "owx").text, syntax)
    try:
        rdfxml, problems = as_rdfxml(body, media_type, syntax, document.url)
    except ShoetreeError as error:
        collector.report("syntax", "error", f"{str(error)[:1].upper()}{str(error)[1:].rstrip('.')}.")
        return
    _read_rdf(collector, rdfxml, "", "rdfxml")
    document.syntaxes = ["owl"] if document.syntaxes else []
    document.problems += problems


def _read_markup(collector: Collector, body: bytes, media_type: str, format: str) -> None:
    from markup.html import needed_part
    from markup.html.reader import read_html
    from markup.html.tree import parse_page
    from markup.lowered import Lowered
    from markup.shoe.reader import links_of, mentions_shoe, read_shoe

    document = collector.document
    if collector.facts_only and format == "html" and collector.wants_only(needed_part.SYNTAXES):
        body = needed_part.needed_part(body, microdata=collector.wants("microdata"))
    text = _decode(collector, body, media_type, markup=True)
    as_it_is = (
        document.encoding == "utf-8" and not document.problems and body[:1] < b"\x80" and body[-1:] != b"\x1a"
    )
    utf8 = body if as_it_is else text.encode(errors="replace")
    lower = Lowered(utf8)
    if collector.wants("shoe") and mentions_shoe(text, lower):
        document.shoe, problems = read_shoe(text.replace("\r\n", "\n"), document.url, strict=collector.strict)
        document.problems += problems
        collector.links.update(dict.fromkeys(links_of(document.shoe)))
        if document.shoe:
            document.syntaxes.append("shoe")
    tree = parse_page(collector, text, utf8, lower, xml=format != "html", has_shoe=bool(document.shoe))
    read_html(collector, text, tree, format)
