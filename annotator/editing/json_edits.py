"""Edits to JSON that keep the author's layout. Dropping what was appended gives the first text again."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from annotator.editing.json_spans import JsonValue
from annotator.editing.source import Piece, Span, Splice

Item = JsonValue | str
"""A value that is there, or the JSON of a new one."""


class JsonEdits:
    def __init__(self, text: str, root: JsonValue) -> None:
        self._text, self._root = text, root
        self.dropped: set[JsonValue] = set()
        self.replaced: dict[JsonValue, str] = {}
        self.lists: dict[JsonValue, list[Item]] = {}
        """Arrays, and members with a single value, each with all the values that it is to have."""
        self.members: dict[JsonValue, dict[str, list[str]]] = defaultdict(dict)
        """For each object, the values of its new members by their keys, as JSON."""
        self._touched: set[JsonValue] = set()

    def values_of(self, holder: JsonValue) -> list[Item]:
        """The entry of `lists`, which starts out with the values that are not dropped."""
        if holder not in self.lists:
            values = holder.children if holder.opening == "[" else [holder]
            self.lists[holder] = [value for value in values if value not in self.dropped]
        return self.lists[holder]

    def splices(self) -> list[Splice]:
        changed = (*self.dropped, *self.replaced, *self.lists, *self.members)
        self._touched = {above for value in changed for above in value.lineage()}
        return [Splice(self._root.start, self._root.end, self._value(self._root))] if changed else []

    def _is_gone(self, value: JsonValue) -> bool:
        """An array goes with the last of its values."""
        if value not in self._touched or any(isinstance(item, str) for item in self.lists.get(value, ())):
            return False
        is_emptied = value.opening == "[" and bool(value.children) and all(map(self._is_gone, value.children))
        return value in self.dropped or is_emptied

    def _value(self, value: Item) -> list[Piece]:
        if isinstance(value, str):
            return [value]
        if value in self.replaced:
            return [self.replaced[value]]
        if value not in self._touched or not value.opening:
            return [Span(value.start, value.end)]
        kept = [child for child in value.children if not self._is_gone(child)]
        if value.opening == "{":
            # An earlier member with the same key would come to count in place of one that goes.
            last = {child.key: child for child in value.children}
            kept = [child for child in kept if not self._is_gone(last[child.key])]
            new = self.members.get(value, {})
            appended = [_member(key, values) for key, values in new.items()]
            return self._joined(value, kept, [*map(self._kept_member, kept), *appended])
        items = [
            self._value(item)
            for item in self.lists.get(value, kept)
            if isinstance(item, str) or not self._is_gone(item)
        ]
        if len(items) == 1 < len(value.children) and self._has_grown(value):
            return items[0]
        return self._joined(value, kept, items)

    def _kept_member(self, member: JsonValue) -> list[Piece]:
        items = [member] if member.opening == "[" else self.lists.get(member, [member])
        return [Span(member.outer_start, member.start), *_as_values(list(map(self._value, items)))]

    def _has_grown(self, array: JsonValue) -> bool:
        """A single value grows into an array that is spelt `[ one, other ]`. Only such an array shrinks back."""
        first, last = array.children[0], array.children[-1]
        edges = (self._text[array.start : first.start], self._text[last.end : array.end])
        return array.key is not None and edges == ("[ ", " ]")

    def _joined(self, holder: JsonValue, kept: list[JsonValue], items: list[list[Piece]]) -> list[Piece]:
        """The items take the places of the children that are kept, and any more follow them."""
        children = holder.children
        start, end = (children[0].outer_start, children[-1].end) if children else (holder.start + 1,) * 2
        gaps = {child: Span(before.end, child.outer_start) for before, child in pairwise(children)}
        separator = self._separator(holder)
        pieces: list[Piece] = [Span(holder.start, start)]
        for place, item in enumerate(items):
            if place:
                pieces.append(gaps[kept[place]] if place < len(kept) else separator)
            pieces += item
        return [*pieces, Span(end, holder.end)]

    def _separator(self, holder: JsonValue) -> str:
        """A comma, and the space that comes before the last child."""
        children = holder.children
        before = self._text[holder.start : children[-1].outer_start] if children else ""
        space = before[len(before.rstrip(" \t\r\n")) :]
        return "," + (re.sub(r"(?s).*[\r\n]", "\n", space) or ("" if len(children) > 1 else " "))


def _member(key: str, values: list[str]) -> list[Piece]:
    return [f"{key}: ", *_as_values([[value] for value in values])]


def _as_values(items: Sequence[list[Piece]]) -> list[Piece]:
    if len(items) == 1:
        return items[0]
    separated: list[Piece] = [piece for item in items for piece in (", ", *item)]
    return ["[ ", *separated[1:], " ]"]
