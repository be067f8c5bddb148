"""The benchmark problems as plain JSON, from seeded generators and two public data sets.

    python -m benchmarks.instances NAME [DATA] > problem.json

DATA is a folder that holds `trigeiro/*.DAT` (Trigeiro, Thomas and McClain, 1989) and `supplygraph/` (Wasi, Islam and
Akib, 2024).
"""

import copy
import csv
import json
import math
import random
import sys
from collections import defaultdict
from pathlib import Path

# Proven by Belvaux and Wolsey (2000), but for the last, which HiGHS proves in seconds.
OPTIMA = {"G53": 74_634, "G57": 136_509, "G62": 61_746, "G69": 130_596, "G72": 287_929, "even-5x12-1": 46_810.5}
CLASSICS = ("G53", "G57", "G62", "G69", "G72")
GENERATED = ("even-5x12-1", "even-10x15-1", "even-20x30-1", "uneven-40x26-1", "uneven-200x26-1", "supplygraph-28")

QUANTITIES = ("demand", "initial_stock", "min_stock", "max_stock", "lot_multiple", "min_lot", "max_lot", "pinned")
UNIT_PRICES = ("unit_cost", "holding_cost", "min_stock_cost", "backlog_cost")


def named(name, data=None):
    """`G53`, `supplygraph-28` (its first day), or `even`, `uneven`, `tanks` or `cut` with `-ITEMSxPERIODS-SEED`."""
    kind, *rest = name.split("-")
    generators = {"even": even, "uneven": uneven, "tanks": tanks, "cut": cut}
    if kind in generators:
        items, periods = map(int, rest[0].split("x"))
        return generators[kind](items, periods, int(rest[1]))
    if kind == "supplygraph":
        return supplygraph(Path(data), int(rest[0]))
    return trigeiro((Path(data) / "trigeiro" / f"{name}.DAT").read_text(encoding="latin-1"))


def trigeiro_names(data):
    names = (path.stem for path in (Path(data) / "trigeiro").glob("*.DAT"))
    return sorted(names, key=lambda name: (name[0], int(name[1:])))


def even(items, periods, seed):
    """Alike items on one mixer and two packing lines, as in the published study."""
    rng = random.Random(seed)

    def draw(mean):
        return [round(rng.uniform(mean * (1 - 0.1), mean * (1 + 0.1))) for _ in range(periods)]

    rows = [
        {
            "id": f"P{i + 1:03}",
            "demand": draw(100),
            "initial_stock": 20,
            "min_stock": draw(20),
            "setup_cost": 500.0,
            "unit_cost": 3,
            "holding_cost": 2.5,
            "uses": {"mixer": {"unit_time": 1, "setup_time": 30}, f"pack-{i % 2 + 1}": {"unit_time": 1}},
        }
        for i in range(items)
    ]
    return _with_capacity(rows, periods, 1.15, 1.15)


def uneven(items, periods, seed):
    """Items whose sizes span two decades, with seasons, idle weeks, fractional times and their own order cycles."""
    rng = random.Random(seed)
    rows = [_uneven_item(rng, i, periods) for i in range(items)]
    return _with_capacity(rows, periods, 0.80 * 1.05, 1.08 * 1.05)


def _uneven_item(rng, i, periods):
    mean = round(10 ** rng.uniform(1.5, 3.2))
    phase, swing = rng.uniform(0, 6.28), rng.uniform(0, 0.4)
    idle = rng.choice([0, 0, 0.1, 0.4])
    demand = [
        0 if rng.random() < idle else round(mean * (1 + swing * math.sin(phase + t / 4)) * rng.uniform(0.6, 1.4))
        for t in range(periods)
    ]
    holding = round(rng.uniform(0.05, 0.6), 2)
    floor = round(mean * rng.choice([0, 0.2, 0.5]))
    return {
        "id": f"S{i + 1:04}",
        "demand": demand,
        "min_stock": floor,
        "initial_stock": floor + round(mean * rng.uniform(0, 1.5)),
        "setup_cost": round(holding * mean * rng.uniform(1.5, 4.5) ** 2 / 2),
        "holding_cost": holding,
        "uses": {
            "mixer": {"unit_time": round(rng.uniform(0.05, 0.3), 2), "setup_time": rng.choice([10, 15, 20, 30, 45])},
            f"pack-{i % 4 + 1}": {"unit_time": round(rng.uniform(0.1, 0.5), 2)},
        },
    }


def tanks(items, periods, seed):
    """`uneven` under plant rules: most items fill tanks, half have a minimum lot, and every line has 15% overtime."""
    problem = uneven(items, periods, seed)
    rng = random.Random(f"tanks {seed}")
    for item in problem["items"]:
        mean = sum(item["demand"]) / periods
        if rng.random() < 0.75:
            wanted = mean * rng.uniform(0.2, 0.8)
            item["lot_multiple"] = min((5, 10, 25, 50, 100, 250, 500), key=lambda tank: abs(tank - wanted))
        if rng.random() < 0.5:
            item["min_lot"] = round(mean * rng.uniform(1, 2))
        item["initial_stock"] += round(mean / 2)  # so that the first period need not hold a minimum lot of everything
    for resource in problem["resources"]:
        resource |= {"overtime": round(0.15 * resource["capacity"]), "overtime_cost": rng.choice([1, 2, 4])}
    return problem


