"""The HTTP client behind every fetch: one request, under the address policy and the limits."""

import asyncio
import os
import socket
import ssl
from pathlib import Path
from typing import Any

import aiohttp
from aiohttp.abc import ResolveResult
from yarl import URL

from crawler.http.access import Access, parse_proxy
from crawler.http.address_policy import AddressPolicy, is_loopback
from crawler.http.lenient import LONGEST_HEAD, LenientConnector
from crawler.http.messages import NetworkError, Request, Response, decoded_headers, too_large
from crawler.settings import CrawlSettings
from kb.model.errors import ShoetreeError, UsageError
from workers.ingest.media_types import is_readable

_LONGEST_CONNECT = 15.0
_LONGEST_ERROR_PAGE, _ERROR_PAGE_SECONDS = 262144, 1.0
# OpenSSL's codes for an issuer that is unknown, and for certificates that are signed by themselves.
_UNTRUSTED = (2, 18, 19, 20, 21)


class _GuardedResolver(aiohttp.ThreadedResolver):
    def __init__(self, policy: AddressPolicy) -> None:
        super().__init__()
        self._policy = policy

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        answers = await super().resolve("localhost" if is_loopback(host) else host, port, family)
        kept = self._policy.permitted(host, port, [answer["host"] for answer in answers])
        return [answer | {"hostname": host} for answer in answers if answer["host"] in kept]


def trusted_authorities(settings: CrawlSettings) -> ssl.SSLContext | bool:
    """The system's, with those in the setting ca_file."""
    if not settings.ca_file:
        return True
    context = ssl.create_default_context()
    try:
        context.load_verify_locations(Path(settings.ca_file).expanduser())
    except OSError as error:
        cause = "it holds no certificate in PEM format" if isinstance(error, ssl.SSLError) else error.strerror
        raise UsageError(f"Cannot use {settings.ca_file}, the setting ca_file: {cause}.") from error
    return context


