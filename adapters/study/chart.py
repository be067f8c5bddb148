"""The study's chart, written as SVG so that it needs no plotting library."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from adapters.study.findings import Finding

_COLOURS = {"published": "#9aa0a6", "classic": "#e69f00", "tabu": "#0072b2"}  # distinct under colour blindness
_TICKS = (0, 0.25, 1, 2, 5, 10, 20, 40)
_WIDTH, _LEFT, _RIGHT, _TOP = 900, 230, 170, 88
_BAR, _ROW = 12, 46


def as_svg(findings: Sequence[Finding]) -> str:
    """Three bars a case. The scale is the square root, so that gaps of 0.1% and 40% both show."""
    largest = max(1.0, *(gap for finding in findings for _, gap, _ in _bars(finding) if gap is not None))
    height = _TOP + _ROW * len(findings) + 10

    def length(gap: float) -> float:
        return (_WIDTH - _LEFT - _RIGHT) * math.sqrt(max(0.0, gap) / largest)

    title = "Mean gap: as published, classic and tabu (shorter is better; square-root scale)"
    parts = [f"<title>{title}</title>", _box(0, 0, _WIDTH, height, "white"), _text(12, 24, title, 'font-size="16"')]
    for k, (name, colour) in enumerate(_COLOURS.items()):
        parts += [_box(_LEFT + 110 * k, 40, _BAR, _BAR, colour), _text(_LEFT + 110 * k + 18, 50, name)]
    for tick in (tick for tick in _TICKS if tick <= largest):
        x = _LEFT + length(tick)
        parts += [
            _box(x, _TOP - 6, 1, height - _TOP, "#e8e8e8"),
            _text(x, _TOP - 12, f"{tick}%", 'text-anchor="middle"'),
        ]
    for row, finding in enumerate(findings):
        y = _TOP + _ROW * row
        if not row or findings[row - 1].analysis != finding.analysis:
            parts += [
                _box(12, y - 5, _WIDTH - 24, 1, "#bbb"),
                _text(12, y + 22, finding.analysis, 'font-weight="bold"'),
            ]
        parts.append(_text(_LEFT - 8, y + 22, finding.case.label, 'text-anchor="end"'))
        for k, (name, gap, against) in enumerate(_bars(finding)):
            label = "no plan" if gap is None else f"{gap:.2f}%" + ("" if against == "optimum" else f" to {against}")
            parts.append(_box(_LEFT, y + _BAR * k, length(gap or 0), _BAR - 1, _COLOURS[name]))
            parts.append(_text(_LEFT + length(gap or 0) + 4, y + _BAR * k + 10, label, 'font-size="11"'))
    parts.append(_text(_WIDTH - 12, 50, "Gaps are to the optimum unless marked.", 'text-anchor="end"'))
    size = f'width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12" fill="#222">'
    return "\n".join([head, *parts, "</svg>\n"])


def _bars(finding: Finding) -> Iterator[tuple[str, float | None, str]]:
    yield "published", finding.case.published_gap, finding.case.published_against
    for engine, score in finding.scores.items():
        yield engine, score.gap, finding.against


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{colour}"/>'


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(text)}</text>'
