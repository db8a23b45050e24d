"""A page as the choice of its things sees it: its title and its nodes, and how well the title names each."""

import re
from urllib.parse import urlsplit

from kb.text.words import STOP_WORDS, as_tokens
from kb.things.meanings import Role
from kb.things.selection.nodes import MAX_READ, Node, Prominence
from kb.things.values import without_markup

MAX_CANDIDATES = 60
"""Only the nodes of which a page says most are compared with its title."""
_MOST_NAMES = 5
_SEGMENT = re.compile(r"\s[-–—/]\s|[|·•»:]")


def title_segments(title: str) -> list[str]:
    """The parts of a title, such as a headline and the site's name."""
    return _SEGMENT.split(title)


def words_of(text: str) -> str:
    """The tokens of a name or a title, with spaces between."""
    return as_tokens(without_markup(text[:MAX_READ])) if text else ""


class Page:
    """One document. `own` is the node that its URL names; with `stands_alone` it is a thing if it describes none."""

    def __init__(
        self, url: str, canonical: str, own: int, title: str, stands_alone: bool, nodes: list[Node]
    ) -> None:
        self.url, self.canonical, self.own, self.stands_alone = url, canonical, own, stands_alone
        self.segments = list(filter(None, map(words_of, title_segments(title[:MAX_READ]))))
        self.title = " ".join(self.segments)
        self.nodes = nodes
        self.outer = [
            node for node in nodes if node.prominence != Prominence.PART and not node.roles & Role.FURNITURE
        ]
        """The nodes that are neither parts nor furniture."""
        candidates = sorted(self.outer, key=fullest_first)[:MAX_CANDIDATES]
        for node in self.outer if self.title else candidates:
            node.words = words_of(node.name)
        pages = [node for node in candidates if node.roles & Role.PAGE]
        self.selves = [
            node
            for node in candidates
            if (node.id == own and not node.roles & Role.TYPED)
            or (node.roles & Role.PAGE and (len(pages) == 1 or self.is_local(node)))
        ]
        """The nodes that stand for the page itself."""
        self.things = [node for node in candidates if node not in self.selves and not node.roles & Role.PAGE]
        """The other candidates for its main entity, those with the most facts first."""
        headings = (self.title, *(node.words for node in self.selves))
        self._headings = [set(words.split()) for words in headings if words]
        self._overlaps: dict[str, float] = {}

    @property
    def is_home(self) -> bool:
        return urlsplit(self.url).path in ("", "/")

    def is_local(self, node: Node) -> bool:
        return node.address.partition("#")[0] in ("", self.url, self.canonical)

    def is_here(self, url: str) -> bool:
        """Whether a URL is the page's, but for its query and fragment."""
        path = url.partition("#")[0].partition("?")[0]
        return bool(path) and path in (self.url.partition("?")[0], self.canonical.partition("?")[0])

    def overlap(self, node: Node) -> float:
        """How much of a node's name a heading has, or the other way round; from 0 to 1."""
        if node.words not in self._overlaps:
            words = set(node.words.split())
            words = words - STOP_WORDS or words
            shares = (len(words & each) / min(len(words), len(each)) for each in self._headings if words)
            self._overlaps[node.words] = max(shares, default=0.0)
        return self._overlaps[node.words]


def fullest_first(node: Node) -> tuple[bool, int]:
    """A sort key. A node with many names has taken in the facts of its neighbours, by an unclosed element."""
    return node.names > _MOST_NAMES, -node.facts


def differ(node: Node, other: Node) -> bool:
    """Whether two nodes have dates or codes that one thing cannot have. One may give a day, and the other its time."""
    return any(
        not (theirs.startswith(value) or value.startswith(theirs)) if sort == "date" else theirs != value
        for sort, value in node.distinguishers.items()
        if (theirs := other.distinguishers.get(sort))
    )


def any_differ(nodes: list[Node]) -> bool:
    marked = [node for node in nodes if node.distinguishers]
    return any(differ(node, other) for place, node in enumerate(marked) for other in marked[:place])
