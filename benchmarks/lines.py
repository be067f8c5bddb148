"""Measure routes, carry-over and changeovers against their targets, on one thread. The referee checks every plan.

    uv run --group bench python -m benchmarks.lines DATA

DATA holds `trigeiro/` and `tablets/`. The exit status is 1 if a plan or a bound was refused, and 0 otherwise.
"""

import math
import sys
import time
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from benchmarks import instances, line_instances, line_peer, referee, runs
from benchmarks.targets import Finding, excess, report
from planner import Problem, solve
from tests.brute_force_lines import tiny_plant_and_best

TO_BEAT = {
    "lines-30x21-1": 41_047.0,
    "order-30x21-1": 40_733.0,
    "tablets-MODEL001": 188_645.46,
    "tablets-MODEL003": 29_386.0,
    "tablets-MODEL004": 313_397.0,
}
"""The best of HiGHS, alone or in windows, and a plain annealing, with 30 s to 4 minutes each."""
TINY_PLANTS = 100
CARRY_SAMPLE = 15  # at 10 s, one in this many of Trigeiro's problems is solved
FIRST_BUDGET, LAST_BUDGET = 0.01, 30


@dataclass
class Bench:
    """What the rows of one run share."""

    data: Path
    pool: Executor
    seeds: int
    every: int
    time_scale: float
    highs: bool
    thorough: bool
    seen: dict = field(default_factory=lambda: defaultdict(list))  # by problem, every run so far

    def problem(self, name):
        return line_instances.named(name, self.data)

    def start(self, name, seconds, seed=0):
        return self.pool.submit(runs.run, self.problem(name), seconds=seconds * self.time_scale, seed=seed, threads=1)

    def collect(self, name, future, known=math.inf):
        """A finished run. No bound on its problem may be above the cost of any plan for it, or a `known` one."""
        self.seen[name].append(run := future.result())
        whole = [each for each in self.seen[name] if each.cost < math.inf]
        cost, bound = min([known, *(each.cost for each in whole)]), max((each.bound for each in whole), default=0)
        if bound > cost * (1 + referee.TOLERANCE):
            raise referee.Foul(f"{name} has a bound of {bound:,.2f}, and a plan that costs {cost:,.2f}")
        return run

    def solved(self, names, seconds):
        """By name, one run of each problem."""
        started = {name: self.start(name, seconds) for name in names}
        return {name: self.collect(name, future) for name, future in started.items()}

    def start_highs(self, name, method, seconds):
        return self.pool.submit(method, self.problem(name), seconds * self.time_scale)

    def plants(self, kind):
        return [f"{kind}-{seed}" for seed in range(1, self.seeds + 1)]

    def carry_names(self):
        return [f"carry-{name}" for name in instances.trigeiro_names(self.data)[:: self.every]]


def _gap(run):
    return 1 - run.bound / run.cost


def _tiny(seed, seconds):
    """The engines that miss the best plan of one tiny plant."""
    problem, best = tiny_plant_and_best(seed)
    missed = []
    for engine, budget in (("glpk", 10), ("tabu", seconds)):
        plan = solve(Problem.read(problem), engine=engine, seconds=budget).model_dump(mode="json")
        rank = referee.check(problem, plan)
        false_bound = not rank.short and rank[:3] == best[:3] and plan["lower_bound"] > best.cost + referee.TOLERANCE
        if rank < best or false_bound or (plan["status"] == "optimal" and rank != best):
            raise referee.Foul(f"{engine} and brute force contradict each other on tiny plant {seed}")
        missed += [engine] * (rank != best or plan["engine"] != engine)
    return missed


def tiny_plants(bench):
    seeds = range(0, TINY_PLANTS * (10 if bench.thorough else 1), bench.every)
    started = {seed: bench.pool.submit(_tiny, seed, 0.2 * bench.time_scale) for seed in seeds}
    misses = [(seed, engine) for seed, future in started.items() for engine in future.result()]
    reached = {engine: len(seeds) - sum(missed == engine for _, missed in misses) for engine in ("glpk", "tabu")}
    measured = f"of {len(seeds)}, GLPK reaches {reached['glpk']} and the search {reached['tabu']}"
    return Finding(measured, not misses, (("Seed", "Missed by"), *misses) if misses else ())


