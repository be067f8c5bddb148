"""What a slot's load weighs in the search, and how penalties adapt."""

from planner.solvers.jit import hot
from planner.solvers.sequencing.chains.parameters import Parameters
from planner.solvers.sequencing.chains.state import Score, Slot

_CLOSING_HASTE = 2.5
_HIGHEST_PENALTY = 1e60


@hot
def strain(slot: Slot, time: float) -> float:
    """What so much more load would add in overtime, in the penalty for an overload, and in credit forgone."""
    load = slot.load + time
    overtime = max(load, slot.capacity) - max(slot.load, slot.capacity)
    overload = max(load, slot.limit) - max(slot.load, slot.limit)
    return slot.credit * (time - overtime) + slot.overtime_cost * overtime + slot.penalty * overload


@hot
def price(slot: Slot) -> float:
    """Roughly what a little more or less time is worth in the slot as it stands."""
    if slot.load > slot.limit:
        return slot.penalty + slot.overtime_cost
    return slot.overtime_cost if slot.load > slot.capacity else slot.multiplier


@hot
def add_load(chain: Score, slot: Slot, time: float) -> None:
    """Change the load of a slot that is already in the journal."""
    load = slot.load + time
    chain.strain += strain(slot, time)
    chain.overtime += slot.overtime_cost * (max(load, slot.capacity) - max(slot.load, slot.capacity))
    chain.worth += slot.multiplier * time
    chain.faults += int(load > slot.limit) - int(slot.load > slot.limit)
    slot.load = load


@hot
def adapted(penalty: float, least: float, is_fault: bool, parameters: Parameters, progress: float) -> float:
    """A penalty rises while there is a fault, and otherwise sinks.

    As the round closes, penalties only rise, so that it ends on a plan that fits.
    """
    is_closing = progress >= parameters.closing
    if is_fault:
        rise = 1 + (parameters.penalty_increase - 1) * (_CLOSING_HASTE if is_closing else 1.0)
        return min(_HIGHEST_PENALTY, penalty * rise)
    return penalty if is_closing else max(least, penalty * parameters.penalty_decrease)


@hot
def adapt_slot(slot: Slot, parameters: Parameters, progress: float) -> None:
    """Adapt the slot's penalty, and let its credit fade."""
    slot.penalty = adapted(slot.penalty, slot.least_penalty, slot.load > slot.limit, parameters, progress)
    left = max(0.0, min(1.0, (parameters.fade_end - progress) / (parameters.fade_end - parameters.fade_start)))
    worth = min(slot.multiplier, slot.overtime_cost) if slot.limit > 1.000001 * slot.capacity else slot.multiplier
    slot.credit = worth * parameters.credit * left
