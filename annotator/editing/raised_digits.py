"""Digits that a page sets apart by their look alone, and that would run together as text."""

import re

from selectolax.lexbor import LexborNode

from kb.model.parsing import CURRENCY
from markup.html.tree import Tree

_SET_APART = 'sup, small, [class*="cent" i], [class*="decimal" i], [class*="fraction" i], [class*="sup" i]'
_CENTS_CLASS = re.compile(r"(?i)(?<![a-z])(cents?|decimals?|fraction|sup|super(script)?)(?![a-z])")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_WHOLE = r"\d(?:[\d.,]*\d)?"
_PRICE_BEFORE = re.compile(rf"(?<![A-Za-z]){CURRENCY}\s?{_WHOLE}$")
_PRICE_AFTER = re.compile(rf"\d\d\s?{CURRENCY}(?![A-Za-z])")
_FRACTION_BARS = ("/", "\N{FRACTION SLASH}")
_REACH = 24
_LEVELS = 3


def mark_raised_digits(tree: Tree) -> None:
    """Give the cents of `€19<sup>99</sup>` their decimal mark, and write `10<sup>3</sup>` as `10³`."""
    for node in dict.fromkeys(tree.root.css(_SET_APART)):
        is_cents = bool(_CENTS_CLASS.search(node.attributes.get("class") or ""))
        first = next((each for each in node.traverse(include_text=True) if each.is_text_node), None)
        written = (first.text_content or "").strip() if first else ""
        if not (first and written[:1].isdigit() and (is_cents or node.tag in ("sup", "small"))):
            continue
        before = _text_beside(node, backwards=True)
        if not (whole := re.search(rf"{_WHOLE}$", before)):
            continue
        after = _text_beside(node, backwards=False)
        is_price = _PRICE_BEFORE.search(before) or _PRICE_AFTER.match(written + after) or _is_in_price(node)
        has_cents = re.search(r"[.,]\d\d?$", whole[0])
        if after.startswith(_FRACTION_BARS):
            first.replace_with(f" {written}")
        elif re.match(r"\d\d(?!\d)", written) and not has_cents and (is_price or is_cents):
            first.replace_with(("," if "." in whole[0] else ".") + written)
        elif node.tag == "sup":
            first.replace_with(written.translate(_SUPERSCRIPTS))


def _text_beside(node: LexborNode, *, backwards: bool) -> str:
    """A little of what comes before or after an element, without white space next to it."""
    text = ""
    for _ in range(_LEVELS):
        sibling = node.prev if backwards else node.next
        while sibling and len(text) < _REACH:
            part = "" if sibling.is_comment_node else " ".join(sibling.text().split())
            text = part + text if backwards else text + part
            sibling = sibling.prev if backwards else sibling.next
        if not node.parent or node.parent.tag not in (
            "span",
            "b",
            "strong",
            "em",
            "i",
            "small",
            "sup",
            "bdi",
        ):
            break
        node = node.parent
    return text[-_REACH:] if backwards else text[:_REACH]


def _is_in_price(node: LexborNode) -> bool:
    return bool(node.parent and "price" in (node.parent.attributes.get("class") or "").lower())
