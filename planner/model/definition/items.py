"""An item, as users write it, and the routes on which it can be made."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from planner.model import numbers
from planner.model.definition.fields import Id, Name, Strict, at, is_empty, is_none, read_id
from planner.model.errors import quote
from planner.model.numbers import micro, show

INHERITED = ("setup_cost", "unit_cost", "lot_multiple", "min_lot", "max_lot")
"""The fields that a route takes from its item, unless it has its own."""


class Use(Strict):
    """The time that an item takes on one resource."""

    unit_time: numbers.Amount = 0.0
    """The time to make one unit, in the unit of the resource's capacity."""
    setup_time: numbers.Amount = 0.0
    """The time to set up for one lot."""


class Route(Strict):
    """One way to make an item. A cost or a lot rule that it leaves out is the item's."""

    # The id is None only in `Item.ways`, for an item without routes.
    id: Annotated[str | None, BeforeValidator(read_id), WithJsonSchema({"type": "string"})]
    """The route's id, which no other route of the item has."""
    uses: dict[str, Use] = Field(default_factory=dict)
    """The time that the route takes on each resource, by the resource's id."""
    setup_cost: numbers.OwnAmounts = Field(default=None, exclude_if=is_none)
    """The cost of each lot on this route. By default: the item's."""
    unit_cost: numbers.OwnAmounts = Field(default=None, exclude_if=is_none)
    """The cost of each unit made on this route. By default: the item's."""
    lot_multiple: numbers.OwnMultiple = Field(default=None, exclude_if=is_none)
    """Lots on this route are multiples of this. By default: the item's."""
    min_lot: numbers.RuleQuantities = Field(default=None, exclude_if=is_none)
    """The smallest lot on this route. By default: the item's."""
    max_lot: numbers.RuleQuantities = Field(default=None, exclude_if=is_none)
    """The largest lot on this route. By default: the item's."""
    pinned: numbers.Pins = Field(default=None, exclude_if=is_none)
    """For each period, the quantity at which the route's lot is fixed, or null. 0 forbids a lot."""


class Item(Strict):
    """A product: its demand, its costs, the resources that it uses, and its plant rules."""

    id: Id
    """The id that forecasts and counts use. It is text: `"0042"` is not `"42"`."""
    name: Name = None
    family: Id | None = None
    """The name under which changeovers know it. By default: its id."""
    demand: numbers.Demand = None
    """Its demand in each period."""
    initial_stock: numbers.SignedQuantity = 0.0
    """Its stock before the first period. Below 0, it is orders owed."""
    min_stock: numbers.Quantities = 0.0
    """The least stock to have at the end of each period."""
    setup_cost: numbers.Amounts = 0.0
    """The cost of each lot."""
    unit_cost: numbers.Amounts = 0.0
    """The cost of each unit made."""
    holding_cost: numbers.Amounts = 0.0
    """The cost of each unit in stock at the end of a period."""
    uses: dict[str, Use] = Field(default_factory=dict)
    """The time that it takes on each resource, by the resource's id."""
    routes: list[Route] = Field(default_factory=list, max_length=numbers.MAX_ROUTES, exclude_if=is_empty)
    """The ways to make it, if there is a choice. An item has `uses` or `routes`, not both."""

    lot_multiple: numbers.Multiple = 1.0
    """Lots are multiples of this, such as a tank of 250, or 0.1 for kilograms."""
    min_lot: numbers.RuleQuantities = None
    """The smallest lot."""
    max_lot: numbers.RuleQuantities = None
    """The largest lot."""
    max_stock: numbers.RuleQuantities = None
    """The most stock to have at the end of a period."""
    pinned: numbers.Pins = None
    """For each period, the quantity at which its lot is fixed, or null. 0 forbids a lot."""
    min_stock_cost: numbers.RuleAmounts = None
    """Lets stock fall under `min_stock`, at this cost for each unit and period."""
    backlog_cost: numbers.RuleAmounts = None
    """Lets demand be met late, at this cost for each unit and period. Without it, unmet demand is lost."""
    priority: numbers.Weight = 1.0
    """How much one missing unit of it counts in a shortage, against a unit of another item."""

    shelf_life: numbers.ShelfLife = Field(default=None, exclude_if=is_none)
    """The number of periods in which a lot can be used, counting the one in which it becomes stock."""
    waste_cost: numbers.Amounts = Field(default=0.0, exclude_if=is_empty)
    """The cost of each unit that expires."""
    expiring: numbers.Schedule = Field(default=None, exclude_if=is_none)
    """How much of `initial_stock` has its last use in each period."""
    components: dict[str, numbers.Ratio] = Field(
        default_factory=dict, max_length=numbers.MAX_COMPONENTS, exclude_if=is_empty
    )
    """Its recipe: how much of each other item one unit takes, by that item's id."""
    lead_time: numbers.LeadTime = Field(default=0, exclude_if=is_empty)
    """The number of periods that a lot takes to become stock."""
    receipts: numbers.Schedule = Field(default=None, exclude_if=is_none)
    """How much is already on its way, by the period in which it becomes stock."""

    @property
    def is_bought(self) -> bool:
        """Whether its lots are purchase orders: it has a lead time, and neither `uses` nor `routes`."""
        return bool(self.lead_time) and not self.uses and not self.routes

    def ways(self) -> list[Route]:
        """Its routes, each with what it inherits. An item without routes has one way, whose id is None."""
        inherited = {name: getattr(self, name) for name in INHERITED}
        if not self.routes:
            return [Route.model_construct(id=None, uses=self.uses, pinned=self.pinned, **inherited)]
        return [
            route.model_copy(
                update={name: value for name, value in inherited.items() if getattr(route, name) is None}
                | {"pinned": _both_pins(self.pinned, route.pinned)}
            )
            for route in self.routes
        ]

    @model_validator(mode="after")
    def _rules_agree(self) -> Self:
        for name in ("lot_multiple", "priority"):
            if getattr(self, name) <= 0:
                raise ValueError(f"{name} should be above 0. Leave it out for the default of 1.")
        if isinstance(self.backlog_cost, list) and len({cost is None for cost in self.backlog_cost}) > 1:
            raise ValueError("backlog_cost is blank in some periods only. Give it for all of them, or for none.")
        if self.shelf_life == 0:
            raise ValueError("shelf_life should be at least 1, which is the period of arrival. Leave it out for none.")
        if (expiring := sum(map(micro, self.expiring or ()))) > max(0, micro(self.initial_stock)):
            raise ValueError(
                f"expiring adds up to {show(expiring / numbers.MICRO)}, which is more than the initial_stock of "
                f"{show(self.initial_stock)}"
            )
        if self.routes:
            self._check_routes()
        elif fault := _lot_rules_fault(self):
            raise ValueError(fault)
        return self

    def _check_routes(self) -> None:
        if self.uses:
            raise ValueError("has both uses and routes. Give each route its own uses, and the item none.")
        for name, count in Counter(route.id for route in self.routes).items():
            if count > 1:
                raise ValueError(f"route id {quote(name)} is repeated: it is defined {count} times")
        if any(self.pinned) if isinstance(self.pinned, list) else self.pinned:
            raise ValueError("pinned may only be 0 on an item with routes, which forbids them all. Pin a route.")
        for route, way in zip(self.routes, self.ways(), strict=True):
            if fault := _lot_rules_fault(way) or _pins_fault(self.pinned, route.pinned):
                raise ValueError(f"on route {quote(route.id)}, {fault}")


