"""Which part of the tabu engine a problem needs. It stands here so that the service can ask without loading any."""

from collections.abc import Iterable
from typing import Literal

from planner.model.problem import Item, Problem, Resource

Search = Literal["tabu", "sequencing"]
"""The folders in `planner/solvers/` of the search for plain lines, and of that for routes and ordered lines."""


def search_for(problem: Problem) -> Search:
    return search_for_plant(problem.items, problem.resources)


def search_for_plant(items: Iterable[Item], resources: Iterable[Resource]) -> Search:
    has_routes = any(len(item.routes) > 1 for item in items)
    return "sequencing" if has_routes or any(resource.is_ordered for resource in resources) else "tabu"
