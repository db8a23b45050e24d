"""JSON with the place of every value."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

_SPACE = re.compile(r"[ \t\r\n]*")
_DECODER = json.JSONDecoder()


@dataclass(eq=False)
class JsonValue:
    start: int
    end: int = 0
    parent: "JsonValue | None" = None
    key: str | None = None
    """Its name, if its parent is an object."""
    outer_start: int = 0
    """Where its name starts, or else where it does."""
    opening: str = ""
    """`{` or `[`; empty for a scalar."""
    scalar: Any = None
    children: list["JsonValue"] = field(default_factory=list)

    def member(self, key: str) -> "JsonValue | None":
        """Of a key that is repeated, the last counts."""
        members = reversed(self.children) if self.opening == "{" else ()
        return next((child for child in members if child.key == key), None)

    def data(self) -> Any:
        if self.opening == "{":
            return {child.key: child.data() for child in self.children}
        return [child.data() for child in self.children] if self.opening else self.scalar

    def items(self) -> Iterator["JsonValue"]:
        """Itself, or what it holds if it is an array, however deep arrays are nested."""
        if self.opening != "[":
            yield self
            return
        for child in self.children:
            yield from child.items()

    def walk(self) -> Iterator["JsonValue"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def lineage(self) -> Iterator["JsonValue"]:
        """Itself, its parent, and so on."""
        value: JsonValue | None = self
        while value:
            yield value
            value = value.parent


def parse_spans(text: str, start: int, end: int) -> JsonValue | None:
    """None unless that part of the text is valid JSON."""

    def skip(position: int) -> int:
        space = _SPACE.match(text, position)
        return space.end() if space else position

    def parse(position: int, parent: JsonValue | None) -> JsonValue:
        value = JsonValue(position, parent=parent, outer_start=position)
        if parent and parent.opening == "{":
            value.key, position = _DECODER.raw_decode(text, position)
            value.start = position = skip(skip(position) + 1)
        if text[position] not in "{[":
            value.scalar, value.end = _DECODER.raw_decode(text, position)
            return value
        value.opening, position = text[position], skip(position + 1)
        while text[position] not in "}]":
            value.children.append(parse(position, value))
            position = skip(value.children[-1].end)
            position = skip(position + 1) if text[position] == "," else position
        value.end = position + 1
        return value

    try:
        json.loads(text[start:end])
        return parse(skip(start), None)
    except (ValueError, RecursionError):
        return None
