"""Checking what is typed or selected against what an argument may hold."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from annotator.editor.times import read_moment, read_time
from annotator.writing.names import is_shoe_term
from kb.model.errors import UsageError
from kb.model.namespaces import SCHEMA, XSD, is_built_in
from kb.model.ontology import Definition
from kb.model.parsing import read_duration, write_duration
from kb.model.rules import Atom
from kb.model.terms import Term, is_literal, literal, local_name, plain, split_literal
from kb.model.values import INTEGER_RANGES, MOMENT_TYPES, STRING_TYPES, Kind, value_of
from kb.ontology.shoe.base import typed_literal
from markup.repairs.values import read_number

MAX_VALUE = 20_000
EMAIL = re.compile(r"(?<![\w.+-])[\w.+-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63})+")

_KINDS = {
    **dict.fromkeys(map(XSD, STRING_TYPES), "text"),
    **dict.fromkeys(
        map(SCHEMA, ("Text", "Distance", "Energy", "Mass", "CssSelectorType", "XPathType")), "text"
    ),
    **dict.fromkeys((*map(XSD, INTEGER_RANGES), SCHEMA("Integer")), "integer"),
    **dict.fromkeys((*map(XSD, ("decimal", "double", "float")), SCHEMA("Number"), SCHEMA("Float")), "number"),
    **dict.fromkeys((*map(XSD, MOMENT_TYPES), SCHEMA("Date"), SCHEMA("DateTime")), "date"),
    **dict.fromkeys((XSD("boolean"), SCHEMA("Boolean")), "truth"),
    **dict.fromkeys((XSD("duration"), SCHEMA("Duration")), "duration"),
    **dict.fromkeys((XSD("time"), SCHEMA("Time")), "time"),
    SCHEMA("URL"): "url",
}
_EXAMPLES = {
    "date": "a date with one clear reading, such as 2024-01-31 or 31 January 2024",
    "integer": "a whole number, such as 12",
    "number": "a number with one clear reading, such as 1299.5",
    "truth": "yes or no",
    "duration": "a length of time, such as 1 hour 20 minutes",
    "time": "a time of day, such as 14:30 or 10pm",
    "url": "a web address, such as https://example.org/",
}
_WORDS = {"integer": "whole number", "truth": "yes or no", "url": "web address"}
_TRUTHS = {"yes": "true", "true": "true", "no": "false", "false": "false"}
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_ISO_DURATION = re.compile(r"P(?=.)(\d+Y)?(\d+M)?(\d+[DW])?(T(?=.)(\d+H)?(\d+M)?(\d+S)?)?")


class Reading(NamedTuple):
    """What typed or selected text stands for."""

    term: Term
    note: str = ""
    claims: tuple[Atom, ...] = ()
    """Those that say what the thing is and what it is called, where the page does not yet."""
    refines: bool = False
    """Whether it takes the place of the property's value, as a time does that of a date."""
    besides: tuple[tuple[Term, Term], ...] = ()
    """Other properties of the subject that the text gives too, such as the currency of a price."""

    @property
    def name(self) -> str:
        """What a new thing is called."""
        return next((plain(atom.arguments[-1]) for atom in self.claims if is_literal(atom.arguments[-1])), "")


@dataclass
class Slot:
    """One argument of a property."""

    predicate: Term
    datatypes: dict[str, Term]
    """The kinds of value that fit, each with its data type."""
    classes: list[Term]
    is_open: bool
    """Whether the ontology does not say."""

    @classmethod
    def of(cls, item: Definition, position: int) -> "Slot":
        terms = item.arguments[position] if position < len(item.arguments) else ()
        datatypes = {_KINDS.get(term, "text"): term for term in terms if term in _KINDS or is_built_in(term)}
        classes = [term for term in terms if term not in _KINDS and not is_built_in(term)]
        return cls(item.term, datatypes, classes, not terms)

    @property
    def takes_links(self) -> bool:
        return self.is_open or bool(self.classes) or "url" in self.datatypes

    @property
    def kinds(self) -> list[str]:
        return [_WORDS.get(kind, kind) for kind in self.datatypes]

    @property
    def is_email(self) -> bool:
        return local_name(self.predicate).lower() in ("email", "emailaddress")

    def typed(self, text: str) -> Term | None:
        """The text as a date, a number or the like, if the slot takes one and the text is one."""
        for kind, datatype in self.datatypes.items():
            term = _read(kind, text)
            if term and datatype in XSD:
                term = _as_datatype(term, datatype, is_shoe_term(self.predicate))
            if term:
                return term
        return None

    def as_text(self, text: str) -> Term | None:
        if self.is_email:
            text = text.removeprefix("mailto:")
            if not EMAIL.fullmatch(text):
                raise UsageError(f"{quoted(text)} is not an e-mail address, such as ann@example.org.")
        datatype = self.datatypes.get("text", "")
        if datatype and datatype in XSD and datatype not in _KINDS:
            return literal(text, plain(datatype))
        return literal(text) if datatype or self.is_open else None

    def refusal(self, text: str) -> UsageError:
        wanted = [_EXAMPLES[kind] for kind in self.datatypes if kind in _EXAMPLES] or [
            "a name or a web address"
        ]
        return UsageError(f"{quoted(text)} is not {', or '.join(wanted)}.")


def quoted(text: str) -> str:
    return f"“{text[:60]}{'…' if text[60:] else ''}”"


def checked_text(text: str) -> str:
    text = text.replace("\r\n", "\n").strip()
    if not text:
        raise UsageError("A value is needed.")
    if len(text) > MAX_VALUE:
        raise UsageError(f"A value may have at most {MAX_VALUE:,} characters.")
    if control := _CONTROL.search(text):
        raise UsageError(f"The character U+{ord(control[0]):04X} cannot be written in a page.")
    return text


def _read(kind: str, text: str) -> Term | None:
    if kind == "date":
        return read_moment(text)
    if kind in ("number", "integer"):
        number = read_number(text, whole=kind == "integer")
        return number if number and (kind == "number" or number.endswith("#integer>")) else None
    if kind == "truth" and text.lower() in _TRUTHS:
        return literal(_TRUTHS[text.lower()], XSD.iri + "boolean")
    if kind == "time" and (clock := read_time(text)):
        return literal(str(clock))
    if kind == "duration" and _ISO_DURATION.fullmatch(text):
        return literal(text)
    seconds = read_duration(text) if kind == "duration" else None
    return None if seconds is None else literal(write_duration(seconds))


def _as_datatype(term: Term, datatype: Term, is_shoe: bool) -> Term | None:
    text, read_as, _ = split_literal(term)
    if is_shoe:
        return typed_literal(text, datatype)
    if datatype == XSD("dateTime") and read_as.endswith("#date"):
        text = f"{text[:10]}T00:00:00{text[10:]}"
    term = literal(text, plain(datatype))
    return None if value_of(term).kind == Kind.ILL_TYPED else term


def shown_value(term: Term) -> str:
    """A literal as it would be typed."""
    kind, number, _ = value_of(term)
    if kind == Kind.BOOLEAN:
        return "yes" if number else "no"
    return plain(term).removesuffix("T00:00:00Z") if kind == Kind.MOMENT else plain(term)
