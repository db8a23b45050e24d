"""The pages of `common`, `example` and `repair`."""

import dataclasses
from typing import Any

from flask import Blueprint, Response

from kb.model.document import join_ntriples
from kb.workbench.generalising import common as generalising
from kb.workbench.models import examples
from kb.workbench.models.finder import DEFAULT_SIZE, MAX_SIZE
from kb.workbench.repair import DEFAULT_LIMIT
from kb.workbench.repair import repair as find_repairs
from markup.ontology_files import write_ontology
from search_ui.ontologies.forms import SLIPS, classes_in, field, listed, number, text
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import download, mistaken, page


def add_inference(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    @blueprint.get("/common")
    def common() -> Response:
        loaded, names = ontologies.drafted(ontologies.open()), listed("classes")
        data: dict[str, Any] = {"classes": names, "depth": text("depth") or generalising.DEFAULT_DEPTH}
        if not names:
            return page("common", loaded, data)
        try:
            data["depth"] = number("depth", generalising.DEFAULT_DEPTH, 0, generalising.MAX_DEPTH)
            with ontologies.job(), field("classes"):
                lattice = len(names) <= generalising.MAX_IN_LATTICE
                found = generalising.common(loaded, names, data["depth"], lattice, ontologies.time_limit)
        except SLIPS as error:
            return mistaken("common", loaded, data, error)
        return page("common", loaded, data | dataclasses.asdict(found))

    @blueprint.get("/example")
    def example() -> Response:
        loaded = ontologies.drafted(ontologies.open())
        data: dict[str, Any] = {"name": text("class"), "excluded": listed("not")}
        data["size"] = text("size") or DEFAULT_SIZE
        if not data["name"]:
            return page("example", loaded, data)
        try:
            data["size"] = number("size", DEFAULT_SIZE, 1, MAX_SIZE)
            classes_in(loaded, "class", [data["name"]])
            classes_in(loaded, "not", data["excluded"])
            with ontologies.job():
                found = examples.example(
                    loaded, data["name"], data["excluded"], data["size"], ontologies.time_limit
                )
        except SLIPS as error:
            return mistaken("example", loaded, data, error)
        if text("download"):
            return download(write_ontology(join_ntriples(found.triples()), "turtle"), "example", "turtle")
        return page("example", loaded, data | found.as_json(), found=found)

    @blueprint.get("/repair")
    def repair() -> Response:
        loaded = ontologies.drafted(ontologies.open())
        data: dict[str, Any] = {"child": text("child"), "parent": text("parent")}
        try:
            for name in ("child", "parent"):
                classes_in(loaded, name, [data[name]])
            with ontologies.job():
                faults, warnings = find_repairs(
                    loaded, data["child"], data["parent"], DEFAULT_LIMIT, ontologies.time_limit
                )
        except SLIPS as error:
            return mistaken("repair", loaded, data, error)
        return page("repair", loaded, data | {"faults": faults, "warnings": warnings})
