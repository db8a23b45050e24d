"""The page of one thing, and the proofs of its facts."""

import re
from functools import partial
from math import ceil
from typing import Any

from flask import Blueprint, Response, request
from werkzeug.exceptions import NotFound

from annotator.responses import respond
from kb.checks.contradictions import find_contradictions
from kb.knowledge import KnowledgeBase
from kb.model.errors import LimitError, UsageError
from kb.model.terms import Term, iri, plain
from kb.model.verbalize import in_words
from kb.query.proofs.prover import Proof, prove
from kb.record.record import Record
from kb.search.browse.answers import show_terms
from kb.search.browse.description import Description, lines_of
from kb.search.browse.entities import PAGE_SIZE, Describer, find_node
from kb.search.browse.similar import searches_like
from kb.search.results.chips import chips_of
from kb.search.results.columns import labelling
from kb.search.results.highlights import highlights_of
from kb.search.results.value_tests import named_term
from kb.search.searcher import Searcher
from kb.text.snippets import clipped
from kb.things import roles
from kb.things.vocabulary import capitalised, role_name
from kb.views.view import View
from search_ui.drawing import neighbourhood
from search_ui.pages.links import Links
from search_ui.parameters import current_view, entity_url, required, searching, whole_number
from workers.ingest.order import values_in_order

MAX_CONTRADICTIONS, MAX_COMPARED = 20, 50
_CHECK_SECONDS = 5.0
_TERM = re.compile(r'<[^<>"\s]+>|_:\S+|"(?:[^"\\]|\\[^uU]|\\u[0-9A-Fa-f]{4})*"(?:@[\w-]+|\^\^<[^<>"\s]+>)?')


def entities_blueprint(knowledge: KnowledgeBase) -> Blueprint:
    blueprint = Blueprint("entities", __name__)

    @blueprint.get("/entity")
    def entity() -> Response:
        return searching(knowledge, partial(_entity, required("id")))

    @blueprint.get("/shared")
    def in_common() -> Response:
        names = list(dict.fromkeys(filter(None, map(str.strip, request.args.getlist("id")))))
        if not 2 <= len(names) <= MAX_COMPARED:
            raise UsageError(f"Tick from 2 to {MAX_COMPARED} results, or give that many in the parameter id.")
        return searching(knowledge, partial(_shared, [named_term(name) or iri(name) for name in names]))

    @blueprint.get("/why")
    def why() -> Response:
        subject, along, value = (_term(name) for name in ("subject", "property", "value"))
        view = current_view(knowledge)
        [proof] = prove(view, [(subject, along, value)], knowledge.settings.query_timeout)
        if proof is None:
            raise NotFound(f"The perspective {view.perspective.name} does not hold this fact.")
        return respond("why.html", {"proof": _in_words(view, knowledge.record, proof)}, about=plain(subject))

    return blueprint


def _entity(name: str, searcher: Searcher) -> Response:
    with labelling(searcher) as (cursor, labeller):
        if (node := find_node(cursor, searcher, name)) is None:
            raise NotFound(f"The perspective {searcher.subject.perspective} knows nothing of {name}.")
        describer = Describer(searcher, cursor, labeller, node, partial(values_in_order, searcher.record))
        data: dict[str, Any] = {
            key: getattr(describer.hit, key) for key in ("id", "label", "types", "kinds", "sources")
        }
        if path := request.args.get("property", "").strip():
            page = whole_number("page", 1, 1)
            (step, *further), *others = searcher.vocabulary.paths(path)
            if further or others:
                raise UsageError(f"The parameter property takes one property, not the path {path}.")
            group = describer.page_of(step, page)
            data |= {"group": group, "page": page, "pages": ceil(group.total / PAGE_SIZE)}
            return respond("values.html", data, inverse=step.inverse)
        description, card = describer.describe(), describer.card
        data |= description._asdict() | {
            "summary": clipped(card.summary if card else _summary(description), 600),
            "other_names": sorted(map(plain, describer.names.values())),
            "part_of": describer.owners(node, 5),
            "also_described_as": describer.repeats(),
            "highlights": highlights_of(card.thing_kinds, card.fields) if card else None,
            "ingredients": lines_of(description.properties, ("recipeingredient", "ingredients")),
            "steps": lines_of(description.properties, ("recipeinstructions",)),
        }
    view = searcher.view()
    data |= _contradictions(view, searcher.record, describer.term)
    drawing = neighbourhood(data["label"], description, entity_url)
    return respond(
        "entity.html", data, drawing=drawing, is_term=describer.term in view.perspective.definitions
    )


def _shared(things: list[Term], searcher: Searcher) -> Response:
    chips = [
        {
            "kind": "class" if item.classes else "property",
            "text": next(chips_of(item)).text,
            "total": item.total,
            "url": Links(item.query).to(),
        }
        for item in searches_like(searcher, things)
    ]
    shown = show_terms(searcher.view(), searcher.record, things, as_things=True)
    return respond("shared.html", {"things": list(shown.values()), "chips": chips})


def _summary(description: Description) -> str:
    texts = {role_name(iri(group.property)): group.facts[0].value for group in description.properties}
    return next(
        (texts[name].label for name in roles.SUMMARIES if name in texts and texts[name].kind == "text"), ""
    )


def _term(name: str) -> Term:
    if not _TERM.fullmatch(text := required(name)):
        raise UsageError(
            f"The parameter {name} must be a term as N-Triples writes it, such as <https://example.org/>."
        )
    return text


def _in_words(view: View, record: Record, proof: Proof) -> dict[str, Any]:
    """The proof's JSON form, with a sentence for each step."""
    terms = {term for _, step, _ in proof.walk() for term in step.atom.arguments}
    labels = {
        term: clipped(item.label, 80)
        for term, item in show_terms(view, record, terms, as_things=True).items()
    }
    tree = proof.as_json()
    waiting = [tree]
    for _, step, _ in proof.walk():
        shown = waiting.pop()
        shown["words"] = capitalised(
            in_words(
                step.atom,
                lambda term: labels.get(term) or plain(term),
                definitions=view.perspective.definitions,
            )
        )
        waiting += reversed(shown["premises"])
    return tree


def _contradictions(view: View, record: Record, term: Term) -> dict[str, Any]:
    try:
        found = find_contradictions(view, term, _CHECK_SECONDS)
    except LimitError:
        return {"contradictions": [], "checked": False}
    shown = [
        {
            "rule": item.rule,
            "ontology": item.ontology,
            "proofs": [_in_words(view, record, proof) for proof in item.proofs],
        }
        for item in found[:MAX_CONTRADICTIONS]
    ]
    return {"contradictions": shown, "checked": True}
