"""Keeping one perspective's published facts up with the stated view."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import duckdb

from kb.model.digests import digest
from kb.perspectives.perspective import Choice, Perspective
from kb.record.position import Position
from kb.views.feed import Feed
from kb.views.inferred import Inferred, merge_segments
from kb.views.stated import Stated, StatedView
from kb.views.tiers import merge_if_due

PERSPECTIVE = "perspective-"
"""Starts the name of each perspective's manifest."""


class Materialiser:
    """`perspective` gives the rules for a generation of the stated view. It is called only if there is work."""

    def __init__(
        self, views: StatedView, name: str, choice: Choice, perspective: Callable[[Stated], Perspective]
    ) -> None:
        self.views = views
        self.database = views.database
        self.perspective = perspective
        settings = views.settings
        bearing = (
            settings.max_shared_key,
            settings.site_budget,
            settings.site_timeout,
            settings.classify_timeout,
        )
        self.name = PERSPECTIVE + digest((name, choice, [float(value) for value in bearing]))[:16]
        self.feed = Feed(self.database.folder.path / f"{self.name}.changes")

    def current(self, on_latest_files: bool = False) -> Inferred:
        """A generation with all that is committed. If asked, it also lets go of stated files that were merged."""
        folder, wanted = self.database.folder, self.views.handle.position()
        folder.prepare()
        found = self.published()
        if found and found.stated.position.sequence >= wanted.sequence and not on_latest_files:
            return found
        self.perspective(self.views.current(wanted))
        with folder.lock(self.name), self._keeping_stated(wanted) as stated:
            found = self.published()
            if not found or found.stated.manifest != stated.manifest:
                from kb.views.generations import GenerationWriter

                writer = GenerationWriter(self.views, self.name, self.feed)
                manifest = writer.write(found, stated, self.perspective(stated))
                with folder.lock("publish"):
                    folder.publish(self.name, manifest)
                    found = Inferred(manifest, stated, self.feed)
        return (self.merge(self.views.most_merged) and self.published()) or found

    def merge(self, most: float) -> bool:
        return merge_if_due(self.database, self.name, partial(merge_segments, self.database), most)

    def published(self) -> Inferred | None:
        found = None
        with self.database.folder.lock("publish"), suppress(duckdb.Error, OSError):
            if manifest := self.database.folder.read(self.name):
                found = Inferred(manifest, self.views.reopen(manifest["stated"]), self.feed)
        return found if found and self.views.handle.includes(found.stated.reached) else None

    @contextmanager
    def _keeping_stated(self, wanted: Position) -> Iterator[Stated]:
        """The published stated view, whose files stay even if another process moves on from it."""
        folder, mark = self.database.folder, None
        while not mark:
            stated = self.views.current(wanted)
            with folder.lock("publish"):
                if all(folder.file(file.name).exists() for file in stated.files):
                    mark = folder.mark([file.name for file in stated.files], "needed")
        try:
            yield stated
        finally:
            mark.unlink(missing_ok=True)
