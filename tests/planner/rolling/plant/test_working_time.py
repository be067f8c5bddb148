"""The day's start, hours and closures, by hand. Monday is 2 March 2026."""

import pytest

from planner.model.errors import InputError
from planner.rolling.plant.rules.override_checks import check_configured
from planner.rolling.plant.rules.overrides import Overrides, Values, configured
from planner.rolling.plant.rules.working_time import WorkingTime
from tests.support.samples.plants import Bench, at, item, ready, settings

WEEKDAYS_ONLY = {"default": 100, "sat": 0, "sun": 0}
DAY_SHIFT = {"id": "mixer", "capacity": 480, "hours": "06:00-14:00"}
TWO_LINES = [{"id": "mixer", "capacity": 240}, {"id": "filler", "capacity": 48}]


def time_of(bench, name="capacity", line=0):
    return getattr(bench.jobs[-1].problem.resources[line], name)


def row(first, last, resource="mixer", **fields):
    first, last = (moment if "-" in moment else at(moment).isoformat() for moment in (first, last))
    return {"resource": resource, "from": first, "to": last} | fields


def send(bench, *rows, **more):
    bench.send("overrides", {"overrides": list(rows)} | more)


def values_of(resource, *overrides, **plant):
    made = settings(resources=[{"id": "mixer"} | resource], overrides=overrides, plant=plant)
    return Values(made, configured(made), Overrides())


def capacities(values, first, count, name="capacity"):
    return values.series(values.settings.resources[0], name, values.settings.calendar.periods(at(first), count))


def test_three_days_closed_at_christmas_leave_300_of_the_week():
    closure = row("2026-12-24", "2026-12-26", "*", closed=True)
    values = values_of({"capacity": WEEKDAYS_ONLY}, closure, period="week")
    assert capacities(values, "2026-12-14T00:00Z", 3) == [500, 300, 500]


def test_a_closure_from_noon_leaves_360_of_a_day_shift():
    bench = ready(resources=[DAY_SHIFT | {"overtime": 40, "overtime_cost": 1}])
    send(bench, row("3 12:00", "3 20:00", closed=True))
    assert (time_of(bench), time_of(bench, "overtime")) == ([480, 360, 480, 480], [40, 30, 40, 40])
    assert bench.plan["warnings"] == ready().plan["warnings"]


def test_a_count_after_the_shift_has_none_of_the_days_lot_to_come():
    bench = ready(("A", 2, 400), resources=[DAY_SHIFT])
    bench.run_to("2 16:00")
    bench.count(A=0)
    assert bench.releases["2026-03-02"] == {"A": 400}
    assert bench.plan["opening"]["A"]["lots_to_come"] == 0


def test_a_closed_day_loses_its_own_figure_of_the_week():
    line = {"capacity": {"default": 480, "sat": 240, "sun": 0}, "overtime": 60}
    values = values_of(line, row("2026-03-07", "2026-03-08", closed=True), period="week")
    assert (capacities(values, "2 00:00", 1), capacities(values, "2 00:00", 1, "overtime")) == ([2400], [50])


def test_a_weekday_with_no_hours_adds_nothing_to_a_week():
    line = {"capacity": {"default": 100}, "hours": {"default": "06:00-14:00", "sun": "none"}}
    assert capacities(values_of(line, period="week"), "2 00:00", 1) == [600]


def test_a_shift_outside_the_hours_has_no_time():
    values = values_of({"capacity": 480, "hours": "06:00-22:00"}, period="8h", day_starts="06:00")
    assert capacities(values, "2 06:00", 4) == [480, 480, 0, 480]


def test_a_night_belongs_to_the_day_on_which_it_starts():
    hours = {"default": "none", "fri": "22:00-06:00"}
    assert capacities(values_of({"capacity": 9, "hours": hours}, period="8h"), "6 00:00", 5) == [0, 0, 9, 9, 0]
    line = {"capacity": WEEKDAYS_ONLY, "hours": "22:00-06:00"}
    values = values_of(line, row("7 00:00", "7 12:00", closed=True), period="week")
    assert capacities(values, "2 00:00", 1) == [425]  # Six of Friday night's eight hours.


