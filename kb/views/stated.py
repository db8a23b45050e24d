"""The stated view: what every document says, as integers, kept up with the record's log of changes."""

from contextlib import suppress
from functools import cached_property, partial

import duckdb

from kb.model.namespaces import is_built_in
from kb.model.terms import is_iri
from kb.ontology.catalogue import Catalogue
from kb.ontology.owl.rdf_ontologies import namespace_iri
from kb.perspectives.naming import Use
from kb.reasoning.dictionary import terms_in
from kb.record.handle import RecordHandle
from kb.record.position import Position
from kb.settings import KnowledgeSettings
from kb.views.database import Database
from kb.views.definitions import DefinitionReader
from kb.views.folder import STATED, Manifest
from kb.views.stated_tables import relation_in
from kb.views.tiers import Tiers, merge_if_due

_LARGE = 200_000


class Stated:
    """One generation. It has every change up to `position`, and perhaps some of those up to `reached`."""

    def __init__(self, database: Database, reader: DefinitionReader, manifest: Manifest) -> None:
        self.database = database
        self.manifest = manifest
        self.position = Position(*manifest["position"])
        self.reached = Position(*manifest["reached"])
        self.tiers = Tiers(manifest["segments"])
        self.files = [database.attach(segment) for segment in manifest["segments"]]
        self._reader = reader

    def relation(self, table: str) -> str:
        """SQL for one of the relations of `relation_in`."""
        return relation_in(self.manifest, table)

    def from_sources(self, query: str, sources: str) -> str:
        """The rows of a query over the statements whose `source` is in a relation.

        A large segment's statements are read only if it lists one of those documents.
        """
        for segment in self.tiers.segments:
            if segment["rows"].get("stated", 0) > _LARGE:
                name = segment["name"]
                met = f"WITH met AS MATERIALIZED (SELECT source FROM {name}.sources SEMI JOIN {sources} USING (source))"
                query = query.replace(
                    f"{name}.stated", f"({met} FROM {name}.stated SEMI JOIN met USING (source))"
                )
        return f"FROM ({query}) SEMI JOIN {sources} USING (source)"

    def about(self, query: str, ids: str) -> str:
        """The rows of a query over the statements whose subject is the `id` of a relation.

        A large base's statements are read only if it has one of those terms.
        """
        base = self.tiers.segments[0]
        if base["rows"].get("stated", 0) > _LARGE:
            name = base["name"]
            met = f"WITH met AS MATERIALIZED (SELECT id AS s FROM {name}.terms SEMI JOIN {ids} USING (id))"
            query = query.replace(f"{name}.stated", f"({met} FROM {name}.stated SEMI JOIN met USING (s))")
        return f"FROM ({query}) WHERE s IN (SELECT id FROM {ids})"

    def terms_with(self, *tables: str, ids: str = "") -> str:
        """The query for the stated terms and those in further tables; or for those whose `id` is in a relation."""
        stored = self.tiers.tables("terms")
        if not ids:
            return terms_in(*stored, *tables)
        # A join by id lets through so many other rows at first that every text is read. One by row does not.
        large = {
            f"{item['name']}.terms" for item in self.tiers.segments if item["rows"].get("terms", 0) > _LARGE
        }
        stored = [
            f"""(WITH met AS MATERIALIZED (SELECT rowid AS place FROM {table} SEMI JOIN {ids} USING (id))
                FROM {table} AS term_row SEMI JOIN met ON term_row.rowid = place)"""
            if table in large
            else table
            for table in stored
        ]
        return f"FROM ({terms_in(*stored, *tables)}) SEMI JOIN {ids} USING (id)"

    @cached_property
    def uses(self) -> dict[Use, int]:
        """The classes and properties in use, each with its key."""
        with self.database.cursor(files=self.files) as cursor:
            rows = cursor.execute(f"SELECT term, key FROM {self.relation('usage')} ORDER BY key").fetchall()
        return {Use(term, key < 0): key for term, key in rows}

    @cached_property
    def catalogue(self) -> Catalogue:
        namespaces = {namespace_iri(term) for term, _ in self.uses if is_iri(term) and not is_built_in(term)}
        with self.database.cursor(files=self.files) as cursor:
            return self._reader.catalogue(cursor, self.relation, namespaces, self.manifest["has_shoe"])


class StatedView:
    def __init__(self, database: Database, handle: RecordHandle, settings: KnowledgeSettings) -> None:
        self.database = database
        self.handle = handle
        self.settings = settings
        self.reader = DefinitionReader(database.folder.path.parent / "compiled")
        self.most_merged = float("inf")
        """The weight of the largest merge that is done on the way to a current generation."""
        self._latest: Stated | None = None

    def current(self, wanted: Position | None = None) -> Stated:
        """The published generation, once it holds all up to `wanted`: by default, all that is committed."""
        wanted = wanted or self.handle.position()
        folder = self.database.folder
        folder.prepare()
        latest = self.published()
        if latest and latest.position.sequence >= wanted.sequence:
            return latest
        with folder.lock(STATED):
            latest = self.published()
            if not latest or latest.position.sequence < wanted.sequence:
                from kb.views.stated_files import StatedWriter

                writer = StatedWriter(self.database, self.handle.record, self.reader, self.settings)
                manifest = (latest and writer.write_delta(latest.manifest)) or writer.write_base()
                with folder.lock("publish"):
                    folder.publish(STATED, manifest)
                    latest = self._latest = self.reopen(manifest)
        return (self.merge(self.most_merged) and self.published()) or latest

    def merge(self, most: float) -> bool:
        from kb.views.stated_files import merge_segments

        return merge_if_due(self.database, STATED, partial(merge_segments, self.database), most)

    def reopen(self, manifest: Manifest) -> Stated:
        """The generation of a manifest. Hold the folder's `publish` lock. Raises as `Database.attach`."""
        latest = self._latest
        found = Stated(self.database, self.reader, manifest)
        return latest if latest and latest.manifest == manifest else found

    def published(self) -> Stated | None:
        """None if there is none, or it is damaged, or it is of changes that a restored record has not had."""
        found = None
        with self.database.folder.lock("publish"), suppress(duckdb.Error, OSError):
            if manifest := self.database.folder.read(STATED):
                found = self._latest = self.reopen(manifest)
        return found if found and self.handle.includes(found.reached) else None
