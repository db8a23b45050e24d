"""Properties that the rich-result shapes ask for and no page states, such as whether an entry is a list's last.

The shapes name them in their own namespace, as `rr:isLast`.
"""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from kb.checks.items import Items
from kb.model.namespaces import SCHEMA, XSD
from kb.model.terms import Term, literal, plain

NAMES = frozenset(("statedType", "hasUrlAsId", "isLast", "entryCount", "mainEntityCount", "listSize"))
_TRUE = literal("true", XSD.iri + "boolean")
_HIGHEST_COUNT = 3
"""No shape tells higher counts apart."""


class DerivedProperties:
    def __init__(self, page: Items) -> None:
        self._page = page
        self._readers: dict[str, Callable[[Term], list[Term]]] = {
            "statedType": lambda thing: [SCHEMA(name) for name in page.types.get(thing, ())],
            "hasUrlAsId": lambda thing: [_TRUE] if thing.startswith(("<http", "<file:")) else [],
            "isLast": lambda thing: [_TRUE] if thing in self._last_entries else [],
            "entryCount": lambda thing: _count(len(self._stated(thing, "itemListElement"))),
            "mainEntityCount": lambda thing: _count(len(self._stated(thing, "mainEntity"))),
            "listSize": lambda thing: _count(self._list_sizes.get(thing, 0)),
        }

    def values(self, thing: Term, name: str) -> list[Term]:
        return self._readers[name](thing)

    def _stated(self, thing: Term, name: str) -> list[Term]:
        return self._page.items.get(thing, {}).get(name, [])

    @cached_property
    def _lists(self) -> list[list[Term]]:
        return [item["itemListElement"] for item in self._page.items.values() if "itemListElement" in item]

    @cached_property
    def _last_entries(self) -> set[Term]:
        return set(map(self._last_of, self._lists))

    def _last_of(self, entries: list[Term]) -> Term:
        """By position; or in the page's order, if some entry's position is not a number."""
        try:
            return max(reversed(entries), key=lambda entry: float(plain(self._stated(entry, "position")[0])))
        except (IndexError, ValueError):
            return entries[-1]

    @cached_property
    def _list_sizes(self) -> dict[Term, int]:
        """For each thing in a list, how many of its kind the list holds, each with a position and a URL."""
        sizes: dict[Term, int] = {}
        for entries in self._lists:
            things = [
                thing
                for entry in entries
                for thing in self._stated(entry, "item")
                if self._stated(entry, "position")
                and (self._stated(thing, "url") or self._stated(entry, "url"))
            ]
            kinds = Counter(map(self._page.kind, things))
            sizes |= {thing: max(kinds[self._page.kind(thing)], sizes.get(thing, 0)) for thing in things}
        return sizes


def _count(number: int) -> list[Term]:
    return [literal(str(min(number, _HIGHEST_COUNT)), XSD.iri + "integer")]
