"""The targets for richer plants. Here is what their rows share: the runs, and the measures that several rows take."""

import math
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from benchmarks import instances, line_instances, line_peer, referee, runs
from benchmarks.targets import Finding, excess
from planner import Problem, solve

TINY_PLANTS = 100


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


def proven_gap(run):
    return 1 - run.bound / run.cost


def _tiny(plant_and_best, seed, seconds):
    """The engines that miss the best plan of one tiny plant."""
    problem, best = plant_and_best(seed)
    missed = []
    for engine, budget in (("glpk", 10), ("tabu", seconds)):
        plan = solve(Problem.read(problem), engine=engine, seconds=budget).model_dump(mode="json")
        rank = referee.check(problem, plan)
        false_bound = not rank.short and rank[:3] == best[:3] and plan["lower_bound"] > best.cost + referee.TOLERANCE
        if rank < best or false_bound or (plan["status"] == "optimal" and rank != best):
            raise referee.Foul(f"{engine} and brute force contradict each other on tiny plant {seed}")
        missed += [engine] * (rank != best or plan["engine"] != engine)
    return missed


def tiny_plants(bench, plant_and_best):
    seeds = range(0, TINY_PLANTS * (10 if bench.thorough else 1), bench.every)
    started = {seed: bench.pool.submit(_tiny, plant_and_best, seed, 0.2 * bench.time_scale) for seed in seeds}
    misses = [(seed, engine) for seed, future in started.items() for engine in future.result()]
    reached = {engine: len(seeds) - sum(missed == engine for _, missed in misses) for engine in ("glpk", "tabu")}
    measured = f"of {len(seeds)}, GLPK reaches {reached['glpk']} and the search {reached['tabu']}"
    return Finding(measured, not misses, (("Seed", "Missed by"), *misses) if misses else ())


def figures_to_beat(bench, to_beat, seconds):
    """The worst of three seeds against each problem's figure."""
    seeds = range(min(3, bench.seeds))
    started = {name: [bench.start(name, seconds, seed) for seed in seeds] for name in to_beat}
    methods = (line_peer.alone, line_peer.in_windows) * bench.highs
    peers = {name: [bench.start_highs(name, method, 60) for method in methods] for name in to_beat}
    heads = ("Problem", "To beat", "lotplan, mean", "Worst seed", "Against the figure", "lotplan's bound")
    rows, worst = [heads + ("HiGHS, 60 s", "HiGHS in windows, 60 s", "HiGHS's bound") * bench.highs], {}
    for name, figure in to_beat.items():
        done = [bench.collect(name, future, known=figure + 1) for future in started[name]]
        dearest = max(run.cost for run in done)
        worst[name] = excess(round(dearest, 2), figure)
        results = [future.result() for future in peers[name]]
        theirs = [result.remark or result.cost for result in results] + [result.bound for result in results[:1]]
        ours = fmean(run.cost for run in done), dearest, f"{worst[name]:+.2%}", max(run.bound for run in done)
        rows.append((name, figure, *ours, *theirs))
    measured = ", ".join(f"{name} {share:+.2%}" for name, share in worst.items())
    return Finding(f"the worst of {len(seeds)} seeds: {measured}", max(worst.values()) <= 0, tuple(rows))


def mean_gap(bench, names, most, seconds=10):
    """The mean proven gap of some problems. A plan with a shortage counts as 100%."""
    done = bench.solved(names, seconds)
    peers = {name: bench.start_highs(name, line_peer.alone, 30) for name in names if bench.highs}
    rows = [("Problem", "lotplan", "Its bound", "Gap") + ("HiGHS, 30 s", "HiGHS's bound") * bench.highs]
    for name, run in done.items():
        peer = peers[name].result() if bench.highs else None
        theirs = (peer.remark or peer.cost, peer.bound) if peer else ()
        rows.append((name, run.cost, run.bound, f"{proven_gap(run):.2%}", *theirs))
        if peer and run.cost < math.inf and run.bound > peer.cost * (1 + referee.TOLERANCE):
            raise referee.Foul(f"{name} has a bound of {run.bound:,.2f}, and HiGHS has a plan for {peer.cost:,.2f}")
    gaps = [proven_gap(run) for run in done.values()]
    measured = f"mean {fmean(gaps):.2%}, worst {max(gaps):.2%}, on {len(gaps)} problems"
    return Finding(measured, fmean(gaps) <= most, tuple(rows))
