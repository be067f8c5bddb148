"""How soon the plans come. Runs that use two threads, or time a whole process, have the machine to themselves."""

from statistics import fmean, median

from benchmarks import instances, runs
from benchmarks.targets import Finding, excess
from planner import Plan

SEEDS = range(1, 11)


def _own_gap(run):
    return 1 - run.bound / run.cost


def large_problem(bench):
    run = runs.run_command(bench.problem("uneven-2000x52-1"), "--seconds", bench.seconds(10), "--threads", 2)
    measured = f"gap {_own_gap(run):.2%}, {run.mebibytes:,.0f} MiB, {run.seconds:.1f} s"
    return Finding(measured, _own_gap(run) <= 0.01 and run.mebibytes < 1024 and run.seconds <= 14)


def scaling(bench):
    """The search paces itself by its budget, so the time to a gap is the least of a few budgets that reaches it."""
    small = runs.run_command(bench.problem("uneven-200x52-1"), "--seconds", bench.seconds(1), "--threads", 1)
    for times in (4, 12):
        large = runs.run_command(bench.problem("uneven-2000x52-1"), "--seconds", bench.seconds(times), "--threads", 1)
        if reached := _own_gap(large) <= _own_gap(small) < 1:
            break
    time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
    measured = (
        f"{_own_gap(small):.2%} in 1 s against {_own_gap(large):.2%} in {times} s; "
        f"the whole process takes {time:.1f} times as long, and {memory:.1f} times the memory"
    )
    return Finding(measured, reached and time <= 12 and memory <= 12)


def warm_start(bench):
    longer = instances.named("uneven-200x27-1")
    before = window(longer, 0)
    started = {"moved": [], "rolled": []}
    for seed, first in [(seed, bench.start(before, 2.5, seed=seed)) for seed in SEEDS]:
        plan = first.result().plan
        for change, problem, elapsed in replanned(longer, plan, seed):
            warm = bench.start(problem, 0.5, seed=seed, warm=Plan.model_validate(plan), elapsed=elapsed)
            started[change].append((warm, bench.start(problem, 2.5, seed=seed)))
    gaps = {
        change: fmean(excess(warm.result().cost, cold.result().cost) for warm, cold in pairs)
        for change, pairs in started.items()
    }
    measured = f"{gaps['moved']:+.3%} against the cold cost after the move, {gaps['rolled']:+.3%} after the roll"
    return Finding(f"{measured}, ten seeds", max(gaps.values()) <= 0)


def replanned(longer, plan, seed):
    """The two changes after a `plan` for the first window: each one's name, problem and elapsed periods."""
    return ("moved", instances.with_moved_demand(window(longer, 0), seed), 0), ("rolled", _rolled(longer, plan), 1)


def window(problem, first, periods=26):
    items = [item | {"demand": item["demand"][first : first + periods]} for item in problem["items"]]
    return problem | {"periods": periods, "items": items}


def _rolled(longer, plan):
    """The plan's first period has been made and sold, and a new last one has come into view."""
    problem = window(longer, 1)
    return problem | {"items": [item | {"initial_stock": plan["stock"][item["id"]][0]} for item in problem["items"]]}


def two_threads(bench):
    cases = [(bench.problem(name), seed) for name in ("uneven-40x26-1", "uneven-200x26-1") for seed in SEEDS]
    alone = [bench.start(problem, 3.2, seed=seed).result().cost for problem, seed in cases]
    paired = [bench.start(problem, 2, seed=seed, threads=2).result().cost for problem, seed in cases]
    gap = fmean(map(excess, paired, alone))
    measured = f"at 2 s, {gap:+.3%} against one thread's cost at 3.2 s, on 40×26 and 200×26, ten seeds"
    return Finding(measured, gap <= 0)


def start_up(bench):
    problem, budget = bench.problem("uneven-40x26-1"), bench.seconds(1)
    helps = median(runs.launch("--help")[1] for _ in range(5))
    added = median(runs.run_command(problem, "--seconds", budget).seconds - budget for _ in range(3))
    return Finding(f"`--help` {helps:.2f} s; `solve` adds {added:.2f} s", helps <= 0.4 and added <= 1.5)
