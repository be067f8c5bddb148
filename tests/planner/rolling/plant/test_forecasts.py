"""What forecasts mean, in which order they count, and what a bad row costs."""

import pytest

from tests.support.samples.plants import item, ready, rows

TWO = [item("A"), item("B")]


def test_sources_add_up_and_a_row_is_replaced_only_within_its_source():
    bench = ready(("A", 2, 10))
    bench.forecast(("A", 2, 5), ("A", 3, 7), topic="forecast/retail")
    assert bench.lots() == [15, 7, 0, 0]
    bench.forecast(("A", 2, 1), topic="forecast/retail")
    assert bench.lots() == [11, 7, 0, 0]


def test_zero_cancels_a_row():
    bench = ready(("A", 2, 10), ("A", 3, 20))
    bench.forecast(("A", 2, 0))
    assert bench.lots() == [0, 20, 0, 0]


def test_rows_for_one_due_add_up_and_so_do_dues_in_one_period():
    bench = ready(("A", 2, 1), ("A", 2, 2), ("A", "2026-03-02T15:00:00Z", 4))
    assert bench.lots() == [7, 0, 0, 0]


def test_a_time_with_no_offset_is_the_plants():
    late_evening = ("A", "2026-03-02T23:30:00", 1), ("A", "2026-03-02T23:30:00Z", 10)
    assert ready(*late_evening, plant={"timezone": "Europe/Berlin"}).lots() == [1, 10, 0, 0]


def test_sending_the_same_forecast_again_orders_nothing_more():
    bench = ready(("A", 2, 10), ("A", 3, 20))
    bench.run_to("1 23:00")
    bench.forecast(("A", 2, 10), ("A", 3, 20))
    bench.run_to("4 23:00")
    assert list(bench.releases.values()) == [{"A": 10}, {"A": 20}, {}, {}]


@pytest.mark.parametrize("moved_at", ["1 13:00", "1 23:00"], ids=["before its release", "after it"])
def test_an_order_moved_by_replaces_is_made_once(moved_at):
    bench = ready(("A", 2, 10))
    bench.run_to(moved_at)
    bench.forecast(("A", 4, 10), replaces={"from": "2026-03-02"})
    bench.run_to("5 12:00")
    assert sum(lots.get("A", 0) for lots in bench.releases.values()) == 10


def test_replaces_clears_its_own_dates_and_source_only():
    bench = ready(("A", 2, 1), ("A", 3, 2), ("A", "2026-03-04T18:00:00", 3), ("A", 5, 4))
    bench.forecast(("A", 3, 100), topic="forecast/export")
    bench.forecast(replaces={"from": "2026-03-03", "to": "2026-03-04"})
    assert bench.lots() == [1, 100, 0, 4]


def test_the_latest_issue_wins_and_on_equal_times_the_later_arrival():
    bench = ready()
    bench.forecast(("A", 2, 1), issued_at="2026-03-01T10:00:00Z")
    bench.forecast(("A", 2, 2), ("A", 3, 5), issued_at="2026-03-01T09:00:00Z")
    assert bench.lots() == [1, 5, 0, 0]
    bench.forecast(("A", 2, 3), issued_at="2026-03-01T11:00:00+01:00")
    assert bench.lots() == [3, 5, 0, 0]


def test_an_older_row_that_arrives_after_a_replaces_is_cleared_too():
    bench = ready()
    bench.forecast(("A", 4, 10), replaces={"from": "2026-03-03"}, issued_at="2026-03-01T10:00:00Z")
    bench.forecast(("A", 2, 1), ("A", 3, 10), issued_at="2026-03-01T09:00:00Z")
    assert bench.lots() == [1, 0, 10, 0]


def test_a_known_id_changes_nothing_and_with_other_content_is_rejected():
    bench = ready()
    bench.forecast(("A", 2, 1), id="x")
    bench.forecast(("A", 2, 2))
    plans = len(bench.on("plan"))
    bench.forecast(("A", 2, 1), id="x")
    assert bench.reasons == []
    bench.forecast(("A", 2, 3), id="x")
    assert [(each["topic"], each["id"]) for each in bench.on("rejected")] == [("lotplan/north/forecast", "x")]
    assert (len(bench.on("plan")), bench.lots()) == (plans, [2, 0, 0, 0])
    bench.forecast(("A", 2, 3), id="x", topic="forecast/other")
    assert bench.lots() == [5, 0, 0, 0]


def test_a_message_of_which_nothing_was_taken_can_be_mended_under_its_id():
    bench = ready()
    bench.forecast(("A", 2, -1), id="x")
    bench.forecast(("A", 2, 1), id="x")
    assert (len(bench.reasons), bench.lots()) == (1, [1, 0, 0, 0])


