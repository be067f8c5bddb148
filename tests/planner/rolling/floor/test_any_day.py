"""What must hold of every lot's progress, whatever the floor sends."""

import random
from datetime import timedelta

import pytest

from planner.rolling import state
from planner.rolling.ledger.progress import Progress
from planner.rolling.plant.rules.overrides import Values, configured
from tests.support.samples.floor import FloorBench
from tests.support.samples.plants import at, item, quickly

ITEMS = [
    item("A", uses={"mixer": {"unit_time": 1, "setup_time": 20}, "oven": {"unit_time": 1}}),
    item("B"),
    item("C", uses={}),
]
RESOURCES = [{"id": "mixer", "capacity": 480, "hours": "06:00-22:00"}, {"id": "oven", "capacity": 400}]


def send_anything(bench, rng, number):
    name, resource = rng.choice("ABC"), rng.choice(["mixer", "oven"])
    time = (bench.now + timedelta(minutes=rng.choice([0, 0, -30, -300, 2, 400]))).isoformat()
    match rng.randrange(6):
        case 0 | 1:
            lot = f"north-2026-03-02-{name}{rng.choice(['', '', '-add-1'])}"
            row = {"lot": lot, "made": rng.randrange(250), "done": rng.choice([None, None, True, False])}
            bench.send("production", {"as_of": time, "lots": [row]})
        case 2:
            bench.count(time, rng.choice([None, 0, rng.randrange(300)]), **{name: 0})
        case 3:
            bench.add_lot(rng.randrange(1, 60), name, command=f"add-{number}")
        case _:
            first = rng.randrange(20)
            change = rng.choice([{"closed": True}, {"closed": None}, {"capacity": rng.randrange(500)}])
            span = {"from": at(f"2 {first:02}:00").isoformat(), "to": at(f"2 {first + 4:02}:00").isoformat()}
            bench.send("overrides", {"issued_at": time, "overrides": [{"resource": resource} | span | change]})


@pytest.mark.parametrize("seed", range(4))
def test_progress_never_falls_and_ends_at_what_the_lot_comes_to(seed):
    rng = random.Random(seed)
    bench = FloorBench({"A": 200, "B": 200, "C": 200}, tuesday=0, items=ITEMS, resources=RESOURCES)
    bench._solve = quickly
    for number in range(14):
        bench.run_to(bench.now + timedelta(minutes=rng.randrange(240)))
        send_anything(bench, rng, number)
        saved = state.load(bench.core.snapshot())
        values = Values(saved.settings, configured(saved.settings), saved.plant.overrides)
        for lot in Progress(saved.plant, values).lots_of(saved.plant.releases.recent[0]).values():
            made = [round(lot.made_by(at("1 12:00") + timedelta(hours=hour)), 6) for hour in range(90)]
            assert made == sorted(made)
            assert (made[0], made[-1]) == (0, round(lot.final, 6))
