"""A search in words, as pieces that can be taken away one at a time."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from kb.model.terms import plain, term_id
from kb.search.aggregate_fields import title_of
from kb.search.bounds import read_amount
from kb.search.field_paths import field_of
from kb.search.query import Filter, Query
from kb.search.results.choices import choice_text
from kb.search.results.ranges import NEVER_SET
from kb.search.results.selection import Selection
from kb.search.results.value_tests import named_term
from kb.text.conditions import EVERYTHING, WithId
from kb.text.index import Order
from kb.text.snippets import clipped
from kb.things.units import BASE_UNITS
from kb.things.values import DURATION, duration_text, iri_label, plain_value
from kb.things.vocabulary import Paths


class Chip(NamedTuple):
    kind: str
    """`class`, `property`, `site`, `words`, `sort` or `answer`."""
    name: str
    value: str
    without: Query

    @property
    def text(self) -> str:
        return self.value if self.kind in ("class", "words", "answer") else f"{self.name}: {self.value}"


def value_label(selection: Selection, item: Filter) -> str:
    if not (term := named_term(item.value)):
        return plain_value(item.value, 80)
    searcher = selection.everything
    for found in searcher.reader.search(WithId("members", (term_id(term),)), Order("standing"), 0, 1):
        return clipped(found.label, 80)
    known = [shown.label for shown in list(searcher.labels.values()) if shown.value == term]
    return known[0] if known else searcher.state.constants.get(term) or clipped(iri_label(plain(term)), 80)


def scale_of(selection: Selection, paths: Paths) -> str:
    keys = selection.searcher.keys(paths) or ()
    return next((item.scale for item in selection.searcher.coverage(EVERYTHING) if item.key in keys), "")


def unit_of(scale: str) -> str:
    return "minutes" if scale == DURATION else BASE_UNITS.get(scale, "")


def chips_of(selection: Selection) -> Iterator[Chip]:
    query, vocabulary = selection.query, selection.searcher.vocabulary
    if query.aggregate:
        yield Chip("answer", "Answer", title_of(vocabulary, query.aggregate), query.but(aggregate=None))
    if selection.classes:
        label = " or ".join(dict.fromkeys(map(vocabulary.class_label, selection.classes)))
        yield Chip("class", "Class", label, query.but(type="", other_types=()))
    for other, terms in zip(query.other_types, selection.other_classes, strict=True):
        rest = tuple(item for item in query.other_types if item != other)
        yield Chip("property", "Not", vocabulary.class_label(terms[0]), query.but(other_types=rest))
    for paths, filters in selection.paths.items():
        name, field = vocabulary.short_label(paths[0]), field_of(paths[0])
        bounds = [item for item in filters if item.operator in ("min", "max")]
        for item in (item for item in filters if item not in bounds):
            label = choice_text(field, value_label(selection, item))
            text = (
                label if item.operator == "is" else "without " * (item.operator == "without") + f"“{label}”"
            )
            title = {"like": f"{name} or name", "about": "About"}.get(item.operator, name)
            yield Chip("property", title, text, query.without(item))
        if bounds:
            ends, scale = {item.operator: item.value for item in bounds}, scale_of(selection, paths)
            text = range_label(
                ends.get("min"),
                ends.get("max"),
                field.currency if field and field.currency else unit_of(scale),
            )
            yield Chip("property", name, text, query.without(*bounds))
    for site in query.sites:
        yield Chip("site", "Site", site, query.but(sites=tuple(item for item in query.sites if item != site)))
    if query.words:
        yield Chip("words", "Words", f"“{query.words}”", query.but(words="", mentions=True))
        if not query.mentions:
            yield Chip("property", "Mere mentions", "left out", query.but(mentions=True))
    if query.named:
        yield Chip("property", "Name", f"“{query.named}”", query.but(named=""))
    if (name := query.sort.removeprefix("-")) not in ("", "label"):
        paths, descending = vocabulary.paths(name), query.sort.startswith("-")
        ways = ("oldest", "newest") if scale_of(selection, paths) == "date" else ("lowest", "highest")
        yield Chip("sort", vocabulary.short_label(paths[0]), f"{ways[descending]} first", query.but(sort=""))


def range_label(least: str | None, most: str | None, unit: str = "") -> str:
    def written(end: str) -> str:
        minutes = read_amount(end) if unit == "minutes" else None
        return (
            plain_value(end, 40, 15) if minutes is None or not 0 <= minutes < 1e9 else duration_text(minutes)
        )

    if most and most != least and least in NEVER_SET:
        least = None
    least, most = (end and written(end) for end in (least, most))
    after = f" {unit}" if unit not in ("", "minutes") else ""
    if least and most:
        return (least if least == most else f"{least} to {most}") + after
    if not least:
        return f"up to {most}{after}"
    return f"from {least}" if re.match(r"[0-9]{4}(-|$)", least) else f"at least {least}{after}"


def in_words(selection: Selection) -> str:
    return " · ".join(chip.text for chip in chips_of(selection))
