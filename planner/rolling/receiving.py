"""Taking a message in: what it puts on the agenda, and what is rejected."""

from datetime import datetime

from planner.rolling.events import Effect, Message, Publish
from planner.rolling.intake.arrival import Arrival
from planner.rolling.intake.dispatch import Intake, Receipt, input_topic
from planner.rolling.limits import MAX_WAITING_COMMANDS
from planner.rolling.messages.incoming import CommandMessage
from planner.rolling.messages.outgoing import RejectedMessage
from planner.rolling.messages.parsing import excerpt
from planner.rolling.planning.agenda import ReleaseCommand
from planner.rolling.planning.draft import Cause
from planner.rolling.planning.steps import Planning
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.state import State
from planner.rolling.views import Rejection

_REJECTIONS_KEPT = 50


def take(state: State, values: Values, message: Message) -> tuple[Receipt, list[Effect]]:
    """Take a message in, and put what follows from it on the agenda."""
    agenda, topic = state.agenda, input_topic(state.settings.prefix, message.topic)
    if topic is None:
        return Receipt(), []
    first = state.open_period(message.time)
    if state.attempt and state.attempt.job.trigger == "release":
        first = state.settings.calendar.following(first)  # Its lots are being worked out: a pin comes too late.
    receipt = Intake(Arrival(state.plant, values, first, topic, message.time), message).take()
    plant, lost = state.plant, state.plant.lost_session
    is_news = receipt.taken or (receipt.is_repeat and not message.retained)
    if lost and is_news and not plant.orders.awaits_list(topic):
        plant.lost_session = lost.after(topic, plant.counts, is_repeat=receipt.is_repeat)
    if receipt.command:
        receipt.reason = _keep(state, receipt.command, message.topic)
    elif receipt.taken or plant.lost_session != lost:
        agenda.hear(Cause(message.time, topic, receipt.id))
    if not agenda.ready_since:
        agenda.last_input = message.time  # Repeats too: the broker may still be working through its queue.
    if receipt.reason is None:
        return receipt, Planning(state, values, message.time).amended(receipt.amendment) if receipt.amendment else []
    rejected = RejectedMessage(topic=message.topic, id=receipt.id, reason=receipt.reason, rows=receipt.rows)
    return receipt, [_reject(state, rejected, message.time)]


def reject_misnamed(state: State, now: datetime) -> list[Publish]:
    """Reject the waiting release commands that name another period than the first open one."""
    commands, period = state.agenda.commands, state.open_period(now)
    effects = []
    while commands and commands[0].start not in (None, period.start):
        command = commands.pop(0)
        reason = f"period {command.period} cannot be released: the first open period is {period.label}"
        effects.append(_reject(state, RejectedMessage(topic=command.topic, id=command.id, reason=reason), now))
    return effects


def _keep(state: State, command: CommandMessage, topic: str) -> str | None:
    """Put a command on the agenda, or say why not."""
    agenda, period = state.agenda, command.period
    if command.action == "replan":
        agenda.replan = True
    elif len(agenda.commands) >= MAX_WAITING_COMMANDS:
        return f"release commands are already waiting, up to the limit of {MAX_WAITING_COMMANDS}"
    else:
        start = state.settings.calendar.instant(period) if period else None
        agenda.commands.append(ReleaseCommand(topic, command.id, period.isoformat() if period else None, start))
    return None


def _reject(state: State, rejected: RejectedMessage, now: datetime) -> Publish:
    rejection = Rejection(now, excerpt(rejected.topic) or "", rejected.id, rejected.reason)
    state.rejections = (*state.rejections, rejection)[-_REJECTIONS_KEPT:]
    return Publish(state.settings.topic("rejected"), rejected.model_dump(mode="json"))
