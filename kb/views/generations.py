"""Working out the next generation of a perspective: from the last one if possible, and else from nothing."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from kb.model.errors import LimitError
from kb.perspectives.perspective import Perspective
from kb.reasoning import maintenance
from kb.reasoning.engine import Engine, RunawayError
from kb.reasoning.sql import NO_FACTS, Cursor, id_table, union
from kb.views.feed import Feed, most_rows, step_query
from kb.views.folder import Manifest
from kb.views.inferred import WHOLE, Inferred
from kb.views.selection import FactSelection
from kb.views.standing import Standing
from kb.views.stated import Stated, StatedView
from kb.views.stated_tables import source_id
from kb.views.updating import TrialDueError, Update, renamed_things
from kb.views.workspace import Workspace

_FAILED = ".failed"


class GenerationWriter:
    """`name` is that of the perspective's manifest."""

    def __init__(self, views: StatedView, name: str, feed: Feed) -> None:
        self.views, self.name, self.feed = views, name, feed
        self.database, self.settings = views.database, views.settings

    def write(self, old: Inferred | None, stated: Stated, perspective: Perspective) -> Manifest:
        """Reasoning that was stopped is not tried again until something changes."""
        folder, settings = self.database.folder, self.settings
        attempt = [list(stated.position), settings.max_facts, settings.max_value_rounds]
        if (failure := folder.read(self.name, _FAILED)) and failure["attempt"] == attempt:
            raise LimitError(failure["message"])
        selection = FactSelection(perspective, stated)
        start = partial(
            Workspace, stated=stated, perspective=perspective, selection=selection, settings=settings
        )
        urls = self.views.handle.record.changed_since(old.stated.position.sequence) if old else []
        sources = [source_id(url) for url in urls]
        try:
            news = (
                self._update(start, old, sources)
                if old and selection.follows(old.manifest["selection"])
                else None
            )
            if news is None:
                with self.database.cursor() as cursor:
                    news = self._build(start(cursor), old, sources)
        except RunawayError as error:
            # Memory may have run out because of other work.
            if not error.__cause__:
                folder.write(self.name, {"attempt": attempt, "message": str(error)}, _FAILED)
            raise
        return news | {
            "stated": stated.manifest,
            "fingerprint": perspective.fingerprint,
            "selection": selection.as_json(),
        }

    def _update(
        self, start: Callable[[Cursor], Workspace], old: Inferred, sources: list[int]
    ) -> Manifest | None:
        for must_try in (False, True):
            with suppress(TrialDueError), self.database.cursor() as cursor:
                update = Update(start(cursor), old)
                if (news := update.run(sources, must_try)) is None:
                    break
                manifest = old.manifest | news
                if update.space.stated.position == old.stated.position:
                    return manifest
                return manifest | self._mark(
                    update.space, old, sources, update.changed_facts, manifest["size"]
                )
        return None

    def _build(self, space: Workspace, old: Inferred | None, sources: list[int]) -> Manifest:
        cursor = space.cursor
        self.database.report(f"Reasoning in {space.perspective.name}")
        space.encode_given()
        standing = Standing.after_trial(cursor, space.risks, space.spoken)
        program = standing.program(space.risks)
        space.identity(program).settle(cursor, standing.active(space.spoken))
        cursor.execute(f"CREATE TEMP TABLE known AS {NO_FACTS}")
        engine = Engine(cursor, program, self.settings)
        maintenance.materialise(engine, space.starting_facts(standing))
        space.keep_clauses(program)
        space.keep_inert(engine, standing)
        self.database.report(f"Saving {engine.size:,} facts")
        changed = None
        if old and abs(engine.size - old.manifest["size"]) <= most_rows(engine.size):
            sides = (f"({old.merged()})", "(FROM known UNION ALL FROM inert)")
            facts = [
                f"FROM {first} ANTI JOIN {second} USING (s, p, o)" for first, second in (sides, sides[::-1])
            ]
            changed = union([*facts, renamed_things(old.tiers.latest("same"))])
        mark = self._mark(space, old if changed else None, sources, changed or "", engine.size)
        segment = space.save(engine, "FROM known", NO_FACTS, engine.size, set(WHOLE) - {"present"})
        return space.summary(engine, standing) | mark | {"segments": [segment]}

    def _mark(
        self, space: Workspace, old: Inferred | None, sources: list[int], facts: str, size: int
    ) -> Manifest:
        """Tell the feed of the facts that differ from an old generation, and of the documents that do."""
        if not old:
            return {"mark": self.feed.start()}
        changed = id_table(sources, "source")
        statements = " UNION ALL ".join(
            f"SELECT s, p, o FROM ({stated.from_sources(stated.relation('stated'), changed)})"
            for stated in (old.stated, space.stated)
        )
        step = step_query(facts, statements, f"FROM {changed}")
        return {"mark": self.feed.add(space.cursor, old.manifest["mark"], step, size)}
