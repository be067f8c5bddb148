"""Service levels in the rolling core. Unless said, setups are free, 100 a day is forecast, and the count is fresh."""

import random
from datetime import date, timedelta

import pytest

from planner.rolling.core import Core
from tests.support.samples.plants import Bench, Live, item, quickly

SWINGS = [120, 80] * 60
"""What was asked of the worked item in docs/service-level.md."""


def plant(*items, asked=SWINGS, level=0.99, counted="2 00:00", forecast=100, resources=None, now="1 21:58", **sections):
    """Just before Monday's release. `asked` is each day's demand up to Saturday, for all items or by item."""
    items = items or [item("A")]
    names = [each["id"] for each in items]
    bench = Bench(now, items=items, resources=resources, plant={"service_level": level, "horizon": 6}, **sections)
    history = [
        {"item": name, "due": str(date(2026, 3, 1) - timedelta(back)), "quantity": quantity}
        | ({"forecast": forecast} if forecast else {})
        for name in names
        for back, quantity in enumerate(reversed(asked.get(name, ()) if isinstance(asked, dict) else asked), 1)
    ]
    if history:
        bench.send("actuals", {"demand": history})
    bench.count(counted, **dict.fromkeys(names, 0))
    bench.forecast(*((name, day, 100) for name in names for day in range(2, 20)))
    assert not bench.reasons
    return bench


def of(bench, name="A"):
    return bench.plan["protection"]["items"][name]


def usual(bench, name="A"):
    return of(bench, name)["quantity"][-1]


def noisy(seed, spread=20, days=120):
    rng = random.Random(seed)
    return [max(0, round(rng.gauss(100, spread))) for _ in range(days)]


def test_the_worked_item():
    bench = plant(now="1 23:59", schedule={"release_lead": "0s"})
    assert (of(bench)["errors"], of(bench)["bias"], of(bench)["spread"], usual(bench)) == (120, 0, 20, 19)
    assert bench.lots() == [119, 100, 100, 100, 100, 100]
    assert (bench.plan["cost"], bench.plan["warnings"]) == (6 * 19, [])
    assert usual(plant(level=0.95)) == 10


def test_with_no_level_the_plan_has_no_protection():
    bench = plant(level=None, asked=[])
    assert "protection" not in bench.plan
    assert bench.lots() == [100] * 6


def test_an_exact_forecast_needs_none():
    assert of(plant(asked=[100] * 30))["quantity"] == [0] * 6


def test_a_forecast_that_is_always_too_low_is_made_up_for_and_one_too_high_is_not():
    low = plant(asked=[130] * 60)
    assert of(low)["bias"] == 30
    assert 29 <= usual(low) <= 33  # 1% of 130 may be missed.
    assert usual(plant(asked=[70] * 60)) == 0


def test_normal_errors_need_about_what_the_normal_loss_function_gives():
    # 1 of 100 may be missed, which is 0.05 of a deviation of 20. The tables give 1.26 deviations for that.
    sizes = [usual(plant(asked=noisy(seed, days=300))) for seed in range(4)]
    assert sum(sizes) / 4 == pytest.approx(25.2, rel=0.15)


def test_rare_large_orders_need_more_than_a_normal_curve_would_give():
    # One day in 20 is 190 over. To miss 1 a day, all but 20 of that must be in stock. A normal curve gives 70.
    assert 140 <= usual(plant(asked=([90] * 19 + [290]) * 15)) <= 190


def test_an_older_count_or_a_lead_time_lengthens_the_time_at_risk():
    fresh, older = plant(asked=noisy(1)), plant(asked=noisy(1), counted="1 00:00")
    slow = plant(item("A", lead_time=3), asked=noisy(1))
    assert [of(bench)["periods_at_risk"] for bench in (fresh, older, slow)] == [1, 2, 4]
    assert usual(fresh) < usual(older) < usual(slow)


