"""What the core shows of itself. Nothing here is changed once it is made, so any thread may read it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.rolling.messages.outgoing import LotsMessage, Opening, PlanMessage, Trigger
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.time.calendar import Period


class Cause(NamedTuple):
    """An input that led to a draft. `topic` is without the prefix, or else what happened, as `config`."""

    time: datetime
    topic: str
    id: str | None


class Rejection(NamedTuple):
    time: datetime
    topic: str
    id: str | None
    reason: str


@dataclass(frozen=True)
class Draft:
    """A plan, with the problem that it answers. After a release, its first period is the released one."""

    plan: PlanMessage
    problem: Problem
    periods: list[Period]
    causes: list[Cause]  # The latest of the inputs taken since the draft before.
    cause_count: int

    @property
    def id(self) -> str:
        return self.plan.id

    @property
    def made_at(self) -> datetime:
        return self.plan.made_at

    @property
    def trigger(self) -> Trigger:
        return self.plan.trigger

    @property
    def opening(self) -> dict[str, Opening]:
        return self.plan.opening

    @cached_property
    def payload(self) -> dict[str, Any]:
        """What goes out on `plan`."""
        return self.plan.model_dump(mode="json")


@dataclass(frozen=True)
class Release:
    """A firm period."""

    message: LotsMessage
    released_at: datetime
    made_from: datetime  # The period's start or, for a late release, the moment from which it was planned.
    confirmed: bool = False

    @cached_property
    def payload(self) -> dict[str, Any]:
        """What goes out on `lots`."""
        return self.message.model_dump(mode="json")


@dataclass(frozen=True)
class PlantView:
    settings: Settings
    status: dict[str, Any]  # What goes out on `status`.
    draft: Draft | None
    previous: Draft | None  # The draft before; None after a restart from a snapshot.
    releases: Sequence[Release]  # The recent ones, oldest first.
    rejections: Sequence[Rejection]
    planning: bool  # A solve is running, or is about to.
    next_period: Period | None  # None only before the first start.
    next_release_at: datetime | None


@dataclass(frozen=True)
class Preview:
    """What messages would lead to: `draft(job.run())`. Both are None if nothing could be planned."""

    rejections: list[str]
    taken: bool  # Whether any of them was taken, wholly or in part.
    job: SolveJob | None = None
    draft: Callable[[Plan], Draft] | None = None
