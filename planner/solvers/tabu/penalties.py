"""The search may overload a resource, at a penalty that each resource and period finds for itself."""

from planner.solvers.jit import hot
from planner.solvers.tabu.layout import Table


@hot
def adapt_penalty(slot: Table, aim: Table, progress: float, overloaded: bool, highest: float) -> None:
    """A penalty rises while its slot is overloaded, and otherwise sinks slowly towards the slot's price.

    Spare time earns a credit, since other items could use it. As the round closes, the credit fades and penalties
    only rise, so that it ends on a plan that fits.
    """
    rise, sink = (aim.rise**3, 1.0) if progress >= aim.closing else (aim.rise, aim.sink)
    markup = (slot.penalty - slot.price) * (rise if overloaded else sink)
    slot.penalty = min(highest, max(slot.price + markup, slot.least_penalty))
    worth = min(slot.price, aim.cost * slot.overtime_cost) if slot.limit > slot.capacity else slot.price
    slot.credit = worth * aim.credit * max(0.0, min(1.0, (aim.closing - progress) / aim.fade))


@hot
def heat_at(aim: Table, progress: float) -> float:
    return float(aim.first_heat * (aim.last_heat / aim.first_heat) ** progress)


@hot
def heat_for(aim: Table, heat: float, stake: float, strain: float) -> float:
    """For a move of an item whose lots cost about `stake`, in a period where a setup's time is worth `strain`."""
    return float(min(heat * (1 + strain), aim.item_heat * (stake + strain)))
