"""The catalogue, and the pages of an ontology and of a term."""

from functools import lru_cache
from typing import Any

from flask import Blueprint, Response, request
from markupsafe import Markup
from werkzeug.exceptions import NotFound

from annotator.responses import respond, wants_json
from kb.model.document import join_ntriples
from kb.model.errors import UsageError
from kb.model.namespaces import THING
from kb.model.terms import Term, iri, plain
from kb.model.verbalize import short_name
from kb.reasoning.dl.classification import TreeRow
from kb.workbench.catalogue_search import listing_of
from kb.workbench.descriptions import Entry, describe, in_english, in_logic, statistics
from kb.workbench.diagrams import class_diagram, ontology_diagram
from kb.workbench.instances import instances
from kb.workbench.loaded_ontology import LoadedOntology
from markup.encoding import decode
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import (
    Showing,
    download,
    named_file,
    ontology_url,
    page,
    paged,
)
from search_ui.ontologies.visitors import known_visitor
from search_ui.parameters import current_view, whole_number

_LISTINGS, _HITS, _ROWS, _INSTANCES, _SOURCE_CHARACTERS = 100, 50, 500, 50, 100_000


@lru_cache(maxsize=4)
def _tree(loaded: LoadedOntology, time_limit: float) -> list[TreeRow]:
    return list(loaded.classified(time_limit).rows(loaded.name))[1:]


@lru_cache(maxsize=4)
def _figures(loaded: LoadedOntology, time_limit: float) -> dict[str, int]:
    return statistics(loaded, loaded.classified(time_limit))


def _diagram(ontologies: OpenOntologies, loaded: LoadedOntology, focus: Term) -> Markup:
    show = Showing(loaded)
    return Markup(class_diagram(loaded.classified(ontologies.time_limit), focus, show.name, show.url))


def _entry_data(loaded: LoadedOntology, entry: Entry) -> dict[str, Any]:
    lists = ("lineage", "parents", "equivalents", "children", "properties")
    return {
        **{name: getattr(entry, name) for name in ("kind", "label", "description", "unsatisfiable")},
        **{name: list(map(plain, getattr(entry, name))) for name in lists},
        "inferred": sorted(map(plain, entry.inferred)),
        "definition": [
            {"axiom": in_logic(loaded, axiom), "words": in_english(loaded, axiom)}
            for axiom in entry.definition
        ],
    }


def add_browsing(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    @blueprint.get("/")
    def catalogue() -> Response:
        inventory, text, within = (
            ontologies.inventory(),
            request.args.get("q", "").strip()[:200],
            request.args.get("o"),
        )
        scope = ontologies.open().ontology if within else None
        listings, paging = paged([] if scope else inventory.matching(text), _LISTINGS)
        total, hits = inventory.search(text, _HITS, scope.iri if scope else None)
        picture = "" if text else ontology_diagram(inventory.listings, ontology_url)
        data = {"q": text, "ontologies": listings, **paging, "total_terms": total, "terms": hits}
        return respond(
            "ontologies/catalogue.html",
            data,
            picture=Markup(picture),
            scope=scope,
            uploads=ontologies.uploads.names(known_visitor()),
        )

    @blueprint.get("/ontology")
    def ontology() -> Response:
        original, inventory = ontologies.open(), ontologies.inventory()
        loaded = ontologies.drafted(original)
        classified, name = loaded.classified(ontologies.time_limit), loaded.ontology.name
        data = {
            "ontology": listing_of(original, inventory),
            "version": loaded.ontology.version,
            "sources": loaded.ontology.sources,
            "statistics": _figures(loaded, ontologies.time_limit),
            "inconsistent": classified.inconsistent,
            "warnings": [*loaded.warnings()[:10], *classified.warnings],
        }
        properties = [term for term, kind in loaded.terms.items() if kind == "property"]
        return page(
            "ontology",
            loaded,
            data,
            diagram=_diagram(ontologies, loaded, THING),
            picture=Markup(ontology_diagram(inventory.listings, ontology_url, name)),
            properties=sorted(properties, key=lambda term: (-inventory.term_uses[term], loaded.name(term))),
            stored=inventory.catalogue.ontology(original.ontology.iri),
            rules=[axiom for axiom in loaded.own.logical if axiom.kind == "Rule"],
        )

    @blueprint.get("/classify")
    def classify() -> Response:
        loaded = ontologies.drafted(ontologies.open())
        classified = loaded.classified(ontologies.time_limit)
        if request.args.get("download"):
            content = join_ntriples(classified.taxonomy.triples())
            return download(content, f"{loaded.ontology.name}-classified", "ntriples")
        rows, paging = paged(_tree(loaded, ontologies.time_limit), _ROWS)
        data = classified.as_json() if wants_json() else paging
        return page("classify", loaded, data, classified=classified, rows=rows)

    @blueprint.get("/term")
    def term() -> Response:
        address = request.args.get("iri", "").strip().removeprefix("<").removesuffix(">")
        if not address:
            raise UsageError("Name a term in the parameter iri.")
        wanted, inventory = iri(address), ontologies.inventory()
        owner = inventory.catalogue.ontology(inventory.catalogue.owner(wanted))
        loaded = ontologies.open() if request.args.get("o") else None
        if not (loaded and loaded.kind(wanted)) and owner.known:
            loaded = ontologies.loader.open(owner.iri, catalogue=inventory.catalogue)
        if loaded and (drafted := ontologies.drafted(loaded)).kind(wanted):
            loaded = drafted
        uses = inventory.term_uses[wanted]
        total, members = instances(current_view(ontologies.knowledge), wanted, _INSTANCES)
        data = {"iri": plain(wanted), "ontology": owner.name, "facts": uses, "instance_count": total}
        data["instances"] = [
            [{"id": plain(thing.term), "label": thing.label} for thing in row] for row in members
        ]
        extras: dict[str, Any] = {"members": members, "owner": owner, "name": short_name(wanted)}
        if loaded is None or not loaded.kind(wanted):
            if not (uses or total):
                raise NotFound(f"No ontology in this store defines {address}, and no page uses it.")
            return respond("ontologies/undefined.html", data, **extras)
        entry = describe(loaded, wanted, loaded.classified(ontologies.time_limit))
        children, paging = paged(entry.children, _ROWS)
        has_place = entry.kind == "class" and (entry.parents or entry.children)
        diagram = _diagram(ontologies, loaded, wanted) if has_place else ""
        data |= _entry_data(loaded, entry) if wants_json() else paging
        return page("term", loaded, data, entry=entry, below=children, diagram=diagram, **extras)

    @blueprint.get("/source")
    def source() -> Response:
        loaded = ontologies.open()
        urls = loaded.ontology.sources
        number = whole_number("document", 1, 1, max(len(urls), 1))
        found = ontologies.knowledge.record.page(urls[number - 1]) if urls else None
        if found and request.args.get("download"):
            return named_file(found.body, found.url.removesuffix(".gz"), "application/octet-stream")
        text = decode(found.body, found.media_type, markup=True).text if found else ""
        data = {"sources": urls, "document": number, "size": len(found.body) if found else 0}
        return page(
            "source",
            loaded,
            data | {"text": text[:_SOURCE_CHARACTERS], "cut": len(text) > _SOURCE_CHARACTERS},
        )
