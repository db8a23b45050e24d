"""A draft's changes while one edit is being made to them."""

from collections.abc import Iterable
from copy import copy
from dataclasses import fields

from annotator.editing.changes import Changes
from annotator.editing.claims import NODE, Claim, is_nameless
from annotator.editor.session import Session
from kb.model.errors import UsageError
from kb.model.rules import Atom
from kb.model.terms import Term


class PendingChanges:
    def __init__(self, session: Session) -> None:
        self._session, self._page = session, session.page
        self._changes = Changes(
            *(copy(getattr(session.draft.changes, item.name)) for item in fields(Changes))
        )
        self._released: set[Term] = set()
        """The values that removed or replaced claims had."""
        self._inside: set[str] = set()
        """The claims that are nested in those values."""

    def _claims(self) -> dict[str, Claim]:
        return self._changes.applied_to(self._page.claims)

    def home_of(self, claim: Claim) -> str:
        return claim.syntax or self._session.draft.changes.added[claim.id].home

    def add(self, atoms: Iterable[Atom], home: str = "") -> None:
        """Those that the page does not say already."""
        stated = {claim.atom for claim in self._claims().values()}
        for atom in dict.fromkeys(atoms):
            if atom not in stated:
                self.append(atom, home)

    def append(self, atom: Atom, home: str = "") -> None:
        _check_nameless(atom)
        self._changes.add(atom, home)

    def replace(self, claim: Claim, atom: Atom) -> None:
        """The claim keeps its place, unless it is no longer a value of the same list."""
        old = claim.atom
        is_alike = len(atom.arguments) == len(old.arguments) and atom.arguments[0] == old.arguments[0]
        if is_alike and claim.group and (len(atom.arguments) == 1 or atom.predicate == old.predicate):
            _check_nameless(atom)
            self._release(claim)
            self._restate(claim, atom)
        else:
            self.remove([claim])
            self.append(atom, self.home_of(claim))

    def _restate(self, claim: Claim, atom: Atom) -> None:
        changes = self._changes
        if not claim.syntax:
            changes.added[claim.id] = changes.added[claim.id]._replace(atom=atom)
        elif atom == self._page.claims[claim.id].atom:
            changes.replaced.pop(claim.id, None)
        else:
            changes.replaced[claim.id] = atom

    def change_key(self, claims: Iterable[Claim], old: Term, new: Term) -> None:
        """`claims` are those that mention the instance."""
        for claim in claims:
            things = tuple(new if term == old else term for term in self._session.things_in(claim.atom))
            atom = Atom(claim.atom.predicate, (*things, *claim.atom.arguments[len(things) :]))
            if claim.group:
                self._restate(claim, atom)
            else:
                self.replace(claim, atom)
        keys = self._changes.keys
        renamed = {first: new if latest == old else latest for first, latest in ({old: old} | keys).items()}
        self._changes.keys = {first: latest for first, latest in renamed.items() if first != latest}

    def move(self, claim: Claim, place: int) -> None:
        """A new claim that is put among the page's own is written in their syntax."""
        changes, values = self._changes, list(self._session.list_of(claim))
        values.remove(claim)
        values.insert(place, claim)
        names = [each.id for each in values]
        changes.order = [name for name in changes.order if name not in names]
        if names != [name for name in self._claims() if name in names]:
            changes.order += names
        if syntax := next((each.syntax for each in values if each.syntax), ""):
            for name in changes.added.keys() & names:
                changes.added[name] = changes.added[name]._replace(home=syntax)

    def remove(self, claims: Iterable[Claim]) -> None:
        claims = list(claims)
        for claim in claims:
            self._release(claim)
        self._drop(claim.id for claim in claims)

    def _release(self, claim: Claim) -> None:
        self._released.update(self._session.things_in(claim.atom)[1:])
        if claim.syntax:
            self._inside.update(self._page.lost_with(claim)[1:])

    def _drop(self, names: Iterable[str]) -> None:
        changes, gone = self._changes, dict.fromkeys(names)
        changes.removed = list(
            dict.fromkeys([*changes.removed, *(each for each in gone if each in self._page.claims)])
        )
        changes.order = [name for name in changes.order if name not in gone]
        for name in gone:
            changes.added.pop(name, None)
            changes.replaced.pop(name, None)

    def settle(self) -> int:
        """Remove what went with the values that are gone, and say how many claims that is.

        That is what was nested in them, and what was added to their parts. A thing that is still referred to
        keeps what is said of it nowhere else. A node that stands on its own in the page always stays.
        """
        if not self._released:
            return 0
        session, claims = self._session, self._claims()
        parts = {
            part for term in self._released if term in session.holders for part in session.with_parts(term)
        }
        inside = self._inside & claims.keys()
        standing = {
            claim.atom.arguments[0] for name, claim in claims.items() if claim.syntax and name not in inside
        }
        nested = {claims[name].atom.arguments[0] for name in inside} | self._released
        homeless = (parts | set(filter(is_nameless, nested))) - standing
        doomed = {
            name: claim
            for name, claim in claims.items()
            if name in inside or (not claim.syntax and claim.atom.arguments[0] in homeless)
        }
        staying = [claim.atom for name, claim in claims.items() if name not in doomed and claim.editable]
        said = set(staying)
        while staying:
            referred = {term for atom in staying for term in session.things_in(atom)[1:]}
            kept = [
                name
                for name, claim in doomed.items()
                if claim.atom.arguments[0] in referred and claim.atom not in said
            ]
            staying = [doomed.pop(name).atom for name in kept]
        self._drop(doomed)
        self._released, self._inside = set(), set()
        return len(doomed)

    def keep(self) -> None:
        """Make them the draft's changes, as one step of undo."""
        self.settle()
        self._session.draft.change(self._changes)


def _check_nameless(atom: Atom) -> None:
    subject, *values = atom.arguments
    if any(term.startswith(NODE) for term in values) or (subject.startswith(NODE) and len(values) > 1):
        raise UsageError("An instance without a key can only be the subject of a claim with one value.")
