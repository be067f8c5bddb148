"""Each line's load against its capacity, split into setups and running."""

from pydantic import BaseModel

from adapters.web.views.arrays import arrays_of
from adapters.web.views.shapes import ResourceRef, resource_name
from planner.rolling.views import PlantView


class Limit(BaseModel):
    period: str
    reason: str


class Line(ResourceRef):
    """Each list has a figure for each period, in `unit`."""

    unit: str
    capacity: list[float]
    overtime: list[float]
    setup: list[float]
    running: list[float]
    bottlenecks: list[Limit]


class Lines(BaseModel):
    periods: list[str]
    lines: list[Line]


def lines(view: PlantView) -> Lines:
    if view.draft is None:
        return Lines(periods=[], lines=[])
    plan, arrays = view.draft.plan, arrays_of(view.draft)
    instance = arrays.instance
    setup, running = instance.operations.setup_time.T @ (arrays.lots > 0), instance.operations.unit_time.T @ arrays.lots
    found = [
        Line(
            resource=resource.id,
            name=resource_name(view.settings, resource.id),
            unit=resource.unit,
            capacity=instance.capacity[r].tolist(),
            overtime=instance.overtime[r].tolist(),
            setup=setup[r].round(6).tolist(),
            running=running[r].round(6).tolist(),
            bottlenecks=[
                Limit(period=plan.periods[bottleneck.period - 1], reason=bottleneck.reason)
                for bottleneck in plan.bottlenecks
                if bottleneck.resource == resource.id
            ],
        )
        for r, resource in enumerate(view.draft.problem.resources)
    ]
    return Lines(periods=plan.periods, lines=found)
