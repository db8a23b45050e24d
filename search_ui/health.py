"""/healthz for a supervisor, and /metrics for Prometheus. Both are public, so neither names a host or a URL."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from flask import Blueprint, Response, jsonify, request
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.exposition import choose_encoder
from prometheus_client.registry import Collector

from crawler.control import crawls
from kb.knowledge import KnowledgeBase
from kb.model.errors import StoreError
from kb.record.record import Record
from search_ui.probes import Health
from workers.cluster.health import ROLES, activity

_STARTED = "shoetree.started"
_RECOUNT = 50
"""Counting documents reads their whole table, so it is given at most one part in this many of the time."""


def _gauge(name: str, help: str, label: str, values: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(f"shoetree_{name}", help, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


class _StoreCollector(Collector):
    def __init__(self, record: Record, health: Health) -> None:
        self._record, self._health = record, health
        self._lock = threading.Lock()
        self._totals, self._stale_at = (0, 0), 0.0

    def collect(self) -> Iterator[Metric]:
        up = {name: int(state != "down") for name, state in self._health.services().items()}
        yield _gauge("service_up", "1 if the service answers, or is embedded.", "service", up)
        is_behind = self._health.index() == "behind"
        yield GaugeMetricFamily("shoetree_index_behind", "1 if search is not keeping up.", int(is_behind))
        with suppress(StoreError):
            yield from self._contents() if up["database"] else ()

    def _contents(self) -> Iterator[Metric]:
        with self._lock:
            if (started := time.monotonic()) >= self._stale_at:
                self._totals = self._record.totals()
                seconds = time.monotonic() - started
                self._stale_at = started + _RECOUNT * seconds * (seconds > 0.1)
        found = activity(self._record)
        for name, help, value in (
            ("documents", "Stored documents.", self._totals[0]),
            ("facts", "Facts that the stored documents state.", self._totals[1]),
            ("sequence", "The number of the record's latest change.", self._record.position().sequence),
            ("backlog", "Pages that wait for a worker, or are with one.", found["backlog"]),
            ("set_aside", "Pages that workers have set aside.", found["set_aside"]),
        ):
            yield GaugeMetricFamily(f"shoetree_{name}", help, value)
        yield _gauge("processes", "Living processes.", "role", {role: found[f"{role}s"] for role in ROLES})
        known = crawls(self._record)
        for name in ("pages", "waiting", "errors"):
            counts = {str(crawl.id): crawl.counts[name] for crawl in known}
            yield _gauge(f"crawl_{name}", f"The count of {name} in a crawl's present pass.", "crawl", counts)


def health_blueprint(knowledge: KnowledgeBase) -> Blueprint:
    blueprint, registry = Blueprint("health", __name__), CollectorRegistry()
    health = Health(knowledge)
    registry.register(_StoreCollector(knowledge.record, health))
    ProcessCollector(registry=registry)
    durations = Histogram(
        "shoetree_request_seconds",
        "Time to the start of a response.",
        ["endpoint", "status"],
        registry=registry,
    )

    @blueprint.before_app_request
    def start_clock() -> None:
        request.environ[_STARTED] = time.perf_counter()

    @blueprint.after_app_request
    def stop_clock(response: Response) -> Response:
        if started := request.environ.get(_STARTED):
            series = durations.labels(request.endpoint or "none", response.status_code)
            series.observe(time.perf_counter() - started)
        if response.status_code == 500:
            health.doubt_views()
        return response

    @blueprint.get("/healthz")
    def healthz() -> tuple[Response, int]:
        """Without the broker, the search server or the indexer, queries still work, so that is no failure."""
        states = health.services()
        views = "unknown" if states["database"] == "down" else health.views()
        failed = "down" in (states["database"], views)
        index = health.index()
        status = "down" if failed else "degraded" if "down" in states.values() or index == "behind" else "ok"
        return jsonify(status=status, services=states, views=views, index=index), 503 if failed else 200

    @blueprint.get("/metrics")
    def metrics() -> Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return Response(encode(registry), content_type=content_type)

    return blueprint
