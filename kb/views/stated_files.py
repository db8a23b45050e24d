"""Adding a segment to the stated view, and merging several."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from kb.model.terms import Term
from kb.reasoning.dictionary import CollisionError
from kb.reasoning.sql import KEY, Cursor, among, keep
from kb.record.documents.entries import Content
from kb.record.documents.pins import PINS
from kb.record.record import Record
from kb.settings import KnowledgeSettings
from kb.views import page_keys
from kb.views.database import Database
from kb.views.definitions import DefinitionReader
from kb.views.folder import Manifest
from kb.views.segment import SegmentWriter
from kb.views.stated_tables import BY_SOURCE, TABLES, create_tables, relation_in, source_id, summed_usage
from kb.views.tiers import Segment, Tiers, count_rows

log = logging.getLogger(__name__)

_SMALL = 20_000
_FEW_DOCUMENTS = 200
# Terms that no fact uses any more are dropped from a new base once this share of its facts has been replaced.
_DEAD_SHARE = 0.1


class _ClaimsOutdatedError(Exception):
    """A SHOE ontology has changed, so the claims of all documents must be resolved again."""


class StatedWriter:
    """Makes the manifest of the next generation, with its new file in the scratch folder."""

    def __init__(
        self, database: Database, record: Record, reader: DefinitionReader, settings: KnowledgeSettings
    ) -> None:
        self.database = database
        self.record = record
        self.reader = reader
        self.most_keys = settings.max_shared_key
        self.position = record.position()

    def write_base(self) -> Manifest:
        documents, facts = self.record.totals()
        empty = {"segments": [], "has_shoe": False, "joined": None}
        return self._write(
            empty, [], lambda: self._counted(self.record.contents(unpack=False), documents), facts < _SMALL
        )

    def write_delta(self, old: Manifest) -> Manifest | None:
        """None if a new base is due."""
        urls = self.record.changed_since(old["position"][1])
        facts = sum(item.fact_count for item in self.record.summaries(urls[:_FEW_DOCUMENTS]))
        small = len(urls) <= _FEW_DOCUMENTS and facts < _SMALL
        try:
            return self._write(
                old, urls, lambda: self._counted(self.record.contents(urls, unpack=False), len(urls)), small
            )
        except _ClaimsOutdatedError:
            return None

    def _counted(self, contents: Iterable[Content], total: int) -> Iterator[Content]:
        for number, content in enumerate(contents):
            if number % 500 == 0 and total > _FEW_DOCUMENTS:
                self.database.report(f"Reading facts: {number:,} of {total:,} documents")
            yield content
        if total > _FEW_DOCUMENTS:
            self.database.report("Indexing terms")

    def _write(
        self, old: Manifest, urls: Sequence[str], contents: Callable[[], Iterable[Content]], small: bool
    ) -> Manifest:
        """A term that turns out to have another's id is left out of the next attempt."""
        left_out: set[Term] = set()
        while True:
            try:
                with (
                    self.database.cursor() as cursor,
                    self.database.new_file(cursor, "stated", small) as segment,
                ):
                    writer = SegmentWriter(self.database, cursor, segment["name"], left_out)
                    writer.add_documents(contents())
                    return self._complete(writer, segment, old, urls)
            except CollisionError as error:
                if left_out.issuperset(error.terms):
                    raise
                left_out.update(error.terms)
                log.warning("Left out the facts that use %.200s: another term has its id", error.terms[0])

    def _complete(
        self, writer: SegmentWriter, segment: Segment, old: Manifest, urls: Sequence[str]
    ) -> Manifest:
        cursor, name = writer.cursor, writer.name
        dead = self._replace(cursor, name, old, urls) if old["segments"] else 0
        new: Manifest = old | {
            "segments": [*old["segments"], segment],
            "has_shoe": old["has_shoe"] or writer.has_shoe,
        }
        pins = self.record.notes(PINS) if new["has_shoe"] else {}
        ranked = sorted((pin[1], place, iri, pin[0]) for iri in pins for place, pin in enumerate(pins[iri]))
        new["pins"] = [[iri, site, rank] for rank, (_, _, iri, site) in enumerate(ranked)]
        shoe = self.reader.shoe(cursor, partial(relation_in, new), new["has_shoe"])
        if shoe.fingerprint != new.setdefault("shoe", shoe.fingerprint):
            raise _ClaimsOutdatedError
        writer.add_claims(shoe)
        writer.finish(relation_in(old, "digests") if old["segments"] else None)
        rows = segment["rows"] = count_rows(cursor, name, list(TABLES))
        segment |= {"weight": rows["stated"] + rows["sources"] + dead, "dead": dead, "epoch": name}
        if self._join_keys(cursor, old, new):
            cursor.execute(f"CREATE TABLE {name}.joined AS FROM joining")
            rows |= count_rows(cursor, name, ["joined"])
        positions = {"position": list(self.position), "reached": list(self.record.position())}
        return new | positions | {"most_keys": self.most_keys}

    def _replace(self, cursor: Cursor, name: str, old: Manifest, urls: Sequence[str]) -> int:
        """Hide the earlier versions of documents, keep their facts as `former`, and count those."""
        changed = among("source", [source_id(url) for url in urls])
        known = cursor.execute(f"SELECT source FROM {relation_in(old, 'sources')} WHERE {changed}").fetchall()
        changed = among("source", [source for (source,) in known])
        count = keep(cursor, "former", f"SELECT s, p, o FROM {relation_in(old, 'stated')} WHERE {changed}")
        if known:
            cursor.execute(f"""
                INSERT INTO {name}.replaced SELECT source FROM {relation_in(old, "sources")} WHERE {changed};
                INSERT INTO {name}.usage SELECT {KEY}, NULL, -count(*) FROM former GROUP BY ALL""")
        return count + len(known)

    def _join_keys(self, cursor: Cursor, old: Manifest, new: Manifest) -> bool:
        """Keep as `joining` all pairs of keys, if they may differ from the last generation's, and say if they do."""
        relation, name = partial(relation_in, new), new["segments"][-1]["name"]
        is_partial = old.get("most_keys") == self.most_keys
        if is_partial:
            if not Tiers(new["segments"]).filled("names"):
                return False
            facts = f"(FROM former UNION ALL SELECT s, p, o FROM {name}.stated)"
            former = f"FROM {relation_in(old, 'names')} SEMI JOIN {name}.replaced USING (source)"
            names = f"({former} UNION ALL FROM {name}.names)"
            if not page_keys.find_affected(cursor, relation, facts, names):
                return False
        page_keys.join_keys(cursor, relation, self.most_keys, is_partial)
        if is_partial:
            cursor.execute(
                f"INSERT INTO joining FROM {relation_in(old, 'joined')} ANTI JOIN affected_pages USING (page)"
            )
        new["joined"] = page_keys.checksum(cursor, "joining")
        return not old["segments"] or new["joined"] != old["joined"]


