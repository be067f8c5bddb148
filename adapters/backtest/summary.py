"""A backtest in words and figures, for the terminal and the report alike."""

from collections.abc import Callable

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from adapters.backtest.result import NEAR_PERIODS, Backtest, PolicyResult

COST_KINDS = {
    "setup": "setups",
    "holding": "holding",
    "unit": "making",
    "overtime": "overtime",
    "min_stock": "under minimum",
    "backlog": "late orders",
}
_NOTABLE_FILL = 0.0005
"""A smaller difference in fill rate does not show in one decimal of a percentage."""


def scope(backtest: Backtest) -> str:
    error = f", off by {backtest.forecast_error:.0%} of the orders" if backtest.forecast_error else ""
    return (
        f"{backtest.orders}: {backtest.periods:,} periods from {backtest.first_period} to {backtest.last_period}, "
        f"{backtest.items:,} items, {figure(backtest.ordered)} units ordered. Forecasts were {backtest.forecast}{error}."
    )


def figure(number: float) -> str:
    """Whole, but for a small number whose decimals matter."""
    return f"{number:,.0f}" if abs(number) >= 100 or number == round(number) else f"{number:.2f}"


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

    return [
        row("Realised cost", lambda policy: figure(policy.cost)),
        *(
            [f"\N{NO-BREAK SPACE}\N{NO-BREAK SPACE}{name}", *(figure(getattr(p.costs, kind)) for p in backtest.policies)]
            for kind, name in cost_kinds(backtest).items()
        ),
        row("Fill rate", lambda policy: rate(policy.fill_rate)),
        row("Units not served on time", lambda policy: figure(policy.missed)),
        row("Mean stock", lambda policy: figure(policy.mean_stock)),
        row("Closing stock", lambda policy: figure(policy.closing_stock)),
        row("Setups", lambda policy: f"{policy.setups:,}"),
        row(f"Setups changed, first {NEAR_PERIODS} periods", lambda policy: f"{policy.changed_setups:,}"),
    ]


def cost_against(ours: PolicyResult, other: PolicyResult) -> str:
    """Such as "12.5% less"."""
    if ours.cost == other.cost:
        return "no more"
    difference = abs(ours.cost - other.cost)
    amount = f"{difference / other.cost:.1%}" if other.cost else figure(difference)
    return f"{amount} {'less' if ours.cost < other.cost else 'more'}"


def fill_against(ours: PolicyResult, other: PolicyResult) -> str:
    """A lost order has no price, so a saving is never given without this."""
    if abs(ours.fill_rate - other.fill_rate) < _NOTABLE_FILL:
        return "at the same fill rate"
    return f"with a fill rate of {rate(ours.fill_rate)} against {rate(other.fill_rate)}"


def for_terminal(backtest: Backtest) -> Group:
    table = Table("", box=box.SIMPLE_HEAD, pad_edge=False)
    for policy in backtest.policies:
        table.add_column(policy.name, justify="right", overflow="fold")
    for row in comparison(backtest):
        table.add_row(*row)
    ours, *others = backtest.policies
    verdicts = [
        f"{ours.name} cost {cost_against(ours, other)} than {other.name}, {fill_against(ours, other)}."
        for other in others
    ]
    title = Text(f"Backtest of {backtest.plant}", style="bold")
    return Group(title, Text(scope(backtest)), table, *map(Text, verdicts))
