"""Queries as atoms and comparisons: `Person(?x), name(?x, ?n), ?n ~ "hef"`."""

import itertools
import re
from decimal import Decimal
from typing import cast

from kb.model.builtins import schedule
from kb.model.errors import QueryError
from kb.model.namespaces import SCHEMA, XSD
from kb.model.rules import Atom, Comparison, Operator, is_variable, variables_of
from kb.model.terms import Term, iri, is_literal, literal, plain, split_literal
from kb.model.values import Kind, number_literal, value_of
from kb.ontology.mappings import mapped_terms
from kb.ontology.shoe.claims import key_term
from kb.perspectives.naming import Naming
from kb.query.atoms.syntax import Argument, parse

_LISTED = 4
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class AtomQuery:
    """A parsed query. `choices` has, for each atom as written, the atoms that its name may mean."""

    def __init__(self, text: str, naming: Naming) -> None:
        self.naming = naming
        self.variables: list[str] = []
        self.choices: list[list[Atom]] = []
        self.comparisons: list[Comparison] = []
        self.notes: list[str] = []
        self._anonymous = itertools.count()
        for name, sign, written in parse(text):
            arguments = tuple(map(self._argument, written))
            if name:
                self._add_atom(name, arguments)
            else:
                self.comparisons.append(Comparison(cast(Operator, sign.replace("==", "=")), *arguments))
        bound = variables_of(choice[0] for choice in self.choices)
        for _ in schedule(self.comparisons, bound):
            pass
        if loose := sorted(variables_of(self.comparisons) - bound):
            raise QueryError(f"{loose[0]} is compared, but no atom gives it a value.")

    def _add_atom(self, name: str, arguments: tuple[str, ...]) -> None:
        terms = self.naming.resolve(name, len(arguments))
        # A term that is mapped to another of these adds no meaning.
        meanings = [term for term in terms if len(terms) == 1 or mapped_terms().get(term) not in terms]
        if len(meanings) > 1:
            listed = sorted(meanings, key=lambda term: term not in SCHEMA)[:_LISTED]
            more = f" and {len(meanings) - _LISTED} more" if meanings[_LISTED:] else ""
            note = f"{name} is read as any of {', '.join(map(self.naming.shorten, listed))}{more}."
            self.notes += [note] if note not in self.notes else []
        self.choices.append([Atom(term, arguments) for term in terms])

    def _argument(self, argument: Argument) -> str:
        kind, text, suffix = argument
        match kind:
            case "text":
                return self._text(text, suffix)
            case "variable":
                variable = "?" + text[1:]
                if variable == "?_":
                    return f"? unnamed {next(self._anonymous)}"
                self.variables += [variable] if variable not in self.variables else []
                return variable
            case "iri" | "url":
                address = text.strip("<>")
                return iri(address) if ":" in address else key_term(address, "")
            case "number":
                return number_literal(Decimal(text))
            case "date":
                if moment := as_moment(text):
                    return moment
                raise QueryError(f"{text} is not a date.")
        return self._individual(text)

    def _individual(self, name: str) -> Term:
        if name.lower() in ("true", "false"):
            return literal(name.lower(), XSD.iri + "boolean")
        if name.startswith("_:"):
            return name
        if term := self.naming.expand(name):
            return term
        if name.startswith("!") or ":" in name:
            return self.naming.resolve(name.removeprefix("!"))[0]
        try:
            terms = self.naming.resolve(name)
        except QueryError:
            return key_term(name, "")
        return terms[0]

    def _text(self, quoted: str, suffix: str) -> Term:
        text = re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), quoted[1:-1])
        if suffix.startswith("@"):
            return literal(text, language=suffix[1:])
        return literal(text, plain(self.naming.expand(suffix) or XSD(suffix)) if suffix else None)


def as_moment(text: str) -> Term | None:
    """An ISO 8601 date, or date and time, as a literal."""
    day, _, time = text.partition("T")
    if time[5:6] != ":" and time:
        text = f"{day}T{time[:5]}:00{time[5:]}"
    term = literal(text, XSD.iri + ("dateTime" if time else "date"))
    return term if value_of(term).kind == Kind.MOMENT else None


def other_readings(argument: str) -> list[Term]:
    """A quoted constant that looks like a date or a URL stands for that too."""
    if is_variable(argument) or not is_literal(argument) or not argument.endswith('"'):
        return []
    text = split_literal(argument).text
    if text.startswith(("http://", "https://")):
        return [iri(text)]
    moment = as_moment(text)
    return [moment] if moment else []
