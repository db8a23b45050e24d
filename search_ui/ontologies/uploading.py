"""The upload form that every page has, and putting an upload in the store."""

import re
from urllib.parse import quote, unquote, urlencode

from flask import Blueprint, current_app, g, redirect, request, url_for
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.wrappers import Response

from annotator.responses import as_json, respond, wants_json
from kb.model.errors import UsageError
from search_ui.ontologies.forms import SLIPS, FieldError, text
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import slip
from search_ui.ontologies.visitors import visitor
from search_ui.parameters import page_url
from workers.workbench.originals import keep_originals

_TOOLS = (
    "classify",
    "why",
    "example",
    "common",
    "fragment",
    "edit",
    "repair",
    "complete",
    "diff",
    "map",
    "convert",
    "lint",
)
_SLIP_COOKIE, _SLIP_CHARACTERS, _SLIP_SECONDS = "shoetree_upload", 300, 60


def add_uploading(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    @blueprint.post("/upload")
    def upload() -> Response:
        try:
            if not (file := request.files.get("file")):
                raise UsageError("Choose a file to upload.")
            with ontologies.job():
                name = ontologies.uploads.add(file.filename or "", file.read(), visitor())
        except SLIPS as error:
            if response := _back_with(str(error)):
                return response
            raise
        names = {"o": text("beside"), "other": name} if text("beside") else {"o": name}
        url = page_url(f"ontologies.{text('tool') if text('tool') in _TOOLS else 'ontology'}", **names)
        return as_json({"name": name, "url": url}) if wants_json() else redirect(url, 303)

    @blueprint.post("/keep")
    def keep() -> Response:
        """An upload has a perspective once it is in the store."""
        loaded = ontologies.open()
        notes = keep_originals(ontologies.knowledge, [loaded])
        name = ontologies.knowledge.catalogue().ontology(loaded.ontology.iri).name
        url = f"{request.script_root}/?{urlencode({'perspective': name})}"
        return as_json({"name": name, "url": url, "notes": notes}) if wants_json() else redirect(url, 303)

    @blueprint.errorhandler(RequestEntityTooLarge)
    def too_large(_: RequestEntityTooLarge) -> Response:
        message = f"A file may have up to {current_app.config['MAX_CONTENT_LENGTH'] // 10**6} MB."
        if request.endpoint == "ontologies.extract" and not wants_json():
            return respond("ontologies/extract.html", slip(FieldError("file", message)), 413)
        refusal = {"error": message, "status": 413}
        return _back_with(message) or respond("error.html", refusal, 413, title="That is too large")

    @blueprint.after_request
    def forget_slip(response: Response) -> Response:
        if g.get("told_upload_slip"):
            response.delete_cookie(_SLIP_COOKIE)
        return response

    blueprint.context_processor(lambda: {"upload_slip": _upload_slip, "this_page": _this_page})


def _this_page(tool: str) -> str:
    """Where a failed upload returns to: a page's address below the catalogue's."""
    name = request.path.rpartition("/")[2] if request.method == "GET" else tool
    return f"{name}?{urlencode(list(request.args.items(multi=True)))}"


def _back_with(message: str) -> Response | None:
    """To the page whose form sent an upload, with what is wrong in a cookie. None if no page did."""
    back = request.args.get("back", "")
    if wants_json() or not re.fullmatch(r"[a-z]*\?[!-~]*", back):
        return None
    response = redirect(url_for("ontologies.catalogue") + back, 303)
    place = "other" if request.args.get("beside") else "own"
    value = quote(f"{place} {message[:_SLIP_CHARACTERS]}", errors="replace")
    response.set_cookie(_SLIP_COOKIE, value, _SLIP_SECONDS, httponly=True, samesite="Lax")
    return response


def _upload_slip(beside: str | None = None) -> str:
    """What was wrong with the file that one of a page's two upload forms has just sent."""
    place, _, message = unquote(request.cookies.get(_SLIP_COOKIE, "")).partition(" ")
    if place != ("other" if beside else "own"):
        return ""
    g.told_upload_slip = True
    return message