@pytest.mark.parametrize(("min_stock", "periods"), [(0, 3), (500, 1)])
def test_a_components_lead_time_counts_unless_it_is_kept_in_stock(min_stock, periods):
    bench = plant(item("A", components={"B": 1}), item("B", lead_time=2, min_stock=min_stock))
    assert of(bench)["periods_at_risk"] == periods


def test_days_on_which_nothing_can_be_made_need_more():
    mixer = {"id": "mixer", "capacity": {"default": 1000, "sat": 0}}
    *_, friday, saturday = of(plant(asked=noisy(1), resources=[mixer]))["quantity"]
    assert saturday == pytest.approx(friday * 2**0.5, abs=1.5)


def test_large_lots_need_less():
    assert usual(plant(item("A", setup_cost=800), asked=noisy(1))) < usual(plant(asked=noisy(1))) / 2


def test_the_plants_level_goes_where_it_is_cheapest_and_an_own_level_stands_apart():
    dear = {"holding_cost": 5}
    bench = plant(item("A"), item("B", **dear), item("C", service_level=0.99, **dear), asked=noisy(1))
    assert usual(bench, "A") > usual(bench, "C") > usual(bench, "B")
    assert usual(bench, "A") + 5 * usual(bench, "B") < 6 * usual(bench, "C")
    assert [of(bench, name)["own_level"] for name in "ABC"] == [False, False, True]


def test_min_stock_remains_a_floor():
    bench = plant(item("A", min_stock=70))
    assert bench.plan["stock"]["A"] == [70] * 6
    assert "no more of it than its min_stock" in of(bench)["basis"]


def test_with_no_history_it_says_what_it_assumes():
    bench = plant(asked=[])
    assert (of(bench)["assumed"], of(bench)["errors"], of(bench)["spread"]) == (True, 0, 50)
    assert "off by 50%" in of(bench)["basis"]
    assert bench.warned("too little history", f'{usual(bench)} of "A"')


def test_a_new_item_is_taken_to_be_like_the_others():
    new = of(plant(item("A"), item("B"), asked={"A": SWINGS}), "B")
    assert (new["assumed"], new["spread"]) == (True, 20)


def test_history_without_forecasts_teaches_the_spread_of_demand():
    learned = of(plant(forecast=None))
    assert (learned["assumed"], learned["spread"]) == (False, pytest.approx(20, abs=0.2))
    assert "how its demand varied" in learned["basis"]


@pytest.mark.parametrize(
    ("rule", "most", "cause"), [({"shelf_life": 1}, 0, "shelf life"), ({"max_stock": 6}, 5, "max_stock")]
)
def test_a_level_that_an_items_rules_put_out_of_reach_is_said_to_be(rule, most, cause):
    bench = plant(item("A", service_level=0.99, **rule), level=None)
    assert usual(bench) <= most
    assert (bench.plan["waste"], bench.plan["protection"]["level"]) == ([], None)
    assert bench.warned("99%", '"A" is out of reach', cause)


def test_a_full_line_puts_the_level_out_of_reach_but_leaves_no_shortage():
    bench = plant(resources=[{"id": "mixer", "capacity": 100}])
    assert (bench.lots(), bench.plan["status"], bench.plan["shortages"]) == ([100] * 6, "optimal", [])
    assert of(bench)["not_kept"] == of(bench)["quantity"] != [0] * 6
    assert bench.warned("plant's service level of 99% is out of reach", '"mixer" has too little capacity')


def test_protection_that_rests_on_one_freak_period_is_warned_of():
    bench = plant(asked=[*noisy(1), 100_000])
    assert bench.warned(f'{usual(bench):,} of "A", after 100,000 in 2026-02-28', "correct it on actuals")


def test_so_is_one_that_rests_on_old_errors():
    bench = plant(solve=quickly)
    bench.run_to("18 12:00")
    assert bench.warned("rests on old errors", '"A" (last 2026-02-28)')


def test_an_item_with_a_level_is_not_made_late_to_save_a_setup():
    bench = plant(item("A", backlog_cost=0.1, setup_cost=300), asked=[100] * 30)
    assert min(bench.plan["stock"]["A"]) == 1


