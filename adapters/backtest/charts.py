"""Charts as inline SVG. Series differ in dash as well as in colour, and the report's style sheet gives both."""

import math
from collections.abc import Mapping, Sequence
from html import escape

_WIDTH, _HEIGHT = 520, 240
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 12, 10, 26
_Y_TICKS, _X_TICKS = 4, 4
_LABELLED_SHARE = 0.12
"""A bar's segment narrower than this has no room for its figure."""


def short(number: float) -> str:
    """1.25M, 480k or 12.5."""
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(number) >= size * 0.9995:
            return f"{number / size:.3g}{suffix}"
    return f"{number:.3g}"


def line_chart(title: str, labels: Sequence[str], series: Mapping[str, Sequence[float]]) -> str:
    """One line for each series, over an axis from 0."""
    most = max(max(values) for values in series.values())
    step = _round_step(most / _Y_TICKS)
    ticks = max(1, math.ceil(most / step))

    def x(index: int) -> float:
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * index / max(1, len(labels) - 1)

    def y(value: float) -> float:
        return _HEIGHT - _BOTTOM - (_HEIGHT - _TOP - _BOTTOM) * value / (ticks * step)

    parts = []
    for value in (tick * step for tick in range(ticks + 1)):
        parts.append(f'<path class="grid" d="M{_LEFT} {y(value):.1f}H{_WIDTH - _RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 8}" y="{y(value) + 4:.1f}" text-anchor="end">{short(value)}</text>')
    last = len(labels) - 1
    for index in sorted({round(last * tick / (_X_TICKS - 1)) for tick in range(_X_TICKS)}):
        anchor = "start" if index == 0 else "end" if index == last else "middle"
        parts.append(f'<text x="{x(index):.1f}" y="{_HEIGHT - 6}" text-anchor="{anchor}">{labels[index]}</text>')
    for number, (name, values) in reversed(list(enumerate(series.items()))):
        points = " ".join(f"{x(index):.1f},{y(value):.1f}" for index, value in enumerate(values))
        parts.append(f'<polyline class="{_style(number)}" points="{points}"><title>{escape(name)}</title></polyline>')
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'


def line_legend(names: Sequence[str]) -> str:
    keys = (
        f'<li><svg width="34" height="10"><polyline class="{_style(number)}" points="1,5 33,5"/></svg>'
        f"{escape(name)}</li>"
        for number, name in enumerate(names)
    )
    return f'<ul class="legend">{"".join(keys)}</ul>'


def stacked_bars(bars: Mapping[str, Mapping[str, float]]) -> str:
    """A bar for each name, split by kind, on one scale."""
    most = max(sum(parts.values()) for parts in bars.values()) or 1
    kinds = list(next(iter(bars.values())))
    rows = []
    for name, parts in bars.items():
        segments = "".join(
            f'<span class="k{number}" style="width:{value / most:.2%}" title="{kind}: {value:,.0f}">'
            f"{f'<i>{kind}</i> {short(value)}' if value / most >= _LABELLED_SHARE else ''}</span>"
            for number, (kind, value) in enumerate(parts.items())
            if value
        )
        rows.append(f'<div>{escape(name)}</div><div class="bar">{segments}</div><b>{short(sum(parts.values()))}</b>')
    keys = "".join(f'<li><span class="key k{number}"></span>{kind}</li>' for number, kind in enumerate(kinds))
    return f'<ul class="legend">{keys}</ul><div class="bars">{"".join(rows)}</div>'


def _style(number: int) -> str:
    return f"s{number % 5}"


def _round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on that is no smaller."""
    if least <= 0:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
