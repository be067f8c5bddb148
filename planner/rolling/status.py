"""What the service says of itself."""

from collections.abc import Iterator
from typing import Any

from planner.rolling.messages.outgoing import StatusMessage
from planner.rolling.state import State
from planner.rolling.time.calendar import utc_text


def status_of(state: State) -> StatusMessage:
    """The message for `status`. It is worked out after every event, so it must take constant time."""
    settings, plant, agenda = state.settings, state.plant, state.agenda
    has_demand = plant.forecasts.arrived or plant.orders.arrived
    has = {"forecast": has_demand, "count": bool(plant.counts), "broker": agenda.connected}
    missing: list[Any] = [name for name, there in has.items() if not there]
    period = plant.releases.open_period(settings.calendar, state.now) if state.now else None
    return StatusMessage(
        state="ready" if agenda.ready_since else "waiting",
        plant=settings.plant.id,
        waiting_for=[] if agenda.ready_since else missing or ["quiet"],
        next_period=period.label if period else None,
        next_release_at=period.start - settings.schedule.release_lead if period else None,
        warnings=list(_warnings(state)),
    )


def _warnings(state: State) -> Iterator[str]:
    yield from (doubt.text for doubt in state.plant.releases.doubts)
    if lost := state.plant.lost_session:
        yield lost.warning(state.settings.calendar)
    yield from state.notices.values()
    if state.release_note:
        yield state.release_note
    if failure := state.agenda.failure:
        held = "No valid draft can stand in, so the release waits" if failure.of_release else "The draft may be old"
        yield f"The solver failed ({failure.reason}). {held} until another try succeeds."
    if state.clock_was_at:
        yield (
            f"The clock was set back from {utc_text(state.clock_was_at.replace(microsecond=0))}. "
            "Periods that were released stay released. "
            "If the wrong time released one far ahead, start again with a new store.path."
        )
