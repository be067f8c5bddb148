"""No bound or proof may be contradicted by any other plan, at any size of figure.

    python -m benchmarks.proofs [--problems 5000] [--first 0] [--food]

Every engine solves each random small problem, and GLPK does so in all three formulations. The referee ranks the plans
in exact arithmetic, and each plan's claims are held against all of them. A claim that lotplan itself had to drop as an
internal fault counts as false too. The exit status is 1 if there is any. `--show SEED` prints one problem.

Each seed has a problem without shelf life, recipes and lead times, and one with them. `--food` takes only the latter.
"""

import argparse
import json
import random
import sys
import time
import warnings
from collections import Counter
from fractions import Fraction

from benchmarks import referee
from planner import InputError, Problem, solve
from planner.model.reporting.proof import FalseProofWarning

SMALLEST, LARGEST = 1e-6, 1e9
LARGEST_CAPACITY = 1e15  # a capacity follows from the other figures, up to the most that lotplan takes
TOLERANCE = Fraction(2, 10**7)  # a proof holds to one part in ten million, and so does the bound behind it
RUNS = {
    "auto": {"engine": "auto", "steps": 40_000},
    "glpk, textbook": {"engine": "glpk", "formulation": "textbook", "steps": 15_000},
    "glpk, split": {"engine": "glpk", "formulation": "split", "steps": 15_000},
    "tabu": {"engine": "tabu", "steps": 4_000},
    "classic": {"engine": "classic", "steps": 2_000},
}
RULES = ("lot_multiple", "min_lot", "max_lot", "max_stock", "pinned", "min_stock_cost", "backlog_cost", "priority")
FOOD_RULES = ("shelf_life", "expiring", "components", "lead_time", "receipts")


class SizedRandom(random.Random):
    """Draws figures near a usual size. With the chance `wild`, a figure is of any size at all."""

    def __init__(self, seed):
        super().__init__(seed)
        self.wild = self.choice([0, 0, 0, 0.05, 0.3])
        self.digits = self.choice([1, 2, 6])

    def any_size(self):
        return 10 ** self.uniform(-6, 9)

    def near(self, usual):
        figure = self.any_size() if self.random() < self.wild else usual * 10 ** self.uniform(-0.5, 0.5)
        return min(LARGEST, max(SMALLEST, float(f"{figure:.{self.digits}g}")))

    def quantity(self, usual):
        return round(self.near(usual), 6)

    def series(self, periods, usual):
        return [self.near(usual) for _ in range(periods)] if self.random() < 0.25 else self.near(usual)


def random_problem(seed):
    """Up to three items and five periods. Quantity, time, money and lot multiple each have a size of their own."""
    rng = SizedRandom(seed)
    items, periods = rng.choice([(1, 3), (1, 4), (1, 5), (2, 2), (2, 3), (2, 4), (3, 3)])
    money, hours, has_rules = rng.any_size(), rng.any_size(), rng.random() < 0.8
    rows = [_item(rng, "ABC"[i], periods, money, has_rules) for i in range(items)]
    lines = [_line(rng, name, periods, rows, hours) for name in ("mixer", "jars")[: rng.choice([0, 1, 1, 1, 2])]]
    for line in lines:
        if has_rules and rng.random() < 0.3:
            line |= {"overtime": rng.near(hours / 3), "overtime_cost": rng.near(money / hours)}
    return {"periods": periods, "resources": lines, "items": rows}


