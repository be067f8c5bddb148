"""Tries a proposal, says what it would do, and keeps it until it is confirmed."""

import asyncio
import secrets
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import BaseModel

from adapters.web.actions.effect import Effect, effect_of
from adapters.web.actions.proposals import Proposal, propose_replan
from adapters.web.host import Host, Trial, UnavailableError
from adapters.web.views.shapes import NotFoundError
from planner.rolling.comparing.overrides import first_period_set
from planner.rolling.time.calendar import Period
from planner.rolling.views import PlantView

__all__ = ["Effect", "Previews", "Receipt"]

# After this long a preview says too little about the plant to be confirmed.
KEPT_SECONDS = 15 * 60
# Each may hold a message of 16 MiB.
MOST_KEPT = 16
# Orders fall due and lots move on with no event, so even an unchanged plant is planned afresh after this long.
_BASELINE_KEPT = timedelta(minutes=1)


class Receipt(BaseModel):
    """The message is in the journal."""

    topic: str
    rejections: list[str]


@dataclass
class _Kept:
    proposal: Proposal
    until: float
    needs_open: Period | None  # The first open period that its overrides set. None once it has been sent.


class _Baseline(NamedTuple):
    """The plant planned with no action, at one revision."""

    revision: int
    made_at: datetime
    period: Period
    trial: Trial


class Previews:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._kept: dict[str, _Kept] = {}
        self._baseline: _Baseline | None = None

    async def show(self, proposal: Proposal) -> Effect:
        view = self._host.view()
        trial, without = await self._with_and_without(proposal, view)
        effect = await asyncio.to_thread(effect_of, proposal, trial, without, view)
        if trial.taken:
            needs_open = first_period_set(without.known, trial.known) if without.known and trial.known else None
            effect.id = self._keep(proposal, needs_open)
        return effect

    async def confirm(self, preview: str) -> Receipt:
        kept, view = self._kept.get(preview), self._host.view()
        if kept is None or kept.until < time.monotonic():
            raise NotFoundError("This preview has expired. Preview the action again.")
        if kept.needs_open and view.next_period and kept.needs_open.start < view.next_period.start:
            # A move would otherwise leave its lot in the release, and pin it again where it was to go.
            raise NotFoundError(
                f"Nothing was sent: {view.settings.calendar.name(kept.needs_open)} has been released since this "
                "preview, so the action would no longer do what it shows. Preview it again."
            )
        rejections = []
        for unsent in kept.proposal.messages:
            rejections += await self._host.submit(unsent)
            kept.needs_open = None
        return Receipt(topic=kept.proposal.topic, rejections=rejections)

    async def _with_and_without(self, proposal: Proposal, view: PlantView) -> tuple[Trial, Trial]:
        """Both are posed at once, so that no input comes between them."""
        if proposal.only_plans:
            return await self._host.preview(*proposal.messages), Trial([], view.draft, taken=True)
        trying = asyncio.ensure_future(self._host.preview(*proposal.messages))
        without = asyncio.ensure_future(self._without())
        try:
            trial = await trying
            return trial, await without if trial.taken else trial
        finally:
            without.cancel()
            without.add_done_callback(lambda done: done.cancelled() or done.exception())

    async def _without(self) -> Trial:
        """The plant planned again with no action.

        The standing draft would lay at the action's door all that a further search finds, the input that is waiting,
        and the time that has passed.
        """
        revision, now, kept = self._host.revision, self._host.now(), self._baseline
        if (
            kept
            and kept.revision == revision
            and kept.made_at <= now < min(kept.made_at + _BASELINE_KEPT, kept.period.end)
        ):
            return kept.trial
        try:
            trial = await self._host.preview(*propose_replan().messages)
        except UnavailableError:  # The action may be the very thing that mends the solver's trouble.
            return Trial([], self._host.view().draft, taken=True)
        self._baseline = _Baseline(revision, now, self._host.view().settings.calendar.holding(now), trial)
        return trial

    def _keep(self, proposal: Proposal, needs_open: Period | None) -> str:
        now, preview = time.monotonic(), secrets.token_urlsafe(12)
        alive = [(key, kept) for key, kept in self._kept.items() if kept.until >= now]
        self._kept = dict([*alive[1 - MOST_KEPT :], (preview, _Kept(proposal, now + KEPT_SECONDS, needs_open))])
        return preview
