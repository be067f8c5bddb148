"""The search under plant rules, against HiGHS with ten times the time on the same model.

    uv run --group bench python -m benchmarks.rules

The problems are 40×26, with tank multiples, minimum lots and overtime. HiGHS has the whole time on each of two
formulations, with whole lots; building its model is not charged; and where capacity is cut it has only the unmet
demand to minimise. It takes under three minutes on two cores.
"""

import math
from statistics import fmean

from adapters.study.reference import run_highs
from benchmarks import instances, referee, runs
from planner.model.instance import Instance
from planner.model.problem import Problem
from planner.solvers.exact.model import Model

FORMULATIONS = ("textbook", "split")


def highs(problem, formulation, goal, seconds):
    """The referee's figure for the goal, infinite where HiGHS has no plan, and its bound."""
    if goal == "unmet":  # minimum stocks have no bearing on it, and would only slow HiGHS
        problem = problem | {"items": [item | {"min_stock": 0} for item in problem["items"]]}
    model = Model(Instance.of(Problem.read(problem)), formulation, short=goal == "unmet")
    model.build(until=lambda: False)
    bound, solution = run_highs(model, goal, seconds)
    if solution is None:
        return math.inf, bound
    return float(getattr(referee.rank_millionths(problem, solution.lots.tolist()), goal)), bound


def start(pool, kind, goal, seeds, seconds):
    """By problem, the future run of lotplan and those of HiGHS."""
    started = {}
    for name in (f"{kind}-40x26-{seed}" for seed in range(1, seeds + 1)):
        problem = instances.named(name)
        rivals = [pool.submit(highs, problem, form, goal, 10 * seconds) for form in FORMULATIONS]
        started[name] = (pool.submit(runs.run, problem, seconds=seconds), rivals)
    return started


def report(started, goal, seconds):
    heads = (f"HiGHS, {form}, {10 * seconds:g} s" for form in FORMULATIONS)
    runs.print_head("Problem", f"lotplan's {goal}, {seconds:g} s", *heads, "HiGHS's bound")
    ours, theirs = [], []
    for name, (run, rivals) in started.items():
        values, bounds = zip(*(rival.result() for rival in rivals), strict=True)
        ours.append(getattr(run.result(), goal))
        theirs.append(min(values))
        runs.print_row(name, ours[-1], *values, max(bounds))
    both = [(mine, other) for mine, other in zip(ours, theirs, strict=True) if other < math.inf]
    if not both:
        print(f"\nHiGHS has no plan for any of them: {runs.verdict(max(ours) < math.inf)}.\n")
        return
    mine, other = map(fmean, zip(*both, strict=True))
    met = mine <= other and max(ours) < math.inf
    print(f"\nMean {goal} where both have a plan: {mine:,.1f} against {other:,.1f}: {runs.verdict(met)}.\n")


def main():
    parser = runs.arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="problems of each kind; each takes a minute (default: 2)")
    parser.add_argument("--seconds", type=float, default=3.0, help="lotplan's time (default: 3)")
    options = parser.parse_args()
    with runs.workers(options.jobs) as pool:
        kinds = {"cost": "tanks", "unmet": "cut"}
        started = {goal: start(pool, kind, goal, options.seeds, options.seconds) for goal, kind in kinds.items()}
        for goal in kinds:
            report(started[goal], goal, options.seconds)


if __name__ == "__main__":
    main()
