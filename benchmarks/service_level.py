"""Service levels in a backtest: the share missed, and the cost beside a fixed `min_stock` at the same fill rate.

    python -m benchmarks.service_level DATA

DATA holds `supplygraph/` (Wasi, Islam and Akib, 2024). Its orders are real, and its costs, times and capacities are
made up. All of the second plant, which has smooth daily sales, is made up.
"""

import argparse
import csv
import io
import math
import random
import sys
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

from adapters.backtest.comparing import run_policy
from adapters.backtest.history import history_of
from adapters.backtest.policies import Policy
from adapters.tables.quantities import read_history
from benchmarks import instances
from benchmarks.backtest import DAYS, config_text
from planner.rolling.settings import Settings
from planner.solvers.engines import load_compiled

BEGINS, SIZING_DAYS = date(2023, 1, 1), 56
LEVELS = (0.95, 0.98, 0.99, 0.995)
BASELINES = {"days": "days of cover", "error": "times the error"}
MULTIPLES = {
    "SupplyGraph": {"days": (0.5, 1, 2, 3.25), "error": (0.5, 1, 2, 3.5)},
    "Smooth": {"days": (0.15, 0.35, 0.7), "error": (0.4, 1, 2)},
}
LEAST_MISSED, MOST_MISSED, LEAST_SAVING, MOST_TIME = 0.5, 1.5, {"days": 0.08, "error": 0.03}, 1.5


class Plant(NamedTuple):
    """A config with no `min_stock`, and each item's orders by day."""

    config: dict
    orders: dict


class Run(NamedTuple):
    """The share of the units that was missed, the like-for-like cost, the setups changed and the processor's time."""

    missed: float
    cost: float
    changes: float
    seconds: float


def supplygraph(data):
    config = tomllib.loads(config_text(data))
    for item in config["items"]:
        del item["min_stock"]
    return Plant(config, {item["id"]: item["demand"] for item in instances.supplygraph(data, 0, DAYS)["items"]})


def smooth(items=16):
    """Every item sells every day, with a weekly pattern, a level that drifts, and noise of 15% to 45%."""
    rng, rows, orders = random.Random(1), [], {}
    for number in range(items):
        name, level, noise = f"item-{number + 1}", rng.lognormvariate(5, 1), rng.uniform(0.15, 0.45)
        holding = round(rng.uniform(0.01, 0.04), 3)
        setup = round(holding * level * rng.uniform(1.5, 4) ** 2 / 2, 2)
        uses = {"line": {"unit_time": 0.02, "setup_time": 5}}
        rows.append({"id": name, "holding_cost": holding, "setup_cost": setup, "uses": uses})
        orders[name] = []
        for day in range(DAYS):
            level *= rng.lognormvariate(0, 0.015)
            pattern = (0.6, 1, 0.9, 0.9, 1, 1.3, 1.3)[day % 7]
            orders[name].append(round(level * pattern * rng.gammavariate(noise**-2, noise**2)))
    load = instances.lot_for_lot_load([row | {"demand": orders[row["id"]]} for row in rows], DAYS)
    resources = [{"id": "line", "capacity": round(1.3 * load["line"])}]
    return Plant({"plant": {"id": "smooth", "horizon": 28}, "resources": resources, "items": rows}, orders)


def unit_of(baseline, orders):
    """From the first 56 days: the mean demand, or the root mean square error of the naive forecast on the last 28."""
    if baseline == "days":
        return mean(orders[:SIZING_DAYS])
    errors = [orders[day] - mean(orders[day - 28 : day : 7]) for day in range(28, SIZING_DAYS)]
    return math.sqrt(mean(error**2 for error in errors))


def backtest(plant, guard, amount, seed, seconds):
    """lotplan from day 57 on. The `guard` is "level" or a baseline, and `amount` the level or the multiple."""
    config = plant.config | {"prefix": "lotplan", "solver": {"seed": seed}}
    if guard == "level":
        config["plant"] = config["plant"] | {"service_level": amount}
    elif amount:
        floors = {name: round(amount * unit_of(guard, orders)) for name, orders in plant.orders.items()}
        config["items"] = [item | {"min_stock": floors[item["id"]]} for item in config["items"]]
    settings, file = Settings.model_validate(config), io.StringIO()
    days = ([BEGINS + timedelta(day), *row] for day, row in enumerate(zip(*plant.orders.values(), strict=True)))
    csv.writer(file).writerows([["Date", *plant.orders], *days])
    orders = read_history(file.getvalue().encode(), "orders.csv", settings.item)
    history = history_of(settings, "orders.csv", orders, first=BEGINS + timedelta(SIZING_DAYS))
    load_compiled("tabu", None)
    started = time.process_time()
    result = run_policy(settings, history, Policy("lotplan", settings.solver.calm), "naive", seconds)
    return Run(1 - result.fill_rate, result.like_for_like_cost, result.changed_setups, time.process_time() - started)


