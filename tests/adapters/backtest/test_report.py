import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import pytest

from adapters.backtest.charts import Point, curve_chart, line_chart, short, stacked_bars
from adapters.backtest.figures import against, figure, rate
from adapters.backtest.report import render
from tests.support.samples.backtests import JAM, backtest, daily, plant


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_has_the_figures_loads_nothing_and_keeps_names_as_text():
    name = "<script>alert(1)</script>"
    html = render(backtest(plant(JAM | {"id": name}, name=name), daily(**{name: [10] * 6})))
    page = Page(html)
    assert {name, f"Backtest of {name}", "140", "240", "150", "41.7% less", "6.7% less"} <= set(page.texts)
    assert page.tags.count("svg") == 5
    assert page.texts.count("lot for lot") == 5 + 2  # in each chart, and over two tables
    assert "script" not in page.tags
    assert not [name for name in page.attributes if name.endswith(("src", "href"))]
    assert not re.search(r"url\((?!#)", html) and "@import" not in html


def test_one_period_with_no_costs_and_no_capacity_still_has_a_report():
    page = Page(render(backtest(plant({"id": "jam", "uses": JAM["uses"]}, capacity=0), daily(jam=[10]))))
    assert {"0.0%", "no capacity", "the same"} <= set(page.texts)
    assert any("Many orders were missed, though foreseen" in text for text in page.texts)


def paths(svg, colour):
    """The corners of each path in a colour, as (x, y)."""
    found = (path for path in ElementTree.fromstring(svg).findall(".//{*}path") if colour in path.get("style", ""))
    return [[(float(x), float(y)) for x, y in re.findall(r"[ML] (\S+) (\S+)", path.get("d"))] for path in found]


def test_a_line_runs_from_the_axis_to_the_top_tick():
    svg = line_chart("Cost", ["a", "b", "c"], {"x": [0, 10, 40]})
    grid = paths(svg, "#e2e6ec")
    assert {"0", "10", "20", "30", "40"} <= set(Page(svg).texts)
    (left, _), (right, _) = grid[0]
    assert paths(svg, "#0b6bcb")[0] == [grid[0][0], pytest.approx(((left + right) / 2, grid[1][0][1])), grid[4][1]]


def test_each_run_has_its_dot_on_a_scale_of_halvings():
    points = [Point(0.961, 100, True), Point(0.981, 110, False), Point(0.991, 120, False)]
    svg = curve_chart("Curves", {"x": points}, [0.981], ["x"])
    first, middle, last = next(path for path in paths(svg, "#0b6bcb") if len(path) == 3)
    assert middle == pytest.approx([(a + b) / 2 for a, b in zip(first, last, strict=True)])
    assert svg.count("stroke-width: 7") == 3 and "href" not in svg
    assert {"96%", "99.5%", "\N{NO-BREAK SPACE}compared at 98.1%"} <= set(Page(svg).texts)


def test_bars_are_stacked_on_one_scale():
    svg = stacked_bars("Cost", {"a": {"setup": 10, "holding": 30}, "b": {"setup": 20, "holding": 0}})
    (setup_a, setup_b, _), (holding_a, *_) = paths(svg, "#1e3a5f"), paths(svg, "#2f7f86")
    zero, ten = setup_a[0][0], setup_a[1][0]
    ends = [setup_b[1][0], holding_a[0][0], holding_a[1][0]]
    assert [10 * (x - zero) / (ten - zero) for x in ends] == pytest.approx([20, 10, 40])
    assert {"holding 30", "40", "20"} <= set(Page(svg).texts)


@pytest.mark.parametrize("name", [r"$5 or $\nonsense{6", '</svg><script a="b">&amp;'])
def test_a_name_in_a_chart_is_neither_a_formula_nor_markup(name):
    for svg in (line_chart(name, ["a"], {name: [1]}), stacked_bars(name, {name: {"setup": 1}})):
        assert name in Page(svg).texts
        assert "script" not in Page(svg).tags


def test_a_chart_is_the_same_each_time_whatever_the_users_matplotlib_settings():
    plain = line_chart("Cost", ["a", "b"], {"x": [1, 2]})
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert line_chart("Cost", ["a", "b"], {"x": [1, 2]}) == plain


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rate(0.99999), "99.9%"),
        (rate(1), "100.0%"),
        (short(999_700), "1M"),
        (figure(-1e-9), "0"),
        (figure(2.5), "2.50"),
        (against(110, 100), "10.0% more"),
        (against(5, 0), "5 more"),
    ],
)
def test_figures_read_as_people_expect(text, expected):
    assert text == expected
