"""`shoetree check`: what is wrong with files, pages, a site or a store."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kb.model.problems import Problem
from shoetree.cli.options import DEFAULT_STORE_PATH, PerspectiveOption, StoreOption
from shoetree.cli.terminal import (
    counted,
    emit,
    emit_json,
    one_line,
    problem_line,
    say,
    say_table,
    warn,
    working,
)

if TYPE_CHECKING:
    from kb.checks.report import Report

_SEVERITIES = ("error", "warning", "info")
_NAMESPACES_SHOWN = 5


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"
    GITHUB = "github"
    HTML = "html"


class FailOn(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFO = "info"
    NEVER = "never"


def check(
    source: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...",
            help="Files, folders, WARC archives, URLs, or - for standard input. By default, the store.",
        ),
    ] = None,
    perspective: PerspectiveOption = "web",
    format: Annotated[Format, typer.Option(case_sensitive=False, help="Output format.")] = Format.TEXT,
    summary: Annotated[bool, typer.Option("--summary", help="Show only the totals.")] = False,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="rich-results: also check what Google's features need.")
    ] = None,
    shapes: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Also validate with SHACL shapes. May be repeated."),
    ] = None,
    stated: Annotated[bool, typer.Option("--stated", help="Give the shapes no inferred facts.")] = False,
    fail_on: Annotated[
        FailOn, typer.Option(case_sensitive=False, help="The least severity that makes the exit status 1.")
    ] = FailOn.ERROR,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="CODES", help="Leave out these codes, given with commas.")
    ] = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An earlier JSON report, to tell what is new.")
    ] = None,
    new: Annotated[bool, typer.Option("--new", help="Show, and fail on, only the new problems.")] = False,
    crawl: Annotated[
        bool, typer.Option("--crawl", help="Crawl from the URLs. With --store, the pages are kept there.")
    ] = False,
    depth: Annotated[int | None, typer.Option(metavar="N", help="Crawl at most N links from a URL.")] = None,
    max_pages: Annotated[int | None, typer.Option(metavar="N", help="Crawl at most N pages.")] = None,
    delay: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds between a crawl's requests.")
    ] = None,
    base: Annotated[str | None, typer.Option(metavar="URL", help="The URL of a file or folder.")] = None,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="Fetch the vocabularies and contexts that files use.")
    ] = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Audit structured data: syntax, terms, impossible values, rich results, shapes and contradictions."""
    from kb.checks import formats, history
    from kb.checks.audit import Checks
    from kb.knowledge import has_store
    from kb.model.errors import UsageError
    from kb.settings import KnowledgeSettings
    from shoetree import auditing
    from shoetree.settings import read_settings
    from shoetree.sources import is_url
    from shoetree.store import Store

    names, limits = source or [], {"depth": depth, "max_pages": max_pages, "delay": delay}
    crawl = crawl or any(limit is not None for limit in limits.values())
    if not names and (base or fetch):
        raise UsageError("--base and --fetch apply to a SOURCE. Name a file, or leave them out.")
    if crawl and not (names and all(map(is_url, names))):
        raise UsageError(
            "A crawl starts from URLs, such as https://example.org/. Name one or more, and no file."
        )
    keep = crawl and store != DEFAULT_STORE_PATH
    if new and names and not (keep or baseline):
        raise UsageError("--new needs something to compare with: --baseline FILE, or a crawl with --store.")
    earlier = auditing.read_baseline(baseline) if baseline else None
    checks = Checks(profile, auditing.read_shapes(shapes or []), stated)
    with ExitStack() as stack, working("Checking"):
        knowledge = None
        if keep or not names or has_store(store, read_settings(KnowledgeSettings, store)):
            knowledge = stack.enter_context(Store(store, create=keep)).knowledge
        elif store != DEFAULT_STORE_PATH:
            warn(one_line(f"There is no store in {store}, so the document is checked on its own."))
        if knowledge and not names:
            report = auditing.audit_store(knowledge, perspective, checks)
        else:
            sources = auditing.Sources(names, base, fetch, limits if crawl else None, keep)
            checked = auditing.checked_sources(knowledge, sources, perspective, checks)
            knowledge, report = stack.enter_context(checked)
        if keep or not names:
            record, subject = knowledge.record, (perspective, checks.key, *names)
            history.keep(record, history.compare_with_last_crawl(record, report, subject))
        if earlier is not None:
            history.compare(report, earlier)
        report.leave_out({code.strip().lower() for codes in ignore or () for code in codes.split(",")}, new)
        title = ", ".join(names[:5]) + " …" * bool(names[5:]) or f"the store {store}"
        page = formats.html_report(knowledge.record, report, title) if format is Format.HTML else ""
    if format is Format.JSON:
        emit_json([formats.as_row(report, problem) for problem in report.problems])
    elif format is Format.TEXT:
        _show(report, summary, with_tables=not names or report.documents > 1)
    elif format is Format.GITHUB:
        say("".join(formats.github_lines(report)) + report.totals())
    else:
        emit(page or "".join(formats.csv_lines(report)))
    if report.unchecked and any(problem.code == "unchecked-vocabulary" for problem in report.problems):
        _advise(report.unchecked, "add --fetch" if report.paths and not fetch else "crawl their URLs")
    failing = () if fail_on is FailOn.NEVER else _SEVERITIES[: _SEVERITIES.index(fail_on) + 1]
    if any(problem.severity in failing for problem in report.faults()):
        raise typer.Exit(1)


def _advise(namespaces: list[str], remedy: str) -> None:
    more = len(namespaces) - _NAMESPACES_SHOWN
    names = ", ".join(namespaces[:_NAMESPACES_SHOWN]) + (f" and {more} more" if more > 0 else "")
    warn(one_line(f"To check the terms of {names}, load the vocabularies' files, or {remedy}."))


def _show(report: "Report", summary: bool, with_tables: bool) -> None:
    from kb.model.sites import site_of

    faults = report.faults()
    if report.problems and not summary:
        lines = (
            problem_line(report.name(problem.source), problem) + " (new)" * report.is_new(problem)
            for problem in report.problems
        )
        say("\n".join(lines) + "\n" * with_tables)
    if summary or with_tables:
        if faults:
            _show_totals("problem", faults, lambda problem: problem.code)
        if any(site_of(problem.source) for problem in faults):
            _show_totals("site", faults, lambda problem: site_of(problem.source) or "(local files)")
        if features := report.features():
            rows = ([name, f"{len(met):,}", f"{len(missed):,}"] for name, (met, missed) in features.items())
            say_table(("rich result", "pages that qualify", "that do not"), rows)
            say()
    totals = report.totals()
    if report.documents > 1 and faults:
        totals = f"{totals[:-1]} in {counted(report.documents, 'document')}."
    if report.new is not None and (report.new or report.mended):
        totals += f" {len(report.new):,} new, {report.mended:,} mended."
    say(totals)


def _show_totals(heading: str, problems: list[Problem], key: Callable[[Problem], str]) -> None:
    groups = defaultdict(list)
    for problem in problems:
        groups[key(problem)].append(problem)
    rows = [
        (
            name,
            [
                *(sum(each.severity == kind for each in group) for kind in _SEVERITIES),
                len({each.source for each in group}),
            ],
        )
        for name, group in sorted(groups.items())
    ]
    rows.sort(key=lambda row: row[1], reverse=True)
    header = (heading, "errors", "warnings", "notes", "documents")
    say_table(header, ([name, *(f"{number:,}" for number in numbers)] for name, numbers in rows))
    say()


def register(app: typer.Typer) -> None:
    app.command()(check)
