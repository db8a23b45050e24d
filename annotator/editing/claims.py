"""The claims of a page."""

import hashlib
from collections.abc import Container, Iterable
from itertools import count
from typing import NamedTuple

from kb.model.namespaces import TYPE
from kb.model.rules import Atom, argument_property, as_atom, relation_of
from kb.model.terms import Term, Triple, is_blank, is_literal, plain
from kb.model.values import value_of

NODE = "<urn:shoetree:node:"
"""Starts the name of a JSON-LD node that has none, by which edits find it. It is never written."""


class Claim(NamedTuple):
    """One occurrence of a statement. A list that has salt three times makes three claims."""

    id: str
    atom: Atom
    syntax: str
    """Empty for one that is not in the page yet."""
    editable: bool = True
    group: str = ""
    """Names the list that it is a value of. Claims of one group can change places."""
    where: str = ""
    """The path to its node in a script, such as `Article › author`."""


def claim_id(*parts: object) -> str:
    return hashlib.sha1(ascii(parts).encode(), usedforsecurity=False).hexdigest()[:12]


def unused_id(name: str, taken: Container[str]) -> str:
    """The id itself for a statement's first occurrence, and a numbered one for each repeat."""
    numbered = (f"{name}-{number}" for number in count(2))
    return next(each for each in numbered if each not in taken) if name in taken else name


def topic_of(atom: Atom) -> tuple[Term, Term]:
    """The subject and the property, which the values of a list share. An instance's classes make one list."""
    return atom.arguments[0], atom.predicate if len(atom.arguments) > 1 else ""


def is_nameless(term: Term) -> bool:
    return is_blank(term) or term.startswith(NODE)


def as_atoms(triples: Iterable[Triple]) -> dict[Atom, list[Triple]]:
    """Each atom with its triples. The node of an n-ary fact becomes that fact again."""
    triples = list(dict.fromkeys(triples))
    links = {(node, link): value for node, link, value in triples if relation_of(link)}
    folded: dict[Triple, Atom] = {}
    for triple in triples:
        node, predicate, relation = triple
        parts = [triple]
        while predicate == TYPE and (node, link := argument_property(relation, len(parts))) in links:
            parts.append((node, link, links[node, link]))
        if len(parts) > 3:
            folded |= dict.fromkeys(parts, Atom(relation, tuple(value for _, _, value in parts[1:])))
    atoms: dict[Atom, list[Triple]] = {}
    for triple in triples:
        atoms.setdefault(folded.get(triple) or as_atom(triple), []).append(triple)
    return atoms


def says_the_same(one: Atom, other: Atom) -> bool:
    """A syntax without data types gives a value back as text, and one with them may respell it."""
    return (one.predicate, len(one.arguments)) == (other.predicate, len(other.arguments)) and all(
        plain(left) == plain(right)
        or (is_literal(left) and value_of(left).canonical == value_of(right).canonical)
        or (is_nameless(left) and is_nameless(right))
        for left, right in zip(one.arguments, other.arguments, strict=True)
    )
