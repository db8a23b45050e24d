"""The text of a robots.txt (RFC 9309 section 2.2) as the rules for one crawler.

Protego matches URLs against the rules. The groups are found here, because Protego ends one at any line that it does
not expect, and takes `Shoe` for our name but not `Shoetree/1`.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from urllib.parse import quote

from protego import Protego

_ANYONE = "*"
_LINE_END = re.compile(r"[\r\n]")
# Like other crawlers, this takes the usual misspellings, and a space in place of the colon.
_RECORD = re.compile(
    r"""(?:(?P<agent>user[- ]?agent)|(?P<allow>allow)|(?P<disallow>diss?all?ow|diasllow|disallaw)
    |(?P<delay>crawl[- ]delay)|(?P<sitemap>site-?maps?))(?:\s*+:|\s|$)""",
    re.IGNORECASE | re.VERBOSE,
)
_AGENT = re.compile(r"\*(?!\S)|[a-z_-]*")
_QUERY_START = re.compile(r"\?|\*[^/*]*[&=:]")
_ESCAPED_SLASH = re.compile("%2F", re.IGNORECASE)
_VISIBLE = bytes(range(ord("!"), ord("~") + 1))


@dataclass
class _Group:
    """All that a file says to one name."""

    rules: list[tuple[str, str]] = field(default_factory=list)
    delay: float = 0.0


class RobotsFile:
    def __init__(self, text: str, names: Sequence[str]) -> None:
        """Section 2.2.1: the groups for each of `names` apply, or if there are none, those for `*`.

        Bytes that were not UTF-8 are in `text` as surrogate escapes.
        """
        records = list(_records(text))
        groups = _groups(records, {_ANYONE, *map(str.lower, names)})
        chosen = [group for name, group in groups.items() if name != _ANYONE] or list(groups.values())
        self.delay = max((group.delay for group in chosen), default=0.0)
        self.sitemaps = [_escaped(value) for kind, value in records if kind == "sitemap" and value]
        self._matchers = [_matcher(group.rules) for group in chosen]

    def allows(self, url: str) -> bool:
        return all(matcher.can_fetch(url, _ANYONE) for matcher in self._matchers)


def _records(text: str) -> Iterator[tuple[str, str]]:
    """The kind and value of each line that is understood."""
    for line in _LINE_END.split(text):
        content = line.partition("#")[0].replace("\ufeff", "").strip()
        if (start := _RECORD.match(content)) and start.lastgroup:
            yield start.lastgroup, content[start.end() :].strip()


def _groups(records: list[tuple[str, str]], names: set[str]) -> dict[str, _Group]:
    """Section 2.2.4: only a rule ends a group's list of names. A delay is for the names directly above it."""
    groups: dict[str, _Group] = {}
    members: set[str] = set()
    above: set[str] = set()
    has_rules, previous = False, ""
    for kind, value in records:
        if kind == "sitemap":
            continue
        if kind == "agent":
            if has_rules:
                members, has_rules = set(), False
            if previous != "agent":
                above = set()
            if (name := _AGENT.match(value.lower())) and name[0] in names:
                groups.setdefault(name[0], _Group())
                members.add(name[0])
                above.add(name[0])
        elif kind == "delay":
            for member in above:
                groups[member].delay = max(groups[member].delay, _seconds(value))
        else:
            has_rules = True
            for member in members:
                groups[member].rules.append((kind, value))
        previous = kind
    return groups


def _seconds(value: str) -> float:
    try:
        seconds = float(value)
    except ValueError:
        return 0.0
    return seconds if math.isfinite(seconds) else 0.0


def _matcher(rules: list[tuple[str, str]]) -> Protego:
    lines = [f"User-agent: {_ANYONE}"]
    for kind, pattern in rules:
        # Protego takes such a rule to allow the folder too. With a final `*` it matches only what it should.
        ending = "*" if kind == "allow" and pattern.endswith("/index.html") else ""
        lines += [f"{kind}: {spelling}{ending}" for spelling in _spellings(pattern)]
    return Protego.parse("\n".join(lines))


def _spellings(pattern: str) -> set[str]:
    """Section 2.2.2: in a query, `/` and `%2F` are the same. Protego equates every other escape itself.

    Bytes that are not UTF-8 stand for themselves, and for the letters that they are in Windows-1252.
    """
    spellings = {_escaped(pattern)}
    try:
        pattern.encode()
    except UnicodeEncodeError:
        spellings.add(_escaped(pattern.encode(errors="surrogateescape").decode("cp1252", "replace")))
    for spelling in list(spellings):
        if start := _QUERY_START.search(spelling):
            path, query = spelling[: start.end()], spelling[start.end() :]
            spellings |= {path + query.replace("/", "%2F"), path + _ESCAPED_SLASH.sub("/", query)}
    return spellings


def _escaped(text: str) -> str:
    return quote(text, _VISIBLE, errors="surrogateescape")
