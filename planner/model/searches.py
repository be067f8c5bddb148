"""Which part of the tabu engine a problem needs. It stands here so that the service can ask without loading any."""

from collections.abc import Iterable
from typing import Literal

from planner.model.problem import Item, Problem, Resource

Search = Literal["tabu", "sequencing"]
"""The folders in `planner/solvers/` of the search for plain lines, and of that for every other plant:
one with routes, ordered lines, shelf life, recipes or lead times."""


def search_for(problem: Problem) -> Search:
    return search_for_plant(problem.items, problem.resources)


def search_for_plant(items: Iterable[Item], resources: Iterable[Resource]) -> Search:
    is_plain = all(map(_is_plain, items)) and not any(resource.is_ordered for resource in resources)
    return "tabu" if is_plain else "sequencing"


def _is_plain(item: Item) -> bool:
    has_dates = any(item.expiring or ()) or any(item.receipts or ())
    return not (len(item.routes) > 1 or item.shelf_life or item.components or item.lead_time or has_dates)
