"""An open store, as the layers above `kb` see it."""

import dataclasses
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from kb.model.errors import StoreError, UsageError
from kb.model.problems import Problem
from kb.model.sites import site_named
from kb.ontology.catalogue import WEB, Catalogue
from kb.perspectives.perspective import Choice, Perspective
from kb.record.files import RECORD_FILE
from kb.record.handle import RecordHandle
from kb.settings import KnowledgeSettings
from kb.views.damage import again_if_damaged
from kb.views.place import views_root

if TYPE_CHECKING:
    from kb.record.record import Record
    from kb.search.serving.searchers import Searchers
    from kb.views.manager import Views
    from kb.views.view import View

_PERSPECTIVES = "perspective"


def has_store(folder: Path, settings: KnowledgeSettings) -> bool:
    """Whether there is a record to open. With a database, the folder holds only views, and need not exist."""
    return bool(settings.database_url) or (folder / RECORD_FILE).exists()


class KnowledgeBase:
    """Safe to share between threads. DuckDB is not loaded until a view is needed."""

    def __init__(self, folder: Path, settings: KnowledgeSettings | None = None, create: bool = True) -> None:
        self.folder = folder.absolute()
        self.settings = settings or KnowledgeSettings()
        if not create and not has_store(folder, self.settings):
            raise StoreError(
                f"There is no store in {folder}. Make one with `shoetree crawl` or `shoetree load`, "
                "or name another with --store."
            )
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"Cannot make the store's folder {folder}: {error.strerror}") from error
        self._handle = RecordHandle(self.folder, self.settings, create)
        self._views: Views | None = None
        self._searchers: Searchers | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def stop_following(self) -> None:
        if self._searchers:
            self._searchers.stop()

    def close(self) -> None:
        if self._searchers:
            self._searchers.close()
            self._searchers = None
        if self._views:
            self._views.close()
            self._views = None
        self._handle.close()

    @property
    def record(self) -> "Record":
        return self._handle.record

    @property
    def views(self) -> "Views":
        from kb.views.manager import Views

        with self._lock:
            if not self._views:
                self._views = Views(self.folder, self._handle, self.settings, self._perspective)
                self._views.on_progress, self._views.is_kept = self._report, self._are_views_kept
            return self._views

    @property
    def searchers(self) -> "Searchers":
        from kb.search.serving.indexes import Indexes
        from kb.search.serving.searchers import Searchers

        with self._lock:
            self._searchers = self._searchers or Searchers(
                Indexes(self.record, views_root(self.folder), self.view, self._choice)
            )
            return self._searchers

    def follow(self) -> None:
        """Have a process of its own keep `web` and its index up with the record, until the store is closed."""
        self.views.merge_behind = True
        # Reading views takes a scratch folder, which could not be made once the disk is full.
        with suppress(OSError):
            self.views.folder.prepare()
        self.searchers.start(WEB)

    def _are_views_kept(self, perspective: str) -> bool:
        return bool(self._searchers and self._searchers.keeps_views(perspective))

    def _report(self, line: str) -> None:
        if self._searchers:
            self._searchers.indexes.report(line)

    def view(self, perspective: str = WEB, stated: bool = False, patience: float | None = None) -> "View":
        """A perspective's facts, with everything that was committed before this call.

        With `patience`, wait only that many seconds for recent changes; then answer from the last view
        while the next is made in the background.
        """
        return self.views.get((perspective, self._choice(perspective), stated), patience)

    def catalogue(self) -> Catalogue:
        return self.views.stated.current().catalogue

    @again_if_damaged
    def problems(self, perspective: str = WEB) -> list[Problem]:
        """What is wrong with the ontologies, with claims about them, and with what follows."""
        from kb.checks.findings import find_problems

        return find_problems(partial(self.view, perspective), self.settings)

    @contextmanager
    def scratch(self) -> Iterator["KnowledgeBase"]:
        """A temporary store that holds copies of this one's ontologies and named perspectives."""
        from kb.record.documents.pins import PINS
        from kb.record.documents.transfer import read_entries

        urls = {
            url for part in self.catalogue().parts if part.definitions or part.rules for url in part.sources
        }
        settings = self.settings.embedded()
        with (
            tempfile.TemporaryDirectory(prefix="shoetree-") as folder,
            KnowledgeBase(Path(folder), settings) as copy,
        ):
            copy.record.put(read_entries(self.record, sorted(urls)))
            for kind in (_PERSPECTIVES, PINS):
                for name, note in self.record.notes(kind).items():
                    copy.record.set_note(kind, name, note)
            yield copy

    def named_perspectives(self) -> dict[str, Choice]:
        return {name: _as_choice(note) for name, note in self.record.notes(_PERSPECTIVES).items()}

    def add_perspective(self, name: str, choice: Choice) -> Choice:
        """Keep a perspective under a name, in place of any that had it. Its sites may be hosts or URLs."""
        catalogue = self.catalogue()
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise UsageError(
                f"A perspective's name may hold letters, digits, '.', '_' and '-'; {name!r} does not."
            )
        if name.lower() == WEB or (name in catalogue.names and name not in self.named_perspectives()):
            raise UsageError(f"{name} already names a perspective of its own. Choose another name.")
        for text in (*choice.only_sites, *choice.except_sites):
            if not re.fullmatch(r"[\w.:\[\]-]+", site_named(text)):
                raise UsageError(f"{text!r} is not a site. Give a host such as example.org, or a URL.")
        for ontology in set(choice.ontologies) - {WEB}:
            catalogue.find(ontology)
        only, excepted = (tuple(map(site_named, sites)) for sites in (choice.only_sites, choice.except_sites))
        choice = Choice(choice.ontologies, only, excepted)
        self.record.set_note(_PERSPECTIVES, name, dataclasses.asdict(choice))
        return choice

    def remove_perspective(self, name: str) -> None:
        if name not in (named := self.named_perspectives()):
            raise StoreError(
                f"There is no named perspective {name}. The store has: {', '.join(named) or 'none'}."
            )
        self.record.set_note(_PERSPECTIVES, name, None)

    def _choice(self, name: str) -> Choice:
        if name.lower() == WEB:
            return Choice()
        note = self.record.note(_PERSPECTIVES, name)
        return _as_choice(note) if note else Choice((name,))

    def _perspective(self, name: str, choice: Choice, catalogue: Catalogue) -> Perspective:
        if choice.ontologies == (name,):
            catalogue.find(name, self.named_perspectives())
        perspective = Perspective(name, choice, catalogue)
        if set(choice.ontologies) - {WEB}:
            from kb.perspectives.classified import inferred_rules

            cache = views_root(self.folder) / "classified"
            if links := inferred_rules(self.record, perspective, cache, self.settings.classify_timeout):
                return Perspective(name, choice, catalogue, links)
        return perspective


def _as_choice(note: dict[str, list[str]]) -> Choice:
    return Choice(**{field: tuple(values) for field, values in note.items()})
