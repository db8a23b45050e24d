"""What a page is about, and which of its nodes only describe that again. Only the page's own facts count."""

import re
from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple
from urllib.parse import urlsplit

from kb.text.words import STOP_WORDS
from kb.things.gathering.tables import Role

_SEGMENT = re.compile(r"\s[-–—/]\s|[|·•»:]")
_MOST_SYNTAXES = 3
_BARE_FACTS = 3
_ACCOMPANYING = Role.ARTICLE | Role.MEDIA | Role.SITE | Role.PAGE
_NEVER_MAIN = Role.FURNITURE | Role.PAGE


class Place(IntEnum):
    """A node's place on one page."""

    MAIN = 0
    RESULT = 1
    REPEAT = 2
    PART = 3
    MINOR = 4


class Node(NamedTuple):
    id: int
    address: str
    """Empty for a blank node."""
    name: str
    """Its tokens, with spaces between."""
    roles: int
    classes: list[int]
    occasion: int
    """The same for nodes with the same dates and codes; 0 without any."""
    place: int
    facts: int


class Page(NamedTuple):
    url: str
    canonical: str
    own: int
    """The node that its URL names."""
    title: str
    """Its tokens, with spaces between."""
    segments: list[str]
    """The same for each part of the title, such as a headline and the site's name."""
    stands_alone: bool
    """Whether it is a result even if it describes nothing."""
    nodes: list[Node]
    """Those of which it says most, first."""


class Choice(NamedTuple):
    node: int
    place: Place
    leader: int = 0
    """For the main thing and for a repeat, the result that stands for it."""
    lends_classes: bool = True


def title_segments(title: str) -> list[str]:
    return _SEGMENT.split(title)


