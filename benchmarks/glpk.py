"""Which GLPK formulation is fastest, and up to what size `auto` should give a problem to GLPK.

    python -m benchmarks.glpk

Each solve has one second of processor time, which is GLPK's share of a default solve. One that ends without a proof
counts double. The limit is the largest size up to which the fastest formulation proves four in five of the problems
that need no shortage. Short ones are shown apart: they are hard to prove at any size, and the search then answers.
"""

import time
from typing import NamedTuple

from benchmarks import instances, referee, runs
from planner.model.instance import Instance
from planner.model.problem import Problem
from planner.solvers.exact import FORMULATIONS, solve_exact

SIZES = ((3, 6), (4, 6), (4, 8), (5, 8), (5, 10))
KINDS = ("even", "uneven", "tanks")
SECONDS = 1.0
PROVEN_SHARE = 0.8


class Attempt(NamedTuple):
    seconds: float
    short: bool
    optimum: referee.Rank | None  # where it is proven


def attempt(name, formulation):
    problem = instances.named(name)
    instance = Instance.of(Problem.read(problem))
    solve_exact(instance, seconds=0)  # load PuLP and GLPK
    started = time.process_time()
    answer = solve_exact(instance, formulation=formulation, interrupted=lambda: time.process_time() > started + SECONDS)
    seconds, short = time.process_time() - started, answer is not None and answer.shortage_proven
    if answer is None or not answer.proven:
        return Attempt(2 * SECONDS, short, None)
    return Attempt(seconds, short, referee.rank_millionths(problem, answer.solution.lots.tolist()))


def measure(pool, items, periods, seeds):
    """Each formulation's attempts at problems of one size. Proven optima must agree."""
    names = [f"{kind}-{items}x{periods}-{seed}" for kind in KINDS for seed in range(1, seeds + 1)]
    started = {form: [pool.submit(attempt, name, form) for name in names] for form in FORMULATIONS}
    attempts = {form: [future.result() for future in futures] for form, futures in started.items()}
    for name, *own in zip(names, *attempts.values(), strict=True):
        if len({each.optimum for each in own} - {None}) > 1:
            raise referee.Foul(f"the formulations disagree on the optimum of {name}")
    return attempts


def proofs(attempts, *, short):
    """How many are proven, and of how many."""
    own = [each for each in attempts if each.short == short]
    return sum(each.optimum is not None for each in own), len(own)


def summary(attempts):
    full, short = ("{}/{}".format(*proofs(attempts, short=short)) for short in (False, True))
    return f"{sum(each.seconds for each in attempts):.1f} s, {full}, {short}"


def main():
    parser = runs.arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=4, help="problems of each kind and size (default: 4)")
    options = parser.parse_args()
    table = {}
    with runs.workers(options.jobs) as pool:
        runs.print_head("Items × periods", *(f"{form}: time, proven, short proven" for form in FORMULATIONS))
        for items, periods in SIZES:
            table[items * periods] = measure(pool, items, periods, options.seeds)
            runs.print_row(f"{items}×{periods}", *map(summary, table[items * periods].values()))
    every = {form: [each for row in table.values() for each in row[form]] for form in FORMULATIONS}
    runs.print_row("All", *map(summary, every.values()))
    fastest, limit = min(every, key=lambda form: sum(each.seconds for each in every[form])), 0
    for cells, row in table.items():
        proven, tried = proofs(row[fastest], short=False)
        if proven < PROVEN_SHARE * tried:
            break
        limit = cells
    print(f"\nThe fastest is {fastest}, and the limit is {limit} items × periods.")


if __name__ == "__main__":
    main()
