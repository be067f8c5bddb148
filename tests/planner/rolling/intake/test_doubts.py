"""Whatever could not be taken, or had to be assumed, is a warning that names the item, until it is settled."""

import pytest

from planner.rolling import events
from tests.support.samples.plants import Bench, Live, at, item, ready, rows

TWO = [item("A"), item("B")]
LATE = [item("A", backlog_cost=5)]
WEEK = {"from": "2026-03-02", "to": "2026-03-08"}
CHICAGO = {"timezone": "America/Chicago"}


def warnings(bench):
    """Of a plan made now, but for the one about a short forecast, which most of these small cases have."""
    bench.send("command", {"action": "replan"})
    return [text for text in bench.plan["warnings"] if "forecast ends" not in text]


def warns(bench, *words):
    return any(all(word in text for word in words) for text in warnings(bench))


def count(bench, *stock, topic="inventory", **more):
    bench.send(topic, {"stock": [{"item": name, "on_hand": quantity} for name, quantity in stock]} | more)


@pytest.mark.parametrize("row", [("Z", 2, 7), ("A", 2, -7)], ids=["unknown item", "bad quantity"])
def test_a_replaces_with_no_good_row_changes_nothing_and_keeps_its_id(row):
    bench = ready(("A", 2, 10), ("B", 3, 20), items=TWO)
    bench.forecast(row, replaces=WEEK, id="x")
    assert warns(bench, f'"{row[0]}" ({row[2]} due Mon 2 Mar)', '"B" (the clearing of 20')
    assert (bench.lots("A"), bench.lots("B")) == ([10, 0, 0, 0], [0, 20, 0, 0])
    bench.forecast(("A", 2, 7), replaces=WEEK, id="x")
    assert (warnings(bench), bench.lots("A"), bench.lots("B")) == ([], [7, 0, 0, 0], [0, 0, 0, 0])


@pytest.mark.parametrize("bad", [("A", "9OO"), ("A", None), (" a", 900)])
def test_half_a_count_is_not_taken(bad):
    bench = ready(("A", 2, 600), ("B", 2, 10), stock=500, items=TWO)
    count(bench, bad, ("A", 100), ("B", 4))
    assert warns(bench, '"A" (a count of', "100")
    assert (bench.lots("A")[0], bench.lots("B")[0]) == (100, 6)
    assert 'also leaves out 1 sound row of "A"' in bench.reasons[0]
    count(bench, ("B", 4))
    assert warns(bench, '"A"')
    count(bench, ("A", 900), ("A", 100))
    assert (warnings(bench), bench.lots("A")[0]) == ([], 0)


@pytest.mark.parametrize("issued_at", [None, "2026-03-01T11:00:00Z"])
def test_a_move_with_a_bad_row_is_not_made_twice_and_is_warned_of_until_it_is_mended(issued_at):
    bench = ready(items=TWO)
    bench.forecast(("A", 3, 500), ("B", 3, 1), issued_at="2026-03-01T10:00:00Z")
    bench.forecast(("A", 4, 500), ("A", 5, "ten"), ("B", 2, 2), replaces=WEEK, id=1, issued_at=issued_at)
    assert (bench.lots("A"), bench.lots("B")) == ([0, 500, 0, 0], [2, 0, 0, 0])
    assert bench.warned('"A" (the clearing of 500 due Tue 3 Mar, 500 due Wed 4 Mar, "ten" due Thu 5 Mar)')
    bench.forecast(("B", 2, 2), id=2, issued_at=issued_at)
    assert warns(bench, '"A"')
    bench.forecast(("A", 4, 500), ("A", 5, 10), ("B", 2, 2), replaces=WEEK, id=3, issued_at=issued_at)
    assert (warnings(bench), bench.lots("A")) == ([], [0, 0, 500, 10])


def test_a_move_whose_cancelling_row_is_bad_is_not_made_twice():
    bench = ready(("A", 3, 500))
    bench.forecast(("A", "2026-03-33", 0), ("A", 4, 500))
    assert warns(bench, '"A"', "500 due Wed 4 Mar")
    assert bench.lots() == [0, 500, 0, 0]


def test_an_old_row_that_stands_only_because_its_item_was_spared_is_warned_of():
    bench = ready(items=TWO)
    bench.forecast(("A", 2, -1), ("B", 2, 1), replaces=WEEK, issued_at="2026-03-01T11:00:00Z")
    bench.forecast(("A", 2, 1), issued_at="2026-03-01T11:30:00Z")
    assert warnings(bench) == []
    bench.forecast(("A", 4, 40), issued_at="2026-03-01T10:00:00Z")
    assert warns(bench, '"A" (the clearing of 40')


