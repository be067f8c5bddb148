"""The state of the plant at a glance: what every view of the page shows around itself."""

from datetime import date, datetime

from pydantic import BaseModel, Field

from adapters.web.host import Health
from adapters.web.views.alerts import Alert, alerts
from adapters.web.views.protection import ServiceSummary, service_summary
from adapters.web.views.releases import current_releases
from adapters.web.views.shapes import ResourceRef
from adapters.web.views.shortages import Missed, missed_in_all
from planner.model.plan import Status
from planner.rolling.messages.outgoing import Trigger
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.views import PlantView


class Plant(BaseModel):
    id: str
    name: str
    timezone: str
    period: str
    resources: list[ResourceRef]


class DraftSummary(BaseModel):
    id: str
    made_at: datetime
    trigger: Trigger
    status: Status
    periods: list[str]
    cost: float
    lower_bound: float | None
    gap: float | None
    lots: int
    demand: float = Field(description="Over all items and periods.")
    unmet: float = Field(description="Demand left unmet, over all items and periods.")
    below_min: float = Field(description="Stock under its minimum, added up over all items and periods.")
    waste: float = Field(default=0, description="Stock that expires unused, over all items and periods.")
    service: ServiceSummary | None = Field(default=None, description="Where the plant or an item has a service level.")
    missed: Missed | None = Field(
        default=None, description="In the overview: all that is still to be missed, also before the draft starts."
    )


class NextRelease(BaseModel):
    period: str
    at: datetime


class Overview(BaseModel):
    revision: int = Field(description="Pass it as `after` to wait for the next change.")
    edition: str = Field(description="While this stays the same, so do the other views.")
    now: datetime
    today: date = Field(description="The plant's day.")
    plant: Plant
    state: str = Field(description="As on the `status` topic.")
    connected: bool
    planning: bool
    next_release: NextRelease | None
    open_periods: list[str] = Field(description="The horizon's periods after the last released one.")
    draft: DraftSummary | None
    alerts: list[Alert]
    shortages: int = Field(default=0, description="How many items will be short, before the draft starts or in it.")


def overview(view: PlantView, health: Health, now: datetime, revision: int) -> Overview:
    settings, first = view.settings, view.next_period
    due = NextRelease(period=first.label, at=view.next_release_at) if first and view.next_release_at else None
    periods = settings.calendar.periods(first.start, settings.plant.horizon) if first else []
    draft = summary(view.draft) if view.draft else None
    short = missed_in_all(view.draft, settings)
    return Overview(
        revision=revision,
        edition=_edition(view, now),
        now=now,
        today=settings.calendar.day_of(now),
        plant=_plant(settings),
        state=view.status["state"],
        connected=health.connected,
        planning=view.planning,
        next_release=due,
        open_periods=[period.label for period in periods],
        draft=draft and draft.model_copy(update={"missed": short}),
        alerts=alerts(view, health, now),
        shortages=short.items,
    )


def summary(draft: Draft) -> DraftSummary:
    plan = draft.plan
    return DraftSummary(
        id=plan.id,
        made_at=plan.made_at,
        trigger=plan.trigger,
        status=plan.status,
        periods=plan.periods,
        cost=plan.cost,
        lower_bound=plan.lower_bound,
        gap=plan.gap,
        lots=len(plan.lots),
        demand=round(sum(sum(item.demand or ()) for item in draft.problem.items), 6),
        unmet=round(sum(shortage.unmet for shortage in plan.shortages), 6),
        below_min=round(sum(shortage.below_min for shortage in plan.shortages), 6),
        waste=round(sum(each.quantity for each in plan.waste), 6),
        service=service_summary(plan),
    )


def _plant(settings: Settings) -> Plant:
    plant = settings.plant
    resources = [ResourceRef(resource=resource.id, name=resource.name) for resource in settings.resources]
    return Plant(
        id=plant.id, name=plant.name or plant.id, timezone=plant.timezone, period=plant.period, resources=resources
    )


def _edition(view: PlantView, now: datetime) -> str:
    """The present period counts too: a release moves from coming to running with no event."""
    last = view.releases[-1].message.id if view.releases else ""
    unconfirmed = sum(not release.confirmed for release in view.releases)
    amendments = tuple((amendment.message.id, amendment.confirmed) for amendment in view.amendments)
    lots = (lot.id for release in current_releases(view, now) for message in release.messages for lot in message.lots)
    floor = hash((amendments, *(view.reports[lot] for lot in lots if lot in view.reports)))
    period = view.settings.calendar.holding(now).label
    return f"{view.draft.id if view.draft else ''} {last} {unconfirmed} {period} {floor}"
