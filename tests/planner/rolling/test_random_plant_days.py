"""Random days of orders, counts, reports, closures, added lots and restarts, beside a plant that knows its true stock.

At each release, an item's opening stock, its demand and its lines' time must be the true ones, or the plan must have a
warning that names it. An item is not judged while news of it is still on its way, or if a spoilt row on an order or
a lot was settled by a later message and never mended.
"""

import math
from datetime import date

import pytest

from planner import Lot
from planner.model.problem import at
from tests.support.plant_days.days import DAYS, EXACTLY, Days, doubts_of
from tests.support.plant_days.floor import NAMES, Floor, random_plant
from tests.support.samples.plants import quickly

WHOLE_UNITS = 2
"""A forecast is spread in whole units, and the true plant does not say which days get the odd ones."""


def lot_for_lot(problem):
    """The first period's net demand, as far as its lines have time. Only that period is ever released."""
    room, lots = {line.id: at(line.capacity, 0) + at(line.overtime, 0) for line in problem.resources}, {}
    for item in problem.items:
        lot = math.floor(min(at(item.demand, 0) - item.initial_stock, *(room[line] for line in item.uses)))
        if lot > 0:
            lots[item.id] = lot
            room |= {line: room[line] - lot for line in item.uses}
    return lots


class PlainDays(Days):
    plant_of, floor_of = staticmethod(random_plant), Floor

    def solve(self, job):
        self.problem = job.problem
        lots = [Lot(item=name, period=1, quantity=lot) for name, lot in lot_for_lot(job.problem).items()]
        stock = {item.id: [0] * job.problem.periods for item in job.problem.items}
        return quickly(job).model_copy(update={"lots": lots, "stock": stock})

    def judge(self, release, plan):
        day, shifts = date.fromisoformat(release["period"]), self.floor.factory.shifts
        doubts = doubts_of(plan)
        self.seen["doubts"] += len(doubts)
        assert {lot["item"]: lot["quantity"] for lot in release["lots"]} == lot_for_lot(self.problem)
        room = {line.id: at(line.capacity, 0) + at(line.overtime, 0) for line in self.problem.resources}
        assert [item.id for item in self.problem.items] == list(NAMES)
        unknowable = self.post.untold() | self.post.overtaken()
        for item in (item for item in self.problem.items if item.id not in unknowable):
            posed = [plan["opening"][item.id]["stock"], at(item.demand, 0), *(room[line] for line in item.uses)]
            true = [*self.floor.truth(item.id, day), *(shifts.time_left(line, day, self.start) for line in item.uses)]
            is_right = posed == pytest.approx(true, abs=WHOLE_UNITS if item.id == "F" else EXACTLY)
            is_named = any(f'"{name}"' in text for text in doubts for name in (item.id, *item.uses))
            assert is_right or is_named, (item.id, day, posed, true, plan["warnings"])
            self.seen["right" if is_right else "named"] += 1


@pytest.mark.parametrize("seed", range(12))
def test_with_true_reports_the_ledger_has_the_true_stock_and_no_doubt(seed):
    seen = PlainDays(seed, late=False, bad=False).live()
    assert seen["right"] >= len(NAMES) * (DAYS - 1)
    assert seen["named"] == seen["doubts"] == seen["rejected"] == 0


@pytest.mark.parametrize("seed", range(100, 112))
def test_late_and_repeated_messages_give_the_true_stock_once_they_have_come(seed):
    seen = PlainDays(seed, late=True, bad=False).live()
    assert seen["named"] == seen["rejected"] == 0


@pytest.mark.parametrize("seed", range(200, 216))
def test_with_bad_messages_each_release_is_right_or_its_plan_names_the_item(seed):
    assert PlainDays(seed, late=seed % 2, bad=True).live()["rejected"]
