"""The Lagrangian relaxation for routes, lines and materials. It gives a bound, multipliers, and lots to start from."""

from planner.solvers.sequencing.relaxation.lagrangian import COMPILED, VALID_FOR, Relaxation

__all__ = ["COMPILED", "VALID_FOR", "Relaxation"]
