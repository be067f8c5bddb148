"""Rules of shelf life and recipes that can never apply, or never be kept, whatever the demand."""

from collections.abc import Iterable, Iterator
from typing import Any

from planner.model.definition.items import Item
from planner.model.errors import quote
from planner.model.wording import LISTED


def idle_material_warnings(items: Iterable[Item]) -> list[str]:
    """A warning for each such rule, up to `LISTED` of them."""
    warnings = [f"item {quote(item.id)}: {fault}" for item in items for fault in _idle_rules(item)]
    if len(warnings) > LISTED + 1:
        warnings[LISTED:] = [f"{len(warnings) - LISTED:,} more rules of shelf life and recipes can never apply"]
    return warnings


def _idle_rules(item: Item) -> Iterator[str]:
    if _is_set(item.waste_cost) and item.shelf_life is None and item.expiring is None:
        yield "waste_cost applies only to stock that expires, and it has no shelf_life"
    if item.shelf_life == 1 and _is_set(item.min_stock):
        yield (
            "no lot can keep its min_stock: with a shelf_life of 1, what is left of a lot is waste before closing "
            "stock is counted"
        )
    for name, ratio in item.components.items():
        if not ratio:
            yield f"it takes 0 of its component {quote(name)}, so that is never drawn"


def _is_set(value: Any) -> bool:
    return any(value) if isinstance(value, list) else bool(value)
