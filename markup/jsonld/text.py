"""JSON text (RFC 8259) to values, mending the faults that templates and hand editing leave in it."""

import html
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson

from kb.model.errors import LimitError
from markup.limits import MAX_NESTING

_TOKEN = re.compile(
    r"""(?P<space>[\s\ufeff\u200b\x00-\x1f]++)
    |(?P<wrapper><!\[CDATA\[|\]\]>|<!--|-->)
    |(?P<tag></?(?i:br|p)\s*+/?>)
    |(?P<comment>//(?:\s*+(?:<!\[CDATA\[|<!--)|[^\n]*+)|/\*.*?(?:\*/|\Z))
    |(?P<punctuation>[{}\[\]:,;])
    |(?P<quote>["'“”„″‘])
    |(?P<word>[^\s{}\[\]:,;"'“”„″/<]++|.)""",
    re.VERBOSE | re.DOTALL,
)
_CLOSING = {'"': '"', "'": "'", "‘": "’'"} | dict.fromkeys("“”„″", '"“”″')
_STRING_PART = {
    quote: re.compile(rf"(?:[^{closing}\\]++|\\.)*+", re.DOTALL) for quote, closing in _CLOSING.items()
}
# What may follow the quote that ends a string. After anything else, the quote belongs to the text.
_AFTER_STRING = re.compile(
    r"""(?:\s|<br ?/?>(?=\s*+[}\]]))*+"""
    r"""(?:[:}\];]|,(?:\s|<br ?/?>)*+(?:["'“”„″‘{}\[\],\d/-]|true|false|null|[\w@$]++\s*+:|\Z)|/[/*]|\Z)"""
    r"""|[^\S\n]*+\n\s*+"|\s++"[^"\n]{0,80}"\s*+:"""
)
_IN_STRING = re.compile(
    r"""(?P<valid>\\(?:u[0-9A-Fa-f]{4}|["\\/bfnrt]))
    |(?P<bytes>(?:\\x[0-9A-Fa-f]{2})++)
    |(?P<code_point>\\u\{0*(?:10|[0-9A-Fa-f])?[0-9A-Fa-f]{1,4}\}|\\U00(?:10|0[0-9A-Fa-f])[0-9A-Fa-f]{4})
    |(?P<continuation>\\(?:\r\n?|\n))
    |(?P<punctuation>\\[!#-'*-.:-@^-`|~‘’“”])
    |(?P<backslash>\\)
    |(?P<quote>")
    |(?P<control>[\x00-\x1f])""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,200})(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,2})?")
_WORDS = {"true": True, "false": False, "null": None, "none": None, "undefined": None, "nan": None}
_TAGS = "HTML tags between values"
_UNHELD = "a character or number that JSON cannot hold"
_ESCAPED_QUOTE = r"& ?(?:quot|# ?0?34|#x22);"
_NO_KEY = object()
_COMMAS_IN_A_NUMBER = re.compile(r"-?[0-9][0-9.]{0,20}(?:,[0-9][0-9.]{0,20}){1,6}(?=\s*+[,}])")
_TAG_AT_LINE_END = re.compile(r"(?i)</?(?:br|p) ?/?>(?=\n)")
_KEY_OR_BRACKET = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?|([{}])')


class Fault(NamedTuple):
    description: str
    line: int
    """Counted from the start of the text, which is line 1."""
    lossy: bool = False


def parse_json(text: str, *, strict: bool) -> tuple[list[Any], list[Fault]]:
    """The values in the text, and the first fault of each kind."""
    try:
        return [orjson.loads(text)], []
    except orjson.JSONDecodeError as error:
        original = Fault(error.msg, error.lineno, lossy=True)
    if strict:
        return [], [original]
    faults = []
    if re.match(r"[\s\[]*+\{\s*+" + _ESCAPED_QUOTE, text):
        text = html.unescape(re.sub(_ESCAPED_QUOTE, '"', text))
        faults.append(Fault("quotes written as HTML entities", 1))
    if re.match(r"[\s\[]*+\{\s*+&(?:#822[01]|[lr]dquo);", text):
        text = re.sub("&(?:#822[012]|#8243|[lrb]dquo);", lambda match: html.unescape(match[0]), text)
    if re.search(r"[{\[]\s*+<br ?/?>\n", text):
        text = _TAG_AT_LINE_END.sub("", text)
        faults.append(Fault(_TAGS, 1))
    known = {_UNHELD, *(fault.description for fault in faults)} if faults else set()
    parser = _LenientParser(text)
    values = [value for value in parser.parse() if isinstance(value, dict | list)]
    faults += [fault for fault in parser.faults.values() if fault.description not in known]
    return (values, faults) if values else ([], [original])


def repeated_keys(text: str, values: list[Any]) -> Iterator[tuple[str, int]]:
    """Each key that an object of valid JSON has twice, with the number of line breaks before it."""
    try:
        # A member that was dropped took its colon with it.
        if text.count(":") <= orjson.dumps(values).count(b":"):
            return
    except orjson.JSONEncodeError:
        return
    objects: list[set[str]] = []
    position = line = 0
    for match in _KEY_OR_BRACKET.finditer(text):
        if match[3] == "{":
            objects.append(set())
        elif match[3]:
            objects.pop()
        elif match[2]:
            if (key := orjson.loads(match[1])) in objects[-1]:
                line, position = line + text.count("\n", position, match.start()), match.start()
                yield key, line
            objects[-1].add(key)


class _LenientParser:
    """Builds values from tokens by their position, so that separators may be missing or spare."""

    def __init__(self, text: str) -> None:
        self.faults: dict[str, Fault] = {}
        self._text = text
        self._position = 0
        self._open: list[Any] = [[]]
        self._key: Any = _NO_KEY
        self._last = "["

    def _fault(self, description: str, lossy: bool = False) -> None:
        if description not in self.faults:
            self.faults[description] = Fault(
                description, self._text.count("\n", 0, self._position) + 1, lossy
            )

    def parse(self) -> list[Any]:
        while match := _TOKEN.match(self._text, self._position):
            kind, token, end = match.lastgroup, match[0], match.end()
            if kind == "wrapper":
                self._fault("a CDATA or HTML comment wrapper")
            elif kind == "tag":
                self._fault(_TAGS)
            elif kind == "comment":
                self._fault(
                    "a CDATA or HTML comment wrapper" if re.search(r"<!|\]\]>|-->", token) else "a comment"
                )
            elif kind == "punctuation":
                self._punctuation(token)
            elif kind == "quote":
                value, end = self._string(token, end)
                self._put(value)
            elif self._key is not _NO_KEY and (
                number := _COMMAS_IN_A_NUMBER.match(self._text, self._position)
            ):
                self._fault("a comma in a number")
                self._put(number[0])
                end = number.end()
            elif kind == "word":
                self._word(token)
            elif token.strip(" \t\r\n"):
                self._fault("an invisible character between values")
            self._position = end
        if len(self._open) > 1:
            self._fault("the text ends before its brackets close", lossy=True)
        if not self.faults:
            self._fault(_UNHELD)
        values: list[Any] = self._open[0]
        return values

    def _punctuation(self, token: str) -> None:
        if token in "{[":
            container: Any = {} if token == "{" else []
            self._put(container)
            self._open.append(container)
            if len(self._open) > MAX_NESTING:
                raise LimitError(f"JSON is nested more than {MAX_NESTING} deep.")
        elif token in "}]":
            if self._last == ",":
                self._fault("a trailing comma")
            self._drop_key()
            if len(self._open) == 1 or isinstance(self._open[-1], dict) != (token == "}"):
                self._fault("a bracket that does not match")
            if len(self._open) > 1:
                self._open.pop()
        elif token == ";":
            self._fault("a semicolon")
        elif token == ",":
            if self._last in ",[{" or len(self._open) == 1:
                self._fault("a spare comma")
            self._drop_key()
        self._last = token

    def _drop_key(self) -> None:
        if self._key is not _NO_KEY:
            self._fault("a name without a value", lossy=True)
            self._key = _NO_KEY

    def _put(self, value: Any) -> None:
        container = self._open[-1]
        if len(self._open) == 1:
            if not isinstance(value, dict | list):
                self._fault("text outside the JSON")
            elif any(isinstance(earlier, dict | list) for earlier in container[-1:]):
                self._fault("several values in one block")
        elif self._last not in ",:[{;":
            self._fault("a missing comma or colon")
        self._last = "value"
        if isinstance(container, list):
            container.append(value)
        elif self._key is not _NO_KEY:
            container[self._key] = value
            self._key = _NO_KEY
        elif isinstance(value, str):
            self._key = value
        else:
            self._fault("a value without a name", lossy=True)

    def _word(self, word: str) -> None:
        if _NUMBER.fullmatch(word):
            number = json.loads(word)
            self._put(number if abs(number) < 2**63 else float(number))
            return
        if word not in ("true", "false", "null") and len(self._open) > 1:
            self._fault("text without quotes")
        self._put(_WORDS.get(word.lower(), word))

    def _string(self, quote: str, start: int) -> tuple[str, int]:
        text, end = self._text, start
        while True:
            part = _STRING_PART[quote].match(text, end)
            end = part.end() if part else end
            if end >= len(text) - 1 or _AFTER_STRING.match(text, end + 1):
                break
            self._fault("an unescaped quote in a string")
            end += 1
        if quote != '"':
            self._fault("single quotes" if quote == "'" else "curly quotes")
        value: str = json.loads('"' + _IN_STRING.sub(self._escape, text[start:end]) + '"')
        return value.encode(errors="replace").decode(), end + 1

    def _escape(self, match: re.Match[str]) -> str:
        kind = match.lastgroup
        if kind == "valid":
            return match[0]
        if kind != "quote":
            self._fault("a control character in a string" if kind == "control" else "an invalid escape")
        return json.dumps(_meaning(kind, match[0]))[1:-1]


def _meaning(kind: str | None, written: str) -> str:
    """What an escape from another language stands for. Any other backslash is text, as in a path or in TeX."""
    if kind == "bytes":
        content = bytes.fromhex(written.replace("\\x", ""))
        try:
            return content.decode()
        except UnicodeDecodeError:
            return content.decode("latin-1")  # As in JavaScript.
    if kind == "code_point":
        return chr(int(written[2:].strip("{}"), 16))
    if kind == "continuation":
        return ""
    return written[1] if kind == "punctuation" else written
