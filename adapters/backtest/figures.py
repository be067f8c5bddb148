"""How a backtest's numbers are written."""

import math

WHOLE_FROM = 100


def figure(number: float) -> str:
    """Whole, but for a small number whose decimals matter."""
    return f"{round(number):,}" if abs(number) >= WHOLE_FROM or round(number, 2) == round(number) else f"{number:.2f}"


def rate(share: float) -> str:
    """A fill rate, which reads 100% only when nothing was missed."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"


def level(share: float) -> str:
    """A service level, as it was asked for: 98% or 99.95%."""
    return f"{100 * share:g}%"


def against(ours: float, other: float) -> str:
    """One cost against another, such as "12.5% less"."""
    if math.isclose(ours, other):
        return "the same"
    difference = abs(ours - other)
    amount = f"{difference / other:.1%}" if other > 0 else figure(difference)
    return f"{amount} {'less' if ours < other else 'more'}"
