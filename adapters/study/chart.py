"""The study's chart: each case's published gap beside those of the two engines."""

from collections.abc import Sequence

import numpy as np

from adapters.drawing import new_figure, svg_of
from adapters.study.findings import Finding

_TITLE = "Mean gap: as published, classic and tabu (shorter is better; square-root scale)"
_COLOURS = {"published": "#9aa0a6", "classic": "#e69f00", "tabu": "#0072b2"}  # distinct under colour blindness
_TICKS = (0, 0.25, 1, 2, 5, 10, 20, 40)
_BAR = 0.28
"""A bar's thickness, as a share of its case's row."""


def as_svg(findings: Sequence[Finding]) -> str:
    """Three bars a case. A bar's length is the square root of its gap, so that gaps of 0.1% and 40% both show."""
    rows = np.arange(len(findings))
    with new_figure(900, 110 + 46 * len(findings)) as figure:
        axes, longest = figure.subplots(), 1.0
        for place, (name, colour) in enumerate(_COLOURS.items()):
            gaps, labels = zip(*(_gap_and_label(finding, name) for finding in findings), strict=True)
            bars = axes.barh(rows + (place - 1) * _BAR, np.sqrt(gaps), 0.92 * _BAR, color=colour, label=name)
            axes.bar_label(bars, labels, padding=4, fontsize=11)
            longest = max(longest, *np.sqrt(gaps))
        for row, finding in enumerate(findings):
            if not row or findings[row - 1].analysis != finding.analysis:
                axes.axhline(row - 0.5, color="#bbb", linewidth=1, clip_on=False)
                axes.annotate(finding.analysis, (0, row), (-230, -4), textcoords="offset points", fontweight="bold")
        ticks = [tick for tick in _TICKS if tick <= longest**2]
        axes.set_xticks(np.sqrt(ticks), [f"{tick}%" for tick in ticks])
        axes.set_yticks(rows, [finding.case.label for finding in findings])
        axes.set(xlim=(0, 1.25 * longest), ylim=(len(findings) - 0.5, -0.5))
        axes.xaxis.tick_top()
        axes.grid(axis="x")
        axes.set_title(_TITLE, loc="right", fontsize=15, pad=12)
        figure.legend(loc="outside lower right", ncols=len(_COLOURS), title="Gaps are to the optimum unless marked.")
        return svg_of(figure, _TITLE) + "\n"


def _gap_and_label(finding: Finding, name: str) -> tuple[float, str]:
    """The gap to draw for the published figure or for an engine, and the words at the end of its bar."""
    is_published = name == "published"
    gap = finding.case.published_gap if is_published else finding.scores[name].gap
    against = finding.case.published_against if is_published else finding.against
    if gap is None:
        return 0.0, "no plan"
    return max(0.0, gap), f"{gap:.2f}%" + ("" if against == "optimum" else f" to {against}")
