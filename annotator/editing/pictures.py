"""The address of a picture, which on a page that loads pictures lazily is not in its `src`."""

import re
from collections.abc import Iterable, Mapping

Attributes = Mapping[str, str | None]

_LAZY_SOURCES = ("data-src", "data-lazy-src", "data-original", "data-lazy", "data-original-src")
_SOURCE_SETS = ("data-srcset", "data-lazy-srcset", "srcset")
_CANDIDATE = re.compile(r"[\s,]*(\S*[^\s,])(?:,+(?:\s|$)|\s*(?:(\d+(?:\.\d+)?)[wx])?[^,]*)")
"""One entry of a `srcset` (HTML 4.8.4.3.10). Its address may have commas in it."""


def picture_address(image: Attributes, sources: Iterable[Attributes] = ()) -> str:
    """`sources` are the `source` elements of the `picture` that the image is in."""
    candidates = [
        *(image.get(name) for name in _LAZY_SOURCES),
        *(_largest(each.get(name) or "") for each in (image, *sources) for name in _SOURCE_SETS),
        image.get("src"),
    ]
    return next((each.strip() for each in candidates if each and _is_address(each)), "")


def _largest(source_set: str) -> str:
    sizes = {address: float(size or 1) for address, size in _CANDIDATE.findall(source_set)}
    return max(filter(_is_address, sizes), key=sizes.__getitem__, default="")


def _is_address(text: str) -> bool:
    """Not a picture written out in place, nor a flag or a template that a script fills in."""
    return bool(re.search("[./]", text)) and "{" not in text and not text.strip().startswith("data:")
