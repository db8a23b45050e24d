"""Writing documents into one segment of the stated view."""

import dataclasses
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import pyarrow as pa

from kb.model.document import join_ntriples, split_ntriples
from kb.model.rules import as_triples
from kb.model.shoe import Instance, ShoeMarkup, ontology_iri
from kb.model.sites import site_of
from kb.model.terms import Term, iri, term_id
from kb.ontology.shoe.claims import resolve_claims
from kb.ontology.shoe.references import used_iri
from kb.reasoning import dictionary
from kb.reasoning.encoding import encode, without_repeats
from kb.reasoning.lending import lent, lent_rows
from kb.reasoning.sql import KEY, Cursor, among, keep
from kb.record.documents import blobs
from kb.record.documents.entries import Content
from kb.views import page_keys
from kb.views.axioms import copy_axioms
from kb.views.database import Database
from kb.views.definitions import ShoeDefinitions
from kb.views.stated_tables import TABLES, create_tables, source_id

_BATCH_BYTES = 4 << 20
_THREADS = 2
_SHARED_ID = (
    "{} has the same internal id as another term of the store. The facts that use it are left out, and a "
    "query that names it finds the other term."
)

Block = tuple[bytes, int, int]


class SegmentWriter:
    """Fills the tables of the database `name`, without the facts that use a term of `left_out`.

    Call the steps in order.
    """

    def __init__(self, database: Database, cursor: Cursor, name: str, left_out: Collection[Term]) -> None:
        self._left_out = {term.encode() for term in left_out}
        self.database = database
        self.cursor = cursor
        self.name = name
        self._claiming: list[tuple[str, bytes]] = []
        self.has_shoe = False
        self._split: set[int] = set()
        self._stored = 0
        self._rows: dict[str, list[tuple[Any, ...]]] = {table: [] for table in TABLES}
        create_tables(cursor, name)
        cursor.execute("CREATE OR REPLACE TEMP TABLE met (id BIGINT, term VARCHAR)")

    def add_documents(self, contents: Iterable[Content]) -> None:
        self._add_facts(block for content in contents for block in self._read(content))
        self._flush()
        if self._split:
            # A document in several blocks has not been made distinct yet.
            stated = f"{self.name}.stated"
            rows = f"FROM {stated} WHERE {among('source', self._split)}"
            if keep(
                self.cursor,
                "twice",
                f"SELECT s, p, o, source, ontology, min(position) {rows} GROUP BY ALL HAVING count(*) > 1",
            ):
                same = " AND ".join(f"a.{name} = b.{name}" for name in ("s", "p", "o", "source"))
                self.cursor.execute(
                    f"DELETE FROM {stated} a USING twice b WHERE {same}; INSERT INTO {stated} FROM twice"
                )

    def add_claims(self, shoe: ShoeDefinitions) -> None:
        """Resolve the documents' SHOE claims, now that it is settled which ontologies count."""
        self._add_facts(self._resolve(shoe))
        self._flush()

    def finish(self, digests: str | None) -> None:
        """Derive the remaining tables. `digests` is the relation for the terms that other segments hold."""
        cursor, name = self.cursor, self.name
        cursor.execute(f"""
            INSERT INTO met SELECT source, '<' || url || '>' FROM {name}.sources;
            INSERT INTO {name}.names {page_keys.names_in(f"{name}.sources")}""")
        dictionary.keep_unknown(cursor, "unknown_terms", "met", digests)
        seen = "(SELECT DISTINCT id, term FROM met)" if digests else "unknown_terms"
        cursor.execute(f"""
            CREATE OR REPLACE TEMP VIEW seen AS FROM {seen};
            {"" if digests else "DROP TABLE met;"}
            INSERT INTO {name}.usage SELECT key, term, facts
            FROM (SELECT {KEY} AS key, count(*) AS facts FROM {name}.stated GROUP BY ALL) JOIN seen ON id = abs(key)""")
        copy_axioms(cursor, name)
        dictionary.describe(cursor, "unknown_terms", f"{name}.terms")
        cursor.execute(f"""
            INSERT INTO {name}.fragments {page_keys.fragments_in("unknown_terms")} ORDER BY id;
            DROP TABLE unknown_terms; DROP TABLE IF EXISTS met""")

    def _without_left_out(self, block: Block) -> Block:
        lines, source, ontology = block
        kept, found = [], set()
        for line in lines.split(b" .\n")[:-1]:
            if terms := self._left_out.intersection(line.split(b" ", 2)):
                found |= terms
            else:
                kept.append(line + b" .\n")
        self._rows["problems"] += [
            (source, "shared-id", "error", None, _SHARED_ID.format(term.decode()[:200]))
            for term in sorted(found)
        ]
        return b"".join(kept), source, ontology

    def _read(self, content: Content) -> Iterator[Block]:
        page = iri(content.url)
        if page.encode() in self._left_out:
            return
        source = source_id(content.url)
        delegates = self._read_shoe(source, content.url, content.shoe) if content.shoe else []
        place = (page[1:-1], site_of(content.url), content.trusted, list(content.aliases))
        self._rows["sources"].append((source, *place, content.canonical, delegates))
        if len(self._rows["sources"]) >= 10_000:
            self._flush()
        if repeats := blobs.unpack_repeats(content.packed):
            self._rows["repeats"] += [
                (*map(term_id, triple), source, position)
                for position, triple in enumerate(split_ntriples(repeats))
            ]
        is_small = len(content.packed) < _BATCH_BYTES >> 8
        pieces = (
            [blobs.unpack(content.packed)] if is_small else blobs.unpack_lines(content.packed, _BATCH_BYTES)
        )
        for number, lines in enumerate(pieces):
            if number or len(lines) > _BATCH_BYTES // 2:
                self._split.add(source)
            yield lines, source, 0

    def _read_shoe(self, source: int, url: str, markup: ShoeMarkup) -> list[str]:
        """Returns the pages that its instances delegate to."""
        self.has_shoe = True
        instances = list(_all_instances(markup.instances))
        for ontology in markup.ontologies:
            definition = blobs.pack_shoe(ShoeMarkup([ontology]))
            self._rows["shoe"].append((source, ontology_iri(ontology.id, ontology.version), definition))
        uses = [use for user in markup.ontologies for use in user.uses]
        uses += [use for user in instances for use in user.uses]
        self._rows["mentions"] += {(source, used_iri(use), use.url.partition("#")[0]) for use in uses}
        if instances:
            self._claiming.append((url, blobs.pack_shoe(dataclasses.replace(markup, ontologies=[]))))
        return [address for instance in instances for address in instance.delegates]

    def _resolve(self, shoe: ShoeDefinitions) -> Iterator[Block]:
        for url, blob in self._claiming:
            source = source_id(url)
            markup = blobs.unpack_shoe(blob)
            shoe.ownership.redirect(
                (use for item in _all_instances(markup.instances) for use in item.uses), url
            )
            claims, problems = resolve_claims(markup, url, shoe.ontologies)
            self._rows["problems"] += [
                (source, item.code, item.severity, item.line, item.message) for item in problems
            ]
            for committed in {ontology for ontology, _ in claims}:
                atoms = (atom for ontology, atom in claims if ontology == committed)
                lines = join_ntriples(triple for atom in atoms for triple in as_triples(atom))
                yield lines, source, term_id(iri(committed))

    def _add_facts(self, blocks: Iterable[Block]) -> None:
        waiting: deque[Future[Any]] = deque()
        if self._left_out:
            blocks = map(self._without_left_out, blocks)
        with ThreadPoolExecutor(_THREADS) as pool:
            for batch in _batches(blocks):
                waiting.append(pool.submit(self._encode, batch))
                if len(waiting) > _THREADS:
                    self._store(*waiting.popleft().result())
            while waiting:
                self._store(*waiting.popleft().result())
        pa.default_memory_pool().release_unused()

    def _encode(self, batch: Sequence[Block]) -> tuple[Any, Any]:
        lines, sources, ontologies = zip(*batch, strict=True)
        with self.database.cursor() as cursor:
            facts, terms = encode(cursor, lines, source=sources, ontology=ontologies)
        if any(ontologies) or not self._split.issuperset(sources):
            facts = without_repeats(facts)
        return facts, terms

    def _store(self, facts: Any, terms: Any) -> None:
        with (
            lent(self.cursor, "new_facts", facts),
            lent(self.cursor, "new_terms", terms),
        ):
            self.cursor.execute(f"""
                INSERT INTO {self.name}.stated SELECT *, {self._stored} + row_number() OVER () FROM new_facts;
                INSERT INTO met FROM new_terms""")
        self._stored += len(facts)

    def _flush(self) -> None:
        for table, rows in self._rows.items():
            if rows:
                types = dict(column.split() for column in TABLES[table].split(", "))
                with lent_rows(self.cursor, rows, types) as relation:
                    self.cursor.execute(f"INSERT INTO {self.name}.{table} FROM {relation}")
                rows.clear()


def _all_instances(instances: Iterable[Instance]) -> Iterator[Instance]:
    for instance in instances:
        yield instance
        yield from _all_instances(instance.subinstances)


def _batches(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    batch: list[Block] = []
    size = 0
    for block in blocks:
        if block[0]:
            batch.append(block)
            size += len(block[0])
        if size > _BATCH_BYTES * 0.9:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
