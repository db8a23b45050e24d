"""The store's latest audits, which the Check page and each site's page share."""

import threading
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from flask import current_app

from kb.checks import history
from kb.checks.audit import PROFILES, Checks, audit
from kb.checks.report import Report
from kb.knowledge import KnowledgeBase

_PATIENCE = 10.0
_KEPT = 2
_CHECKS = Checks(PROFILES[0])


class Audited(NamedTuple):
    report: Report
    is_current: bool


@dataclass
class _Done:
    version: object
    """The state of the store that was audited."""
    report: Report
    unkept: history.Baseline | None


class Audits:
    """One audit runs at a time, in the background. Meanwhile the last one is shown."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge, self._record = knowledge, knowledge.record
        self._lock = threading.Lock()
        self._done: dict[str, _Done] = {}
        self._running = False

    def get(self, perspective: str) -> Audited | None:
        """Only a request that may write leaves the audit in the record, to be compared with the next."""
        version = self._record.position(), history.latest_crawl(self._record)
        self._await(perspective, version)
        if (done := self._done.get(perspective)) is None:
            return None
        if (baseline := done.unkept) and current_app.extensions["may_write"]():
            done.unkept = None
            history.keep(self._record, baseline)
        return Audited(done.report, done.version == version)

    def _await(self, perspective: str, version: object) -> None:
        """Start an audit unless there is a current one. Only the request that starts it waits."""
        with self._lock:
            done = self._done.get(perspective)
            if self._running or (done and done.version == version):
                return
            finished = Future[None]()
            self._running = True
            threading.Thread(target=self._run, args=(perspective, finished, version), daemon=True).start()
        with suppress(TimeoutError):
            finished.result(_PATIENCE)

    def _run(self, perspective: str, finished: Future[None], version: object) -> None:
        failure = None
        try:
            report = audit(self._record, partial(self._knowledge.view, perspective), _CHECKS)
            baseline = history.compare_with_last_crawl(self._record, report, (perspective, _CHECKS.key))
            others = [item for item in self._done.items() if item[0] != perspective]
            self._done = dict([*others, (perspective, _Done(version, report, baseline))][-_KEPT:])
        except Exception as error:
            failure = error
        with self._lock:
            self._running = False
        finished.set_exception(failure) if failure else finished.set_result(None)
