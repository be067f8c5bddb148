"""How the heat and the penalties move through a round. Both searches share this."""

from planner.solvers.jit import hot
from planner.solvers.tabu.tables.layout import Table

_CLOSING_HASTE = 2.5


@hot
def adapt_penalty(slot: Table, aim: Table, progress: float, overloaded: bool, highest: float) -> None:
    """A penalty rises while its slot is overloaded, and otherwise sinks slowly towards the slot's price.

    Spare time earns a credit, since other items could use it. As the round closes, penalties only rise and the credit
    fades, so that it ends on a plan that fits.
    """
    rise, sink = (aim.rise**_CLOSING_HASTE, 1.0) if progress >= aim.closing else (aim.rise, aim.sink)
    markup = (slot.penalty - slot.price) * (rise if overloaded else sink)
    slot.penalty = min(highest, max(slot.price + markup, slot.least_penalty))
    worth = min(slot.price, aim.cost * slot.overtime_cost) if slot.limit > slot.capacity else slot.price
    slot.credit = worth * aim.credit * max(0.0, min(1.0, (aim.fade_end - progress) / (aim.fade_end - aim.fade_start)))


@hot
def heat_at(aim: Table, progress: float) -> float:
    return float(aim.first_heat * (aim.last_heat / aim.first_heat) ** progress)


@hot
def heat_for(aim: Table, heat: float, stake: float, strain: float) -> float:
    """For an item whose lots cost about `stake`, in a period where dear time adds `strain` to that."""
    return float(min(heat * (1 + strain), aim.item_heat * (stake + strain)))
