"""Random days of a plant with shelf life, recipes and lead times, beside one that keeps real batches.

At each release, an item's opening stock, its ages and its receipts must be the true ones, or the plan must have a
warning that names it or what is made of it. So expired stock is never counted. A lot that really lacks a component
needs a warning of that. Items are spared as in `test_random_plant_days.py`.
"""

from collections import Counter
from datetime import date

import pytest

from adapters.backtest.policies import Policy
from planner.model.numbers import MICRO
from planner.model.problem import at
from tests.support.plant_days.days import DAYS, Days, doubts_of
from tests.support.plant_days.food_floor import HORIZON, FoodFloor, Position, random_food_plant

EXACTLY = 1e-3
"""The plant is looked at a microsecond before its day ends, and both sides round each draw."""


def posed_position(item):
    """Stock with no date of its own has its last use in period `shelf_life`."""
    expiring, receipts = ([at(given or 0, t) for t in range(HORIZON)] for given in (item.expiring, item.receipts))
    if item.shelf_life and item.shelf_life <= HORIZON:
        expiring[item.shelf_life - 1] += max(0, item.initial_stock) - sum(expiring)
    return Position(item.initial_stock, expiring, receipts)


def flat(position):
    return [position.stock, *position.expiring, *position.receipts]


def names(warnings, ids):
    return any(f'"{each}"' in text for text in warnings for each in ids)


class FoodDays(Days):
    plant_of, floor_of = staticmethod(random_food_plant), FoodFloor

    def solve(self, job):
        self.problem = job.problem
        stock = {item.id: [0] * job.problem.periods for item in job.problem.items}
        return Policy("fixed cycle", cycle=2).solve(job).model_copy(update={"stock": stock})

    def judge(self, release, plan):
        day, doubts = date.fromisoformat(release["period"]), doubts_of(plan)
        ahead, lacks = self.floor.ahead(day), [text for text in doubts if "of component" in text]
        has_lacked = any(lot.behind > EXACTLY * MICRO for lot in ahead.lots.values())
        self.seen["doubts"] += len(doubts) - len(lacks) * has_lacked
        true, unknowable = self.floor.positions(ahead, day), self.post.untold() | self.post.overtaken()
        made, drawn = Counter(), Counter()
        for lot in release["lots"]:
            item = self.settings.item[lot["item"]]
            assert lot.get("purchase", False) == (item.id == "P")
            made[item.id] += 0 if self.settings.lead_time(item.id) else lot["quantity"]
            drawn.update({name: ratio * lot["quantity"] for name, ratio in item.components.items()})
        for item in self.problem.items:
            posed = posed_position(item)
            assert drawn[item.id] <= max(0, posed.stock) + posed.receipts[0] + made[item.id] + EXACTLY
            if unknowable & self.relatives(item.id):
                continue
            is_right = flat(posed) == pytest.approx(flat(true[item.id]), abs=EXACTLY)
            takers = [item.id, *self.settings.parents.get(item.id, ())]
            is_named = names(doubts, [*takers, *(line for each in takers for line in self.settings.item[each].uses)])
            is_short = has_lacked and names(lacks, self.relatives(item.id))
            assert is_right or is_named or is_short, (item.id, day, posed, true[item.id], plan["warnings"])
            self.seen["right" if is_right else "short" if is_short else "named"] += 1
            self.seen["drawn"] += is_right and drawn[item.id] > 0
            self.seen["expired"] += is_right and "expired" in plan["opening"][item.id]
            self.seen["receipts"] += is_right and any(posed.receipts)

    def relatives(self, name):
        """The items that recipes join to this one. News of any of them may change its stock."""
        found = {name}
        for item in self.settings.items * 2:
            found |= {item.id, *item.components} if found & {item.id, *item.components} else set()
        return found


def test_with_true_reports_the_ledger_has_the_true_batches_and_no_doubt():
    seen = sum((FoodDays(seed, late=False, bad=False).live() for seed in range(13, 20)), Counter())
    assert seen["right"] >= 7 * len(FoodFloor.names) * (DAYS - 1)
    assert seen["named"] == seen["doubts"] == seen["rejected"] == 0
    assert min(seen["drawn"], seen["expired"], seen["receipts"]) > 5


@pytest.mark.parametrize("seed", range(110, 113))
def test_late_and_repeated_messages_give_the_true_batches_once_they_have_come(seed):
    seen = FoodDays(seed, late=True, bad=False).live()
    assert seen["named"] == seen["rejected"] == 0


@pytest.mark.parametrize("seed", range(202, 206))
def test_with_bad_messages_each_release_is_right_or_its_plan_names_the_item(seed):
    assert FoodDays(seed, late=seed % 2, bad=True).live()["rejected"]
