"""Random days of orders, counts, reports, closures, added lots and restarts, beside a plant that knows its true stock.

At each release, an item's opening stock, its demand and its lines' time must be the true ones, or the plan must have a
warning that names it. An item is not judged while news of it is still on its way, or if a spoilt row on an order or
a lot was settled by a later message and never mended.
"""

import math
import random
from collections import Counter
from datetime import date, timedelta

import pytest

from planner import Lot
from planner.model.problem import at
from planner.rolling.core import Core
from planner.rolling.driver import Driver
from tests.support.plant_days.floor import DAY, MINUTE, NAMES, Floor, random_plant
from tests.support.plant_days.post import Post
from tests.support.samples.plants import quickly

DAYS = 6
EXACTLY = 2e-5
"""Both sides round each lot to a millionth."""
WHOLE_UNITS = 2
"""A forecast is spread in whole units, and the true plant does not say which days get the odd ones."""
TRUE_OF_THE_PLANT = ("owed", "overdue", "is stale", "no longer fit", "add_lot")
"""Warnings with these words tell of what really happened, so they excuse no wrong figure."""


def lot_for_lot(problem):
    """The first period's net demand, as far as its lines have time. Only that period is ever released."""
    room, lots = {line.id: at(line.capacity, 0) + at(line.overtime, 0) for line in problem.resources}, {}
    for item in problem.items:
        lot = math.floor(min(at(item.demand, 0) - item.initial_stock, *(room[line] for line in item.uses)))
        if lot > 0:
            lots[item.id] = lot
            room |= {line: room[line] - lot for line in item.uses}
    return lots


class Days:
    def __init__(self, seed, **faults):
        self.rng = rng = random.Random(seed)
        self.settings, self.start = random_plant(rng)
        self.post = Post(random.Random(f"post {seed}"), **faults)
        self.floor = Floor(rng, self.settings, self.start, self.post)
        self.driver = Driver(self.settings, self.hear, self.solve)
        self.seen, self.plans, self.sent, self.problem = Counter(), {}, {}, None

    def live(self):
        floor, factory = self.floor, self.floor.factory
        self.driver.start(self.start)
        for topic, payload in floor.open():
            self.driver.send(self.start, topic, payload)
        half_hours = [self.start + timedelta(minutes=30 * n) for n in range(1, 48 * DAYS)]
        tasks = dict.fromkeys(self.rng.sample(half_hours, 14 * DAYS), floor.do_something)
        tasks |= dict.fromkeys((time + 10 * MINUTE for time in self.rng.sample(half_hours, 2)), self.restart)
        for day in range(1, DAYS + 1):
            release = factory.shifts.at(factory.today + day * DAY) - self.settings.schedule.release_lead
            tasks |= {release - 10 * MINUTE: floor.count} if floor.only_lists else {}
            tasks[release] = lambda: self.driver.advance(factory.now)
        for now, task in sorted(tasks.items()):
            while letter := self.post.next_by(now):
                factory.run_to(max(factory.now, letter.arrives))
                self.driver.send(letter.arrives, letter.topic, letter.payload)
            factory.run_to(now)
            task()
        assert self.seen["lots"] >= DAYS - 1  # A restart may hold up the last.
        return self.seen

    def restart(self):
        self.driver.advance(now := self.floor.factory.now)
        self.driver = Driver(Core.restore(self.driver.core.snapshot()), self.hear, self.solve)
        self.driver.start(now)

    def solve(self, job):
        self.problem = job.problem
        lots = [Lot(item=name, period=1, quantity=lot) for name, lot in lot_for_lot(job.problem).items()]
        stock = {item.id: [0] * job.problem.periods for item in job.problem.items}
        return quickly(job).model_copy(update={"lots": lots, "stock": stock})

    def hear(self, time, publish):
        topic, message = publish.topic.rpartition("/")[2], publish.payload
        if topic == "plan":
            self.plans[message["id"]] = message
        elif topic == "rejected":
            self.seen["rejected"] += not message["topic"].endswith("command")
        elif topic in ("lots", "amendments") and message["id"] in self.sent:
            assert message == self.sent[message["id"]]
        elif topic in ("lots", "amendments"):
            assert not {lot["id"] for lot in message["lots"]} & set(self.floor.factory.lots)
            self.sent[message["id"]] = message
            self.seen[topic] += 1
            self.floor.factory.run_to(max(time, self.floor.factory.now))
            if topic == "lots" and not message["late"]:
                self.judge(message, self.plans[message["plan"]])
            self.floor.take(message)

    def judge(self, release, plan):
        day, shifts = date.fromisoformat(release["period"]), self.floor.factory.shifts
        doubts = [text for text in plan["warnings"] if not any(words in text for words in TRUE_OF_THE_PLANT)]
        doubts += [text for text in plan["warnings"] if text.startswith("Not taken")]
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
    seen = Days(seed, late=False, bad=False).live()
    assert seen["right"] >= len(NAMES) * (DAYS - 1)
    assert seen["named"] == seen["doubts"] == seen["rejected"] == 0


@pytest.mark.parametrize("seed", range(100, 112))
def test_late_and_repeated_messages_give_the_true_stock_once_they_have_come(seed):
    seen = Days(seed, late=True, bad=False).live()
    assert seen["named"] == seen["rejected"] == 0


@pytest.mark.parametrize("seed", range(200, 216))
def test_with_bad_messages_each_release_is_right_or_its_plan_names_the_item(seed):
    assert Days(seed, late=seed % 2, bad=True).live()["rejected"]
