"""A draft as the data that its page shows, and as source, logic and plain English."""

import difflib
import re
from dataclasses import asdict
from typing import Any

from annotator.editing.claims import Claim, is_nameless, topic_of
from annotator.editing.files import hash_of
from annotator.editing.parsed_page import common_start
from annotator.editing.source import Source
from annotator.editor.actions import sentence
from annotator.editor.mentions import highlights
from annotator.editor.pickers import describe
from annotator.editor.session import Session
from annotator.editor.vocabulary import FIRST_CLASSES
from annotator.options import AnnotatorOptions
from kb.model.namespaces import SCHEMA
from kb.model.rules import Atom
from kb.model.terms import Term, is_blank, is_literal
from kb.model.verbalize import in_logic
from kb.ontology.ownership import shoe_name
from kb.ontology.shoe.base import BASE_IRI
from kb.ontology.shoe.references import used_iri
from markup.vocabularies import published_at

MOST_INSTANCES = 200
MOST_CLAIMS = 200

# What publishing tools put on every page, and so does not tell what this one is about.
_FURNITURE = frozenset(
    map(
        SCHEMA,
        (
            "BreadcrumbList",
            "ListItem",
            "WebSite",
            "WebPage",
            "ImageObject",
            "SearchAction",
            "ReadAction",
            "EntryPoint",
            "PropertyValueSpecification",
            "SiteNavigationElement",
            "WPHeader",
            "WPFooter",
            "Thing",
        ),
    )
)
_CONTEXT_LINES = 3
_CONTEXT_WIDTH = 160


def heading_of(session: Session, options: AnnotatorOptions) -> dict[str, Any]:
    """All that the editor's HTML needs. Its script asks for the rest."""
    draft, path = session.draft, options.path_of(session.draft.url)
    return {
        "id": draft.id,
        "url": draft.url,
        "title": draft.title,
        "file": path.name if path else None,
        "output": options.output.name if options.output else None,
        "syntaxes": session.page.syntaxes,
    }


def state_of(session: Session, options: AnnotatorOptions) -> dict[str, Any]:
    draft, vocabulary, path = session.draft, session.vocabulary, options.path_of(session.draft.url)
    instances = sorted(session.instances.items(), key=lambda pair: _prominence(pair[1]))
    return heading_of(session, options) | {
        "revision": draft.revision,
        "changed_on_disk": path is not None and hash_of(path) != draft.page_hash,
        "changes": len(draft.changes),
        "saved": draft.is_saved,
        "can_undo": bool(draft.undo),
        "can_redo": bool(draft.redo),
        "syntax": draft.syntax,
        "highlights": highlights(session),
        "names": _likely_names(session),
        "first_classes": [describe(vocabulary, term) for term in FIRST_CLASSES],
        "instances": [_instance(session, term, claims) for term, claims in instances[:MOST_INSTANCES]],
        "more_instances": max(len(instances) - MOST_INSTANCES, 0),
        "ontologies": [_ontology(session, iri) for iri in session.ontologies_in_use() if iri != BASE_IRI],
        "available": [
            {"iri": iri, "name": vocabulary.ontology_name(iri)}
            for iri in sorted(vocabulary.ontologies.keys() - {BASE_IRI}, key=vocabulary.ontology_name)
        ],
        "problems": [asdict(problem) for problem in session.page.problems[:50]],
    }


def _prominence(claims: list[Claim]) -> tuple[bool, bool, int]:
    """What is being worked on comes first, then what can be edited, then what the page says most about."""
    saved = sum(bool(claim.syntax) for claim in claims)
    return saved == len(claims), not any(claim.editable for claim in claims), -saved


def _likely_names(session: Session) -> list[str]:
    """The main heading, the title without the site's name, and the whole title."""
    title = session.draft.title
    headings = [" ".join(tag.text().split()) for tag in session.page.parsed.tree.tags("h1")]
    names = [
        *[text for text in headings if text in title or len(headings) == 1][:1],
        re.split(r" [|·•–—-] ", title)[0],
        title,
    ]
    return [name for name in dict.fromkeys(names) if 0 < len(name) < 200]


def ontology_home(session: Session, iri: str) -> str:
    """Where an ontology that the page uses can be fetched from, if that is known."""
    uses = session.page.shoe.uses if session.page.shoe else []
    named = next((use.url for use in uses if used_iri(use) == iri), "")
    url = iri if published_at(iri) else named or iri
    return url if url.startswith(("http://", "https://")) else ""


def _ontology(session: Session, iri: str) -> dict[str, Any]:
    vocabulary = session.vocabulary
    status = "" if iri in vocabulary.ontologies else "not loaded"
    return {
        "iri": iri,
        "name": shoe_name(iri) if iri.startswith("urn:shoe:") else vocabulary.ontology_name(iri),
        "status": status,
        "can_fetch": bool(status and ontology_home(session, iri)),
        "chosen": iri in session.draft.ontologies,
    }


