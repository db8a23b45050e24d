"""Which of several definitions of one SHOE ontology counts. The order of their arrival plays no part."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from kb.model.problems import Problem
from kb.model.sites import site_of
from kb.ontology.rdf_ontologies import Source


class Mention(NamedTuple):
    """USE-ONTOLOGY tags on one site that give an ontology the same URL, which may be empty."""

    iri: str
    url: str
    site: str
    documents: int


@dataclass
class Ownership:
    owners: dict[str, Source] = field(default_factory=dict)
    outsiders: set[str] = field(default_factory=set)
    """Versions published away from their ontology's home, which a bare id never means."""
    problems: list[Problem] = field(default_factory=list)


def shoe_name(iri: str) -> str:
    return "@".join(iri.removeprefix("urn:shoe:").rsplit(":", 1))


def version_order(iri: str) -> tuple[tuple[int, str], ...]:
    parts = (part.lstrip("0") for part in iri.rpartition(":")[2].split("."))
    return tuple((len(part), part) for part in parts)


def settle_shoe(definers: Iterable[tuple[str, Source]], mentions: Iterable[Mention]) -> Ownership:
    """The operator's file wins; then the place that most sites, and then most pages, name."""
    mentioned: dict[str, list[Mention]] = defaultdict(list)
    for mention in mentions:
        mentioned[mention.iri].append(mention)

    def support(iri: str, source: Source) -> tuple[bool, int, int, int]:
        addresses = {source.url, *(alias.removeprefix("see:") for alias in source.aliases)}
        named = [item for item in mentioned[iri] if item.url in addresses]
        near = [
            item for item in mentioned[iri] if site_of(item.url or f"//{item.site}") == site_of(source.url)
        ]
        sites = {item.site for item in (*named, *near)}
        pages_naming, pages_near = (sum(item.documents for item in items) for items in (named, near))
        return source.trusted, len(sites), pages_naming, pages_near

    candidates: dict[str, list[Source]] = defaultdict(list)
    for iri, source in sorted(definers):
        candidates[iri].append(source)
    result = Ownership()
    for iri, sources in candidates.items():
        best = max(sources, key=lambda source: support(iri, source))
        elsewhere = sorted(item.url for item in mentioned[iri] if item.url)
        if any(support(iri, best)) or not elsewhere:
            result.owners[iri] = best
        home = result.owners[iri].url if iri in result.owners else elsewhere[0]
        result.problems += [
            Problem(
                "rival-ontology",
                "warning",
                source.url,
                None,
                f"This document defines {shoe_name(iri)}, which belongs to {home}. It replaces nothing. "
                "Load the file without --base to vouch for it.",
            )
            for source in sources
            if source.url != home
        ]
    families: dict[str, list[str]] = defaultdict(list)
    for iri in sorted(result.owners, key=version_order):
        families[iri.rpartition(":")[0]].append(iri)
    for versions in families.values():
        first = max(versions, key=lambda iri: support(iri, result.owners[iri])[:2])
        homes = {site_of(result.owners[first].url)}
        if result.owners[first].trusted and (named := [item for item in mentioned[first] if item.url]):
            homes.add(site_of(max(named, key=lambda item: (item.documents, item.url)).url))
        for iri in versions:
            owner = result.owners[iri]
            if not owner.trusted and site_of(owner.url) not in homes:
                result.outsiders.add(iri)
                message = (
                    f"{shoe_name(iri)} is not on the same site as {shoe_name(first)}, so it does not count as a "
                    "revision. It is a perspective only under its full name."
                )
                result.problems.append(Problem("rival-ontology", "warning", owner.url, None, message))
    return result
