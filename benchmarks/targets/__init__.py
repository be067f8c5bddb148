"""The search's targets, each measured by one function that returns its `Finding`."""

import math
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from benchmarks import instances, runs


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


def excess(cost, reference):
    """How much dearer, as a share. Having no plan is infinitely dear."""
    return math.inf if cost == math.inf else cost / reference - 1
