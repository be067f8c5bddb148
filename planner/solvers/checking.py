"""Hold an engine's claims against a plan that was made without it."""

from dataclasses import replace

from planner.model.instance import Instance
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.reporting.proof import clearly_beats, is_clearly_above, report_fault
from planner.model.solution import Solution
from planner.solvers.answer import Answer


def checked(instance: Instance, answer: Answer, engine: str, rival: Solution) -> Answer:
    """The answer as it is, unless the `rival` contradicts it. It then claims nothing, and lists the fault."""
    if broken_rule(instance, rival):
        return answer
    contradiction = _contradiction(answer, assess(instance, answer.solution), assess(instance, rival))
    if contradiction is None:
        return answer
    faults = (*answer.faults, report_fault(f"the {engine} engine {contradiction}"))
    return replace(answer, bound=None, proven=False, shortage_proven=False, numerical_trouble=True, faults=faults)


def _contradiction(answer: Answer, own: Outcome, rival: Outcome) -> str | None:
    if answer.shortage_proven and not rival.is_short:
        return "said that every plan has a shortage, but another plan has none"
    if answer.proven and clearly_beats(rival.rank, own.rank):
        return f"called a plan that costs {own.rank.cost:.12g} optimal, but one of {rival.rank.cost:.12g} is better"
    gives_up_no_more = rival.rank[:3] <= own.rank[:3] and not rival.is_short
    if answer.bound is not None and gives_up_no_more and is_clearly_above(answer.bound, rival.rank.cost):
        return f"gave a lower bound of {answer.bound:.12g}, but another plan costs {rival.rank.cost:.12g}"
    return None
