"""A search, and the URL parameters that spell it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from kb.model.errors import UsageError

MAX_TEXT = 500
MAX_FILTERS = 40
MAX_COLUMNS = 20
OPERATORS = ("is", "has", "min", "max", "with", "without", "like", "about")
LOOSE_OPERATORS = ("like", "about")
"""These are `with`, but also take a thing whose name has the words; or for `about`, any of whose text has."""
FUNCTIONS = ("count", "sum", "average", "min", "max")
LOCAL_FILES = "local files"
"""What stands for the site of documents that have none."""


class Filter(NamedTuple):
    """`is` a value, `has` some letters in it or its name, is `with` or `without` a phrase, or within bounds."""

    operator: str
    path: str
    value: str


class Aggregate(NamedTuple):
    """A number to work out from the results: one of `FUNCTIONS`, `of` a field unless it is a count, `by` a group."""

    function: str
    of: str = ""
    by: str = ""
    ascending: bool = False
    """Whether the groups with the lowest values come first."""


@dataclass(frozen=True)
class Query:
    text: str = ""
    """Words that have not been read yet: they may name classes, properties and things."""
    words: str = ""
    """Keywords, and nothing else."""
    type: str = ""
    sites: tuple[str, ...] = ()
    filters: tuple[Filter, ...] = ()
    show: tuple[str, ...] = ()
    sort: str = ""
    """`label` or a path, after `-` for descending order. Empty for the best match first."""
    named: str = ""
    """Keywords that must be in a thing's name or its page's title."""
    mentions: bool = True
    """False leaves out the recipes, products and the like that have the keywords only elsewhere on their pages."""
    other_types: tuple[str, ...] = ()
    """Classes whose members are left out."""
    aggregate: Aggregate | None = None

    def __post_init__(self) -> None:
        if (length := len(self.text) + len(self.words) + len(self.named)) > MAX_TEXT:
            raise UsageError(f"A search may have {MAX_TEXT} characters; this one has {length:,}.")
        if (
            len(self.filters) + len(self.sites) + len(self.other_types) > MAX_FILTERS
            or len(self.show) > MAX_COLUMNS
        ):
            raise UsageError(f"A search may have {MAX_FILTERS} filters and show {MAX_COLUMNS} columns.")

    @classmethod
    def from_parameters(cls, parameters: Iterable[tuple[str, str]]) -> "Query":
        """Empty values are what a form sends for the fields that were left alone, and are ignored."""
        given = list(dict.fromkeys((name, value.strip()) for name, value in parameters if value.strip()))
        filters = []
        for name, value in given:
            operator, dot, path = name.partition(".")
            if dot and operator not in OPERATORS:
                starts = ", ".join(f"{item}." for item in OPERATORS)
                raise UsageError(f"{name} is not a filter. A filter starts with one of {starts}")
            filters += [Filter(operator, path, value)] if dot else []

        def every(wanted: str) -> tuple[str, ...]:
            return tuple(value for name, value in given if name == wanted)

        last = defaultdict(str, given)
        if last["mentions"].lower() not in ("", "true", "false"):
            raise UsageError(f"The parameter mentions must be true or false, not {last['mentions']!r}.")
        return cls(
            text=last["q"],
            words=last["words"],
            type=last["type"],
            sites=every("site"),
            filters=tuple(filters),
            show=every("show"),
            sort=last["sort"],
            named=last["named"],
            mentions=last["mentions"].lower() != "false",
            other_types=every("not_type"),
            aggregate=_aggregate(last),
        )

    def parameters(self) -> list[tuple[str, str]]:
        pairs = [
            *(("q", self.text), ("words", self.words), ("named", self.named), ("type", self.type)),
            ("mentions", "" if self.mentions or not self.words else "false"),
            *(("not_type", name) for name in self.other_types),
            *(("site", site) for site in self.sites),
            *((f"{operator}.{path}", value) for operator, path, value in self.filters),
            *(("show", path) for path in self.show),
            ("sort", self.sort),
        ]
        if asked := self.aggregate:
            pairs += [("answer", asked.function), ("of", asked.of), ("by", asked.by)]
            pairs += [("groups", "ascending")] if asked.ascending else []
        return [(name, value) for name, value in pairs if value]

    def but(self, **changes: Any) -> "Query":
        return replace(self, **changes)

    def adding(self, *filters: Filter) -> "Query":
        return replace(self, filters=tuple(dict.fromkeys((*self.filters, *filters))))

    def without(self, *filters: Filter) -> "Query":
        return replace(self, filters=tuple(item for item in self.filters if item not in filters))

    @property
    def is_empty(self) -> bool:
        return not self.but(show=()).parameters()


def _aggregate(given: Mapping[str, str]) -> Aggregate | None:
    if not (function := given["answer"].lower()):
        return None
    if function not in FUNCTIONS:
        raise UsageError(f"The parameter answer must be one of {', '.join(FUNCTIONS)}; not {function!r}.")
    return Aggregate(function, given["of"], given["by"], given["groups"] == "ascending")


def clean(text: str) -> str:
    """Text from a terminal may hold bytes that are not UTF-8."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text).strip()
