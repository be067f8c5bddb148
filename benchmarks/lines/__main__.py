"""Measure routes, changeovers, shelf life and recipes against their targets. The referee checks every plan.

    uv run --group bench python -m benchmarks.lines DATA

DATA holds `trigeiro/` and `tablets/`. The exit status is 1 if a plan or a bound was refused, and 0 otherwise.
"""

import sys
import time

from benchmarks import runs
from benchmarks.lines import Bench, food, routes
from benchmarks.targets import report

ROWS = routes.ROWS | food.ROWS


def read_options():
    parser = runs.arguments(__doc__, data=("trigeiro", "tablets"))
    parser.add_argument("--only", action="append", choices=ROWS, help="measure this row alone; repeatable")
    for flag, rows, rules in (("--routes", routes, "routes and run orders"), ("--food", food, "food")):
        parser.add_argument(flag, dest="groups", action="append_const", const=rows.ROWS, help=f"the rows for {rules}")
    parser.add_argument("--highs", action="store_true", help="run HiGHS beside the `figures`, `gap` and `tablets` rows")
    parser.add_argument("--seeds", type=int, default=4, help="plants of each made-up kind (default: 4)")
    parser.add_argument("--every", type=int, default=1, help="take one in this many tiny and Trigeiro problems")
    parser.add_argument("--thorough", action="store_true", help="ten times the tiny plants, and all 145 at 10 s")
    parser.add_argument("--time-scale", type=float, default=1.0, help="multiply the budgets, to try the script out")
    options = parser.parse_args()
    if min(options.seeds, options.every, options.time_scale) <= 0:
        parser.error("--seeds, --every and --time-scale should be above 0")
    options.only = [*(name for rows in options.groups or () for name in rows), *(options.only or ())]
    return options


def main():
    options, started = read_options(), time.monotonic()
    if options.time_scale != 1 or options.every != 1:
        print("The budgets or the problems are not those stated, so the verdicts do not count.")
    with runs.workers(options.jobs) as pool:
        settings = (options.seeds, options.every, options.time_scale, options.highs, options.thorough)
        refused = report(Bench(options.data, pool, *settings), [ROWS[name] for name in options.only or ROWS])
    print("\nFor problems with none of these rules, run benchmarks.targets, or compare benchmarks.fingerprint.")
    print(f"This took {(time.monotonic() - started) / 60:.1f} minutes.")
    return int(refused)


if __name__ == "__main__":
    sys.exit(main())
