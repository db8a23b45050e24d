"""Sites: the unit of ownership and trust."""

from functools import lru_cache
from urllib.parse import urlsplit


@lru_cache(maxsize=4096)
def site_of(url: str) -> str:
    """The host without `www.`, and its port unless that is 80 or 443. Empty for what has no host."""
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
