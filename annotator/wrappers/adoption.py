"""Adding a wrapper's claims to the page, in place of those that it added before."""

from collections.abc import Sequence
from typing import Any

from annotator.editing.claims import Claim, claim_id, topic_of
from annotator.editor.actions import Editor
from annotator.editor.session import Session
from annotator.wrappers.composing import name_for
from annotator.wrappers.model import Locator, Wrapper
from annotator.writing.names import unused
from kb.model.rules import Atom
from kb.model.terms import plain


class Adoption:
    """`atoms` are the wrapper's claims now. The draft remembers those that each wrapper has ever added."""

    def __init__(self, session: Session, wrapper: Wrapper, atoms: Sequence[Atom]) -> None:
        self._session, self._wrapper = session, wrapper
        self._name = _name_for_list(session, wrapper.record) or wrapper.name
        self._earlier: dict[str, str] = session.draft.adopted.get(self._name, {}).get("claims", {})
        wanted = {_fingerprint(atom): atom for atom in atoms}
        stale = {mark: name for mark, name in self._earlier.items() if mark not in wanted}
        names = set(stale.values())
        self.withdrawn: list[Claim] = [
            claim
            for claim in session.claims.values()
            if claim.editable
            and (_fingerprint(claim.atom) in stale or (not claim.syntax and claim.id in names))
        ]
        gone = set(self.withdrawn)
        left = {
            _fingerprint(claim.atom): claim.atom for claim in session.claims.values() if claim not in gone
        }
        # A value that was corrected by hand is not put back.
        corrected = {topic_of(atom) for mark, atom in left.items() if mark not in wanted}
        self.fresh = [
            atom
            for mark, atom in wanted.items()
            if mark not in left and not (mark in self._earlier and topic_of(atom) in corrected)
        ]

    @property
    def is_update(self) -> bool:
        return bool(self._earlier)

    def apply(self) -> str:
        Editor(self._session).exchange(self.withdrawn, self.fresh)
        claims = self._earlier | {_fingerprint(atom): claim_id(atom) for atom in self.fresh}
        entry: dict[str, Any] = {"list": _list_id(self._wrapper.record), "claims": claims}
        self._session.draft.adopted[self._name] = entry
        withdrawn = (
            f" Withdrew {len(self.withdrawn):,} that the wrapper no longer gives." if self.withdrawn else ""
        )
        return f"Added {len(self.fresh):,} claims to the page.{withdrawn}"


def wrapper_name(session: Session, record: Locator) -> str:
    """The name that a wrapper for this list had before, or else one that no other list of the page has."""
    return _name_for_list(session, record) or unused(name_for(session.draft.url), list(session.draft.adopted))


def _name_for_list(session: Session, record: Locator) -> str:
    return next(
        (name for name, entry in session.draft.adopted.items() if entry["list"] == _list_id(record)), ""
    )


def _list_id(record: Locator) -> str:
    return claim_id(record.css, record.xpath, record.start, record.end)


def _fingerprint(atom: Atom) -> str:
    """Without data types, which a claim may gain or lose by being saved and read back."""
    return claim_id(atom.predicate, *map(plain, atom.arguments))
