"""Smaller forms of the messages that go out, for a broker that does not take them whole.

Each form keeps every field of the whole message, so a reader written for that still works, and each says that it is
cut down. A release has no smaller form: a reader would take some of its lots for all of them.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from planner.rolling.messages import outgoing

Payload = dict[str, Any]

KEPT_WARNINGS = 10
KEPT_CHARACTERS = 500
# What a plan gives up, in this order, before any of its lots.
_PLAN_DETAILS = (
    ("stock", "opening", "prices"),
    ("opening_stock", "load"),
    ("shortages", "bottlenecks", "suggested_lots", "waste"),
)


class CutDown(BaseModel):
    """What is missing from a plan that the broker did not take whole. The page's /api/plan has all of it."""

    whole_bytes: int = Field(description="The size of the whole plan.")
    left_out: list[str] = Field(description="The fields that are empty or shortened.")
    lots_through: int = Field(description="`lots` has every lot up to this period, and none after it.")


class PlanMessage(outgoing.PlanMessage):
    """The draft: a plan for the periods after the last released one."""

    cut_down: CutDown | None = Field(default=None, description="Only in a plan that was too large for the broker.")


def smaller_forms(kind: str, whole: Payload, size: int) -> Iterator[Payload]:
    """The forms of a message of `size` bytes on the topic `kind`, the fullest first."""
    if kind == "plan":
        yield from _smaller_plans(whole, size)
    elif kind == "rejected":
        note = f"(Cut down from {size:,} bytes to fit the broker: the rows are left out.)"
        yield whole | {"rows": [], "reason": f"{_shortened(whole['reason'])} {note}"}
    elif kind == "status" and whole["warnings"]:
        note = f"This status is cut down from {size:,} bytes to fit the broker. The page has every warning."
        for kept in (KEPT_WARNINGS, 1, 0):
            yield whole | {"warnings": [note, *map(_shortened, whole["warnings"][:kept])]}


def _smaller_plans(whole: Payload, size: int) -> Iterator[Payload]:
    def marked(plan: Payload, lots_through: int) -> Payload:
        left_out = [name for name in whole if plan[name] is not whole[name] and plan[name] != whole[name]]
        note = (
            f"This plan is cut down from {size:,} bytes to fit the broker. "
            f"Empty or shortened: {', '.join(left_out)}. The page has the whole plan."
        )
        cut_down = CutDown(whole_bytes=size, left_out=left_out, lots_through=lots_through)
        return plan | {"warnings": [note, *plan["warnings"]], "cut_down": cut_down.model_dump()}

    plan, periods = dict(whole), len(whole["periods"])
    for names in _PLAN_DETAILS:
        plan |= {name: type(whole[name])() for name in names if name in whole}
        yield marked(plan, periods)
    plan["warnings"] = [_shortened(warning) for warning in whole["warnings"][:KEPT_WARNINGS]]
    while periods:
        yield marked(plan, periods)
        periods //= 2
        plan["lots"] = [lot for lot in plan["lots"] if lot["period"] <= periods]
        if "setups_ahead" in plan:
            plan["setups_ahead"] = [setup for setup in plan["setups_ahead"] if setup["period"] <= periods]
    yield marked(plan, 0)
    yield marked(plan | {"warnings": []}, 0)


def _shortened(text: str) -> str:
    return text if len(text) <= KEPT_CHARACTERS else f"{text[:KEPT_CHARACTERS]}…"
