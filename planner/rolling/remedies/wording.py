"""Lists and lengths of time, as a planner says them."""

from collections.abc import Sequence

from planner.model.numbers import show
from planner.rolling.settings import Settings

MOST_NAMED = 4


def line_time(time: float, line: str, settings: Settings) -> str:
    return f"{show(time)} {settings.resource[line].unit}".strip()


def in_a_row(parts: Sequence[str]) -> str:
    """`a, b and c`, or the first few and how many more."""
    if len(parts) > MOST_NAMED:
        parts = [*parts[: MOST_NAMED - 1], f"{len(parts) - MOST_NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
