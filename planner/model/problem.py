"""A lot-sizing problem, as users write it."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from planner.model import numbers
from planner.model.definition.agreement import check_names, check_pins
from planner.model.definition.explosion import oversized_explosion
from planner.model.definition.fields import Id, Name, Strict, at
from planner.model.definition.items import Item, Route, Use, ways_of
from planner.model.definition.resources import Changeover, Resource, SetUpFor
from planner.model.errors import InputError, explain, quote
from planner.model.numbers import LOAD_TOLERANCE

__all__ = [
    "LOAD_TOLERANCE",
    "Changeover",
    "Id",
    "Item",
    "Problem",
    "Resource",
    "Route",
    "SetUpFor",
    "Use",
    "at",
    "check_names",
]

_FAULTS_SHOWN = 10
_NOT_BY_PERIOD = ("routes", "changeovers")


def _whole(value: Any) -> Any:
    """Some tools write 3 as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


class Problem(Strict):
    """What to plan: items and resources over a number of periods."""

    name: Name = None
    periods: Annotated[int, Field(strict=True, ge=1, le=numbers.MAX_PERIODS), BeforeValidator(_whole)]
    resources: list[Resource] = Field(default_factory=list, max_length=numbers.MAX_RESOURCES)
    items: list[Item] = Field(max_length=numbers.MAX_ITEMS)
    labels: list[str] | None = Field(default=None, description="What to call each period in explanations.")

    @classmethod
    def read(cls, data: object, source: str = "problem", *, any_demand: bool = False) -> Self:
        """Check plain data, such as parsed JSON. Raises InputError, naming `source`, the place and the cause.

        With `any_demand`, demand that takes more of a component than the limit is not refused, and the plan warns.
        """
        try:
            problem = cls.model_validate(data)
        except ValidationError as error:
            faults = explain(error, data, cls)
        else:
            if any_demand or not (fault := oversized_explosion(problem.items, problem.periods, problem.label)):
                return problem
            faults = [fault]
        if len(faults) > _FAULTS_SHOWN:
            faults[_FAULTS_SHOWN:] = [f"and {len(faults) - _FAULTS_SHOWN:,} more faults"]
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults))

    def label(self, period: int) -> str:
        """What to call a period counted from 0."""
        return self.labels[period] if self.labels else f"period {period + 1}"

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        check_names(self.resources, self.items)
        for place, values in self._wrong_lengths():
            raise ValueError(f"{place}: has {len(values)} entries, but periods is {self.periods}")
        check_pins(self.resources, self.items, self.label)
        if self._pins_an_ordered_line() or self._pins_a_parent():
            # These read a problem, so they cannot be imported before it is defined.
            from planner.model.instance import Instance
            from planner.model.pins import unfit_pins

            if fault := unfit_pins(Instance.of(self)):
                raise ValueError(fault)
        return self

    def _pins_an_ordered_line(self) -> bool:
        ordered = {resource.id for resource in self.resources if resource.is_ordered}
        ways = (way for item in (self.items if ordered else ()) for way in ways_of(item))
        return any(any(way.pinned or ()) and not ordered.isdisjoint(way.uses) for way in ways)

    def _pins_a_parent(self) -> bool:
        return any(any(way.pinned or ()) for item in self.items if item.components for way in ways_of(item))

    def _wrong_lengths(self) -> Iterator[tuple[str, list[Any]]]:
        def within(row: Strict) -> Iterator[tuple[str, list[Any]]]:
            for name, value in vars(row).items():
                if isinstance(value, list) and len(value) != self.periods and name not in _NOT_BY_PERIOD:
                    yield name, value

        if self.labels is not None and len(self.labels) != self.periods:
            yield "labels", self.labels
        for resource in self.resources:
            yield from ((f"resource {quote(resource.id)}, {name}", values) for name, values in within(resource))
        for item in self.items:
            yield from ((f"item {quote(item.id)}, {name}", values) for name, values in within(item))
            for route in item.routes:
                for name, values in within(route):
                    yield f"item {quote(item.id)}, route {quote(route.id)}, {name}", values
