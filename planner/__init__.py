"""lotplan's planner: `solve(Problem.read(data))` gives a `Plan`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planner.model.errors import InputError
    from planner.model.plan import Lot, Plan, SetupAhead
    from planner.model.problem import Changeover, Item, Problem, Resource, Route, SetUpFor, Use
    from planner.solvers import solve

__all__ = [
    "Changeover",
    "InputError",
    "Item",
    "Lot",
    "Plan",
    "Problem",
    "Resource",
    "Route",
    "SetUpFor",
    "SetupAhead",
    "Use",
    "solve",
]

_HOMES = ("planner.model.errors", "planner.model.problem", "planner.model.plan", "planner.solvers")


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command starts without numpy."""
    for home in _HOMES if name in __all__ else ():
        module = importlib.import_module(home)
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module 'planner' has no attribute {name!r}")
