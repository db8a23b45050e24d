"""The interface that both search engines have."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypedDict

from kb.model.errors import ShoetreeError, TooLargeError
from kb.text.conditions import EVERYTHING, Condition, TextField

TEXT_FIELDS: tuple[TextField, ...] = ("name", "title", "text", "page", "linked")


class TextUnavailableError(ShoetreeError):
    """The search engine cannot be used just now."""


class DamagedIndexError(TextUnavailableError):
    """The index's files are not as they were written. The engine has given it up by the time this is raised."""


class RefusedQueryError(TooLargeError):
    """The engine works, and will not answer this query."""


class SearchDocument(TypedDict):
    """One result. Its text fields hold tokens with spaces between, as `spaced_tokens` makes them."""

    id: int
    members: list[int]
    """The nodes that it stands for."""
    reads: list[int]
    """The nodes and pages that it was made from."""
    links: list[int]
    """The nodes of which it shows only the label."""
    name: str
    title: str
    text: str
    page: str
    linked: str
    saying: str
    """The words of its values, each after its property's key."""
    language: str
    """The name of its stemmer."""
    tags: list[str]
    columns: dict[str, list[str]]
    """Keys, which can be counted."""
    numbers: dict[str, list[int]]
    """Ordinals, in ascending order."""
    order: str
    """Its place among labels."""
    standing: float
    """Its place when there are no keywords."""
    weight: float
    """A keyword score is multiplied by the logarithm of 2 plus this."""
    label: str
    card: str
    """What its card shows, as JSON."""


class Order(NamedTuple):
    """By `score`, `standing`, `order`, the `numbers` under a key, which every match must then have, or `columns`.

    Equals go by id, and equal numbers first by standing. By one of the `columns`, documents without it come last.
    A document with several numbers or keys has the place of whichever comes first.
    """

    by: str
    descending: bool = True
    key: str = ""


class Found(NamedTuple):
    id: int
    score: float
    """Or, when sorted by numbers, the ordinal that gave it its place, as an exact `int`."""
    label: str
    card: str


class Tally(NamedTuple):
    """A column's commonest keys. Unless `exact`, a count may lack what a segment or shard left out."""

    counts: dict[str, int]
    others: int
    exact: bool = True


class Reader(Protocol):
    """An index as it was last committed. Any number of threads may use it."""

    @property
    def stamp(self) -> str:
        """What the writer said that the index reflects."""

    def state(self) -> str:
        """The rest of what the writer kept."""

    def counts(self, conditions: Sequence[Condition], within: Condition = EVERYTHING) -> list[int]:
        """How many of the documents that meet `within` meet each condition."""

    def search(self, condition: Condition, order: Order, offset: int, limit: int) -> list[Found]: ...

    def ids(self, condition: Condition, limit: int, order: Order | None = None) -> list[int]:
        """The first ids, in the order that `search` gives; without an order, the lowest."""

    def numbers(self, condition: Condition, key: str, descending: bool, limit: int) -> list[tuple[int, int]]:
        """The ordinal and the id of the first matches that have numbers under a key, in the order of those."""

    def tally(self, condition: Condition, sizes: Mapping[str, int]) -> dict[str, Tally]: ...


class Engine(Protocol):
    """One index. Its caller sees to it that one process writes at a time."""

    def reader(self) -> Reader | None:
        """None if there is no usable index."""

    def is_whole(self) -> bool:
        """False if a write was cut short, and may have left some of its changes."""

    def write(
        self,
        documents: Iterable[SearchDocument],
        replaced: Collection[int] | None,
        stamp: str,
        state: str,
    ) -> None:
        """Put documents in the place of those with the `replaced` ids and their own; with None, of all."""

    def settle(self) -> None:
        """Finish the work that a write left in the background."""

    def close(self) -> None: ...