def figures_to_beat(bench):
    seeds = range(min(3, bench.seeds))
    started = {name: [bench.start(name, 3, seed) for seed in seeds] for name in TO_BEAT}
    methods = (line_peer.alone, line_peer.in_windows) * bench.highs
    peers = {name: [bench.start_highs(name, method, 60) for method in methods] for name in TO_BEAT}
    heads = ("Problem", "To beat", "lotplan, mean", "Worst seed", "Against the figure", "lotplan's bound")
    rows, worst = [heads + ("HiGHS, 60 s", "HiGHS in windows, 60 s", "HiGHS's bound") * bench.highs], {}
    for name, figure in TO_BEAT.items():
        done = [bench.collect(name, future, known=figure + 1) for future in started[name]]
        dearest = max(run.cost for run in done)
        worst[name] = excess(round(dearest, 2), figure)
        results = [future.result() for future in peers[name]]
        theirs = [result.remark or result.cost for result in results] + [result.bound for result in results[:1]]
        ours = fmean(run.cost for run in done), dearest, f"{worst[name]:+.2%}", max(run.bound for run in done)
        rows.append((name, figure, *ours, *theirs))
    measured = ", ".join(f"{name} {share:+.2%}" for name, share in worst.items())
    return Finding(f"the worst of {len(seeds)} seeds: {measured}", max(worst.values()) <= 0, tuple(rows))


def carry_over(bench):
    known, done = line_instances.best_known_with_carry_over(bench.data), bench.solved(bench.carry_names(), 3)
    shares = {name: excess(round(run.cost, 2), known[name]) for name, run in done.items() if name in known}
    mean, worst = fmean(shares.values()), sorted(shares, key=shares.get, reverse=True)[:10]
    beaten, equalled = sum(x < 0 for x in shares.values()), sum(x == 0 for x in shares.values())
    short = sum(run.cost == math.inf for run in done.values())
    measured = (
        f"mean {mean:+.3%}, worst {shares[worst[0]]:+.3%}; of {len(shares)}, {beaten} beaten and {equalled} equalled; "
        f"of all {len(done)}, {short} short, and a mean proven gap of {fmean(map(_gap, done.values())):.2%}"
    )
    rows = [(name, known[name], done[name].cost, f"{shares[name]:+.2%}", done[name].bound) for name in worst]
    heads = ("The dearest", "Best known", "lotplan", "Against it", "lotplan's bound")
    return Finding(measured, not short and mean < 0 and shares[worst[0]] <= 0.005, (heads, *rows))


def _gaps(bench, names, most):
    """The mean proven gap of some problems at 10 s. A plan with a shortage counts as 100%."""
    done = bench.solved(names, 10)
    peers = {name: bench.start_highs(name, line_peer.alone, 30) for name in names if bench.highs}
    rows = [("Problem", "lotplan", "Its bound", "Gap") + ("HiGHS, 30 s", "HiGHS's bound") * bench.highs]
    for name, run in done.items():
        peer = peers[name].result() if bench.highs else None
        theirs = (peer.remark or peer.cost, peer.bound) if peer else ()
        rows.append((name, run.cost, run.bound, f"{_gap(run):.2%}", *theirs))
        if peer and run.cost < math.inf and run.bound > peer.cost * (1 + referee.TOLERANCE):
            raise referee.Foul(f"{name} has a bound of {run.bound:,.2f}, and HiGHS has a plan for {peer.cost:,.2f}")
    gaps = [_gap(run) for run in done.values()]
    measured = f"mean {fmean(gaps):.2%}, worst {max(gaps):.2%}, on {len(gaps)} problems"
    return Finding(measured, fmean(gaps) <= most, tuple(rows))


def gap_of_routes(bench):
    return _gaps(bench, bench.plants("lines-30x21"), 0.03)


def gap_of_carry_over(bench):
    return _gaps(bench, bench.carry_names()[:: 1 if bench.thorough else CARRY_SAMPLE], 0.03)


def gap_of_changeovers(bench):
    return _gaps(bench, bench.plants("order-30x21"), 0.08)


