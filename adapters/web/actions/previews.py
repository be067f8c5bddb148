"""Tries a proposal, says what it would do, and keeps it until it is confirmed."""

import asyncio
import secrets
import time
from typing import NamedTuple

from pydantic import BaseModel, Field

from adapters.web.actions.proposals import Proposal, propose_replan
from adapters.web.host import Host, Trial
from adapters.web.views.alerts import shortage_causes, shortage_details
from adapters.web.views.changes import CHANGES_SHOWN, LotChange, LotChanges, lot_changes
from adapters.web.views.overview import DraftSummary, summary
from adapters.web.views.shapes import NotFoundError, is_bought, item_name
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.views import PlantView

# After this long a preview says too little about the plant to be confirmed.
KEPT_SECONDS = 15 * 60
# Each may hold a message of 16 MiB.
MOST_KEPT = 16
LINES_SHOWN = 4


class Effect(BaseModel):
    """What an action would do. Nothing has been sent."""

    id: str | None = Field(description="Confirm with this. Null if the whole message would be rejected.")
    draft: str | None = Field(description="The id of the draft that stood when the preview was asked for.")
    summary: str
    notes: list[str]
    rejections: list[str]
    before: DraftSummary | None = Field(default=None, description="The plan without the action.")
    after: DraftSummary | None = Field(default=None, description="Null if nothing can be planned yet.")
    reasons: list[str] = Field(default=[], description="Why the plan would be short, and which items lose.")
    warnings: list[str] = Field(default=[], description="The warnings that the action would add.")
    changes: LotChanges | None = None
    release: LotChanges | None = Field(default=None, description="The lots that would be released.")


class Receipt(BaseModel):
    """The message is in the journal."""

    topic: str
    rejections: list[str]


class _Kept(NamedTuple):
    proposal: Proposal
    until: float


class Previews:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._kept: dict[str, _Kept] = {}

    async def show(self, proposal: Proposal) -> Effect:
        view = self._host.view()
        trial, before = await asyncio.gather(self._host.preview(*proposal.messages), self._without(proposal, view))
        effect = await asyncio.to_thread(_effect, proposal, trial, before, view)
        if trial.taken:
            effect.id = self._keep(proposal)
        return effect

    async def confirm(self, preview: str) -> Receipt:
        kept = self._kept.get(preview)
        if kept is None or kept.until < time.monotonic():
            raise NotFoundError("This preview has expired. Preview the action again.")
        rejections = []
        for unsent in kept.proposal.messages:
            rejections += await self._host.submit(unsent)
        return Receipt(topic=kept.proposal.topic, rejections=rejections)

    async def _without(self, proposal: Proposal, view: PlantView) -> Draft | None:
        """The draft to compare with.

        Once the horizon has moved on or other input is waiting, the standing draft would lay those changes at
        the action's door, so a plan is made without the action too.
        """
        draft = view.draft
        if draft is None or proposal.topic == "command" or (draft.periods[0] == view.next_period and not view.planning):
            return draft
        replan = propose_replan()
        return (await self._host.preview(*replan.messages)).draft or draft

    def _keep(self, proposal: Proposal) -> str:
        now, preview = time.monotonic(), secrets.token_urlsafe(12)
        alive = [(key, kept) for key, kept in self._kept.items() if kept.until >= now]
        self._kept = dict([*alive[1 - MOST_KEPT :], (preview, _Kept(proposal, now + KEPT_SECONDS))])
        return preview


def _effect(proposal: Proposal, trial: Trial, before: Draft | None, view: PlantView) -> Effect:
    effect = Effect(
        id=None,
        draft=view.draft.id if view.draft else None,
        summary=proposal.summary,
        notes=proposal.notes,
        rejections=trial.rejections,
    )
    after = trial.draft
    if after is None:
        if trial.taken:
            effect.notes.append("No plan can be made yet, so there is no effect on cost or shortages to show.")
        return effect
    if view.draft and view.status["state"] != "ready":
        effect.notes.append("The planner is waiting, so this is kept and takes effect once it can plan again.")
    effect.after = summary(after)
    causes = shortage_causes(after.plan)
    effect.reasons = _first(causes + [detail.text for detail in shortage_details(after, view.settings)])
    known = set(before.plan.warnings if before else ())
    effect.warnings = _first([warning for warning in after.plan.warnings if warning not in known])
    if proposal.releases:
        effect.release = _first_lots(after, view.settings)
    if before:
        effect.before, effect.changes = summary(before), lot_changes(before, after, view.settings)
        if before.periods != after.periods:
            effect.notes.append("The horizon has moved on since the last draft, so the two cover different periods.")
    return effect


def _first(lines: list[str]) -> list[str]:
    return lines if len(lines) <= LINES_SHOWN + 1 else [*lines[:LINES_SHOWN], f"and {len(lines) - LINES_SHOWN:,} more"]


def _first_lots(draft: Draft, settings: Settings) -> LotChanges:
    lots, period = [lot for lot in draft.plan.lots if lot.period == 1], draft.plan.periods[0]
    shown = [
        LotChange(
            item=lot.item,
            name=item_name(settings, lot.item),
            route=lot.route,
            period=period,
            before=0,
            after=lot.quantity,
            purchase=is_bought(settings, lot.item),
        )
        for lot in lots[:CHANGES_SHOWN]
    ]
    return LotChanges(total=len(lots), lots=shown)
