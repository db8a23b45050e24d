"""Search documents for a whole perspective, or for what a change touched. They are made a batch at a time."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import orjson
import pyarrow as pa

from kb.model.memory import release_unused
from kb.model.terms import Term
from kb.model.values import Kind
from kb.record.record import Record
from kb.search.index.batch import Row
from kb.search.index.fields import add_fields
from kb.search.index.rows import build_rows
from kb.search.state import NO_SITE
from kb.text.alphabets import sort_key
from kb.text.index import SearchDocument
from kb.text.snippets import MAX_TEXT
from kb.text.stems import stemmer_name
from kb.text.token_columns import spaced_tokens
from kb.text.words import BREAK, indexed_tokens
from kb.things.fields.table import Fields, read_fields
from kb.things.gathering import batches
from kb.things.gathering.labels import Labeller
from kb.things.gathering.tables import TermTables
from kb.things.values import without_markup
from kb.things.vocabulary import capitalised
from kb.views.view import View

T = TypeVar("T")

UNSTATED = "unstated"
"""The tag of a thing that is the subject of no page. Its sources are the pages that link to it."""
_TEXTS_AT_ONCE = 50
_NAMED_RANK, _OWN_PAGE_RANK = 64, 2
"""What a name, and a page of its own, add to the order of things when there are no keywords."""


class DocumentMaker:
    """The maker of a view's search documents. With a `class_term`, they are those of its members."""

    def __init__(
        self,
        view: View,
        record: Record,
        tables: TermTables,
        constants: Mapping[Term, str],
        class_term: Term = "",
    ) -> None:
        self._view, self._record, self._tables, self._class = view, record, tables, class_term
        self._labeller = Labeller(record, tables, constants)
        self.share_done = 0.0

    def everything(self) -> Iterator[SearchDocument]:
        return self._documents(batches.everything(self._class))

    def touched(self, pages: Collection[int], nodes: Collection[int]) -> Iterator[SearchDocument]:
        """For some nodes, and all that some pages describe."""
        return self._documents(batches.touched(pages, nodes))

    def _documents(self, scope: batches.Scope) -> Iterator[SearchDocument]:
        with self._view.cursor() as cursor:
            shares = batches.Batches(self._view, self._record, self._tables, self._class).each(cursor, scope)
            made = ((build_rows(cursor, self._tables, self._labeller), share) for share in shares)
            for batch, share in _ahead(made):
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
        found = self._record.texts([url for row in rows for url in row.thing.homes])
        texts = {url: text[:MAX_TEXT] for url, _, text in found}
        for start in range(0, len(rows), _TEXTS_AT_ONCE):
            homes = (row.thing.homes for row in rows[start : start + _TEXTS_AT_ONCE])
            joined = [f" {BREAK} ".join([texts.get(url, "") for url in urls]) for urls in homes]
            yield from spaced_tokens(pa.array(joined, pa.string())).to_pylist()

    def _label(self, row: Row, fields: Fields) -> str:
        """Its name; or else the end of its IRI, or its class."""
        if "name" in fields or row.named or row.kind != Kind.BLANK:
            return str(fields.get("name", row.label))
        vocabulary, meanings = self._tables.vocabulary, self._tables.meanings
        keys = (meanings.classes[id].key for id in row.thing.classes if id in meanings.classes)
        classes = vocabulary.most_specific(vocabulary.class_keys[key] for key in keys)
        return capitalised(vocabulary.label(classes[0])) if classes else "Unnamed"

    def _document(self, row: Row, page_words: str) -> SearchDocument:
        thing, entries, fields = row.thing, row.entries, read_fields(row.description)
        add_fields(entries, fields)
        label, has_name = self._label(row, fields), "name" in fields or row.named
        page_title = thing.title if thing.is_about_it else ""
        name = row.names or (label if has_name else "")
        title = f"{page_title} {BREAK} {row.other_titles}" if row.named else row.other_titles
        if not has_name and row.kind != Kind.BLANK:
            title += f" {BREAK} {label} {BREAK} {re.sub('(?<=[a-z])(?=[A-Z])', ' ', label)}"
        language, order = stemmer_name(thing.language), sort_key(label)
        meanings = self._tables.meanings.classes
        classes = [meanings[id] for id in sorted(thing.classes) if id in meanings]
        kinds = [kind.name for kind in row.description.kinds]
        columns = entries.columns | {
            "classes": [item.key for item in classes if item.counted],
            "kinds": kinds,
            "sites": [site or NO_SITE for site in thing.sites],
            "paths": entries.coverage,
            "open": entries.open_paths,
            "language": [language],
        }
        card = {
            "fields": fields,
            "kinds": kinds,
            "classes": [item.key for item in classes],
            "homes": thing.homes,
            "position": thing.position,
            "members": thing.members + thing.variants,
            "values": entries.card,
        }
        return {
            "id": thing.id,
            "members": [*thing.members, *thing.variants, *row.other_names],
            "reads": [*row.parts, *thing.pages],
            "links": row.links,
            "name": indexed_tokens(name),
            "title": indexed_tokens(without_markup(title)),
            "text": row.text[: 2 * MAX_TEXT],
            "page": page_words,
            "linked": row.linked[:MAX_TEXT],
            "saying": entries.saying,
            "language": language,
            "tags": [*(item.key for item in classes), *entries.tags, *([] if thing.pages else [UNSTATED])],
            "columns": columns,
            "numbers": entries.numbers,
            "order": order or "\U0010ffff",
            "standing": _static_rank(row, has_name, order),
            "weight": 0.15 * math.log1p(row.size) + (0.3 if thing.homes else 0),
            "label": label,
            "card": orjson.dumps(card).decode(),
        }


def _static_rank(row: Row, has_name: bool, order: str) -> float:
    """Higher for a thing of which more is known. A fraction from its label's first bytes puts equals from A to Z."""
    rank = int(math.log2(row.size + 1)) + (_OWN_PAGE_RANK if row.thing.homes else 0)
    start = order.encode(errors="replace")[:5].ljust(5, b"\0")
    return rank + (_NAMED_RANK if has_name else 0) - int.from_bytes(start) / 256**5


def _ahead(items: Iterator[T]) -> Iterator[T]:
    """Make each item in another thread, while the one before it is being used."""
    with ThreadPoolExecutor(1) as pool:
        following = pool.submit(next, items, None)
        while (item := following.result()) is not None:
            following = pool.submit(next, items, None)
            yield item
            del item
