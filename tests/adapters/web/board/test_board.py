"""What the board shows, on the plant with two fillers, whose times can be worked out by hand."""

import random

import pytest

from adapters.web.views.board.board import BoardSearch, SheetSearch, board, run_sheets
from adapters.web.views.shapes import NotFoundError
from planner.model.errors import InputError
from tests.support.samples.ordered_line import LineBench, fillers
from tests.support.samples.plants import Bench, at, item


def shown(bench, **query):
    return board(bench.core.view(), bench.now, BoardSearch(**query))


def clock(moment):
    return f"{moment:%H:%M}" if moment else ""


def times(cell):
    return [(bar.item, clock(bar.setup_start), clock(bar.start), clock(bar.end)) for bar in cell.bars]


def spans(stretches):
    return [(clock(each.start), clock(each.end)) for each in stretches]


def monday(*more, **changes):
    """Released: plain runs from 06:10 to 08:00, and nuts from 08:10 to 12:00."""
    bench = LineBench(("plain", 2, 110), ("nuts", 2, 230), *more, **changes)
    bench.run_to("2 00:00")
    return bench


def first_cell(bench, **query):
    return shown(bench, **query).rows[0].cells[0]


def test_a_drafted_day_has_the_times_that_its_release_then_gives():
    bench = LineBench(("plain", 2, 110), ("nuts", 2, 230))
    drafted = first_cell(bench)
    bench.run_to("2 00:00")
    released = first_cell(bench)
    expected = [("plain", "06:00", "06:10", "08:00"), ("nuts", "08:00", "08:10", "12:00")]
    assert times(drafted) == times(released) == bench.run_order == expected
    assert [bar.state for bar in (*drafted.bars, *released.bars)] == ["draft"] * 2 + ["released"] * 2
    assert [period.stage for period in shown(bench).periods] == ["released", "draft"]


def test_a_wash_follows_the_nuts_of_the_day_before_and_overtime_ends_the_run():
    """A wash of 60, a setup of 10 and 200 to make are 270, of which 30 are beyond the capacity."""
    bench = LineBench(("nuts", 2, 230), **fillers(capacity=240, overtime=240, overtime_cost=0.01))
    bench.run_to("2 00:00")
    bench.override(3, item="plain", pinned=200)
    cell = first_cell(bench, start="2026-03-03")
    [bar] = cell.bars
    assert (bar.state, bar.changeover, bar.setup, bar.run) == ("pinned", 60, 10, 200)
    assert times(cell) == [("plain", "06:00", "07:10", "10:30")]
    assert (cell.load, cell.overtime_used, clock(cell.overtime_from)) == (270, 30, "10:00")


def test_a_setup_ahead_ends_the_day_as_drafted_and_as_released():
    bench = LineBench(("nuts", 2, 50), ("plain", 3, 480))
    drafted = first_cell(bench).setup_ahead
    bench.run_to("2 00:00")
    assert first_cell(bench).setup_ahead == drafted
    assert (drafted.item, drafted.changeover, drafted.setup) == ("plain", 60, 10)
    assert (clock(drafted.setup_start), clock(drafted.end)) == ("07:00", "08:10")


@pytest.mark.parametrize("seed", range(4))
def test_each_drafted_cell_adds_up_to_the_plans_own_load(seed):
    dice = random.Random(seed)
    demand = [(name, day, dice.choice([0, 90, 200])) for name in ("nuts", "plain", "jam") for day in range(2, 6)]
    line = {"carry_over": {"default": True, "wed": seed % 2 == 0}, "set_up_for": {"item": "nuts"}}
    bench = LineBench(*demand, **fillers(**line), solver={"engine": "auto", "seconds": 0.02})
    for row in shown(bench, periods=4).rows:
        assert [cell.load for cell in row.cells] == pytest.approx(bench.plan["load"][row.resource])


def test_a_report_and_an_estimate_are_kept_apart():
    bench = monday()
    assert first_cell(bench).bars[0].progress.reported is None
    bench.report("2 08:30", "plain", 0, done=True)
    bench.report("2 09:00", "nuts", 50)
    bench.run_to("2 10:00")
    failed, running = (bar.progress for bar in first_cell(bench).bars)
    assert (failed.reported, failed.done, failed.final) == (0, True, 0)
    assert (running.reported, running.done, running.estimated, running.final) == (50, False, 110, 230)


def test_a_closure_moves_the_rest_of_a_lot_and_lowers_what_no_longer_fits():
    """Nuts have made 50 by 09:00, and the hour from 13:00 gives 60 more."""
    bench = monday()
    bench.close("2 09:00", "2 09:00", "2 13:00")
    cell = first_cell(bench)
    assert times(cell)[1] == ("nuts", "08:00", "08:10", "14:00")
    assert (cell.bars[1].progress.final, cell.bars[1].progress.lowered_by) == (110, "f1")
    assert (spans(cell.closures), cell.taken_as_worked) == ([("09:00", "13:00")], [])
    assert (cell.load, cell.capacity) == (240, 240)


def test_a_closure_sent_late_says_which_part_held_nothing_back():
    bench = monday()
    bench.close("2 10:00", "2 09:00", "2 11:00")
    cell = first_cell(bench)
    assert (spans(cell.closures), spans(cell.taken_as_worked)) == ([("09:00", "11:00")], [("09:00", "10:00")])
    assert (cell.capacity, clock(cell.bars[1].end)) == (420, "13:00")


def test_a_past_day_keeps_its_closure_when_the_override_is_forgotten():
    bench = monday()
    bench.close("2 09:00", "2 09:00", "2 10:00")
    bench.run_to("4 00:00")
    assert spans(first_cell(bench, start="2026-03-02").closures) == [("09:00", "10:00")]


