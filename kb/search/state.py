"""What an index keeps beside its documents."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import orjson

from kb.model.digests import digest
from kb.model.terms import Term
from kb.things.vocabulary import Entry

LAYOUT = 3
"""Raised whenever search documents are made differently, so that old indexes are not reused."""
NO_SITE = "-"
"""The key for the site of documents that have none."""


class Subject(NamedTuple):
    """What one index is of: a perspective's results, or the members of a class that has none among them."""

    perspective: str
    class_term: Term = ""

    @property
    def key(self) -> str:
        return digest((LAYOUT, *self))[:16]


@dataclass
class State:
    name: str
    """The perspective's, in full."""
    mark: str
    """That of the view that the documents were made from."""
    rules: str
    """Changes with whatever else than the vocabulary and the facts the documents depend on."""
    classes: dict[Term, Entry]
    properties: dict[Term, Entry]
    names: dict[str, list[Term]]
    constants: dict[Term, str]
    prefixes: dict[str, str]
    documents: int
    perspectives: list[tuple[str, str]]
    """The name and kind of each that the store's ontologies give."""

    def dumps(self) -> str:
        return orjson.dumps(self).decode()

    @classmethod
    def loads(cls, text: str) -> Self:
        fields: dict[str, Any] = orjson.loads(text)
        for name in ("classes", "properties"):
            fields[name] = {term: Entry(**entry) for term, entry in fields[name].items()}
        return cls(**{field.name: fields[field.name] for field in dataclasses.fields(cls)})
