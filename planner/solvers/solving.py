"""One run of an engine within a solve: its answer is checked, trimmed and topped up."""

from dataclasses import dataclass
from typing import NamedTuple

from planner.model.instance import Instance
from planner.model.numbers import Floats
from planner.model.outcome import Outcome, assess, broken_rule
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.engines import Options, run
from planner.solvers.topping_up import topped_up
from planner.solvers.trimming import trimmed
from planner.solvers.warm import WarmStart


class Found(NamedTuple):
    """An engine's checked answer."""

    engine: str
    answer: Answer
    warnings: list[str]
    outcome: Outcome


@dataclass(frozen=True)
class Solving:
    """What every run of an engine in one solve shares."""

    options: Options
    setup_weights: Floats | None
    start: WarmStart | None

    def weighted(self, instance: Instance) -> Instance:
        return instance if self.setup_weights is None else instance.with_setup_weights(self.setup_weights)

    def found(self, instance: Instance, budget: Budget) -> Found:
        engine, answer, warnings = run(instance, self.weighted(instance), self.options, budget, self.start)
        if fault := broken_rule(instance, answer.solution):
            raise RuntimeError(f"the {engine} engine gave a plan that cannot be used: {fault}")
        outcome = trimmed(instance, assess(instance, answer.solution))
        return Found(engine, answer, warnings, outcome if answer.proven else topped_up(instance, outcome))