def merge_segments(database: Database, run: Tiers, is_base: bool) -> Segment:
    """A base's `epoch` changes when it may lack terms that the one before had."""
    weight, dead = (sum(segment[name] for segment in run.segments) for name in ("weight", "dead"))
    is_purged = is_base and dead > weight * _DEAD_SHARE
    with database.cursor() as cursor, database.new_file(cursor, "stated", weight < 4 * _SMALL) as segment:
        name = segment["name"]
        create_tables(cursor, name)
        queries = {
            table: run.layered(table, "replaced", "source") for table in BY_SOURCE if run.filled(table)
        }
        queries["usage"] = f"{summed_usage(run)} HAVING sum(facts) != 0"
        if not is_base:
            queries["replaced"] = f"SELECT DISTINCT source FROM ({run.whole('replaced')})"
        used = f"SELECT unnest([s, p, o]) AS id FROM {name}.stated UNION SELECT source FROM {name}.sources"
        for table in ("terms", "fragments"):
            kept = f"SEMI JOIN ({used}) USING (id)" if is_purged else ""
            queries[table] = f"FROM ({run.whole(table)}) {kept} ORDER BY id"
        cursor.execute("; ".join(f"INSERT INTO {name}.{table} {query}" for table, query in queries.items()))
        rows = count_rows(cursor, name, [*TABLES, *run.copy_latest(cursor, name, ["joined"])])
        segment |= {
            "rows": rows,
            "weight": rows["stated"] + rows["sources"] + (0 if is_base else dead),
            "dead": 0 if is_purged else dead,
            "epoch": name if is_purged else run.segments[0]["epoch"],
        }
    return segment
