"""Prints a digest of the search's plans for a dozen varied problems: `python -m benchmarks.fingerprint`.

Equal steps, seed and threads give equal plans. So a change that should leave the search's behaviour alone, such as a
rename or a move, must leave every line of this output alone. Compare two commits on the same machine.
"""

import hashlib
import json

from benchmarks import instances
from planner import Problem, solve


def with_soft_rules(problem):
    """Adds overtime, and gives the items in turn a backlog, a priced minimum, a maximum stock and a minimum lot."""
    rules = [{"backlog_cost": 4}, {"min_stock": 30, "min_stock_cost": 2}, {"max_stock": 900}, {"min_lot": 60}]
    return problem | {
        "resources": [resource | {"overtime": 40, "overtime_cost": 2} for resource in problem["resources"]],
        "items": [item | rules[k % len(rules)] for k, item in enumerate(problem["items"])],
    }


def searched(problem, steps, **options):
    return solve(Problem.read(problem), engine="tabu", steps=steps, **options)


def plans():
    """Yields a label and a plan for each case. Between them, the cases reach every part of the search."""
    named = instances.named
    yield "small", searched(named("uneven-12x12-2"), 400_000)
    yield "alike items", searched(named("even-10x16-1"), 200_000, seed=1)
    yield "tight", searched(named("uneven-60x26-3"), 600_000, seed=2)
    yield "whole batches", searched(named("tanks-40x26-1"), 400_000)
    yield "soft rules", searched(with_soft_rules(named("uneven-12x12-1")), 300_000)
    yield "short", searched(named("uneven-20x12-3"), 300_000)
    yield "cut capacity", searched(named("cut-12x12-1"), 200_000)
    yield "cold", (cold := searched(named("uneven-40x26-1"), 400_000))
    yield "warm", searched(named("uneven-40x26-1"), 200_000, warm=cold, elapsed=1)
    yield "two threads", searched(named("uneven-12x12-2"), 300_000, threads=2)
    yield "two threads, shared items", searched(named("tanks-120x26-1"), 60_000, threads=2)
    yield "large", searched(named("uneven-200x26-1"), 600_000)


def digest(plan):
    """Covers the lots, the cost, the bound and the steps taken, and none of the plan's wording."""
    lots = [(lot.item, lot.period, lot.quantity) for lot in plan.lots]
    return hashlib.sha256(json.dumps([lots, plan.cost, plan.lower_bound, plan.work.steps]).encode()).hexdigest()[:12]


def main():
    digests = []
    for label, plan in plans():
        digests.append(digest(plan))
        print(f"{digests[-1]}  {label:26} {plan.status:9} {plan.cost:14,.2f}", flush=True)
    print(f"{hashlib.sha256(''.join(digests).encode()).hexdigest()[:12]}  all")


if __name__ == "__main__":
    main()
