"""The crawl monitor: starting and steering crawls, their log, and what each site's pages hold."""

from collections import defaultdict
from collections.abc import Callable
from math import ceil
from typing import Any

from flask import Blueprint, Response, redirect, request, url_for
from werkzeug.exceptions import NotFound
from werkzeug.wrappers import Response as BaseResponse

from annotator.responses import as_json, respond, wants_json
from crawler import control
from kb.checks.formats import as_row
from kb.checks.report import SEVERITIES, Report
from kb.knowledge import KnowledgeBase
from kb.model.errors import ShoetreeError, UsageError
from kb.model.sites import site_named
from kb.ontology.catalogue import WEB
from kb.record.documents.totals import list_sites
from kb.search.browse.sites import survey
from kb.search.query import LOCAL_FILES
from search_ui.audits import Audits
from search_ui.pages.crawl_form import CrawlForm, FormError
from search_ui.parameters import PATIENCE, one_of, required, whole_number

PAGE_SIZE = 50
_RECENT_CRAWLS, _RECENT_FETCHES = 10, 10
_ACTIONS: dict[str, Callable[..., list[int]]] = {
    "pause": control.pause,
    "resume": control.resume,
    "stop": control.stop,
}


def crawls_blueprint(knowledge: KnowledgeBase, audits: Audits) -> Blueprint:
    blueprint, record = Blueprint("crawls", __name__), knowledge.record

    def overview(status: int = 200, **more: Any) -> Response:
        page = whole_number("page", 1, 1)
        sites = list_sites(record, PAGE_SIZE + 1, (page - 1) * PAGE_SIZE)
        data = {
            "crawls": control.crawls(record)[:_RECENT_CRAWLS],
            "sites": sites[:PAGE_SIZE],
            "page": page,
            "more_sites": len(sites) > PAGE_SIZE,
            "fetches": control.fetch_log(record, limit=_RECENT_FETCHES),
        }
        return respond("crawls.html", data | more, status, local_files=LOCAL_FILES)

    def done(answer: dict[str, Any]) -> BaseResponse:
        return as_json(answer) if wants_json() else redirect(url_for(".monitor"), 303)

    @blueprint.get("/crawls")
    def monitor() -> Response:
        return overview()

    def submit(action: Callable[[CrawlForm], int], crawl: int | None = None) -> BaseResponse:
        """A refused form is shown again, with its slips. `crawl` is the one whose form it is, if any."""
        try:
            return done({"crawl": action(CrawlForm(request.json if request.is_json else request.form))})
        except ShoetreeError as error:
            if request.is_json:
                raise
            slips = error.slips if isinstance(error, FormError) else {}
            return overview(400, error=str(error), slips=slips, refused_crawl=crawl)

    @blueprint.post("/crawls")
    def start() -> BaseResponse:
        return submit(lambda form: control.start(record, form.plan()))

    @blueprint.post("/crawls/<int(max=1000000000):crawl>/continue")
    def go_on(crawl: int) -> BaseResponse:
        least = control.one_crawl(record, crawl).counts["pages"] + 1
        return submit(lambda form: control.go_on(record, crawl, form.page_limit(least)), crawl)

    @blueprint.post("/crawls/<int(max=1000000000):crawl>/<any(pause, resume, stop):action>")
    def steer(crawl: int, action: str) -> BaseResponse:
        return done({"crawls": _ACTIONS[action](record, crawl)})

    @blueprint.get("/crawls/log")
    def log() -> Response:
        crawl, before = whole_number("crawl", 0) or None, whole_number("before", 0, 0, 10**15) or None
        site, outcome = request.args.get("site", "").strip(), one_of("outcome", ("", *control.OUTCOMES))
        form = {"outcomes": control.OUTCOMES, "crawl": crawl, "site": site, "outcome": outcome}
        try:
            name, url, status = control.log_filter(record, site, crawl)
        except UsageError as error:
            return respond("log.html", {"error": str(error).replace("`", "")}, 400, **form)
        fetches = control.fetch_log(record, crawl, name, outcome, before, PAGE_SIZE + 1, url)
        data = {
            "page": status and vars(status) | {"verdict": status.verdict},
            "fetches": fetches[:PAGE_SIZE],
            "before": fetches[PAGE_SIZE - 1].id if fetches[PAGE_SIZE:] else None,
        }
        return respond("log.html", data, 200, **form)

    @blueprint.get("/crawls/site")
    def site() -> Response:
        name = required("name")
        data = _site(knowledge, audits, "" if name == LOCAL_FILES else site_named(name))
        response = respond("site.html", {"name": name} | data)
        if not data["checked"]:
            response.headers["Refresh"] = "3"
        return response

    return blueprint


def _site(knowledge: KnowledgeBase, audits: Audits, site: str) -> dict[str, Any]:
    """Its problems are those of the Check page. `checked` has their totals, and is empty until they are known."""
    record, page = knowledge.record, whole_number("page", 1, 1)
    if not (totals := list_sites(record, 1, site=site)):
        raise NotFound(f"The store has no page of {site or 'a local file'}.")
    audited = audits.get(WEB)
    report = audited.report.of_site(site) if audited else Report()
    problems = defaultdict(list)
    for problem in sorted(report.faults(), key=lambda problem: SEVERITIES.index(problem.severity)):
        problems[problem.source].append(problem)
    urls, findings = survey(record, knowledge.view(WEB, True, PATIENCE), site, report.faults())
    wanted = {kind: key for kind in findings if (key := request.args.get(kind, ""))}
    for kind, key in wanted.items():
        having = next((item.urls for item in findings[kind] if item.key == key), set())
        urls = [url for url in urls if url in having]
    documents = []
    for item in record.summaries(urls[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]):
        rows = [as_row(report, problem) | {"url": item.url} for problem in problems[item.url]]
        details = {"url": item.url, "title": item.title, "facts": item.fact_count, "syntaxes": item.syntaxes}
        documents.append(details | {"problems": rows})
    counted = {
        kind: [
            {"key": item.key, "label": item.label, "detail": item.detail, "pages": len(item.urls)}
            for item in items
        ]
        for kind, items in findings.items()
    }
    paging = {"total": len(urls), "page": page, "pages": ceil(len(urls) / PAGE_SIZE)}
    audit = {
        "checked": report.totals() if report.documents else "",
        "current": bool(audited and audited.is_current),
    }
    return (
        {"totals": totals[0], "findings": counted, "wanted": wanted, "documents": documents} | audit | paging
    )
