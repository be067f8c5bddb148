"""Measure the search against its targets, beside HiGHS, SCIP and GLPK. The referee checks every plan.

    uv run --group bench python -m benchmarks.targets DATA

It takes about twelve minutes on two quiet cores. The exit status is 1 if a plan was refused, and 0 otherwise.
"""

import sys
import time
from pathlib import Path

from benchmarks import runs
from benchmarks.targets import Bench, quality, report, speed

PLOT = Path(__file__).resolve().parents[2] / "docs" / "images" / "cost-against-time.png"

ROWS = {
    "optima": (
        quality.known_optima,
        "G53, G57, G62, G69, G72 at 5 s, five seeds",
        "mean gap to the optimum at most 0.05%",
    ),
    "peers": (
        quality.against_peers,
        "`even`, `uneven` and `supplygraph` problems at 1 s, three seeds",
        "on each, within 0.1% of the best peer at 10 s; cheaper on average",
    ),
    "tight": (
        quality.tight_problems,
        "20 other Trigeiro problems at 3 s, among them the ten with the least spare capacity",
        "no dearer on average than HiGHS at 30 s, and never more than 0.5% dearer",
    ),
    "published": (quality.published_size, "`even-5x12-1` at 1 s, 20 seeds", "mean gap to the optimum at most 0.05%"),
    "large": (
        speed.large_problem,
        "`uneven-2000x52-1` at 10 s, two threads",
        "within 1% of its own bound, under 1 GiB, 14 s for the whole process",
    ),
    "scaling": (
        speed.scaling,
        "From 200 to 2,000 items, over 52 periods",
        "at most 12 times the time to the same gap, and 12 times the memory",
    ),
    "warm": (
        speed.warm_start,
        "Warm start at 200×26, after a tenth of the items' demand moves by up to 20%, and after rolling one period",
        "the cold search's 2.5 s cost in 0.5 s",
    ),
    "threads": (speed.two_threads, "Two threads", "the one-thread cost at least 1.6 times sooner"),
    "bound": (
        quality.lower_bound,
        "The lower bound at 1 s",
        "never above a known plan's cost, and within 0.1% of the facility-location LP's, or above it",
    ),
    "startup": (
        speed.start_up,
        "Start-up, once compiled",
        "`--help` in 0.4 s; `solve` adds at most 1.5 s to its budget",
    ),
    "units": (quality.other_units, "Money, time and quantity scaled by 1,000 each way", "the same cost"),
}


def read_options():
    parser = runs.arguments(__doc__, data=True)
    parser.add_argument("--only", action="append", choices=ROWS, help="measure this row alone; repeatable")
    parser.add_argument(
        "--thorough", action="store_true", help="in `tight`, also give HiGHS its second formulation: 5 minutes more"
    )
    parser.add_argument("--plot", type=Path, default=PLOT, help="where the `peers` row draws cost against time")
    parser.add_argument("--time-scale", type=float, default=1.0, help="multiply every budget, to try the script out")
    return parser.parse_args()


def main():
    options, started = read_options(), time.monotonic()
    if options.time_scale != 1:
        print(f"Every budget is {options.time_scale} times the one stated, so the verdicts do not count.")
    with runs.workers(options.jobs) as pool:
        bench = Bench(options.data, pool, options.plot, options.time_scale, options.thorough)
        refused = report(bench, [ROWS[name] for name in options.only or ROWS])
    print(f"\nThis took {(time.monotonic() - started) / 60:.1f} minutes.")
    return int(refused)


if __name__ == "__main__":
    sys.exit(main())