def ways_of(item: Item) -> Sequence[Item | Route]:
    """As `Item.ways`, but an item without routes stands for its own way, which is quicker in a large problem."""
    return item.ways() if item.routes else [item]


def way_name(item: str, route: str | None) -> str:
    """An item and its route, for a message."""
    return quote(item) if route is None else f"{quote(item)} on route {quote(route)}"


def _shared_periods(*values: Any) -> range | None:
    """The periods that all the lists among `values` have, or None where each is one value."""
    lengths = [len(value) for value in values if isinstance(value, list)]
    return range(min(lengths)) if lengths else None


def _both_pins(of_item: Any, of_route: Any) -> Any:
    if of_item is None or of_route is None:
        return of_route if of_item is None else of_item
    if (periods := _shared_periods(of_item, of_route)) is None:
        return of_item
    return [at(of_route, t) if at(of_item, t) is None else at(of_item, t) for t in periods]


def _pins_fault(of_item: Any, of_route: Any) -> str | None:
    periods = _shared_periods(of_item, of_route)
    for t in range(1) if periods is None else periods:
        if at(of_item, t) is not None and at(of_route, t):
            when = f" in period {t + 1}" if periods else ""
            return f"{show(at(of_route, t))} is pinned{when}, but the item's own pin of 0 forbids every route"
    return None


def _lot_rules_fault(way: Item | Route) -> str | None:
    if not way.lot_multiple:
        return "lot_multiple should be above 0. Leave it out for the item's."
    periods = _shared_periods(way.min_lot, way.max_lot)
    for t in range(1) if periods is None else periods:
        if fault := _lot_fault(way.lot_multiple, at(way.min_lot, t), at(way.max_lot, t)):
            return fault + (f" in period {t + 1}" if periods else "")
    return None


def _lot_fault(multiple: float, least: float | None, most: float | None) -> str | None:
    if most is None or (most == 0 and not least):
        return None
    if least and least > most:
        return f"min_lot {show(least)} is above max_lot {show(most)}"
    if multiple > most:
        return f"lot_multiple {show(multiple)} is above max_lot {show(most)}"
    if least and micro(most) - micro(most) % micro(multiple) < micro(least):
        return (
            f"no multiple of lot_multiple {show(multiple)} lies between min_lot {show(least)} and max_lot {show(most)}"
        )
    return None
