"""Resolving, checking and mending IRIs (RFC 3986 section 5, RFC 3987) and language tags (BCP 47)."""

import re
from functools import lru_cache
from urllib.parse import quote

from pyoxigraph import Literal, NamedNode

SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*+:")
SPACE = " \t\n\r\f"

_PARTS = re.compile(r"([A-Za-z][A-Za-z0-9+.-]*+:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)
_ILLEGAL = re.compile(
    r"%(?![0-9A-Fa-f]{2})"
    r"|[^A-Za-z0-9%._~!$&'()*+,;=:@/?\xa0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef\U00010000-\U0001fffd-]"
)
_LINE_BREAKS = dict.fromkeys(map(ord, "\t\n\r"))


def _split(reference: str) -> tuple[str, ...]:
    match = _PARTS.match(reference)
    assert match, "every part of the pattern is optional"
    return match.groups("")


_split_base = lru_cache(maxsize=16)(_split)


def resolve(base: str, reference: str) -> str:
    """RFC 3986 section 5.2. Unlike `urljoin` it never raises, knows every scheme and keeps an empty `#`."""
    if SCHEME.match(reference):
        if "/." not in reference:
            return reference
        scheme, authority, path, query, fragment = _split(reference)
        return scheme + authority + _without_dots(path) + query + fragment
    scheme, authority, path, query, _ = _split_base(base)
    if reference[:1] == "/" and "/." not in reference:
        return scheme + reference if reference[1:2] == "/" else scheme + authority + reference
    _, new_authority, new_path, new_query, fragment = _split(reference)
    if new_authority:
        authority = new_authority
    elif not new_path:
        return scheme + authority + path + (new_query or query) + fragment
    elif new_path[0] != "/":
        new_path = (path[: path.rfind("/") + 1] if path or not authority else "/") + new_path
    return scheme + authority + _without_dots(new_path) + new_query + fragment


def _without_dots(path: str) -> str:
    if "/." not in path:
        return path
    first, *segments = path.split("/")
    kept = [first]
    for segment in segments:
        if segment == ".." and len(kept) > 1:
            kept.pop()
        elif segment not in (".", ".."):
            kept.append(segment)
    return "/".join([*kept, ""] if segments[-1] in (".", "..") else kept)


def is_valid(value: str) -> bool:
    try:
        NamedNode(value)
    except ValueError:
        return False
    return True


def _encode(text: str) -> str:
    return _ILLEGAL.sub(lambda match: quote(match[0], safe="", errors="replace"), text)


def mend(value: str) -> str | None:
    """The valid IRI that a browser would take an absolute reference for, if there is one."""
    scheme, authority, path, query, fragment = _split(value.strip().translate(_LINE_BREAKS))
    mended = scheme + authority + _encode(path + query) + (fragment and "#" + _encode(fragment[1:]))
    return mended if is_valid(mended) else None


@lru_cache(maxsize=256)
def is_language(tag: str) -> bool:
    try:
        Literal("", language=tag)
    except ValueError:
        return False
    return True


def mend_language(tag: str) -> str:
    """`en_US` and `en-US, de` become `en-US`. The result is empty if no tag can be made out."""
    first = re.split(r"[,;. @]", tag.strip()[:64].replace("_", "-"))[0]
    return next((each for each in (first, first.partition("-")[0]) if is_language(each)), "")
