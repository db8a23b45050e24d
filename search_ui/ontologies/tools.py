"""The pages of `why`, `lint`, `convert` and `fragment`."""

from typing import Any

from flask import Blueprint, Response

from kb.model.sites import checked_base
from kb.workbench import output
from kb.workbench.explanation import NoProofError, explain
from kb.workbench.lint import lint as find_problems
from kb.workbench.ontopath.fragment import example_paths, extract
from markup.ontology_files import write_ontology
from search_ui.ontologies.forms import SLIPS, classes_in, field, text
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import download, mistaken, page, paged
from workers.workbench import conversion

_PROBLEMS, _PREVIEW_CHARACTERS = 200, 20_000


def add_tools(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    @blueprint.get("/why")
    def why() -> Response:
        loaded = ontologies.drafted(ontologies.open())
        data: dict[str, Any] = {"child": text("child"), "parent": text("parent")}
        try:
            for name in ("child", "parent"):
                classes_in(loaded, name, [data[name]])
            with ontologies.job():
                found, warnings = explain(loaded, data["child"], data["parent"], ontologies.time_limit)
        except SLIPS as error:
            example = error.counterexample if isinstance(error, NoProofError) else None
            data["counterexample"] = example and example.as_json()
            return mistaken("why", loaded, data, error, example=example)
        return page("why", loaded, data | {"explanations": found, "warnings": warnings})

    @blueprint.get("/lint")
    def lint() -> Response:
        loaded = ontologies.drafted(ontologies.open())
        problems, paging = paged(find_problems(loaded), _PROBLEMS)
        return page("lint", loaded, {"problems": problems, **paging})

    @blueprint.get("/convert")
    def convert() -> Response:
        loaded = ontologies.open()
        format = text("to") or output.other_language(loaded)
        is_owl = format in output.OWL_FORMATS
        options = (text("iri"), "", "") if is_owl else ("", text("id"), text("version"))
        checks = {"iri": checked_base, "id": output.check_shoe_id, "version": output.check_shoe_version}
        try:
            for (name, check), value in zip(checks.items(), options, strict=True):
                with field(name):
                    check(value or None)
            content, losses = conversion.convert(loaded, format, *options)
        except SLIPS as error:
            return mistaken("convert", loaded, {"to": format}, error, formats=output.FORMATS)
        if text("download"):
            return download(content, loaded.ontology.name, format)
        shown, paging = paged(losses, _PROBLEMS)
        data = {"to": format, "losses": shown, **paging, "preview": content.decode()[:_PREVIEW_CHARACTERS]}
        return page("convert", loaded, data, formats=output.FORMATS, cut=len(content) > _PREVIEW_CHARACTERS)

    @blueprint.get("/fragment")
    def fragment() -> Response:
        loaded = ontologies.drafted(ontologies.open())
        data: dict[str, Any] = {"path": text("path"), "classify": bool(text("classify"))}
        extras: dict[str, Any] = {"formats": output.OWL_FORMATS, "examples": example_paths(loaded)}
        if not data["path"]:
            return page("fragment", loaded, data, **extras)
        try:
            with ontologies.job(), field("path"):
                result = extract(loaded, data["path"], ontologies.time_limit, data["classify"])
        except SLIPS as error:
            return mistaken("fragment", loaded, data, error, **extras)
        if format := text("download"):
            return download(
                write_ontology(output.writable(result.axioms, format), format),
                f"{loaded.ontology.name}-fragment",
                format,
            )
        return page(
            "fragment",
            loaded,
            data | {"counts": result.counts, "warnings": result.warnings},
            axioms=result.axioms,
            **extras,
        )
