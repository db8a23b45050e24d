"""What an engine can be asked of a search document."""

import struct
from dataclasses import dataclass
from typing import Literal, TypeAlias

from kb.text.words import Keyword, Phrase

TextField: TypeAlias = Literal["name", "title", "text", "page", "linked"]
IdField: TypeAlias = Literal["id", "members", "reads", "links"]
Weights: TypeAlias = tuple[tuple[TextField, float], ...]

NAMING_FIELDS: tuple[TextField, ...] = ("name", "title")
"""Only these are searched for compounds, since that takes a look at every word of a field."""
COMPOUND_SCORE = 0.2
JOINED_WORDS_BOOST = 0.5
"""For `wifi` in the place of `wi` or `fi`, each of which it stands for."""


@dataclass(frozen=True)
class And:
    """Without parts, every document."""

    parts: tuple["Condition", ...] = ()


@dataclass(frozen=True)
class Or:
    """Without parts, no document."""

    parts: tuple["Condition", ...] = ()


@dataclass(frozen=True)
class Not:
    part: "Condition"


@dataclass(frozen=True)
class InColumn:
    """A column has one of some keys."""

    column: str
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Tagged:
    tags: tuple[str, ...]


@dataclass(frozen=True)
class WithId:
    field: IdField
    ids: tuple[int, ...]


@dataclass(frozen=True)
class Between:
    """One of the numbers under a key lies within two ordinals, inclusive."""

    key: str
    least: int = -(2**63) + 1
    most: int = 2**63 - 1


@dataclass(frozen=True)
class Saying:
    """The words under a property have one of some phrases."""

    key: str
    phrases: tuple[Phrase, ...]


@dataclass(frozen=True)
class Matching:
    """A text field has a keyword, or a word with the same stem in the document's language. Only this scores."""

    keyword: Keyword
    weights: Weights


@dataclass(frozen=True)
class Starting:
    """A text field has a word with this beginning."""

    field: TextField
    prefix: str


Condition: TypeAlias = And | Or | Not | InColumn | Tagged | WithId | Between | Saying | Matching | Starting

EVERYTHING = And()


def all_of(*parts: Condition) -> Condition:
    kept = tuple(part for part in parts if part != EVERYTHING)
    return kept[0] if len(kept) == 1 else And(kept)


def any_of(*parts: Condition) -> Condition:
    return parts[0] if len(parts) == 1 else Or(parts)


def ordinal(number: float) -> int:
    """An integer that sorts as a double does, so that every engine compares numbers exactly."""
    [bits] = struct.unpack("q", struct.pack("d", abs(number)))
    return int(bits if number >= 0 else -bits)


def number_of(place: int) -> float:
    """The number that has an `ordinal`."""
    [number] = struct.unpack("d", struct.pack("q", abs(place)))
    return float(number if place >= 0 else -number)
