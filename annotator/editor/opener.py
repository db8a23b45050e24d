"""Opening pages and ontologies: everything in the annotator that reads a file or the network."""

import threading
from dataclasses import replace
from functools import lru_cache

from annotator.editing.changes import Changes
from annotator.editing.page import MarkedPage
from annotator.editor.drafts import Draft, Drafts, annotations_url, draft_id, pack
from annotator.editor.known_instances import KnownThings
from annotator.editor.session import Session
from annotator.editor.vocabulary import EditorVocabulary
from annotator.options import AnnotatorOptions
from crawler.http.address_policy import host_of, is_loopback
from crawler.http.fetch import fetch
from crawler.http.headers import ACCEPT_DATA, ACCEPT_HTML
from crawler.http.urls import typed_url
from kb.knowledge import KnowledgeBase
from kb.model.errors import ShoetreeError, UsageError
from kb.model.ontology import Ontology
from kb.ontology.catalogue import WEB, Catalogue
from kb.record.documents.entries import Page, content_hash
from kb.record.documents.redirects import SEE, Redirect, set_redirects
from markup.vocabularies import published_at
from workers.ingest.job import IngestResult, Job, ingest
from workers.ingest.writer import RecordWriter
from workers.loading.files import read_file

MAX_IMPORTS = 20

_PATIENCE = 2.0


class DraftOpener:
    """Hold `lock` from reading a draft to keeping it."""

    def __init__(self, knowledge: KnowledgeBase, options: AnnotatorOptions) -> None:
        self.knowledge, self.options = knowledge, options
        self.drafts = Drafts(knowledge.record)
        self.lock = threading.RLock()
        self._vocabulary = lru_cache(maxsize=1)(lambda catalogue: EditorVocabulary(catalogue.ontologies))
        self._marked = lru_cache(maxsize=4)(self._mark)

    def _mark(self, name: str, page_hash: str, catalogue: Catalogue) -> MarkedPage:
        draft = self.drafts.get(name)
        assert draft
        return self._read(self.drafts.page(draft), catalogue)

    def _read(self, page: Page, catalogue: Catalogue) -> MarkedPage:
        return MarkedPage(
            page, catalogue.ontologies, RecordWriter(self.knowledge.record, self.options.ingest).contexts
        )

    def session(self, draft: Draft) -> Session:
        view = self.knowledge.view(WEB, stated=True, patience=_PATIENCE)
        page = self._marked(draft.id, draft.page_hash, view.catalogue)
        return Session(draft, page, self._vocabulary(view.catalogue), KnownThings(view))

    def open(self, address: str) -> Draft:
        """The draft for a page. If it has no unsaved work, the page is read afresh."""
        address = address.partition("#")[0]
        is_at_hand = (
            self.options.path_of(address)
            or self.drafts.get(draft_id(address))
            or self.knowledge.record.page(address)
        )
        url = address if is_at_hand else typed_url(address)
        draft = self.drafts.get(draft_id(url))
        if draft and not draft.is_saved:
            return draft
        try:
            page = self._current(url)
        except ShoetreeError:
            if draft and not self.options.path_of(url):
                return draft
            raise
        with self.lock:
            draft = self.drafts.get(draft_id(page.url)) or self._new_draft(page.url)
            if draft.is_saved:
                self.take(draft, page)
            return draft

    def _new_draft(self, url: str) -> Draft:
        """It starts with the claims that were saved to the store before, which the next save replaces."""
        draft = Draft(url)
        if stored := self.knowledge.record.page(annotations_url(url)):
            claims = self._read(stored, self.knowledge.catalogue()).claims.values()
            draft.changes = Changes.adding(claim.atom for claim in claims)
            draft.exported = pack(draft.changes)
        return draft

    def reload(self, draft: Draft) -> str:
        count = len(draft.changes)
        self.take(draft, replace(self._current(draft.url), url=draft.url))
        lost = count - len(draft.changes)
        return "The page was read again." + (
            f" {lost} of your changes no longer apply to it." if lost else ""
        )

    def take(self, draft: Draft, page: Page) -> None:
        """Make this the draft's page, and keep those of its changes that still mean something."""
        if content_hash(page.body) == draft.page_hash:
            return
        marked = self._read(page, self.knowledge.catalogue())
        draft.changes = draft.changes.carried_over(marked.claims)
        draft.undo, draft.redo, draft.title = [], [], marked.document.title
        draft.syntax = draft.syntax if draft.syntax in marked.syntaxes else "automatic"
        draft.revision += 1
        self.drafts.keep(draft, page)

    def _current(self, url: str) -> Page:
        """From its file or its server; failing that, as the store has it."""
        if path := self.options.path_of(url):
            return replace(read_file(path, None, self.options.ingest.max_file_size), url=url)
        try:
            return fetch(url, self.options.crawl, seeds=self._seeds(url), accept=ACCEPT_HTML)
        except ShoetreeError:
            if stored := self.knowledge.record.page(url):
                return stored
            raise

    def _seeds(self, url: str) -> list[str]:
        return [url] if self.options.trusted_visitors else []

    def load_ontology(self, address: str, named_by: str = "") -> list[Ontology]:
        """Put the ontology at a URL in the store, with those that it extends.

        `named_by` is the page that gave the URL, if the user did not. A page leads only to public
        addresses, to its own host, or from this machine to this machine.
        """
        url = typed_url(address) + ("#" if address.endswith("#") else "")
        is_local = named_by.startswith("file:") or is_loopback(host_of(named_by))
        seeds = self._seeds("file:" if is_local else named_by or url)
        waiting = [url]
        for each in waiting:
            try:
                reading = self._store_ontology(each, seeds)
            except ShoetreeError:
                if each == url:
                    raise
                continue
            if each == url:
                source = reading.url
            known = {
                source for item in self.knowledge.catalogue().ontologies.values() for source in item.sources
            }
            imports = [
                link.url for link in reading.links if link.kind == "ontology" and not published_at(link.url)
            ]
            waiting += [link for link in imports if link not in waiting and link not in known][
                : MAX_IMPORTS + 1 - len(waiting)
            ]
        found = [
            item
            for item in self.knowledge.catalogue().ontologies.values()
            if source in item.sources and item.definitions
        ]
        if not found:
            raise UsageError(f"{source} defines no ontology, or only one that belongs to another site.")
        return found

    def _store_ontology(self, url: str, seeds: list[str]) -> IngestResult:
        home = published_at(url)
        page = fetch(home or url.partition("#")[0], self.options.crawl, seeds=seeds, accept=ACCEPT_DATA)
        hops = [Redirect(alias.removeprefix(SEE), page.url, alias.startswith(SEE)) for alias in page.aliases]
        hops += [Redirect(url, page.url, True)] if home or "#" in url else []
        with self.knowledge.record.writing() as connection:
            set_redirects(self.knowledge.record, connection, hops)
        return self.store(page)

    def store(self, page: Page) -> IngestResult:
        writer = RecordWriter(self.knowledge.record, self.options.ingest)
        reading = ingest(Job(page, survey=True), writer.contexts, (), self.options.ingest)
        if reading.unreadable or not reading.entry:
            problems = reading.entry.summary.problems if reading.entry else ()
            raise ShoetreeError(
                f"Cannot read {page.url}: {problems[0].message if problems else reading.error}"
            )
        writer.put([reading.entry])
        return reading
