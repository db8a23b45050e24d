"""Nests SHOE's tags as its DTD says (dissertation appendix A), whatever HTML lies between them."""

import re
from dataclasses import dataclass, field

from kb.model.problems import Problem, Severity
from markup.shoe.scanner import Tag, scan_tags

DEFINITIONS = ("def-category", "def-relation", "def-rename", "def-constant", "def-type", "def-inference")
CLAIMS = ("use-ontology", "category", "relation")
CONTENT: dict[str, tuple[str, ...]] = {
    # In the 1996 syntax the page itself is an instance, so claims stand at the top.
    "page": ("ontology", "instance", "meta", "base", *CLAIMS),
    "ontology": ("use-ontology", *DEFINITIONS),
    "def-relation": ("def-arg",),
    "def-inference": ("inf-if", "inf-then"),
    "inf-if": ("category", "relation", "comparison"),
    "inf-then": ("category", "relation", "comparison"),
    "comparison": ("arg",),
    "relation": ("arg",),
    "instance": ("instance", *CLAIMS),
}
_TAG_NAMES = {"shoe", *(name for names in CONTENT.values() for name in names)}
_PARENTS = {name: [parent for parent in CONTENT if name in CONTENT[parent]] for name in _TAG_NAMES}
MISPLACED = "holds a misplaced element"
_HTML_ROOT = re.compile(r"<html[\s>]", re.IGNORECASE)


@dataclass(slots=True)
class Node:
    """An element. `end_tag` is None if it has none, rightly or not."""

    tag: Tag
    children: list["Node"] = field(default_factory=list)
    end_tag: Tag | None = None

    @property
    def inline_arguments(self) -> dict[str, str]:
        """The 1996 form of a relation's arguments: FROM, TO or numbers as attributes."""
        if self.tag.name != "relation":
            return {}
        return {
            name: value
            for name, value in self.tag.attributes.items()
            if name in ("from", "to") or name.isdigit()
        }

    @property
    def unclosed(self) -> bool:
        needs_end = self.tag.name in CONTENT and not self.tag.self_closing
        return needs_end and self.end_tag is None and not self.inline_arguments


def build_tree(text: str, url: str) -> tuple[Node, list[Problem]]:
    """The page as the root of its SHOE elements, and a problem for each tag that fits nowhere."""
    root = Node(Tag("page", 0, 0))
    problems: list[Problem] = []
    stack = [root]
    # Where the open elements of each name are in the stack, so that no tag has to search it.
    depths: dict[str, list[int]] = {name: [] for name in CONTENT} | {"page": [0]}

    def close_to(size: int) -> None:
        while len(stack) > size:
            depths[stack.pop().tag.name].pop()

    def report(code: str, severity: Severity, tag: Tag, message: str) -> None:
        problems.append(Problem(code, severity, url, tag.line, message))

    for tag in _shoe_tags(text):
        name = tag.name
        if name == "!":
            report("malformed-tag", "warning", tag, f"{tag.defect}, so no SHOE after it is read")
        elif name == "shoe":
            close_to(1)
            if not tag.closing:
                root.children.append(Node(tag))
        elif name in ("meta", "base"):
            root.children.append(Node(tag))
        elif tag.closing:
            if depths.get(name):
                stack[depths[name][-1]].end_tag = tag
                close_to(depths[name][-1])
            elif name in CONTENT:
                report("misplaced-element", "warning", tag, f"</{name.upper()}> closes nothing")
        else:
            node = Node(tag)
            depth = max((depths[parent][-1] for parent in _PARENTS[name] if depths[parent]), default=None)
            if depth is None or (depth == 0 and name in CLAIMS and depths["ontology"]):
                places = " or ".join(parent.upper() for parent in _PARENTS[name] if parent != "page")
                report(
                    "misplaced-element", "error", tag, f"{name.upper()} is dropped: it belongs in {places}"
                )
                if depths["def-inference"]:
                    stack[depths["def-inference"][-1]].tag.defect = MISPLACED
            else:
                close_to(depth + 1)
                stack[-1].children.append(node)
            if name in CONTENT and not tag.self_closing:
                depths[name].append(len(stack))
                stack.append(node)
    return root, problems


def _shoe_tags(text: str) -> list[Tag]:
    """In XML other than XHTML, an element outside `shoe` is the host's, even if it is named `category`."""
    tags = list(scan_tags(text, _TAG_NAMES))
    if not any(tag.name == "shoe" for tag in tags) or _HTML_ROOT.search(text):
        return tags
    inside = False
    kept = []
    for tag in tags:
        if tag.name == "shoe":
            inside = not (tag.closing or tag.self_closing)
        if inside or tag.name in ("shoe", "base", "!"):
            kept.append(tag)
    return kept
