"""How much sooner a warm search reaches a cold one's cost, on plants with whole batches.

    python -m benchmarks.warm

Each plant is planned, and then planned again after a tenth of the items' demand has moved, and after a roll of one
period. Budgets are the steps of so many nominal seconds, so the figures do not depend on the machine's load.
"""

import math
from statistics import fmean

from benchmarks import instances, runs
from benchmarks.targets import excess
from benchmarks.targets.speed import replanned, window
from planner import Plan
from planner.solvers import steps_for

PERIODS = 26
SECONDS = (0.03, 0.06, 0.125, 0.25, 0.5)
"""The budgets that are compared. The earlier plan has the last, and so has the cold search that is the reference."""


def measure(pool, items, plants):
    """For each change, start and budget: the mean cost, as an excess over the cold search's with the most time."""

    def start(problem, seconds, seed, **options):
        return pool.submit(runs.run, problem, steps=steps_for(seconds), seed=seed, **options)

    longer = {seed: instances.tanks(items, PERIODS + 1, seed) for seed in range(1, plants + 1)}
    earlier = {seed: start(window(plant, 0), SECONDS[-1], seed) for seed, plant in longer.items()}
    started = {}
    for seed, plant in longer.items():
        plan = earlier[seed].result().plan
        for change, problem, elapsed in replanned(plant, plan, seed):
            for kind, options in (("cold", {}), ("warm", {"warm": Plan.model_validate(plan), "elapsed": elapsed})):
                for seconds in SECONDS:
                    started.setdefault((change, kind, seconds), []).append(start(problem, seconds, seed, **options))
    costs = {key: [future.result().cost for future in futures] for key, futures in started.items()}
    return {key: _mean_excess(each, costs[key[0], "cold", SECONDS[-1]]) for key, each in costs.items()}


def _mean_excess(costs, references):
    """A plant whose reference has a shortage has no cost to reach, and is left out."""
    return fmean(
        excess(cost, reference) for cost, reference in zip(costs, references, strict=True) if reference < math.inf
    )


def sooner(excesses, change, seconds):
    """How many times less time a warm search needs, from which on it is no dearer than a cold one of `seconds`."""
    dearer = [each for each in SECONDS if excesses[change, "warm", each] > excesses[change, "cold", seconds]]
    enough = [each for each in SECONDS if each > max(dearer, default=0)]
    return f"{seconds / enough[0]:.2g}×" if enough else "not reached"


def main():
    parser = runs.arguments(__doc__)
    parser.add_argument("--items", type=int, default=40, help="the items of each plant (default: 40)")
    parser.add_argument("--plants", type=int, default=8, help="how many plants, each with its own seed (default: 8)")
    options = parser.parse_args()
    with runs.workers(options.jobs) as pool:
        excesses = measure(pool, options.items, options.plants)
    runs.print_head("Change", "Start", *(f"{seconds:g} s" for seconds in SECONDS))
    for change in ("moved", "rolled"):
        for kind in ("cold", "warm"):
            runs.print_row(change, kind, *(f"{excesses[change, kind, seconds]:+.2%}" for seconds in SECONDS))
        runs.print_row(change, "warm is sooner by", *(sooner(excesses, change, seconds) for seconds in SECONDS))


if __name__ == "__main__":
    main()
