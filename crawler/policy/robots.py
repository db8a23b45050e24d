"""Fetching and keeping each origin's robots.txt (RFC 9309)."""

import asyncio
import re
import time
from dataclasses import dataclass, field

from crawler.http.access import PRODUCT
from crawler.http.address_policy import RefusedError, host_of, is_loopback
from crawler.http.fetch import TooManyRedirectsError, follow
from crawler.http.headers import is_passing, retry_after, status_text
from crawler.http.messages import Get, NetworkError, Request
from crawler.http.urls import origin_of
from crawler.policy.robots_file import RobotsFile
from crawler.settings import CrawlSettings
from kb.model.errors import ShoetreeError
from kb.record.crawls.fetch_log import Fetch

_MAX_SIZE = 512 * 1024  # Section 2.5
_MAX_REDIRECTS = 5  # Section 2.3.1.2
_LIFETIME = 24 * 3600  # Section 2.4
_CACHED_RULES = 1024
_TOKEN = re.compile(r"compatible; *([A-Za-z_-]+)/|^(?!Mozilla)([A-Za-z_-]+)")


class ForbiddenError(ShoetreeError):
    """A request is not made or its answer is not used. `outcome` says which rule is the cause."""

    def __init__(self, outcome: str, detail: str) -> None:
        super().__init__(detail)
        self.outcome = outcome


@dataclass
class Rules:
    """What one origin allows. With `barred`, nothing; with no `parsed`, everything."""

    parsed: RobotsFile | None = None
    barred: tuple[str, str] | None = None
    """The outcome and the detail for every URL."""
    passing: bool = False
    """Whether asking again soon may give other rules."""
    wait: float = 0.0
    expires: float = field(default_factory=lambda: time.time() + _LIFETIME)

    def objection(self, url: str) -> tuple[str, str] | None:
        if self.parsed and not self.parsed.allows(url):
            return "robots", "robots.txt forbids it"
        return self.barred

    @property
    def delay(self) -> float:
        return self.parsed.delay if self.parsed else 0.0

    @property
    def sitemaps(self) -> list[str]:
        return self.parsed.sitemaps if self.parsed else []


class RuleBook:
    """The rules for requests that do not come from the frontier: those of scripts, middlewares and redirects."""

    def __init__(self, get: Get, user_agent: str) -> None:
        self._get, self._user_agent = get, user_agent
        self._rules: dict[str, Rules | asyncio.Task[tuple[Rules, Fetch]]] = {}

    async def fetch(self, origin: str) -> tuple[Rules, Fetch]:
        return await _fetch_rules(self._get, origin, self._user_agent)

    def keep(self, origin: str, rules: Rules | asyncio.Task[tuple[Rules, Fetch]]) -> None:
        self._rules[origin] = rules
        if len(self._rules) > _CACHED_RULES:
            del self._rules[next(iter(self._rules))]

    def delay(self, url: str, chosen: float | None, settings: CrawlSettings) -> float:
        """The seconds between requests to a URL's site."""
        rules = self._rules.get(origin_of(url))
        return max(usual_delay(url, chosen, settings), rules.delay if isinstance(rules, Rules) else 0.0)

    async def check(self, url: str, log: list[Fetch]) -> None:
        """Raise if the URL is forbidden. A robots.txt that is fetched for it goes into `log`."""
        origin = origin_of(url)
        if first := origin not in self._rules:
            self.keep(origin, asyncio.create_task(self.fetch(origin)))
        rules = self._rules[origin]
        if not isinstance(rules, Rules):
            rules, entry = await asyncio.shield(rules)
            log += [entry] * first
        if objection := rules.objection(url):
            raise ForbiddenError(*objection)


def usual_delay(url: str, chosen: float | None, settings: CrawlSettings) -> float:
    return chosen if chosen is not None else 0.0 if is_loopback(host_of(url)) else settings.crawl_delay


async def _fetch_rules(get: Get, origin: str, user_agent: str) -> tuple[Rules, Fetch]:
    """Section 2.3.1: a missing file allows everything, and an unreachable one nothing."""
    accept = {"Accept": "text/plain, */*"}
    request = Request(f"{origin}/robots.txt", accept, _MAX_SIZE, truncate=True, any_type=True, rules=True)
    try:
        response, _ = await follow(get, request, _MAX_REDIRECTS)
    except RefusedError as error:
        return Rules(barred=("refused", str(error))), Fetch(request.url, "refused", str(error))
    except TooManyRedirectsError as error:
        return Rules(), Fetch(request.url, "rules", f"{error}, so there are none")
    except ShoetreeError as error:
        rules = Rules(barred=_unreachable(str(error)), passing=isinstance(error, NetworkError))
        return rules, Fetch(request.url, "retry", str(error))
    if is_passing(response.status):
        cause = status_text(response.status)
        rules = Rules(barred=_unreachable(cause), passing=True, wait=retry_after(response))
        return rules, Fetch(request.url, "retry", cause, response.status)
    if not response.succeeded:
        return Rules(), Fetch(request.url, "rules", "there are none", response.status)
    rules = Rules(RobotsFile(_text(response.body), _names(user_agent)))
    return rules, Fetch(request.url, "rules", "", response.status, len(response.body))


def _names(user_agent: str) -> list[str]:
    """Under another name, the crawler obeys that name's group as well as its own."""
    token = _TOKEN.search(user_agent)
    return [PRODUCT, token[1] or token[2]] if token else [PRODUCT]


def _unreachable(cause: str) -> tuple[str, str]:
    return "failed", f"robots.txt is unreachable, so the site is off limits: {cause}"


def _text(body: bytes) -> str:
    if body.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = body.decode("utf-16", "replace")
    else:
        text = body.decode(errors="surrogateescape")
    if len(body) < _MAX_SIZE:
        return text
    return text[: max(text.rfind("\n"), text.rfind("\r"), 0)]  # Half a rule would match too much.