def test_a_min_stock_with_a_price_is_not_counted_on():
    assert usual(plant(item("A", min_stock=60, min_stock_cost=0.1))) == usual(plant())


@pytest.mark.parametrize(("forecast", "times"), [(0, 0), (900, 3)])
def test_it_follows_a_forecast_that_ends_or_leaps(forecast, times):
    bench = plant()
    before = usual(bench)
    bench.forecast(*(("A", day, forecast) for day in range(2, 20)))
    assert usual(bench) == pytest.approx(times * before, rel=0.05)


def test_an_empty_order_book_is_no_forecast_that_has_ended():
    bench = plant()
    bench.forecast(*(("A", day, 0) for day in range(2, 20)))
    assert of(bench)["basis"] == "Its forecast has ended, so it has none."
    bench.send("orders", {"orders": [{"order": "1", "item": "A", "due": "2026-04-20", "quantity": 5}]})
    assert usual(bench) == pytest.approx(19, abs=1)


def live(bench, day, asked, stock):
    bench.run_to(f"{day + 1} 00:00")
    bench.send("actuals", {"demand": [{"item": "A", "due": f"2026-03-{day:02}", "quantity": asked}]})
    bench.count(f"{day + 1} 00:00", A=stock)


def test_the_level_reached_is_shown_and_protection_holds_still_across_a_restart():
    bench = plant(asked=noisy(1), counted="1 00:00")
    first = usual(bench)
    bench.send("actuals", {"demand": [{"item": "A", "due": "2026-03-01", "quantity": 0}]})
    live(bench, 2, 136, 0)
    assert bench.plan["protection"]["reached"] == of(bench)["reached"] == pytest.approx((100 + first) / 136, abs=1e-6)
    assert (bench.plan["protection"]["periods"], usual(bench)) == (2, first)
    before = bench.plan["protection"]
    assert Core.restore(bench.core.snapshot()).snapshot() == bench.core.snapshot()
    bench.restart("3 00:01")
    bench.send("command", {"id": "again", "action": "replan"})
    assert bench.plan["protection"] == before


def test_the_last_draft_with_its_protection_stands_in_when_the_solver_fails():
    bench = plant()
    service = Live(bench)
    while not (job := service.tick()) or job.trigger != "release":
        pass
    service.fail()
    assert [lot["quantity"] for lot in service.on("lots")[0]["lots"]] == [100 + usual(bench)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_rules_and_histories_gives_a_plan_that_meets_no_less_demand(seed):
    rng = random.Random(seed)
    rules = [
        {"lead_time": 9},
        {"lead_time": 1, "uses": {}},
        {"shelf_life": 2},
        {"max_stock": 30},
        {"lot_multiple": 0.25},
        {"min_stock": 15},
        {"min_stock": 15, "min_stock_cost": 2},
        {"backlog_cost": 4},
        {"holding_cost": 0},
        {"pinned": 0},
        {"service_level": 0.999},
    ]
    histories = [[], [0] * 40, [7], [0] * 30 + [900], [1e6, 0.001] * 20, noisy(seed, 60)]
    items = [item(name) | rng.choice(rules) | rng.choice(rules) for name in "AB"]
    items[0] |= rng.choice([{}, {"components": {"B": 0.5}}])
    given = {"asked": {name: rng.choice(histories) for name in "AB"}, "forecast": rng.choice([100, None])}
    given["resources"] = [{"id": "mixer", "capacity": rng.choice([0, 220, 1000])}]
    bench = plant(*items, **given)
    without = plant(*(each | {"service_level": None} for each in items), level=None, **given | {"asked": []})
    for kind in ("unmet", "below_min"):
        ours, theirs = (sum(short[kind] for short in each.plan["shortages"]) for each in (bench, without))
        assert ours == pytest.approx(theirs)
    assert (bench.plan["status"] == "short") == (without.plan["status"] == "short")
    service = Live(bench)
    while not service.tick():
        pass
    assert Core.restore(service.core.snapshot()).snapshot() == service.core.snapshot()
