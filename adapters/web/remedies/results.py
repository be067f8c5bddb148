"""One trial, in the words and figures of a preview. They are made where it was tried, so no draft has to travel."""

from typing import NamedTuple

from pydantic import BaseModel, Field

from adapters.web.host import Trial
from adapters.web.views.comparison import Comparison, comparison
from planner.model.numbers import Figure
from planner.rolling.remedies.candidate import Candidate, Kind
from planner.rolling.remedies.trying import Ended, Planned, Tried
from planner.rolling.settings import Settings

_ORDERS_NAMED = 3
_WHY_NOT = {
    "no_gain": "It recovers none of this shortage.",
    "moves_it": "It only moves the shortage: at least as much is then missed elsewhere.",
}


class Remedy(BaseModel):
    """An action that eased the shortage when it was tried on a copy."""

    id: str = Field(description="Preview it with this, at /api/previews/remedy.")
    kind: Kind
    summary: str
    condition: str | None = Field(description="What must be true on the floor, which lotplan cannot know.")
    notes: list[str]
    recovers: Figure = Field(description="How much less the cause leaves unmet, late or lacking.")
    leaves: Figure = Field(description="How much it then still leaves unmet, late or lacking.")
    saves: list[str] = Field(description="The first of the cause's orders that are then wholly met in time.")
    more_saved: int
    own_items: list[str] = Field(description="The items that the cause leaves short.")
    released_overtime_cost: float = Field(
        description="The most that its overtime in released periods costs. No plan's cost counts that."
    )
    comparison: Comparison = Field(description="The whole plan with it, against one that is made in the same way.")


class Unhelpful(BaseModel):
    """An action that was tried, and is not offered."""

    kind: Kind
    summary: str
    why: str


class Result(NamedTuple):
    """A trial for one cause. The lower its `rank`, the better."""

    cause: str
    candidate: Candidate
    shown: Remedy | Unhelpful
    rank: tuple[float, ...] = ()


def result_of(tried: Tried | Ended, settings: Settings) -> Result | Ended:
    if isinstance(tried, Ended):
        return tried
    candidate = tried.candidate
    if tried.verdict != "helps" or tried.after is None:
        why = _WHY_NOT.get(tried.verdict) or f"It would be rejected: {'; '.join(tried.rejections)}"
        return Result(tried.cause, candidate, Unhelpful(kind=candidate.kind, summary=candidate.summary, why=why))
    saved = tried.saved
    remedy = Remedy(
        id=candidate.id,
        kind=candidate.kind,
        summary=candidate.summary,
        condition=candidate.condition,
        notes=[*filter(None, [candidate.expected]), *candidate.notes],
        saves=[order.id for order in saved[:_ORDERS_NAMED]],
        more_saved=len(saved[_ORDERS_NAMED:]),
        own_items=sorted(tried.items),
        recovers=max(0.0, round(tried.was.missed - tried.left.missed, 6)),
        leaves=tried.left.missed,
        released_overtime_cost=candidate.unplanned_cost,
        comparison=comparison(_trial(tried.before), _trial(tried.after), settings),
    )
    return Result(tried.cause, candidate, remedy, tried.rank)


def _trial(planned: Planned) -> Trial:
    return Trial([], planned.draft, True, planned.known)
