"""A draft by item, and other things that are worked out once for each draft."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar
from weakref import finalize

from planner.model.plan import Lot
from planner.rolling.planning.draft import Draft

Result = TypeVar("Result")


def once(kept: dict[int, Result], draft: Draft, work: Callable[[], Result]) -> Result:
    """The result of some work on a draft, which is `kept` while the draft is. It must not refer to the draft."""
    if id(draft) not in kept:
        kept[id(draft)] = work()
        finalize(draft, kept.pop, id(draft), None)
    return kept[id(draft)]


class Index:
    """A draft's items, lots, waste and recipes, by the item's id."""

    def __init__(self, draft: Draft) -> None:
        self.items = {item.id: item for item in draft.problem.items}
        self.waste = {(each.item, each.period - 1): each.quantity for each in draft.plan.waste}
        self.lots: dict[str, list[Lot]] = defaultdict(list)
        self.parents: dict[str, dict[str, float]] = defaultdict(dict)
        for lot in draft.plan.lots:
            self.lots[lot.item].append(lot)
        for item in draft.problem.items:
            for component, ratio in item.components.items():
                if ratio:
                    self.parents[component][item.id] = ratio


_indexes: dict[int, Index] = {}


def index_of(draft: Draft) -> Index:
    return once(_indexes, draft, lambda: Index(draft))
