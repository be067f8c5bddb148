"""The exact engine: a MIP written in PuLP and solved by GLPK. This module is light; both load on the first solve."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from planner.model.errors import InputError, quote
from planner.model.features import LOT_RULES, MATERIAL_RULES, ORDER_RULES, STOCK_RULES, Feature

if TYPE_CHECKING:
    from planner.model.instance import Instance
    from planner.solvers.answer import Answer

VALID_FOR = LOT_RULES | STOCK_RULES | ORDER_RULES | MATERIAL_RULES | Feature.OVERTIME | Feature.ROUTES
"""The features that `model.py` and its parts have constraints for."""

FORMULATIONS = ("textbook", "split", "substituted")
"""With stock variables; with each lot split by the period it serves; with the stock variables substituted out."""

DEFAULT_FORMULATION = "substituted"
"""The fastest in `python -m benchmarks.glpk`."""

_NODE_CELLS_PER_SECOND = 80_000
"""The nominal rate: a node's LP takes time in proportion to `size_of`."""


def size_of(instance: Instance) -> int:
    """Operations × periods, with more for an ordered line, whose proofs take far longer.

    Its operations count twice. With changeovers, their pairs are added instead, where those are more.
    """
    cells = len(instance.operations)
    for resource in instance.lines.ordered:
        count = int((instance.lines.of_operation == resource).sum())
        pairs = count * (count - 1) // 2 if instance.lines.has_changeovers[resource] else 0
        cells += max(count, pairs)
    return cells * instance.periods


def nodes_for(seconds: float, instance: Instance) -> int:
    """The branch-and-bound nodes that take about this long on an ordinary machine."""
    return max(1, int(seconds * _NODE_CELLS_PER_SECOND / max(1, size_of(instance))))


def solve_exact(
    instance: Instance,
    *,
    formulation: str = DEFAULT_FORMULATION,
    seconds: float | None = None,
    nodes: int | None = None,
    interrupted: Callable[[], bool] | None = None,
) -> Answer | None:
    """The best plan that GLPK finds within the limits, or None where it has no plan at all.

    `nodes` gives the same answer however busy the machine is. The answer's `work` holds the nodes that were used,
    and says whether the clock or `interrupted` cut in; that many `nodes` then repeat it.
    """
    if formulation not in FORMULATIONS:
        raise InputError(f"the formulation should be one of {', '.join(FORMULATIONS)}, not {quote(formulation)}")
    from planner.solvers.exact.lexicographic import solve_lexicographically
    from planner.solvers.exact.node_budget import NodeBudget

    return solve_lexicographically(instance, formulation, NodeBudget(seconds, nodes, interrupted))