def test_a_bad_row_is_no_warning_if_a_newer_row_stands_and_none_once_a_count_has_passed_it():
    bench = ready(items=TWO)
    bench.forecast(("A", 2, 5), issued_at="2026-03-01T11:00:00Z")
    bench.forecast(("A", 2, -5), ("B", 2, -6), issued_at="2026-03-01T10:00:00Z")
    assert (warns(bench, '"A"'), warns(bench, '"B" (-6')) == (False, True)
    bench.run_to("3 06:00")
    assert warns(bench, '"B" (-6')  # Monday's demand is unknown, so today's stock is too.
    bench.count(A=0, B=0)
    assert warnings(bench) == []


def test_a_second_copy_of_a_refused_message_does_not_bring_back_the_warning():
    bench = ready()
    for quantity, name in ((-1, "x"), (1, "y"), (-1, "x")):
        bench.forecast(("A", 2, quantity), id=name)
    assert warnings(bench) == []


@pytest.mark.parametrize(
    ("topic", "refused", "words", "mended"),
    [
        ("forecast", b'{"demand": [', "cannot be read", {"demand": rows(("A", 2, 1))}),
        ("forecast", {"replace": WEEK, "demand": rows(("A", 2, 9))}, '"A" (9 due', {"demand": rows(("A", 2, 9))}),
        ("forecast", {"demand": rows(("Ay", 2, 9))}, '"Ay" (9 due', {"demand": rows(("A", 2, 9))}),
        ("forecast", {"demand": rows(("A", "2.3.26", 9))}, '"A" (9 with no', {"demand": rows(("A", 2, 9))}),
        (
            "inventory",
            {"as_of": "2027-03-01", "stock": [{"item": "A", "on_hand": 8}]},
            '"A" (a count of 8)',
            {"stock": [{"item": "A", "on_hand": 8}]},
        ),
        (
            "overrides",
            {"overrides": [WEEK | {"resource": "mixre", "capacity": 0}]},
            '"mixre" (capacity 0 from Mon 2 Mar)',
            {"overrides": [WEEK | {"resource": "mixer", "capacity": 0}]},
        ),
    ],
)
def test_any_refused_input_is_warned_of_until_it_is_mended(topic, refused, words, mended):
    bench = ready()
    bench.send(topic, refused)
    bench.restart("1 13:00")
    assert warns(bench, words)
    bench.send(topic, mended)
    assert warnings(bench) == []


PIN = {"item": "A", "from": "2026-03-03", "to": "2026-03-05"}


@pytest.mark.parametrize(
    ("topic", "faulty", "unrelated"),
    [
        ("forecast", {"demand": rows(("Ax", 3, 0), ("A", 4, 500))}, {"demand": rows(("B", 3, 0))}),
        ("forecast", {"demand": rows((None, 3, 0), ("A", 4, 500))}, {"demand": rows(("B", 3, 0))}),
        ("forecast", {"demand": rows(("Ax", 4, 9), ("B", 4, 9))}, {"demand": rows(("B", 4, 9))}),
        ("forecast", {"replace": WEEK, "demand": []}, {"demand": rows(("B", 4, 9))}),
        ("forecast", {"replaces": {"from": "3.3.2026"}, "demand": []}, {"demand": rows(("B", 4, 9))}),
        ("forecast", b'{"demand": [{"item": "A", "due": "2026-03-04", "qu', {"demand": rows(("B", 4, 9))}),
        ("forecast", {"demand": rows(("A", "4.3.26", 9), ("A", "5.3.26", 9))}, {"demand": rows(("A", 4, 9))}),
        ("inventory", {"stock": [{"item": "Ax", "on_hand": 9}]}, {"stock": [{"item": "B", "on_hand": 9}]}),
        ("overrides", {"overrides": [PIN | {"pinned": -1}]}, {"overrides": [PIN | {"unit_cost": 1}]}),
        ("overrides", {"overrides": [PIN | {"pinned": -1}]}, {"overrides": [PIN | {"to": PIN["from"], "pinned": 1}]}),
    ],
)
def test_the_item_that_a_fault_may_bear_on_is_named_and_an_unrelated_message_does_not_settle_it(
    topic, faulty, unrelated
):
    bench = ready(("A", 3, 500), items=TWO)
    bench.send(topic, faulty)
    bench.send(topic, unrelated)
    assert warns(bench, "Not taken", '"A" (')


def test_a_retired_item_is_no_warning_at_0_or_once_the_message_comes_without_it():
    bench = ready()
    count(bench, ("A", 0), ("OLD", 0))
    bench.forecast(("A", 4, 60), ("OLD", 4, 0))
    assert warnings(bench) == []
    bench.forecast(("A", 4, 60), ("OLD", 20, 5))
    assert warns(bench, '"OLD" (5 due')
    bench.forecast(("A", 4, 60))
    assert warnings(bench) == []


