"""What each site's pages hold: their markup by class and by syntax, and their problems."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from kb.model.terms import local_name, plain
from kb.reasoning.sql import TYPE_ID, quote
from kb.record.documents.totals import markup_of_site
from kb.record.record import Record
from kb.views.view import View


@dataclass
class Finding:
    """A class, a syntax or a kind of problem, with the pages that have it."""

    key: str
    label: str
    detail: str = ""
    urls: set[str] = field(default_factory=set)


class LateProblem(NamedTuple):
    url: str
    code: str
    severity: str
    line: int | None
    message: str


def survey(
    record: Record, stated: View, site: str, late: list[LateProblem]
) -> tuple[list[str], dict[str, list[Finding]]]:
    """A site's URLs, and its findings by `type`, `syntax` and `problem`, the commonest first."""
    found: dict[str, dict[str, Finding]] = defaultdict(dict)
    rows = markup_of_site(record, site)
    for url, syntaxes, problems in rows:
        for name in syntaxes or ["none"]:
            found["syntax"].setdefault(name, Finding(name, name)).urls.add(url)
        for code, severity, _, _ in problems:
            found["problem"].setdefault(code, Finding(code, code, severity)).urls.add(url)
    for problem in late:
        finding = Finding(problem.code, problem.code, problem.severity)
        found["problem"].setdefault(problem.code, finding).urls.add(problem.url)
    with stated.cursor() as cursor:
        classes = cursor.execute(f"""
            SELECT term, list(DISTINCT url) FROM stated JOIN sources USING (source) JOIN terms ON id = o
            WHERE p = {TYPE_ID} AND site = {quote(site)} AND starts_with(term, '<') GROUP BY term""").fetchall()
    catalogue = stated.catalogue
    for term, urls in (row for row in classes if max(stated.naming.arities.get(row[0], {1})) < 3):
        owner = catalogue.ontology(catalogue.owner(term)).name
        found["type"][term] = Finding(plain(term), local_name(term) or plain(term), owner, set(urls))
    return [url for url, _, _ in rows], {
        kind: sorted(found[kind].values(), key=lambda item: (-len(item.urls), item.label, item.key))
        for kind in ("type", "syntax", "problem")
    }


def late_problems(stated: View, site: str) -> list[LateProblem]:
    """The problems that show only once a page's claims are read against their ontologies."""
    with stated.cursor() as cursor:
        rows = cursor.execute(f"""
            SELECT url, code, severity, line, message FROM {stated.generation.relation("problems")}
            JOIN sources USING (source) WHERE site = {quote(site)} ORDER BY url, line, code, message""").fetchall()
    return [LateProblem(*row) for row in rows]
