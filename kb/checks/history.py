"""Which problems are new: since the crawl before the latest, or since an earlier report."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from kb.checks.report import Report
from kb.model.digests import digest
from kb.model.errors import StoreError
from kb.record.crawls import states
from kb.record.record import Record

_NOTE = "audit"
_WIDTH = 12


class Baseline(NamedTuple):
    """An audit as the record keeps it, for the first audit after the next crawl to be compared with."""

    name: str
    note: dict[str, Any]


def fingerprint(source: str, code: str, message: str) -> str:
    """Without the line, which moves when anything above it changes."""
    text = f"{source}\n{code}\n{message}".encode(errors="replace")
    return hashlib.sha1(text, usedforsecurity=False).hexdigest()[:_WIDTH]


def compare(report: Report, earlier: Iterable[str]) -> None:
    """Mark what is new against the fingerprints of an earlier audit."""
    known = set(earlier)
    marks = {each: fingerprint(report.name(each.source), each.code, each.message) for each in report.faults()}
    report.new = {problem for problem, mark in marks.items() if mark not in known}
    report.mended = len(known.difference(marks.values()))


def latest_crawl(record: Record) -> float:
    """When it started. In a store that was never crawled, every change counts as a crawl."""
    starts = [row["started_at"] for row in states.rows(record) if not row["plan"].get("vocabularies_only")]
    return max(starts, default=record.position().sequence)


def compare_with_last_crawl(record: Record, report: Report, subject: object) -> Baseline:
    """Compare with the last audit of the same `subject` that was kept before the latest crawl. Nothing is written."""
    crawl, name = latest_crawl(record), digest(subject)
    kept = record.note(_NOTE, name) or {"crawl": crawl, "before": None}
    before = kept["before"] if kept["crawl"] == crawl else kept["found"]
    if before is not None:
        compare(report, (before[start : start + _WIDTH] for start in range(0, len(before), _WIDTH)))
    found = sorted(
        {fingerprint(report.name(each.source), each.code, each.message) for each in report.faults()}
    )
    return Baseline(name, {"crawl": crawl, "before": before, "found": "".join(found)})


def keep(record: Record, baseline: Baseline) -> None:
    """Write it, unless a crawl has started since it was made. A store that cannot be written is still audited."""
    name, note = baseline
    if note["crawl"] == latest_crawl(record) and note != record.note(_NOTE, name):
        with suppress(StoreError):
            record.set_note(_NOTE, name, note)
