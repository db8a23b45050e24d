"""Search documents for a whole perspective, or for what a change touched. They are made a batch at a time."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import orjson
import pyarrow as pa

from kb.model.memory import release_unused
from kb.model.terms import Term, term_id
from kb.model.values import Kind
from kb.reasoning.sql import TYPE_ID, Cursor, keep, scalar
from kb.record.documents.page_texts import sizes
from kb.record.record import Record
from kb.search.index.batch import Batch, Row
from kb.search.index.rows import build_rows
from kb.search.state import NO_SITE
from kb.text.index import SearchDocument
from kb.text.snippets import MAX_TEXT
from kb.text.stems import stemmer_name
from kb.text.token_columns import spaced_tokens
from kb.text.words import BREAK, as_tokens, joined_codes
from kb.things.gathering.labels import Labeller
from kb.things.gathering.places import Places
from kb.things.gathering.results import find_results
from kb.things.gathering.tables import TermTables, as_arrow, keep_ids, keep_rows
from kb.things.selection.main_entity import Place, title_segments
from kb.things.values import readable, text_key, without_markup
from kb.things.vocabulary import capitalised
from kb.views.view import View

T = TypeVar("T")

UNSTATED = "unstated"
"""The tag of a thing that is the subject of no page. Its sources are the pages that link to it."""
# What a batch needs of DuckDB's memory, in bytes: for a fact, a byte of compressed facts, and a thing or a page.
_PER_FACT, _PER_BYTE, _PER_THING = 250, 8, 6000
_BATCH_SHARE, _FIRST_SHARE = 0.75, 0.25
_PAGES_AT_ONCE, _TEXTS_AT_ONCE = 5000, 50


class DocumentMaker:
    """With a `class_term`, the documents are those of its members, be they results or not."""

    def __init__(
        self,
        view: View,
        record: Record,
        tables: TermTables,
        constants: Mapping[Term, str],
        class_term: Term = "",
    ) -> None:
        self._view, self._record, self._vocabulary = view, record, tables.vocabulary
        self._tables = tables
        self._labeller = Labeller(record, self._tables, constants)
        self._class = term_id(class_term) if class_term else None
        self.share_done = 0.0

    def everything(self) -> Iterator[SearchDocument]:
        if self._class is not None:
            return self._documents(
                "SELECT 0::BIGINT AS source WHERE false",
                f"SELECT s FROM merged WHERE p = {TYPE_ID} AND o = {self._class}",
            )
        # A thing may be known only by the class that follows from what is said of another.
        unstated = f"SELECT s FROM merged WHERE p = {TYPE_ID} EXCEPT SELECT s FROM stated"
        return self._documents("SELECT source FROM sources", unstated)

    def touched(self, pages: Collection[int], nodes: Collection[int]) -> Iterator[SearchDocument]:
        """For some nodes, and all that some pages describe."""
        return self._documents(
            "SELECT id AS source FROM changed_page",
            "SELECT coalesce(representative, id) FROM changed_node LEFT JOIN same USING (id)",
            {"changed_page": pages, "changed_node": nodes},
        )

    def _documents(
        self, pages: str, nodes: str, ids: Mapping[str, Collection[int]] = {}
    ) -> Iterator[SearchDocument]:
        with self._view.cursor() as cursor:
            self._tables.create(cursor)
            for name, values in ids.items():
                keep_ids(cursor, name, values)
            for batch, share in _ahead(self._batches(cursor, pages, nodes)):
                step = (share - self.share_done) / len(batch)
                for rows, words in _ahead((rows, list(self._page_words(rows))) for rows in batch):
                    yield from map(self._document, rows, words)
                    self.share_done += step * len(rows)
                del batch  # Or it would be kept for as long as the next takes.
                if share < 1:
                    pa.default_memory_pool().release_unused()
                    release_unused()

    def _page_words(self, rows: list[Row]) -> Iterator[str]:
        """The tokens of the pages that are about each thing. A few are cut at a time, since that takes memory."""
        found = self._record.texts([url for row in rows for url in row.homes])
        texts = {url: text[:MAX_TEXT] for url, _, text in found}
        for start in range(0, len(rows), _TEXTS_AT_ONCE):
            homes = (row.homes for row in rows[start : start + _TEXTS_AT_ONCE])
            joined = [f" {BREAK} ".join([texts.get(url, "") for url in urls]) for urls in homes]
            yield from spaced_tokens(pa.array(joined, pa.string())).to_pylist()

    def _batches(self, cursor: Cursor, pages: str, nodes: str) -> Iterator[tuple[Batch, float]]:
        """Each comes with the share of the work that it completes. It scans the views, so it is as large as can be."""
        places = Places(cursor, self._record, self._view.perspective.is_open)
        most = self._view.generation.database.memory * _BATCH_SHARE
        weights = self._divide(cursor, pages, most)
        keep(cursor, "other_node", f"SELECT DISTINCT id FROM ({nodes}) AS _(id) WHERE id & 1 = 0")
        keep(cursor, "done", "FROM other_node LIMIT 0")
        for batch, weight in enumerate(weights):
            places.forget()
            places.read(f"SELECT source FROM page_batch WHERE batch = {batch}")
            # With a class, parts may be results too.
            last = Place.RESULT if self._class is None else Place.MINOR
            found = f"SELECT node AS id FROM place WHERE place <= {last:d}"
            found += " UNION FROM other_node" * (batch == len(weights) - 1)
            waiting = keep(
                cursor, "waiting", f"SELECT id, row_number() OVER () AS place FROM ({found} EXCEPT FROM done)"
            )
            cursor.execute("INSERT INTO done SELECT id FROM waiting")
            parts = math.ceil(max(weight, waiting * _PER_THING * 2) / most) if waiting else 0
            for part in range(parts):
                if part and scalar(cursor, "SELECT count(*) FROM page") * _PER_THING > most / 2:
                    places.forget()
                keep(cursor, "candidate", f"SELECT id FROM waiting WHERE place % {parts} = {part}")
                if find_results(cursor, places, self._class):
                    done = sum(weights[:batch]) + weight * (part + 1) / parts
                    share = done / sum(weights) if weight else (part + 1) / parts
                    yield build_rows(cursor, self._tables, self._labeller), share

    def _divide(self, cursor: Cursor, pages: str, most: float) -> list[int]:
        """Keep each page's batch as `page_batch`, and return their weights. Only a lone page can pass the `most`.

        Pages of one site share things, so they go together.
        """
        cursor.execute(f"SELECT url, source FROM sources SEMI JOIN ({pages}) USING (source) ORDER BY url")
        weights, rows = [0], []
        while sources := dict(cursor.fetchmany(_PAGES_AT_ONCE)):
            known = sizes(self._record, list(sources))
            for url, source in sources.items():
                facts, size = known.get(url, (0, 0))
                weight = facts * _PER_FACT + size * _PER_BYTE + _PER_THING
                # Nothing else can go on while the first batch is made, so it is smaller.
                if weights[-1] and weights[-1] + weight > (most if weights[1:] else most * _FIRST_SHARE):
                    weights.append(0)
                weights[-1] += weight
                rows.append((source, len(weights) - 1))
        keep_rows(cursor, "page_batch", as_arrow(rows, {"source": int, "batch": int}))
        return weights

    def _label(self, row: Row) -> str:
        """A page's title stands in for a missing name."""
        if row.named:
            return readable(_fitting_name(row))
        if title := readable(row.title)[:300]:
            return title
        if row.kind != Kind.BLANK:
            return row.label
        keys = self._vocabulary.class_keys
        classes = self._vocabulary.most_specific(keys[key] for key in row.classes)
        return capitalised(self._vocabulary.label(classes[0])) if classes else "Unnamed"

    def _document(self, row: Row, page_words: str) -> SearchDocument:
        label = self._label(row)
        has_name = row.named or bool(row.title)
        name = row.names or (label if has_name else "")
        title = f"{row.title} {BREAK} {row.other_titles}" if row.named else row.other_titles
        if not has_name and row.kind != Kind.BLANK:
            title += f" {BREAK} {label} {BREAK} {re.sub('(?<=[a-z])(?=[A-Z])', ' ', label)}"
        language, order = stemmer_name(row.language), text_key(label)
        fields = row.fields
        columns = fields.columns | {
            "classes": row.counted_classes,
            "sites": [site or NO_SITE for site in row.sites],
            "paths": fields.coverage,
            "open": fields.open_paths,
            "language": [language],
        }
        card = {
            "id": row.address,
            "classes": row.classes,
            "sources": row.sources,
            "homes": row.homes,
            "members": row.members,
            "summary": (row.summary or "")[:800],
            "values": fields.card,
        }
        described = int(math.log2(row.size + 1)) + 2 * bool(row.homes) + 64 * has_name
        return {
            "id": row.id,
            "members": [*row.members, *row.other_names],
            "reads": [*row.parts, *row.pages],
            "links": row.links,
            "name": as_tokens(f"{name} {BREAK} {joined_codes(name)}".removesuffix(f" {BREAK} ")),
            "title": as_tokens(without_markup(title)),
            "text": row.text[: 2 * MAX_TEXT],
            "page": page_words,
            "linked": row.linked[:MAX_TEXT],
            "saying": fields.saying,
            "language": language,
            "tags": [*row.classes, *fields.tags, *[UNSTATED] * (not row.pages)],
            "columns": columns,
            "numbers": fields.numbers,
            "order": order or "\U0010ffff",
            "standing": described
            - int.from_bytes(order.encode(errors="replace")[:5].ljust(5, b"\0")) / 2**40,
            "weight": 0.15 * math.log1p(row.size) + 0.3 * bool(row.homes),
            "label": label,
            "card": orjson.dumps(card).decode(),
        }


def _fitting_name(row: Row) -> str:
    """Some pages give an article their site's or section's name, and its real one as its headline."""
    if BREAK not in row.names or not row.title:
        return row.label
    heading = set(as_tokens(max(title_segments(row.title), key=len)).split())

    def shared(name: str) -> int:
        return len(heading.intersection(as_tokens(name).split()))

    best = max(sorted(row.names.split(f" {BREAK} ")), key=shared)
    return best if not shared(row.label) and shared(best) > 2 else row.label


def _ahead(items: Iterator[T]) -> Iterator[T]:
    """Make each item in another thread, while the one before it is being used."""
    with ThreadPoolExecutor(1) as pool:
        following = pool.submit(next, items, None)
        while (item := following.result()) is not None:
            following = pool.submit(next, items, None)
            yield item
            del item
