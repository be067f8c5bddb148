"""The base model with capacity relaxed, on net requirements: no opening or minimum stock. Lots are whole units."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.problem import LOAD_TOLERANCE

_PUBLISHED_TIME_VALUE = (500 + 300 + 250) / (130 + 100)
"""In the published problems, a period's setup, unit and holding cost over its time on the mixer and a packing line."""
_NOISE = 1e-10


class Coefficients(NamedTuple):
    """What the compiled moves read."""

    price: Floats  # [item, period]: of making a unit, and holding it to the horizon's end
    setup_cost: Floats  # [item, period]
    unit_time: Floats  # [item, resource]
    setup_time: Floats  # [item, resource]
    capacity: Floats  # [resource, period]


class Candidate(NamedTuple):
    """Lots that meet every requirement, but may overload."""

    lots: Ints
    cost: float
    overload: float


@dataclass(frozen=True)
class NetProblem:
    """The problem as the published method sees it: net requirements, with overload penalised and not forbidden."""

    instance: Instance
    coefficients: Coefficients
    need: Ints  # [item, period]: the net requirement of that period alone
    penalty_unit: float  # 1 in the published problems; it follows the units of money and of time
    noise: float  # costs that differ by less are equal, so that rounding never decides a tie

    @classmethod
    def of(cls, instance: Instance) -> Self:
        need = np.diff(instance.requirement // MICRO, axis=1, prepend=0)
        price = instance.operations.unit_cost + np.cumsum(instance.stocks.holding_cost[:, ::-1], axis=1)[:, ::-1]
        capacity = instance.capacity * (1 + LOAD_TOLERANCE / 2)
        arrays = (
            price,
            instance.operations.setup_cost,
            instance.operations.unit_time,
            instance.operations.setup_time,
            capacity,
        )
        money = float(
            (
                instance.operations.setup_cost * (need > 0)
                + (instance.operations.unit_cost + instance.stocks.holding_cost) * need
            ).sum()
        )
        time = float(instance.operations.load(need * MICRO).sum())
        penalty_unit = (money or 1) / (time or 1) / _PUBLISHED_TIME_VALUE
        return cls(
            instance, Coefficients(*map(np.ascontiguousarray, arrays)), need, penalty_unit, _NOISE * (money or 1)
        )

    def load(self, lots: Ints) -> Floats:
        return self.instance.operations.load(lots * MICRO)

    def evaluate(self, lots: Ints) -> Candidate:
        """Some lots with their overload, and their cost less what is the same in every plan."""
        cost = (self.coefficients.price * (lots - self.need) + self.coefficients.setup_cost * (lots > 0)).sum()
        return Candidate(lots, float(cost), float(np.maximum(0, self.load(lots) - self.coefficients.capacity).sum()))

    def is_better(self, one: Candidate, other: Candidate) -> bool:
        """Less overload, then less cost."""
        if abs(one.overload - other.overload) > _NOISE * max(one.overload, other.overload):
            return one.overload < other.overload
        return one.cost < other.cost - self.noise
