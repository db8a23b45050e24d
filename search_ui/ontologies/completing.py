"""The page of `complete`. Its answers are kept apart from the draft until they are reviewed."""

import dataclasses
from typing import Any

from flask import Blueprint, Response, request

from kb.model.terms import Term
from kb.workbench.editing.draft import Draft
from kb.workbench.exploring.exploration import Exploration, chosen_classes
from kb.workbench.exploring.from_data import DEFAULT_SHARE, supported
from kb.workbench.loaded_ontology import LoadedOntology
from search_ui.ontologies.editing import sent_draft
from search_ui.ontologies.forms import SLIPS, field, listed, number, text
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import mistaken, page
from search_ui.ontologies.visitors import is_own_form
from search_ui.parameters import PATIENCE

_LAST_POSITION = 10**9 - 1


def add_completing(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    def explore(original: LoadedOntology, classes: list[Term], data: dict[str, Any]) -> None:
        """Fills `data`, also if the answer is refused."""
        draft = Draft(ontologies.drafted(original), data["draft"])
        position = number("position", 0, 0, _LAST_POSITION)
        exploration = Exploration(draft, classes, ontologies.time_limit, position)
        try:
            if text("answer") and exploration.question:
                with field("name" if text("answer") == "no" else "answer"):
                    exploration.answer(_reply())
        finally:
            data |= _state(exploration)

    @blueprint.route("/complete", methods=["GET", "POST"])
    def complete() -> Response:
        original = ontologies.open()
        loaded, work = ontologies.drafted(original), ontologies.visitors.work(original)
        names = listed("classes") or work.classes
        answers = sent_draft() if "draft" in request.values else [] if text("again") else work.answers
        data: dict[str, Any] = {"classes": names}
        if not names:
            return page("complete", loaded, data)
        try:
            with field("classes"):
                classes = chosen_classes(loaded, names)
            with ontologies.job():
                if text("from_data"):
                    perspective = original.ontology.name if original.is_stored else "web"
                    view = ontologies.knowledge.view(perspective, patience=PATIENCE)
                    data["implications"] = supported(
                        loaded, classes, view, DEFAULT_SHARE, ontologies.time_limit
                    )
                else:
                    data["draft"] = answers
                    explore(original, classes, data)
        except SLIPS as error:
            return mistaken("complete", loaded, data, error)
        finally:
            if is_own_form() and "draft" in data:
                kept = dataclasses.replace(work, classes=names, answers=data["draft"])
                ontologies.visitors.keep(original, kept)
        return page("complete", loaded, data)

    complete.read_only = True  # type: ignore[attr-defined]


def _reply() -> str:
    """The form's counterexample, as it would be typed."""
    if text("answer") != "no":
        return text("answer")
    name = text("name").strip("'")
    subject = f"'{name}':" if " " in name else f"{name}:" * bool(name)
    return f"no {subject} {', '.join(filter(None, request.form.getlist('is')))}"


def _state(exploration: Exploration) -> dict[str, Any]:
    question, name = exploration.question, exploration.draft.name
    state: dict[str, Any] = {
        "draft": exploration.draft.changes,
        "result": exploration.result().changes,
        "question": None,
    }
    if question:
        state["question"] = {
            "words": exploration.in_words(),
            "axiom": exploration.in_logic(),
            "position": question.position,
            "open": [name(term) for term in exploration.classes if term not in question.premises],
            "candidates": list(map(name, question.candidates[:20])),
        }
    return state