def cut(items, periods, seed):
    """`tanks` with a third of every line's time gone, overtime included, so that some demand must go unmet."""
    problem = tanks(items, periods, seed)
    for resource in problem["resources"]:
        resource |= {key: round(resource[key] * 2 / 3) for key in ("capacity", "overtime")}
    return problem


def trigeiro(text):
    """One file of Trigeiro, Thomas and McClain. Demand comes in blocks of 15 items, a row per period."""
    numbers = map(float, text.split())
    items, periods, _, capacity = (int(next(numbers)) for _ in range(4))
    rows = []
    for i in range(items):
        unit_time, holding, setup_time, setup_cost = (next(numbers) for _ in range(4))
        uses = {"line": {"unit_time": unit_time, "setup_time": setup_time}}
        rows.append(
            {"id": f"I{i + 1:02}", "demand": [], "setup_cost": setup_cost, "holding_cost": holding, "uses": uses}
        )
    for first in range(0, items, 15):
        for _ in range(periods):
            for row in rows[first : first + 15]:
                row["demand"].append(int(next(numbers)))
    return {"periods": periods, "resources": [{"id": "line", "capacity": capacity}], "items": rows}


def supplygraph(data, first_day, days=28):
    """Daily orders of 41 food products. The orders and groups are real; costs, times and capacities are made up."""
    with open(data / "supplygraph" / "Sales Order.csv", encoding="utf-8") as file:
        orders = list(csv.DictReader(file))
    with open(data / "supplygraph" / "Groups.csv", encoding="utf-8") as file:
        groups = {row["Node"]: row["Group"] for row in csv.DictReader(file)}
    rng = random.Random(1)
    rows = []
    for name in list(orders[0])[1:]:
        demand = [round(float(day[name])) for day in orders]
        mean = max(1, sum(demand) / len(demand))
        holding = round(rng.uniform(0.01, 0.04), 3)
        rows.append(
            {
                "id": name,
                "demand": demand,
                "min_stock": round(mean),
                "initial_stock": round(6 * mean),
                "setup_cost": round(40 + holding * mean * rng.uniform(3, 6) ** 2 / 2),
                "holding_cost": holding,
                "uses": {
                    "mixer": {"unit_time": 0.02, "setup_time": rng.choice([15, 20, 30])},
                    f"pack-{groups[name.split('.')[0]]}": {"unit_time": 0.03},
                },
            }
        )
    problem = _with_capacity(rows, len(orders), 1.15, 2)
    for resource in problem["resources"]:
        resource["capacity"] = max(60, resource["capacity"])
    for row in rows:
        row["demand"] = row["demand"][first_day : first_day + days]
    return problem | {"periods": days}


def lot_for_lot_load(items, periods):
    """Each resource's mean load when every period's demand is made in that period."""
    load = defaultdict(float)
    for item in items:
        for name, use in item["uses"].items():
            load[name] += sum(d * use["unit_time"] + use.get("setup_time", 0) for d in item["demand"] if d) / periods
    return load


def _with_capacity(rows, periods, mixer, packing):
    resources = [
        {"id": name, "capacity": round(need * (mixer if name == "mixer" else packing))}
        for name, need in sorted(lot_for_lot_load(rows, periods).items())
    ]
    return {"periods": periods, "resources": resources, "items": rows}


def with_moved_demand(problem, seed):
    """The same problem, after the demand of a tenth of the items, and of one at least, has moved by up to 20%."""
    problem, rng = copy.deepcopy(problem), random.Random(seed)
    for item in rng.sample(problem["items"], max(1, len(problem["items"]) // 10)):
        item["demand"] = [round(demand * rng.uniform(0.8, 1.2)) for demand in item["demand"]]
    return problem


def scaled(problem, *, money=1, time=1, quantity=1):
    """The same problem in other units: its best plan has `quantity` times the lots, at `money` times the cost."""
    problem = copy.deepcopy(problem)
    for item in problem["items"]:
        item.setdefault("lot_multiple", 1)
        for owner in (item, *item.get("routes", [])):
            _multiply(owner, QUANTITIES, quantity)
            _multiply(owner, UNIT_PRICES, money / quantity)
            _multiply(owner, ["setup_cost"], money)
            for use in owner.get("uses", {}).values():
                _multiply(use, ["unit_time"], time / quantity)
                _multiply(use, ["setup_time"], time)
    for resource in problem["resources"]:
        _multiply(resource, ["capacity", "overtime"], time)
        _multiply(resource, ["overtime_cost"], money / time)
        for rule in resource.get("changeovers", []):
            _multiply(rule, ["time"], time)
            _multiply(rule, ["cost"], money)
    return problem


def _multiply(owner, keys, factor):
    def times(value):
        if isinstance(value, list):
            return [times(entry) for entry in value]
        return None if value is None else float(f"{value * factor:.12g}")  # as a person would write it: no float noise

    owner.update({key: times(owner[key]) for key in keys if key in owner})


if __name__ == "__main__":
    json.dump(named(*sys.argv[1:3]), sys.stdout)