def random_food_problem(seed):
    """`random_problem` with FOOD_RULES. Pins, and then recipes, are left out if they need more than can be had."""
    problem, rng = random_problem(seed), SizedRandom(f"food {seed}")
    items, periods = problem["items"], problem["periods"]
    sizes = {item["id"]: max(*item["demand"], item.get("lot_multiple", 1)) for item in items}
    for i, item in enumerate(items):
        size, has = sizes[item["id"]], {rule for rule in FOOD_RULES if rng.random() < 0.4} or {"components"}
        if has & {"expiring", "lead_time"}:
            item["initial_stock"] = rng.quantity(2 * size)
        parts = [part for part in items[i + 1 :] if rng.random() < 0.7]
        offered = {
            "shelf_life": rng.randint(1, 3),
            "expiring": [round(item.get("initial_stock", 0) * rng.choice([0, 0.1]), 6) for _ in range(periods)],
            "lead_time": rng.choice([1, 1, 2]),
            "receipts": [rng.choice([0, rng.quantity(size)]) for _ in range(periods)],
        }
        item |= {rule: value for rule, value in offered.items() if rule in has}
        item["components"] = {part["id"]: rng.near(sizes[part["id"]] / size) for part in parts}
        item["waste_cost"] = rng.series(periods, 3 * float(referee.figure(item, "holding_cost")))
        if i and rng.random() < 0.3:
            item |= {"uses": {}, "lead_time": 1}
    for left_out in ({"pinned": None}, {"components": {}}):
        try:
            Problem.read(problem)
        except InputError:
            problem["items"] = [item | left_out for item in problem["items"]]
    return problem


def _item(rng, name, periods, money, has_rules):
    size = rng.any_size()
    each = money / size
    item = {
        "id": name,
        "demand": [rng.quantity(size) if rng.random() < 0.85 else 0 for _ in range(periods)],
        "setup_cost": rng.series(periods, money),
        "holding_cost": rng.series(periods, each * rng.choice([0.1, 0.5, 0.5, 3])),
        "uses": {},
    }
    optional = {"unit_cost": rng.series(periods, each), "initial_stock": rng.quantity(size)}
    item |= {key: value for key, value in optional.items() if rng.random() < 0.35}
    rules = {rule for rule in RULES if has_rules and rng.random() < (0.8 if rule == "lot_multiple" else 0.2)}
    if "min_stock_cost" in rules or rng.random() < 0.25:
        item["min_stock"] = rng.quantity(size / 3)
    multiple = round(max(SMALLEST, float(f"{size * 10 ** rng.uniform(-12, 0):.1g}")), 6)
    step = multiple if "lot_multiple" in rules else 1
    least, most = sorted([rng.quantity(size), rng.quantity(3 * size)])
    offered = {
        "lot_multiple": multiple,
        "min_lot": least,
        "max_lot": round(max(most, least + step), 6),
        "max_stock": rng.quantity(size),
        "pinned": [rng.choice([None, None, None, 0, rng.quantity(size)]) for _ in range(periods)],
        "min_stock_cost": rng.series(periods, each),
        "backlog_cost": rng.series(periods, each),
        "priority": rng.near(2),
    }
    return item | {rule: value for rule, value in offered.items() if rule in rules}


def _line(rng, name, periods, items, hours):
    """A line that is from too small to ample for the demand, and that always has room for the pins."""
    for item in items:
        size = max(*item["demand"], item.get("lot_multiple", 1))
        item["uses"][name] = {
            "unit_time": rng.near(hours / size),
            "setup_time": rng.choice([0, rng.near(hours / 4)]),
        }

    def load(field, t):
        return float(sum(referee.time_taken(item, name, referee.quantity(item, field, t)) for item in items))

    usual = max(load("demand", t) for t in range(periods)) * rng.choice([0.8, 1.3, 2, 4])
    if max(load("pinned", t) for t in range(periods)) > LARGEST_CAPACITY / 2:
        for item in items:
            item["uses"][name]["unit_time"] = SMALLEST
    capacity = [min(LARGEST_CAPACITY, max(float(f"{usual:.3g}"), 1.01 * load("pinned", t))) for t in range(periods)]
    return {"id": name, "capacity": capacity}


