"""RDF/XML (RDF 1.1 XML Syntax). pyoxigraph reads it, after lxml has rewritten whatever it would refuse."""

import re
from typing import TYPE_CHECKING

from pyoxigraph import RdfFormat

from kb.model.lines import contains
from kb.model.namespaces import RDF
from markup import iris
from markup.collector import Collector
from markup.rdf.quads import QuadReader, keep_whole, take_whole
from markup.xml import check_entities, parse_xml

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_EARLY = re.compile(
    rb"WD-rdf-(?:syntax|schema)|PR-rdf-(?:syntax|schema)|www\.daml\.org/200[01]/|/RDF/RDF/"
    rb"|[\t\n ](?:about|resource|ID|parseType)\s*="
)
# By the usual capitals, a class with rdf:resource or a property with rdf:about.
_SWAPPED = re.compile(rb"<(?:\w++:)?+(?:[A-Z][a-z]*+ rdf:resource|[a-z][A-Za-z]*+ rdf:about=[^<>]*+(?<=/)>)")
_ENDING = re.compile(rb"</(?:[\w.-]+:)?RDF\s*>(?>\s|<!--.*?-->)*+\Z", re.DOTALL)
_HEAD = 32768
_DEEP = 2048


def read_rdfxml(collector: Collector, data: bytes) -> bool:
    """Read UTF-8 text. The result is false, and nothing is read, if the bytes turn out not to be UTF-8."""
    data = check_entities(collector, data)
    if _ENDING.search(data[-1024:]) and not _is_misread(data) and not _looks_deep(data):
        graphs = take_whole(collector, data, RdfFormat.RDF_XML)
        if graphs is not None and contains(graphs[b""], b"\\r") and b"\r" in data:
            # XML 1.0 section 2.11: line ends are normalised.
            graphs = take_whole(
                collector, data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), RdfFormat.RDF_XML
            )
        if graphs is not None:
            keep_whole(collector, graphs, "rdfxml")
            return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    root = parse_xml(collector, data, recover=not collector.strict)
    if root is not None and str(root.tag) == "{http://www.w3.org/2002/07/owl#}Ontology" and _is_owl_xml(root):
        message = "This is OWL/XML, which is not read. Save the ontology as RDF/XML or Turtle."
        collector.report("unknown-format", "error", message)
    elif root is not None:
        read_tree(collector, root, collector.base)
    return True


def _is_misread(data: bytes) -> bool:
    """Signs of what pyoxigraph makes wrong triples of without complaint. The costly searches cover only the start."""
    return (
        bool(_EARLY.search(data, 0, _HEAD // 4) or _SWAPPED.search(data, 0, _HEAD))
        or b" about=" in data
        or b" resource=" in data
    )


def _looks_deep(data: bytes) -> bool:
    """pyoxigraph slows with depth and has no limit, where lxml has one. A large file is sampled."""
    depth = 0
    for start in range(0, len(data), max(_HEAD, len(data) // 128)):
        part = data[start : start + _HEAD]
        depth += part.count(b"<") - 2 * part.count(b"</") - part.count(b"/>") - part.count(b"<!")
        if depth > _DEEP:
            return True
    return False


def _is_owl_xml(root: "Element") -> bool:
    return any(str(child.tag).endswith(("}Prefix", "}Declaration", "}SubClassOf")) for child in root)


def read_tree(collector: Collector, root: "Element", base: str) -> None:
    from lxml import etree

    from markup.rdf.rdfxml_repair import TreeRepairer

    root = TreeRepairer(collector, base).repair(root)
    whole = etree.tostring(root, encoding="utf-8")
    if base == collector.base and (graphs := take_whole(collector, whole, RdfFormat.RDF_XML)) is not None:
        keep_whole(collector, graphs, "rdfxml")
        return
    # After an error the parser loses its place, so each description is read apart from the others.
    reader = QuadReader(collector)
    with collector.reading("rdfxml"):
        for node in list(root) if root.tag == f"{{{RDF.iri}}}RDF" else [root]:
            _read_description(collector, reader, node, base)


def _read_description(collector: Collector, reader: QuadReader, node: "Element", base: str) -> None:
    from lxml import etree

    xml = "{http://www.w3.org/XML/1998/namespace}"
    if (parent := node.getparent()) is not None:
        base = iris.mend(iris.resolve(base, parent.get(xml + "base", ""))) or base
        if language := parent.get(xml + "lang"):
            node.set(xml + "lang", node.get(xml + "lang", language))
    data = etree.tostring(node, encoding="utf-8", with_tail=False)
    collector.spend(len(data))
    errors: list[SyntaxError] = []
    for quad in reader.parse(data, RdfFormat.RDF_XML, base, errors):
        if errors:
            break
        reader.add(quad, node.sourceline)
    reader.report(errors[:1], RdfFormat.RDF_XML, node.sourceline)
