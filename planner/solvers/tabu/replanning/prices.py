"""The augmented Lagrangian's price of time, which is the multiplier at a slot's capacity and rises with its load.

It never falls below 0, and it stays at the cost of overtime for as long as there is overtime to buy.
"""

from planner.solvers.jit import hot
from planner.solvers.tabu.tables.schema import Slot


@hot
def price_at(slot: Slot, load: float) -> float:
    """The price of one more unit of time at this load."""
    rising, bought, beyond = _parts(slot, load)
    return rising - bought + beyond


@hot
def charge_at(slot: Slot, load: float) -> float:
    """The charge for this load, less a constant: the integral of `price_at`."""
    rising, bought, beyond = _parts(slot, load)
    return float((rising * rising - bought * bought + beyond * beyond) * (0.5 / slot.penalty))


@hot
def _parts(slot: Slot, load: float) -> tuple[float, float, float]:
    """The price if there were no overtime, how far that is above overtime's cost, and the rise once it is used up."""
    price = slot.multiplier + slot.penalty * (load - slot.capacity)
    above = price - slot.overtime_cost
    return max(0.0, price), max(0.0, above), max(0.0, above - slot.penalty * (slot.limit - slot.capacity))
