"""Reading the workbench's forms, so that a slip is told beside the field that has it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from flask import request

from kb.model.errors import LimitError, QueryError, TooLargeError, UsageError
from kb.model.terms import Term
from kb.workbench.loaded_ontology import LoadedOntology

SLIPS = (QueryError, UsageError, LimitError)
"""The errors after which a form is shown again."""


class FieldError(UsageError):
    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.field = name


@contextmanager
def field(name: str) -> Iterator[None]:
    """A mistake that is found inside is this field's."""
    try:
        yield
    except FieldError:
        raise
    except (QueryError, UsageError, TooLargeError) as error:
        raise FieldError(name, str(error)) from None


def text(name: str) -> str:
    return request.values.get(name, "").strip()


def listed(name: str) -> list[str]:
    """Names with commas between. A label that has a comma is written in single quotes."""
    names = (
        each.strip()
        for value in request.values.getlist(name)
        for each in re.findall(r"(?:'[^']*'|[^,])+", value)
    )
    return list(filter(None, names))


def number(name: str, default: int, least: int, most: int) -> int:
    given = text(name) or str(default)
    if not re.fullmatch("[0-9]{1,9}", given) or not least <= int(given) <= most:
        raise FieldError(name, f"Give a whole number from {least} to {most}, not {given!r}.")
    return int(given)


def classes_in(loaded: LoadedOntology, name: str, values: list[str]) -> list[Term]:
    with field(name):
        return [loaded.find(value, "class") for value in values if value]
