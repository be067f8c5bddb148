"""Benchmark problems with routes, carry-over, changeovers, shelf life and recipes, as plain JSON.

    python -m benchmarks.line_instances NAME [DATA] > problem.json

DATA is a folder that holds `trigeiro/` (Trigeiro, Thomas and McClain, 1989) and `tablets/` (Simonis, 2024).
"""

import csv
import json
import random
import sys
from pathlib import Path

from python_calamine import CalamineWorkbook

from benchmarks import instances

SALES_BY_WEEKDAY = (1.1, 0.95, 0.95, 1.1, 1.25, 0.65, 0)
SHIFTS_BY_WEEKDAY = (1, 1, 1, 1, 1, 0.5, 0)
DAIRIES = {
    "tanks": (),
    "lines": ("routes",),
    "order": ("changeovers",),
    "both": ("routes", "changeovers"),
    "fresh": ("shelf_life",),
    "recipe": ("recipes",),
    "dairy": ("routes", "changeovers", "shelf_life", "recipes"),
}
"""The rules of each kind of made-up dairy. `instances.py` has a `tanks` too, which is another plant."""


def named(name, data=None):
    """`carry-F1`, `tablets-MODEL001`, or one of `DAIRIES` with `-ITEMSxDAYS-SEED`."""
    kind, _, rest = name.partition("-")
    if kind == "carry":
        problem = instances.named(rest, data)
        return problem | {"resources": [line | {"carry_over": True} for line in problem["resources"]]}
    if kind == "tablets":
        return tablets(Path(data) / "tablets" / f"{rest}.xlsx")
    size, seed = rest.split("-")
    return dairy(*map(int, size.split("x")), int(seed), **dict.fromkeys(DAIRIES[kind], True))


def best_known_with_carry_over(data):
    """By problem, the best known cost of Trigeiro's problems when the line keeps its setup. A few have none."""
    with open(Path(data) / "trigeiro" / "best-known.csv", encoding="utf-8") as file:
        costs = {f"carry-{row['problem']}": row["best_with_carry_over"] for row in csv.DictReader(file)}
    return {name: float(cost) for name, cost in costs.items() if cost}


