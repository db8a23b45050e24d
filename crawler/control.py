"""Watching and steering crawls from another process, through the record."""

import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from crawler.frontier import crawl_state
from crawler.frontier.crawl_state import CrawlStatus, crawls
from crawler.frontier.url_status import UrlStatus, url_status
from crawler.http.urls import origin_of
from crawler.policy.plan import Plan
from kb.model.errors import ShoetreeError, StoreError
from kb.record.crawls import states
from kb.record.crawls.fetch_log import OUTCOMES, Fetch, fetch_log
from kb.record.record import Record

__all__ = [
    "OUTCOMES",
    "CrawlStatus",
    "Fetch",
    "Plan",
    "crawls",
    "fetch_log",
    "go_on",
    "log_filter",
    "one_crawl",
    "pause",
    "resume",
    "start",
    "stop",
    "unfinished",
]


class LogFilter(NamedTuple):
    site: str = ""
    url: str = ""
    status: UrlStatus | None = None


def log_filter(record: Record, text: str, crawl: int | None = None) -> LogFilter:
    """What a user asks the log for by a host name or a URL. A home page's URL also stands for its whole site."""
    if "/" not in text:
        return LogFilter(text.strip())
    status = url_status(record, text, crawl)
    if status.url == origin_of(status.url) + "/":
        return LogFilter(site=status.url, status=status)
    return LogFilter(url=status.url, status=status)


def start(record: Record, plan: Plan) -> int:
    """Run a crawl in a process of its own, which outlives this one, and return its id."""
    if withheld := plan.public()["withheld"]:
        raise ShoetreeError(f"Only `shoetree crawl` itself can run a crawl with {', '.join(withheld)}.")
    number = crawl_state.register(record, plan)
    [earlier] = crawls(record, number)
    if crawl_state.is_running(record, number):
        raise ShoetreeError(f"This crawl (number {number}) is already running.")
    # While it is `starting`, the record cannot also say that its last refresh came to an end.
    ended = crawl_state.ENDED if plan.refresh else ("finished",)
    refresh = earlier.refresh and earlier.state not in ended
    stored = crawl_state.stored_plan(plan)
    states.update(record, number, state="starting", wish="", message="", plan=stored, refresh=refresh)
    output = record.folder / f"crawl-{number}.log"
    command = [sys.executable, "-P", "-m", "shoetree", "crawl", f"--store={record.folder}", "--seeds=-"]
    with output.open("wb") as stream, tempfile.TemporaryFile() as seeds:
        seeds.write("\n".join(plan.seeds).encode())
        seeds.seek(0)
        process = subprocess.Popen(
            [*command, *plan.options()],
            stdin=seeds,
            stdout=stream,
            stderr=stream,
            start_new_session=True,
        )

    def reap() -> None:
        with suppress(StoreError):
            if process.wait() and output.exists() and crawls(record, number)[0].state == "starting":
                cause = output.read_text(errors="replace").strip().rpartition("\n")[2]
                states.update(record, number, state="failed", message=cause.removeprefix("Error: "))

    threading.Thread(target=reap, daemon=True).start()
    return number


def pause(record: Record, crawl: int | None = None) -> list[int]:
    """Have a running crawl, or all, finish what is in flight and wait. Returns the ids of those asked."""
    return _request(record, crawl, "pause")


def stop(record: Record, crawl: int | None = None) -> list[int]:
    """Have a running crawl, or all, save their place and end."""
    return _request(record, crawl, "stop")


def resume(record: Record, crawl: int | None = None, *, restart: bool = True) -> list[int]:
    """Let paused crawls go on. If none is running, `restart` starts an unfinished one in a new process."""
    if (asked := _request(record, crawl, "")) or not restart:
        return asked
    plan = unfinished(record, crawl)
    return [start(record, plan)] if plan else []


def go_on(record: Record, crawl: int, max_pages: int | None) -> int:
    """Continue a crawl that has reached its page limit, under a higher limit or none."""
    status = one_crawl(record, crawl)
    if status.state != "limit":
        raise ShoetreeError(f"Crawl {crawl} is not at its page limit: it is {status.state}.")
    return start(record, replace(crawl_state.whole_plan(record, status), max_pages=max_pages, refresh=False))


def one_crawl(record: Record, crawl: int) -> CrawlStatus:
    if not (found := crawls(record, crawl)):
        raise ShoetreeError(f"There is no crawl number {crawl}.")
    return found[0]


def unfinished(record: Record, crawl: int | None = None) -> Plan | None:
    """The plan that continues the given crawl, or else the latest that stopped short."""
    for status in crawls(record, crawl):
        short = status.state in ("interrupted", "incomplete", "failed") or status.plan.every
        if short and not status.active and not status.plan.vocabularies_only:
            plan = crawl_state.whole_plan(record, status)
            return replace(plan, refresh=plan.refresh and not status.refresh)
    return None


def _request(record: Record, crawl: int | None, wish: str) -> list[int]:
    found = crawls(record) if crawl is None else [one_crawl(record, crawl)]
    asked = [status.id for status in found if status.active]
    for number in asked:
        states.update(record, number, wish=wish)
    return asked
