"""The rows for routes, carry-over and changeovers."""

import math
from statistics import fmean

from benchmarks import line_instances, runs
from benchmarks.lines import figures_to_beat, mean_gap, proven_gap, tiny_plants
from benchmarks.targets import Finding, excess
from tests.brute_force_lines import tiny_plant_and_best

TO_BEAT = {
    "lines-30x21-1": 41_047.0,
    "order-30x21-1": 40_733.0,
    "tablets-MODEL001": 188_645.46,
    "tablets-MODEL003": 29_386.0,
    "tablets-MODEL004": 313_397.0,
}
"""The best of HiGHS, alone or in windows, and a plain annealing, with 30 s to 4 minutes each."""
CARRY_SAMPLE = 15  # at 10 s, one in this many of Trigeiro's problems is solved
FIRST_BUDGET, LAST_BUDGET = 0.01, 30


def tiny_lines(bench):
    return tiny_plants(bench, tiny_plant_and_best)


def figures(bench):
    return figures_to_beat(bench, TO_BEAT, 3)


def carry_over(bench):
    known, done = line_instances.best_known_with_carry_over(bench.data), bench.solved(bench.carry_names(), 3)
    shares = {name: excess(round(run.cost, 2), known[name]) for name, run in done.items() if name in known}
    mean, worst = fmean(shares.values()), sorted(shares, key=shares.get, reverse=True)[:10]
    beaten, equalled = sum(x < 0 for x in shares.values()), sum(x == 0 for x in shares.values())
    short = sum(run.cost == math.inf for run in done.values())
    measured = (
        f"mean {mean:+.3%}, worst {shares[worst[0]]:+.3%}; of {len(shares)}, {beaten} beaten and {equalled} equalled; "
        f"of all {len(done)}, {short} short, and a mean proven gap of {fmean(map(proven_gap, done.values())):.2%}"
    )
    rows = [(name, known[name], done[name].cost, f"{shares[name]:+.2%}", done[name].bound) for name in worst]
    heads = ("The dearest", "Best known", "lotplan", "Against it", "lotplan's bound")
    return Finding(measured, not short and mean < 0 and shares[worst[0]] <= 0.005, (heads, *rows))


def gap_of_routes(bench):
    return mean_gap(bench, bench.plants("lines-30x21"), 0.03)


def gap_of_carry_over(bench):
    return mean_gap(bench, bench.carry_names()[:: 1 if bench.thorough else CARRY_SAMPLE], 0.03)


def gap_of_changeovers(bench):
    return mean_gap(bench, bench.plants("order-30x21"), 0.08)


def large_plants(bench):
    """The verdict is that of seed 1, since other plants may have to be short. The whole call must be within 2 s."""
    done = bench.solved([*bench.plants("lines-200x28"), *bench.plants("order-200x28")], 1.5)
    rows = [(name, run.cost, run.unmet, f"{proven_gap(run):.2%}", f"{run.seconds:.2f}") for name, run in done.items()]
    whole, named = [name for name, run in done.items() if run.cost < math.inf], {"lines-200x28-1", "order-200x28-1"}
    in_time = all(done[name].seconds <= 2 for name in named)
    measured = (
        f"no shortage in {len(named.intersection(whole))} of the 2, and in {len(whole)} of {len(done)} in all; "
        f"the longest call takes {max(run.seconds for run in done.values()):.2f} s"
    )
    return Finding(measured, in_time and named <= set(whole), (("Problem", "Cost", "Unmet", "Gap", "Seconds"), *rows))


def _first_whole_plan(problem, budgets):
    """The least of `budgets` that gives a plan with no shortage, and that run."""
    tries = ((budget, runs.run(problem, seconds=budget, threads=1)) for budget in budgets if budget <= LAST_BUDGET)
    return next(((budget, run) for budget, run in tries if run.cost < math.inf), None)


def _growth(kind):
    """Times are those of `solve`, on the least budget that will do. Memory is the peak of the whole command."""
    small, large = (line_instances.named(f"{kind}-{count}x28-1") for count in (200, 2000))
    runs.run(small, seconds=FIRST_BUDGET)  # so that no first call is timed
    if not (few := _first_whole_plan(small, (FIRST_BUDGET * 2**k for k in range(9)))):
        return f"`{kind}`: 200 items are short", False
    if not (many := _first_whole_plan(large, (few[0] * times for times in (5, 10, 20)))):
        return f"`{kind}`: 2,000 items are short at up to 20 times the budget of {few[0]:g} s", False
    peaks = [
        runs.run_command(problem, "--seconds", budget, "--threads", 1).mebibytes
        for problem, budget in ((small, few[0]), (large, many[0]))
    ]
    longer, larger = many[1].seconds / few[1].seconds, peaks[1] / peaks[0]
    return (
        f"`{kind}`: {few[1].seconds:.2f} s to {many[1].seconds:.2f} s, {longer:.1f} times, "
        f"and {peaks[0]:,.0f} to {peaks[1]:,.0f} MiB, {larger:.1f} times"
    ), max(longer, larger) <= 12


def growth(bench):
    texts, met = zip(*bench.pool.map(_growth, ("lines", "order")), strict=True)
    return Finding("; ".join(texts), all(met))


ROWS = {
    "tiny": (tiny_lines, "Tiny plants with these rules in random mixes", "both engines reach brute force's optimum"),
    "figures": (figures, "`lines`, `order` and `tablets` problems at 3 s", "no dearer than the figure to beat"),
    "carry": (
        carry_over,
        "Trigeiro's problems with carry-over at 3 s",
        "cheaper than the best known costs on average, and never over 0.5% dearer",
    ),
    "gap-lines": (gap_of_routes, "The proven gap on `lines-30x21` at 10 s", "at most 3% on average"),
    "gap-carry": (gap_of_carry_over, "The proven gap with carry-over at 10 s", "at most 3% on average"),
    "gap-order": (gap_of_changeovers, "The proven gap on `order-30x21` at 10 s", "at most 8% on average"),
    "large": (large_plants, "`lines-200x28-1` and `order-200x28-1`", "a plan with no shortage in 2 s"),
    "growth": (growth, "From 200 to 2,000 items", "at most 12 times the time to such a plan, and 12 times the memory"),
}