@pytest.mark.parametrize("quantity", [-1, "7 kg", None, True, float("nan"), 1e300, [1]])
def test_a_bad_row_costs_that_row_and_clears_nothing_for_its_item(quantity):
    bench = ready(("A", 2, 1), ("B", 2, 2), items=TWO)
    bench.forecast(("A", 3, quantity), ("B", 3, 5), ("C", 3, 1), replaces={"from": "2026-03-02"})
    assert (bench.lots("A"), bench.lots("B")) == ([1, 0, 0, 0], [0, 5, 0, 0])
    (rejected,) = bench.on("rejected")
    assert [(row["row"], row["item"]) for row in rejected["rows"]] == [(1, "A"), (3, "C")]
    assert 'row 1 ("A"): quantity' in rejected["reason"]
    assert 'row 3: unknown item "C"' in rejected["reason"]


@pytest.mark.parametrize(("name", "sent"), [("0042", 42), ("0042", 42.0), ("Crème 1", "CRE\u0300ME\u00a01 ")])
def test_an_id_that_was_mangled_on_the_way_is_rejected_and_clears_nothing(name, sent):
    bench = ready((name, 2, 1), items=[item(name)])
    bench.forecast((sent, 2, 9), replaces={"from": "2026-03-02"})
    assert (len(bench.reasons), bench.lots(name)) == (1, [1, 0, 0, 0])


def test_rows_that_name_no_item_do_not_wipe_out_the_forecast():
    bench = ready(("A", 2, 1))
    bench.send("forecast", {"replaces": {"from": "2026-03-02"}, "demand": [{"sku": "A", "due": "2026-03-02"}]})
    bench.send("command", {"action": "replan"})
    assert bench.lots() == [1, 0, 0, 0]
    assert '"item" is missing' in bench.reasons[0]


def test_a_misspelt_key_is_rejected_and_a_strange_one_is_passed_over():
    bench = ready(("A", 2, 1))
    bench.forecast(("A", 3, 1), replace={"from": "2026-03-02"})
    assert bench.reasons == ['"replace" is not a known key. Did you mean "replaces"?']
    bench.forecast(("A", 4, 1), sender="erp")
    assert bench.lots() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("topic", "payload", "cause"),
    [
        ("forecast", {"as_of": "2026-02-01", "demand": rows(("A", 2, 9))}, 'Did you mean "issued_at"?'),
        ("inventory", {"issuedAt": "2026-02-01", "stock": [{"item": "A", "on_hand": 9}]}, 'Did you mean "as_of"?'),
        ("inventory", {"stock": [{"item": "A", "on_hand": 9, "as_of": "2026-02-01"}]}, 'belongs beside "stock"'),
        ("inventory", {"stock": []}, "has no rows"),
    ],
)
def test_a_time_in_the_wrong_place_or_an_empty_count_is_rejected_and_changes_nothing(topic, payload, cause):
    bench = ready(("A", 2, 1))
    bench.send(topic, payload)
    bench.send("command", {"action": "replan"})
    assert cause in bench.reasons[0]
    assert bench.lots() == [1, 0, 0, 0]


def test_a_count_may_have_other_times_beside_its_own():
    bench = ready(("A", 2, 5))
    times = {"as_of": "2026-03-01T12:00:04Z", "issued_at": "2026-02-01"}
    bench.send("inventory", {"stock": [{"item": "A", "on_hand": 2} | times]} | times)
    assert (bench.reasons, bench.lots()) == ([], [3, 0, 0, 0])


def test_a_retained_input_seen_again_is_not_new_though_it_has_no_id_or_time():
    bench = ready()
    old, count = {"demand": rows(("A", 4, 10))}, {"stock": [{"item": "A", "on_hand": 3}]}
    bench.send("forecast", old)
    bench.send("inventory", count)
    bench.forecast(("A", 2, 3), ("A", 4, 20))
    bench.restart("3 12:00")
    bench.send("forecast", old, retained=True)
    bench.send("inventory", count, retained=True)
    bench.send("command", {"action": "replan"})
    assert (bench.plan["periods"][0], bench.lots()) == ("2026-03-04", [20, 0, 0, 0])
    bench.send("forecast", {"demand": rows(("A", 5, 1))}, retained=True)
    assert bench.lots() == [20, 1, 0, 0]


def test_a_forecast_that_ends_well_before_the_horizon_is_warned_of():
    bench = ready(("A", 3, 1), plant={"horizon": 9})
    assert bench.warned("forecast ends with Tue 3 Mar", "7 of 9")
    bench.forecast(("A", 9, 0))
    assert not bench.warned("forecast ends")
