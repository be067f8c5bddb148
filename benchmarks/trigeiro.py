"""All 145 problems of Trigeiro, Thomas and McClain (1989) at 1 s.

    uv run --group bench python -m benchmarks.trigeiro DATA

It takes about two minutes on two cores. The exit status is 1 if the referee refuses a plan, or finds a shortage in one.
"""

import sys
from statistics import fmean

from benchmarks import instances, referee, runs


def every_problem(pool, data, names, seconds):
    """Returns whether the referee accepted them all."""
    started = {name: pool.submit(runs.run, instances.named(name, data), seconds=seconds) for name in names}
    plans = []
    for name, future in started.items():
        try:
            plan = future.result().plan
            if plan["status"] == "short":
                raise referee.Foul("the plan has a shortage, and the problem needs none")
            plans.append(plan)
        except referee.Foul as foul:
            print(f"{name}: REFUSED: {foul}")
    print(f"The referee accepts {len(plans)} of {len(names)} plans at {seconds:g} s as free of shortage.")
    if plans:
        gaps, proven = [plan["gap"] for plan in plans], sum(plan["status"] == "optimal" for plan in plans)
        print(f"{proven} are proven. Their own gap is {fmean(gaps):.2%} on average, {max(gaps):.2%} at most.")
    return len(plans) == len(names)


def main():
    parser = runs.arguments(__doc__, data=True)
    parser.add_argument("--seconds", type=float, default=1.0, help="for each solve, on one thread (default: 1)")
    options = parser.parse_args()
    with runs.workers(options.jobs) as pool:
        accepted = every_problem(pool, options.data, instances.trigeiro_names(options.data), options.seconds)
    return int(not accepted)


if __name__ == "__main__":
    sys.exit(main())
