"""All that the core remembers, and its form as a snapshot."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from planner.model.errors import InputError
from planner.model.plan import Plan
from planner.rolling.messages.outgoing import PlanMessage
from planner.rolling.planning.agenda import Agenda, News
from planner.rolling.planning.drafting import Basis
from planner.rolling.plant.plant import Plant
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.views import Draft, Rejection

FORMAT = 1
"""A new field with a default needs no new format. Any other change does, with a step in `load` that upgrades."""


@dataclass(frozen=True)
class Attempt:
    """A solve that is under way."""

    job: SolveJob
    basis: Basis
    news: News | None
    warm_start: bool
    late: bool = False
    told_to_stop: bool = False

    def draft(self, plan: Plan, plan_id: str, now: datetime) -> Draft:
        solved: dict[str, Any] = {name: getattr(plan, name) for name in Plan.model_fields}
        message = PlanMessage(
            **solved | {"warnings": self.basis.warnings + plan.warnings},
            id=plan_id,
            made_at=now,
            periods=[period.label for period in self.basis.periods],
            warm_start=self.warm_start,
            trigger=self.job.trigger,
            opening=self.basis.opening,
        )
        causes, count = (list(self.news.causes), self.news.count) if self.news else ([], 0)
        return Draft(message, self.job.problem, self.basis.periods, causes, count)


@dataclass
class State:
    settings: Settings
    now: datetime | None = None  # The time of the last event.
    plant: Plant = field(default_factory=Plant)
    agenda: Agenda = field(default_factory=Agenda)
    attempt: Attempt | None = None
    draft: Draft | None = None
    jobs: int = 0
    numbered: tuple[datetime, int] | None = None  # The latest first period of any draft, and the drafts made for it.
    rejections: tuple[Rejection, ...] = ()
    release_note: str | None = None  # What was unusual about the last release.
    clock_was_at: datetime | None = None  # Where the clock stood before it was set back.
    notices: dict[str, str] = field(default_factory=dict)  # The adapters' warnings, by subject.
    format: int = FORMAT


def dump(state: State) -> bytes:
    return _adapter().dump_json(state)


def load(snapshot: bytes | str) -> State:
    try:
        data = json.loads(snapshot)
        if data["format"] > FORMAT:
            raise InputError(
                f"the snapshot has format {data['format']}, from a newer lotplan. This one reads {FORMAT}."
            )
        return _adapter().validate_python(data)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError("the snapshot of the plant's state is damaged") from None


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)
