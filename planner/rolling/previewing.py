"""Trying messages or new settings on a copy of the core's state."""

from collections.abc import Sequence
from dataclasses import replace

from planner.model.errors import InputError
from planner.rolling import events
from planner.rolling.comparing.known import Known
from planner.rolling.events import Message
from planner.rolling.intake.dispatch import Receipt
from planner.rolling.messages.outgoing import Trigger
from planner.rolling.receiving import reject_misnamed, take
from planner.rolling.transitions import Transitions
from planner.rolling.views import Preview


def preview(trial: Transitions, messages: Sequence[Message | events.Configured]) -> Preview:
    """What these would lead to, if they came together. They change `trial`, which must be a copy."""
    now = messages[0].time
    trial.pass_time(now)
    receipts = [_try(trial, replace(message, time=now)) for message in messages]
    misnamed = reject_misnamed(trial.state, now)
    reasons = [receipt.reason for receipt in receipts if receipt.reason]
    reasons += [rejected.payload["reason"] for rejected in misnamed]
    taken = sum(receipt.taken for receipt in receipts) > len(misnamed)
    known = Known(trial.state.plant, trial.values(), now)
    if not (taken and trial.state.plant.has_inputs):
        return Preview(reasons, taken, known=known)
    replan: Trigger = "command" if any(receipt.command for receipt in receipts) else "input"
    added = [receipt.amendment for receipt in receipts if receipt.amendment]
    try:
        attempt = trial.planning(now).attempt("release" if trial.state.agenda.commands else replan)
    except InputError as error:
        return Preview([*reasons, str(error)], taken, amendments=added, known=known)
    return Preview(reasons, taken, attempt.job, lambda plan: attempt.draft(plan, "preview", now), added, known)


def _try(trial: Transitions, event: Message | events.Configured) -> Receipt:
    if isinstance(event, Message):
        return take(trial.state, trial.values(), event)[0]
    trial.configure(event.settings, event.time)
    return Receipt(taken=True)
