"""The result of an audit, and its problems grouped for reading."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from kb.checks.finding import as_ascii_compatible
from kb.model.digests import digest
from kb.model.problems import Problem, Severity
from kb.model.sites import site_of
from kb.model.text import counted

RICH_RESULT = "rich-result"
"""The code of the note that says what a page qualifies for. It counts as no problem."""
NOT_ELIGIBLE = "not-eligible"
"""The code of the note that says why Google does not show a thing whose markup has no mistake."""
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")

_PARTICULARS = re.compile(
    r'"[^"]*"|<[^<> ]*>|_:\w+|\b(?:https?|file)://\S+|(?<![\w.])(?<!ISO )-?\d[\d.,]*(?<![.,])\b'
)
_EXCERPT = 200


@dataclass
class Report:
    problems: list[Problem] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    """The namespaces whose terms could not be checked, because their vocabularies are not at hand."""
    sites: Counter[str] = field(default_factory=Counter)
    """How many documents of each site were checked. Local files have the empty site."""
    results: dict[str, dict[str, bool]] = field(default_factory=dict)
    """With a profile: for each page, the rich results that it aims at, and whether it qualifies."""
    paths: dict[str, str] = field(default_factory=dict)
    """The local file behind a document's URL."""
    new: set[Problem] | None = None
    """The problems that an earlier audit did not find; None if there is none to compare with."""
    mended: int = 0
    """How many problems of the earlier audit are gone."""

    @property
    def documents(self) -> int:
        return self.sites.total()

    def of_site(self, site: str) -> "Report":
        """The part that is about one site's documents."""
        problems = [each for each in self.problems if each.source and site_of(each.source) == site]
        return Report(
            problems,
            sites=Counter({site: self.sites[site]}),
            results={url: found for url, found in self.results.items() if site_of(url) == site},
            new=None if self.new is None else self.new.intersection(problems),
        )

    def add_results(self, url: str, verdicts: Iterable[tuple[str, bool]]) -> None:
        """A page qualifies for a rich result if any of its things does."""
        results = self.results[url] = dict(sorted(verdicts))
        met, missed = ([name for name in results if results[name] == wanted] for wanted in (True, False))
        message = f"Qualifies for {', '.join(met) or 'no rich result'}."
        message += f" Does not qualify for {', '.join(missed)}." if missed else ""
        self.problems.append(Problem(RICH_RESULT, "info", url, None, message))

    def name(self, url: str) -> str:
        return self.paths.get(url) or url or "store"

    def faults(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.code != RICH_RESULT]

    def is_new(self, problem: Problem) -> bool:
        return self.new is not None and problem in self.new

    def leave_out(self, codes: Collection[str] = (), only_new: bool = False) -> None:
        """Without an earlier audit, every problem is new."""
        self.problems = [
            problem
            for problem in self.problems
            if problem.code not in codes and (not only_new or self.new is None or problem in self.new)
        ]
        if self.new:
            self.new = self.new.intersection(self.problems)

    def totals(self) -> str:
        counts = Counter(problem.severity for problem in self.faults())
        words = [
            counted(counts[name], "note" if name == "info" else name) for name in SEVERITIES if counts[name]
        ]
        if words:
            return ", ".join(words) + "."
        return "No problems found." if self.documents else "There is no document to check."

    def features(self) -> dict[str, tuple[list[str], list[str]]]:
        """For each rich result, the pages that qualify, and those that aim at it and do not."""
        found = defaultdict[str, tuple[list[str], list[str]]](lambda: ([], []))
        for url, results in self.results.items():
            for name, qualifies in results.items():
                found[name][not qualifies].append(url)
        return dict(sorted(found.items()))


class Group(NamedTuple):
    """Problems that differ only in their values, and so most often come from one template."""

    key: str
    code: str
    severity: Severity
    title: str
    problems: list[Problem]
    pages: int
    new: int


def group_problems(report: Report) -> list[Group]:
    """The gravest first, then those with new problems, then those on most pages."""
    members = defaultdict(list)
    patterns: dict[str, str] = {}
    for problem in report.faults():
        if problem.message not in patterns:
            patterns[problem.message] = _PARTICULARS.sub("…", problem.message)
        members[problem.code, problem.severity, patterns[problem.message]].append(problem)
    groups = [
        Group(
            digest((code, severity, pattern))[:12],
            code,
            severity,
            pattern if any(each.message != problems[0].message for each in problems) else problems[0].message,
            sorted(problems, key=lambda problem: not report.is_new(problem)),
            len({problem.source for problem in problems}),
            sum(map(report.is_new, problems)),
        )
        for (code, severity, pattern), problems in members.items()
    ]
    return sorted(
        groups, key=lambda each: (SEVERITIES.index(each.severity), not each.new, -each.pages, each.title)
    )


def excerpt(body: bytes, problem: Problem, around: int = 0) -> list[tuple[int, str]]:
    """The problem's line and `around` lines on each side, numbered. Of a long line, the part that matters."""
    if not problem.line:
        return []
    first = max(problem.line - around, 1)
    lines = as_ascii_compatible(body).split(b"\n", problem.line + around)[first - 1 : problem.line + around]
    shown = []
    for number, line in enumerate(lines, first):
        text, start = line.decode(errors="replace").rstrip().expandtabs(2), 0
        text = text.lstrip() if not around or len(text) > _EXCERPT else text
        if number == problem.line and len(text) > _EXCERPT:
            places = (text.find(word) for word in _clues(problem.message))
            start = max(next((place for place in places if place >= 0), 0) - _EXCERPT // 4, 0)
        ends = "…" * bool(start), "…" * (len(text) > start + _EXCERPT)
        shown.append((number, text[start : start + _EXCERPT].join(ends)))
    return shown


def _clues(message: str) -> list[str]:
    """What a message names, as the source would have it: values first, then terms."""
    values = [text.rstrip("…")[:30] for text in re.findall(r'"([^"]{3,})"', message)]
    terms = re.findall(r"(?:schema:|\bthe |The |class |property |term )(\w+)", message)
    return [*values, *(f'{term}"' for term in terms), *terms]
