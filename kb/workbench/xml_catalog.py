"""An OASIS XML catalog, such as the catalog-v001.xml in which Protégé and ROBOT say where imports are kept."""

from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import url2pathname

from lxml import etree

from kb.model.errors import ShoetreeError
from kb.ontology.owl.rdf_ontologies import ontology_iri

FILE_NAME = "catalog-v001.xml"


@dataclass
class XmlCatalog:
    """`uris` holds its `uri` entries, and `rewrites` its `rewriteURI` entries (XML Catalogs 1.1, section 7.2)."""

    uris: dict[str, str] = field(default_factory=dict)
    rewrites: dict[str, str] = field(default_factory=dict)

    def file_of(self, iri: str) -> Path | None:
        """The local file that stands for an ontology. An entry that points to the network gives none."""
        if iri in self.uris:
            return _local(self.uris[iri])
        start = max(filter(iri.startswith, self.rewrites), key=len, default=None)
        return _local(self.rewrites[start] + iri.removeprefix(start)) if start else None


def read_catalog(path: Path) -> XmlCatalog:
    """With the local catalogs that it names in `nextCatalog`. Of two entries for one IRI, the first counts."""
    catalog, paths = XmlCatalog(), [path.resolve()]
    for each in paths:
        for entry in _parsed(each).iter(etree.Element):
            kind = etree.QName(entry).localname
            if kind == "uri":
                catalog.uris.setdefault(ontology_iri(entry.get("name", "")), _address(entry, "uri", each))
            elif kind == "rewriteURI":
                start = entry.get("uriStartString", "")
                catalog.rewrites.setdefault(start, _address(entry, "rewritePrefix", each))
            elif kind == "nextCatalog":
                following = _local(_address(entry, "catalog", each))
                if following and following.is_file() and following.resolve() not in paths:
                    paths.append(following.resolve())
    return catalog


def _parsed(path: Path) -> "etree._Element":
    try:
        return etree.fromstring(path.read_bytes().lstrip(), etree.XMLParser(resolve_entities=False))
    except OSError as error:
        raise ShoetreeError(f"Cannot read {path}: {error.strerror}.") from None
    except etree.XMLSyntaxError as error:
        raise ShoetreeError(f"Cannot read {path}: it is not valid XML: {error.msg}.") from None


def _address(entry: "etree._Element", attribute: str, catalog: Path) -> str:
    """An attribute as a whole URL, under each `xml:base` around it. Windows paths have their slashes turned."""
    elements = [*reversed(list(entry.iterancestors())), entry]
    bases = [element.get("{http://www.w3.org/XML/1998/namespace}base", "") for element in elements]
    address = catalog.as_uri()
    try:
        for step in (*bases, entry.get(attribute, "")):
            address = urljoin(address, step.strip().replace("\\", "/"))
    except ValueError:
        return ""
    return address


def _local(url: str) -> Path | None:
    return Path(url2pathname(urlsplit(url).path)) if url.startswith("file:") else None
