"""Closures, capacities, pins and added lots. The mixer has 1,000 a day, and a unit takes 1."""

from dataclasses import replace

import pytest

from adapters.web.actions.moving import Move, propose_move
from adapters.web.actions.taking_back import TakeBack, propose_taking_back
from adapters.web.views.changes import changes
from adapters.web.views.overrides import values_of
from adapters.web.views.shapes import NotFoundError
from planner.rolling.events import Configured
from planner.rolling.plant.rules.standing import standing
from tests.adapters.web.previews.desk import Desk, cautions
from tests.support.samples.plants import at, item, ready, settings

MON, TUE, WED, THU = (f"2026-03-0{day}" for day in range(2, 6))


def sunday(*demand, **changes):
    return Desk(ready(*(demand or [("A", 2, 200), ("A", 3, 300)]), **changes))


def monday(time, *demand, **changes):
    """Monday's lots are released."""
    desk = sunday(*demand, **changes)
    desk.bench.run_to(f"2 {time}")
    return desk


def test_closing_a_line_today_shows_the_released_lot_that_is_cut_and_the_order_that_it_hits():
    desk = sunday(("A", 3, 300))
    desk.bench.send("orders", {"orders": [{"order": "7", "item": "A", "due": MON, "quantity": 200}]})
    desk.bench.run_to("2 06:00")
    effect = desk.close("mixer", MON)

    # A quarter of the day has passed, and made 50. An open order stays owed, so Tuesday makes the rest.
    assert effect.comparison.headline == "150 units of A will be late. That hits 1 order."
    assert effect.comparison.items[0].words == "150 late, from Mon 2 Mar; hits order 7 (due Mon 2 Mar)"
    assert [(lot.before, lot.after) for lot in effect.firm.lots] == [(200, 50)]
    assert cautions(effect)[0].startswith("The hours up to now, Mon 2 Mar 06:00, still count as worked.")
    assert [(lot.before, lot.after) for lot in effect.changes.lots] == [(300, 450)]


@pytest.mark.parametrize(
    ("act", "why"),
    [
        (lambda desk: desk.close("mixer", f"{MON}T06:00", f"{MON}T08:00"), "or fit in the time that is left"),
        (lambda desk: desk.close("oven", MON), "Mon 2 Mar is released, with no lot on oven."),
        (lambda desk: desk.close("mixer", THU), "The draft has no lot on mixer in Thu 5 Mar."),
        (lambda desk: desk.close("*", THU), "The draft has no lot on any line in Thu 5 Mar."),
        (lambda desk: desk.close("mixer", TUE, closed=False), "mixer has no closure then"),
        (lambda desk: desk.close("mixer", "2026-03-01"), "That time has passed"),
        (lambda desk: desk.close("mixer", THU, "2026-03-20"), "runs past the horizon, which ends with Fri 6 Mar"),
        (lambda desk: desk.capacity("mixer", MON, 2000), "To use the further time, add a lot."),
        (lambda desk: desk.capacity("mixer", TUE, 2000), "no use for the further time on mixer in Tue 3 Mar"),
        (lambda desk: desk.capacity("mixer", TUE, 300), "on mixer in Tue 3 Mar fit in the time that is left"),
        (lambda desk: desk.capacity("mixer", TUE, 1000), "the time that it already has in Tue 3 Mar"),
        (lambda desk: desk.capacity("mixer", TUE, None), "no override of the capacity of mixer to take back"),
        (lambda desk: desk.pin("A", TUE, 300), "The draft already has this lot of A in Tue 3 Mar."),
        (lambda desk: desk.pin("A", THU, 0), "The draft has no lot of A in Thu 5 Mar."),
        (lambda desk: desk.pin("A", MON, None), "before the draft, which starts with Tue 3 Mar"),
        (lambda desk: desk.pin("A", TUE, None), "A has no such pin in Tue 3 Mar to remove."),
    ],
)
def test_an_action_with_no_effect_says_why(quiet_monday, act, why):
    effect = act(quiet_monday)
    assert effect.no_effect
    assert why in " ".join([*effect.why, *cautions(effect)])


@pytest.fixture(scope="module")
def quiet_monday():
    return monday(
        "06:00", resources=[{"id": "mixer", "capacity": 1000, "overtime_cost": 2}, {"id": "oven", "capacity": 1000}]
    )


def test_an_action_that_does_what_it_says_has_no_caution(quiet_monday):
    effect = quiet_monday.pin("A", TUE, 310)
    assert (effect.no_effect, effect.why, effect.cautions) == (False, [], [])
    # The 10 stay in stock for four days.
    assert (effect.comparison.headline, effect.comparison.cost_words) == (
        "All demand is still met.",
        "It costs 40 more.",
    )