def _is_topic(session: Session, term: Term) -> bool:
    is_new = not all(claim.syntax for claim in session.instances.get(term, ()))
    return not is_blank(term) and (is_new or not _FURNITURE.issuperset(session.classes_of(term)))


def _instance(session: Session, term: Term, claims: list[Claim]) -> dict[str, Any]:
    holder, is_topic = session.holders.get(term), _is_topic(session, term)
    ordered = _listed(claims)
    places = {claim.where for claim in claims if claim.where}
    return {
        "term": term,
        "key": session.key(term),
        "label": session.label(term),
        "types": list(dict.fromkeys(map(session.vocabulary.label, session.classes_of(term)))),
        "is_named": term in session.names,
        # What a page is about stands on its own, even where a web page or a list holds it.
        "part_of": holder if holder and (not is_topic or _is_topic(session, holder)) else None,
        "can_add": not is_blank(term),
        "is_topic": is_topic,
        "editable": any(claim.editable for claim in claims),
        "claims": [_claim(session, term, claim, len(places) > 1) for claim in ordered[:MOST_CLAIMS]],
        "more_claims": max(len(claims) - MOST_CLAIMS, 0),
    }


def _listed(claims: list[Claim]) -> list[Claim]:
    """The classes first. The values of a property come together, and those of each list in their order."""
    topics: dict[Term, dict[str, list[Claim]]] = {"": {}}
    for claim in claims:
        topics.setdefault(topic_of(claim.atom)[1], {}).setdefault(claim.group, []).append(claim)
    return [claim for lists in topics.values() for values in lists.values() for claim in values]


def _claim(session: Session, subject: Term, claim: Claim, is_scattered: bool) -> dict[str, Any]:
    """`is_scattered` says that the page describes the subject in several places."""
    terms, values = claim.atom.arguments, session.list_of(claim)
    return {
        "id": claim.id,
        "term": claim.atom.predicate,
        "label": session.vocabulary.label(claim.atom.predicate),
        "position": terms.index(subject) if subject in terms else -1,
        "arguments": [
            {
                "term": term,
                "label": session.label(term),
                "text": session.label(term) if is_literal(term) else session.key(term),
            }
            for term in terms
        ],
        "syntax": claim.syntax,
        "editable": claim.editable,
        "changed": claim.id in session.draft.changes.replaced,
        "place": values.index(claim),
        "out_of": len(values),
        "where": claim.where if is_scattered else "",
    }


def in_sentences(session: Session, logic: bool) -> dict[str, Any]:
    """The claims by instance, in logic or in plain English."""
    blanks: dict[Term, str] = {}

    def short(term: Term) -> str:
        if is_nameless(term):
            return blanks.setdefault(term, f"_:b{len(blanks) + 1}")
        return term if is_literal(term) else f"<{session.key(term)}>"

    def say(atom: Atom) -> str:
        if logic:
            return in_logic(Atom(atom.predicate, tuple(map(short, atom.arguments))))
        return sentence(session, atom) + "."

    is_new = session.draft.changes.is_new
    groups = [
        {
            "label": session.label(term),
            "lines": [{"text": say(claim.atom), "new": is_new(claim.id)} for claim in _listed(claims)],
        }
        for term, claims in session.instances.items()
    ]
    return {"groups": groups}


def source_with_diff(session: Session) -> dict[str, Any]:
    """The page as it would be saved, and the hunks in which it differs. Long lines are cut to their changes."""
    page, draft = session.page, session.draft
    edited = Source(page.edited(draft.changes, draft.syntax), page.page.media_type)
    before, after = (re.sub(r"\r\n?", "\n", source.text).split("\n") for source in (page.source, edited))
    hunks = []
    for group in difflib.SequenceMatcher(None, before, after).get_grouped_opcodes(_CONTEXT_LINES):
        lines: list[list[str]] = []
        for tag, i1, i2, j1, j2 in group:
            if tag == "equal":
                lines += [
                    [" ", line[:_CONTEXT_WIDTH] + ("…" if line[_CONTEXT_WIDTH:] else "")]
                    for line in before[i1:i2]
                ]
            else:
                lines += _changed_lines(
                    "\n".join(before[i1:i2]) if i2 > i1 else None,
                    "\n".join(after[j1:j2]) if j2 > j1 else None,
                )
        hunks.append({"line": group[0][3] + 1, "lines": lines})
    return {"hunks": hunks, "source": "\n".join(after), "encoding": edited.encoding}


def _changed_lines(old: str | None, new: str | None) -> list[list[str]]:
    head = len(common_start([old or "", new or ""]))
    tail = len(common_start([(old or "")[head:][::-1], (new or "")[head:][::-1]]))
    start, spare = max(head - _CONTEXT_WIDTH, 0), max(tail - _CONTEXT_WIDTH, 0)
    return [
        [sign, line]
        for sign, text in (("-", old), ("+", new))
        if text is not None
        for line in ("…" * bool(start) + text[start : len(text) - spare] + "…" * bool(spare)).split("\n")
    ]
