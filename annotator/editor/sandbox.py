"""A page made safe to show.

The browser's sandbox and the content security policy are what stop scripts and requests. Taking them out
of the markup as well covers what no policy governs, such as DNS prefetching, and keeps the console quiet.
"""

import base64
import mimetypes
import re
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from selectolax.lexbor import LexborNode

from annotator.editing.parsed_page import ParsedPage, elements_of
from annotator.editing.pictures import picture_address
from crawler.http.address_policy import host_of, is_loopback
from markup.limits import MEGABYTE

_REMOVED = frozenset(
    [
        "script",
        "template",
        "iframe",
        "frame",
        "frameset",
        "object",
        "embed",
        "applet",
        "base",
        "meta",
        "audio",
        "video",
        "source",
        "track",
        "portal",
        "noscript",
        "noembed",
        "noframes",
        "xmp",
        "plaintext",
        "animate",
        "set",
        "use",
        "image",
        "feimage",
    ]
)
_DROPPED = frozenset(
    [
        "srcset",
        "imagesrcset",
        "ping",
        "action",
        "formaction",
        "background",
        "poster",
        "manifest",
        "autofocus",
        "target",
        "contenteditable",
        "integrity",
        "crossorigin",
        "xlink:href",
        "srcdoc",
        "download",
        "usemap",
        "attributionsrc",
    ]
)
_REQUEST_IN_CSS = re.compile(
    r"""@import[^;]*;?|(?:-webkit-)?image-set\(|url\((?!\s*["']?(?:data:|#))[^)]*\)""", re.I
)
_MOST_INLINED = 20 * MEGABYTE
_STYLE = """<style>
*, *::before { -webkit-user-select: text !important; user-select: text !important; }
html, body { visibility: visible !important; opacity: 1 !important; }
img:not([src]) { max-width: 16rem !important; max-height: 3rem !important; }
img[data-link] { opacity: 1 !important; visibility: visible !important; }
img[data-link]:not([src]) { display: inline-block; min-width: 1.5rem; min-height: 1.5rem; background: #8882; }
[data-hiding] { outline: 3px dashed #b3261e !important; outline-offset: -3px; cursor: pointer; }
a[data-link], img[data-link] { cursor: pointer; }
::highlight(claimed) { background: #cdeedd; color: #14231c; }
::selection { background: #fbe6a2; color: #1e2421; }
[data-mark="record"] { outline: 1px solid #1b8a5f !important; outline-offset: -1px; background-color: #1b8a5f14; }
[data-mark="left-out"] { outline: 1px dashed #8a8a8a !important; outline-offset: -1px; }
[data-mark="example"] { outline: 3px solid #d08700 !important; }
</style>"""
_DEFAULT_STYLE = """<style>:where(html) { background: #fff; color: #111; font-family: system-ui, sans-serif; }
:where(body) { margin: 1.25rem; line-height: 1.45; } :where(svg:not([width])) { max-width: 2rem; max-height: 2rem; }
</style>"""


def policy(url: str, *, resources: bool, offline: bool) -> str:
    """Offline, what is asked for may come only from a page's own server on loopback."""
    parts = urlsplit(url)
    own = f" {parts.scheme}://{parts.netloc}" if is_loopback(host_of(url)) and parts.scheme != "file" else ""
    sources = "data:" + ((own if offline else " http: https:") if resources else "")
    return (
        f"sandbox allow-same-origin; default-src 'none'; style-src 'unsafe-inline' {sources}; img-src {sources}; "
        f"font-src {sources}; form-action 'none'; base-uri 'none'; frame-ancestors 'self'"
    )


def sandboxed(page: ParsedPage, *, resources: bool, offline: bool, local: bool) -> str:
    """Each element has its number in `data-n`, and each link its target in `data-link`.

    With `resources`, images and style sheets are kept. For a `local` file, those on the same disk are inlined.
    """
    tree = page.fresh_tree()
    allowance = _MOST_INLINED

    def source_of(reference: str, kind: str) -> str:
        nonlocal allowance
        url = page.absolute(reference)
        if url.startswith("file:") and local:
            inlined = _inlined(url, kind, allowance, resources and not offline)
            allowance -= len(inlined)
            return inlined
        reachable = not offline or (is_loopback(host_of(url)) and urlsplit(url)[:2] == urlsplit(page.url)[:2])
        return url if resources and reachable and url.startswith(("http:", "https:")) else ""

    removed = []
    pictures = {node.mem_id: _picture_of(node) for node in tree.tags("img")}
    for number, node in enumerate(elements_of(tree)):
        tag, attributes = (node.tag or "").lower(), node.attributes
        for name in attributes:
            if (
                name in _DROPPED
                or name in ("src", "href")
                or name.startswith(("on", "data-link", "data-mark", "data-hiding"))
            ):
                del node.attrs[name]
        node.attrs["data-n"] = str(number)
        if not (resources and not offline):
            _without_requests(node)
        reference = pictures.get(node.mem_id) or attributes.get("href") or attributes.get("src") or ""
        if tag in _REMOVED:
            removed.append(node)
        elif tag == "link":
            is_style = (attributes.get("rel") or "").lower().split() == ["stylesheet"]
            if is_style and (source := source_of(reference, "text/css")):
                node.attrs["href"] = source
            else:
                removed.append(node)
        elif tag in ("a", "img") and reference:
            if link := page.absolute(reference):
                node.attrs["data-link"] = link
            node.attrs["draggable"] = "false"
            if tag == "a":
                node.attrs["href"] = "#"
            elif (
                source := reference if reference.startswith("data:image/") else source_of(reference, "image/")
            ):
                node.attrs["src"] = source
    for node in reversed(removed):
        node.decompose(recursive=False)
    markup = re.sub(
        r"<head\b[^>]*>", lambda head: head[0] + _DEFAULT_STYLE + _STYLE, tree.root.html or "", count=1
    )
    return f"<!DOCTYPE html>{markup}"


def _picture_of(image: LexborNode) -> str:
    sources = image.parent.css("source") if image.parent and image.parent.tag == "picture" else []
    return picture_address(image.attributes, [source.attributes for source in sources])


def _without_requests(node: LexborNode) -> None:
    if style := node.attrs.get("style"):
        node.attrs["style"] = _REQUEST_IN_CSS.sub(_nothing, style)
    if node.tag == "style" and (text := node.child) and _REQUEST_IN_CSS.search(css := node.text()):
        text.replace_with(_REQUEST_IN_CSS.sub(_nothing, css))


def _nothing(match: re.Match[str]) -> str:
    return "" if match[0][0] == "@" else "none(" if match[0].endswith("(") else "none"


def _inlined(url: str, kind: str, most: int, with_requests: bool) -> str:
    path = Path(url2pathname(urlsplit(url).path))
    try:
        media_type = mimetypes.guess_type(path.resolve().name)[0] or ""
        if not media_type.startswith(kind) or not path.is_file() or path.stat().st_size > most:
            return ""
        body = path.read_bytes()
    except (OSError, ValueError):
        return ""
    if kind == "text/css" and not with_requests:
        body = _REQUEST_IN_CSS.sub(_nothing, body.decode(errors="replace")).encode()
    return f"data:{media_type};base64,{base64.b64encode(body).decode()}"
