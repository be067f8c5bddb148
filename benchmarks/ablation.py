"""What each part of the search buys: the same problems, seeds and steps, with one part switched off at a time.

    uv run --group bench python -m benchmarks.ablation DATA

A figure is how much dearer the plans are without the part, as a mean over pairs of runs, with its standard error.
Budgets are in steps, so the table is the same on any machine and under any load. It takes about seven minutes of
one core.
"""

import contextlib
import math
from dataclasses import replace
from statistics import fmean, stdev
from typing import NamedTuple
from unittest.mock import patch

from benchmarks import instances, runs
from planner import Plan
from planner.solvers import steps_for
from planner.solvers.tabu import driver, restarts, strategies
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.neighbourhoods.parameters import Parameters
from planner.solvers.tabu.neighbourhoods.setups.setup_search import plain_items
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.rounds import Rounds


class Group(NamedTuple):
    """Problems of one kind, each solved with so many seeds, in the steps of so many seconds."""

    problems: tuple[str, ...]
    seconds: float
    seeds: int


GROUPS = {
    "Small": Group(("even-5x12-11", "even-8x15-12", "even-10x15-13", "even-10x20-14"), 0.1, 4),
    "Tight": Group(("G19", "G46", "G50", "G61", "G75", "F64"), 0.05, 3),
    "Whole batches": Group(("tanks-40x16-15", "tanks-40x16-12", "tanks-50x12-13", "tanks-60x12-14"), 0.25, 3),
    "Whole batches, long": Group(
        ("tanks-30x20-21", "tanks-40x16-22", "tanks-40x20-23", "tanks-50x16-24", "tanks-60x12-25", "tanks-80x12-26"),
        2.0,
        2,
    ),
    "Large": Group(("uneven-200x26-11", "uneven-200x26-12"), 1.0, 2),
}


def without_long_term_memory():
    """No dive starts from the elite plans, so the other restarts get the steps."""
    return patch.object(restarts, "_PATIENCE", 0)


@contextlib.contextmanager
def without_tabu_memory():
    """No move is ever tabu, and there is no long-term memory either."""
    as_table = Parameters.as_table
    with (
        patch.object(Parameters, "as_table", lambda parameters: as_table(replace(parameters, tenure=0))),
        without_long_term_memory(),
    ):
        yield


def without_chains():
    """The search over setups gets their steps. Chains still clear overloads and make quantities whole."""

    def instead(rounds, priced, _parameters, lots, steps):
        if len(plain_items(priced.layout)):
            lots = rounds.setups(priced, presets.SETUP_MOVES.for_items(len(lots)), lots, steps).lots
        return rounds.fit(priced, lots, rounds.share(0.2))

    return patch.object(Rounds, "chains", instead)


def without_setup_moves():
    """No item counts as plain, so chains get the steps."""
    return patch.object(strategies, "plain_items", lambda _layout: ())


def without_dives():
    """No budget is enough for the master LP, so the multipliers come from the volume algorithm alone."""
    return patch.object(driver, "steps_to_dive", lambda *_: math.inf)


@contextlib.contextmanager
def without_multipliers():
    """Every multiplier stays at 0. The dives go too, since the master LP's duals are multipliers."""
    with without_dives(), patch.object(Relaxation, "ascend", lambda *_: None):
        yield


SWITCHES = {
    "Tabu memory": without_tabu_memory,
    "Long-term memory": without_long_term_memory,
    "Chains": without_chains,
    "Setup moves": without_setup_moves,
    "Dives": without_dives,
    "Multipliers and dives": without_multipliers,
}
WARM_START = "Warm start"
_CLEAR = 3
"""Standard errors. In a table of this size, chance alone puts about one figure beyond two."""


def pairs_of_costs(problem, steps, seed, parts):
    """For each part, the cost with it and the cost without it. A plan with a shortage costs infinity.

    The warm start is from a plan made in the same steps, before a tenth of the items' demand moved.
    """

    def run(problem, **options):
        return runs.run(problem, engine="tabu", steps=steps, seed=seed, **options)

    whole, pairs = run(problem).cost, {}
    for part in parts:
        if part == WARM_START:
            earlier = Plan.model_validate(run(instances.with_moved_demand(problem, seed)).plan)
            pairs[part] = (run(problem, warm=earlier).cost, whole)
        else:
            with SWITCHES[part]():
                pairs[part] = (whole, run(problem).cost)
    return pairs


def summary(pairs):
    """The mean rise in cost with its standard error, in bold where it is clear, and any runs with a shortage."""
    rises = [100 * (without / with_it - 1) for with_it, without in pairs if max(with_it, without) < math.inf]
    notes = []
    if len(rises) > 1:
        mean, error = fmean(rises), stdev(rises) / math.sqrt(len(rises))
        figure = f"{mean:+.3f}% ± {error:.3f}"
        notes.append(f"**{figure}**" if abs(mean) > _CLEAR * error else figure)
    for costs, word in zip(zip(*pairs, strict=True), ("with", "without"), strict=True):
        if math.inf in costs:
            notes.append(f"{costs.count(math.inf)} short {word}")
    return "; ".join(notes)


def main():
    parts = [*SWITCHES, WARM_START]
    parser = runs.arguments(__doc__, data=True)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts, help="what to switch off (default: each)")
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS), help="on what (default: each)")
    parser.add_argument("--times", type=int, default=1, help="run this many times the seeds (default: 1)")
    options = parser.parse_args()
    with runs.workers(options.jobs) as pool:
        started = {
            title: [
                pool.submit(
                    pairs_of_costs, instances.named(name, options.data), steps_for(group.seconds), seed, options.parts
                )
                for name in group.problems
                for seed in range(1, 1 + options.times * group.seeds)
            ]
            for title, group in GROUPS.items()
            if title in options.groups
        }
        runs.print_head("Problems", "Budget", "Runs", *options.parts)
        for title, futures in started.items():
            cells = (summary([future.result()[part] for future in futures]) for part in options.parts)
            runs.print_row(title, f"{GROUPS[title].seconds:g} s", len(futures), *cells)


if __name__ == "__main__":
    main()
