"""An audit of stored documents: what is wrong in reading them, in their terms and values, and in what follows."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kb.checks.finding import Finding, Locator
from kb.checks.findings import find_problems
from kb.checks.items import Items
from kb.checks.report import RICH_RESULT, Report
from kb.checks.term_usage_survey import Survey
from kb.checks.trimming import trimmed_things
from kb.checks.values import check_completeness, check_values
from kb.model.document import split_ntriples
from kb.model.errors import UsageError, did_you_mean
from kb.model.problems import Problem
from kb.model.sites import site_of
from kb.model.terms import plain
from kb.ontology.schema_org import SCHEMA_IRI
from kb.record.documents.bodies import read_bodies
from kb.record.documents.entries import DERIVED, Summary
from kb.record.record import Record
from kb.views.view import View

if TYPE_CHECKING:
    from kb.checks.user_shapes import UserShapes

PROFILES = ("rich-results",)
MOST_PER_CODE = 100
"""Findings of one code that are listed for a document."""

_NOT_A_PAGE = re.compile(r"\.(xml|svg|rss|atom|opml|xslt?|json)(\.gz)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Checks:
    """What to check besides terms, values and contradictions."""

    profile: str | None = None
    shapes: "Sequence[UserShapes]" = ()
    stated: bool = False
    """Whether `shapes` see only the stated facts."""

    @property
    def key(self) -> tuple[object, ...]:
        """The same for audits whose problems can be compared."""
        return self.profile, self.stated, *(each.name for each in self.shapes)

    def __post_init__(self) -> None:
        if self.profile and self.profile not in PROFILES:
            hint = did_you_mean(self.profile, PROFILES) or f" There is only {PROFILES[0]}."
            raise UsageError(f"There is no profile {self.profile}.{hint}")


def audit(
    record: Record, view_of: Callable[[bool], View], checks: Checks, only: Collection[str] | None = None
) -> Report:
    """`view_of(stated)` gives a perspective's facts. With `only`, just the problems of those documents."""
    view = view_of(True)
    with view.cursor() as cursor:
        admitted = {url for (url,) in cursor.execute("SELECT url FROM sources").fetchall()}
    urls = admitted if only is None else set(only)
    report, findings = Report(), defaultdict[str, list[Finding]](list)
    for summary in record.summaries(None if only is None else sorted(urls)):
        if summary.url in urls:
            report.sites[site_of(summary.url)] += 1
            report.problems += (*summary.problems, *_absence(summary, is_alone=len(urls) == 1))
    for problem in find_problems(view_of, record.settings):
        if only is None or problem.source in urls or not problem.source:
            report.problems.append(problem)
        elif problem.code == "inconsistent":
            pages = problem.message.partition("Pages responsible: ")[2].partition(" (")[0].split(", ")
            report.problems += [dataclasses.replace(problem, source=url) for url in pages if url in urls][:1]
    survey = Survey(view, only)
    for url, finding in survey.findings():
        findings[url].append(finding)
    report.unchecked = sorted(survey.unchecked)
    report.problems += trimmed_things(record, view, only)
    if view.perspective.is_open or SCHEMA_IRI in view.perspective.committed:
        judged = sorted(urls & admitted - set(view.catalogue.ontology(SCHEMA_IRI).sources))
        _judge_pages(record, judged, checks, report, findings)
    for shapes in checks.shapes:
        report.problems += shapes.problems_in(view_of(checks.stated))
        for url, finding in shapes.validate(view_of(checks.stated)):
            if url in urls or not url:
                findings[url].append(finding)
    report.problems += _locate(record, findings, report.problems)
    report.problems = sorted(dict.fromkeys(report.problems), key=_place)
    return report


def _place(problem: Problem) -> tuple[str, bool, int]:
    return problem.source, problem.code == RICH_RESULT, problem.line or 0


def _absence(summary: Summary, is_alone: bool) -> list[Problem]:
    """Among many documents, a sitemap, feed or picture is not expected to have any."""
    if summary.fact_count or summary.syntaxes or DERIVED in summary.url:
        return []
    is_page = "html" in summary.media_type if summary.media_type else not _NOT_A_PAGE.search(summary.url)
    if not (is_page or is_alone) or any(problem.severity == "error" for problem in summary.problems):
        return []
    return [Problem("no-markup", "warning", summary.url, None, "It has no structured data.")]


def _judge_pages(
    record: Record, urls: list[str], checks: Checks, report: Report, findings: dict[str, list[Finding]]
) -> None:
    if checks.profile:
        from kb.checks.rich_results import as_findings, judge

    for content in record.contents(urls):
        url, has_items = content.url, b"<https://schema.org/" in content.ntriples
        page = Items(split_ntriples(content.ntriples) if has_items else ())
        faults = list(check_values(page))
        found = [_with_clues(page, each) for each in findings.get(url, ())]
        found += (fault.finding for fault in faults)
        if checks.profile:
            verdicts = judge(page, faults)
            found += as_findings(page, verdicts)
            report.add_results(url, ((each.feature, each.qualifies) for each in verdicts if not each.is_part))
        else:
            found += check_completeness(page)
        if found:
            findings[url] = found


def _with_clues(page: Items, finding: Finding) -> Finding:
    """The survey knows the classes in a misuse. The page says which of its things it was, and so where."""
    if finding.code in ("wrong-domain", "wrong-range"):
        for thing, item in page.items.items():
            for value in item.get(finding.name, ()):
                if finding.neighbour in page.types.get(thing, ()) and value[0] == '"':
                    return finding._replace(value=plain(value))
                if finding.value in page.types.get(value, ()):
                    return finding._replace(neighbour=page.telling_text(value))
    return finding


def _locate(record: Record, findings: dict[str, list[Finding]], known: list[Problem]) -> list[Problem]:
    """Each mistake once for a document. The reader has already complained of values that it could not type."""
    said = defaultdict(list)
    for problem in known:
        if problem.code == "bad-value":
            said[problem.source].append(problem.message)
    problems = [Problem(*each[:2], "", None, each.message) for each in findings.get("", ())]
    for url, body in read_bodies(record, sorted(findings)):
        locator, counts, seen = Locator(body), defaultdict[str, int](int), set()
        for finding in findings[url]:
            code, severity, message = finding[:3]
            start = f'{finding.name} "{" ".join(finding.value.split())[:40]}'
            if message in seen or (code == "bad-value" and any(each.startswith(start) for each in said[url])):
                continue
            seen.add(message)
            counts[code] += 1
            # Shapes are asked for by name, so all their violations are listed.
            if counts[code] <= MOST_PER_CODE or code == "shape":
                line = locator.line(finding) if counts[code] <= MOST_PER_CODE else None
                problems.append(Problem(code, severity, url, line, message))
            elif counts[code] == MOST_PER_CODE + 1:
                message = f"Only the first {MOST_PER_CODE} problems of this kind are listed."
                problems.append(Problem(code, severity, url, None, message))
    return problems
