"""Which GLPK formulation is fastest, and up to what size `auto` should give a problem to GLPK.

    python -m benchmarks.glpk

Each solve has one second of processor time, which is GLPK's share of a default solve. One that ends without a proof
counts double. The limit is the largest size up to which the fastest formulation proves four problems in five.
"""

import time
from collections import defaultdict

from benchmarks import instances, referee, runs
from planner.model.instance import Instance
from planner.model.problem import Problem
from planner.solvers.exact import FORMULATIONS, solve_exact

SIZES = ((3, 6), (4, 6), (4, 8), (5, 8), (5, 10))
KINDS = ("even", "uneven", "tanks")
SECONDS = 1.0
PROVEN_SHARE = 0.8


def attempt(name, formulation):
    """The seconds that count, and the rank of the plan if it is proven."""
    problem = instances.named(name)
    instance = Instance.of(Problem.read(problem))
    solve_exact(instance, seconds=0)  # load PuLP and GLPK
    started = time.process_time()
    answer = solve_exact(instance, formulation=formulation, interrupted=lambda: time.process_time() > started + SECONDS)
    seconds = time.process_time() - started
    if answer is None or not answer.proven:
        return 2 * SECONDS, None
    return seconds, referee.rank_millionths(problem, answer.lots.tolist())


def measure(pool, size, seeds):
    """For each formulation, its seconds in all and its share of proofs. Proven optima must agree."""
    names = [f"{kind}-{size[0]}x{size[1]}-{seed}" for kind in KINDS for seed in range(1, seeds + 1)]
    tasks = {(name, form): pool.submit(attempt, name, form) for name in names for form in FORMULATIONS}
    for name in names:
        if len({tasks[name, form].result()[1] for form in FORMULATIONS} - {None}) > 1:
            raise referee.Foul(f"the formulations disagree on the optimum of {name}")
    results = {form: [tasks[name, form].result() for name in names] for form in FORMULATIONS}
    return {
        form: (sum(seconds for seconds, _ in own), sum(rank is not None for _, rank in own) / len(own))
        for form, own in results.items()
    }


def main():
    parser = runs.arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="problems of each kind and size (default: 5)")
    options = parser.parse_args()
    totals, table = defaultdict(float), {}
    with runs.workers(options.jobs) as pool:
        runs.print_head("Items × periods", *(f"{form}: seconds, proven" for form in FORMULATIONS))
        for items, periods in SIZES:
            row = table[items * periods] = measure(pool, (items, periods), options.seeds)
            runs.print_row(f"{items}×{periods}", *(f"{seconds:.1f}, {share:.0%}" for seconds, share in row.values()))
            for form, (seconds, _) in row.items():
                totals[form] += seconds
    runs.print_row("All", *(f"{seconds:.1f}" for seconds in totals.values()))
    fastest, limit = min(totals, key=totals.get), 0
    for cells, row in table.items():
        if row[fastest][1] < PROVEN_SHARE:
            break
        limit = cells
    print(f"\nThe fastest is {fastest}. It proves {PROVEN_SHARE:.0%} or more up to {limit} items × periods.")


if __name__ == "__main__":
    main()
