"""The copy of the plant on which messages were tried."""

from datetime import datetime
from typing import NamedTuple

from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.time.calendar import Period


class Known(NamedTuple):
    """What the planner would know at `now`, once some messages had come. Nothing changes it afterwards."""

    plant: Plant
    values: Values
    now: datetime

    @property
    def horizon(self) -> list[Period]:
        """The periods that a draft would cover."""
        settings = self.values.settings
        first = self.plant.releases.open_period(settings.calendar, self.now)
        return settings.calendar.periods(first.start, settings.plant.horizon)
