"""What looks wrong in the shelf lives, recipes and lead times of a config that is valid."""

from collections.abc import Iterator
from datetime import timedelta
from graphlib import TopologicalSorter

from planner.model.definition.idle_rules import idle_material_warnings
from planner.model.errors import quote
from planner.model.wording import counted
from planner.rolling.settings import ItemSettings, Settings
from planner.rolling.time.notation import write_duration


def odd_materials(settings: Settings) -> Iterator[str]:
    in_periods = (item.model_copy(update={"shelf_life": settings.shelf_life(item.id)}) for item in settings.items)
    yield from (f"{warning}." for warning in idle_material_warnings(in_periods))
    for item in settings.items:
        found = (*_of_shelf_life(item, settings), *_of_recipe(item, settings))
        yield from (f"item {quote(item.id)} {oddity}" for oddity in found)
    yield from _beyond_the_horizon(settings)


def _of_shelf_life(item: ItemSettings, settings: Settings) -> Iterator[str]:
    life = item.shelf_life
    if isinstance(life, timedelta) and not settings.calendar.periods_within(life):
        yield (
            f"has a shelf_life of {write_duration(life)}, which is under one period. It is planned as if a lot "
            "kept to the end of its period, so use shorter periods."
        )


def _of_recipe(item: ItemSettings, settings: Settings) -> Iterator[str]:
    if item.is_bought and any(item.components.values()):
        yield "has components and a lead_time, but uses no resource, so its lots are purchase orders."
    elif item.is_bought and item.id not in settings.parents and settings.parents:
        yield "is bought, and is in no recipe, so it is ordered only for demand or a min_stock of its own."
    if item.id in settings.parents and not (item.lead_time or item.uses or item.routes or item.components):
        yield "is a component that uses no resource, so any amount is there at once. If it is bought, add a lead_time."


def _beyond_the_horizon(settings: Settings) -> Iterator[str]:
    """Only the item at which the lead times first reach the horizon is named, and not all that are made of it."""
    horizon, total = settings.plant.horizon, dict[str, int]()
    recipes = {item.id: [name for name, ratio in item.components.items() if ratio] for item in settings.items}
    for item in TopologicalSorter(recipes).static_order():
        below = max((total[name] for name in recipes[item]), default=0)
        total[item] = below + settings.lead_time(item)
        if below < horizon <= total[item]:
            whose = ", with its components," if below else ""
            yield (
                f"item {quote(item)} has{whose} a lead time of {counted(total[item], 'period')}, and plant.horizon "
                f"is {horizon}, so nothing that is ordered for it arrives within a draft. Lengthen the horizon."
            )
