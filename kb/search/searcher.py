"""One index as it was last committed, with what a search works out once for it."""

import threading
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from kb.model.terms import Term
from kb.record.record import Record
from kb.search.field_paths import SearchVocabulary
from kb.search.state import State, Subject
from kb.text.conditions import EVERYTHING, Condition, InColumn, all_of
from kb.text.index import Reader, Tally
from kb.things.values import Shown
from kb.things.vocabulary import KEY_LENGTH, Paths

if TYPE_CHECKING:
    from kb.views.view import View

T = TypeVar("T")

_REMEMBERED = 512
_MOST_PATHS = 2000


class Surroundings(NamedTuple):
    """What a searcher can ask of the store."""

    record: Record
    view: "Callable[[], View]"
    """The perspective's views, which only what the index does not hold needs."""
    for_class: "Callable[[Term], Searcher]"
    is_behind: Callable[[str], bool]
    labels: dict[tuple[str, str], Shown]
    """How values are shown, by path and key. This outlasts a commit."""


class Coverage(NamedTuple):
    """How many things show a value along a path, and the scale of most of those values."""

    key: str
    scale: str
    things: int


class Searcher:
    """One index as it was last committed, and its vocabulary. Any number of threads may use it."""

    def __init__(self, subject: Subject, reader: Reader, surroundings: Surroundings) -> None:
        self.subject, self.reader = subject, reader
        self.record, self.view, self.for_class, self._is_behind, self.labels = surroundings
        self.state = state = State.loads(reader.state())
        self.vocabulary = SearchVocabulary(state.classes, state.properties, state.names, self._look_up)
        self._remembered: dict[Hashable, object] = {}
        self._lock = threading.Lock()

    def _look_up(self, name: str, arity: int) -> list[Term]:
        return self.view().naming.resolve(name, arity)

    def is_behind(self) -> bool:
        return self._is_behind(self.reader.stamp)

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gave for this key before, if that was asked for lately."""
        if (found := self._remembered.get(key)) is None:
            found = make()
        with self._lock:
            self._remembered.pop(key, None)
            self._remembered[key] = found
            if len(self._remembered) > _REMEMBERED:
                del self._remembered[next(iter(self._remembered))]
        return found  # type: ignore[return-value]

    def count(self, condition: Condition) -> int:
        return self.remember(("count", condition), lambda: self.reader.counts([condition])[0])

    def tally(self, condition: Condition, column: str, size: int) -> Tally:
        return self.remember(
            (column, size, condition), lambda: self.reader.tally(condition, {column: size})[column]
        )

    @cached_property
    def open_paths(self) -> frozenset[str] | None:
        """The keys of the paths that lead, for some thing, to what its document does not describe.

        Those with a value too long for a key are here after `long:`. None if there are too many to know.
        """
        tally = self.tally(EVERYTHING, "open", _MOST_PATHS * 10)
        return None if tally.others else frozenset(tally.counts)

    def is_complete(self, key: str, among: Condition = EVERYTHING) -> bool:
        """Whether every value along a path is in the index, for the things that meet a condition."""
        starts = [key[:end] for end in range(KEY_LENGTH, len(key), KEY_LENGTH)]
        if not starts or (self.open_paths is not None and self.open_paths.isdisjoint(starts)):
            return True
        return among != EVERYTHING and not any(
            self.count(all_of(among, InColumn("open", (start,)))) for start in starts
        )

    def keys(self, paths: Paths) -> list[str] | None:
        """The keys that hold all the values along some paths; None if the views must be asked."""
        keys = self.vocabulary.keys(paths)
        return keys if keys is not None and all(map(self.is_complete, keys)) else None

    def coverage(self, condition: Condition) -> list[Coverage]:
        """The paths that the index holds and some things use, the commonest first."""
        return self.remember(("coverage", condition), lambda: self._coverage(condition))

    def _coverage(self, condition: Condition) -> list[Coverage]:
        found: dict[str, Coverage] = {}
        for name, count in sorted(
            self.tally(condition, "paths", _MOST_PATHS).counts.items(), key=lambda item: (-item[1], item[0])
        ):
            key, _, scale = name.partition(":")
            if key in found:
                found[key] = found[key]._replace(things=found[key].things + count)
            elif self.vocabulary.path_of(key) and self.is_complete(key, condition):
                found[key] = Coverage(key, scale, count)
        return sorted(found.values(), key=lambda item: (-item.things, len(item.key), item.key))
