"""What each site's pages hold: their markup by class and by syntax, and their problems."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from kb.checks.report import SEVERITIES
from kb.model.problems import Problem
from kb.model.terms import local_name, plain
from kb.reasoning.sql import TYPE_ID, quote
from kb.record.documents.totals import syntaxes_of_site
from kb.record.record import Record
from kb.views.view import View


@dataclass
class Finding:
    """A class, a syntax or a kind of problem, with the pages that have it."""

    key: str
    label: str
    detail: str = ""
    urls: set[str] = field(default_factory=set)


def survey(
    record: Record, stated: View, site: str, problems: Iterable[Problem]
) -> tuple[list[str], dict[str, list[Finding]]]:
    """A site's URLs, and its findings by `type`, `syntax` and `problem`, the commonest first.

    A kind of problem has the gravest severity of its `problems`, and the graver kinds go first.
    """
    found: dict[str, dict[str, Finding]] = defaultdict(dict)
    rows = syntaxes_of_site(record, site)
    for url, syntaxes in rows:
        for name in syntaxes or ["none"]:
            found["syntax"].setdefault(name, Finding(name, name)).urls.add(url)
    for problem in sorted(problems, key=lambda problem: SEVERITIES.index(problem.severity)):
        finding = Finding(problem.code, problem.code, problem.severity)
        found["problem"].setdefault(problem.code, finding).urls.add(problem.source)
    with stated.cursor() as cursor:
        classes = cursor.execute(f"""
            SELECT term, list(DISTINCT url) FROM stated JOIN sources USING (source) JOIN terms ON id = o
            WHERE p = {TYPE_ID} AND site = {quote(site)} AND starts_with(term, '<') GROUP BY term""").fetchall()
    catalogue = stated.catalogue
    for term, urls in (row for row in classes if max(stated.naming.arities.get(row[0], {1})) < 3):
        owner = catalogue.ontology(catalogue.owner(term)).name
        found["type"][term] = Finding(plain(term), local_name(term) or plain(term), owner, set(urls))
    findings = {
        kind: sorted(found[kind].values(), key=lambda item: (-len(item.urls), item.label, item.key))
        for kind in ("type", "syntax", "problem")
    }
    findings["problem"].sort(key=lambda item: SEVERITIES.index(item.detail))
    return [url for url, _ in rows], findings
