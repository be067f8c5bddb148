from html.parser import HTMLParser

import pytest

from adapters.backtest.charts import line_chart, short
from adapters.backtest.report import render
from adapters.backtest.summary import against, figure, rate
from tests.backtests import JAM, backtest, daily, plant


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
    assert page.tags.count("polyline") == 4 * 3 * 2  # Four charts of three policies, each in the legend too.
    assert "script" not in page.tags
    assert not page.attributes & {"src", "href"}
    assert "url(" not in html and "@import" not in html


def test_one_period_with_no_costs_and_no_capacity_still_has_a_report():
    page = Page(render(backtest(plant({"id": "jam", "uses": JAM["uses"]}, capacity=0), daily(jam=[10]))))
    assert {"0.0%", "no capacity", "the same"} <= set(page.texts)
    assert any("Many orders were missed, though foreseen" in text for text in page.texts)


def test_a_line_runs_from_the_axis_to_the_top_tick():
    assert 'points="48.0,214.0 278.0,112.0 508.0,10.0"' in line_chart("Cost", ["a", "b", "c"], {"x": [0, 20, 40]})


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
