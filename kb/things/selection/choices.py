"""Which nodes of a page only describe another again, or merely stand around its main entity."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import urlsplit

from kb.things.meanings import Role
from kb.things.selection.main_entity import MOST_SYNTAXES, MainEntityChooser
from kb.things.selection.nodes import Node, Prominence
from kb.things.selection.page import Page, any_differ, differ, fullest_first
from kb.things.selection.variants import is_variant

_BYLINE_FACTS = 3
_TELLING_ROLES = Role.SITE | Role.ARTICLE | Role.MEDIA | Role.WEBSITE | Role.COMMENT | Role.ABSTRACT
# How much of an article's name must be in a heading, if it has the page's own URL and if it has not.
_LOCAL_TEXT, _OTHER_TEXT = 0.4, 0.8


class Choice(NamedTuple):
    """What one node is on its page."""

    node: Node
    prominence: Prominence
    leader: int = 0
    """For the main entity, a repeat or a variant: the node that stands for it."""
    lends_classes: bool = True


def choose(page: Page) -> list[Choice]:
    """A choice for each node: the main entity first, and then its other descriptions, the most like it first."""
    chosen = {choice.node: choice for choice in _Chooser(page).choices()}
    for node in page.nodes:
        if node.group and node.prominence == Prominence.PART:
            leader = chosen[node.group].leader if node.group in chosen else 0
            chosen[node] = Choice(node, Prominence.VARIANT, leader or node.group.id, False)
    return [*chosen.values(), *(Choice(node, node.prominence) for node in page.nodes if node not in chosen)]


class _Chooser:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._main = MainEntityChooser(page).choose()

    def choices(self) -> Iterator[Choice]:
        page, main = self._page, self._main
        led = list(self._led_by(main)) if main else []
        yield from led
        if page.title:
            taken = {choice.node for choice in led}
            rest = [node for node in page.outer if node.prominence == Prominence.THING and node not in taken]
            yield from self._tidied(rest)

    def _led_by(self, main: Node) -> Iterator[Choice]:
        page = self._page
        yield Choice(main, Prominence.MAIN, main.id)
        rest = [node for node in page.things if node is not main]
        same = [node for node in rest if page.title and self._repeats(node, main)]
        if any_differ(same):
            same = [node for node in same if node.distinguishers == main.distinguishers]
        yield from (Choice(node, Prominence.REPEAT, main.id) for node in same)
        variants = [
            node
            for node in page.outer
            if node is not main and is_variant(page, node, main) and node not in same
        ]
        yield from (Choice(node, Prominence.VARIANT, main.id, False) for node in variants)
        taken = {*same, *variants}
        texts = [node for node in rest if node not in taken and self._is_the_text(node, main)]
        is_list = sum(not node.roles & Role.ARTICLE for node in texts) >= MOST_SYNTAXES
        for node in texts:
            if node.roles & Role.ARTICLE or (main.roles and not is_list):
                yield Choice(node, Prominence.REPEAT, main.id, bool(main.roles & Role.ARTICLE))
        is_page = main in page.selves or not main.roles
        yield from (
            Choice(node, Prominence.REPEAT, main.id, is_page) for node in page.selves if node is not main
        )

    def _repeats(self, node: Node, other: Node) -> bool:
        """Whether a node is the other in another syntax."""
        page = self._page
        is_other_sort = node.roles & Role.SPECIFIC and (node.roles ^ other.roles) & _TELLING_ROLES
        if is_other_sort or not (page.is_local(node) or page.is_local(other)):
            return False
        if differ(node, other):
            return False
        if node.words == other.words != "":
            return True
        codes = node.distinguishers.keys() & other.distinguishers.keys() & {"sku", "gtin"}
        if codes and other is self._main and page.overlap(node) >= _LOCAL_TEXT:
            return True
        is_alike = set(node.classes) == set(other.classes)
        return not node.words and not node.address and is_alike and other is self._main

    def _is_the_text(self, node: Node, main: Node) -> bool:
        """Whether a node stands for the words of the page that tells of its main entity."""
        page = self._page
        if not page.title or main in page.selves or (main.roles | node.roles) & (Role.SITE | Role.COMMENT):
            return False
        if not node.roles & Role.ARTICLE:
            is_alike = set(node.classes) == set(main.classes)
            if node.distinguishers or node.roles & Role.MEDIA or not page.is_local(node) or is_alike:
                return False
            is_most_of_title = page.overlap(node) == 1 and len(node.words) * 2 > len(page.title)
            return node.words == page.title or is_most_of_title
        alike = [
            item for item in page.things if item.roles & Role.ARTICLE and bool(item.words) == bool(node.words)
        ]
        if not node.words:
            return len(alike) <= 2
        is_only = len(alike) == 1 and not main.roles & Role.ARTICLE
        return is_only or page.overlap(node) >= (
            _LOCAL_TEXT if node.address and page.is_local(node) else _OTHER_TEXT
        )

    def _tidied(self, things: list[Node]) -> Iterator[Choice]:
        teasers = self._teasers(things)
        by_name = defaultdict(list)
        for node in things:
            if node in teasers or self._is_incidental(node):
                yield Choice(node, Prominence.MINOR)
            else:
                by_name[node.words].append(node)
        for nodes in by_name.values():
            if 1 < len(nodes) <= MOST_SYNTAXES:
                first, *others = sorted(nodes, key=fullest_first)
                yield from (
                    Choice(node, Prominence.REPEAT, first.id) for node in others if self._repeats(node, first)
                )

    def _teasers(self, things: list[Node]) -> set[Node]:
        """The other products or recipes that the page of one recommends. It says less of each of them."""
        if not (main := self._main) or not (kind := main.roles & (Role.PRODUCT | Role.RECIPE)):
            return set()
        alike = {
            node for node in things if node.roles & kind and not node.address.startswith(f"{self._page.url}#")
        }
        return alike if all(fullest_first(node) > fullest_first(main) for node in alike) else set()

    def _is_incidental(self, node: Node) -> bool:
        """The site's owner, and what stands around a main entity: pictures, films, teasers and bylines."""
        page, main = self._page, self._main
        is_owner = (
            node.roles & Role.ORGANIZATION
            and not node.roles & Role.PLACE
            and (node.words in page.segments or node.words.replace(" ", "") in urlsplit(page.url).netloc)
        )
        if not node.address and (not node.words or is_owner):
            return True
        if not main or main in page.selves or not main.roles or main.roles & Role.SITE:
            return False
        is_byline = node.roles & Role.SITE and not node.address and node.facts <= _BYLINE_FACTS
        return bool(node.roles & (Role.MEDIA | Role.ARTICLE | Role.ABSTRACT | Role.PART) or is_byline)
