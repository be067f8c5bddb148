"""A draft as arrays, made once however many people look at it."""

from collections import deque
from functools import cached_property
from threading import Lock

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.problem import at
from planner.rolling.planning.draft import Draft


class DraftArrays:
    """Arrays are [item, period], with an item's routes added up, and the dictionaries give places in them."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.item = {item.id: i for i, item in enumerate(draft.problem.items)}
        self.resource = {resource.id: r for r, resource in enumerate(draft.problem.resources)}
        self.period = {label: t for t, label in enumerate(draft.plan.periods)}

    @cached_property
    def instance(self) -> Instance:
        return Instance.of(self.draft.problem)

    @cached_property
    def lots(self) -> Floats:
        lots = np.zeros((len(self.item), len(self.period)))
        for lot in self.draft.plan.lots:
            lots[self.item[lot.item], lot.period - 1] += lot.quantity
        return lots.round(6) if any(lot.route for lot in self.draft.plan.lots) else lots

    @cached_property
    def by_route(self) -> dict[tuple[str, str | None], dict[str, float]]:
        """The lots of each item and route that has any, by their period's label."""
        lots: dict[tuple[str, str | None], dict[str, float]] = {}
        for lot in self.draft.plan.lots:
            lots.setdefault((lot.item, lot.route), {})[self.draft.plan.periods[lot.period - 1]] = lot.quantity
        return lots

    def pins(self, item: str) -> dict[str | None, list[float | None]]:
        """An item's pin in each period, by route. An item that is not in the draft has no routes."""
        ways = self.draft.problem.items[self.item[item]].ways() if item in self.item else []
        return {way.id: [at(way.pinned, t) for t in range(len(self.period))] for way in ways}

    @cached_property
    def short(self) -> dict[str, list[int]]:
        """The periods, from 0, in which each item falls short."""
        short: dict[str, list[int]] = {}
        for shortage in self.draft.plan.shortages:
            short.setdefault(shortage.item, []).append(shortage.period - 1)
        return short

    @cached_property
    def waste(self) -> dict[str, dict[int, float]]:
        """What expires of each item, by its last period of use, from 0."""
        waste: dict[str, dict[int, float]] = {}
        for each in self.draft.plan.waste:
            waste.setdefault(each.item, {})[each.period - 1] = each.quantity
        return waste

    @cached_property
    def arriving(self) -> Floats:
        """What becomes stock: lots at the end of their lead time, and receipts."""
        return (self.instance.recipes.arrivals(self._made) + self.instance.stocks.receipts) / MICRO

    @cached_property
    def drawn(self) -> Floats:
        """What the lots of other items take."""
        return self.instance.recipes.drawn(self._made) / MICRO

    @cached_property
    def _made(self) -> Ints:
        return np.rint(self.lots * MICRO).astype(np.int64)


# The draft, the one before it, and the two sides of a preview.
_recent: deque[DraftArrays] = deque(maxlen=4)
_lock = Lock()


def arrays_of(draft: Draft) -> DraftArrays:
    with _lock:
        for arrays in _recent:
            if arrays.draft is draft:
                return arrays
        _recent.append(DraftArrays(draft))
        return _recent[-1]
