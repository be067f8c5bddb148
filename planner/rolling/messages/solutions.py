"""A release as a solution, so that it can be costed as a plan is."""

from planner.model.instance import Instance
from planner.model.plan import Lot, Plan, SetupAhead
from planner.model.reading import solution_of
from planner.model.solution import Solution
from planner.rolling.messages.outgoing import LotsMessage


def released_solution(instance: Instance, release: LotsMessage) -> Solution:
    """The release's lots, run orders and setups ahead in the first period, and nothing in the others."""
    lots = [
        Lot(item=lot.item, period=1, quantity=lot.quantity, route=lot.route, position=lot.position)
        for lot in release.lots
    ]
    ahead = [
        SetupAhead(resource=setup.resource, period=1, item=setup.item, route=setup.route)
        for setup in release.setups_ahead
    ]
    return solution_of(instance, Plan.model_construct(lots=lots, setups_ahead=ahead))  # type: ignore[call-arg]
