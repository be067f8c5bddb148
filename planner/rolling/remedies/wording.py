"""Lines, lots and lengths of time, as a planner says them."""

from collections.abc import Sequence

from planner.model.numbers import show
from planner.rolling.plant.lines.ways import Way
from planner.rolling.settings import Settings

MOST_NAMED = 4


def line_name(line: str, settings: Settings) -> str:
    return settings.resource[line].name or line


def way_name(way: Way, settings: Settings) -> str:
    """An item, with its route. A route that is named after its line goes by the line's name."""
    name, route = way.item.name or way.item.id, way.setup.route
    if route is None:
        return name
    return f"{name} on {line_name(route, settings) if route in way.uses else route}"


def line_time(time: float, line: str, settings: Settings) -> str:
    return f"{show(time)} {settings.resource[line].unit}".strip()


def in_a_row(parts: Sequence[str]) -> str:
    """`a, b and c`, or the first few and how many more."""
    if len(parts) > MOST_NAMED:
        parts = [*parts[: MOST_NAMED - 1], f"{len(parts) - MOST_NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
