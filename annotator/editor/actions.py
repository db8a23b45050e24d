"""The edits that a user makes. Each is one step of undo, and returns a sentence that says what it did."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from annotator.editing.claims import Claim
from annotator.editor.arguments import ArgumentReader
from annotator.editor.holders import holder_for
from annotator.editor.pending import PendingChanges
from annotator.editor.prices import CURRENCY
from annotator.editor.session import Session
from annotator.editor.values import Reading, checked_text
from kb.model.errors import UsageError
from kb.model.namespaces import SCHEMA
from kb.model.ontology import Definition
from kb.model.rules import Atom
from kb.model.terms import Term, is_blank, is_literal, literal
from kb.model.verbalize import in_words


class Outcome(NamedTuple):
    message: str
    is_repeat: bool = False
    """Whether nothing was added because the page says it already."""


class Editor:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._changes = PendingChanges(session)

    def add_instance(self, kind: Term, name: str, key: str) -> tuple[Term, str]:
        """Without a key, the first instance takes the page's URL, and later ones a fragment of it."""
        session = self._session
        session.vocabulary.definition(kind, "class")
        if key.strip():
            term = session.read_key(key)
        else:
            taken = session.types.get(session.page_key) or (
                session.draft.changes.added and any(session.types.values())
            )
            term = session.new_key(name or session.vocabulary.label(kind)) if taken else session.page_key
        atoms = [Atom(kind, (term,))]
        if name.strip():
            atoms.append(Atom(session.vocabulary.name_property(kind), (term, literal(checked_text(name)))))
        self._changes.add(atoms)
        return term, self._finish(f"Added: {sentence(self._session, atoms[0], {term: name.strip()})}.")

    def add_claim(
        self, predicate: Term, arguments: Sequence[dict[str, str]], replaces: str = "", *, again: bool = False
    ) -> Outcome:
        """Each argument is `{"term": ...}` for one that is on the page already, or `{"text": ...}`.

        Beside the text of a link, `name` may give its words. Only with `again` is a repeat added.
        """
        session, changes = self._session, self._changes
        old = self._claim(replaces) if replaces else None
        readings = self._read(self._definition(predicate, len(arguments), old), arguments, old)
        terms = [reading.term for reading in readings]
        names = {reading.term: reading.name for reading in readings}
        described = [atom for reading in readings for atom in reading.claims]
        if len(terms) == 2 and not (old and old.atom.predicate == predicate):
            terms[0] = holder_for(session, changes, Atom(predicate, tuple(terms)), names)
        atom = Atom(predicate, tuple(terms))
        if not old and (predicate == CURRENCY or any(reading.refines for reading in readings)):
            old = self._value_of(atom)
        besides = [Atom(term, (terms[0], value)) for reading in readings for term, value in reading.besides]
        besides = [each for each in besides if each not in session.atoms]
        said = sentence(session, atom, names)
        is_stated = atom == old.atom if old else atom in session.atoms and not again
        if is_stated and not (described or besides):
            if replaces:
                return Outcome("Nothing was changed.")
            return Outcome(f"The page says that already: {said}.", is_repeat=not old and len(terms) == 2)
        home = changes.home_of(old) if old else ""
        if not is_stated:
            self._put(atom, old, home)
        changes.add(described, home)
        for each in besides:
            self._put(each, self._value_of(each), home)
        also = "".join(f" Also: {sentence(session, each, names)}." for each in besides)
        rest = f"{_nested(changes.settle())}{self._copies_of(old) if old and not is_stated else ''}"
        return Outcome(self._finish(f"{'Changed' if old else 'Added'}: {said}.{also}{rest}"))

    def _read(
        self, item: Definition, arguments: Sequence[dict[str, str]], old: Claim | None
    ) -> list[Reading]:
        subject = next((argument["term"] for argument in arguments if "term" in argument), "")
        readings = []
        for position, argument in enumerate(arguments):
            if "term" in argument:
                readings.append(Reading(self._present(argument["term"])))
            elif item.kind == "class":
                readings.append(Reading(self._session.read_key(argument.get("text", ""))))
            else:
                reader = ArgumentReader(self._session, item, position, subject, old)
                readings.append(reader.read(argument.get("text", ""), argument.get("name", "")))
        return readings

    def _value_of(self, atom: Atom) -> Claim | None:
        """The claim that gives this property of this instance so far."""
        return next(
            (
                claim
                for claim in self._session.claims.values()
                if claim.editable
                and (claim.atom.predicate, claim.atom.arguments[0]) == (atom.predicate, atom.arguments[0])
            ),
            None,
        )

    def _put(self, atom: Atom, old: Claim | None, home: str) -> None:
        if old:
            self._changes.replace(old, atom)
        else:
            self._changes.append(atom, home)

    def _copies_of(self, claim: Claim) -> str:
        """A sentence on the other places where the page states the same."""
        others = (each for each in self._session.claims.values() if each.group != claim.group)
        places = [each.where or each.syntax for each in others if each.atom == claim.atom and each.syntax]
        return f" The old value is still in: {', '.join(dict.fromkeys(places))}." if places else ""

    def exchange(self, withdrawn: Sequence[Claim], atoms: Iterable[Atom]) -> None:
        """Remove some claims and add others."""
        self._changes.remove(withdrawn)
        self._changes.add(atoms)
        self._changes.keep()

    def remove_claim(self, name: str) -> str:
        claim = self._claim(name)
        self._changes.remove([claim])
        rest = _nested(self._changes.settle()) + self._copies_of(claim)
        return self._finish(f"Deleted: {sentence(self._session, claim.atom)}.{rest}")

    def move_claim(self, name: str, place: int) -> str:
        """To a place in its list, from 0."""
        session, claim = self._session, self._claim(name)
        count = len(session.list_of(claim))
        if not (claim.editable and 0 <= place < count):
            raise UsageError("That value cannot be moved there.")
        self._changes.move(claim, place)
        is_numbered = any(
            atom.predicate == SCHEMA("position") for atom in session.about(claim.atom.arguments[-1])
        )
        reminder = " Its position is a claim of its own, which has not changed." if is_numbered else ""
        return self._finish(f"Moved to place {place + 1} of {count}.{reminder}")

    def remove_instance(self, term: Term) -> str:
        claims = self._mentioning(term)
        editable = [claim for claim in claims if claim.editable]
        self._changes.remove(editable)
        count, left = len(editable) + self._changes.settle(), len(claims) - len(editable)
        rest = f" {left} in other syntaxes remain, for a text editor." if left else ""
        return self._finish(f"Deleted {self._session.label(term)} and its {count} claims.{rest}")

    def change_key(self, term: Term, key: str) -> str:
        new, claims = self._session.read_key(key), self._mentioning(term)
        if not any(claim.editable for claim in claims):
            raise UsageError(
                "That instance is part of the page's own text or code. Change it in a text editor."
            )
        self._changes.change_key((claim for claim in claims if claim.editable), term, new)
        return self._finish(f"The key is now {self._session.key(new)}.")

    def _claim(self, name: str) -> Claim:
        if name not in self._session.claims:
            raise UsageError("That claim is no longer on the page.")
        return self._session.claims[name]

    def _mentioning(self, term: Term) -> list[Claim]:
        session = self._session
        claims = [claim for claim in session.claims.values() if term in session.things_in(claim.atom)]
        if not claims:
            raise UsageError("That instance is no longer on the page.")
        return claims

    def _present(self, term: Term) -> Term:
        if not any(term in atom.arguments for atom in self._session.atoms):
            raise UsageError("That instance is no longer on the page.")
        if is_blank(term):
            raise UsageError(
                "That instance has no key, so nothing can be added to it here. Add a new instance."
            )
        return term

    def _definition(self, predicate: Term, arity: int, old: Claim | None) -> Definition:
        vocabulary = self._session.vocabulary
        if old and old.atom.predicate == predicate and len(old.atom.arguments) == arity:
            return definition_for(self._session, old.atom)
        item = vocabulary.definition(predicate, "class" if arity == 1 else "property")
        if arity != 1 and arity != (wanted := max(len(item.arguments), 2)):
            raise UsageError(f"{vocabulary.label(predicate)} takes {wanted} arguments, not {arity}.")
        return item

    def _finish(self, message: str) -> str:
        self._changes.keep()
        return message


def sentence(session: Session, atom: Atom, names: dict[Term, str] | None = None) -> str:
    """A claim in plain English."""

    def name(term: Term) -> str:
        if term[1:-1].isdigit():
            return f"“{session.label(values[int(term[1:-1])])}”"
        return (names or {}).get(term) or session.label(term)

    values = atom.arguments
    stand_ins = tuple(f"<{place}>" if is_literal(term) else term for place, term in enumerate(values))
    return in_words(Atom(atom.predicate, stand_ins), name)


def definition_for(session: Session, atom: Atom) -> Definition:
    """A claim can be edited even if its ontology is unknown; then any value will do."""
    kind = "class" if len(atom.arguments) == 1 else "property"
    blank = Definition(atom.predicate, kind, arguments=((),) * len(atom.arguments))  # type: ignore[arg-type]
    return session.vocabulary.definitions.get(atom.predicate, blank)


def _nested(count: int) -> str:
    return f" {count} more that lay inside it went too." if count > 0 else ""
