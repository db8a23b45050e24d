"""What identifies a thing: its URL, and a key that is the same in every crawl."""

from collections.abc import Mapping
from typing import Any

from kb.model.digests import digest
from kb.model.sites import site_of
from kb.record.documents.entries import DERIVED
from kb.things.fields.description import Description, Origin, Value
from kb.things.values import text_key

_KEY_LENGTH = 16
_WEB = ("http://", "https://")


def page_url(origin: Origin) -> str:
    """A page's canonical URL, unless that is on another site or is the home page, where sites point by mistake."""
    url, canonical = origin.url.partition(DERIVED)[0], origin.canonical
    is_home = canonical.partition("?")[0].rstrip("/").count("/") < 3 <= url.rstrip("/").count("/")
    return canonical if canonical and site_of(canonical) == site_of(url) and not is_home else url


def url(thing: Description) -> str | None:
    """The page that is about it; or the one that it names, or else the one that mentions it."""
    page = page_url(thing.origin)
    if thing.origin.is_about_it and page.startswith(_WEB):
        return page
    return thing.first(("url",), _web_address) or (thing.id if thing.id.startswith(_WEB) else page) or None


def _web_address(thing: Description, values: list[Value]) -> str | None:
    return next((value.text.strip() for value in values if value.text.startswith(_WEB)), None)


def key(thing: Description, fields: Mapping[str, Any]) -> str:
    """From where it is, its kind, and its code or name. Things that share a page also go by date and address."""
    kind = thing.kinds[0].name if thing.kinds else ""
    if not thing.origin.is_about_it and not thing.id.startswith("_:"):
        return digest((thing.id, kind))[:_KEY_LENGTH]
    code = fields.get("sku") or fields.get("gtin") or text_key(fields.get("name", ""))
    marks = () if thing.origin.is_about_it else ("url", "start", "published", "address")
    parts = (page_url(thing.origin), kind or thing.type, code, *map(fields.get, marks))
    return digest(parts)[:_KEY_LENGTH]
