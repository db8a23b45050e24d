"""`shoetree crawl`, and the commands that watch and steer a crawl from another terminal."""

import gc
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kb.model.errors import ShoetreeError, UsageError
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import emit_json, one_line, say, say_table, warn

if TYPE_CHECKING:
    from crawler.policy.plan import Plan

NumberArgument = Annotated[
    int | None,
    typer.Argument(
        metavar="[NUMBER]", min=1, max=2**31 - 1, help="One crawl, as `shoetree crawls` lists it."
    ),
]
_INTERRUPTED = 130


def crawl(
    urls: Annotated[
        list[str] | None, typer.Argument(metavar="URL...", help="Pages, sitemaps or feeds to start from.")
    ] = None,
    seeds: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A file of URLs to start from, one a line; - is standard input."),
    ] = None,
    no_follow: Annotated[
        bool, typer.Option("--no-follow", help="Fetch only the URLs that are given, and follow no links.")
    ] = False,
    allow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PREFIX", help="Narrow a seed's site to this prefix, or add one on another site."
        ),
    ] = None,
    include: Annotated[
        list[str] | None, typer.Option(metavar="REGEX", help="Follow only URLs that match one of these.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="REGEX", help="Never follow URLs that match.")
    ] = None,
    depth: Annotated[
        int | None, typer.Option(metavar="N", help="Follow at most N links from a seed.")
    ] = None,
    max_pages: Annotated[
        int | None, typer.Option(metavar="N", help="Stop once the crawl has N pages.")
    ] = None,
    delay: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds between requests to a site [default: 1; loopback 0]."),
    ] = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Look again at pages already fetched.")] = False,
    allow_removals: Annotated[
        bool,
        typer.Option("--allow-removals", help="Remove pages that have gone, even if that is most of a site."),
    ] = False,
    every: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="Keep running, and refresh this often: 30m, 6h, 1d."),
    ] = None,
    no_sitemaps: Annotated[
        bool, typer.Option("--no-sitemaps", help="Read only the sitemaps that are seeds.")
    ] = False,
    render: Annotated[
        bool, typer.Option("--render", help="Run the pages' scripts in Chromium first.")
    ] = False,
    wrapper: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Apply a wrapper to matching pages, from now on."),
    ] = None,
    header: Annotated[
        list[str] | None,
        typer.Option(metavar="'NAME: VALUE'", help="A header for the seeds' sites; @FILE reads some."),
    ] = None,
    auth: Annotated[
        str | None,
        typer.Option(
            metavar="USER[:PASSWORD]",
            help="Basic authentication for the seeds' sites. A password left out is $SHOETREE_PASSWORD, or asked for.",
        ),
    ] = None,
    user_agent: Annotated[str | None, typer.Option(metavar="TEXT", help="The User-Agent to send.")] = None,
    proxy: Annotated[str | None, typer.Option(metavar="URL", help="An HTTP proxy for every request.")] = None,
    warc: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also append the responses to this WARC file.")
    ] = None,
    scrapy_settings: Annotated[
        str | None,
        typer.Option(metavar="MODULE", help="Use a Scrapy project's middlewares, extensions and settings."),
    ] = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Crawl sites and keep their structured data. The same command resumes an interrupted crawl."""
    from crawler.policy.plan import Plan, seconds_in
    from shoetree.cli.crawl_input import header_lines, read_seeds, with_password

    plan = Plan(
        [*(urls or ()), *(url for path in seeds or () for url in read_seeds(path))],
        allow or (),
        include or (),
        exclude or (),
        depth=depth,
        max_pages=max_pages,
        delay=delay,
        refresh=refresh,
        every=None if every is None else seconds_in(every),
        sitemaps=not no_sitemaps,
        render=render,
        follow=not no_follow,
        allow_removals=allow_removals,
        headers=header_lines(header or ()),
        auth=with_password(auth) if auth else "",
        user_agent=user_agent or "",
        proxy=proxy or "",
        warc=warc or "",
        scrapy_settings=scrapy_settings or "",
    )
    _run(plan, store, wrapper or ())


def _run(plan: "Plan", store: Path, wrappers: Sequence[Path] = ()) -> None:
    from crawler.engine import run as running
    from crawler.settings import CrawlSettings
    from kb.model.processes import lower_priority
    from shoetree.cli.crawl_report import failure_of, progress_line, say_report
    from shoetree.cli.progress import live_line, open_record, terminate_as_interrupt
    from shoetree.settings import read_settings
    from workers.ingest.writer import set_hook
    from workers.settings import IngestSettings

    settings, ingest = read_settings(CrawlSettings, store), read_settings(IngestSettings, store)
    lower_priority(settings.crawl_niceness)
    gc.freeze()  # The modules are here to stay, and a crawl makes many objects but few cycles.
    gc.set_threshold(20_000)
    hooks = {}
    if wrappers:
        from annotator.wrappers.hooks import hook_for

        hooks = {str(path.resolve()): hook_for(path) for path in wrappers}
    try:
        with open_record(store) as record, live_line() as show, terminate_as_interrupt():
            for name, hook in hooks.items():
                set_hook(record, name, hook)
            report = running.crawl(
                record,
                plan,
                settings=settings,
                ingest=ingest,
                progress=lambda progress: show(lambda: progress_line(progress)),
                passed=lambda report: say_report(report, None),
            )
    except KeyboardInterrupt:
        warn("Interrupted. The same command resumes the crawl.")
        raise typer.Exit(_INTERRUPTED) from None
    if plan.every is None or report.state == "interrupted":
        say_report(report, store)
    if failure := failure_of(report):
        raise ShoetreeError(failure)


def crawls(store: StoreOption = DEFAULT_STORE_PATH, format: ReportOption = ReportFormat.TEXT) -> None:
    """List the store's crawls, with their states and counts."""
    from dataclasses import asdict

    from crawler import control
    from shoetree.cli.crawl_report import command_of, totals
    from shoetree.cli.progress import open_record

    with open_record(store, create=False) as record:
        found = control.crawls(record)
    if format == ReportFormat.JSON:
        return emit_json([asdict(status) for status in found])
    rows = [
        (
            str(status.id),
            status.state,
            moment(status.seen_at),
            f"{totals(status.counts)}, {status.counts['waiting']:,} waiting",
            command_of(status),
        )
        for status in found
    ]
    return (
        say_table(("number", "state", "last active", "found", "crawl"), rows)
        if rows
        else say("No crawls yet.")
    )


