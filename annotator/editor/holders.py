"""The part of an instance that a new claim goes on, such as the offer of a product for its price."""

from annotator.editing.claims import Claim
from annotator.editor.parts import MAIN_PROPERTIES, PART_CLASSES, PRICE, route
from annotator.editor.pending import PendingChanges
from annotator.editor.session import Session
from kb.model.namespaces import SCHEMA
from kb.model.rules import Atom
from kb.model.terms import Term, is_literal, plain


def holder_for(session: Session, changes: PendingChanges, atom: Atom, names: dict[Term, str]) -> Term:
    """The instance itself, or its part that takes the property. A part that is lacking is made."""
    vocabulary = session.vocabulary
    predicate, (subject, given) = atom.predicate, atom.arguments
    for link in route(vocabulary, vocabulary.ancestors(session.classes_of(subject)), predicate):
        held = [
            claim
            for claim in session.claims.values()
            if claim.editable and claim.atom.predicate == link and claim.atom.arguments[0] == subject
        ]
        parts = [claim.atom.arguments[1] for claim in held if not is_literal(claim.atom.arguments[1])]
        if predicate == PRICE:
            # A second price is that of a second offer.
            prices = [
                each.arguments[:2]
                for part in parts
                for each in session.about(part)
                if each.predicate == PRICE
            ]
            parts = [
                part for part in parts if (part, given) in prices or all(part != each[0] for each in prices)
            ]
        texts = [claim for claim in held if is_literal(claim.atom.arguments[1])]
        subject = (
            parts[-1]
            if parts
            else _new_part(session, changes, subject, link, texts[-1] if texts else None, names)
        )
    if not (names.get(subject) or subject in session.names) and subject in session.holders:
        names[subject] = (
            f"The {' '.join(map(vocabulary.label, session.types.get(subject, [])[:1])) or 'part'}"
        )
    return subject


def _new_part(
    session: Session,
    changes: PendingChanges,
    subject: Term,
    link: Term,
    text: Claim | None,
    names: dict[Term, str],
) -> Term:
    """If the property has mere `text` so far, that becomes the part's name or main value."""
    kind = PART_CLASSES[link]
    label, predicate = session.vocabulary.label(kind), MAIN_PROPERTIES.get(kind, SCHEMA("name"))
    value = text.atom.arguments[1] if text else ""
    name = plain(value) if value and kind not in MAIN_PROPERTIES else ""
    part = session.new_key(name or label.split()[-1])
    names[part] = name or f"The {label}"
    if text:
        changes.replace(text, Atom(link, (subject, part)))
    atoms = [Atom(link, (subject, part)), Atom(kind, (part,))]
    changes.add([*atoms, Atom(predicate, (part, value))] if value else atoms, text.syntax if text else "")
    return part
