"""Whatever is counted, reported and added, the ledgers add up and a restart changes nothing."""

import random
from datetime import timedelta

import pytest

from tests.support.samples.food import FoodBench, batch
from tests.support.samples.plants import item

NAMES = ("A", "base", "milk")


def random_row(chance, name, now):
    dates = {key: (now + timedelta(hours=chance.randint(-48, 120))).isoformat() for key in ("expires", "available")}
    given = {key: date[: chance.choice([10, 30])] for key, date in dates.items() if chance.random() < 0.4}
    incoming = {"incoming": chance.randint(0, 80)} if chance.random() < 0.2 else {}
    return batch(round(chance.uniform(-20, 200), 3), name=name, **given, **incoming)


@pytest.mark.parametrize("seed", range(4))
def test_the_ledgers_add_up_and_survive_a_restart(seed):
    chance = random.Random(seed)
    lives = [{"shelf_life": chance.choice([None, 1, 3, "3d"]), "lead_time": chance.randint(0, 2)} for _ in NAMES]
    items = [
        item("A", components={"base": 1 / 3}, backlog_cost=chance.choice([None, 1]), **lives[0]),
        item("base", components={"milk": 0.7}, **lives[1]),
        item("milk", uses={}, **lives[2]),
    ]
    demand = [(name, day, chance.randint(0, 40)) for name in NAMES[:2] for day in range(2, 9)]
    bench = FoodBench(*demand, items=items, plant={"period": chance.choice(["day", "12h"])})
    for name in NAMES:
        bench.override(2, 9, item=name, pinned=chance.randint(1, 60))
    for step in range(15):
        bench.run_to(bench.now + timedelta(hours=chance.randint(3, 14)))
        name, release = chance.choice(NAMES), (bench.on("lots") or [{"lots": []}])[-1]
        if (luck := chance.random()) < 0.6 or not release["lots"]:
            bench.send(
                "inventory", {"stock": [random_row(chance, name, bench.now) for _ in range(chance.randint(1, 3))]}
            )
        elif luck < 0.8:
            report = {"lot": chance.choice(release["lots"])["id"], "made": chance.randint(0, 70), "done": luck < 0.7}
            bench.send("production", {"lots": [report]})
        else:
            bench.add_lot(chance.randint(1, 30), name, release["period"], command=f"add-{step}")
        bench.send("command", {"action": "replan"})
        assert bench.core.failure is None
        for each in NAMES:
            bench.entries("count", each)
            gains = sum(bench.opening("count", "lots_to_come", "lost", name=each))
            losses = sum(filter(None, bench.opening("demand_to_come", "expired", "drawn", name=each)))
            assert gains - losses == pytest.approx(bench.posed(each).initial_stock, abs=1e-5)
    problem = bench.jobs[-1].problem
    bench.restart(bench.now.isoformat())
    bench.send("command", {"action": "replan"})
    assert bench.jobs[-1].problem == problem
