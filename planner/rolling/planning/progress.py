"""How far planning has come: the solve that is under way, and the last draft."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from planner.model.plan import Plan
from planner.model.reporting.proof import UNTRUSTED
from planner.rolling.messages.outgoing import PlanMessage
from planner.rolling.planning.agenda import Agenda, News
from planner.rolling.planning.draft import Draft
from planner.rolling.planning.drafting import Basis
from planner.rolling.planning.released_drafts import ReleasedDraft
from planner.rolling.plant.plant import Plant
from planner.rolling.protection.reporting import with_plan
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob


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
        warnings = self.basis.warnings + [text for text in plan.warnings if text != UNTRUSTED]
        protection = None
        if self.basis.protection:
            protection, out_of_reach = with_plan(self.basis.protection.message, plan, self.job.problem)
            warnings += out_of_reach
        message = PlanMessage(
            **solved | {"warnings": warnings},
            id=plan_id,
            made_at=now,
            periods=[period.label for period in self.basis.periods],
            warm_start=self.warm_start,
            trigger=self.job.trigger,
            opening=self.basis.opening,
            suggested_lots=self.basis.suggested_lots,
            protection=protection,
        )
        causes, count = (list(self.news.causes), self.news.count) if self.news else ([], 0)
        basis = self.basis
        return Draft(message, self.job.problem, basis.periods, causes, count, basis.ledgers, basis.particulars)


@dataclass
class PlanningState:
    """The part of the core's state that planning reads and changes."""

    settings: Settings
    plant: Plant = field(default_factory=Plant)
    agenda: Agenda = field(default_factory=Agenda)
    attempt: Attempt | None = None
    draft: Draft | None = None
    jobs: int = 0  # How many have been started.
    numbered: tuple[datetime, int] | None = None  # The latest first period of any draft, and the drafts made for it.
    release_note: str | None = None  # What was unusual about the last release.
    released_drafts: dict[str, ReleasedDraft] = field(default_factory=dict)  # By the release's id.
