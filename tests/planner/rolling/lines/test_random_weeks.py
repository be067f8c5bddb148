"""Random weeks on an ordered line, followed by a floor that keeps its own account of how the line stands."""

import random
from datetime import datetime, timedelta

import pytest

from tests.support.samples.ordered_line import LineBench, fillers
from tests.support.samples.plants import at

ITEMS = ("nuts", "plain", "jam")


def minutes_to_change(before, after):
    return 0 if before == after else 10 + 60 * (before == "nuts")


@pytest.mark.parametrize("seed", range(2))
def test_each_release_fits_the_line_as_it_truly_stands(seed):
    rng = random.Random(seed)
    demand = [(name, day, rng.choice([0, 0, 60, 140, 200])) for name in ITEMS for day in range(2, 10)]
    plant = fillers(carry_over={"default": True, "thu": False})
    bench, stands = LineBench(*demand, plant={"horizon": 2}, **plant), None
    has_failed = False
    for day in range(2, 7):
        bench.run_to(f"{day} 00:00")
        release, stands = bench.on("lots")[-1], None if day == 5 else stands
        lots = sorted((lot for lot in release["lots"] if lot.get("resource") == "f1"), key=lambda lot: lot["position"])
        before_each, clock = [], at(f"{day} 06:00")
        for lot in lots:
            before_each.append(stands)
            clock += timedelta(minutes=minutes_to_change(stands, lot["item"]))
            assert datetime.fromisoformat(lot["start"]) == clock
            clock, stands = clock + timedelta(minutes=lot["quantity"]), lot["item"]
            assert datetime.fromisoformat(lot["end"]) == clock
        for ahead in release.get("setups_ahead", ()):
            clock, stands = clock + timedelta(minutes=minutes_to_change(stands, ahead["item"])), ahead["item"]
        assert clock <= at(f"{day} 14:00")
        assert has_failed or not bench.warned('"f1"', "taken to be")
        has_failed = has_failed and not lots

        bench.restart(f"{day} 10:00")
        mishap = rng.choice(["failure", "correction", "added lot"])
        if mishap == "correction":
            bench.run_to(f"{day} 15:00")
            stands = rng.choice(ITEMS)
            bench.override(day, resource="f1", set_up_for={"item": stands})
        elif mishap == "failure" and lots:
            bench.send("production", {"lots": [{"lot": lots[-1]["id"], "made": 0, "done": True}]})
            stands, has_failed = stands if release.get("setups_ahead") else before_each[-1], True
        elif mishap == "added lot":
            added = len(bench.on("amendments"))
            bench.add_lot("nuts", 5, f"add-{day}", period=release["period"])
            stands = "nuts" if len(bench.on("amendments")) > added and not release.get("setups_ahead") else stands
