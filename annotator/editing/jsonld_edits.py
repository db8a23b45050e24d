"""A JSON-LD script edited in place. Nothing is written again but the values that changed."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from annotator.editing.changes import Changes
from annotator.editing.claims import Claim, says_the_same
from annotator.editing.json_edits import Item, JsonEdits
from annotator.editing.json_spans import JsonValue
from annotator.editing.jsonld_blocks import Block, holder_of
from annotator.editing.jsonld_meanings import id_member, is_node, values_in
from annotator.editing.source import Splice
from annotator.writing.jsonld import NodeWriter, as_json, compact_member, full_member
from annotator.writing.names import Declarations, written_url
from kb.model.errors import UsageError
from kb.model.namespaces import TYPE
from kb.model.rules import Atom, as_atom, as_triples
from kb.model.terms import Term, is_literal, local_name, plain

_JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


class _Spelling(NamedTuple):
    key: str
    value: Any
    nested: tuple[Atom, ...] = ()
    """The claims that describe the value, and are written inside it."""


class BlockEditor:
    """For one save. `claims` are those of the page with the changes applied."""

    def __init__(
        self, block: Block, changes: Changes, claims: Mapping[str, Claim], declarations: Declarations
    ) -> None:
        assert block.meanings
        self._block, self._meanings, self._declarations = block, block.meanings, declarations
        self._changes, self._claims = changes, claims
        self._edits = JsonEdits(block.source.text, block.meanings.root)
        self._edits.dropped = {
            value for name, places in block.places.items() if name not in claims for value in places
        }
        self._rewritten = {name for name in changes.replaced if name in block.places and self._differs(name)}
        self._lost = self._edits.dropped | {block.places[name][0] for name in self._rewritten}
        displaced = set(block.nested_in(self._lost)) if self._lost else set()
        self.displaced = [claim for name, claim in claims.items() if name in displaced]
        """The claims that are to stay, but are nested in a value that goes. They must be written again."""
        self._staying = {name for name in block.places if name in claims and name not in displaced}
        self._waiting: dict[str, Claim] = {}
        self._loose: Sequence[Claim] = ()

    def _differs(self, name: str) -> bool:
        """Whether a claim's value has to be written again. A new key is written into the node that has it."""
        old = as_triples(self._block.claims[name].atom)[0][2]
        if is_node(self._block.places[name][0]):
            old = self._changes.keys.get(old, old)
        return name in self._claims and as_triples(self._claims[name].atom)[0][2] != old

    @cached_property
    def nodes(self) -> dict[Term, JsonValue]:
        """For each subject, the fullest of its nodes that stay."""
        subjects = sorted(
            self._meanings.subjects.items(), key=lambda pair: (len(pair[0].children), -pair[0].start)
        )
        return {
            self._changes.keys.get(subject, subject): node
            for node, subject in subjects
            if self._lost.isdisjoint(node.lineage())
        }

    def change_lists(self, waiting: dict[str, Claim], loose: Sequence[Claim]) -> None:
        """Replace and move values, and take from `waiting` the claims that join a list of this script.

        `loose` are the waiting claims whose subjects have no node yet, and which may be nested in a new value.
        """
        self._waiting, self._loose = waiting, loose
        places = self._block.places
        holders = {self._claims[name].group: places[name][0] for name in self._staying}
        lists: dict[JsonValue, list[Item]] = {}
        for name, claim in self._claims.items():
            if name in self._staying and claim.group:
                if name in self._rewritten:
                    self._edits.replaced[places[name][0]] = self._in_place_of(places[name][0], claim.atom)
                lists.setdefault(holder_of(places[name][0]), []).append(places[name][0])
            elif name in waiting and claim.group and (beside := holders.get(claim.group)):
                lists.setdefault(holder_of(beside), []).append(self._in_place_of(beside, claim.atom))
                del waiting[name]
        for holder, items in lists.items():
            self._arrange(holder, items)

    def _arrange(self, holder: JsonValue, items: list[Item]) -> None:
        """Values that state nothing, such as null, keep their places."""
        stated = [item for item in items if isinstance(item, JsonValue)]
        if items != sorted(stated, key=lambda value: value.start):
            values, moving, rest = self._edits.values_of(holder), set(stated), iter(items)
            values[:] = [*[next(rest) if value in moving else value for value in values], *rest]

    def add_members(self) -> None:
        """Take from the waiting claims those whose subjects have a node here."""
        nodes = self.nodes
        for name, claim in list(self._waiting.items()):
            node = nodes.get(claim.atom.arguments[0]) if len(claim.atom.arguments) < 3 else None
            if node and name in self._waiting:
                options = (each for each in self._spellings(claim.atom) if _has_room(node, each.key))
                if spelling := self._first_right(node, claim.atom, options):
                    self._add_member(node, spelling)
                    del self._waiting[name]

    def _add_member(self, node: JsonValue, spelling: _Spelling) -> None:
        key = "type" if spelling.key == "@type" and node.member("type") else spelling.key
        member = node.member(key)
        siblings = (member if member and member.opening == "[" else node).children
        text = self._written(siblings[-1] if siblings else node, spelling.value)
        if member:
            self._edits.values_of(member).append(text)
        else:
            self._edits.members[node].setdefault(as_json(key, ascii_only=True), []).append(text)

    def _in_place_of(self, old: JsonValue, atom: Atom) -> str:
        """The JSON of a claim's value, under the key of an old one and in its form if that can say it."""
        member = next(value for value in old.lineage() if value.key is not None)
        assert member.parent
        key, options = str(member.key), list(self._spellings(atom))
        nested = [each for each in options if each.nested]
        alike = [
            _Spelling(key, value) for value in _in_form_of(old, as_triples(atom)[0][2], self._block.base)
        ]
        options = [*options, *alike] if len(atom.arguments) == 1 else [*nested, *alike, *options]
        spelling = self._first_right(member.parent, atom, (each._replace(key=key) for each in options))
        if not spelling:
            raise UsageError(
                f"The page's script cannot take that value for {local_name(atom.predicate)}. Use a text editor."
            )
        return self._written(old, spelling.value)

    def _spellings(self, atom: Atom) -> Iterator[_Spelling]:
        """The plainest first."""
        _, predicate, value = as_triples(atom)[0]
        base = self._block.base
        short = _Spelling(*compact_member(predicate, value, self._declarations, base))
        full = _Spelling(*full_member(predicate, value, base))
        inner = [claim.atom for claim in self._loose if claim.id in self._waiting]
        if predicate != TYPE and any(each.arguments[0] == value for each in inner):
            node, triples = NodeWriter(inner, self._declarations, base).node(value)
            bare = {key: each for key, each in node.items() if key != "@context"}
            for key, written in ((short.key, bare), (short.key, node), (full.key, node)):
                yield _Spelling(key, written, tuple(map(as_atom, triples)))
        yield from (short, _Spelling(short.key, full.value), full)

    def _first_right(self, node: JsonValue, atom: Atom, options: Iterator[_Spelling]) -> _Spelling | None:
        """The first that this script's context reads rightly. The claims nested in it wait no longer."""
        stated = Atom(atom.predicate, (self._meanings.subjects[node], *atom.arguments[1:]))
        for spelling in options:
            found = list(map(as_atom, self._meanings.said_by(node, spelling.key, spelling.value)))
            if all(
                any(says_the_same(each, wanted) for each in found) for wanted in (stated, *spelling.nested)
            ):
                nested = Counter(spelling.nested)
                for claim in self._loose:
                    if nested[claim.atom] and claim.id in self._waiting:
                        del self._waiting[claim.id]
                        nested[claim.atom] -= 1
                return spelling
        return None

    def _written(self, beside: JsonValue, value: Any) -> str:
        """A nested node is indented as the value beside it is."""
        source = self._block.source
        margin = source.indentation(beside.outer_start)
        is_described = isinstance(value, dict) and "@value" not in value and len(value) > 1
        text = as_json(value, ascii_only=source.ascii_only, indent=2 if margin and is_described else None)
        return text.replace("\n", "\n" + margin)

    def splices(self) -> list[Splice]:
        edits, block = self._edits, self._block
        for node, subject in self._meanings.subjects.items():
            if key := self._changes.keys.get(subject):
                text = self._written(node, written_url(plain(key), block.base))
                if member := id_member(node):
                    edits.replaced[member] = text
                else:
                    edits.members[node]['"@id"'] = [text]
        is_grown = edits.members or edits.lists
        is_all_placed = len(block.places) == len(block.claims)
        if edits.dropped and is_all_placed and not (is_grown or self._staying):
            return [block.source.removal(block.tags[0].start, block.tags[1].end)]
        edits.dropped.update([node for node in self._meanings.nodes if self._is_emptied(node)])
        return edits.splices()

    def _is_emptied(self, node: JsonValue) -> bool:
        """Whether it stands on its own in an array, and has lost all that it said."""
        edits, values = self._edits, [value for _, value in values_in(node)]
        is_grown = node in edits.members or any(member in edits.lists for member in node.children)
        is_own = holder_of(node) is not node and holder_of(node).key in (None, "@graph")
        return (
            is_own
            and node not in self._meanings.statements
            and not (is_grown or node.member("@graph"))
            and bool(values)
            and edits.dropped.issuperset(values)
        )


def _has_room(node: JsonValue, key: str) -> bool:
    """An empty array would not come back if the value were deleted again, and a `@list` is a single value."""
    member = node.member(key)
    return not (member and ((member.opening == "[" and not member.children) or member.member("@list")))


def _in_form_of(old: JsonValue, term: Term, base: str) -> Iterator[Any]:
    """A string stays a string, and a number a number."""
    text = plain(term) if is_literal(term) else written_url(plain(term), base)
    if type(old.scalar) in (int, float) and _JSON_NUMBER.fullmatch(text):
        yield json.loads(text)
    if isinstance(old.scalar, str):
        yield text
    if old.member("@value") and is_literal(term):
        yield old.data() | {"@value": text}
