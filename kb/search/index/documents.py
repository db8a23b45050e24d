"""The search documents of a batch of things. This takes no view and no record, so any process can do it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import orjson

from kb.model.values import Kind
from kb.search.index.batch import Batch, Row
from kb.search.index.fields import add_fields
from kb.search.state import NO_SITE
from kb.text.alphabets import sort_key
from kb.text.index import SearchDocument
from kb.text.snippets import MAX_TEXT
from kb.text.stems import stemmer_name
from kb.text.words import BREAK, indexed_tokens
from kb.things.fields.table import Fields, read_fields
from kb.things.meanings import Meanings
from kb.things.values import without_markup
from kb.things.vocabulary import capitalised

UNSTATED = "unstated"
"""The tag of a thing that is the subject of no page. Its sources are the pages that link to it."""
_NAMED_RANK, _OWN_PAGE_RANK = 64, 2
"""What a name, and a page of its own, add to the order of things when there are no keywords."""


class Draft(NamedTuple):
    """A search document that still lacks the words of the pages that are about its thing."""

    document: SearchDocument
    homes: list[str]


def drafts_of(batch: Batch, meanings: Meanings) -> Iterator[list[Draft]]:
    return (
        [Draft(_document(row, meanings), row.thing.homes) for row in rows] for rows in batch.rows(meanings)
    )


def _label(row: Row, fields: Fields, meanings: Meanings) -> str:
    """Its name; or else the end of its IRI, or its class."""
    if "name" in fields or row.named or row.kind != Kind.BLANK:
        return str(fields.get("name", row.label))
    vocabulary = meanings.vocabulary
    keys = (meanings.classes[id].key for id in row.thing.classes if id in meanings.classes)
    classes = vocabulary.most_specific(vocabulary.class_keys[key] for key in keys)
    return capitalised(vocabulary.label(classes[0])) if classes else "Unnamed"


def _document(row: Row, meanings: Meanings) -> SearchDocument:
    thing, entries, fields = row.thing, row.entries, read_fields(row.description)
    add_fields(entries, fields)
    label, has_name = _label(row, fields, meanings), "name" in fields or row.named
    page_title = thing.title if thing.is_about_it else ""
    name = row.names or (label if has_name else "")
    title = f"{page_title} {BREAK} {row.other_titles}" if row.named else row.other_titles
    if not has_name and row.kind != Kind.BLANK:
        title += f" {BREAK} {label} {BREAK} {re.sub('(?<=[a-z])(?=[A-Z])', ' ', label)}"
    language, order = stemmer_name(thing.language), sort_key(label)
    classes = [meanings.classes[id] for id in sorted(thing.classes) if id in meanings.classes]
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
        "page": "",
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
