"""Work in progress, kept in the record so that it outlives a reload and a restart."""

import base64
import dataclasses
import time
from dataclasses import dataclass, field
from typing import Any

from annotator.editing.changes import Changes, NewClaim
from annotator.editing.claims import claim_id
from annotator.writing.separate import Syntax
from kb.model.rules import Atom
from kb.record.documents import blobs
from kb.record.documents.entries import Page, content_hash
from kb.record.record import Record

MAX_UNDO = 100

_DRAFTS, _PAGES = "annotation", "annotation page"


@dataclass
class Draft:
    url: str
    title: str = ""
    page_hash: str = ""
    """Of the page as it was opened or last saved, which `changes` refer to."""
    changes: Changes = field(default_factory=Changes)
    undo: list[Any] = field(default_factory=list)
    redo: list[Any] = field(default_factory=list)
    exported: Any = None
    """The changes as they were when last saved anywhere but in the page."""
    syntax: Syntax = "automatic"
    ontologies: list[str] = field(default_factory=list)
    """Those that were chosen, beyond those that the claims use."""
    dismissed: list[str] = field(default_factory=list)
    wrapper: str = ""
    adopted: dict[str, Any] = field(default_factory=dict)
    """What each wrapper has added to the page, by its name."""
    revision: int = 0
    changed_at: float = 0.0

    @property
    def id(self) -> str:
        return draft_id(self.url)

    @property
    def is_saved(self) -> bool:
        return self.changes == (_unpack(self.exported) if self.exported else Changes())

    def change(self, changes: Changes) -> None:
        if changes != self.changes:
            self.undo, self.redo = [*self.undo, pack(self.changes)][-MAX_UNDO:], []
            self.changes = changes

    def step(self, backwards: bool) -> None:
        source, target = (self.undo, self.redo) if backwards else (self.redo, self.undo)
        if source:
            target.append(pack(self.changes))
            self.changes = _unpack(source.pop())


def draft_id(url: str) -> str:
    return claim_id(url)


def annotations_url(url: str) -> str:
    """The document in the store that holds the claims made about a page. Crawls leave it alone."""
    return f"{url}#annotations"


def pack(changes: Changes) -> Any:
    return {
        "removed": changes.removed,
        "added": [[name, *atom, home] for name, (atom, home) in changes.added.items()],
        "replaced": [[name, *atom] for name, atom in changes.replaced.items()],
        "order": changes.order,
        "keys": changes.keys,
    }


def _unpack(packed: Any) -> Changes:
    if isinstance(packed, list):
        # The stores of formats 1 and 2 have only what was removed and what was added.
        changes = Changes(list(packed[0]))
        for predicate, terms, home in packed[1]:
            changes.add(Atom(predicate, tuple(terms)), home)
        return changes
    return Changes(
        list(packed["removed"]),
        {name: NewClaim(Atom(term, tuple(terms)), home) for name, term, terms, home in packed["added"]},
        {name: Atom(term, tuple(terms)) for name, term, terms in packed["replaced"]},
        list(packed["order"]),
        dict(packed["keys"]),
    )


class Drafts:
    def __init__(self, record: Record) -> None:
        self._record = record

    def all(self) -> list[Draft]:
        return sorted(
            map(_as_draft, self._record.notes(_DRAFTS).values()), key=lambda draft: -draft.changed_at
        )

    def get(self, name: str) -> Draft | None:
        note = self._record.note(_DRAFTS, name)
        return _as_draft(note) if note else None

    def page(self, draft: Draft) -> Page:
        body, media_type = self._record.note(_PAGES, draft.id)
        return Page(draft.url, blobs.unpack(base64.b64decode(body)), media_type)

    def keep(self, draft: Draft, page: Page | None = None) -> None:
        if page:
            draft.page_hash = content_hash(page.body)
            self._record.set_note(
                _PAGES, draft.id, [base64.b64encode(blobs.pack(page.body)).decode(), page.media_type]
            )
        draft.changed_at = time.time()
        note = {item.name: getattr(draft, item.name) for item in dataclasses.fields(draft)}
        self._record.set_note(_DRAFTS, draft.id, note | {"changes": pack(draft.changes)})

    def discard(self, name: str) -> None:
        self._record.set_note(_DRAFTS, name, None)
        self._record.set_note(_PAGES, name, None)


def _as_draft(note: dict[str, Any]) -> Draft:
    return dataclasses.replace(Draft(**note), changes=_unpack(note["changes"]))
