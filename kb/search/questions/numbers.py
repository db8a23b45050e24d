"""The readings of a question that asks for a number. No number is given for a question that was half understood."""

from datetime import date
from itertools import takewhile

from kb.search.aggregate_fields import PERIODS
from kb.search.field_paths import PREFIX, field_key
from kb.search.query import Aggregate, Query
from kb.search.questions import english
from kb.search.questions.aggregates import aggregate_in
from kb.search.questions.readings import read
from kb.search.results.selection import Selection
from kb.search.searcher import Searcher
from kb.text.conditions import InColumn, all_of
from kb.text.words import STOP_WORDS, tokens
from kb.things.kinds import KINDS

_LABELS_TRIED = 5
_NO_SUCH_AVERAGE = "an average can be only of a price, a salary, a rating, a time, calories or servings"


def read_with_numbers(searcher: Searcher, query: Query, today: date | None = None) -> list[Selection]:
    """As `read`; and if the text asks for a number, each reading's query has that aggregate."""
    asked = aggregate_in(query.text)
    if not asked or _is_a_title(searcher, query):
        readings = read(searcher, query, today)
        first = readings[0]
        is_no_name = first.classes or first.match.partial or not first.total
        if not asked and is_no_name and "average" in tokens(first.query.words):
            first.notes += (f"No number is given, since {_NO_SUCH_AVERAGE}.",)
        return readings
    first_word, _, after = asked.rest.partition(" ")
    rest = after if first_word.lower() in english.EVERYTHING_WORDS else asked.rest
    first, *others = read(searcher, query.but(text=rest), today)
    if asked.is_implied and not first.classes:
        return read(searcher, query, today)
    if cause := _doubt(first, asked.aggregate, rest):
        first.notes += (f"No number is given, since {cause}.",)
        return [first, *others]
    alike = [item for item in others if item.classes or not first.classes]
    return [
        Selection(searcher, _with_aggregate(item, asked.aggregate), item.notes)
        for item in (*_called_so(first), first, *alike)
        if not _doubt(item, asked.aggregate, rest)
    ]


def _is_a_title(searcher: Searcher, query: Query) -> bool:
    """Whether the words are most of what something is called, as in `How Many Miles to Babylon`."""
    wanted, named = tokens(query.text), Selection(searcher, Query(named=query.text))
    labels = (tokens(found.label) for found in named.page(0, _LABELS_TRIED))
    return any(" ".join(wanted) in " ".join(label) and len(wanted) * 2 > len(label) for label in labels)


def _called_so(selection: Selection) -> list[Selection]:
    """With no class, the keywords say what the things are: a kettle that is counted must be called one."""
    query = selection.query
    if selection.classes or not query.words or query.named:
        return []
    named = Selection(
        selection.everything, query.but(words="", named=query.words, mentions=True), selection.notes
    )
    return [named] if 0 < named.total < selection.total else []


def _with_aggregate(selection: Selection, aggregate: Aggregate) -> Query:
    """The thing that has an extreme comes first among the results."""
    query = _with_kind(selection, aggregate).but(aggregate=aggregate)
    sign = {"min": "", "max": "-"}.get(aggregate.function)
    return query if sign is None or query.sort else query.but(sort=f"{sign}{PREFIX}{aggregate.of}")


def _doubt(selection: Selection, aggregate: Aggregate, text: str) -> str:
    """Why a number from these results would not answer the question; empty if it would."""
    if selection.is_incomplete:
        return "a condition was not applied"
    if selection.match.partial:
        return "nothing has all these words"
    if aggregate.function == "count" and _counts_something_else(selection, text):
        return "a search counts things, and not what they contain"
    return ""


def _counts_something_else(selection: Selection, text: str) -> bool:
    """Whether it asks, say, how many `eggs are in a pancake recipe`, and not how many recipes there are."""
    words = tokens(text)
    small = {*STOP_WORDS, *english.JOINING, *english.PREPOSITIONS}
    head = list(takewhile(lambda word: word not in small, words))
    if not head or head[-1] not in tokens(f"{selection.query.words} {selection.query.named}"):
        return False
    if head[-1] in (*english.AMOUNT_FIELDS, *english.COUNTED_UNITS):
        return True
    following = words[len(head) :]
    is_inside = not set(following[:2]).isdisjoint(english.CONTAINING)
    return (
        is_inside and "stock" not in following[:3] and not (selection.query.filters and not selection.classes)
    )


def _with_kind(selection: Selection, aggregate: Aggregate) -> Query:
    """`Average price by brand` names no class, and means the one that has prices."""
    query, searcher = selection.query, selection.searcher
    name = aggregate.of.partition(":")[0] or aggregate.by
    if query.type or name in ("", *PERIODS):
        return query
    scales = (item.scale for item in searcher.coverage(selection.condition) if item.key == field_key(name))
    having = all_of(
        selection.condition, InColumn("paths", tuple(f"{field_key(name)}:{item}" for item in scales))
    )
    counts = searcher.tally(having, "kinds", len(KINDS)).counts
    for kind in KINDS:
        has_all = name in (*kind.fields, *kind.facets) and counts.get(kind.name) == searcher.count(having)
        if has_all and searcher.vocabulary.in_use(kind.name, 1):
            return query.but(type=kind.name)
    return query
