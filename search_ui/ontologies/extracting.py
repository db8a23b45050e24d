"""The page of `extract`: an ontology from a database's schema."""

import re
import tempfile
from pathlib import Path

from flask import Blueprint, request
from werkzeug.wrappers import Response

from annotator.responses import respond
from kb.model.errors import ShoetreeError
from kb.model.sites import checked_base
from kb.workbench.databases.extraction import extract_ontology
from kb.workbench.output import writable
from markup.ontology_files import write_ontology
from search_ui.ontologies.forms import FieldError, field, text
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import slip, slip_status
from search_ui.ontologies.visitors import visitor

_PREVIEW_CHARACTERS = 20_000


def add_extracting(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    @blueprint.route("/extract", methods=["GET", "POST"])
    def extract() -> Response:
        data = {"base": text("base")}
        if request.method != "POST":
            return respond("ontologies/extract.html", data)
        address, file = request.form.get("database", "").strip(), request.files.get("file")
        shown = _without_password(address)
        try:
            with field("base"):
                checked_base(data["base"])
            with ontologies.job(), tempfile.TemporaryDirectory(prefix="shoetree-") as folder:
                if file:
                    file.save(path := Path(folder, "upload.sqlite"))
                    address = f"sqlite:///{path}"
                axioms = extract_ontology(address, data["base"], ontologies.knowledge.settings)
        except ShoetreeError as error:
            message = str(error).replace(address, "the uploaded file") if file and address else str(error)
            name = error.field if isinstance(error, FieldError) else "file" if file else "database"
            return respond(
                "ontologies/extract.html",
                data | slip(FieldError(name, message)),
                slip_status(),
                database=shown,
            )
        turtle = write_ontology(writable(axioms, "turtle"), "turtle")
        data["name"] = ontologies.uploads.add("database.ttl", turtle, visitor())
        data["preview"] = turtle.decode()[:_PREVIEW_CHARACTERS]
        return respond("ontologies/extract.html", data, database=shown)


def _without_password(address: str) -> str:
    """A database's URL as it may be sent back."""
    return (
        "" if re.search("[?;=]", address) else re.sub(r"(?s)^([^:/]*://[^:@]*|[^:/]*):.*@", r"\1@", address)
    )