def test_a_capacity_for_a_day_whose_hours_are_over_says_so():
    desk = monday("20:00", resources=[{"id": "mixer", "capacity": 1000, "hours": "06:00-18:00"}])
    assert desk.capacity("mixer", MON, 100).why == ["No working hours of mixer are left in Mon 2 Mar."]


def test_a_capacity_on_a_closed_day_says_that_the_closure_stands():
    desk = sunday()
    desk.bench.override(3, resource="mixer", closed=True)
    assert cautions(desk.capacity("mixer", TUE, 2000)) == [
        "A closure of mixer stands in Tue 3 Mar, so it has no time then, whatever its capacity. "
        "Take the closure back first."
    ]


def test_an_override_that_loses_to_one_dated_later_says_so():
    desk = sunday()
    desk.bench.override(3, resource="mixer", capacity=900, issued_at=at("1 18:00").isoformat())
    assert "dated later, Sun 1 Mar 18:00, and stands against this one" in cautions(desk.capacity("mixer", TUE, 100))[0]


def test_going_back_to_the_usual_capacity_names_the_configs_override_that_is_left():
    desk = sunday(overrides=[{"resource": "mixer", "from": TUE, "to": TUE, "capacity": 500}])
    desk.bench.override(3, resource="mixer", capacity=900)
    assert cautions(desk.capacity("mixer", TUE, None)) == ["The config’s own capacity still applies in Tue 3 Mar."]


def test_an_added_lot_is_not_free():
    """It takes the place of Tuesday's lot, whose setup of 50 and 2 a unit leave the draft's cost."""
    desk = monday("06:00", items=[item("A", setup_cost=50, unit_cost=2)])
    effect = desk.add_lot("A", MON, 300)
    assert (effect.before.cost, effect.after.cost) == (650, 0)
    assert (effect.comparison.cost_change, effect.comparison.saving) == (0, False)
    assert "650 for the added lot" in effect.comparison.cost_words


def test_overtime_in_a_released_period_is_not_free(quiet_monday):
    """Three quarters of the day, and so of the 100, are still to come."""
    notes = quiet_monday.capacity("mixer", MON, 1000, overtime=100).notes
    assert notes == ["The further overtime in Mon 2 Mar costs up to 150, on top of these figures."]


def test_one_items_gain_does_not_hide_anothers_loss():
    desk = sunday(("A", 2, 1000), ("B", 2, 1000), items=[item("A", priority=2), item("B")])
    found = desk.pin("B", MON, 400).comparison
    assert (found.before.lost, found.after.lost, found.tone) == (1000, 1000, "mixed")
    assert found.headline == "400 more units of A will go unmet. 400 units of B will be on time after all."


def test_demand_that_is_only_put_off_is_no_saving():
    """Monday's pinned lot and its setup of 100 go, and owing its 200 for a day costs 20."""
    desk = sunday(items=[item("A", setup_cost=100, backlog_cost=0.1)])
    desk.bench.override(2, item="A", pinned=200)
    found = desk.pin("A", MON, 0).comparison
    assert (found.headline, found.cost_change) == ("200 units of A will be late.", -80)
    assert found.cost_words == "The lower cost is no saving: demand is met later."


def test_a_lot_that_is_moved_past_its_demand_is_said_to_be_made_twice():
    desk = sunday()
    effect = desk.show(propose_move(Move(item="A", period=TUE, to_period=WED), desk.view()))
    assert cautions(effect) == ["With this pin, 300 more of A is made than the horizon has a use for."]
    assert "In its place, the plan makes 300 more of A in Mon 2 Mar." in effect.notes


def test_taking_back_an_override_that_nothing_rests_on_says_why():
    desk = sunday()
    desk.bench.override(5, resource="mixer", closed=True)
    [closure] = standing(values_of(desk.view()), desk.now())
    effect = desk.show(propose_taking_back(TakeBack(id=closure.id), desk.view(), desk.now()))
    assert effect.why == ["The search found no use for the further time on mixer in Thu 5 Mar."]


def test_a_pin_whose_stock_expires_leads_with_the_waste():
    found = sunday(("A", 2, 200), items=[item("A", shelf_life="2d")]).pin("A", MON, 600).comparison
    assert found.headline == "400 will expire unused. All demand is still met."