def plans_for(problem):
    """Each run's plan. The classic engine takes only problems without plant rules."""
    has_rules = any(rule in item for item in problem["items"] for rule in RULES + FOOD_RULES)
    has_rules |= any("overtime" in line for line in problem["resources"])
    read = Problem.read(problem)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FalseProofWarning)  # the plan has the same warning, and is judged by it
        return {name: solve(read, **options) for name, options in RUNS.items() if not (name == "classic" and has_rules)}


def ranks_of(problem, plans):
    """The referee's rank of each plan, but for one that loads a line beyond its limit by lotplan's tolerance."""
    ranks = {}
    for name, plan in plans.items():
        made = {item["id"]: [0] * problem["periods"] for item in problem["items"]}
        for lot in plan.lots:
            made[lot.item][lot.period - 1] = lot.quantity
        try:
            ranks[name] = referee.rank_lots(problem, made)
        except referee.Foul as foul:
            if "overloaded" not in str(foul):
                raise
    return ranks


def false_claims(plans, ranks):
    """In words, each claim that lotplan had to drop, or that a plan contradicts."""
    for name, plan in plans.items():
        yield from (f"{name}: {warning}" for warning in plan.warnings if "internal fault" in warning)
        own = ranks.get(name)
        for other, rank in ranks.items():
            if plan.shortage_proven and not rank.short:
                yield f"{name} proves a shortage, and {other} has none"
            if plan.status == "short" or rank.short or own is None:
                continue
            if plan.status == "optimal" and rank.excess < own.excess * (1 - TOLERANCE):
                yield f"{name} is optimal with {float(own.excess)} over max_stock, and {other} has {float(rank.excess)}"
            if rank.excess <= own.excess and rank.cost < Fraction(plan.lower_bound) * (1 - TOLERANCE):
                yield f"{name} has a bound of {plan.lower_bound} ({plan.status}), and {other} costs {float(rank.cost)}"


def judge(seeds, draw=random_problem):
    """The false claims on these problems, and a tally of what each run claimed."""
    faults, tally = [], {name: Counter() for name in RUNS}
    for seed in seeds:
        problem = draw(seed)
        plans = plans_for(problem)
        ranks = ranks_of(problem, plans)
        faults += [f"seed {seed}: {fault}" for fault in false_claims(plans, ranks)]
        for name, plan in plans.items():
            tally[name].update(["solved", plan.status, f"by {plan.engine}"])
            tally[name].update({"shortage proven": bool(plan.shortage_proven), "not ranked": name not in ranks})
    return faults, tally


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed")
    parser.add_argument("--show", type=int, metavar="SEED")
    parser.add_argument("--food", action="store_true", help="only with shelf life, recipes and lead times")
    arguments = parser.parse_args()
    if arguments.show is not None:
        print(json.dumps((random_food_problem if arguments.food else random_problem)(arguments.show)))
        return
    seeds = range(arguments.first, arguments.first + arguments.problems)
    kinds = {"Without shelf life, recipes and lead times": random_problem} if not arguments.food else {}
    kinds["With shelf life, recipes and lead times"] = random_food_problem
    faults = [fault for title, draw in kinds.items() for fault in _report(title, seeds, draw)]
    sys.exit(bool(faults))


def _report(title, seeds, draw):
    """Print the tally of one kind of problem, and return its false claims."""
    print(f"{title}:\n")
    started = time.process_time()
    faults, tally = judge(seeds, draw)
    columns = ("solved", "optimal", "feasible", "short", "shortage proven", "by glpk", "not ranked")
    print(f"| Run | {' | '.join(column.capitalize() for column in columns)} |\n|---|{'--:|' * len(columns)}")
    for name, counts in tally.items():
        print(f"| {name} | {' | '.join(f'{counts[column]:,}' for column in columns)} |")
    seconds = time.process_time() - started
    print("", *faults, f"False claims: {len(faults)}, in {seconds:.0f} s of processor time.\n", sep="\n")
    return faults


if __name__ == "__main__":
    main()
