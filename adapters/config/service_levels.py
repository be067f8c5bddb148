"""What `lotplan check` says of a config's service levels: what they learn from, and what looks wrong in them."""

from collections.abc import Iterator

from planner.model.errors import quote
from planner.model.problem import at
from planner.model.wording import counted
from planner.rolling.settings import ItemSettings, Settings

LOWEST_USUAL, HIGHEST_USUAL = 0.5, 0.999


def levels_in_words(settings: Settings) -> str | None:
    """Which levels are asked for, and what they need in order to work. None if there is none."""
    own = sum(item.service_level is not None for item in settings.items)
    asked = [f"{counted(own, 'item')} with a level of {'its' if own == 1 else 'their'} own"] if own else []
    if settings.plant.service_level is not None and own < len(settings.items):
        asked.insert(0, f"{_percent(settings.plant.service_level)} for {counted(len(settings.items) - own, 'item')}")
    if not asked:
        return None
    return (
        f"{', and '.join(asked)}. Protection is learned from what was really asked, on {settings.topic('actuals')} "
        f"or {settings.topic('orders')}. Until there is enough of that it rests on assumptions, "
        "so send past demand with `lotplan send actuals FILE`."
    )


def odd_service_levels(settings: Settings) -> Iterator[str]:
    """What looks wrong in the plant's level, and in each item's own."""
    if (level := settings.plant.service_level) is not None:
        yield from (f"plant.service_level is {oddity}" for oddity in _of_level(level))
        if all(item.service_level is not None for item in settings.items):
            yield "plant.service_level applies to no item, since each has a level of its own."
    for item in settings.items:
        if item.service_level is not None:
            name = f"item {quote(item.id)} has a service_level"
            yield from (f"{name} of {oddity}" for oddity in _of_level(item.service_level))
            yield from (f"{name} {oddity}" for oddity in _of_item(item, settings))


def _of_level(level: float) -> Iterator[str]:
    if level < LOWEST_USUAL:
        yield f"{_percent(level)}. It is the share of demand to be met, and not the share that may be missed."
    elif level > HIGHEST_USUAL:
        yield f"{_percent(level)}, which rests on errors too rare for a plant's history to show, and takes much stock."


def _of_item(item: ItemSettings, settings: Settings) -> Iterator[str]:
    if item.id in settings.parents:
        yield (
            "and is a component. The level covers only demand of its own, and not what its parents draw. "
            "If it is not sold, give the level to its parents, or give it a min_stock."
        )
    if at(item.max_stock, 0) == 0:
        yield "and a max_stock of 0, so it can keep no protection."
    if settings.shelf_life(item.id) == 1:
        yield "and keeps for only one period, so whatever is made to protect it and is not sold is waste."


def _percent(share: float) -> str:
    return f"{share * 100:.10g}%"