def test_an_added_lot_comes_last_and_an_order_that_is_missed_is_marked():
    bench = monday()
    bench.close("2 06:00", "2 06:00", "2 07:00")
    bench.add_lot("nuts", 20)
    bench.send("orders", {"orders": [{"order": "o-1", "item": "plain", "due": "2026-03-02T08:30", "quantity": 110}]})
    seen = shown(bench)
    cell = seen.rows[0].cells[0]
    assert [(bar.state, bar.position) for bar in cell.bars] == [("released", 1), ("released", 2), ("added", 3)]
    assert [(order.id, clock(order.due)) for order in cell.missed_orders] == [("o-1", "08:30")]
    assert [period.short for period in seen.periods] == [1, 0]


@pytest.mark.parametrize("line", [{"hours": None}, {"unit": "kg"}, {"carry_over": False, "changeovers": []}])
def test_no_time_is_invented(line):
    bench = LineBench(("plain", 2, 110), ("nuts", 2, 230), **fillers(**line))
    drafted = shown(bench).rows[0]
    bench.run_to("2 00:00")
    for row in (drafted, shown(bench).rows[0]):
        assert (row.timed, row.ordered, row.cells[0].load) == (False, "changeovers" not in line, 360)
        assert sorted(times(row.cells[0])) == [("nuts", "", "", ""), ("plain", "", "", "")]


def test_purchases_and_lots_on_no_line_have_rows_of_their_own():
    bench = Bench(items=[item("A"), item("oil", uses={}, lead_time="1d"), item("kit", uses={})])
    bench.count(A=0, oil=0, kit=0)
    bench.forecast(("oil", 3, 7), ("kit", 2, 9))
    rows = {row.kind: row.cells[0].bars for row in shown(bench).rows}
    assert {kind: [bar.item for bar in bars] for kind, bars in rows.items()} == {
        "line": [],
        "no_line": ["kit"],
        "purchases": ["oil"],
    }
    assert rows["purchases"][0].available == at("3 00:00")


def test_a_crowded_cell_keeps_what_is_searched_for_and_its_run_sheet_keeps_all():
    names = [f"sku-{number:02}" for number in range(70)]
    bench = Bench(items=[item(name) for name in names], plant={"horizon": 1})
    bench.count(**dict.fromkeys(names, 0))
    bench.forecast(*((name, 2, 1) for name in names))
    cell = first_cell(bench, search="SKU-69")
    assert (len(cell.bars), cell.more, cell.load) == (60, 10, 70)
    assert [(bar.item, bar.offset) for bar in cell.bars if bar.found] == [("sku-69", 69)]
    assert len(run_sheets(bench.core.view(), bench.now, SheetSearch(resource="mixer")).rows[0].cells[0].bars) == 70


def test_a_search_finds_a_line_or_the_lines_that_make_an_item():
    bench = monday()
    found = {text: [row.resource for row in shown(bench, search=text).rows] for text in ("F2", "nuts", "jam", "x")}
    assert found == {"F2": ["f2"], "nuts": ["f1"], "jam": ["f1", "f2"], "x": []}
    assert [row.resource for row in shown(bench, offset=1, limit=1).rows] == ["f2"]


def test_the_lines_that_are_amiss_are_counted_and_can_be_shown_alone():
    def amiss():
        seen = shown(bench, amiss=True)
        assert seen.amiss == seen.total
        return [row.resource for row in seen.rows]

    bench = monday()
    assert amiss() == []
    bench.override(3, resource="f2", closed=True)
    assert amiss() == ["f2"]
    bench.report("2 07:00", "plain", 0, done=True)
    assert amiss() == ["f1", "f2"]


def test_the_window_passes_over_a_day_off_and_stays_within_what_is_known():
    bench = Bench(resources=[{"id": "mixer", "capacity": {"default": 9, "tue": 0}}])
    seen = shown(bench)
    assert [period.period[-2:] for period in seen.periods] == ["02", "03", "04"]
    assert (seen.earlier, seen.later, seen.draft) == ("2026-03-01", "2026-03-05", None)
    assert [shown(bench, start=day).periods[0].period for day in ("2020-01-01", "2030-01-01")] == [
        "2026-03-01",
        "2026-03-05",
    ]
    with pytest.raises(InputError, match='"soon" is not a period'):
        shown(bench, start="soon")
    with pytest.raises(NotFoundError, match='no line "oven"'):
        run_sheets(bench.core.view(), bench.now, SheetSearch(resource="oven"))


def test_the_axis_follows_the_plants_clock_when_it_changes():
    bench = Bench(start="28 12:00", plant={"timezone": "Europe/Berlin"})
    marks = [mark.text for mark in shown(bench, periods=1).marks]
    assert (marks[:3], len(marks)) == (["00:00", "01:00", "03:00"], 23)


def test_a_released_lot_whose_item_has_left_the_config_is_still_shown():
    bench = monday()
    bench.restart("2 01:00", **fillers() | {"items": fillers()["items"][1:]})
    lots = {row.kind: [bar.item for bar in row.cells[0].bars] for row in shown(bench).rows if row.resource != "f2"}
    assert lots == {"line": ["plain"], "no_line": ["nuts"]}


def test_a_stopped_line_is_not_shown_with_more_load_than_it_had_time():
    """It worked from 06:00 to 06:15, which is less than its two setups take."""
    bench = monday(**fillers(carry_over=False, changeovers=[]))
    bench.close("2 06:15", "2 06:15", "2 14:00")
    cell = first_cell(bench)
    assert (cell.load, cell.capacity, cell.overtime_used) == (15, 15, 0)
