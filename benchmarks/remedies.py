"""How soon remedies come in a large plant, and how long a release takes with and without trials under way.

python -m benchmarks.remedies [--items 2000] [--lines 200] [--releases 3]
"""

import argparse
import random
import statistics
import tempfile
import time

from tests.adapters.web.plant import Plant, day
from tests.adapters.web.plant import config as small_config
from tests.support.network.brokers import wait_until

HORIZON = 14
WAIT_SECONDS = 300
SHORT_LINES = 5


def config(items, lines):
    """Each line has time for its items, with a fifth to spare, except for a few that are short."""
    head = small_config(horizon=HORIZON).partition("[solver]")[0]
    load = items / lines * 60
    tables = [
        f'[[resources]]\nid = "L{n}"\ncapacity = {load * (0.6 if n < SHORT_LINES else 1.2):.0f}\novertime_cost = 1'
        for n in range(lines)
    ]
    tables += [
        f'[[items]]\nid = "I{n}"\nsetup_cost = 40\nholding_cost = 1\n'
        f"uses = {{ L{n % lines} = {{ unit_time = 1, setup_time = 10 }} }}"
        for n in range(items)
    ]
    return "\n".join([head, *tables])


def timed(condition):
    began = time.monotonic()
    wait_until(condition, "the benchmark's next step", WAIT_SECONDS)
    return time.monotonic() - began


def release(plant, period):
    """The seconds from the command to the lots on the broker."""
    plant.send("command", {"action": "release", "period": period})
    return timed(lambda: any(lots["period"] == period for lots in plant.payloads("lots")))


def round_of_trials(plant):
    """The seconds to the first remedy and to the end, and how many were tried."""

    def found(condition):
        time.sleep(0.2)
        return condition(plant.get("remedies"))

    first = timed(lambda: found(lambda remedies: any(cause["remedies"] for cause in remedies["causes"])))
    rest = timed(lambda: found(lambda remedies: remedies["state"] == "done"))
    causes = plant.get("remedies")["causes"]
    return first, first + rest, sum(len(cause["remedies"]) + len(cause["unhelpful"]) for cause in causes)


def measure(plant, items, releases):
    dice, names = random.Random(1), [f"I{n}" for n in range(items)]
    plant.count(dict.fromkeys(names, 50))
    plant.forecast({name: [dice.randint(30, 70) for _ in range(HORIZON + 2 * releases)] for name in names})
    timed(lambda: plant.payloads("plan"))
    first, whole, tried = round_of_trials(plant)
    yield "First remedy after", f"{first:.1f} s"
    yield f"A round of {tried} trials", f"{whole:.1f} s"
    alone, beside = [], []
    for number in range(releases):
        alone.append(release(plant, day(2 * number + 1)))
        rounds = len(plant.logs("trying remedies"))
        timed(lambda rounds=rounds: plant.get("remedies") and len(plant.logs("trying remedies")) > rounds)
        time.sleep(first * number / releases)  # From while the copy is handed over, to while it is solved.
        beside.append(release(plant, day(2 * number + 2)))
    for name, seconds in (("no trials", alone), ("trials under way", beside)):
        yield f"A release, with {name}", f"median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("items", 2000), ("lines", 200), ("releases", 3)):
        parser.add_argument(f"--{name}", type=int, default=default)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Plant(folder, config(arguments.items, arguments.lines)) as plant:
        for name, figure in measure(plant, arguments.items, arguments.releases):
            print(f"{name}: {figure}", flush=True)


if __name__ == "__main__":
    main()
