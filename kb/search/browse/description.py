"""All that a perspective holds of one thing, as its page shows it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from kb.model.terms import Triple, iri
from kb.things import roles
from kb.things.values import Shown
from kb.things.vocabulary import role_name


@dataclass
class Fact:
    value: Shown
    triple: Triple
    stated: bool = False
    sources: list[str] = field(default_factory=list)
    parts: list["Group"] = field(default_factory=list)
    """What is known of the value, if it is a part of the thing and not a thing of its own."""
    arguments: list[tuple[str, Shown]] = field(default_factory=list)
    """For a fact with three or more arguments, the others with their labels."""


@dataclass
class Group:
    path: str
    label: str
    facts: list[Fact]
    total: int
    property: str = ""
    repeats: bool = False
    """Whether it only follows from a narrower property, with the same texts or parts."""


class Description(NamedTuple):
    classes: list[Fact]
    properties: list[Group]
    incoming: list[Group]


def importance(group: Group) -> tuple[int, str]:
    name = role_name(iri(group.property))
    ranks = (name in roles.NAMES, name in roles.SUMMARIES, name not in roles.ADDRESSES | roles.PLUMBING, True)
    return ranks.index(True), group.label


def lines_of(groups: list[Group], names: tuple[str, ...]) -> list[tuple[str, list[str]]]:
    """The texts of a list such as a recipe's steps, in sections; a section's heading may be empty."""
    sections: list[tuple[str, list[str]]] = [("", [])]
    for fact in _facts(groups, names):
        if steps := _facts(fact.parts, ("itemlistelement", "step", "steps", "")):
            is_step = bool(_facts(fact.parts, ("text",)))
            heading = next((item.value.label for item in _facts(fact.parts, ("name",))), "")
            if is_step:
                sections[-1][1].append(_text(fact))
            else:
                sections += [(heading, list(map(_text, steps))), ("", [])]
        else:
            sections[-1][1].append(_text(fact))
    return [(heading, kept) for heading, lines in sections if (kept := list(filter(None, lines)))]


def _facts(groups: list[Group], names: tuple[str, ...]) -> list[Fact]:
    by_name = {role_name(iri(group.property)): group.facts for group in reversed(groups)}
    return next(filter(None, map(by_name.get, names)), [])


def _text(fact: Fact) -> str:
    texts = _facts(fact.parts, ("text", "description", "name")) if fact.parts else [fact]
    return texts[0].value.label if texts else ""