def test_a_third_store_is_not_taken_for_the_sum_of_two():
    bench = ready()
    bench.run_to("1 15:00")
    for store, quantity in (("a", 100), ("b", 100), ("c", 200)):
        count(bench, ("A", quantity), topic=f"inventory/{store}")
    assert warns(bench, '"A" (200 here')


def test_a_refused_override_is_warned_of_only_until_its_dates_are_released():
    bench = ready()
    bench.override(2, resource="mixer", capacity=-1)
    assert warns(bench, '"mixer" (capacity -1')
    bench.run_to("1 23:00")
    assert warnings(bench) == []


def test_a_count_that_wipes_out_a_debt_is_warned_of_and_a_negative_one_keeps_it():
    bench = ready(("A", 1, 0), items=LATE)
    bench.run_to("1 13:00")
    bench.count(A=-100)
    bench.count(A=0)
    assert bench.warned('"A" (100 owed, and then 0 counted)', "negative count")
    bench.count(A=0)
    assert bench.warned('"A" (100 owed')
    bench.count(A=-100)
    assert (bench.warned("wiped out"), bench.lots()) == (False, [100, 0, 0, 0])


def test_a_debt_from_a_stopped_line_is_warned_of_until_a_count_after_the_next_release():
    bench = ready(("A", 2, 100), items=LATE)
    bench.override(2, 3, resource="mixer", capacity=0)
    bench.run_to("3 06:00")
    bench.count(A=0)
    bench.run_to("3 22:00")
    assert bench.warned('"A" (100 owed')
    bench.run_to("4 06:00")
    bench.count(A=0)
    assert warnings(bench) == []


def test_new_demand_before_the_count_is_warned_of_only_where_it_would_be_owed():
    bench = ready(items=[item("A", backlog_cost=5), item("B")])
    bench.forecast(("A", "2026-02-26", 70), ("B", "2026-02-26", 70))
    assert (bench.warned('"A" (70 due Thu 26 Feb)', "later date"), bench.warned('"B"')) == (True, False)
    bench.forecast(("A", "2026-02-26", 0), ("A", 2, 70))
    assert (warnings(bench), bench.lots()) == ([], [70, 0, 0, 0])


def test_demand_before_the_first_count_is_warned_of_too():
    bench = Bench(items=LATE)
    bench.forecast(("A", "2026-02-26", 70))
    bench.count(A=0)
    assert bench.warned('"A" (70 due Thu 26 Feb)')


@pytest.mark.parametrize("replaces", [None, WEEK])
def test_two_forecasts_of_one_time_that_differ_are_warned_of(replaces):
    bench, time = ready(items=TWO), "2026-03-01T10:00:00Z"
    bench.forecast(("A", 2, 60), ("B", 2, 1), id=1, issued_at=time, replaces=replaces)
    bench.forecast(("A", 2, 40), ("B", 2, 1), id=2, issued_at=time, replaces=replaces)
    assert (bench.lots()[0], bench.warned('"A" (60 and then 40'), bench.warned('"B"')) == (40, True, False)
    bench.forecast(("A", 2, 100), issued_at="2026-03-01T10:01:00Z")
    assert warnings(bench) == []


def test_two_counts_of_one_time_that_differ_are_warned_of():
    bench = ready()
    bench.run_to("1 14:00")
    bench.count("1 13:00", A=60)
    bench.count("1 13:00", A=40)
    assert bench.warned('"A" (60 and then 40)')
    bench.count(A=100)
    assert warnings(bench) == []


@pytest.mark.parametrize("total_on", ["inventory", "inventory/cold"])
def test_counts_from_two_stores_are_warned_of(total_on):
    bench = ready(("A", 2, 100))
    bench.run_to("1 15:00")
    count(bench, ("A", 30), topic="inventory/cold")
    assert warnings(bench) == []
    count(bench, ("A", 50), topic="inventory/dry")
    assert (bench.lots()[0], bench.warned('"A" (50 here and 30 on "inventory/cold")')) == (50, True)
    count(bench, ("A", 80), topic=total_on)
    assert (warnings(bench), bench.lots()[0]) == ([], 20)


