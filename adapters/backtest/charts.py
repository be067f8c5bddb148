"""The report's charts, as inline SVG. Lines differ in dash as well as in colour, so that they can be told in print."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from adapters.backtest.equal_fill.guards import halvings
from adapters.backtest.figures import level, rate
from adapters.drawing import new_figure, svg_of

_LINE_COLOURS = ("#0b6bcb", "#c2620a", "#475569", "#15803d", "#9333ea", "#a8324a")
_DASHES = ("-", (0, (4, 2)), (0, (1, 2)), (0, (5, 2, 1, 2)), (0, (8, 2)))
_BAR_COLOURS = ("#1e3a5f", "#2f7f86", "#64748b", "#a1561c", "#7c4d9e", "#a8324a", "#4d6b1f", "#3f3f46")
_PERIODS_NAMED = 4
_LONG_NAME = 14
"""In characters. With a longer name, fewer fit side by side in a legend."""
_LABELLED_SHARE = 0.12
"""A bar's segment narrower than this has no room for its figure."""
_FILL_RATES = (0, 0.5, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999, 1)


class Point(NamedTuple):
    fill_rate: float
    cost: float
    is_ringed: bool


def short(number: float) -> str:
    """1.25M, 480k or 12.5."""
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(number) >= size * 0.9995:
            return f"{number / size:.3g}{suffix}"
    return f"{number:.3g}"


def line_chart(title: str, periods: Sequence[str], series: Mapping[str, Sequence[float]]) -> str:
    """One line for each series, over an axis from 0. The first is the boldest, and lies on top."""
    legend_columns = 2 if max(map(len, series)) > _LONG_NAME else 3
    with new_figure(500, 240 + 20 * -(-len(series) // legend_columns)) as figure:
        axes = figure.subplots()
        for number, (values, colour, dash) in enumerate(zip(series.values(), cycle(_LINE_COLOURS), cycle(_DASHES))):
            # A line through one period would have no length, so it is drawn across the chart.
            across = list(values) * 2 if len(periods) == 1 else values
            width, layer = (1.7, 2) if number else (2.4, 3)
            axes.plot(across, color=colour, linestyle=dash, linewidth=width, zorder=layer, clip_on=False)
        figure.legend(axes.lines, list(series), loc="outside upper left", ncols=legend_columns, handlelength=2.6)

        most = max(max(values) for values in series.values()) or 1
        ticks = MaxNLocator(4, steps=[1, 2, 5, 10], integer=True).tick_values(0, most)
        axes.set_yticks(ticks, [short(tick) for tick in ticks])
        axes.set(xlim=(0, max(1, len(periods) - 1)), ylim=(0, ticks[-1]))
        axes.grid(axis="y", clip_on=False)

        named = np.unique(np.linspace(0, len(periods) - 1, _PERIODS_NAMED).round().astype(int))
        axes.set_xticks(named, [periods[period].replace(" ", "\n") for period in named])
        axes.get_xticklabels()[-1].set_horizontalalignment("right")
        axes.get_xticklabels()[0].set_horizontalalignment("left")
        return svg_of(figure, title)


def curve_chart(
    title: str, curves: Mapping[str, Sequence[Point]], compared_at: Sequence[float], names: Sequence[str]
) -> str:
    """Cost against fill rate, on the scale along which savings are read, so that each lies on the lines as drawn.

    A curve has the colour and the dash of its place among `names`, as in the other charts.
    """
    styles = dict(zip(names, zip(cycle(_LINE_COLOURS), cycle(_DASHES)), strict=False))
    points = [point for curve in curves.values() for point in curve]
    with new_figure(1040, 400) as figure:
        axes, lines = figure.subplots(), []
        for number, (name, curve) in enumerate(curves.items()):
            (colour, dash), (width, layer) = styles[name], (1.7, 2) if number else (2.4, 3)
            places = [halvings(point.fill_rate) for point in curve], [point.cost for point in curve]
            lines += axes.plot(*places, color=colour, linestyle=dash, linewidth=width, zorder=layer, clip_on=False)
            for point in curve:
                for size, fill in [(15, colour), (12.5, "white")] * point.is_ringed + [(7, colour)]:
                    _dot(axes, halvings(point.fill_rate), point.cost, size, fill)
        figure.legend(lines, list(curves), loc="outside upper left", ncols=len(curves), handlelength=3.2)
        for number, fill_rate in enumerate(compared_at):
            axes.axvline(halvings(fill_rate), color="#94a3b8", linewidth=1, zorder=1)
            text, place = (
                f"\N{NO-BREAK SPACE}compared at {rate(fill_rate)}",
                (halvings(fill_rate), 0.02 + 0.06 * number),
            )
            axes.text(*place, text, transform=axes.get_xaxis_transform(), color="#566274")

        low, high = (halvings(end(point.fill_rate for point in points)) for end in (min, max))
        first = max(each for each in _FILL_RATES[:-1] if halvings(each) <= low)
        last = min(each for each in _FILL_RATES if halvings(each) >= high and each > first)
        named = [each for each in _FILL_RATES if first <= each <= last]
        axes.set_xticks([halvings(each) for each in named], [level(each) for each in named])
        costs = [point.cost for point in points]
        room = 0.03 * max(map(abs, costs)) or 1
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(min(costs) - room, max(costs) + room)
        axes.set_yticks(ticks, [short(tick) for tick in ticks])
        axes.set(xlabel="Fill rate", ylabel="Like-for-like cost", ylim=(ticks[0], ticks[-1]))
        axes.set_xlim(halvings(first), halvings(last))
        axes.grid(axis="y", clip_on=False)
        return svg_of(figure, title)


def _dot(axes: Axes, x: float, y: float, size: float, colour: str) -> None:
    """A very short line with round ends. A marker would be drawn through a link, and the report has none."""
    axes.plot(
        [x, x + 1e-6], [y, y], color=colour, linewidth=size, solid_capstyle="round", zorder=4, clip_on=False, snap=False
    )


def stacked_bars(title: str, bars: Mapping[str, Mapping[str, float]]) -> str:
    """A bar for each name, split by kind, with its total at its end."""
    kinds, rows = list(next(iter(bars.values()))), range(len(bars))
    most = max(sum(parts.values()) for parts in bars.values()) or 1
    with new_figure(1040, 40 + 40 * len(bars)) as figure:
        axes, totals = figure.subplots(), np.zeros(len(bars))
        for kind, colour in zip(kinds, cycle(_BAR_COLOURS)):
            values = [parts[kind] for parts in bars.values()]
            segments = axes.barh(rows, values, left=totals, label=kind, color=colour, edgecolor="white", clip_on=False)
            labels = [f"{kind} {short(value)}" if value / most >= _LABELLED_SHARE else "" for value in values]
            axes.bar_label(segments, labels, label_type="center", color="white", fontsize=11)
            totals += values
        for row, total in enumerate(totals):
            axes.text(total + 0.008 * most, row, short(total), verticalalignment="center", fontweight="bold")
        if kinds:
            figure.legend(loc="outside upper left", ncols=len(kinds), handlelength=1)
        axes.set_yticks(rows, list(bars))
        axes.set(xticks=[], xlim=(0, 1.07 * most), ylim=(len(bars) - 0.5, -0.5))
        return svg_of(figure, title)
