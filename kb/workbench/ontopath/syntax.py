"""OntoPath queries as trees (the paper's sections 5.1 and 5.2)."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from kb.model.errors import QueryError

MAX_LENGTH = 2000
MAX_STEPS = 50

_GRAMMAR = r"""
concept: (_name | ANY_CONCEPT) ("[" (annotation | data | step) "]")* ("/" step)?
step: (_name | ANY_PROPERTY) ("[" annotation "]")* "/" concept
annotation: "@" _name (OPERATOR _value)?
data: _name OPERATOR _value
_name: NAME | IRI | QUOTED
_value: WORD | QUOTED

ANY_CONCEPT: "*"
ANY_PROPERTY: "?"
NAME: /[\w.:][\w.:@+%-]*/
IRI.2: /<[A-Za-z][\w+.-]*:[^<>\s\[\]]*>/
QUOTED.2: /"[^"]*"|'[^']*'|“[^”]*”/
OPERATOR.1: /==|!=|<>|<=|>=|=|<|>|like\b/i
WORD: /[^\s\[\]"'=][^\[\]]*/
%ignore /\s+/
"""
_EXPECTED = {
    **dict.fromkeys(("NAME", "IRI", "QUOTED"), "a name"),
    "ANY_CONCEPT": "*",
    "ANY_PROPERTY": "?",
    "OPERATOR": "a comparison",
    "WORD": "a value",
    "SLASH": "/",
    "LSQB": "[",
    "RSQB": "]",
    "AT": "@",
    "$END": "the end",
}


@dataclass
class Name:
    """`*` and `?` have no text."""

    text: str
    column: int


@dataclass
class Filter:
    """A test of an annotation or a data property. Without an operator, it asks only that there is one."""

    name: Name
    operator: str = ""
    value: str = ""


@dataclass(eq=False)
class ConceptNode:
    name: Name
    annotations: list[Filter] = field(default_factory=list)
    data: list[Filter] = field(default_factory=list)
    steps: list["PropertyNode"] = field(default_factory=list)


@dataclass(eq=False)
class PropertyNode:
    name: Name
    annotations: list[Filter]
    target: ConceptNode


class PathError(QueryError):
    """Its message shows the path, with a mark under the column at fault."""

    def __init__(self, path: str, column: int, problem: str) -> None:
        shown = "".join(" " if letter.isspace() else letter for letter in path)
        super().__init__(f"Column {column} of the path: {problem}\n  {shown}\n  {' ' * (column - 1)}^")
        self.column = column


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="concept", parser="lalr")


def parse_path(path: str) -> ConceptNode:
    if len(path) > MAX_LENGTH:
        raise QueryError(f"A path may have {MAX_LENGTH:,} characters at most.")
    parser: Any = _parser().parse_interactive(path)
    try:
        parser.exhaust_lexer()
        tree = parser.feed_eof()
    except UnexpectedInput as error:
        at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        position = len(path) if at_end else error.pos_in_stream or 0
        found = "the path ends" if at_end else f"{path[position]!r} is out of place"
        accepted = parser.accepts()
        wanted = dict.fromkeys(words for name, words in _EXPECTED.items() if name in accepted)
        raise PathError(path, position + 1, f"{found}; expected {' or '.join(wanted)}.") from None
    if len(list(tree.find_data("step"))) > MAX_STEPS:
        raise QueryError(f"A path may have {MAX_STEPS} properties at most.")
    return _concept(tree)


def _text(token: object) -> str:
    return token[1:-1] if isinstance(token, Token) and token.type == "QUOTED" else str(token).strip()


def _name(token: object) -> Name:
    assert isinstance(token, Token)
    return Name("" if token.type.startswith("ANY_") else _text(token) or " ", (token.start_pos or 0) + 1)


def _subtrees(tree: Tree[Token], rule: str) -> list[Tree[Token]]:
    return [child for child in tree.children if isinstance(child, Tree) and child.data == rule]


def _filters(tree: Tree[Token], rule: str) -> list[Filter]:
    return [Filter(_name(each.children[0]), *map(_text, each.children[1:])) for each in _subtrees(tree, rule)]


def _concept(tree: Tree[Token]) -> ConceptNode:
    steps = [
        PropertyNode(
            _name(step.children[0]), _filters(step, "annotation"), _concept(*_subtrees(step, "concept"))
        )
        for step in _subtrees(tree, "step")
    ]
    return ConceptNode(_name(tree.children[0]), _filters(tree, "annotation"), _filters(tree, "data"), steps)
