"""The last step of reading: the repairs that every syntax shares, and links to the vocabularies in use."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from kb.model import lines
from kb.model.document import Link, join_ntriples, split_ntriples
from kb.model.namespaces import OWL, PREFIXES, TYPE, is_built_in
from kb.model.terms import Term, Triple, namespace_of
from markup.collector import Collector
from markup.language import stated_language
from markup.repairs.daml import is_daml, translate_daml
from markup.repairs.oil import is_oil, translate_oil
from markup.repairs.statements import (
    StatementRepairer,
    chunks_of,
    has_valued_properties,
    mentions_schema_org,
)

_namespace_of = lru_cache(maxsize=4096)(namespace_of)
_is_daml = lru_cache(maxsize=256)(is_daml)
_is_oil = lru_cache(maxsize=256)(is_oil)


def finish(collector: Collector) -> None:
    """A file's facts are lines of N-Triples by now, and a page's are still triples."""
    document, strict = collector.document, collector.strict
    blocks: dict[Term | None, bytes] = {None: document.ntriples}
    blocks.update(document.graphs.items())
    document.language = document.language or stated_language(collector.graphs[None], document.ntriples)

    def facts() -> Iterator[Triple]:
        for triples in collector.graphs.values():
            yield from triples
        for block in blocks.values():
            for chunk in chunks_of(block):
                yield from split_ntriples(chunk)

    repairer = StatementRepairer(collector, facts)
    graphs = {name: finish_lines(collector, repairer, block) for name, block in blocks.items() if block}
    for name, stated in collector.graphs.items():
        if stated:
            triples = dict.fromkeys(stated if strict else repairer.repair(stated))
            namespaces = _namespaces_in_use(triples)
            is_all = name is None and len(collector.graphs) == 1 and not (graphs or document.shoe)
            if collector.keeps_triples and is_all and not any(map(_needs_lines, namespaces)):
                document.distinct = list(triples)
                _linked(collector, b"", namespaces)
            else:
                graphs[name] = graphs.get(name, b"") + _linked(collector, join_ntriples(triples), namespaces)
    if repeats := [(*key, each) for key, listed in collector.repeats.items() for each in listed]:
        document.repeats = join_ntriples(repeats if strict else repairer.repair(repeats))
    document.ntriples = graphs.pop(None, b"")
    document.graphs = {name: block for name, block in graphs.items() if name}
    document.links = list(collector.links)


def finish_lines(
    collector: Collector, repairer: StatementRepairer, block: bytes, namespaces: list[str] | None = None
) -> bytes:
    """`namespaces`, if they are known, include those in use."""
    namespaces = namespaces or lines.namespaces_in_use(block)
    if not collector.strict and (any(map(has_valued_properties, namespaces)) or mentions_schema_org(block)):
        block = repairer.repair_lines(block)
        namespaces = lines.namespaces_in_use(block)
    return _linked(collector, block, namespaces)


def _needs_lines(namespace: str) -> bool:
    return namespace == OWL.iri or _is_oil(namespace) or _is_daml(namespace)


def _namespaces_in_use(triples: Iterable[Triple]) -> list[str]:
    terms = {
        value if predicate == TYPE and value[0] == "<" else predicate: None for _, predicate, value in triples
    }
    return list(dict.fromkeys(map(_namespace_of, terms)))


def _linked(collector: Collector, block: bytes, namespaces: list[str]) -> bytes:
    """The lines with OIL and DAML translated, once their vocabularies are among the links."""
    if not collector.strict and any(map(_is_oil, namespaces)):
        block = translate_oil(collector, block)
        namespaces = [each for each in lines.namespaces_in_use(block) if not _is_oil(each)]
    if not collector.strict and any(map(_is_daml, namespaces)):
        block = translate_daml(collector, block)
        namespaces = [each for each in lines.namespaces_in_use(block) if not _is_daml(each)]
    own = collector.document.url.partition("#")[0]
    for url in (lines.imports(block) if OWL.iri in namespaces else []) + namespaces:
        if url.partition("#")[0] != own and _is_published(url):
            collector.links[Link(url, "ontology")] = None
    return block


@lru_cache(maxsize=256)
def _is_published(url: str) -> bool:
    on_the_web = url.startswith(("http://", "https://")) and url != PREFIXES["mf"]
    return on_the_web and not is_built_in(f"<{url.rstrip('#')}#>")
