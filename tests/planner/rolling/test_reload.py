"""New settings while the core is running."""

import pytest

from planner.rolling.core import Core
from planner.rolling.events import Configured
from tests.support.samples.plants import Bench, Live, at, item, ready, settings

IN_TENS = settings(items=[item("A", lot_multiple=10)])


def test_a_solve_under_the_old_settings_is_stopped_and_made_again():
    live = Live(ready(("A", 2, 7)))
    live.send("1 13:00", "command", {"id": "again", "action": "replan"})
    old = live.tick()
    assert live.handle(Configured(at("1 13:00:01"), IN_TENS, reloaded=True)) is None
    assert live.stopped == [old.id]
    live.core = Core.restore(live.core.snapshot())
    assert live.tick().trigger == "command"
    live.solve()
    assert [lot["quantity"] for lot in live.on("plan")[-1]["lots"]] == [10]


def test_a_preview_of_new_settings_changes_nothing():
    core = ready(("A", 2, 7)).core
    before = core.snapshot()
    preview = core.preview(Configured(at("1 13:00"), IN_TENS, reloaded=True))
    assert [lot.quantity for lot in preview.draft(preview.job.run()).plan.lots] == [10]
    core.preview(Configured(at("1 13:00"), settings(items=[item("B")], plant={"period": "8h"}), reloaded=True))
    assert core.snapshot() == before


def test_with_no_counted_item_left_it_waits_for_a_count():
    live = Live(ready(("A", 2, 7)))
    live.handle(Configured(at("1 13:00"), settings(items=[item("B")]), reloaded=True))
    assert (live.on("status")[-1]["waiting_for"], live.core.next_wake()) == (["count"], None)
    live.send("1 14:00", "inventory", {"stock": [{"item": "B", "on_hand": 1}]})
    assert [each.id for each in live.tick().problem.items] == ["B"]


def test_open_orders_of_a_removed_item_are_warned_of_until_they_are_overdue():
    bench = Bench(items=[item("A"), item("B")])
    bench.count(A=0, B=0)
    bench.send("orders", {"orders": [{"order": "SO-1", "item": "B", "due": "2026-03-03", "quantity": 40}]})
    assert not bench.warned("no longer has")
    bench.core.handle(Configured(bench.now, settings(), reloaded=True))
    bench.run_to("1 13:00")
    assert bench.warned("no longer has", '"B" (40)')
    bench.run_to("4 12:00")
    assert not bench.warned("no longer has")


@pytest.mark.parametrize(("line", "route"), [("M1", "usual"), ("mixer", "main")])
def test_a_breakdown_that_a_new_name_hides_is_warned_of_until_the_lot_is_reported(line, route):
    def plant(line, route):
        routes = [{"id": route, "uses": {line: {"unit_time": 1}}}]
        return {"resources": [{"id": line, "capacity": 1000}], "items": [item("A", uses={}, routes=routes)]}

    bench = ready(("A", 2, 1000), **plant("mixer", "usual"))
    bench.run_to("2 06:00")
    bench.override(2, resource="mixer", closed=True)
    assert bench.warned("from 1,000 to 250")
    assert not bench.warned("no lot is lowered")
    bench.restart("3 06:00", **plant(line, route))
    assert bench.warned("no lot is lowered", '"A" in Mon 2 Mar')
    bench.send("production", {"lots": [{"lot": bench.on("lots")[0]["lots"][0]["id"], "made": 250, "done": True}]})
    assert not bench.warned("no lot is lowered", "Mon 2 Mar")
