"""Whether there are components for a lot that is added to a released period."""

from collections import defaultdict
from datetime import datetime
from functools import cached_property

from planner.model.errors import quote
from planner.model.numbers import show
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.ledger import Ledgers
from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import ItemSettings


class Supply:
    """What the released lots leave of each component. An added lot may take nothing that any of them needs."""

    def __init__(self, plant: Plant, values: Values, now: datetime) -> None:
        self._plant, self._values, self._now = plant, values, now
        self._taken: defaultdict[str, list[Entry]] = defaultdict(list)

    def fault(self, item: ItemSettings, quantity: float, begins: datetime) -> str | None:
        """Why a lot that `begins` then would lack components, with the figures. None if it would not."""
        faults = []
        for component, draw in _draws(item, quantity, begins).items():
            needs = f"it needs {show(-draw.quantity)} of component {quote(component)}"
            if component not in self._plant.counts:
                faults.append(f"{needs}, which was never counted")
            elif (lack := self._missing(component, draw) - self._missing(component)) > ROUNDING:
                left = max(0.0, -draw.quantity - lack)
                faults.append(f"{needs}, of which stock and the released lots leave {show(left)}")
        return "; ".join(faults) or None

    def lacking(self, item: ItemSettings, quantity: float, begins: datetime) -> dict[str, float]:
        """By counted component, how much a lot that `begins` then would lack."""
        draws = {name: draw for name, draw in _draws(item, quantity, begins).items() if name in self._plant.counts}
        lacks = {name: self._missing(name, draw) - self._missing(name) for name, draw in draws.items()}
        return {name: lack for name, lack in lacks.items() if lack > ROUNDING}

    def take(self, item: ItemSettings, quantity: float, begins: datetime) -> None:
        """Set a lot's components aside, so that the next is judged with it."""
        for component, draw in _draws(item, quantity, begins).items():
            self._taken[component].append(draw)

    def _missing(self, component: str, *draws: Entry) -> float:
        count = self._plant.counts[component]
        return self._ledgers.of(component, count, self._now, trial=[*self._taken[component], *draws]).missing

    @cached_property
    def _ledgers(self) -> Ledgers:
        until = self._plant.releases.recent[-1].message.end
        return Ledgers(self._plant, self._values, until, until)


def _draws(item: ItemSettings, quantity: float, begins: datetime) -> dict[str, Entry]:
    return {name: Entry(begins, "component", -quantity * ratio) for name, ratio in item.components.items() if ratio}
