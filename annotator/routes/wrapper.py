"""The page on which a wrapper is built."""

from typing import Any

from flask import Blueprint, Response, request

from annotator.editor.opener import DraftOpener
from annotator.editor.presentation import heading_of
from annotator.editor.session import Session
from annotator.responses import attachment, respond, wants_json
from annotator.routes.helpers import changing, given, reading, route
from annotator.wrappers.builder import WrapperEditor
from annotator.wrappers.claims import claims_of
from annotator.wrappers.definition import MAX_WRAPPER_SIZE, parse_wrapper
from annotator.wrappers.output import write_claims
from annotator.wrappers.preview import state_of
from annotator.wrappers.records import matching_table
from kb.model.errors import UsageError


def add_wrapper_routes(blueprint: Blueprint, opener: DraftOpener) -> None:
    @route(blueprint, "/<name>/wrapper")
    def wrapper(name: str) -> Response:
        session = reading(opener, name)
        data = state_of(session) if wants_json() else heading_of(session, opener.options)
        return respond("annotator/wrapper.html", data)

    @route(blueprint, "/<name>/wrapper/choices", "POST")
    def wrapper_choices(name: str) -> dict[str, Any]:
        return {"choices": WrapperEditor(reading(opener, name)).choices(given("element", int))}

    @route(blueprint, "/<name>/wrapper", "POST")
    def change_wrapper(name: str) -> dict[str, Any]:
        with changing(opener, name) as session:
            message = _act(session, given("action", str))
        return {"message": message, "state": state_of(session)}

    @route(blueprint, "/<name>/wrapper/download")
    def download_wrapper(name: str) -> Response:
        session = reading(opener, name)
        rules, page = parse_wrapper(session.draft.wrapper), session.page.parsed
        if "markup" not in request.args:
            return attachment(f"{rules.name}.toml", session.draft.wrapper.encode())
        atoms = claims_of(rules, matching_table(rules, page), page)
        return attachment(f"{rules.name}-claims.html", write_claims(rules, atoms, page.url, "html").encode())


def _act(session: Session, action: str) -> str:
    editor = WrapperEditor(session)
    match action:
        case "set-text":
            session.draft.wrapper = given("text", str)[: MAX_WRAPPER_SIZE + 1]
        case "propose":
            editor.propose(given("first", int), given("second", int))
        case "add-field":
            editor.add_field(given("element", int), given("text", str))
        case "add-heading":
            editor.add_heading(given("element", int))
        case "leave-out":
            return editor.leave_out(given("row", int), alike=given("alike", bool))
        case "take-in":
            return editor.take_in(given("element", int))
        case "remove-field":
            editor.remove_field(given("field", int))
        case "set-key":
            return editor.set_key(list(map(str, given("fields", list))))
        case "set-class":
            editor.set_class(given("term", str))
        case "set-property":
            editor.set_property(given("field", int), given("term", str), given("position", int))
        case "adopt":
            return editor.adopt()
        case _:
            raise UsageError(f"There is no action {action!r}.")
    return ""
