"""How the temperature and the penalties move through a round. Both neighbourhoods share this."""

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.parameters import Parameters
from planner.solvers.tabu.tables.schema import Slot

_CLOSING_HASTE = 2.5


@hot
def adapt_penalty(slot: Slot, parameters: Parameters, progress: float, overloaded: bool, highest: float) -> None:
    """Raise a slot's penalty while it is overloaded, and otherwise let it sink slowly towards its multiplier.

    Spare time earns a credit, since other items could use it. As the round closes, penalties only rise and the credit
    fades, so that it ends on a plan that fits.
    """
    rise, sink = (
        (parameters.penalty_increase**_CLOSING_HASTE, 1.0)
        if progress >= parameters.closing
        else (parameters.penalty_increase, parameters.penalty_decrease)
    )
    markup = (slot.penalty - slot.multiplier) * (rise if overloaded else sink)
    slot.penalty = min(highest, max(slot.multiplier + markup, slot.least_penalty))
    worth = (
        min(slot.multiplier, parameters.cost * slot.overtime_cost) if slot.limit > slot.capacity else slot.multiplier
    )
    slot.credit = (
        worth
        * parameters.credit
        * max(0.0, min(1.0, (parameters.fade_end - progress) / (parameters.fade_end - parameters.fade_start)))
    )


@hot
def temperature_at(parameters: Parameters, progress: float) -> float:
    """The round's temperature, which falls geometrically with its progress."""
    return float(
        parameters.first_temperature * (parameters.last_temperature / parameters.first_temperature) ** progress
    )


@hot
def temperature_for(parameters: Parameters, temperature: float, cost_scale: float, time_cost_scale: float) -> float:
    """The temperature for one item and period, capped by the item's costs so that small items do not just churn."""
    return float(min(temperature * (1 + time_cost_scale), parameters.item_temperature * (cost_scale + time_cost_scale)))
