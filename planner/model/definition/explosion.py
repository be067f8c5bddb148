"""Whether demand, multiplied down through the recipes, stays within the limit on a quantity."""

from collections.abc import Callable, Sequence
from graphlib import TopologicalSorter

import numpy as np

from planner.model.definition.items import Item
from planner.model.errors import quote
from planner.model.numbers import MAX_QUANTITY, Floats


def oversized_explosion(items: Sequence[Item], periods: int, label: Callable[[int], str]) -> str | None:
    """The first component of which one period's demand for its parents takes more than the limit, or None."""
    parents: dict[str, list[Item]] = {}
    for item in items:
        for name in item.components:
            parents.setdefault(name, []).append(item)
    by_id = {item.id: item for item in items} if parents else {}
    gross: dict[str, Floats] = {}
    for name in TopologicalSorter({name: [item.id for item in own] for name, own in parents.items()}).static_order():
        drawn = sum((gross[item.id] * item.components[name] for item in parents.get(name, ())), np.zeros(periods))
        if drawn[t := int(drawn.argmax())] > MAX_QUANTITY:
            most = max(parents[name], key=lambda item: gross[item.id][t] * item.components[name])
            return (
                f"the demand of {label(t)} takes {drawn[t]:,.0f} of the component {quote(name)}, most of it for "
                f"{quote(most.id)}, and the limit is {MAX_QUANTITY:,.0f}. Check the recipe, or use a larger unit"
            )
        gross[name] = drawn + (by_id[name].demand or 0.0)
    return None