def test_utc_midnight_in_chicago_is_a_day_early_and_warned_of():
    bench = ready(plant=CHICAGO)
    bench.forecast(("A", "2026-03-03T00:00:00Z", 10), ("A", "2026-03-04T00:00:00Z", 20))
    assert (bench.lots(), bench.warned("another time zone", '"A" (10 due Mon 2 Mar 18:00')) == ([10, 20, 0, 0], True)
    bench.forecast(("A", 3, 10), ("A", 4, 20), replaces=WEEK)
    assert (warnings(bench), bench.lots()) == ([], [0, 10, 20, 0])
    row = {"resource": "mixer", "from": "2026-03-05T00:00:00Z", "to": "2026-03-05T00:00:00Z", "capacity": 0}
    bench.send("overrides", {"overrides": [row]})
    assert bench.warned("another time zone", '"mixer"')


@pytest.mark.parametrize(
    ("zone", "due"),
    [("Europe/Berlin", "03T00:00:00Z"), ("Europe/Berlin", "02T23:00:00Z"), ("America/Chicago", "02T18:00:00-06:00")],
)
def test_a_time_that_falls_on_the_day_meant_is_not_warned_of(zone, due):
    assert warnings(ready(("A", f"2026-03-{due}", 10), plant={"timezone": zone})) == []


def test_a_lost_session_is_warned_of_until_each_source_and_item_has_been_heard_of():
    bench = ready(("A", 2, 1), items=TWO)
    bench.driver.deliver(events.Connected(at("1 15:00"), session_lost=True))
    bench.run_to("1 15:01")
    assert bench.warned("may be missing", 'a new forecast on "forecast" and a new count of "A", "B"')
    bench.count(B=0)
    bench.forecast(("A", 2, 1))
    assert 'Send a new count of "A",' in bench.status["warnings"][0]
    bench.count(A=0)
    assert (warnings(bench), bench.status["warnings"]) == ([], [])


def test_an_adapters_warning_stands_until_it_is_taken_back_or_the_service_starts_again():
    bench = ready()
    for subject, text in (("size", "Too large."), ("disk", "Full."), ("size", None)):
        bench.driver.deliver(events.Noticed(bench.now, subject, text))
    assert bench.status["warnings"] == ["Full."]
    bench.restart("1 13:00")
    assert bench.status["warnings"] == []


DAY = {"item": "A", "from": "2026-03-02", "to": "2026-03-02"}
STOPPED = {"resource": "mixer", "from": "2026-03-02", "to": "2026-03-02"}


@pytest.mark.parametrize(
    ("override", "topic", "change", "lots"),
    [
        ({}, "forecast", {"demand": rows(("A", 2, 0))}, []),
        ({}, "forecast", {"demand": rows(("A", 2, 0), ("A", 3, 200))}, []),
        ({}, "inventory", {"stock": [{"item": "A", "on_hand": 60}]}, [40]),
        (DAY | {"pinned": 250}, "overrides", {"overrides": [DAY | {"pinned": None}]}, [100]),
        (DAY | {"min_stock": 50}, "overrides", {"overrides": [DAY | {"min_stock": None}]}, [100]),
        (STOPPED | {"capacity": 0}, "overrides", {"overrides": [STOPPED | {"capacity": None}]}, [100]),
    ],
    ids=["cancelled", "moved", "more stock", "pin taken back", "minimum taken back", "line mended"],
)
def test_a_failed_solve_does_not_release_a_lot_whose_reason_has_gone(override, topic, change, lots):
    bench = ready(*(("A", day, 100) for day in range(2, 7)))
    if override:
        bench.send("overrides", {"overrides": [override]})
    live = Live(bench)
    live.send("1 21:59:59", topic, change)
    live.tick()
    live.fail()
    assert live.on("lots") == []
    live.tick()
    live.solve()
    assert [lot["quantity"] for lot in live.on("lots")[0]["lots"]] == lots


def test_a_draft_that_stands_in_gains_the_warnings_that_have_come_since():
    live = Live(ready(*(("A", day, 100) for day in range(2, 7))))
    live.send("1 21:59:59", "forecast", {"demand": rows(("A", 2, "12O"))})
    live.tick()
    live.fail()
    (plan,), (release,) = live.on("plan"), live.on("lots")
    assert (release["plan"], '"A" ("12O" due Mon 2 Mar)' in plan["warnings"][0]) == (plan["id"], True)


def test_a_closure_that_was_not_taken_is_in_doubt_until_the_lots_it_may_have_cut_are_counted():
    bench = ready(("A", 2, 100), ("A", 3, 100), ("A", 6, 100))
    bench.run_to("2 08:00")
    row = {"resource": "mixer", "from": "2026-03-02T09:00:00Z", "to": "2026-03-02T20:00:00Z", "closed": "all day"}
    bench.send("overrides", {"overrides": [row]})
    bench.run_to("2 22:00")
    assert bench.warned("Not taken", '"mixer"')
    bench.run_to("3 00:30")
    bench.count(A=0)
    assert not bench.warned("Not taken")