class Election:
    def __init__(self, page: Page) -> None:
        self._page = page
        pages = [node for node in page.nodes if node.roles & Role.PAGE]
        self._selves = [
            node
            for node in page.nodes
            if (node.id == page.own and not node.roles & Role.TYPED)
            or (node.roles & Role.PAGE and (len(pages) == 1 or self._is_local(node)))
        ]
        self._things = [
            node for node in page.nodes if node not in self._selves and not node.roles & _NEVER_MAIN
        ]
        self._headings = [
            set(text.split()) for text in (page.title, *(node.name for node in self._selves)) if text
        ]
        self._overlaps: dict[str, float] = {}
        self.main = self._find_main()

    @property
    def label(self) -> str:
        return (self.main and self.main.name) or self._page.title

    def _is_local(self, node: Node) -> bool:
        return node.address.partition("#")[0] in ("", self._page.url, self._page.canonical)

    def _overlap(self, node: Node) -> float:
        if node.name not in self._overlaps:
            self._overlaps[node.name] = self._shared(node.name)
        return self._overlaps[node.name]

    def _shared(self, name: str) -> float:
        """How much of a name a heading has, or the other way round."""
        words = set(name.split())
        words = words - STOP_WORDS or words
        shares = (len(words & heading) / min(len(words), len(heading)) for heading in self._headings if words)
        return max(shares, default=0.0)

    def _heads_the_page(self, node: Node) -> bool:
        """Titles end or start with the site's name, so being in one is not enough for a site's owner."""
        segments = self._page.segments
        if not node.name or not segments:
            return False
        if urlsplit(self._page.url).path in ("", "/"):
            return self._overlap(node) >= 0.5
        is_owner = node.roles & Role.ORGANIZATION and not node.roles & Role.PLACE
        return not node.roles & Role.WEBSITE and node.name == (
            max(segments, key=len) if is_owner else segments[0]
        )

    def _titled(self, nodes: list[Node], least: float) -> list[Node]:
        """Those that a heading names best. A page that lists many things of its subject is about none."""
        scored = [(self._overlap(node), node) for node in nodes]
        best = max((score for score, _ in scored), default=0.0)
        found = [node for score, node in scored if score >= max(least, best - 0.2)]
        if len(found) <= _MOST_SYNTAXES:
            return found
        exact = [node for node in found if node.name in self._page.segments]
        return exact if len({node.occasion for node in exact}) == 1 else []

    def _sole(self, nodes: list[Node]) -> list[Node]:
        """The descriptions of the only thing among some nodes, if there is just one."""
        typed = [node for node in nodes if node.roles & Role.TYPED and (node.name or self._page.title)]
        found = [node for node in typed if node.name] or typed
        return found if len({node.name for node in found}) == 1 and len(found) <= _MOST_SYNTAXES else []

    def _candidates(self) -> Iterator[list[Node]]:
        """Groups of nodes that the page may be about, the likeliest first."""
        things = [node for node in self._things if node.place == Place.RESULT or node.roles & Role.INCIDENTAL]
        own = [node for node in things if node.id == self._page.own]
        special = [node for node in things if not node.roles & _ACCOMPANYING]
        articles = [node for node in things if node.roles & Role.ARTICLE]
        yield [node for node in own if not node.roles & _ACCOMPANYING]
        # A band's page lists concerts under the band's name.
        owners = [node for node in things if node.roles & Role.SITE and self._overlap(node) == 1]
        yield [node for node in owners if any(item.name == node.name and item.occasion for item in special)]
        yield self._titled(special, 0.5)
        yield [node for node in self._sole(special) if self._overlap(node) >= 0.25]
        yield self._titled(articles, 0.5)
        yield own
        yield [node for node in self._sole(special) if node.name]
        yield self._sole(articles)
        yield self._titled([node for node in things if node.roles & Role.MEDIA], 0.8)
        yield [
            node for node in self._things if node.roles & Role.COMMENT and node.name in self._page.segments
        ]
        heading = [node for node in things if node.roles & Role.SITE and self._heads_the_page(node)]
        yield sorted(heading, key=lambda node: bool(node.roles & Role.INCIDENTAL))
        yield [node for node in self._sole(special) if not node.address]
        yield sorted(self._selves, key=lambda node: (node.id != self._page.own, not node.name))

    def _find_main(self) -> Node | None:
        if found := next(filter(None, self._candidates()), None):
            return found[0]
        is_described = any(node.id == self._page.own for node in self._page.nodes)
        alone = self._page.stands_alone and not is_described
        return Node(self._page.own, self._page.url, "", 0, [], 0, Place.RESULT, 0) if alone else None

    def choices(self) -> Iterator[Choice]:
        """The main thing first; then its repeats, the most like it first; then whatever else changes place."""
        main, rest = self.main, [node for node in self._things if node != self.main]
        if main:
            yield Choice(main.id, Place.MAIN, main.id)
            is_page = main in self._selves or not main.roles
            same = [node for node in rest if self._page.title and self._repeats(node, main)]
            if len({node.occasion for node in same} - {0}) > 1:
                same = [node for node in same if node.occasion == main.occasion]
            yield from (Choice(node.id, Place.REPEAT, main.id) for node in same)
            texts = [node for node in rest if node not in same and self._is_the_text(node, main)]
            yield from (
                Choice(node.id, Place.REPEAT, main.id, bool(main.roles & Role.ARTICLE)) for node in texts
            )
            yield from (
                Choice(node.id, Place.REPEAT, main.id, is_page) for node in self._selves if node != main
            )
            rest = [node for node in rest if node not in same and node not in texts]
        if self._page.title:
            yield from self._tidy([node for node in rest if node.place == Place.RESULT])

    def _repeats(self, node: Node, other: Node) -> bool:
        kinds = Role.SITE | Role.ARTICLE | Role.MEDIA | Role.WEBSITE | Role.COMMENT
        if (node.roles ^ other.roles) & kinds or not (self._is_local(node) or self._is_local(other)):
            return False
        if node.occasion and other.occasion and node.occasion != other.occasion:
            return False
        return node.name == other.name != "" or (
            not node.name and not node.address and node.classes == other.classes and other == self.main
        )

    def _is_the_text(self, node: Node, main: Node) -> bool:
        """Whether a node stands for the words of the page that tells of its main thing."""
        if (
            not self._page.title
            or main in self._selves
            or (main.roles | node.roles) & (Role.SITE | Role.COMMENT)
        ):
            return False
        if not node.roles & Role.ARTICLE:
            is_other = (
                node.occasion
                or node.roles & Role.MEDIA
                or not self._is_local(node)
                or node.classes == main.classes
            )
            return not is_other and (
                node.name == self._page.title
                or (self._overlap(node) == 1 and len(node.name) * 2 > len(self._page.title))
            )
        alike = [
            item for item in self._things if item.roles & Role.ARTICLE and bool(item.name) == bool(node.name)
        ]
        if not node.name:
            return len(alike) <= 2
        is_only = len(alike) == 1 and not main.roles & Role.ARTICLE
        return is_only or self._overlap(node) >= (0.4 if node.address and self._is_local(node) else 0.8)

    def _is_incidental(self, node: Node) -> bool:
        """The site's owner, and what stands around a main thing: pictures, films, teasers and bylines."""
        is_owner = node.roles & Role.ORGANIZATION and not node.roles & Role.PLACE
        is_owner = is_owner and (
            node.name in self._page.segments or node.name.replace(" ", "") in urlsplit(self._page.url).netloc
        )
        if not node.address and (not node.name or is_owner):
            return True
        if not self.main or self.main in self._selves or not self.main.roles:
            return False
        is_byline = node.roles & Role.SITE and not node.address and node.facts <= _BARE_FACTS
        return bool(node.roles & (Role.MEDIA | Role.ARTICLE) or is_byline) and not self.main.roles & Role.SITE

    def _tidy(self, results: list[Node]) -> Iterator[Choice]:
        by_name = defaultdict(list)
        for node in results:
            if self._is_incidental(node):
                yield Choice(node.id, Place.MINOR)
            else:
                by_name[node.name].append(node)
        for first, *others in by_name.values():
            if len(others) < _MOST_SYNTAXES:
                yield from (
                    Choice(node.id, Place.REPEAT, first.id) for node in others if self._repeats(node, first)
                )
