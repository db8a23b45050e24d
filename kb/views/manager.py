"""Handing out views: the newest, or while that is being made, the last one."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from kb.model.errors import LimitError, QueryError
from kb.ontology.catalogue import Catalogue
from kb.perspectives.perspective import Choice, Perspective
from kb.record.handle import RecordHandle
from kb.settings import KnowledgeSettings
from kb.views.damage import again_if_damaged
from kb.views.database import Database
from kb.views.folder import ViewsFolder
from kb.views.inferred import Inferred, merge_segments
from kb.views.materialiser import PERSPECTIVE, Materialiser
from kb.views.stated import Stated, StatedView
from kb.views.tiers import merge_if_due
from kb.views.view import View

_KEPT = 16
# With `merge_behind`, no caller waits for a merge of more facts than this.
_MERGED_AT_ONCE = 100_000
_FOLLOWED_SECONDS, _POLL_SECONDS = 10, 0.02

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
Key = tuple[str, Choice, bool]
MakePerspective = Callable[[str, Choice, Catalogue], Perspective]


class Views:
    def __init__(
        self, store: Path, handle: RecordHandle, settings: KnowledgeSettings, make: MakePerspective
    ) -> None:
        self.handle = handle
        self.on_progress: Callable[[str], None] | None = None
        """Is given a short line now and then during a long build, in the thread that builds."""
        self.is_kept: Callable[[str], bool] = lambda _: False
        """Whether another process makes a perspective's next generations."""
        self.folder = ViewsFolder(store)
        self.database = Database(self.folder, settings, self._report)
        self.stated = StatedView(self.database, handle, settings)
        self._make = make
        self._lock = threading.Lock()
        self._views: dict[Key, View] = {}
        self._perspectives: dict[tuple[str, Choice], Perspective] = {}
        self._refreshing: dict[Key, Future[View]] = {}
        self._waited_on: dict[Key, str] = {}

    def close(self) -> None:
        for refresh in list(self._refreshing.values()):
            refresh.exception()
        self._views.clear()
        self.database.close()
        self.folder.close()

    @property
    def merge_behind(self) -> bool:
        """Set by a process that stays, if it or another calls `compact`. It also keeps DuckDB's cache smaller."""
        return self.stated.most_merged == _MERGED_AT_ONCE

    @merge_behind.setter
    def merge_behind(self, is_lasting: bool) -> None:
        self.stated.most_merged = _MERGED_AT_ONCE if is_lasting else float("inf")
        self.database.set_lasting(is_lasting)

    @again_if_damaged
    def compact(self) -> bool:
        """Do the merges that are due, and say whether there were any. Refreshes can go on meanwhile."""
        self.folder.prepare()
        merged = self.stated.merge(float("inf"))
        for path in list(self.folder.path.glob(f"{PERSPECTIVE}*.json")):
            merged |= merge_if_due(
                self.database, path.stem, partial(merge_segments, self.database), float("inf")
            )
        for key, view in list(self._views.items()) if merged else ():
            # Whoever is following the record is about to make the next view, which takes the new files anyway.
            if time.monotonic() < view.made + _FOLLOWED_SECONDS and not view.is_at(self.handle.position()):
                continue
            # The next to ask for the view is told what is wrong with it.
            with suppress(LimitError, QueryError):
                self._refresh(key, on_latest_files=True)
        return merged

    def _report(self, line: str) -> None:
        if self.on_progress:
            self.on_progress(line)

    def get(self, key: Key, patience: float | None) -> View:
        last = self._views.get(key)
        last = last if last and last.is_whole() else None
        if last and last.is_at(self.handle.position()):
            self.folder.prepare()
            return last
        if patience is not None and self.is_kept(key[0]) and (view := self._await_published(key, patience)):
            return view
        if last is None:
            return self._refresh(key)
        if patience is None or not self.handle.includes(last.generation.reached):
            return self._refresh(key)
        with self._lock:
            refresh = self._refreshing.get(key)
            if refresh is None:
                refresh = self._refreshing[key] = Future()
                threading.Thread(target=self._refresh_behind, args=(key, refresh), daemon=True).start()
            else:
                # Somebody has already waited for this one.
                patience = 0
        try:
            return refresh.result(patience)
        except TimeoutError:
            return last

    def _await_published(self, key: Key, patience: float) -> View | None:
        """The latest generation that any process has made. Only one caller waits for the one after it."""
        wanted, deadline = self.handle.position().sequence, time.monotonic() + patience
        self.folder.prepare()
        view = self._published(key)
        if not view or not patience or self._waited_on.get(key) == view.version:
            return view
        self._keep(self._waited_on, key, view.version)
        while view and view.position.sequence < wanted and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            view = self._published(key)
        return view

    def _published(self, key: Key) -> View | None:
        inferred = None if key[2] else self._materialiser(key).published()
        stated = self.stated.published() if key[2] else inferred and inferred.stated
        if not stated:
            return None
        last = self._views.get(key)
        if last and last.is_whole() and last.generation.manifest == stated.manifest:
            return last
        return self._new_view(key, stated, inferred)

    def _refresh_behind(self, key: Key, refresh: Future[View]) -> None:
        try:
            refresh.set_result(self._refresh(key))
        except Exception as error:
            # The next caller then waits for an attempt of its own, and sees the error.
            self._views.pop(key, None)
            refresh.set_exception(error)
        finally:
            with self._lock:
                del self._refreshing[key]

    def _materialiser(self, key: Key) -> Materialiser:
        name, choice, _ = key
        return Materialiser(self.stated, name, choice, partial(self._perspective, name, choice))

    def _perspective(self, name: str, choice: Choice, stated: Stated) -> Perspective:
        found = self._perspectives.get((name, choice))
        if not found or found.catalogue is not stated.catalogue:
            found = self._make(name, choice, stated.catalogue)
            self._keep(self._perspectives, (name, choice), found)
        return found

    @again_if_damaged
    def _refresh(self, key: Key, on_latest_files: bool = False) -> View:
        inferred = None if key[2] else self._materialiser(key).current(on_latest_files)
        return self._new_view(key, inferred.stated if inferred else self.stated.current(), inferred)

    def _new_view(self, key: Key, stated: Stated, inferred: Inferred | None) -> View:
        name, choice, stated_only = key
        names_file = "" if stated_only or self.merge_behind else self._materialiser(key).name
        view = View(choice, stated, inferred, partial(self._perspective, name, choice), names_file)
        self._keep(self._views, key, view)
        return view

    def _keep(self, kept: dict[_Key, _Value], key: _Key, value: _Value) -> None:
        with self._lock:
            kept.pop(key, None)
            kept[key] = value
            if len(kept) > _KEPT:
                del kept[next(iter(kept))]
