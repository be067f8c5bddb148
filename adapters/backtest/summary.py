"""A backtest in words and figures, for the terminal and the report alike."""

import math
from collections.abc import Callable

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from adapters.backtest.result import NEAR_PERIODS, Backtest, PolicyResult

COST_KINDS = {
    "setup": "setups",
    "changeover": "changeovers",
    "holding": "holding",
    "unit": "making",
    "overtime": "overtime",
    "min_stock": "under minimum",
    "backlog": "late orders",
    "waste": "waste",
}
_INDENT = 2 * "\N{NO-BREAK SPACE}"
_WHOLE_FROM = 100
_LOW_FILL_RATE = 0.95
_NOTABLE_FILL = 0.0005
"""A smaller difference in fill rate does not show in one decimal of a percentage."""


def scope(backtest: Backtest) -> str:
    error = f", off by {backtest.forecast_error:.0%} of the orders" if backtest.forecast_error else ""
    return (
        f"{backtest.orders}: {backtest.periods:,} periods from {backtest.first_period} to {backtest.last_period}, "
        f"{backtest.items:,} items, {figure(backtest.ordered)} units ordered. "
        f"Forecasts were {backtest.forecast}{error}."
    )


def figure(number: float) -> str:
    """Whole, but for a small number whose decimals matter."""
    return f"{round(number):,}" if abs(number) >= _WHOLE_FROM or round(number, 2) == round(number) else f"{number:.2f}"


def rate(share: float) -> str:
    """A fill rate, which reads 100% only when nothing was missed."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"


def cost_kinds(backtest: Backtest) -> dict[str, str]:
    """The kinds of cost that some policy ran into, and their names."""
    return {kind: name for kind, name in COST_KINDS.items() if any(getattr(p.costs, kind) for p in backtest.policies)}


def comparison(backtest: Backtest) -> list[list[str]]:
    """Rows of a heading and one cell for each policy."""

    def row(heading: str, cell: Callable[[PolicyResult], str]) -> list[str]:
        return [heading, *map(cell, backtest.policies)]

    def if_any(heading: str, amount: Callable[[PolicyResult], float]) -> list[list[str]]:
        return [row(heading, lambda policy: figure(amount(policy)))] if any(map(amount, backtest.policies)) else []

    def part(amount: float) -> str:
        """As exact as the total that it belongs to."""
        return figure(round(amount) if backtest.policies[0].cost >= _WHOLE_FROM else amount)

    return [
        row("Realised cost", lambda policy: figure(policy.cost)),
        *(
            [_INDENT + name, *(part(getattr(p.costs, kind)) for p in backtest.policies)]
            for kind, name in cost_kinds(backtest).items()
        ),
        row("Like-for-like cost", lambda policy: figure(policy.like_for_like_cost)),
        row(_INDENT + "adds for lost orders", lambda policy: part(policy.lost_orders_cost)),
        row(_INDENT + "adds for stock used up", lambda policy: part(policy.stock_used_cost)),
        row("Fill rate", lambda policy: rate(policy.fill_rate)),
        row("Units not served on time", lambda policy: figure(policy.missed)),
        *([row("Units wasted", lambda policy: figure(policy.waste))] if backtest.has_expiry else []),
        row("Mean stock", lambda policy: figure(policy.mean_stock)),
        row("Mean stock under minimum", lambda policy: figure(policy.mean_below_min)),
        row("Closing stock", lambda policy: figure(policy.closing_stock)),
        *if_any("Still on its way", lambda policy: policy.on_the_way),
        row("Setups", lambda policy: f"{policy.setups:,}"),
        *if_any("Purchase orders", lambda policy: policy.purchase_orders),
        *if_any("Lots short of components", lambda policy: policy.cut_lots),
        row(f"Setups changed, first {NEAR_PERIODS} periods", lambda policy: f"{policy.changed_setups:,}"),
    ]


def against(ours: float, other: float) -> str:
    """One cost against another, such as "12.5% less"."""
    if math.isclose(ours, other):
        return "the same"
    difference = abs(ours - other)
    amount = f"{difference / other:.1%}" if other > 0 else figure(difference)
    return f"{amount} {'less' if ours < other else 'more'}"


def caveats(ours: PolicyResult, other: PolicyResult) -> str:
    """A policy can look cheap by losing orders or by ending with no stock, so a saving is never given without this."""
    cost = f"{against(ours.like_for_like_cost, other.like_for_like_cost)} like for like"
    if abs(ours.fill_rate - other.fill_rate) < _NOTABLE_FILL:
        return f"{cost}, at the same fill rate"
    return f"{cost}, with a fill rate of {rate(ours.fill_rate)} against {rate(other.fill_rate)}"


def advice(backtest: Backtest) -> list[str]:
    """Why lotplan missed many orders, if it did."""
    if backtest.policies[0].fill_rate >= _LOW_FILL_RATE:
        return []
    if backtest.forecast == "perfect":
        return ["Many orders were missed, though foreseen: capacity, lot rules or the opening stock fell short."]
    return [
        "Many orders were missed. Only min_stock guards against a naive forecast's errors, and without --from it "
        "starts from nothing. Run with --forecast perfect to see how much is due to capacity."
    ]


def for_terminal(backtest: Backtest) -> Group:
    table = Table("", box=box.SIMPLE_HEAD, pad_edge=False)
    for policy in backtest.policies:
        table.add_column(policy.name, justify="right", overflow="fold")
    for row in comparison(backtest):
        table.add_row(*row)
    ours, *others = backtest.policies
    verdicts = [
        f"Against {other.name}, {ours.name} cost {against(ours.cost, other.cost)}: {caveats(ours, other)}."
        for other in others
    ]
    title = Text(f"Backtest of {backtest.plant}", style="bold")
    return Group(title, Text(scope(backtest)), table, *map(Text, [*verdicts, *advice(backtest)]))