def large_plants(bench):
    """The verdict is that of seed 1, since other plants may have to be short. The whole call must be within 2 s."""
    done = bench.solved([*bench.plants("lines-200x28"), *bench.plants("order-200x28")], 1.5)
    rows = [(name, run.cost, run.unmet, f"{_gap(run):.2%}", f"{run.seconds:.2f}") for name, run in done.items()]
    whole, named = [name for name, run in done.items() if run.cost < math.inf], {"lines-200x28-1", "order-200x28-1"}
    in_time = all(done[name].seconds <= 2 for name in named)
    measured = (
        f"no shortage in {len(named.intersection(whole))} of the 2, and in {len(whole)} of {len(done)} in all; "
        f"the longest call takes {max(run.seconds for run in done.values()):.2f} s"
    )
    return Finding(measured, in_time and named <= set(whole), (("Problem", "Cost", "Unmet", "Gap", "Seconds"), *rows))


def _first_whole_plan(problem, budgets):
    """The least of `budgets` that gives a plan with no shortage, and that run."""
    tries = ((budget, runs.run(problem, seconds=budget, threads=1)) for budget in budgets if budget <= LAST_BUDGET)
    return next(((budget, run) for budget, run in tries if run.cost < math.inf), None)


def _growth(kind):
    """Times are those of `solve`, on the least budget that will do. Memory is the peak of the whole command."""
    small, large = (line_instances.named(f"{kind}-{count}x28-1") for count in (200, 2000))
    runs.run(small, seconds=FIRST_BUDGET)  # so that no first call is timed
    if not (few := _first_whole_plan(small, (FIRST_BUDGET * 2**k for k in range(9)))):
        return f"`{kind}`: 200 items are short", False
    if not (many := _first_whole_plan(large, (few[0] * times for times in (5, 10, 20)))):
        return f"`{kind}`: 2,000 items are short at up to 20 times the budget of {few[0]:g} s", False
    peaks = [
        runs.run_command(problem, "--seconds", budget, "--threads", 1).mebibytes
        for problem, budget in ((small, few[0]), (large, many[0]))
    ]
    longer, larger = many[1].seconds / few[1].seconds, peaks[1] / peaks[0]
    return (
        f"`{kind}`: {few[1].seconds:.2f} s to {many[1].seconds:.2f} s, {longer:.1f} times, "
        f"and {peaks[0]:,.0f} to {peaks[1]:,.0f} MiB, {larger:.1f} times"
    ), max(longer, larger) <= 12


def growth(bench):
    texts, met = zip(*bench.pool.map(_growth, ("lines", "order")), strict=True)
    return Finding("; ".join(texts), all(met))


ROWS = {
    "tiny": (tiny_plants, "Tiny plants with these rules in random mixes", "both engines reach brute force's optimum"),
    "figures": (figures_to_beat, "`lines`, `order` and `tablets` problems at 3 s", "no dearer than the figure to beat"),
    "carry": (
        carry_over,
        "Trigeiro's problems with carry-over at 3 s",
        "cheaper than the best known costs on average, and never over 0.5% dearer",
    ),
    "gap-lines": (gap_of_routes, "The proven gap on `lines-30x21` at 10 s", "at most 3% on average"),
    "gap-carry": (gap_of_carry_over, "The proven gap with carry-over at 10 s", "at most 3% on average"),
    "gap-order": (gap_of_changeovers, "The proven gap on `order-30x21` at 10 s", "at most 8% on average"),
    "large": (large_plants, "`lines-200x28-1` and `order-200x28-1`", "a plan with no shortage in 2 s"),
    "growth": (growth, "From 200 to 2,000 items", "at most 12 times the time to such a plan, and 12 times the memory"),
}


def read_options():
    parser = runs.arguments(__doc__, data=("trigeiro", "tablets"))
    parser.add_argument("--only", action="append", choices=ROWS, help="measure this row alone; repeatable")
    parser.add_argument("--highs", action="store_true", help="run HiGHS beside the `figures` and `gap` rows")
    parser.add_argument("--seeds", type=int, default=4, help="plants of each made-up kind (default: 4)")
    parser.add_argument("--every", type=int, default=1, help="take one in this many tiny and Trigeiro problems")
    parser.add_argument("--thorough", action="store_true", help="ten times the tiny plants, and all 145 at 10 s")
    parser.add_argument("--time-scale", type=float, default=1.0, help="multiply the budgets, to try the script out")
    options = parser.parse_args()
    if min(options.seeds, options.every, options.time_scale) <= 0:
        parser.error("--seeds, --every and --time-scale should be above 0")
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
