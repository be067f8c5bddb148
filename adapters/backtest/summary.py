"""A backtest in words and figures, for the terminal and the report alike."""

from collections.abc import Callable

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from adapters.backtest.equal_fill.verdict import verdicts
from adapters.backtest.figures import WHOLE_FROM, against, figure, level, rate
from adapters.backtest.result import NEAR_PERIODS, Backtest, CurvePoint, PolicyResult
from planner.rolling.time.calendar import NAMED_PERIODS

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
_LOW_FILL_RATE = 0.95
_NEAR_ITS_LEVEL = 1.5
"""Times the share that a service level allows to be missed."""
_NOTABLE_FILL = 0.0005
"""A smaller difference in fill rate does not show in one decimal of a percentage."""


def scope(backtest: Backtest) -> str:
    error = f", off by {backtest.forecast_error:.0%} of the orders" if backtest.forecast_error else ""
    kind = f"those of {backtest.forecasts}" if backtest.forecasts else backtest.forecast
    return (
        f"{backtest.orders}: {backtest.periods:,} periods from {backtest.first_period} to {backtest.last_period}, "
        f"{backtest.items:,} items, {figure(backtest.ordered)} units ordered. "
        f"Forecasts were {kind}{error}."
    )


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
        return figure(round(amount) if backtest.policies[0].cost >= WHOLE_FROM else amount)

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


def guard(backtest: Backtest, point: CurvePoint) -> str:
    """What guarded one run against forecast errors."""
    if point.cover is not None:
        unit = backtest.period if backtest.period in NAMED_PERIODS else "period"
        return f"{point.cover:g} {unit}{'' if point.cover == 1 else 's'} of cover" if point.cover else "no cover"
    if point.as_configured and any(item.service_level for item in backtest.policies[0].by_item):
        return "the config's levels"
    return f"level {level(point.service_level)}" if point.service_level else "no level"


def has_curves(backtest: Backtest) -> bool:
    return any(len(curve.points) > 1 for curve in backtest.curves)


def curve_table(backtest: Backtest) -> list[list[str]]:
    """A row of headings, and a row for each run."""
    rows = [["Policy", "Guard", "Fill rate", "Like-for-like cost", "Mean stock", "Units wasted"]]
    rows += [
        [
            curve.policy,
            guard(backtest, p),
            rate(p.fill_rate),
            *map(figure, (p.like_for_like_cost, p.mean_stock, p.waste)),
        ]
        for curve in backtest.curves
        for p in curve.points
    ]
    return [row if backtest.has_expiry else row[:-1] for row in rows]


def caveats(ours: PolicyResult, other: PolicyResult) -> str:
    """A policy can look cheap by losing orders or by ending with no stock, so a saving is never given without this."""
    cost = f"{against(ours.like_for_like_cost, other.like_for_like_cost)} like for like"
    if abs(ours.fill_rate - other.fill_rate) < _NOTABLE_FILL:
        return f"{cost}, at the same fill rate"
    return f"{cost}, with a fill rate of {rate(ours.fill_rate)} against {rate(other.fill_rate)}"


def advice(backtest: Backtest) -> list[str]:
    """Why lotplan missed many orders, if it did."""
    missed, asked = 1 - backtest.policies[0].fill_rate, backtest.service_level
    if missed <= max(1 - _LOW_FILL_RATE, 0 if asked is None else _NEAR_ITS_LEVEL * (1 - asked)):
        return []
    if backtest.forecast == "perfect":
        return ["Many orders were missed, though foreseen: capacity, lot rules or the opening stock fell short."]
    causes = ["Many orders were missed."]
    if backtest.service_level is None:
        causes.append("Set a service_level for the plant to guard against forecast errors.")
    if backtest.forecast == "naive" and not backtest.earlier_periods:
        causes.append("Without --from, a naive forecast starts from nothing.")
    return [" ".join([*causes, "Run with --forecast perfect to see how much is due to capacity."])]


def for_terminal(backtest: Backtest) -> Group:
    table = Table("", box=box.SIMPLE_HEAD, pad_edge=False)
    for policy in backtest.policies:
        table.add_column(policy.name, justify="right", overflow="fold")
    for row in comparison(backtest):
        table.add_row(*row)
    ours, *others = backtest.policies
    as_configured = [
        f"Against {other.name}, {ours.name} cost {against(ours.cost, other.cost)}: {caveats(ours, other)}."
        for other in others
    ]
    as_configured[:0] = ["As configured, whatever the fill rates:"] if others else []
    title = Text(f"Backtest of {backtest.plant}", style="bold")
    first = (Text(f"{paragraph}\n") for paragraph in verdicts(backtest))
    curves = [_curves_for_terminal(backtest)] if has_curves(backtest) else []
    return Group(title, *first, Text(scope(backtest)), *curves, table, *map(Text, [*as_configured, *advice(backtest)]))


def _curves_for_terminal(backtest: Backtest) -> Table:
    (policy, guarded, *headings), *rows = curve_table(backtest)
    table = Table(policy, guarded, box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(heading.replace(" ", "\n", 1), justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table