def dairy(count, periods, seed, *, routes=False, changeovers=False, shelf_life=False, recipes=False):
    """Products are mixed and then packed, ten to a filler. Day 1 is a Monday, and Sunday is closed.

    With `recipes`, each family's base is an item of its own, which is mixed in whole tanks and rests for a day.
    """
    rng = random.Random(seed)
    fillers = [f"filler-{k + 1}" for k in range(max(2, count // 10))]
    families = [f"base-{k + 1}" for k in range(max(2, count // 6))]
    items, load, volume = [], dict.fromkeys(["mixer", *fillers], 0.0), dict.fromkeys(families, 0)
    for i in range(count):
        home, other = fillers[i % len(fillers)], fillers[(i + 1) % len(fillers)]
        mean, family = round(10 ** rng.uniform(1.8, 2.8)), rng.choice(families)
        holding, rate, size = round(rng.uniform(0.05, 0.12), 3), round(rng.uniform(0.12, 0.3), 2), rng.choice([2, 3, 5])
        setup_time, has_second_route = rng.choice([15, 20, 30]), rng.random() < 0.6
        life, days_in_stock = rng.choice([4, 5, 7, 10]), rng.uniform(2.2, 3.5)
        mixing = {} if recipes else {"mixer": {"unit_time": round(0.02 * size, 2), "setup_time": 10}}
        item = {
            "id": f"P{i + 1:03}",
            "demand": [round(mean * SALES_BY_WEEKDAY[t % 7] * rng.uniform(0.7, 1.3)) for t in range(periods)],
            "initial_stock": round(mean * days_in_stock),
            "lot_multiple": 50 if mean < 200 else 100,
            "min_stock": round(0.5 * mean),
            "min_stock_cost": round(5 * holding, 3),
            "holding_cost": holding,
            "setup_cost": rng.choice([100, 150, 200]),
            "uses": mixing | {home: {"unit_time": rate, "setup_time": setup_time}},
        }
        if routes and has_second_route:
            slower = mixing | {other: {"unit_time": round(1.25 * rate, 3), "setup_time": setup_time + 10}}
            item["routes"] = [{"id": home, "uses": item.pop("uses")}, {"id": other, "uses": slower, "unit_cost": 0.02}]
        if shelf_life:
            expiring = [0, round(mean * 0.4)] + [0] * (periods - 2)
            item |= {"shelf_life": life, "waste_cost": round(12 * holding, 2), "expiring": expiring}
        if recipes:
            item["components"] = {family: size}
        volume[family] += mean * size
        items.append(item | ({"family": family} if changeovers else {}))
        load[home] += mean * rate + setup_time / 3 + 8 * changeovers
        load["mixer"] += mean * 0.02 * size + 10 / 3
    resources = [_line(name, k, need, periods) for k, (name, need) in enumerate(load.items())]
    for filler in resources[1:] if changeovers else []:
        here = {item["family"] for item in items for way in item.get("routes", [item]) if filler["id"] in way["uses"]}
        filler |= {"changeovers": _washes(families, here), "carry_over": [t % 7 > 0 for t in range(periods)]}
    bases = [_base(family, volume[family], shelf_life) for family in families if recipes]
    return {"periods": periods, "resources": resources, "items": items + bases}


def _base(name, daily_volume, shelf_life):
    return {
        "id": name,
        "initial_stock": 1000 * round(daily_volume / 1000),
        "lot_multiple": 1000,
        "lead_time": 1,
        "setup_cost": 120,
        "holding_cost": 0.012,
        "uses": {"mixer": {"unit_time": 0.02, "setup_time": 20}},
    } | ({"shelf_life": 3, "waste_cost": 0.2} if shelf_life else {})


def _line(name, number, need, periods):
    """Every other filler has little time to spare."""
    full = round(need * (1.25 if name == "mixer" else 1.05 + 0.35 * (number % 2 == 0)))
    shifts = [SHIFTS_BY_WEEKDAY[t % 7] for t in range(periods)]
    return {
        "id": name,
        "capacity": [round(full * shift) for shift in shifts],
        "overtime": [round(0.3 * full) * (shift > 0) for shift in shifts],
        "overtime_cost": 4,
    }


def _washes(families, here):
    """A wash follows the last family, which holds nuts, and going back down the list takes longer than going up."""
    rules = [{"from": "*", "to": "*", "time": 10, "cost": 30}]
    if families[-1] in here:
        rules.append({"from": families[-1], "to": "*", "time": 60, "cost": 200})
    plain = [family for family in families[:-1] if family in here]
    return rules + [{"from": a, "to": b, "time": 25, "cost": 80} for n, a in enumerate(plain) for b in plain[:n]]


def tablets(path):
    """One of Simonis's workbooks. A campaign's minimum is taken as a lot's.

    Its maximum, which spans weeks, and his rules of shelf life are left out.
    """
    book = CalamineWorkbook.from_path(str(path))

    def sheet(name):
        head, *rows = book.get_sheet_by_name(name).to_python() or [[]]
        return [dict(zip(head, row, strict=True)) for row in rows]

    periods = len(sheet("planning_period"))
    setups = {(row["MaterialIdFrom"], row["MaterialIdTo"]): row for row in sheet("setup_matrix")}
    costs = {row["MaterialId"]: row for row in sheet("material_cost")}
    items = {}
    for row in sheet("production"):
        name, own = row["MaterialId"], setups[row["MaterialId"], row["MaterialId"]]
        rules = {"lot_multiple": row["BatchSizeFix"], "min_lot": row["LotSizeMin"]}
        use = {"unit_time": round(row["ProductionTimePerBaseUOM"], 10), "setup_time": own["SetupTime"]}
        items[name] = {rule: value for rule, value in rules.items() if value not in ("", 1)} | {
            "id": name,
            "demand": [0] * periods,
            "setup_cost": own["SetupCost"],
            "unit_cost": round(row["ProductionCostPerBaseUOM"], 6),
            "holding_cost": round(costs[name]["InventoryHolding"], 6),
            "uses": {row["MachineId"]: use},
        }
    for row in sheet("demand"):
        items[row["MaterialId"]]["demand"][int(row["PlanningPeriod"]) - 1] += row["Quantity"]
        items[row["MaterialId"]]["backlog_cost"] = round(costs[row["MaterialId"]]["Backorder"], 6)
    for row in sheet("production_structures"):
        items[row["GoodsReceived"]].setdefault("components", {})[row["GoodsIssued"]] = row["Ratio"]
    resources = {
        row["MachineId"]: {"id": row["MachineId"], "capacity": row["CapacityPerPeriod"], "carry_over": True}
        for row in sheet("capacity")
    }
    for (before, after), row in setups.items():
        if before != after:  # the workbook gives the changeover and the setup after it as one figure
            time, cost = (round(row[key] - setups[after, after][key], 6) for key in ("SetupTime", "SetupCost"))
            rule = {"from": before, "to": after, "time": time, "cost": cost}
            resources[row["MachineId"]].setdefault("changeovers", []).append(rule)
    return {"periods": periods, "resources": list(resources.values()), "items": list(items.values())}


if __name__ == "__main__":
    json.dump(named(*sys.argv[1:3]), sys.stdout)
