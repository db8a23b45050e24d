"""The crawl on Scrapy's engine.

Scrapy's scheduler, robots, retry and redirect components keep their state in memory, so the record's
frontier takes their place. Its engine runs without a Twisted reactor, so a process can crawl many times.
"""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any

import scrapy
from scrapy.crawler import Crawler
from scrapy.exceptions import IgnoreRequest
from scrapy.settings import Settings
from scrapy.utils.reactor import is_reactor_installed

from crawler.engine.middlewares import META, Exchange, Guards, from_scrapy
from crawler.engine.scrapy_settings import scrapy_log
from crawler.http.messages import Request, Response
from crawler.policy.robots import ForbiddenError
from kb.model.errors import ShoetreeError, UsageError
from kb.model.sites import site_of


class FrontierSpider(scrapy.Spider):
    name = "shoetree"
    guards: Guards
    begin: Callable[[], "asyncio.Task[None]"]

    async def start(self) -> AsyncIterator[Any]:
        """Run the work in a task of its own, which can save its place after Scrapy has cancelled this one."""
        await asyncio.wait([self.begin()])
        return
        yield


class Downloader:
    """Sends requests through Scrapy's middlewares, while `run` lasts."""

    def __init__(self, settings: Settings, stop: threading.Event) -> None:
        self._settings, self._stop = settings, stop
        self._crawler: Crawler | None = None
        self.stats: dict[str, Any] = {}

    @staticmethod
    def is_available() -> bool:
        """In a Twisted program, Scrapy refuses a loop of our own, and requests go straight to the client."""
        return not is_reactor_installed()

    async def run(self, guards: Guards, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        self._guards = guards
        if not self.is_available():
            if guards.extended:
                raise UsageError("Scrapy settings cannot be used in a process that has a Twisted reactor.")
            return await work()
        tasks: list[asyncio.Task[None]] = []

        async def closing_work() -> None:
            try:
                await work()
            finally:
                await guards.client.close()  # Requests still under way end now, and not at their timeouts.

        def begin() -> asyncio.Task[None]:
            tasks.append(asyncio.create_task(closing_work()))
            return tasks[0]

        with scrapy_log(self._settings):
            try:
                self._crawler = Crawler(FrontierSpider, self._settings)
                await self._crawler.crawl_async(guards=guards, begin=begin)
            except Exception as error:
                if not guards.extended:
                    raise
                raise UsageError(f"Scrapy cannot start with these settings: {_named(error)}") from error
        if not (tasks and tasks[0].done()):  # An extension has closed the spider.
            self._stop.set()
        await (tasks[0] if tasks else work())
        self.stats = self._crawler.stats.get_stats()
        return None

    async def get(self, request: Request) -> Response:
        if self._crawler is None:
            return await self._guards.client.get(request)
        engine, exchange = self._crawler.engine, Exchange(request)
        while engine.paused and engine.running:
            await asyncio.sleep(0.1)
        if engine.needs_backout():  # With no limit on requests, that means that the spider is closing.
            self._stop.set()
            raise asyncio.CancelledError
        if (
            not self._guards.extended
        ):  # Nothing listens to signals or sets the pace of slots, and they take time.
            handlers, middlewares = engine.downloader.handlers, engine.downloader.middleware
            await middlewares.download_async(handlers.download_request_async, self._as_scrapy(exchange))
            assert exchange.response
            return exchange.response
        try:
            response = await engine.download_async(self._as_scrapy(exchange))
        except ShoetreeError:
            raise
        except IgnoreRequest as error:
            if not request.rules:
                raise ForbiddenError(
                    "skipped", f"a Scrapy middleware dropped it. {error}".rstrip(". ")
                ) from error
            return exchange.response or await self._guards.client.get(request)
        except Exception as error:
            raise ShoetreeError(f"a Scrapy middleware failed with {_named(error)}") from error
        if request.rules and "cached" not in response.flags:
            return exchange.response or await self._guards.client.get(request)
        answer = from_scrapy(request.url, response)
        if exchange.response and exchange.response.body == answer.body:
            answer.truncated = exchange.response.truncated
        return answer

    def _as_scrapy(self, exchange: Exchange) -> scrapy.Request:
        request = exchange.request
        # Redirects are the frontier's, even if the user's settings name a middleware for them.
        meta = {
            META: exchange,
            "verbatim_url": True,
            "dont_redirect": True,
            "cookiejar": site_of(request.url),
        }
        if proxy := self._guards.client.access.proxy:
            meta["proxy"] = proxy if "://" in proxy else f"http://{proxy}"
        cookies: Any = [
            {"name": name, "value": value, "path": "/"} for name, value in request.cookies.items()
        ]
        return scrapy.Request(request.url, headers=request.headers, cookies=cookies, meta=meta)


def _named(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:300]
