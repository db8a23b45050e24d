"""What the clients of PostgreSQL, Redis and Elasticsearch share: checking a URL, and keeping its secret."""

import importlib.util
import ipaddress
import re
from collections.abc import Iterable, Sequence
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from kb.model.errors import ShoetreeError, UsageError
from kb.settings import KnowledgeSettings


def require(setting: str, *modules: str) -> None:
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise ShoetreeError(
                f"The setting {setting} needs the package {module}, which is not installed. "
                "Install Shoetree with its cluster extra: pip install '.[cluster]'"
            )


def checked_url(setting: str, url: str, schemes: Sequence[str], example: str) -> SplitResult:
    """The URL's parts. The error never repeats it, since nobody knows where a malformed one's password is."""
    try:
        parts = urlsplit(url.strip())
        _ = parts.port
        stray = "@" in parts.path + parts.fragment or parts.netloc.count("@") > 1
        if parts.scheme in schemes and "://" in url and not stray:
            return parts
    except ValueError:
        pass
    raise UsageError(
        f"The setting {setting} must be a URL like {example}. In a password, write @ / ? # as %40 %2F %3F %23."
    )


def check_offline(setting: str, hosts: Iterable[str | None], settings: KnowledgeSettings) -> None:
    for host in filter(None, hosts) if settings.offline else ():
        try:
            local = ipaddress.ip_address(host).is_loopback
        except ValueError:
            local = host.lower() == "localhost" or host.startswith("/")
        if not local:
            raise UsageError(f"The setting {setting} names {host}, but offline allows only loopback.")


def shown(url: str) -> str:
    """A server's URL without its user, password and parameters."""
    return re.sub(r"(?<=://)[^/]*@", "", url).partition("?")[0]


def cause(error: object, url: str) -> str:
    """The first line of a client's error, without the URL's password."""
    text = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
    parts = urlsplit(url)
    secrets = [parts.password, *(value for name, value in parse_qsl(parts.query) if "password" in name)]
    for secret in filter(None, secrets):
        text = text.replace(secret, "***").replace(unquote(secret), "***")
    return text