def pause(number: NumberArgument = None, store: StoreOption = DEFAULT_STORE_PATH) -> None:
    """Pause the running crawls until `shoetree resume`."""
    from crawler import control
    from shoetree.cli.progress import open_record

    with open_record(store, create=False) as record:
        _say_asked("Pausing", control.pause(record, number))


def stop(number: NumberArgument = None, store: StoreOption = DEFAULT_STORE_PATH) -> None:
    """End the running crawls, keeping their place."""
    from crawler import control
    from shoetree.cli.progress import open_record

    with open_record(store, create=False) as record:
        _say_asked("Stopping", control.stop(record, number))


def resume(number: NumberArgument = None, store: StoreOption = DEFAULT_STORE_PATH) -> None:
    """Let paused crawls go on, or else continue the latest unfinished one here."""
    from crawler import control
    from shoetree.cli.progress import open_record

    with open_record(store, create=False) as record:
        if asked := control.resume(record, number, restart=False):
            return _say_asked("Resuming", asked)
        plan = control.unfinished(record, number)
    if plan is None:
        raise ShoetreeError("No crawl is paused or unfinished.")
    return _run(plan, store)


def _say_asked(verb: str, numbers: list[int]) -> None:
    if not numbers:
        raise ShoetreeError("No crawl is running.")
    say(f"{verb} crawl {', '.join(map(str, numbers))}.")


def log(
    number: NumberArgument = None,
    site: Annotated[
        str,
        typer.Option(
            metavar="HOST",
            help="Only this site. A page's URL says why it is or is not stored.",
            show_default=False,
        ),
    ] = "",
    outcome: Annotated[
        str,
        typer.Option(metavar="NAME", help="Only this outcome, such as failed or robots.", show_default=False),
    ] = "",
    limit: Annotated[
        int, typer.Option(metavar="N", min=1, max=10**9, help="How many of the latest to show.")
    ] = 50,
    store: StoreOption = DEFAULT_STORE_PATH,
    format: ReportOption = ReportFormat.TEXT,
) -> None:
    """Show the log of fetches, oldest first."""
    from crawler.control import OUTCOMES, fetch_log, log_filter
    from shoetree.cli.progress import open_record

    if outcome and outcome.lower() not in OUTCOMES:
        raise UsageError(f"{outcome!r} is not an outcome. Choose from: {', '.join(OUTCOMES)}.")
    with open_record(store, create=False) as record:
        site, url, status = log_filter(record, site, number)
        entries = fetch_log(record, number, site, outcome.lower(), limit=limit, url=url)[::-1]
    if format == ReportFormat.JSON:
        return emit_json([entry._asdict() for entry in entries])
    if status:
        say("\n".join(map(one_line, (status.verdict, *status.reasons))) + "\n")
    rows = [
        (moment(each.at), each.outcome, str(each.status or ""), str(each.facts or ""), each.url, each.detail)
        for each in entries
    ]
    return (
        say_table(("time", "outcome", "status", "facts", "URL", "detail"), rows)
        if rows
        else say("No fetches.")
    )


def moment(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))


def register(app: typer.Typer) -> None:
    for command in (crawl, crawls, pause, resume, stop, log):
        app.command()(command)
