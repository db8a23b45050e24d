"""Limits on a page's nesting, formatting and attributes that keep the tree builder's work linear."""

import re
from collections import Counter, defaultdict

from markup.collector import Collector
from markup.limits import MAX_ATTRIBUTES, MAX_HTML_DEPTH
from markup.lowered import Lowered

VOID = "area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr"
_SELF_ENDING = "p td th tr tbody thead tfoot option colgroup caption html head body a form"
_FLAT = frozenset(f"{VOID} {_SELF_ENDING}".split())
_SHAPES = ("path", "circle", "ellipse", "rect", "line", "polygon", "polyline", "use", "stop", "image", "g")
_LIST_ITEMS = {"li": ("li",), "dd": ("dd", "dt"), "dt": ("dd", "dt")}
# The end tag of an inline element does not close these.
_SPECIAL = frozenset(
    (
        *("div", "section", "article", "aside", "nav", "header", "footer", "main", "address", "blockquote"),
        *("ul", "ol", "dl", "li", "dd", "dt", "table", "pre", "center", "fieldset", "figure", "figcaption"),
        *("details", "summary", "menu", "button", "object", "select", "template", "noscript"),
        *(f"h{level}" for level in range(1, 7)),
    )
)
_TAG = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style|textarea|title)\b.*?(?:</\1|\Z)|<(/?)([a-z][^\s/<>]*+)[^<>]*+>",
    re.IGNORECASE | re.DOTALL,
)
_FORMATTING = re.compile(
    r"<(?=[bcefinstuBCEFINSTU])((?i:b|big|code|em|font|i|nobr|s|small|strike|strong|tt|u))\s[^<>]*+>"
)
_MAYBE_FORMATTING = re.compile(rb"<[bcefinstu](?:[tmio][a-z]*+)?\s")
_START_TAG = re.compile(r"""<[A-Za-z](?:[^>=]++|=\s*+"[^"]*+"|=\s*+'[^']*+'|=)*+""")
_ATTRIBUTE = re.compile(r"""[^\s/=]++(?:\s*+=\s*+(?:"[^"]*+"?|'[^']*+'?|\S*+))?""")
# With fewer tags than this, even the worst nesting costs the tree builder well under a second.
_FEW_TAGS = 15_000
_MAX_REOPENED = 1_000_000


def within_limits(collector: Collector, source: str, lower: Lowered) -> str:
    """The page, less what is past a limit."""
    text, tags = source, lower.count(b"<")
    # This look at the bytes is several times quicker than `_FORMATTING`.
    if tags * tags > 4 * _MAX_REOPENED and len(_MAYBE_FORMATTING.findall(lower.data)) * tags > _MAX_REOPENED:
        text = _limit_formatting(collector, text, tags)
    if tags > _FEW_TAGS:
        text = _limit_depth(collector, text)
    if len(text) > 8 * MAX_ATTRIBUTES:
        text = _limit_attributes(collector, text)
    return text


def _limit_depth(collector: Collector, text: str) -> str:
    """Drop the start tags that lie too deep, and keep their content, as browsers do."""
    stack: list[str] = []
    places: defaultdict[str, list[int]] = defaultdict(list)
    special = [-1]
    kept, position = [], 0

    def close_from(place: int) -> None:
        while len(stack) > place:
            places[stack.pop()].pop()
        while special[-1] >= place:
            special.pop()

    for match in _TAG.finditer(text):
        name = (match[3] or "").lower()
        if not name or name in _FLAT or (name in _SHAPES and match[0].endswith("/>")):
            continue
        if match[2]:
            if places[name] and (name in _SPECIAL or places[name][-1] > special[-1]):
                close_from(places[name][-1])
            continue
        if special[-1] >= 0 and stack[special[-1]] in _LIST_ITEMS.get(name, ()):
            close_from(special[-1])
        if len(stack) >= MAX_HTML_DEPTH:
            kept.append(text[position : match.start()])
            position = match.end()
            continue
        if name in _SPECIAL:
            special.append(len(stack))
        places[name].append(len(stack))
        stack.append(name)
    if kept:
        message = f"Elements are nested more than {MAX_HTML_DEPTH:,} deep. The deeper tags were ignored."
        collector.report("limit", "error", message, kept[0].count("\n") + 1)
    return "".join(kept) + text[position:]


def _limit_formatting(collector: Collector, text: str, tags: int) -> str:
    """Unclosed formatting elements are reopened in every later block, which multiplies the tree."""
    distinct = {match[0]: match[1].lower() for match in _FORMATTING.finditer(text)}
    if len(distinct) * tags <= _MAX_REOPENED:
        return text
    lower = text.lower()
    unclosed = sum(
        max(count - lower.count(f"</{name}>"), 0) for name, count in Counter(distinct.values()).items()
    )
    if unclosed * tags <= _MAX_REOPENED:
        return text
    message = f"{unclosed:,} formatting elements are never closed. Their attributes were ignored."
    collector.report("limit", "warning", message)
    return _FORMATTING.sub(r"<\1>", text)


def _limit_attributes(collector: Collector, text: str) -> str:
    def shortened(match: re.Match[str]) -> str:
        attributes = _ATTRIBUTE.findall(match[0]) if len(match[0]) > MAX_ATTRIBUTES else []
        if len(attributes) <= MAX_ATTRIBUTES or _in_script(text, match.start()):
            return match[0]
        collector.report(
            "limit", "error", f"Attributes past the first {MAX_ATTRIBUTES:,} of a tag were ignored."
        )
        return " ".join(attributes[:MAX_ATTRIBUTES])

    # Such a tag leaves a whole stretch of the text without a `<`, which is quick to look for.
    position, stretch = 0, 2 * MAX_ATTRIBUTES
    while position < len(text):
        following = text.find("<", position) % (len(text) + 1)
        if following - position >= stretch:
            tag = _START_TAG.match(text, max(text.rfind("<", 0, position), 0))
            if tag and shortened(tag) != tag[0]:
                return _START_TAG.sub(shortened, text)
            following = max(following, tag.end() if tag else 0)
        position = max(following, position + stretch)
    return text


def _in_script(text: str, position: int) -> bool:
    return text.rfind("<script", 0, position) > text.rfind("</script", 0, position)
