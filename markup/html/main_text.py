"""A page's main content: its text without menus, headers, footers, sidebars, lists of links and comments."""

import re
from functools import lru_cache

from selectolax.lexbor import LexborNode

from markup.html.tree import Ancestors, Tree, tidy

_LANDMARKS = frozenset(("nav", "footer", "aside", "header", "dialog", "button"))
_CONTAINERS = ",".join((*_LANDMARKS, "div", "section", "ul", "ol", "form", "article", "td", "p"))
_ROLES = frozenset(
    ("navigation", "banner", "contentinfo", "complementary", "search", "dialog", "menu", "menubar", "comment")
)
_CONTENT = 'h1,main,[role="main"],[itemprop="articleBody"]'
# What readers wrote may well be longer than the content, so its length does not save it.
_COMMENTS = re.compile(r"\b(?:comments?|commentlist|commentaires|kommentare|comentarios|disqus|reviews)\b")
_SURROUNDINGS = re.compile(
    r"\b(?:nav|navbar|navigation|breadcrumbs?|pagination|masthead|footer|side ?bar|widget area|related\w*"
    r"|recommended|recommendations|popular|trending|share|sharing|social|newsletter|subscribe|consent|modal"
    r"|popup|advert\w*|(?:site|page|global|main) (?:header|menu)|cookie (?:banner|notice|bar|law))\b|^header$"
)
# `has-sidebar` describes the layout, and `tag-social` the subject.
_DESCRIPTIVE = re.compile(r"\b(?:has|with|no|tag|category)\b")
_WORD_EDGE = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
_LINK_EDGE = re.compile(f"[{_OPEN}{_CLOSE}]")
_COMMA = re.compile("[,、，،]")
_SOME_PROSE = 500
_MOST_WRAPPERS = 20
_LINKS_IN_A_LIST = 3
_LINES_BETWEEN_LINKS = 2


def remove_surroundings(tree: Tree) -> None:
    """Take out the elements that tags, ARIA roles or the usual class names set apart from the content."""
    needed: set[int] | None = None
    doubtful: list[LexborNode] = []
    for element in tree.css(_CONTAINERS):
        attributes, tag = element.attributes, element.tag
        if not attributes and tag not in _LANDMARKS:
            continue
        names = max(_judge(attributes.get("class") or ""), _judge(attributes.get("id") or ""))
        is_comment = names == 2 or (attributes.get("itemtype") or "").endswith(("/Comment", "/UserComments"))
        if not (is_comment or names or tag in _LANDMARKS or attributes.get("role") in _ROLES):
            continue
        needed = _with_ancestors(tree.css(_CONTENT)) if needed is None else needed
        if element.mem_id in needed or (tag == "header" and not names and _heads_content(element)):
            continue
        if is_comment or tag in ("nav", "footer", "button"):
            element.decompose(recursive=False)
        else:
            doubtful.append(element)
    prose = _prose(tree.root) if doubtful else 0
    removed: dict[int, bool] = {}
    is_gone, wrappers = Ancestors(removed, False).nearest, 0
    for element in doubtful:
        if wrappers > _MOST_WRAPPERS or is_gone(element.parent):
            continue
        # What holds most of the page's paragraphs is its layout, whatever its name.
        if prose >= _SOME_PROSE and 2 * _prose(element) >= prose:
            wrappers += 1
        else:
            removed[element.mem_id] = True
            element.decompose(recursive=False)


@lru_cache(maxsize=8192)
def _judge(names: str) -> int:
    """2 for the classes or id of readers' comments, 1 for those of other surroundings, else 0."""
    return max(map(_judge_name, names[:500].split()), default=0)


@lru_cache(maxsize=8192)
def _judge_name(name: str) -> int:
    words = _WORD_EDGE.sub(" ", name).lower()
    verdict = 2 if _COMMENTS.search(words) else 1 if _SURROUNDINGS.search(words) else 0
    return 0 if verdict and _DESCRIPTIVE.search(words) else verdict


def _with_ancestors(elements: list[LexborNode]) -> set[int]:
    found: set[int] = set()
    for element in elements:
        node: LexborNode | None = element
        while node is not None and node.mem_id not in found:
            found.add(node.mem_id)
            node = node.parent
    return found


def _heads_content(header: LexborNode) -> bool:
    node = header.parent
    for _ in range(4):
        if node is None or node.tag in ("article", "section", "main"):
            return node is not None
        node = node.parent
    return False


def _prose(element: LexborNode) -> int:
    return sum(len(paragraph.text(strip=True)) for paragraph in element.css("p"))


def text_without_link_lists(tree: Tree) -> str:
    """The text of a tree whose blocks are marked, less each cluster of lines that are nearly all links."""
    links = [link for link in tree.tags("a") if "href" in link.attrs]
    if len(links) < _LINKS_IN_A_LIST:
        return tidy(tree.root.text())
    titles = {tidy(heading.text()) for heading in tree.tags("h1")[:10]}
    for link in links:
        link.insert_before(_OPEN)
        link.insert_after(_CLOSE)
    lines: list[str] = []
    clusters: list[list[tuple[int, int]]] = []
    inside = False
    for line in tidy(tree.root.text()).split("\n"):
        if not (inside or _OPEN in line):
            lines.append(line)
            continue
        parts = _LINK_EDGE.split(line)
        linked = [part for part in parts[not inside :: 2] if part.strip()]
        # A sentence that lists linked names has commas between them, and a menu has none.
        is_prose = any(map(_COMMA.search, parts[inside::2]))
        if len(parts) > 1:
            inside = line.rfind(_OPEN) > line.rfind(_CLOSE)
        if not (line := " ".join("".join(parts).split())):
            continue
        is_links = sum(map(len, linked)) + 3 * len(linked) >= 0.8 * len(line)
        if is_links and line not in titles and not is_prose:
            if not clusters or len(lines) - clusters[-1][-1][0] > _LINES_BETWEEN_LINKS + 1:
                clusters.append([])
            clusters[-1].append((len(lines), len(linked)))
        lines.append(line)
    for cluster in clusters:
        if sum(count for _, count in cluster) >= _LINKS_IN_A_LIST:
            for number, _ in cluster:
                lines[number] = ""
    return "\n".join(filter(None, lines))
