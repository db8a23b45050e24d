"""Reads the SHOE in an HTML or XML document (dissertation 4.2), and the syntax of 1996 that came before."""

import re

from kb.model.document import Link, LinkKind
from kb.model.problems import Problem
from kb.model.shoe import Category, ShoeMarkup, ShoeOntology
from kb.model.shoe_syntax import absolute_url, key_iri, looks_like_url
from markup.lowered import Lowered
from markup.shoe.elements import ElementReader, InvalidError
from markup.shoe.instances import read_instances
from markup.shoe.ontologies import OntologyReader
from markup.shoe.scanner import NAMESPACE, Tag
from markup.shoe.tree import CLAIMS, Node, build_tree

_SIGN = re.compile(
    r"<(?=[uUdDiIoOsS][sSeEnNhH][eEfFsStToO])(?i:use-ontology\s|def-(?:category|relation|rename|constant|type|inference)[\s>]"
    r"|instance\s+(?:[\"']|key\s*=|delegate-to\s*=)|ontology\s+(?:[\"']|(?:id|version)\s*=)"
    r"|shoe\s+version\s*=)"
)


def mentions_shoe(text: str, lower: Lowered | None = None) -> bool:
    """Whether `read_shoe` is worth calling. Tags that other vocabularies share with SHOE do not count."""
    if lower and not lower.has(b"ontology", b"<def-", b"<instance", b"<shoe", b"/shoe/"):
        return False
    return bool(_SIGN.search(text)) or NAMESPACE in text


def read_shoe(text: str, url: str, *, strict: bool = False) -> tuple[ShoeMarkup, list[Problem]]:
    """An invalid element is dropped with a problem. `strict` also drops those that would need repair."""
    root, problems = build_tree(text, url)
    bases = (node.tag.attributes.get("href", "").strip() for node in root.children if node.tag.name == "base")
    page = ElementReader(url, absolute_url(next(filter(None, bases), url), url), strict)
    _check_language_version(page, root)
    ontologies: dict[tuple[str, str], ShoeOntology] = {}

    def read_ontology(node: Node) -> None:
        ontology = OntologyReader(page, node).ontology
        first = ontologies.setdefault((ontology.id, ontology.version), ontology)
        if first is not ontology:
            reason = f"line {first.line} already defines {first.id}@{first.version}"
            raise InvalidError("duplicate-name", node, reason)

    for node in root.children:
        if node.tag.name == "ontology":
            page.attempt(node, read_ontology)
    instances = read_instances(page, _instance_nodes(page, root))
    problems = sorted(problems + page.problems, key=lambda problem: problem.line or 0)
    return ShoeMarkup(list(ontologies.values()), instances, page.base), problems


def _metas(root: Node, name: str) -> list[Node]:
    return [node for node in root.children if node.tag.attributes.get("http-equiv", "").lower() == name]


def _check_language_version(page: ElementReader, root: Node) -> None:
    stated = [(node, node.tag.attributes.get("content", "")) for node in _metas(root, "shoe")]
    stated += [
        (node, node.tag.attributes.get("version", "")) for node in root.children if node.tag.name == "shoe"
    ]
    for node, content in stated:
        version = content.rpartition("=")[2].strip()
        if version not in ("", "1", "1.0", "1.01"):
            page.report("invalid-version", "warning", node, f"SHOE {version[:80]!r} is read as SHOE 1.0")


def _instance_nodes(page: ElementReader, root: Node) -> list[Node]:
    """Before SHOE 1.0 the page was an instance around all others, with its key in a META tag."""
    instances = [node for node in root.children if node.tag.name == "instance"]
    loose = [node for node in root.children if node.tag.name in CLAIMS]
    if not loose:
        return instances
    if page.strict:
        for node in loose:
            message = f"{node.tag.name.upper()} is dropped: it belongs in INSTANCE"
            page.report("misplaced-element", "error", node, message)
        return instances
    keys = _metas(root, "instance-key")
    if keys:
        page.old_syntax(keys[0])
    else:
        message = f"{loose[0].tag.name.upper()} is outside any INSTANCE, so it is taken to be about the page"
        page.report("misplaced-element", "warning", loose[0], message)
    attributes = {
        "key": (keys[0].tag.attributes.get("content") if keys else "") or page.url.replace(" ", "%20"),
        "delegate-to": " ".join(
            n.tag.attributes.get("content", "") for n in _metas(root, "instance-delegate")
        ),
    }
    tag = Tag("instance", 0, 0, (keys or loose)[0].tag.line, self_closing=True, attributes=attributes)
    # An instance that declares one of the page's prefixes again is not meant to be inside it.
    prefixes = {node.tag.attributes.get("prefix") for node in loose} - {None}
    inner: list[Node] = []
    apart: list[Node] = []
    for node in instances:
        own = {child.tag.attributes.get("prefix") for child in node.children}
        (apart if own & prefixes else inner).append(node)
    return [Node(tag, loose + inner), *apart]


def links_of(markup: ShoeMarkup) -> list[Link]:
    """The web pages that the markup names: ontologies, delegates, declarators and the keys of instances."""
    found: list[tuple[str, LinkKind]] = []
    for ontology in markup.ontologies:
        found += [(use.url, "ontology") for use in ontology.uses]
        found += [(url, "delegate") for url in ontology.declarators]
    keys = []
    instances = list(markup.instances)
    for instance in instances:
        instances.extend(instance.subinstances)
        found += [(use.url, "ontology") for use in instance.uses]
        found += [(url, "delegate") for url in instance.delegates]
        keys.append(instance.key)
        for claim in instance.claims:
            if isinstance(claim, Category):
                keys.append(claim.subject)
            else:
                keys += filter(looks_like_url, (argument.value.strip() for argument in claim.arguments))
    found += [(key_iri(key, markup.base), "instance") for key in dict.fromkeys(keys)]
    links = (Link(url.partition("#")[0], kind) for url, kind in found)
    return [link for link in dict.fromkeys(links) if link.url.lower().startswith(("http://", "https://"))]
