"""The page of `edit`. A browser's draft is kept between pages; a program sends the whole of its own each time."""

import dataclasses
from functools import lru_cache
from typing import Any

from flask import Blueprint, redirect, request
from werkzeug.wrappers import Response

from annotator.responses import wants_json
from kb.model.errors import QueryError, TooLargeError, UsageError
from kb.ontology.catalogue import Catalogue
from kb.workbench.catalogue_search import Inventory
from kb.workbench.editing.documents import next_version, version_iri
from kb.workbench.editing.draft import Draft, change_lines
from kb.workbench.editing.review import Review, review
from kb.workbench.loaded_ontology import LoadedOntology
from search_ui.ontologies.forms import SLIPS, FieldError, field, text
from search_ui.ontologies.opening import OpenOntologies, applied
from search_ui.ontologies.rendering import download, mistaken, page
from search_ui.ontologies.visitors import Work, is_own_form
from search_ui.parameters import page_url
from workers.workbench.versions import keep_version, own_format, write_version

_MOST_CHANGES, _MOST_CHARACTERS = 500, 100_000


def bounded(lines: list[str]) -> list[str]:
    if len(lines) > _MOST_CHANGES or sum(map(len, lines)) > _MOST_CHARACTERS:
        raise TooLargeError(
            f"A draft in the site has at most {_MOST_CHANGES} changes and {_MOST_CHARACTERS:,} characters. "
            "Use the command line for more."
        )
    return [" ".join(line.split()) for line in lines]


def sent_draft() -> list[str]:
    return bounded(change_lines(text("draft")))


def add_editing(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    def editing(is_saving: bool) -> Response:
        """A change that is refused stays in its field, and the draft is shown without it."""
        loaded = ontologies.open()
        kept = ontologies.visitors.work(loaded)
        work, failure = _as_sent(kept), None
        is_finishing = is_saving or bool(text("download"))
        try:
            with ontologies.job():
                work = _changed(loaded, work, is_finishing)
        except SLIPS as error:
            failure = error
        if is_own_form():
            change, number = work.change[:_MOST_CHARACTERS], work.version[:_MOST_CHARACTERS]
            ontologies.visitors.keep(loaded, dataclasses.replace(work, change=change, version=number))
            if not (failure or is_finishing):
                return redirect(page_url("ontologies.edit", o=loaded.ontology.name), 303)
        data: dict[str, Any] = {"draft": work.changes, "change": work.change, "review": None}
        try:
            if work.changes:
                with ontologies.job():
                    draft, reviewed = _reviewed(
                        loaded, tuple(work.changes), ontologies.inventory(), ontologies.time_limit
                    )
                data |= {"review": reviewed, **_offer(loaded, reviewed, ontologies.inventory().catalogue)}
                with field("version"):
                    wanted = work.version or text("offered") or data["version"]
                    version = next_version(loaded, reviewed.compatible, wanted)
                if is_finishing and not failure:
                    if not is_saving:
                        content = write_version(draft, version, own_format(draft))
                        return download(content, loaded.own.iri, own_format(draft))
                    with field("version"):
                        data["saved"], data["notes"] = keep_version(
                            ontologies.knowledge, draft, reviewed, version
                        )
                    if is_own_form():
                        ontologies.visitors.keep(loaded, Work(classes=work.classes, answers=work.answers))
        except SLIPS as error:
            failure = failure or error
        if failure:
            return mistaken("edit", loaded, data, failure, typed_version=work.version)
        return page("edit", loaded, data, typed_version=work.version)

    @blueprint.route("/edit", methods=["GET", "POST"])
    def edit() -> Response:
        return editing(is_saving=False)

    @blueprint.post("/save")
    def save() -> Response:
        return editing(is_saving=True)

    edit.read_only = True  # type: ignore[attr-defined]


def _as_sent(kept: Work) -> Work:
    """The work before this request's change. A form brings back a draft that the server has forgotten."""
    if not is_own_form():
        is_given = "draft" in request.values or "change" in request.values
        return Work(sent_draft(), text("change"), text("version")) if is_given else kept
    if "draft" not in request.form:
        return kept
    return dataclasses.replace(
        kept,
        changes=kept.changes or sent_draft(),
        change=text("change"),
        version=request.form.get("version", kept.version).strip(),
    )


def _changed(loaded: LoadedOntology, work: Work, is_finishing: bool) -> Work:
    """The work after what the request asks for."""
    lines = work.changes
    is_stale = is_own_form() and "draft" in request.form and sent_draft() != lines
    if is_stale and (is_finishing or any(map(text, ("undo", "drop", "discard")))):
        raise UsageError("The draft changed after that page was shown, so nothing was done. Here it is now.")
    if text("discard"):
        return dataclasses.replace(work, changes=[], version="")
    if text("undo"):
        return dataclasses.replace(work, changes=lines[:-1])
    if text("drop"):
        return dataclasses.replace(work, changes=_without(loaded, lines, text("drop")))
    if text("add"):
        # Another page sent these, so what is in the Change box stays there.
        fresh = [line for line in bounded(change_lines(text("add"))) if not _has(loaded, lines, line)]
        work = dataclasses.replace(work, changes=_checked(loaded, [*lines, *fresh]))
        return dataclasses.replace(work, classes=[], answers=[]) if text("answered") else work
    if not (typed := change_lines(text("change"))):
        return work
    if is_finishing and not wants_json():
        raise FieldError(
            "change",
            "This is not in the draft, so nothing was saved. Add it and see what follows, or clear the box.",
        )
    with field("change"):
        is_repeat = is_stale and lines == [*sent_draft(), *bounded(typed)]
        changes = lines if is_repeat else _checked(loaded, [*lines, *typed])
    return dataclasses.replace(work, changes=changes, change="")


def _has(loaded: LoadedOntology, lines: list[str], line: str) -> bool:
    """Whether the draft has made this change already, as after a second click."""
    return line in lines and not _applies(loaded, [*lines, line])


def _checked(loaded: LoadedOntology, lines: list[str]) -> list[str]:
    lines = bounded(lines)
    applied(loaded, tuple(lines))
    return lines


def _applies(loaded: LoadedOntology, lines: list[str]) -> bool:
    try:
        _checked(loaded, lines)
    except QueryError:
        return False
    return True


def _without(loaded: LoadedOntology, lines: list[str], number: str) -> list[str]:
    """A draft that no longer fits its ontology may lose any line."""
    rest = [line for place, line in enumerate(lines, 1) if str(place) != number]
    try:
        return _checked(loaded, rest) if _applies(loaded, lines) else rest
    except QueryError as error:
        raise QueryError(f"A later change needs that one. {error}") from None


@lru_cache(maxsize=4)
def _reviewed(
    loaded: LoadedOntology, changes: tuple[str, ...], inventory: Inventory, time_limit: float
) -> tuple[Draft, Review]:
    draft, result = applied(loaded, changes)
    return draft, review(draft, inventory, time_limit, result)


def _offer(loaded: LoadedOntology, reviewed: Review, catalogue: Catalogue) -> dict[str, Any]:
    """The next number that is free, and the versions that were passed over to reach it."""
    number, taken = next_version(loaded, reviewed.compatible).number, []
    while catalogue.ontology(version_iri(loaded, number)).known:
        taken.append(number)
        major, minor = map(int, number.split("."))
        number = f"{major}.{minor + 1}" if reviewed.compatible else f"{major + 1}.0"
    return {"version": number, "taken_versions": taken}
