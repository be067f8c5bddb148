"""What an engine hands back, before it is checked and costed."""

from dataclasses import dataclass, field

from planner.model.numbers import Floats
from planner.model.plan import Work
from planner.model.solution import Solution


@dataclass(frozen=True)
class Answer:
    """An engine's solution, with what the engine claims about it."""

    solution: Solution
    bound: float | None = None
    """No plan that gives up as little as this one costs less."""
    proven: bool = False
    """No plan ranks better, in shortages or in cost."""
    prices: Floats | None = None
    """[resource, period]: what a unit of time is worth."""
    shortage_proven: bool = False
    """No plan is without a shortage."""
    work: Work = field(default_factory=Work)
    numerical_trouble: bool = False
    """The engine ended without a proof, and not for want of time: these figures are beyond its precision."""
    faults: tuple[str, ...] = ()
    """A warning for each claim that was dropped because another plan contradicted it."""
