"""A page's main entity: the thing that it is about. Only the page's own facts count."""

from collections.abc import Callable

from kb.things.meanings import Role
from kb.things.selection.nodes import Node, Prominence
from kb.things.selection.page import Page, any_differ
from kb.things.selection.variants import are_variants

MOST_SYNTAXES = 3
"""More descriptions than this under one name are taken for different things."""
_ACCOMPANYING = Role.ARTICLE | Role.MEDIA | Role.SITE | Role.PAGE | Role.ABSTRACT | Role.PART
# How much of a node's name must be in a heading.
_MENTIONED, _NAMED, _REPEATED = 0.25, 0.5, 0.8
_NEARLY_AS_WELL = 0.2


class MainEntityChooser:
    """The rules that choose a main entity. Each gives the nodes that it finds, the likeliest first.

    A *subject* is a thing that does not merely accompany another, as an article, a picture or a site's owner may.
    """

    def __init__(self, page: Page) -> None:
        self._page = page
        self._things = [
            node
            for node in page.things
            if node.prominence == Prominence.THING or node.roles & Role.INCIDENTAL
        ]
        self._articles = self._having(Role.ARTICLE)
        subjects = self._having(Role.SPECIFIC) if self._articles else sorted(self._things, key=_is_untyped)
        self._subjects = [node for node in subjects if not node.roles & _ACCOMPANYING]

    def rules(self) -> list[Callable[[], list[Node]]]:
        return [
            self.subject_at_the_url,
            self.performer_of_its_events,
            self.news_that_mentions_things,
            self.subject_in_the_title,
            self.only_subject_near_the_title,
            self.only_recipe,
            self.article_in_the_title,
            self.anything_at_the_url,
            self.only_named_subject,
            self.only_article,
            self.media_in_the_title,
            self.comment_in_the_title,
            self.owner_in_the_title,
            self.only_nameless_subject,
            self.the_page_itself,
        ]

    def choose(self) -> Node | None:
        """A page that describes nothing is a thing by itself, if it stands alone."""
        for rule in self.rules():
            if found := rule():
                return found[0]
        page = self._page
        is_described = any(node.id == page.own for node in page.outer)
        return Node(page.own, page.url) if page.stands_alone and not is_described else None

    def subject_at_the_url(self) -> list[Node]:
        return [node for node in self._subjects if node.id == self._page.own]

    def performer_of_its_events(self) -> list[Node]:
        """A band's page lists concerts under the band's name."""
        dated = {node.words for node in self._subjects if "date" in node.distinguishers}
        return [
            node for node in self._having(Role.SITE) if node.words in dated and self._page.overlap(node) == 1
        ]

    def news_that_mentions_things(self) -> list[Node]:
        """A recipe's article only tells the recipe. News of a watch is not that watch, unless it has its name."""
        reports = self._having(Role.NEWS)
        news = self._titled(reports, _NAMED) or self._only(reports)
        names = {node.words for node in news}
        return [] if any(node.roles & Role.RECIPE or node.words in names for node in self._subjects) else news

    def subject_in_the_title(self) -> list[Node]:
        return self._titled(self._subjects, _NAMED)

    def only_subject_near_the_title(self) -> list[Node]:
        return [node for node in self._only(self._subjects) if self._page.overlap(node) >= _MENTIONED]

    def only_recipe(self) -> list[Node]:
        """A cook's column may be titled after anything."""
        return [node for node in self._only(self._having(Role.RECIPE)) if node.words]

    def article_in_the_title(self) -> list[Node]:
        return self._titled(self._articles, _NAMED)

    def anything_at_the_url(self) -> list[Node]:
        return [node for node in self._things if node.id == self._page.own]

    def only_named_subject(self) -> list[Node]:
        return [node for node in self._only(self._subjects) if node.words]

    def only_article(self) -> list[Node]:
        return self._only(self._articles)

    def media_in_the_title(self) -> list[Node]:
        return self._titled(self._having(Role.MEDIA | Role.PART | Role.ABSTRACT), _REPEATED)

    def comment_in_the_title(self) -> list[Node]:
        page = self._page
        return [node for node in page.things if node.roles & Role.COMMENT and node.words in page.segments]

    def owner_in_the_title(self) -> list[Node]:
        found = filter(self._heads_the_page, self._having(Role.SITE))
        return sorted(found, key=lambda node: bool(node.roles & Role.INCIDENTAL))

    def only_nameless_subject(self) -> list[Node]:
        return [node for node in self._only(self._subjects) if not node.address]

    def the_page_itself(self) -> list[Node]:
        return sorted(self._page.selves, key=lambda node: (node.id != self._page.own, not node.words))

    def _having(self, roles: int) -> list[Node]:
        return [node for node in self._things if node.roles & roles]

    def _heads_the_page(self, node: Node) -> bool:
        """Titles end or start with the site's name, so being in one is not enough for a site's owner."""
        page = self._page
        if not node.words or not page.segments:
            return False
        if page.is_home:
            return page.overlap(node) >= _NAMED
        is_owner = node.roles & Role.ORGANIZATION and not node.roles & Role.PLACE
        heading = max(page.segments, key=len) if is_owner else page.segments[0]
        return not node.roles & Role.WEBSITE and node.words == heading

    def _titled(self, nodes: list[Node], least: float) -> list[Node]:
        """Those that a heading names best. A page that lists many things of its subject is about none."""
        scored = [(self._page.overlap(node), node) for node in nodes]
        best = max((score for score, _ in scored), default=0.0)
        found = [node for score, node in scored if score >= max(least, best - _NEARLY_AS_WELL)]
        if len(found) <= MOST_SYNTAXES or are_variants(self._page, found):
            return found
        exact = [node for node in found if node.words in self._page.segments]
        return [] if any_differ(exact) and not are_variants(self._page, exact) else exact

    def _only(self, nodes: list[Node]) -> list[Node]:
        """The descriptions of the only thing among some nodes, if there is just one."""
        typed = [node for node in nodes if node.roles & Role.TYPED and (node.words or self._page.title)]
        found = [node for node in typed if node.words] or typed
        is_one = len({node.words for node in found}) == 1 and len(found) <= MOST_SYNTAXES
        return found if is_one or are_variants(self._page, found) else []


def _is_untyped(node: Node) -> bool:
    return not node.roles & Role.TYPED
