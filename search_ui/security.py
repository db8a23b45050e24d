"""Who may ask what: the Host check, the token, CSRF protection and the content security policy.

Every request other than GET, HEAD and OPTIONS is taken to write. A view says otherwise with an attribute:
`view.read_only = True` exempts its POSTs, and `view.guarded = True` covers a GET that fetches or shows
private work. A response that sets its own Content-Security-Policy keeps it.
"""

import hashlib
import hmac
import ipaddress
import re
import secrets
import socket
from urllib.parse import urlsplit

from flask import Blueprint, Flask, Response, current_app, g, redirect, request, url_for
from werkzeug.exceptions import BadRequest, Forbidden, Unauthorized
from werkzeug.wrappers import Response as BaseResponse

from annotator.responses import respond, wants_json
from search_ui.settings import ServerSettings

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_LOOPBACK_PICTURES = "http://127.0.0.1:* http://localhost:*"
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_CSRF_COOKIE = "shoetree_csrf"
_KEY_COOKIE = "shoetree_key"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None


def _host_name(host: str) -> str:
    return re.sub(r":\d*$", "", host.lower()).removesuffix(".")


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def needs_token(host: str, settings: ServerSettings) -> bool:
    """Whether people on other machines can reach the server, directly or through a proxy."""
    return bool(settings.token or settings.allowed_hosts or settings.trusted_proxies) or not is_loopback(host)


def _equal(given: str, expected: str) -> bool:
    return bool(expected) and hmac.compare_digest(given.encode(errors="replace"), expected.encode())


class Guard:
    def __init__(self, host: str, settings: ServerSettings) -> None:
        self.locked = needs_token(host, settings)
        self._token = settings.token
        self._key = self._token and hmac.new(self._token.encode(), b"browser", hashlib.sha256).hexdigest()
        self._any_address = not is_loopback(host)
        self._hosts = {_host_name(name.rpartition("//")[2].strip("/")) for name in settings.allowed_hosts}
        pictures = "https:" if self._any_address else f"https: {_LOOPBACK_PICTURES}"
        self._policy = POLICY.replace("data:", f"data: {pictures}") if settings.pictures else POLICY
        if self._any_address:
            self._hosts |= {host.lower(), socket.gethostname().lower()}

    def install(self, app: Flask) -> None:
        app.before_request(self._check)
        app.after_request(self._add_headers)
        app.jinja_env.globals.update(csrf_token=csrf_token, may_write=self.may_write)
        app.extensions.update(csrf_token=csrf_token, may_write=self.may_write)
        blueprint = Blueprint("security", __name__)
        blueprint.add_url_rule("/unlock", "unlock", self._unlock, methods=["GET", "POST"])
        app.register_blueprint(blueprint)

    def may_write(self) -> bool:
        return (
            not self.locked or self._has_bearer() or _equal(request.cookies.get(_KEY_COOKIE, ""), self._key)
        )

    def _has_bearer(self) -> bool:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        return scheme.lower() == "bearer" and _equal(token.strip(), self._token)

    def _check(self) -> BaseResponse | None:
        self._check_host()
        view = current_app.view_functions.get(request.endpoint or "")
        read_only = request.blueprint == "sparql" or getattr(view, "read_only", False)
        writes = request.method not in _SAFE_METHODS and not read_only
        if view is None or not (writes or getattr(view, "guarded", False)) or self._has_bearer():
            return None
        if request.endpoint != "security.unlock" and not self.may_write():
            if request.method == "GET" and not wants_json():
                return redirect(url_for("security.unlock", next=request.script_root + request.full_path), 303)
            raise Unauthorized(
                "This needs the server's token. Enter it at /unlock, or send `Authorization: Bearer TOKEN`."
            )
        _check_origin()
        # No page of another origin can send JSON without a preflight, which this server never grants.
        if writes and not request.is_json:
            given = request.headers.get("X-CSRF-Token") or request.form.get("csrf_token", "")
            if not _equal(given, request.cookies.get(_CSRF_COOKIE, "")):
                raise Forbidden("The form's CSRF token is missing or out of date. Reload its page and retry.")
        return None

    def _check_host(self) -> None:
        name = _host_name(request.headers.get("Host", "localhost"))
        if not (is_loopback(name) or {name, "*"} & self._hosts or (self._any_address and _address(name))):
            g.refused_host = True
            raise BadRequest(
                f"This server does not answer to the name {name}. To allow it, set allowed_hosts."
            )

    def _unlock(self) -> BaseResponse:
        target = request.values.get("next", "")
        if not re.fullmatch(r"/(?![/\\])[^\x00-\x20\\]*", target):
            target = request.script_root + "/"
        if request.method == "POST" and _equal(request.form.get("token", "").strip(), self._token):
            response = redirect(target, 303)
            response.set_cookie(
                _KEY_COOKIE, self._key, httponly=True, samesite="Lax", secure=request.is_secure
            )
            return response
        wrong = request.method == "POST"
        state = {"unlocked": self.may_write()}
        return respond("unlock.html", state, status=401 if wrong else 200, wrong=wrong, target=target)

    def _add_headers(self, response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", self._policy)
        response.headers.setdefault("Referrer-Policy", "same-origin")
        response.headers["X-Content-Type-Options"] = "nosniff"
        if response.status_code == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        if token := g.get("new_csrf_token"):
            response.set_cookie(_CSRF_COOKIE, token, httponly=True, samesite="Lax", secure=request.is_secure)
        return response


def csrf_token() -> str:
    """What a form sends back as `csrf_token`, or a script as `X-CSRF-Token`."""
    return request.cookies.get(_CSRF_COOKIE) or g.setdefault("new_csrf_token", secrets.token_urlsafe(24))


def _check_origin() -> None:
    """Cookies ignore ports, so a page served on another port of this host must be told apart by its origin."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site:
        foreign = site not in ("same-origin", "none")
    else:
        try:
            foreign = origin is not None and urlsplit(origin).netloc != request.headers.get("Host")
        except ValueError:
            foreign = True
    if foreign:
        raise Forbidden("Another site sent this request. Make it from Shoetree's own pages.")
