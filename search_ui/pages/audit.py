"""The store's audit: from a problem to its pages, and from a page to the line."""

import dataclasses
from math import ceil
from typing import Any

from flask import Blueprint, Response, request
from werkzeug.exceptions import NotFound

from annotator.responses import respond
from kb.checks import formats
from kb.checks.report import NOT_ELIGIBLE, Group, Report, group_problems
from kb.knowledge import KnowledgeBase
from kb.model.errors import closest
from kb.model.problems import Problem
from kb.model.sites import site_named, within
from kb.search.query import LOCAL_FILES
from search_ui.audits import Audits
from search_ui.parameters import one_of, perspective_name, required, whole_number

PAGE_SIZE = 50
_SITES_OFFERED = 5
_LIKENESS = 0.7


def audit_blueprint(knowledge: KnowledgeBase, audits: Audits) -> Blueprint:
    blueprint = Blueprint("audit", __name__)

    def current() -> tuple[Report | None, dict[str, Any]]:
        """The report, narrowed as the request asks. The state has an `error` if its site has no document."""
        audited, typed = audits.get(perspective_name()), request.args.get("site", "").strip()
        site = typed if typed in ("", LOCAL_FILES) else site_named(typed) or typed
        only_new = bool(request.args.get("new"))
        state: dict[str, Any] = {"ready": bool(audited), "current": bool(audited and audited.is_current)}
        state |= {"site": site, "only_new": only_new}
        if audited is None:
            return None, state
        whole = audited.report
        report = whole.of_site("" if site == LOCAL_FILES else site) if site else dataclasses.replace(whole)
        report.leave_out(only_new=only_new)
        if site and not report.documents:
            state |= {"error": f"No page of {site} has been checked.", "similar": _similar(site, whole)}
        return report, state

    def waiting(state: dict[str, Any]) -> Response:
        response = respond("audit_waiting.html", state, 202)
        response.headers["Refresh"] = "3"
        return response

    def rows(report: Report, problems: list[Problem]) -> list[dict[str, Any]]:
        lines = formats.excerpts(knowledge.record, problems, 2)
        return [formats.as_row(report, each) | {"excerpt": lines.get(each, [])} for each in problems]

    @blueprint.get("/check")
    def overview() -> Response:
        format, (report, state) = one_of("format", ("html", "json", "csv", "report")), current()
        if report is None:
            return waiting(state)
        if "error" in state:
            return respond("audit.html", state, 404)
        if format == "csv":
            return _download("\ufeff" + "".join(formats.csv_lines(report)), "text/csv", "audit.csv")
        if format == "report":
            page = formats.html_report(knowledge.record, report, state["site"] or "the store")
            return _download(page, "text/html", "audit.html")
        groups, paging = _paged(group_problems(report))
        features = {name: list(map(len, pages)) for name, pages in report.features().items()}
        data = {
            "totals": report.totals(),
            "documents": report.documents,
            "new": None if report.new is None else len(report.new),
            "mended": report.mended,
            "rich_results": [
                {"name": name, "qualify": met, "fail": no} for name, (met, no) in features.items()
            ],
            "groups": list(map(_heading, groups)),
        }
        return respond("audit.html", state | paging | data)

    @blueprint.get("/check/problems")
    def problems() -> Response:
        """Those of one `group`, of one page at `url`, or of the pages that aim at a rich `result` and miss it."""
        report, state = current()
        if report is None:
            return waiting(state)
        if "error" in state:
            raise NotFound(state["error"])
        if url := request.args.get("url"):
            if not any(knowledge.record.summaries([url])):
                raise NotFound(f"The store has no document at {url}.")
            title, found = url, [each for each in report.problems if each.source == url]
        elif name := request.args.get("result"):
            if name not in (features := report.features()):
                raise NotFound(f"No page aims at a rich result called {name}.")
            missed = set(features[name][1])
            title = f"Pages that do not qualify for {name}"
            found = [each for each in report.problems if each.source in missed and _may_keep_from(name, each)]
        else:
            key = required("group")
            group = next((each for each in group_problems(report) if each.key == key), None)
            if group is None:
                raise NotFound("No page has this problem now.")
            title, found = group.title, group.problems
        shown, paging = _paged(found)
        data = {"title": title, "total": len(found), "problems": rows(report, shown)}
        return respond("audit_problems.html", state | paging | data)

    return blueprint


def _similar(site: str, report: Report) -> list[str]:
    """The checked sites that a user may have meant: on another port or subdomain, or spelt alike."""
    related = [each for each in report.sites if each and (within(each, site) or within(site, each))]
    return list(dict.fromkeys([*sorted(related), *closest(site, report.sites, _LIKENESS)]))[:_SITES_OFFERED]


def _may_keep_from(result: str, problem: Problem) -> bool:
    return problem.severity == "error" or (
        problem.code == NOT_ELIGIBLE and problem.message.startswith(result)
    )


def _paged(items: list[Any]) -> tuple[list[Any], dict[str, int]]:
    page = whole_number("page", 1, 1)
    return items[(page - 1) * PAGE_SIZE : page * PAGE_SIZE], {
        "page": page,
        "pages": ceil(len(items) / PAGE_SIZE),
    }


def _heading(group: Group) -> dict[str, Any]:
    return {name: value for name, value in group._asdict().items() if name != "problems"}


def _download(content: str, media_type: str, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename={name}"}
    return Response(content.encode(errors="replace"), mimetype=media_type, headers=headers)
