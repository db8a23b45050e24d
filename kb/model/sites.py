"""Sites: the unit of ownership and trust."""

from functools import lru_cache
from urllib.parse import urlsplit

from kb.model.errors import UsageError


def site_of(url: str) -> str:
    """The host without `www.`, and its port unless that is 80 or 443. Empty for what has no host."""
    return _site_at("/".join(url.split("/", 3)[:3]))


@lru_cache(maxsize=4096)
def _site_at(url: str) -> str:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        return ""
    host = host.removeprefix("www.").removesuffix(".")
    if ":" in host:
        host = f"[{host}]"
    return host if port in (None, 80, 443) else f"{host}:{port}"


def site_named(text: str) -> str:
    """The site that a user means by a host name or a URL."""
    return site_of(text if "://" in text else f"http://{text.strip()}")


def within(site: str, named: str) -> bool:
    """Whether `site` is the site `named` or a subdomain of it. A name without a port covers every port."""
    return any(form == named or form.endswith("." + named) for form in (site, site.rpartition(":")[0]))


def checked_base(base: str | None) -> str | None:
    """`base` as a document's URL: absolute, and without a fragment."""
    if base is None:
        return None
    try:
        parts = urlsplit(base.strip())
        absolute = len(parts.scheme) > 1 and (parts.hostname or parts.scheme not in ("http", "https"))
    except ValueError:
        absolute = False
    if not absolute:
        raise UsageError(f"The base must be an absolute URL such as https://example.org/, not {base!r}.")
    return base.strip().partition("#")[0].replace(" ", "%20")
