"""The editor's page, and the JSON that its script reads and sends."""

from typing import Any

from flask import Blueprint, Response, abort, request
from werkzeug.exceptions import NotFound

from annotator.editing.changes import Changes
from annotator.editing.files import hash_of
from annotator.editor import pickers, presentation
from annotator.editor.actions import Editor, definition_for
from annotator.editor.arguments import ArgumentReader
from annotator.editor.inference_preview import consequences
from annotator.editor.opener import DraftOpener
from annotator.editor.sandbox import policy, sandboxed
from annotator.editor.saving import Saver, download
from annotator.editor.session import Session
from annotator.editor.suggestions import suggest
from annotator.responses import attachment, respond, wants_json
from annotator.routes.helpers import changing, given, reading, route
from kb.model.errors import UsageError
from kb.model.ontology import Definition


def add_editor_routes(blueprint: Blueprint, opener: DraftOpener) -> None:
    saver = Saver(opener)

    @route(blueprint, "/<name>")
    def editor(name: str) -> Response:
        with opener.lock:
            session = reading(opener, name)
            draft, path = session.draft, opener.options.path_of(session.draft.url)
            if path and not draft.changes and hash_of(path) not in ("", draft.page_hash):
                opener.reload(draft)
                session = opener.session(draft)
        describe = presentation.state_of if wants_json() else presentation.heading_of
        return respond("annotator/editor.html", describe(session, opener.options))

    @route(blueprint, "/<name>", "POST")
    def act(name: str) -> dict[str, Any]:
        with changing(opener, name) as session:
            result = _act(opener, saver, session, given("action", str))
        return result | {"state": presentation.state_of(reading(opener, name), opener.options)}

    @route(blueprint, "/<name>/page")
    def preview(name: str) -> Response:
        page = reading(opener, name).page.parsed
        loading = {"resources": "resources" in request.args, "offline": opener.options.crawl.offline}
        markup = sandboxed(page, local=bool(opener.options.path_of(page.url)), **loading)
        headers = {
            "Content-Security-Policy": policy(page.url, **loading),
            "Referrer-Policy": "no-referrer",
            "Cache-Control": "no-store",
        }
        return Response(markup, mimetype="text/html", headers=headers)

    @route(blueprint, "/<name>/download")
    def download_page(name: str) -> Response:
        return attachment(*download(reading(opener, name), separate="separate" in request.args))

    @route(blueprint, "/<name>/views/<view>")
    def show(name: str, view: str) -> dict[str, Any]:
        session = reading(opener, name)
        if view in ("english", "logic"):
            return presentation.in_sentences(session, logic=view == "logic")
        if view == "source":
            return presentation.source_with_diff(session)
        if view == "rich-results":
            # The SHACL engine is slow to import, and other pages of the site do without it.
            from annotator.editor.rich_results import rich_result_gaps

            return rich_result_gaps(session, request.args.get("subject", ""))
        return consequences(opener.knowledge, session) if view == "inferred" else abort(404)

    @route(blueprint, "/<name>/choices/<kind>", "POST")
    def choose(name: str, kind: str) -> dict[str, Any]:
        return {"choices": _choices(reading(opener, name), kind)}


def _act(opener: DraftOpener, saver: Saver, session: Session, action: str) -> dict[str, Any]:
    draft, editor, message = session.draft, Editor(session), ""
    match action:
        case "add-instance":
            term, message = editor.add_instance(given("term", str), given("name", str), given("key", str))
            return {"message": message, "instance": term}
        case "add-claim":
            term, replaces = given("term", str), given("replaces", str)
            return editor.add_claim(term, _arguments(), replaces, again=given("again", bool))._asdict()
        case "remove-claim":
            message = editor.remove_claim(given("claim", str))
        case "move-claim":
            message = editor.move_claim(given("claim", str), given("to", int))
        case "remove-instance":
            message = editor.remove_instance(given("subject", str))
        case "change-key":
            message = editor.change_key(given("subject", str), given("key", str))
            return {"message": message, "instance": session.read_key(given("key", str))}
        case "undo" | "redo":
            draft.step(backwards=action == "undo")
            message = "Undone." if action == "undo" else "Redone."
        case "revert":
            draft.change(Changes())
            message = "Your changes were discarded. Undo brings them back."
        case "dismiss":
            draft.dismissed.append(given("suggestion", str))
        case "set-syntax":
            chosen = [syntax for syntax in session.page.syntaxes if syntax == given("syntax", str)]
            if not chosen:
                raise UsageError(f"This page can take: {', '.join(session.page.syntaxes)}.")
            draft.syntax = chosen[0]
        case "use-ontology" | "drop-ontology" | "fetch-ontology":
            message = _change_ontologies(opener, session, action)
        case "reload":
            message = opener.reload(draft)
        case "save":
            message = saver.into_file(session)
        case "save-output":
            message = saver.into_output(session)
        case "save-store":
            message = saver.into_store(session)
        case _:
            raise UsageError(f"There is no action {action!r}.")
    return {"message": message}


def _arguments() -> list[dict[str, str]]:
    arguments = given("arguments", list)
    if not arguments or not all(
        isinstance(each, dict) and all(isinstance(text, str) for text in each.values()) for each in arguments
    ):
        raise UsageError('Each of the arguments must be {"text": ...} or {"term": ...}.')
    return arguments


def _change_ontologies(opener: DraftOpener, session: Session, action: str) -> str:
    draft, iri = session.draft, given("ontology", str)
    if action == "drop-ontology":
        draft.ontologies = [each for each in draft.ontologies if each != iri]
        return ""
    if action == "use-ontology":
        if iri not in session.vocabulary.ontologies:
            raise UsageError(f"The store has no ontology {iri}.")
        found = [session.vocabulary.ontologies[iri]]
    elif iri:
        found = opener.load_ontology(presentation.ontology_home(session, iri), named_by=draft.url)
    else:
        found = opener.load_ontology(given("url", str).strip())
    draft.ontologies = list(dict.fromkeys([*draft.ontologies, *(item.iri for item in found)]))
    return f"Using {', '.join(item.name for item in found)}."


def _choices(session: Session, kind: str) -> list[dict[str, Any]]:
    """These change nothing. They are POSTs because a selection can be too long for a URL."""
    query, subject, position = given("query", str), given("subject", str), given("position", int)
    selection = pickers.TextSelection(given("text", str).strip(), given("link", str), given("picture", bool))
    match kind:
        case "classes":
            return pickers.class_choices(session, query, given("ontology", str))
        case "properties":
            return pickers.property_choices(session, subject, query, selection, given("everything", bool))
        case "property":
            return [pickers.property_choice(session, _property(session), position, selection, subject)]
        case "things":
            return pickers.thing_choices(
                session, query, _property(session) if given("term", str) else None, position
            )
        case "check":
            old = session.claims.get(given("replaces", str))
            reader = ArgumentReader(session, _property(session), position, subject, old)
            return [pickers.check_value(reader, query, given("name", str))]
        case "suggestions":
            return suggest(session, subject)
    raise NotFound


def _property(session: Session) -> Definition:
    term = given("term", str)
    used = next((atom for atom in session.atoms if atom.predicate == term), None)
    return definition_for(session, used) if used else session.vocabulary.definition(term, "property")
