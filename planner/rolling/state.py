"""All that the core remembers, and its form as a snapshot."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from planner.model.errors import InputError
from planner.rolling.planning.progress import PlanningState
from planner.rolling.time.calendar import Period
from planner.rolling.views import Rejection

FORMAT = 2
"""A new field with a default needs no new format. Any other change does, with a step in `_upgraded`."""


@dataclass
class State(PlanningState):
    """All that the core remembers. Its fields' names are the keys of a snapshot."""

    now: datetime | None = None  # The time of the last event.
    rejections: tuple[Rejection, ...] = ()
    clock_was_at: datetime | None = None  # Where the clock stood before it was set back.
    notices: dict[str, str] = field(default_factory=dict)  # The adapters' warnings, by subject.
    format: int = FORMAT

    def open_period(self, now: datetime) -> Period:
        """The first period that is neither released nor over."""
        return self.plant.releases.open_period(self.settings.calendar, now)


def dump(state: State) -> bytes:
    """The state as a snapshot."""
    return _adapter().dump_json(state)


def load(snapshot: bytes | str) -> State:
    """The state in a snapshot. Raises InputError if it is damaged, or from a newer lotplan."""
    try:
        data = json.loads(snapshot)
        if data["format"] > FORMAT:
            raise InputError(
                f"the snapshot has format {data['format']}, from a newer lotplan. This one reads {FORMAT}."
            )
        return _adapter().validate_python(_upgraded(data))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError("the snapshot of the plant's state is damaged") from None


def _upgraded(data: dict[str, Any]) -> dict[str, Any]:
    """A snapshot of any earlier format, in today's."""
    if data["format"] < 2:  # Format 1 kept the releases under "ledger".
        releases = data["plant"]["releases"] = data["plant"].pop("ledger")
        releases["recent"] = releases.pop("releases")
    return data | {"format": FORMAT}


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)
