"""The search may overload a resource, at a penalty that each resource and period finds for itself."""

from planner.solvers.jit import inner
from planner.solvers.tabu.state import Search

_HIGHEST = 1e18


@inner
def adapt_penalties(search: Search, progress: float) -> None:
    """A penalty rises while its slot is overloaded, and otherwise sinks slowly towards the slot's price.

    Spare time earns a credit, since other items could use it. As the round closes, the credit fades and penalties
    only rise, so that it ends on a plan that fits.
    """
    aim = search.aim[0]
    closing = progress > aim.closing
    rise, sink = (aim.rise**3, 1.0) if closing else (aim.rise, aim.sink)
    credit = aim.credit * max(0.0, min(1.0, 2.5 * (aim.closing - progress)))
    for r in range(search.slots.shape[0]):
        for t in range(search.slots.shape[1]):
            slot = search.slots[r, t]
            penalty = slot.penalty * (rise if slot.load > slot.limit else sink)
            slot.penalty = min(_HIGHEST, max(penalty, slot.least_penalty))
            slot.credit = credit * (
                min(slot.price, aim.cost * slot.overtime_cost) if slot.limit > slot.capacity else slot.price
            )
    search.tally[0].work += search.slots.size // 2
