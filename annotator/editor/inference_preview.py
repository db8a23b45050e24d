"""What the reasoner would conclude from the new claims, worked out in a scratch store."""

from collections.abc import Iterable
from typing import Any

from annotator.editor.actions import sentence
from annotator.editor.drafts import annotations_url
from annotator.editor.session import Session
from kb.checks.contradictions import find_contradictions
from kb.knowledge import KnowledgeBase
from kb.model.document import Document, join_ntriples
from kb.model.namespaces import SAME_AS, SCHEMA, TYPE, is_built_in
from kb.model.rules import Atom, as_triples, relation_of
from kb.model.terms import Term, Triple, is_iri, is_literal, local_name, term_id
from kb.ontology.catalogue import WEB
from kb.ontology.shoe.base import ENTITY, SHOE_ENTITY
from kb.perspectives.perspective import Choice
from kb.query.proofs.prover import Prover
from kb.record.documents.entries import Page, make_entry
from kb.views.view import View
from markup.reading import READER_VERSION

MOST_SHOWN = 60

_PERSPECTIVE = "annotator-draft"


def consequences(knowledge: KnowledgeBase, session: Session) -> dict[str, Any]:
    """The facts that hold with the new claims and not without, given what the store says of the same things."""
    draft, new = session.draft, session.new_atoms
    if not new:
        return {"facts": [], "more": 0, "contradictions": []}
    things = {term for atom in new for term in atom.arguments if is_iri(term)}
    context = session.known.around(things, [draft.url, annotations_url(draft.url)])
    with knowledge.scratch() as scratch:
        if session.page.document.shoe.ontologies:
            own = Document(draft.url)
            own.shoe.ontologies = session.page.document.shoe.ontologies
            scratch.record.put([make_entry(Page(draft.url, b""), own, READER_VERSION)])
        _put(
            scratch,
            "before",
            [
                *context,
                *_triples(
                    claim.atom for claim in session.claims.values() if not draft.changes.is_new(claim.id)
                ),
            ],
        )
        known = scratch.catalogue().ontologies
        scratch.add_perspective(
            _PERSPECTIVE, Choice((WEB, *(iri for iri in session.ontologies_in_use() if iri in known)))
        )
        before = _facts(scratch.view(_PERSPECTIVE))
        _put(scratch, "new", _triples(new))
        view = scratch.view(_PERSPECTIVE)
        fresh = _facts(view) - before - {tuple(map(term_id, triple)) for triple in _triples(new)}
        terms = view.terms_of(number for fact in fresh for number in fact)
        triples = sorted(filter(_is_telling, ((terms[s], terms[p], terms[o]) for s, p, o in fresh)))
        names = {
            thing.term: thing.name
            for thing in session.known.with_keys({term for triple in triples[:1000] for term in triple[::2]})
        }
        names |= session.names
        contradictions = [
            f"{' and '.join(sentence(session, proof.atom, names) for proof in found.proofs)}: {found.rule}"
            for found in find_contradictions(view)
            if "urn:shoetree:new" in found.sources
        ]
        with view.cursor(knowledge.settings.query_timeout) as cursor:
            prover = Prover(view, cursor)
            # A term that an ontology renames reads the same under both names, and is said once.
            said = {sentence(session, atom, names) for atom in session.atoms}
            facts = {
                text: triple
                for triple in triples
                if (text := sentence(session, prover.as_atom(triple), names)) not in said
            }
            shown = [
                {"english": text, "why": _why(prover, triple)}
                for text, triple in list(facts.items())[:MOST_SHOWN]
            ]
    return {"facts": shown, "more": len(facts) - len(shown), "contradictions": contradictions}


def _triples(atoms: Iterable[Atom]) -> list[Triple]:
    return [triple for atom in atoms for triple in as_triples(atom) if not is_literal(triple[0])]


def _put(scratch: KnowledgeBase, name: str, triples: Iterable[Triple]) -> None:
    url = f"urn:shoetree:{name}"
    document = Document(url, join_ntriples(triples))
    scratch.record.put([make_entry(Page(url, b""), document, READER_VERSION)])


def _facts(view: View) -> set[tuple[int, ...]]:
    with view.cursor() as cursor:
        return set(cursor.execute("SELECT s, p, o FROM facts").fetchall())


def _is_telling(triple: tuple[Term, Term, Term]) -> bool:
    subject, predicate, value = triple
    if predicate == TYPE:
        return (
            is_iri(value) and not is_built_in(value) and value not in (ENTITY, SHOE_ENTITY, SCHEMA("Thing"))
        )
    return (
        subject != value
        if predicate == SAME_AS
        else not is_built_in(predicate) and not relation_of(predicate)
    )


def _why(prover: Prover, triple: Triple) -> str:
    """The last rule of its proof that does more than rename a term."""
    proof = prover.prove(triple)
    while (
        proof
        and len(proof.premises) == 1
        and proof.premises[0].rule
        and _same_name(proof.atom, proof.premises[0].atom)
    ):
        proof = proof.premises[0]
    return proof.rule[:1].upper() + proof.rule[1:] if proof else ""


def _same_name(one: Atom, other: Atom) -> bool:
    return local_name(one.predicate) == local_name(other.predicate)