def test_an_item_that_leaves_the_config_is_no_saving_and_nothing_recovered():
    items = [item("A", priority=2), item("B", setup_cost=10)]
    desk = monday("06:00", ("A", 3, 100), ("B", 2, 50), ("B", 4, 3000), items=items)
    desk.bench.driver.handle(Configured(desk.now(), settings(items=items[:1])))
    desk.bench.driver.settle()
    found = changes(desk.view()).comparison
    assert (found.tone, found.headline, found.saving) == ("loss", "3,000 units of B will no longer be planned.", False)


def test_the_changes_view_does_not_call_lost_demand_a_saving():
    desk = sunday(items=[item("A", setup_cost=50)])
    desk.confirm(desk.close("mixer", MON))
    found = changes(desk.view()).comparison
    assert (found.headline, found.cost_change, found.saving) == ("200 units of A will go unmet.", -50, False)

    desk.confirm(desk.close("mixer", MON, closed=False))
    found = changes(desk.view()).comparison
    assert (found.tone, found.headline) == ("gain", "200 units of A will be on time after all. All demand is then met.")


def test_a_preview_cannot_be_confirmed_once_a_period_that_it_sets_has_been_released():
    desk = monday("21:59")
    tuesday, wednesday = desk.capacity("mixer", TUE, 100), desk.capacity("mixer", WED, 100)
    desk.bench.run_to("2 22:01")
    with pytest.raises(NotFoundError, match="Tue 3 Mar has been released since"):
        desk.confirm(tuesday)
    assert desk.confirm(wednesday).rejections == []


def test_what_a_further_search_finds_is_not_laid_at_the_actions_door():
    """The standing draft has two lots, as if setups cost a hundredth. Any new plan has one."""

    def hasty(job):
        return replace(job, item_weights={"A": 0.01}).run()

    effect = sunday(items=[item("A", setup_cost=1000)], solver={"calm": 0}, solve=hasty).close("mixer", THU)
    assert (effect.no_effect, effect.before.cost, effect.after.cost) == (True, 1300, 1300)
    assert effect.notes[0].startswith("Planning again changes 2 of the draft’s lots even without this")


def test_nor_is_what_the_next_draft_changes_when_its_horizon_moves_on():
    """The release's draft ends on Thursday. The next sees Friday's 10, and makes them with Wednesday's lot."""
    desk = monday("01:00", ("A", 4, 300), ("A", 6, 10), items=[item("A", setup_cost=100)])
    effect = desk.close("mixer", TUE)
    assert not effect.changes.total
    assert effect.notes == [
        "Planning again changes 1 of the draft’s lots even without this, as the horizon moves on. "
        "The figures here leave that out."
    ]


def test_a_pin_that_gives_way_says_so():
    items = [item("A", components={"milk": 1}), {"id": "milk", "lead_time": "2d"}]
    effect = sunday(("A", 5, 100), items=items).pin("A", MON, 100)
    assert effect.no_effect
    assert cautions(effect)[0].startswith("The pin cannot be kept in Mon 2 Mar, and gives way.")


def test_the_plan_without_the_action_is_made_once_for_as_long_as_nothing_changes():
    desk = sunday()
    desk.pin("A", MON, 250)
    desk.pin("A", MON, 260)
    assert desk.solves == 3
    desk.bench.forecast(("A", 2, 210))
    assert desk.pin("A", MON, 260).before.demand == 510


def test_what_is_late_either_way_is_said_to_come_later_or_sooner():
    """Monday's 500 are made on Tuesday, 200 of them in overtime, which costs more than a further day's wait."""
    mixer = {"id": "mixer", "capacity": {"default": 500, "tue": 300}, "overtime": 200, "overtime_cost": 1}
    desk = sunday(("A", 2, 500), items=[item("A", backlog_cost=0.01)], resources=[mixer])
    desk.confirm(desk.close("mixer", MON))
    desk.confirm(desk.pin("A", TUE, 500))
    found = desk.pin("A", TUE, 300).comparison
    assert (found.tone, found.headline) == ("loss", "200 units of A will be later still.")
    assert found.cost_words == "The lower cost is no saving: demand is met later."
    desk.confirm(desk.pin("A", TUE, 0))
    found = desk.pin("A", TUE, 300).comparison
    assert found.headline == "300 units of A will come sooner, though still late. That leaves 500 late."


def test_the_cause_that_the_action_brings_is_given_before_those_that_were_there():
    items = [item("A"), item("B", uses={"oven": {"unit_time": 1}})]
    resources = [{"id": "mixer", "capacity": 100}, {"id": "oven", "capacity": 100}]
    effect = sunday(("A", 2, 150), ("B", 3, 50), items=items, resources=resources).close("oven", MON, TUE)
    assert [reason.split()[0] for reason in effect.reasons] == ["oven", "mixer", "A:", "B:"]