def test_the_night_on_which_the_clocks_go_forward_has_seven_hours():
    closure = row("2026-03-28T22:00", "2026-03-29T03:00", closed=True)  # Four hours.
    values = values_of({"capacity": 700, "hours": "22:00-06:00"}, closure, timezone="Europe/Berlin", day_starts="06:00")
    assert capacities(values, "28 12:00", 2) == [300, 700]


def test_shares_and_time_left_go_by_working_time():
    values = values_of({"capacity": 480, "overtime": 120, "hours": "06:00-10:00, 12:00-16:00"})
    working, monday = WorkingTime(values), values.settings.calendar.holding(at("2 00:00"))
    assert working.intervals("mixer", monday) == [(at("2 06:00"), at("2 10:00")), (at("2 12:00"), at("2 16:00"))]
    assert working.share("mixer", monday, at("2 09:00"), at("2 13:00")) == 0.25
    assert working.time_left("mixer", monday, at("2 11:00")) == 300


@pytest.mark.parametrize(("clock", "room"), [("05:00", 480), ("12:00", 120), ("15:00", 0)])
def test_a_late_release_has_the_working_time_that_is_left(clock, room):
    bench = ready(("A", 3, 10), resources=[DAY_SHIFT])
    bench.restart(f"2 {clock}")
    late = next(job.problem for job in bench.jobs[::-1] if job.problem.labels[0] == "Mon 2 Mar")
    assert late.resources[0].capacity[0] == pytest.approx(room, abs=1)


@pytest.mark.parametrize("order", [1, -1])
def test_a_capacity_override_neither_hides_a_closure_nor_is_hidden(order):
    bench = ready(resources=[DAY_SHIFT])
    for each in [row("3 12:00", "3 20:00", closed=True), row("2026-03-03", "2026-03-03", capacity=200)][::order]:
        send(bench, each)
    assert time_of(bench)[1] == 150
    bench.override(3, resource="mixer", closed=None)
    assert time_of(bench)[1] == 200


def test_closures_of_one_line_and_of_all_are_one_history():
    bench = ready(resources=TWO_LINES)
    send(bench, row("3 00:00", "3 12:00", closed=True), row("3 06:00", "3 18:00", "*", closed=True))
    assert (time_of(bench)[1], time_of(bench, line=1)[1]) == (60, 24)
    send(bench, row("3 06:00", "3 09:00", "filler", closed=None))
    assert (time_of(bench)[1], time_of(bench, line=1)[1]) == (60, 30)
    bench.restart("1 13:00", resources=[*TWO_LINES, {"id": "oven", "capacity": 10}])
    assert [time_of(bench, line=line)[1] for line in range(3)] == [60, 30, 5]
    bench.override(3, resource="*", closed=None)
    assert [time_of(bench, line=line)[1] for line in range(3)] == [240, 48, 10]


def test_a_closure_that_arrives_after_it_was_taken_back_stays_back():
    bench = ready()
    bench.override(3, resource="*", closed=None, issued_at="2026-03-01T11:00:00Z")
    bench.override(3, 4, resource="mixer", closed=True, issued_at="2026-03-01T10:00:00Z")
    assert time_of(bench) == [1000, 1000, 0, 1000]


@pytest.mark.parametrize("closed", [None, False])
def test_a_message_opens_part_of_the_configs_closure(closed):
    bench = ready(overrides=[row("2026-03-03", "2026-03-04", "*", closed=True)])
    send(bench, row("4 06:00", "4 12:00", closed=closed))
    assert time_of(bench) == [1000, 0, 250, 1000]


def test_pins_must_fit_what_a_closure_leaves():
    bench = ready(resources=[DAY_SHIFT])
    bench.override(4, item="A", pinned=400)
    send(bench, row("3 12:00", "4 08:00", closed=True))
    assert bench.warned("400", "gives way", "360")
    bench.override(3, item="A", pinned=361)
    assert "which has 360" in bench.reasons[-1]
    pin = {"item": "A", "from": "2026-03-03", "to": "2026-03-03", "pinned": 361}
    with pytest.raises(InputError, match="which has 360"):
        check_configured(settings(resources=[DAY_SHIFT], overrides=[pin, row("3 12:00", "3 20:00", closed=True)]))


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (row("3 12:00", "3 12:00", closed=True), "no length"),
        (row("3 12:00", "3 13:00", closed="yes"), "closed"),
        (row("3 12:00", "3 13:00", "*", capacity=0), 'only with "closed"'),
        ({"item": "A", "from": "2026-03-03", "to": "2026-03-03", "closed": True}, "not a field of an item"),
    ],
)
def test_a_bad_closure_is_rejected_and_warned_of(bad, reason):
    bench = ready()
    send(bench, bad)
    assert reason in str(bench.on("rejected")[-1])
    bench.forecast(("A", 3, 1))
    assert bench.warned("Not taken")


