"""The page of `diff`, which finds the other version and puts the earlier first."""

import dataclasses

from flask import Blueprint, Response

from kb.workbench.catalogue_search import listing_of
from kb.workbench.diff import compare
from kb.workbench.editing.lineage import is_later
from kb.workbench.loaded_ontology import LoadedOntology
from search_ui.ontologies.forms import text
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import page


def add_comparing(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    @blueprint.get("/diff")
    def diff() -> Response:
        """`old` or `new` names the other version and its place; `other` leaves the place to be worked out."""
        loaded = ontologies.open()
        others = ontologies.others(loaded)
        name = text("old") or text("new") or text("other") or _nearest_version(ontologies, loaded, others)
        if not name:
            return page("diff", loaded, {}, result=None, others=others)
        other = ontologies.named(name)
        is_new = not text("old") and bool(text("new") or is_later(other, loaded))
        result = compare(*((loaded, other) if is_new else (other, loaded)), ontologies.inventory())
        data, turned = dataclasses.asdict(result), "old" if is_new else "new"
        return page(
            "diff", loaded, data, result=result, others=others, other=other.ontology.name, turned=turned
        )


def _nearest_version(ontologies: OpenOntologies, loaded: LoadedOntology, others: list[str]) -> str:
    """The version before; failing that, one after. An upload is taken for the store's ontology of its IRI."""
    inventory = ontologies.inventory()
    stored = inventory.catalogue.ontology(loaded.ontology.iri).name
    later = sorted(item.name for item in inventory.listings if stored in item.revises)
    if loaded.is_stored:
        versions = [*listing_of(loaded, inventory).revises, *later]
    else:
        earlier = [inventory.catalogue.ontology(iri).name for iri in loaded.ontology.compatible_with]
        versions = [*later, stored, *earlier]
    return next((name for name in versions if name in others), "")
