"""The search's targets, each measured by one function that returns its `Finding`."""

import math
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from benchmarks import instances, referee, runs


class Finding(NamedTuple):
    measured: str
    met: bool
    details: tuple = ()  # the rows of a table, its headings first


@dataclass
class Bench:
    """What the rows of one run share."""

    data: Path
    pool: Executor
    plot: Path
    time_scale: float
    thorough: bool
    cheapest: dict = field(default_factory=lambda: defaultdict(lambda: math.inf, instances.OPTIMA))
    highest_bound: dict = field(default_factory=lambda: defaultdict(float))

    def problem(self, name):
        return instances.named(name, self.data)

    def seconds(self, nominal):
        return nominal * self.time_scale

    def start(self, problem, seconds, **options):
        """A future run of lotplan on one thread, beside others."""
        return self.pool.submit(runs.run, problem, seconds=self.seconds(seconds), **options)

    def start_seeds(self, name, seconds, seeds):
        return [self.start(self.problem(name), seconds, seed=seed) for seed in range(1, seeds + 1)]

    def collect(self, name, futures):
        """The finished runs. Their costs and bounds are noted, so that every bound is held against every plan."""
        done = [future.result() for future in futures]
        self.cheapest[name] = min(self.cheapest[name], *(run.cost for run in done))
        self.highest_bound[name] = max(self.highest_bound[name], *(run.bound for run in done))
        return done


def report(bench, rows):
    """Measure and print each (function, what, target), and then their tables. Returns whether a plan was refused."""
    details, refused = {}, False
    runs.print_head("What", "Target", "Measured", "Verdict")
    for measure, what, target in rows:
        try:
            finding = measure(bench)
        except referee.Foul as foul:
            runs.print_row(what, target, foul, "REFUSED")
            refused = True
        else:
            runs.print_row(what, target, finding.measured, runs.verdict(finding.met))
            details[what] = finding.details
    for what, table in details.items():
        if table:
            print(f"\n{what}:\n")
            runs.print_head(*table[0])
            for row in table[1:]:
                runs.print_row(*row)
    return refused


def excess(cost, reference):
    """How much dearer, as a share. Having no plan is infinitely dear."""
    return math.inf if cost == math.inf else cost / reference - 1
