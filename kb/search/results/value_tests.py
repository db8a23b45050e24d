"""What the filters of one path ask of its values."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kb.model.terms import Term, iri
from kb.model.values import Kind
from kb.search.bounds import read_amount, read_bound
from kb.search.query import Filter
from kb.text.conditions import (
    Between,
    ordinal,
)
from kb.text.words import Phrase, forms, tokens
from kb.things.values import DATE, quantity_of, readable, text_key

TRUTHS = {"yes": True, "true": True, "no": False, "false": False}


def named_term(value: str) -> Term | None:
    """The thing that a filter's value names, if it is written as one."""
    if value.startswith("<") and value.endswith(">"):
        return iri(value[1:-1])
    return value if value.startswith("_:") else None


class Span(NamedTuple):
    """Ordinals of dates (`d`) or of other quantities (`n`), inclusive."""

    kind: str
    least: int
    most: int


class ValueTest(NamedTuple):
    """What one value must be. Any of the parts will do."""

    things: tuple[Term, ...] = ()
    keys: tuple[str, ...] = ()
    spans: tuple[Span, ...] = ()
    pieces: tuple[str, ...] = ()
    """All of these are somewhere in its key."""
    phrases: tuple[Phrase, ...] = ()
    """One of these is among its words, or those of its parts."""
    negated: bool = False


def _exactly(value: str) -> Iterator[Span]:
    quantity = quantity_of(Kind.STRING, value, None)
    if quantity and quantity.bare:
        yield Span("d" if quantity.scale == DATE else "n", *[ordinal(quantity.number)] * 2)
    elif not quantity and (number := read_amount(value)) is not None:
        yield Span("n", *[ordinal(number)] * 2)


def _within(bounds: Sequence[Filter]) -> Iterator[Span]:
    """A number bounds durations too, in minutes."""
    ends = [(item.operator, read_bound(item.value, item.operator == "max")) for item in bounds]
    for kind, place in (("n", 0), ("d", 1)):
        numbers = [(operator, end) for operator, bound in ends if (end := bound[place]) is not None]
        if len(numbers) == len(ends):
            least = max(
                (ordinal(end) for operator, end in numbers if operator == "min"), default=Between.least
            )
            most = min((ordinal(end) for operator, end in numbers if operator == "max"), default=Between.most)
            yield from [Span(kind, least, most)] * (least <= most)


def phrases_of(value: str) -> tuple[Phrase, ...]:
    """`egg or olive oil` is two phrases, each also with its last word in the plural or singular."""
    each = filter(None, map(tokens, value.split(" or ")))
    return tuple((*words[:-1], form) for words in each for form in forms(words[-1]))


def tests_of(filters: Sequence[Filter]) -> Iterator[ValueTest]:
    if chosen := [value for operator, _, value in filters if operator == "is"]:
        texts = [value for value in chosen if not named_term(value)]
        truths = ["yes" if TRUTHS[text.lower()] else "no" for text in texts if text.lower() in TRUTHS]
        keys = (*(text_key(readable(text)) for text in texts), *truths)
        spans = tuple(span for text in texts for span in _exactly(text))
        yield ValueTest(tuple(filter(None, map(named_term, chosen))), keys, spans)
    if bounds := [item for item in filters if item.operator in ("min", "max")]:
        yield ValueTest(spans=tuple(_within(bounds)))
    for operator, _, value in filters:
        if operator == "has":
            keys = ("yes" if TRUTHS[value.lower()] else "no",) if value.lower() in TRUTHS else ()
            yield ValueTest(
                (named_term(value) or iri(value),),
                keys,
                tuple(_exactly(value)),
                tuple(text_key(value).split()),
            )
        elif operator in ("with", "without"):
            yield ValueTest(phrases=phrases_of(value), negated=operator == "without")