def test_a_closure_may_have_no_end():
    bench = ready()
    send(bench, row("3 12:00", "9999-12-31T00:00:00Z", closed=True), row("2026-03-02", "9999-12-31", capacity=10))
    assert time_of(bench) == [10, 5, 0, 0]


def test_an_override_of_part_of_a_period_is_warned_of_until_it_is_replaced():
    bench = ready(plant={"period": "week"})
    bench.override(11, 12, resource="mixer", capacity=5)
    assert bench.warned("only part", '"mixer" (capacity 5 for all of week 11')
    bench.override(9, 15, resource="mixer", capacity=5)
    assert not bench.warned("only part")


@pytest.mark.parametrize(("last", "is_warned"), [("2 08:00", False), ("2 15:59", False), ("2 16:00", True)])
def test_a_shift_is_named_whole_by_its_label_or_its_last_minute(last, is_warned):
    bench = ready(plant={"period": "8h", "horizon": 6})
    send(bench, row("2 08:00", last, overtime=5))
    assert bench.warned("only part") == is_warned


def test_time_given_outside_the_hours_is_warned_of():
    bench = ready(resources=[DAY_SHIFT | {"hours": {"default": "06:00-14:00", "tue": "none"}}])
    bench.override(2, 4, resource="mixer", capacity=300)
    assert (time_of(bench), bench.warned("outside")) == ([300, 0, 300, 480], False)
    bench.override(3, resource="mixer", capacity=200)
    assert bench.warned("outside", '"mixer" (capacity 200 from Tue 3 Mar)')


def test_a_bare_date_is_the_day_that_starts_then():
    bench = ready(("A", 3, 10), ("A", "2026-03-03T05:00:00Z", 1), plant={"day_starts": "06:00"})
    assert bench.lots() == [1, 10, 0, 0]
    bench.run_to("2 04:01")
    [release] = bench.on("lots")
    assert (release["id"], release["start"]) == ("north-2026-03-02", "2026-03-02T06:00:00Z")


def test_dates_written_as_midnight_are_warned_of_where_the_day_starts_later():
    bench = ready(("A", "2026-03-03T00:00:00", 10), plant={"day_starts": "06:00"})
    assert (bench.lots(), bench.warned("day_starts", '"A" (10')) == ([10, 0, 0, 0], True)


def test_a_closure_or_a_shift_that_starts_at_midnight_is_taken_at_its_word():
    bench = ready(("A", "2026-03-02T00:00:00Z", 10), plant={"day_starts": "06:00", "period": "6h"})
    assert (sum(bench.lots()), bench.warned("midnight")) == (10, False)
    bench = ready(plant={"day_starts": "06:00"})
    send(bench, row("3 00:00", "4 00:00", closed=True))
    assert (time_of(bench), bench.warned("midnight")) == ([750, 250, 1000, 1000], False)


def test_a_new_start_of_day_keeps_dates_on_their_days_and_times_at_their_times():
    bench = ready(("A", 5, 10), items=[item("A")])
    send(bench, row("2026-03-04", "2026-03-04", closed=True), row("3 00:00", "3 03:00", closed=True))
    bench.restart("1 13:00", plant={"day_starts": "06:00"})
    assert (bench.lots(), time_of(bench)) == ([0, 0, 0, 10], [875, 1000, 0, 1000])


def test_a_new_start_of_day_may_not_misplace_a_release():
    bench = Bench()
    bench.count(A=0)
    bench.forecast(("A", 2, 10))
    bench.run_to("1 23:00")
    with pytest.raises(InputError, match=r'plant\.day_starts from "00:00" to "06:00" would misplace'):
        bench.restart("1 23:30", plant={"day_starts": "06:00"})
