"""`lotplan backtest` on all 221 days of the SupplyGraph orders: what calm costs, and the saving over simple policies.

    python -m benchmarks.backtest DATA
    python -m benchmarks.backtest DATA --calm 0.2 0.4    # to choose the default

DATA holds `supplygraph/` (Wasi, Islam and Akib, 2024). The orders are real; costs, times and capacities are made up.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import mean

from adapters.backtest.comparing import run_policy
from adapters.backtest.equal_fill.verdict import verdicts
from adapters.backtest.history import history_of
from adapters.backtest.policies import policies
from adapters.backtest.result import Backtest
from adapters.cli.backtest import DEFAULT_SECONDS
from adapters.config.loading import config_from
from adapters.system.cores import usable_cores
from adapters.tables.quantities import read_history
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


def one_run(data, last, policy, forecast, seed):
    """A policy's figures, by the same steps as the command takes."""
    settings = config_from(tomllib.loads(config_text(data)), Path("plant.toml")).settings.changed(solver={"seed": seed})
    orders = read_history(orders_file(data).read_bytes(), "orders", settings.item)
    result = run_policy(settings, history_of(settings, "orders", orders, last=last), policy, forecast, DEFAULT_SECONDS)
    return result.model_dump(include={"name", *COLUMNS})


def orders_file(data):
    return data / "supplygraph" / "Sales Order.csv"


def whole_command(data, last):
    """The JSON of the command with its default flags, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as folder:
        config, report = Path(folder, "plant.toml"), Path(folder, "report.html")
        config.write_text(config_text(data), encoding="utf-8")
        flags = ["--config", config, "--orders", orders_file(data), "--report", report]
        flags += ["--to", str(last)] if last else []
        started = time.monotonic()
        done = subprocess.run(
            [sys.executable, "-m", "adapters", "backtest", "--json", *flags], capture_output=True, encoding="utf-8"
        )
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout, time.monotonic() - started


def averaged(runs):
    """One policy's figures, as means over the seeds."""
    return {"name": runs[0]["name"]} | {key: mean(run[key] for run in runs) for key in COLUMNS}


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
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time")
    parser.add_argument(
        "--to", type=date.fromisoformat, help="stop early, for a quick try: the orders begin on 2023-01-01"
    )
    args = parser.parse_args()
    subprocess.run([sys.executable, "-m", "adapters.compiling"], check=True)

    ours, *simple = policies([DEFAULT_CALM])
    cases = [(ours, "perfect"), *((replace(ours, calm=calm), "naive") for calm in {DEFAULT_CALM, 0, *args.calm})]
    cases += [(policy, forecast) for policy in simple for forecast in ("naive", "perfect")]
    with ProcessPoolExecutor(args.jobs) as pool:
        started = {
            (policy, forecast): [
                pool.submit(one_run, args.data, args.to, policy, forecast, seed)
                for seed in range(1 if policy in simple else args.seeds)  # A simple policy has no use for a seed.
            ]
            for policy, forecast in cases
        }
    runs = {case: [future.result() for future in futures] for case, futures in started.items()}
    naive, perfect = ([averaged(runs[policy, kind]) for policy in (ours, *simple)] for kind in ("naive", "perfect"))
    by_calm = {policy.calm: each for (policy, kind), each in runs.items() if kind == "naive" and policy not in simple}
    calms = {calm: averaged(each) for calm, each in by_calm.items()}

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
    for seed, (calmed, plain) in enumerate(zip(by_calm[DEFAULT_CALM], by_calm[0], strict=True)):
        changes, cost = (calmed[key] / plain[key] for key in ("changed_setups", "cost"))
        print(f"  the default with seed {seed} alone: {changes:.1%}, {cost - 1:+.2%}")
    printed, seconds = whole_command(args.data, args.to)
    print(f"With default flags the command took {seconds:.0f} s on {usable_cores()} cores, and found:")
    print(*verdicts(Backtest.model_validate_json(printed)), sep="\n")
    changes, cost = shares[DEFAULT_CALM]
    met = changes <= MOST_CHANGES and cost <= MOST_COST and seconds < MOST_SECONDS
    targets = f"at most {MOST_CHANGES:.0%} of the changes, {MOST_COST - 1:.0%} more cost and {MOST_SECONDS} s"
    print(f"Targets ({targets}): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
