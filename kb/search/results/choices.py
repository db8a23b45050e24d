"""Values to choose from, each with the number of results that it leads to."""

from collections.abc import Sequence
from dataclasses import dataclass

from kb.model.values import Kind
from kb.search.field_paths import FieldPath, field_of
from kb.search.index.fields import texts_of
from kb.search.query import LOCAL_FILES
from kb.search.results.cards import Card
from kb.search.results.filters import require_indexed
from kb.search.results.highlights import member_text
from kb.search.results.selection import Selection
from kb.search.results.value_tests import named_term
from kb.search.searcher import Searcher
from kb.search.state import NO_SITE
from kb.text.conditions import Condition, InColumn
from kb.text.index import Order, Tally
from kb.text.snippets import clipped
from kb.things.fields.table import FieldType
from kb.things.values import BUCKET_MARK, IRI_MARK, Shown, readable, shown, text_key
from kb.things.vocabulary import Paths

MAX_SITES = 48
_MOST_LABELS = 50_000
_MOST_KEYS = 50_000
_WIDTH = 90


@dataclass
class Choice:
    label: str
    value: str
    count: int
    chosen: bool = False


def exact_counts(
    searcher: Searcher, condition: Condition, column: str, tally: Tally, keys: Sequence[str]
) -> dict[str, int]:
    if tally.exact:
        return {key: tally.counts[key] for key in keys}
    counts = searcher.reader.counts([InColumn(column, (key,)) for key in keys], condition)
    return dict(zip(keys, counts, strict=True))


def commonest(
    searcher: Searcher, condition: Condition, column: str, tally: Tally, limit: int
) -> dict[str, int]:
    """The commonest keys, and among equals the first by label."""
    keys = sorted(
        (key for key in tally.counts if key[0] != BUCKET_MARK), key=lambda key: (-tally.counts[key], key)
    )
    counts = exact_counts(searcher, condition, column, tally, keys[:limit])
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))


def site_choices(selection: Selection) -> list[Choice]:
    searcher, lifted = selection.searcher, selection.without("site")
    counts = commonest(searcher, lifted, "sites", searcher.tally(lifted, "sites", 2000), MAX_SITES)
    named = ((LOCAL_FILES if site == NO_SITE else site, count) for site, count in counts.items())
    return [Choice(site, site, count, site in selection.query.sites) for site, count in named]


def choice_text(path: FieldPath | None, text: str) -> str:
    """A value of a field as a facet or a chip shows it."""
    if path and path.field.name == "language":
        from babel import Locale

        return str(Locale("en").languages.get(text, text))
    return member_text(text) if path and path.field.type in (FieldType.MEMBER, FieldType.MEMBERS) else text


def show_key(searcher: Searcher, column: str, key: str) -> Shown:
    """A key has lost its case and accents, so ask a thing that has the value."""
    labels = searcher.labels
    if found := labels.get((column, key)):
        return found
    if len(labels) > _MOST_LABELS:
        labels.clear()
    text, _, address = key.partition(IRI_MARK)
    found = (
        shown(Kind.IRI, address, text, width=_WIDTH)
        if address
        else shown(Kind.STRING, text, text, width=_WIDTH)
    )
    path = field_of(searcher.vocabulary.path_of(column))
    for item in searcher.reader.search(InColumn(column, (key,)), Order("standing"), 0, 1):
        card = Card(item, searcher.vocabulary)
        for text in texts_of(path.field.type, card.fields.get(path.field.name, [])) if path else ():
            labels[column, text_key(text)] = Shown(clipped(choice_text(path, text), _WIDTH), "text", "", text)
        for value in card.values(column):
            item_shown = value.show(width=_WIDTH)
            labels[column, value.key] = (
                item_shown._replace(value=value.label) if value.kind == Kind.BOOLEAN else item_shown
            )
    return labels.setdefault((column, key), found)


def _as_choices(selection: Selection, paths: Paths, counted: Sequence[tuple[Shown, int]]) -> list[Choice]:
    """A value that is chosen keeps the spelling that chose it, so that a second click takes it away."""

    def same(value: str) -> str:
        return named_term(value) or text_key(readable(value))

    chosen = {same(value): value for operator, _, value in selection.paths.get(paths, ()) if operator == "is"}
    return [
        Choice(item.label, chosen.get(same(item.value), item.value), count, same(item.value) in chosen)
        for item, count in counted
        if item.value and item.label
    ]


def key_choices(selection: Selection, paths: Paths, column: str, tally: Tally, limit: int) -> list[Choice]:
    counts = commonest(selection.searcher, selection.without(paths), column, tally, limit)
    return _as_choices(
        selection,
        paths,
        [(show_key(selection.searcher, column, key), count) for key, count in counts.items()],
    )


def values_in_use(
    selection: Selection, paths: Paths, containing: str, limit: int
) -> tuple[list[Choice], int]:
    """The first values of a path among the results, its own filters aside; and how many there are."""
    searcher, pieces = selection.searcher, text_key(containing).split()
    require_indexed(paths)
    field = field_of(paths[0])
    keys = [field.key] if field else searcher.keys(paths)
    if keys and len(keys) == 1:
        tally = searcher.tally(selection.without(paths), keys[0], _MOST_KEYS)
        if field or (not tally.others and not any(key[0] == BUCKET_MARK for key in tally.counts)):
            kept = {
                key: count
                for key, count in tally.counts.items()
                if key[0] != BUCKET_MARK and all(piece in key.partition(IRI_MARK)[0] for piece in pieces)
            }
            return key_choices(selection, paths, keys[0], tally._replace(counts=kept), limit), len(kept)
    from kb.search.results.columns import counted_values

    counted, total = counted_values(searcher, paths, selection.ids(paths), pieces, limit)
    return _as_choices(
        selection, paths, [(shown(*value, width=_WIDTH), count) for value, count in counted]
    ), total
