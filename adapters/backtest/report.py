"""The backtest's report: one HTML file with no scripts, which loads nothing."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib.resources import files
from itertools import accumulate

from adapters.backtest import charts, summary
from adapters.backtest.equal_fill.verdict import is_clear, verdicts
from adapters.backtest.figures import against, figure, level, rate
from adapters.backtest.result import NEAR_PERIODS, Backtest, PolicyResult

_ITEMS_SHOWN = 10
_FORECASTS = {
    "naive": "Forecasts were naive: the mean of the same weekday over the last four weeks, or of the last four periods "
    "where a period is a week or a month. They used no order from a period that had not ended.",
    "perfect": "Forecasts were perfect: the true orders. No plant has those, so read this as the best case.",
    "issued": "Forecasts were the plant's own. Each was known only from its issue, or from the end of that day where "
    "it had no time.",
}


def render(backtest: Backtest) -> str:
    title = escape(f"Backtest of {backtest.plant}")
    names = [policy.name for policy in backtest.policies]
    notes = [*summary.advice(backtest), *backtest.notes]
    body = [
        f"<h1>{title}</h1>",
        _verdicts(backtest),
        f"<p>{escape(summary.scope(backtest))}</p>",
        _tiles(backtest),
        f'<section class="notes"><h2>Notes</h2>{_list(notes)}</section>' if notes else "",
        _curves(backtest),
        _section(
            "Realised cost", "What each policy spent as configured, whatever its fill rate.", _cost_bars(backtest)
        ),
        _section("Side by side", "", _table(["", *names], summary.comparison(backtest), "policies")),
        f'<div class="pair">{_courses(backtest)}</div>',
        _section("Load", "The share of each resource's capacity that was used.", _loads(backtest)),
        _section("Items", f"Under {names[0]}, starting with those that missed the most orders.", _items(backtest)),
        _waste(backtest),
        _section("How this was run", "", _method(backtest)),
    ]
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{style}</style></head>\n<body><main>{''.join(body)}</main></body></html>\n"
    )


def _verdicts(backtest: Backtest) -> str:
    paragraphs = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in verdicts(backtest))
    return f'<section class="verdict">{paragraphs}</section>' if paragraphs else ""


def _curves(backtest: Backtest) -> str:
    if not summary.has_curves(backtest):
        return ""
    title = "Cost against fill rate"
    caption = (
        "Each point is a whole backtest, and the ringed ones are as configured. Lower is better at the same fill rate. "
        "Cost does not start from 0. The scale widens to the right, where each last order costs more."
    )
    curves = {
        curve.policy: [charts.Point(p.fill_rate, p.like_for_like_cost, p.as_configured) for p in curve.points]
        for curve in backtest.curves
    }
    compared = {each.fill_rate for each in backtest.at_equal_fill_rate if each.fill_rate is not None}
    chart = charts.curve_chart(title, curves, sorted(compared), [policy.name for policy in backtest.policies])
    head, *rows = summary.curve_table(backtest)
    return _section(title, caption, f'<div class="scroll" tabindex="0">{chart}</div>{_table(head, rows)}')


def _tile_against(backtest: Backtest, other: PolicyResult) -> tuple[str, str, str]:
    """At the same fill rate where there is one, so that no tile claims what the first lines do not."""
    ours, head = backtest.policies[0], f"Cost against {other.name}"
    for each in backtest.at_equal_fill_rate:
        if each.against == other.name and each.cost is not None and each.other_cost is not None:
            doubt = "" if is_clear(each) or each.cost == each.other_cost else ", which could be chance"
            return head, against(each.cost, each.other_cost), f"like for like, at the same fill rate{doubt}"
    return head, against(ours.cost, other.cost), summary.caveats(ours, other)


def _tiles(backtest: Backtest) -> str:
    ours, *others = backtest.policies
    tiles = [
        (f"Cost with {ours.name}", figure(ours.cost), f"in {ours.setups:,} setups"),
        ("Fill rate", rate(ours.fill_rate), f"{figure(ours.missed)} units not served on time"),
        *(_tile_against(backtest, other) for other in others),
    ]
    cells = (f'<div class="tile">{escape(head)}<b>{value}</b>{foot}</div>' for head, value, foot in tiles)
    return f'<div class="tiles">{"".join(cells)}</div>'


def _cost_bars(backtest: Backtest) -> str:
    kinds = summary.cost_kinds(backtest)
    bars = {p.name: {name: getattr(p.costs, kind) for kind, name in kinds.items()} for p in backtest.policies}
    return f'<div class="scroll" tabindex="0">{charts.stacked_bars("Realised cost", bars)}</div>'


def _courses(backtest: Backtest) -> str:
    labels = [period.period[:16].replace("T", " ") for period in backtest.policies[0].by_period]

    def chart(title: str, caption: str, values: Callable[[PolicyResult], Iterable[float]]) -> str:
        series = {policy.name: list(values(policy)) for policy in backtest.policies}
        return _section(title, caption, charts.line_chart(title, labels, series))

    drawn = [
        chart("Cost", "The running total.", lambda p: accumulate(t.cost for t in p.by_period)),
        chart("Stock", "Units on hand at each period's end.", lambda p: (t.stock for t in p.by_period)),
        chart(
            "Orders not served on time",
            "The running total, in units.",
            lambda p: accumulate(t.ordered - t.served for t in p.by_period),
        ),
        chart(
            "Changes of plan",
            f"The running total of setups changed in the first {NEAR_PERIODS} periods.",
            lambda p: accumulate(t.changed_setups for t in p.by_period),
        ),
    ]
    if any(policy.waste for policy in backtest.policies):
        drawn.append(chart("Waste", "The running total, in units.", lambda p: accumulate(t.waste for t in p.by_period)))
    if any(policy.costs.waste for policy in backtest.policies):
        drawn.append(
            chart("Cost of waste", "The running total.", lambda p: accumulate(t.waste_cost for t in p.by_period))
        )
    return "".join(drawn)


def _loads(backtest: Backtest) -> str:
    policies = backtest.policies
    rows = [
        [resource, *("no capacity" if (load := p.load[resource]) is None else f"{load:.0%}" for p in policies)]
        for resource in policies[0].load
    ]
    return _table(["Resource", *(policy.name for policy in policies)], rows, "policies")


def _items(backtest: Backtest) -> str:
    ours = backtest.policies[0]
    rows = [
        [
            i.item,
            figure(i.ordered),
            (rate(i.fill_rate) if i.ordered else "no orders")
            + (f" (asked {level(i.service_level)})" if i.service_level else ""),
            figure(i.mean_stock),
            f"{i.setups + i.purchase_orders:,}",
        ]
        for i in sorted(ours.by_item, key=lambda i: (i.ordered * (i.fill_rate - 1), -i.ordered))
    ]
    lots = "Setups or purchase orders" if ours.purchase_orders else "Setups"
    return _long_table(["Item", "Ordered", "Fill rate", "Mean stock", lots], rows)


def _waste(backtest: Backtest) -> str:
    policies = backtest.policies
    if not any(policy.waste for policy in policies):
        return ""
    wasted = [each for each in zip(*(p.by_item for p in policies), strict=True) if any(i.waste for i in each)]
    rows = [
        [each[0].item, *(f"{figure(i.waste)} (cost {figure(i.waste_cost)})" for i in each)]
        for each in sorted(wasted, key=lambda each: (-each[0].waste_cost, -each[0].waste))
    ]
    caption = "Units that expired. The cost is the item's waste_cost, on top of what it cost to make them."
    return _section("Waste by item", caption, _long_table(["Item", *(policy.name for policy in policies)], rows))


def _long_table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    first, rest = rows[:_ITEMS_SHOWN], rows[_ITEMS_SHOWN:]
    more = f"<details><summary>The other {len(rest):,}</summary>{_table(head, rest)}</details>" if rest else ""
    return _table(head, first) + more


def _method(backtest: Backtest) -> str:
    return _list(
        [
            "In each period the simulated plant made the released lots, served what orders it could, and sent a count "
            f"and a forecast. lotplan had {backtest.seconds:g} s of search for each release.",
            _FORECASTS[backtest.forecast],
            "Lot for lot makes each period's need in that period. Fixed cycle makes enough for a set number of "
            "periods whenever an item runs down: its economic cycle, unless a number is named. Both had the same "
            "forecasts, capacities and lot rules as lotplan, and made earlier what did not fit. They know no service "
            "level. On their curves they keep some cover on top of min_stock: so many periods of the forecast's mean.",
            "Losing an order, or ending with less stock, saves making it. The like-for-like cost puts that back, at "
            "one price for all policies: the item's unit cost, its share of a setup, and its components. It has no "
            "price for lost margin or goodwill, so read it beside the fill rate.",
            "A cost at the same fill rate is read from between two runs, and never from beyond them. For chance, the "
            "history is cut into up to ten stretches, and their disagreement gives a margin with 95% confidence. It "
            "says nothing of wrong prices, or of a future that is unlike this past.",
        ]
    )


def _section(title: str, caption: str, content: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{f'<p>{escape(caption)}</p>' if caption else ''}{content}</section>"


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]], style: str = "") -> str:
    headings = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in head)
    body = "".join(
        f'<tr><th scope="row">{escape(first)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for first, *cells in rows
    )
    table = f'<table class="{style}"><thead><tr>{headings}</tr></thead><tbody>{body}</tbody></table>'
    return f'<div class="scroll" tabindex="0">{table}</div>'