class Client:
    """Make it inside the event loop that uses it. It follows no redirects."""

    def __init__(
        self,
        settings: CrawlSettings,
        policy: AddressPolicy,
        access: Access | None = None,
        *,
        cookies: bool = True,
    ) -> None:
        """Without `cookies` it keeps none, because something above it does."""
        self.policy, self.access = policy, access or Access(settings)
        self._timeout, self._cookies = settings.fetch_timeout, cookies
        self._authorities = trusted_authorities(settings)
        self._direct = self._session(_GuardedResolver(policy))
        # The operator chose the proxy, so it may be private. A page must not reach it through that door.
        self._proxied = self._session(aiohttp.ThreadedResolver())

    def _session(self, resolver: aiohttp.ThreadedResolver) -> aiohttp.ClientSession:
        keeping = self._cookies
        return aiohttp.ClientSession(
            connector=LenientConnector(resolver=resolver, limit=0, ttl_dns_cache=300, ssl=self._authorities),
            cookie_jar=aiohttp.CookieJar(unsafe=True, quote_cookie=False)
            if keeping
            else aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(total=self._timeout or None, sock_connect=_LONGEST_CONNECT),
            max_line_size=LONGEST_HEAD,
            max_field_size=LONGEST_HEAD,
        )

    async def close(self) -> None:
        await self._direct.close()
        await self._proxied.close()

    async def get(self, request: Request) -> Response:
        self.policy.check(request.url)
        headers = self._headers(request)
        route = self._route(request, headers)
        try:
            async with (self._proxied if route else self._direct).request(
                request.method,
                _verbatim(request.url),
                headers=headers,
                data=request.body or None,
                allow_redirects=False,
                **route,
            ) as response:
                reply = Response(request.url, response.status, decoded_headers(response.raw_headers), b"")
                if not reply.succeeded:
                    reply.body, reply.truncated = await _error_page(response)
                elif request.any_type or is_readable(reply.header("content-type")):
                    reply.body, reply.truncated = await _body(response, request)
                elif not response.content.at_eof():
                    reply.truncated = "unspecified"
                return reply
        except (aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError, ValueError) as error:
            raise self._explained(error, bool(route)) from error

    def _headers(self, request: Request) -> dict[str, str]:
        own = {name.title(): value for name, value in request.headers.items()}
        added = self.access.headers_for(request.url, request.anonymous)
        headers = {"User-Agent": self.access.agent} | own | added
        if "Cookie" in own and "Cookie" in added:  # What the server has set since replaces what was given.
            pairs = (pair.strip() for pair in f"{added['Cookie']};{own['Cookie']}".split(";"))
            headers["Cookie"] = "; ".join({pair.partition("=")[0]: pair for pair in pairs if pair}.values())
        return headers

    def _route(self, request: Request, headers: dict[str, str]) -> dict[str, Any]:
        """The options for a proxy, if there is one. Its credentials never enter a tunnel."""
        given = headers.pop("Proxy-Authorization", "")
        if not (text := self.access.proxy if request.proxy is None else request.proxy):
            return {}
        proxy = parse_proxy(text)
        self.policy.check_proxied(request.url, proxy.url.raw_host or "")
        credentials = {"Proxy-Authorization": value} if (value := proxy.authorization or given) else {}
        if request.url.startswith("https:"):
            return {"proxy": proxy.url, "proxy_headers": credentials}
        headers |= credentials
        return {"proxy": proxy.url}

    def _explained(self, error: Exception, proxied: bool) -> ShoetreeError:
        match error:
            case aiohttp.ConnectionTimeoutError():
                return NetworkError(
                    f"the {'proxy' if proxied else 'server'} did not accept a connection in time"
                )
            case TimeoutError():
                return NetworkError(f"no whole answer within {self._timeout:g} s, the setting fetch_timeout")
            case aiohttp.ClientConnectorCertificateError(certificate_error=cause):
                message = f"its certificate is not valid ({getattr(cause, 'verify_message', cause)})"
                if getattr(cause, "verify_code", 0) in _UNTRUSTED:
                    message += "; to trust it, set SHOETREE_CA_FILE to its issuer's certificate in PEM format"
                return ShoetreeError(message)
            case aiohttp.ClientConnectorDNSError():
                return NetworkError(f"the {'proxy' if proxied else 'host'} {error.host} was not found")
            case aiohttp.ClientSSLError():
                return ShoetreeError(f"no secure connection could be made ({error.os_error})")
            case aiohttp.ClientConnectorError():
                reason = os.strerror(error.errno) if error.errno else error
                return NetworkError(f"cannot connect{' to the proxy' * proxied} ({reason})")
            case aiohttp.ClientHttpProxyError():
                kind = NetworkError if error.status >= 500 else ShoetreeError
                return kind(f"the proxy answered HTTP {error.status}")
            case ValueError():
                return ShoetreeError(f"it cannot be requested ({error})")
        words = getattr(error, "message", None)
        words = words if isinstance(words, str) and words else str(error)
        return NetworkError(f"the answer is broken ({' '.join(words.split())[:200]})")


def _verbatim(url: str) -> URL:
    parsed = URL(url, encoded=True)
    if url.endswith("?") and not parsed.raw_query_string:  # yarl would drop the mark.
        return parsed.with_path(parsed.raw_path + "?", encoded=True)
    return parsed


async def _error_page(response: aiohttp.ClientResponse) -> tuple[bytes, str]:
    """The body of an error or a redirect, and why it was cut, if it was.

    It is only for middlewares and archives, so it is worth no failure and no long wait.
    """
    body = bytearray()
    try:
        async with asyncio.timeout(_ERROR_PAGE_SECONDS):
            async for chunk in response.content.iter_any():
                body += chunk
                if len(body) > _LONGEST_ERROR_PAGE:
                    return bytes(body[:_LONGEST_ERROR_PAGE]), "length"
    except TimeoutError:
        return bytes(body), "time"
    except (aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError):
        return bytes(body), "disconnect"
    return bytes(body), ""


async def _body(response: aiohttp.ClientResponse, request: Request) -> tuple[bytes, str]:
    """The body of a success, and why it was cut, if it was."""
    if (response.content_length or 0) > request.limit and not request.truncate:
        raise too_large(request.limit)
    body = bytearray()
    async for chunk in response.content.iter_any():  # aiohttp decompresses a bounded piece at a time.
        body += chunk
        if len(body) > request.limit:
            if request.truncate:
                return bytes(body[: request.limit]), "length"
            raise too_large(request.limit)
    return bytes(body), ""
