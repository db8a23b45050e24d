"""The syntax of atom queries. It is too small to repay a parser library's start-up.

query      = part (("," | "∧") part)* "."?
part       = (name | iri) "(" argument ("," argument)* ")" | argument operator argument
argument   = iri | url | date | variable | name | constant | number | text (language | "^^" (iri | name))?
"""

import re
from typing import NamedTuple

from kb.model.errors import QueryError

_IRI, _NAME = r"""<[^\s<>"=?$][^\s<>"]*>""", r"[.:]?[^\W\d](?:[\w.:@#/-]*[\w-])?"
_ARGUMENTS = {
    "iri": _IRI,
    "url": r"(?:https?|file)://[^\s,()]+|(?:urn|mailto):[^\s,()]+",
    "date": r"\d{4}-\d\d-\d\d(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?",
    "variable": r"[?$]\w+",
    "name": _NAME,
    "constant": r"![\w.-]+",
    "number": r"[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d{1,3})?",
    "text": r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|“[^”]*”""",
}
_ARGUMENT = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _ARGUMENTS.items())
_LANGUAGE, _OPERATOR = r"@[A-Za-z]+(?:-[A-Za-z0-9]+)*", r"<=|>=|!=|==|[=<>~]"
_SPACE = re.compile(r"(?:\s+|#[^\n]*)*+")
_EXAMPLE = 'A query looks like: Person(?x), name(?x, ?n), ?n ~ "ann"'
_QUOTED = 40


class Argument(NamedTuple):
    kind: str
    text: str
    suffix: str = ""
    """A text's language with its `@`, or its datatype."""


class Part(NamedTuple):
    """An atom has a name, and a comparison an operator."""

    name: str
    operator: str
    arguments: list[Argument]


def parse(text: str) -> list[Part]:
    parser = _Parser(text)
    parts = [parser.part()]
    while parser.take("[,∧]"):
        parts.append(parser.part())
    parser.take(r"\.")
    parser.need(r"\Z")
    return parts


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._position = text, 0

    def take(self, pattern: str) -> re.Match[str] | None:
        space = _SPACE.match(self._text, self._position)
        start = space.end() if space else self._position
        match = re.compile(pattern).match(self._text, start)
        self._position = match.end() if match else start
        return match

    def need(self, pattern: str) -> re.Match[str]:
        if match := self.take(pattern):
            return match
        raise QueryError(self._fault())

    def part(self) -> Part:
        first = self._argument()
        if first.kind not in ("name", "iri") or not self.take(r"\("):
            return Part("", self.need(_OPERATOR)[0], [first, self._argument()])
        arguments = [self._argument()]
        while self.need("[,)]")[0] == ",":
            arguments.append(self._argument())
        return Part(first.text, "", arguments)

    def _argument(self) -> Argument:
        match = self.need(_ARGUMENT)
        suffix = None
        if match.lastgroup == "text":
            suffix = self.need(f"{_IRI}|{_NAME}") if self.take(r"\^\^") else self.take(_LANGUAGE)
        return Argument(str(match.lastgroup), match[0], suffix[0] if suffix else "")

    def _fault(self) -> str:
        before, after = self._text[: self._position], self._text[self._position :]
        if not after:
            return f"The query {'ends too early' if before.strip() else 'is empty'}. {_EXAMPLE}"
        *lines, start = before.split("\n")
        shown, rest = start[-_QUOTED:], after[:_QUOTED].partition("\n")[0]
        return (
            f"The query cannot be read at line {len(lines) + 1}, column {len(start) + 1}:\n"
            f"{shown}{rest}\n{' ' * len(shown.expandtabs())}^\n{_EXAMPLE}"
        )
