"""One generated problem, given to both engines; and many of those, on all cores."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from typing import NamedTuple

from adapters.study.generator import Recipe, generate
from adapters.study.reference import PROOF_GAP, Reference, reference_of
from adapters.system.pool import worker_pool
from planner.model.instance import Instance
from planner.model.outcome import assess, broken_rule
from planner.model.problem import Problem
from planner.solvers import classic, solve, steps_for
from planner.solvers.engines import load_compiled

ENGINES = ("classic", "tabu")
_REPLACEMENT_STRIDE = 1_000_000  # between the seed of a problem that has no plan, and that of its replacement


class Run(NamedTuple):
    cost: float | None  # None where the engine found no plan without a shortage
    seconds: float


class Trial(NamedTuple):
    recipe: Recipe
    seed: int
    reference: float
    is_optimum: bool  # otherwise the reference is a lower bound
    runs: dict[str, Run]

    def gap(self, engine: str) -> float | None:
        """In percent, as published: (search − reference) / search."""
        cost = self.runs[engine].cost
        return None if cost is None else 100 * (cost - self.reference) / cost


def run_trial(recipe: Recipe, first_seed: int, tabu_seconds: float) -> Trial:
    seed, instance, reference = _draw_problem(recipe, first_seed)
    started = time.perf_counter()
    published = Run(_classic_cost(instance, seed), time.perf_counter() - started)
    started = time.perf_counter()
    plan = solve(instance.problem, engine="tabu", steps=steps_for(tabu_seconds), seed=seed)
    ours = Run(None if plan.status == "short" else plan.cost, time.perf_counter() - started)

    cheapest = min(cost for cost in (reference.cost, published.cost, ours.cost) if cost is not None)
    bound = max(reference.bound, plan.lower_bound or 0.0)
    is_optimum = cheapest * (1 - PROOF_GAP) <= bound
    return Trial(recipe, seed, cheapest if is_optimum else bound, is_optimum, {"classic": published, "tabu": ours})


def _draw_problem(recipe: Recipe, seed: int) -> tuple[int, Instance, Reference]:
    """As in the thesis, a problem that has no plan without a shortage is replaced by another."""
    while True:
        instance = Instance.of(Problem.read(generate(recipe, seed)))
        if reference := reference_of(instance):
            return seed, instance, reference
        seed += _REPLACEMENT_STRIDE


def _classic_cost(instance: Instance, seed: int) -> float | None:
    answer = classic.solve_classic(instance, seed=seed)
    if answer is None:
        return None
    outcome = assess(instance, answer.solution)
    if outcome.is_short or broken_rule(instance, answer.solution):
        raise RuntimeError(f"the classic engine gave a plan that cannot be used, under seed {seed}")
    return outcome.rank.cost


def run_trials(recipes: Sequence[Recipe], seeds: range, tabu_seconds: float, jobs: int) -> Iterator[Trial]:
    """Every recipe under every seed, as each is finished."""
    workers = min(jobs, len(recipes) * len(seeds))
    with worker_pool(workers, _load_engines) as pool:
        tasks = [pool.submit(run_trial, recipe, seed, tabu_seconds) for seed in seeds for recipe in recipes]
        yield from (task.result() for task in as_completed(tasks))


def _load_engines() -> None:
    load_compiled("classic", None)
    load_compiled("tabu", None)
