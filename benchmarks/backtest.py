"""`lotplan backtest` on all 221 days of the SupplyGraph orders: what calm costs, and the saving over simple policies.

    python -m benchmarks.backtest DATA
    python -m benchmarks.backtest DATA --calm 0.2 0.4    # to choose the default

DATA holds `supplygraph/` (Wasi, Islam and Akib, 2024). The orders are real; costs, times and capacities are made up.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from benchmarks import instances
from planner.rolling.settings import DEFAULT_CALM

DAYS = 221
MOST_SECONDS, MOST_CHANGES, MOST_COST = 180, 0.5, 1.01
COLUMNS = {
    "cost": ("Realised cost", ",.0f"),
    "like_for_like_cost": ("Like for like", ",.0f"),
    "fill_rate": ("Fill rate", ".2%"),
    "mean_stock": ("Mean stock", ",.0f"),
    "setups": ("Setups", ",.0f"),
    "changed_setups": ("Setups changed", ",.0f"),
}


def config_text(data):
    """The made-up plant that makes the SupplyGraph products."""

    def toml(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{json.dumps(key)} = {toml(inner)}" for key, inner in value.items()) + " }"
        return json.dumps(value)

    problem = instances.supplygraph(data, 0, DAYS)
    lines = ["[plant]", 'id = "supplygraph"', "horizon = 28"]
    for table in ("resources", "items"):
        for row in problem[table]:
            lines.append(f"[[{table}]]")
            lines += [f"{key} = {toml(value)}" for key, value in row.items() if key not in ("demand", "initial_stock")]
    return "\n".join(lines) + "\n"


def backtest(data, flags, seed):
    """The command's policies, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as folder:
        config, report = Path(folder, "plant.toml"), Path(folder, "report.html")
        config.write_text(config_text(data), encoding="utf-8")
        files = ["--config", config, "--orders", data / "supplygraph" / "Sales Order.csv", "--report", report]
        started = time.monotonic()
        done = subprocess.run(
            [sys.executable, "-m", "adapters", "backtest", "--json", *files, *flags],
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"LOTPLAN_SOLVER__SEED": str(seed)},
        )
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)["policies"], time.monotonic() - started


def averaged(runs):
    """Each policy's figures, as means over the seeds."""
    by_policy = zip(*(policies for policies, _ in runs), strict=True)
    return [{"name": same[0]["name"]} | {key: mean(p[key] for p in same) for key in COLUMNS} for same in by_policy]


def print_table(rows):
    print("| Forecast | Policy |", " | ".join(heading for heading, _ in COLUMNS.values()), "|")
    print("|---|---|" + "--:|" * len(COLUMNS))
    for forecast, name, policy in rows:
        print(f"| {forecast} | {name} |", " | ".join(f"{policy[k]:{form}}" for k, (_, form) in COLUMNS.items()), "|")
    print()


def print_savings(forecast, ours, *others):
    for other in others:
        realised, fair = (1 - ours[key] / other[key] for key in ("cost", "like_for_like_cost"))
        print(f"Saving over {other['name']}, {forecast} forecasts: {realised:.1%} ({fair:.1%} like for like)")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--calm", type=float, nargs="*", default=[], help="further settings to try")
    parser.add_argument("--seeds", type=int, default=10, help="average over so many of the search's seeds")
    parser.add_argument("--jobs", type=int, default=2, help="backtests at a time")
    parser.add_argument("--to", metavar="DATE", help="stop early, for a quick try: the orders begin on 2023-01-01")
    args = parser.parse_args()
    subprocess.run([sys.executable, "-m", "adapters.compiling"], check=True)

    cases = {"default": [], "perfect": ["--forecast", "perfect"]}
    cases |= {calm: ["--calm", str(calm)] for calm in (0, *args.calm)}
    until = ["--to", args.to] if args.to else []
    with ThreadPoolExecutor(args.jobs) as pool:
        started = {
            case: [pool.submit(backtest, args.data, flags + until, seed) for seed in range(args.seeds)]
            for case, flags in cases.items()
        }
    runs = {case: [future.result() for future in futures] for case, futures in started.items()}
    naive, perfect = averaged(runs["default"]), averaged(runs["perfect"])
    calms = {calm: averaged(runs[calm])[0] for calm in (0, *args.calm)} | {DEFAULT_CALM: naive[0]}

    def named(calm):
        return f"lotplan, calm {calm:g}" + " (default)" * (calm == DEFAULT_CALM)

    rows = [("naive", named(calm), calms[calm]) for calm in sorted(calms)]
    rows += [("naive", policy["name"], policy) for policy in naive[1:]]
    rows += [("perfect", named(DEFAULT_CALM), perfect[0]), *(("perfect", p["name"], p) for p in perfect[1:])]
    print_table(rows)
    print_savings("naive", *naive)
    print_savings("perfect", *perfect)
    shares = {calm: [calms[calm][key] / calms[0][key] for key in ("changed_setups", "cost")] for calm in calms if calm}
    for calm, (changes, cost) in sorted(shares.items()):
        print(f"{named(calm)} against calm 0: {changes:.1%} of the changed setups, realised cost {cost - 1:+.2%}")
    for seed, ((ours, _), (plain, _)) in enumerate(zip(runs["default"], runs[0], strict=True)):
        changes, cost = (ours[0][key] / plain[0][key] for key in ("changed_setups", "cost"))
        print(f"  the default with seed {seed} alone: {changes:.1%}, {cost - 1:+.2%}")
    seconds = max(seconds for _, seconds in runs["default"])
    print(f"With default flags the command took {seconds:.0f} s, with {args.jobs} running at a time")
    changes, cost = shares[DEFAULT_CALM]
    met = changes <= MOST_CHANGES and cost <= MOST_COST and seconds < MOST_SECONDS
    targets = f"at most {MOST_CHANGES:.0%} of the changes, {MOST_COST - 1:.0%} more cost and {MOST_SECONDS} s"
    print(f"Targets ({targets}): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
