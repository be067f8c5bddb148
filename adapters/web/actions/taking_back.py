"""Turns the taking back of one override into a message, and says what holds in its place."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import Field

from adapters.web.actions.proposals import Proposal, Request, message
from adapters.web.views.overrides import OverrideRow, override_row, values_of
from adapters.web.views.shapes import NotFoundError
from planner.model.errors import InputError
from planner.model.problem import Id
from planner.model.wording import listed
from planner.rolling.messages.incoming import EVERY_RESOURCE, ITEM_FIELDS
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.plant.rules.standing import StandingOverride, standing
from planner.rolling.plant.rules.taking_back import find, take_back
from planner.rolling.views import PlantView


class TakeBack(Request):
    id: Id = Field(description="From /api/overrides.")


def propose_taking_back(request: TakeBack, view: PlantView, now: datetime) -> Proposal:
    values, unsent = values_of(view), [message("overrides", overrides=[], take_back=[request.id])]
    try:
        [taken] = find([request.id], values, view.line_setups, now)
    except InputError:
        raise NotFoundError("This override no longer stands. It is over, or was replaced or taken back.") from None
    row = override_row(taken, view.settings, now)
    summary = f"{'Restore' if row.set_aside else 'Take back'} this override: {_said(row)}."
    try:
        after = take_back([request.id], values, view.line_setups, now).values
    except InputError:
        return Proposal(unsent, summary)  # The planner rejects it in its own words.
    return Proposal(unsent, summary, [] if row.set_aside or row.left_behind else list(_notes(taken, after, view, now)))


def _notes(taken: StandingOverride, after: Values, view: PlantView, now: datetime) -> Iterator[str]:
    def is_related(name: str, target: str) -> bool:
        is_shared = name == "closed" and EVERY_RESOURCE in (target, taken.target)
        return name == taken.name and (is_shared or target == taken.target)

    beneath = [
        _said(override_row(each, view.settings, now))
        for each in standing(after, now, is_related)
        if not each.is_set_aside and _overlap(each, taken)
    ]
    if beneath:
        yield f"For some of that time, this then stands: {listed(beneath, 3)}."
    if taken.name == "closed" and taken.entry.value and taken.stretches[0][0] <= now:
        yield "The closure ends when you confirm. The time that was lost until then stays lost."
    if taken.name in ITEM_FIELDS and view.next_period and taken.stretches[0][0] < view.next_period.start:
        yield "The lots that are already released stay as they are."
    if taken.in_config:
        yield "The config's file is not changed. The override stays listed as set aside, and can be restored."


def _overlap(one: StandingOverride, other: StandingOverride) -> bool:
    return any(start < until and since < end for start, end in one.stretches for since, until in other.stretches)


def _said(row: OverrideRow) -> str:
    return f"{row.subject}, {row.what[0].lower()}{row.what[1:]} {row.when}"