def cost_at(missed, curve):
    """A baseline's cost at a share missed, or None beyond its ends.

    Cost is nearly straight against the logarithm of that share. A chord against the share itself would lie above the
    curve, and so overstate the saving.
    """
    shares, costs = zip(*sorted((run.missed, run.cost) for run in curve), strict=True)
    if missed < shares[0]:
        return None
    return float(np.interp(math.log(missed), np.log(shares), costs))


def report(name, runs):
    """Print a plant's tables from its runs by guard and amount, a list of seeds each. Returns the targets missed."""
    means = {case: Run(*map(mean, zip(*seeds, strict=True))) for case, seeds in runs.items()}
    plain, missed = means["days", 0], []
    print(f"\n{name}\n")
    print("| `min_stock` | Fill rate | Like for like | Setups changed | Time |\n|---|--:|--:|--:|--:|")
    for (guard, amount), run in means.items():
        if guard != "level":
            said = f"{amount:g} {BASELINES[guard]}" if amount else "none"
            print(f"| {said} | {1 - run.missed:.2%} | {run.cost:,.0f} | {run.changes:,.0f} | {run.seconds:.1f} s |")
    print("\n| Level | Fill rate | Missed ÷ allowed | Like for like | Saved on days | on error | Changed | Time |")
    print("|---|" + "--:|" * 7)
    for level in LEVELS:
        run, savings = means["level", level], []
        for guard, least in LEAST_SAVING.items():
            curve = [plain, *(each for case, each in means.items() if case[0] == guard and case[1])]
            theirs = cost_at(run.missed, curve)
            savings.append("beyond the curve" if theirs is None else f"{1 - run.cost / theirs:.1%}")
            if theirs is None or 1 - run.cost / theirs < least:
                missed.append(f"the saving on {BASELINES[guard]} at {100 * level:g}%")
        ratios, slower = [each.missed / (1 - level) for each in runs["level", level]], run.seconds / plain.seconds
        if not LEAST_MISSED <= mean(ratios) <= MOST_MISSED:
            missed.append(f"the share missed at {100 * level:g}%")
        if slower > MOST_TIME:
            missed.append(f"the time at {100 * level:g}%")
        print(
            f"| {100 * level:g}% | {1 - run.missed:.2%} | {mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}) "
            f"| {run.cost:,.0f} | {' | '.join(savings)} | {run.changes:,.0f} | {slower:.2f} × |"
        )
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="average over so many of the search's seeds")
    parser.add_argument("--curve-seeds", type=int, default=1, help="the same, for the points of the baselines")
    parser.add_argument("--seconds", type=float, default=0.05, help="of search for each release")
    parser.add_argument("--jobs", type=int, default=2, help="backtests at a time")
    parser.add_argument("--plant", choices=list(MULTIPLES), help="only this one")
    args = parser.parse_args()
    load_compiled("tabu", print)

    plants, missed = {"SupplyGraph": supplygraph(args.data), "Smooth": smooth()}, []
    with ProcessPoolExecutor(args.jobs) as pool:
        for name in [args.plant] if args.plant else plants:
            cases = [("days", 0), *((guard, k) for guard, ks in MULTIPLES[name].items() for k in ks)]
            counts = dict.fromkeys(cases, args.curve_seeds) | {("level", level): args.seeds for level in LEVELS}
            started = {
                case: [pool.submit(backtest, plants[name], *case, seed, args.seconds) for seed in range(count)]
                for case, count in counts.items()
            }
            faults = report(name, {case: [each.result() for each in seeds] for case, seeds in started.items()})
            missed += [f"{name}: {fault}" for fault in faults if name == "SupplyGraph" or "saving" not in fault]
            sys.stdout.flush()
    print("\nTargets MISSED:\n  " + "\n  ".join(missed) if missed else "\nTargets: met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
