"""Prometheus metrics. No label takes its value from a request, so their number is bounded."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from functools import cache

from attrs import frozen
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.metrics_core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector

from feesmith.server.errors import Json

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5)


class Metrics:
    """Each app has its own registry, so several can live in one process."""

    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        requests = Histogram(
            "feesmith_request_seconds",
            "Time to answer a request.",
            ("method", "route", "status"),
            registry=registry,
            buckets=_SECONDS,
        )
        self.requests = cache(requests.labels)
        self.reloads = Counter(
            "feesmith_reloads", "Edits to served schedules.", ("outcome",), registry=registry
        )
        self.store_failures = Counter(
            "feesmith_store_failures", "Writes and reads of the store that failed.", registry=registry
        )
        self._events = Counter("feesmith_events", "Events written to the journal.", registry=registry)
        self._commits = Histogram(
            "feesmith_commit_seconds",
            "Time to run and write one group of requests.",
            registry=registry,
            buckets=_SECONDS,
        )

    def count_commit(self, seconds: float, events: int) -> None:
        self._commits.observe(seconds)
        self._events.inc(events)

    def render(self, schedules: Iterable[Json]) -> bytes:
        registry = self._registry
        if SHARED_FOLDER in os.environ:
            registry = CollectorRegistry()
            MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry) + generate_latest(_Staleness(schedules))


@frozen
class _Staleness:
    schedules: Iterable[Json]

    def collect(self) -> Iterator[Metric]:
        stale = GaugeMetricFamily(
            "feesmith_schedule_stale",
            "1 while a schedule's files hold an edit that is not being served.",
            labels=("schedule", "fingerprint"),
        )
        for each in self.schedules:
            stale.add_metric((str(each["name"]), str(each["fingerprint"])), "error" in each)
        yield stale
