"""Each line's load against its capacity, split into setups, changeovers and running."""

from datetime import datetime

from pydantic import BaseModel, Field

from adapters.web.views.arrays import arrays_of
from adapters.web.views.shapes import ResourceRef, Search, resource_name
from planner.model.numbers import MICRO
from planner.model.outcome import assess
from planner.model.reading import solution_of
from planner.rolling.explaining.reasons import bottleneck_said
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.rules.overrides import Values, configured
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period
from planner.rolling.views import PlantView


class Limit(BaseModel):
    period: str
    reason: str = Field(description="As in the plan, with ids.")
    words: str = Field(description="The same, with the names of the line and the items.")


class Closed(BaseModel):
    start: datetime
    end: datetime


class Line(ResourceRef):
    """Each list has a figure for each period, in `unit`. Capacity and overtime are what the closures leave."""

    unit: str
    capacity: list[float]
    overtime: list[float]
    setup: list[float] = Field(description="With changeovers and setups ahead. A setup that carries over takes none.")
    changeover: list[float] = Field(description="The part of `setup` that is changeovers.")
    running: list[float]
    bottlenecks: list[Limit]
    closures: list[Closed] = Field(description="From the start of the present period to the end of the draft.")


class Lines(BaseModel):
    periods: list[str]
    lines: list[Line]
    total: int = Field(default=0, description="How many lines the search finds.")
    offset: int = 0


def lines(view: PlantView, now: datetime, query: Search | None = None) -> Lines:
    """With no query, every line in the config's order."""
    if view.draft is None:
        return Lines(periods=[], lines=[])
    plan, arrays = view.draft.plan, arrays_of(view.draft)
    instance = arrays.instance
    outcome = assess(instance, solution_of(instance, plan))
    running = instance.operations.unit_time.T @ (outcome.lots / MICRO)
    setup = (outcome.load - running).clip(min=0)
    values = Values(view.settings, configured(view.settings), view.overrides)
    ahead = Period("", view.settings.calendar.holding(now).start, view.draft.periods[-1].end)
    places = _places(view.draft, view.settings, query)
    stretch = query.stretch(len(places)) if query else slice(0, None)
    found = [
        Line(
            resource=resource.id,
            name=resource_name(view.settings, resource.id),
            unit=resource.unit,
            capacity=instance.capacity[r].tolist(),
            overtime=instance.overtime[r].tolist(),
            setup=setup[r].round(6).tolist(),
            changeover=outcome.setups.changeover_time[r].round(6).tolist(),
            running=running[r].round(6).tolist(),
            bottlenecks=[
                Limit(
                    period=plan.periods[bottleneck.period - 1],
                    reason=bottleneck.reason,
                    words=bottleneck_said(bottleneck, view.draft, view.settings),
                )
                for bottleneck in plan.bottlenecks
                if bottleneck.resource == resource.id
            ],
            closures=[Closed(start=start, end=end) for start, end in values.closures(resource.id, ahead) if end > now],
        )
        for r in places[stretch]
        for resource in [view.draft.problem.resources[r]]
    ]
    return Lines(periods=plan.periods, lines=found, total=len(places), offset=stretch.start)


def _places(draft: Draft, settings: Settings, query: Search | None) -> list[int]:
    """Where the lines that a query finds stand among the draft's. Those that limit the plan come first."""
    ids = [resource.id for resource in draft.problem.resources]
    if query is None:
        return list(range(len(ids)))
    limiting = {bottleneck.resource for bottleneck in draft.plan.bottlenecks}
    found = (r for r, line in enumerate(ids) if query.finds(line, resource_name(settings, line)))
    return sorted(found, key=lambda r: ids[r] not in limiting)
