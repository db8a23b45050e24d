"""Where a page's JSON-LD and `meta` tags end. Unless it has Microdata, they need no tree of what follows."""

import re

from markup.lowered import Lowered

SYNTAXES = frozenset(("jsonld", "microdata", "opengraph"))

_TAG = re.compile(rb"""(?:[^>=]++|=\s*+"[^"]*+"|=\s*+'[^']*+'|=(?!\s*+["']))*+>""")
_CANONICAL = re.compile(rb"""<link\s[^<>]*rel=["']?canonical""")
_SMALL = 20_000


def needed_part(page: bytes, *, microdata: bool) -> bytes:
    """The start of a page, up to the last thing that could give a fact, a base, a title or a language.

    HTML is parsed from left to right, so this part's tree is that of the whole page as far as it goes.
    """
    if len(page) < _SMALL:
        return page
    lower = Lowered(page)
    title, body = lower.find(b"</title"), lower.find(b"<body")
    if not 0 <= title < body or (microdata and lower.has(b"itemscope", b"itemtype")):
        return page
    # Next.js spreads a block over several scripts.
    if lower.has(b"self.__next_"):
        return page
    if lower.find(b"canonical", body) >= 0 and not _CANONICAL.search(lower.data, 0, body):
        return page
    end = _tag_end(lower, body)
    if (script := lower.find_last(b"ld+json")) >= 0:
        end = max(end, _script_end(lower, script))
    for name in (b"<meta", b"<base"):
        while (start := lower.find(name, end)) >= 0:
            end = _tag_end(lower, start)
    part = page[:end]
    return part if _settles_encoding(part, page) else page


def _settles_encoding(part: bytes, page: bytes) -> bool:
    """Detection needs all the evidence, unless the part is plainly UTF-8."""
    if part.isascii():
        return page.isascii() or _is_utf8(page)
    return _is_utf8(part)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _tag_end(page: Lowered, start: int) -> int:
    tag = _TAG.match(page.data, start)
    return tag.end() if tag else len(page.data)


def _script_end(page: Lowered, start: int) -> int:
    end = page.find(b"</script", start)
    # After `<!--`, a script may run past its first end tag.
    return len(page.data) if end < 0 or page.find(b"<!--", start, end) >= 0 else _tag_end(page, end)
