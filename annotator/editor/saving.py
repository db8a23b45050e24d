"""The places that a draft can be saved to: its file, a separate page, the store, or a download."""

from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from annotator.editing.changes import Changes
from annotator.editing.claims import is_nameless
from annotator.editing.files import hash_of, replace_file
from annotator.editor.drafts import annotations_url, pack
from annotator.editor.opener import DraftOpener
from annotator.editor.session import Session
from annotator.writing.names import Declarations
from annotator.writing.separate import Syntax, as_jsonld_document, separate_page
from kb.model.errors import UsageError
from kb.model.rules import Atom
from kb.record.documents.entries import Page, content_hash


class Download(NamedTuple):
    name: str
    body: bytes


def file_name(url: str) -> str:
    name = PurePosixPath(unquote(urlsplit(url).path)).name
    return name if "." in name else f"{name or 'index'}.html"


class Saver:
    def __init__(self, opener: DraftOpener) -> None:
        self._opener = opener
        output = opener.options.output
        self._output_hash = hash_of(output) if output else ""

    def into_file(self, session: Session) -> str:
        draft, path = session.draft, self._opener.options.path_of(session.draft.url)
        if not path:
            raise UsageError(
                "Only a file named on the command line can be written. Download the page instead."
            )
        body = session.page.edited(draft.changes, draft.syntax)
        written = bool(draft.changes) and replace_file(path, body, draft.page_hash)
        draft.changes, draft.exported = Changes(), None
        self._opener.take(draft, replace(session.page.page, body=body))
        return f"Saved {path.name}." if written else f"{path.name} is up to date."

    def into_output(self, session: Session) -> str:
        path = self._opener.options.output
        if not path:
            raise UsageError("No file was named with --output. Download the separate page instead.")
        body = _separate(session, path.resolve().as_uri(), path)
        replace_file(path, body, self._output_hash)
        self._output_hash = content_hash(body)
        return f"Saved {path.name}.{_exported(session)}"

    def into_store(self, session: Session) -> str:
        """The user's own page goes in whole, as `load` would put it. Claims about another's go in beside it."""
        draft = session.draft
        for file in (file for file in self._opener.options.files if file.url == draft.url):
            body = session.page.edited(draft.changes, draft.syntax)
            self._opener.store(Page(draft.url, body, trusted=file.base is None))
            reminder = " Its file is not saved yet." if draft.changes else ""
            return f"The page is in the store, where searches now find it.{reminder}"
        url, record = annotations_url(session.draft.url), self._opener.knowledge.record
        if not _free_claims(session) and record.remove([url]):
            return f"Removed this page's claims from the store.{_exported(session)}"
        page = Page(url, _separate(session, url, syntax="automatic"), "text/html; charset=utf-8")
        if not ((held := record.page(url)) and held.body == page.body):
            self._opener.store(page)
        return f"Saved in the store, where searches now find it.{_exported(session)}"


def download(session: Session, separate: bool) -> Download:
    draft, name = session.draft, file_name(session.draft.url)
    if not separate:
        return Download(name, session.page.edited(draft.changes, draft.syntax))
    ending = "xml" if draft.syntax == "shoe-xml" else "html"
    return Download(f"{PurePosixPath(name).stem}-claims.{ending}", _separate(session, draft.url))


def _free_claims(session: Session) -> list[Atom]:
    """The new claims that mean the same outside the page."""
    return [atom for atom in session.new_atoms if not any(map(is_nameless, atom.arguments))]


def _separate(session: Session, base: str, path: Path | None = None, syntax: Syntax | None = None) -> bytes:
    draft, atoms = session.draft, _free_claims(session)
    if not atoms:
        raise UsageError(
            "There are no new claims about instances with keys, and only those can be saved apart from the page."
        )
    declarations = Declarations(ontologies=session.page.ontologies)
    suffix = path.suffix.lower() if path else ""
    if suffix in (".json", ".jsonld"):
        return as_jsonld_document(atoms, declarations, base).encode()
    syntax = "shoe-xml" if suffix == ".xml" else syntax or draft.syntax
    title = f"Claims about {draft.title or file_name(draft.url)}"
    return separate_page(atoms, syntax, declarations, about=draft.url, title=title, base=base).encode()


def _exported(session: Session) -> str:
    draft = session.draft
    draft.exported = pack(draft.changes)
    moves_own = any(name in session.page.claims for name in draft.changes.order)
    left = len(draft.changes.removed) + len(session.new_atoms) - len(_free_claims(session)) + int(moves_own)
    return f" Left out: {left} of your changes, which alter the page's own markup." if left else ""
