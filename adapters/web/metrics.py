"""The service's figures in Prometheus's text format."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from adapters.web.host import Health
from adapters.web.views.overview import summary
from planner.rolling.messages.incoming import INPUT_TOPICS
from planner.rolling.planning.draft import Draft
from planner.rolling.views import PlantView

COUNTERS = {
    "messages": "Messages taken into the journal. The label `kind` is the input's topic.",
    "rejected": "Messages rejected, wholly or in part.",
    "solves": "Solves finished.",
    "solve_failures": "Solves that crashed or overran.",
    "solve_seconds": "Time spent solving.",
    "releases": "Periods released.",
    "amendments": "Amendments made to releases.",
}
"""What each counter means. Each is the field of `Health` with the same name."""
GAUGES = {
    "ready": "1 if the state is ready.",
    "broker_connected": "1 if the broker is connected.",
    "store_writable": "1 if the store can be written.",
    "status_warnings": "Warnings on the status topic.",
    "next_release_timestamp_seconds": "When the next release is due. If that is in the past, it is overdue.",
    "last_release_timestamp_seconds": "When the last release was made.",
    "last_release_late": "1 if the last release was late.",
    "last_release_confirmed": "1 if the broker has taken the last release.",
    "plan_timestamp_seconds": "When the draft was made.",
    "plan_cost": "The draft's cost.",
    "plan_gap_ratio": "How far the draft's cost can be from the best possible. A short plan has no gap.",
    "plan_unmet": "Demand that the draft leaves unmet.",
    "plan_below_min": "Stock under its minimum, added up over the draft's periods.",
    "plan_waste": "Stock that the draft leaves to expire.",
    "plan_warnings": "Warnings in the draft.",
    "plan_suggested_lots": "Lots that the draft suggests adding to a release.",
    "service_level_asked_ratio": "The plant's service level.",
    "service_level_reached_ratio": "The share of recent demand met in its own period.",
    "plan_protection": "The stock kept against forecast errors, in a mean period.",
    "oldest_count_timestamp_seconds": "The time of the oldest count that the draft rests on.",
}
"""What each gauge means. A gauge is left out while its value is not known."""


def metrics_text(view: PlantView, health: Health) -> bytes:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Figures(view, health))
    return generate_latest(registry)


@dataclass(eq=False)
class _Figures(Collector):
    view: PlantView
    health: Health

    def collect(self) -> Iterator[Metric]:
        yield from _counters(self.health)
        gauges = [*_state(self.view, self.health), *(_draft(self.view.draft) if self.view.draft else ())]
        for name, value in gauges:
            if value is not None:
                yield GaugeMetricFamily(f"lotplan_{name}", GAUGES[name], float(value))


def _counters(health: Health) -> Iterator[Metric]:
    messages = CounterMetricFamily("lotplan_messages", COUNTERS["messages"], labels=["kind"])
    for kind in INPUT_TOPICS:
        messages.add_metric([kind], health.messages.get(kind, 0))
    yield messages
    for name, meaning in COUNTERS.items():
        if name != "messages":
            yield CounterMetricFamily(f"lotplan_{name}", meaning, getattr(health, name))


_Gauge = tuple[str, float | None]


def _state(view: PlantView, health: Health) -> Iterator[_Gauge]:
    yield "ready", view.status["state"] == "ready"
    yield "broker_connected", health.connected
    yield "store_writable", not health.store_problem
    yield "status_warnings", len(view.status.get("warnings", []))
    if view.next_release_at:
        yield "next_release_timestamp_seconds", view.next_release_at.timestamp()
    if view.releases:
        last = view.releases[-1]
        yield "last_release_timestamp_seconds", last.released_at.timestamp()
        yield "last_release_late", last.message.late
        yield "last_release_confirmed", last.confirmed


def _draft(draft: Draft) -> Iterator[_Gauge]:
    figures = summary(draft)
    oldest = min((opening.as_of.timestamp() for opening in draft.opening.values()), default=None)
    yield "plan_timestamp_seconds", figures.made_at.timestamp()
    yield "plan_cost", figures.cost
    yield "plan_gap_ratio", figures.gap
    yield "plan_unmet", figures.unmet
    yield "plan_below_min", figures.below_min
    yield "plan_waste", figures.waste
    yield "plan_warnings", len(draft.plan.warnings)
    yield "plan_suggested_lots", len(draft.plan.suggested_lots)
    if service := figures.service:
        yield "service_level_asked_ratio", service.level
        yield "service_level_reached_ratio", service.reached
        yield "plan_protection", service.protection
    yield "oldest_count_timestamp_seconds", oldest
