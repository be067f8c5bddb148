"""A lot-sizing problem, as users write it."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from planner.model import numbers
from planner.model.errors import InputError, did_you_mean, explain, quote
from planner.model.numbers import micro, show

LOAD_TOLERANCE = 1e-11
"""The share by which a load may pass its limit: enough for binary fractions, too little to hide an overload."""
_LONGEST_ID = 200
_FAULTS_SHOWN = 10


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"should be text in quotes, not {quote(value)}")
    if not value.strip() or len(value) > _LONGEST_ID:
        raise ValueError(f"should be 1 to {_LONGEST_ID} characters long, not {quote(value)}")
    if any(char < " " or "\ud800" <= char <= "\udfff" for char in value):
        raise ValueError(f"{quote(value)} holds a character that cannot be shown")
    return value


def _whole(value: Any) -> Any:
    """Some tools write 3 as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Id = Annotated[str, BeforeValidator(_text)]
_Name = Annotated[str | None, Field(description="What people call it. It changes no plan.")]


def at(value: Any, period: int) -> Any:
    """A field's value in a period counted from 0, whether it is one number or a list."""
    return value[period] if isinstance(value, list) else value


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Use(_Strict):
    """The time that an item takes on one resource."""

    unit_time: numbers.Amount = 0.0
    setup_time: numbers.Amount = 0.0


class Resource(_Strict):
    """A line, and the time that it has in each period."""

    id: Id
    name: _Name = None
    capacity: numbers.Amounts = 0.0
    overtime: numbers.Amounts = 0.0
    overtime_cost: numbers.Amounts = 0.0
    unit: str = Field(default="", max_length=20, description='What its time is counted in, such as "min".')


class Item(_Strict):
    """A product: its demand, its costs, the resources that it uses, and its plant rules."""

    id: Id
    name: _Name = None
    family: Id | None = Field(default=None, description="The group of items that it belongs to. It changes no plan.")
    demand: numbers.Demand = None
    initial_stock: numbers.SignedQuantity = 0.0
    min_stock: numbers.Quantities = 0.0
    setup_cost: numbers.Amounts = 0.0
    unit_cost: numbers.Amounts = 0.0
    holding_cost: numbers.Amounts = 0.0
    uses: dict[str, Use] = Field(default_factory=dict)

    lot_multiple: numbers.Multiple = 1.0
    min_lot: numbers.RuleQuantities = None
    max_lot: numbers.RuleQuantities = None
    max_stock: numbers.RuleQuantities = None
    pinned: numbers.Pins = None
    min_stock_cost: numbers.RuleAmounts = None
    backlog_cost: numbers.RuleAmounts = None
    priority: numbers.Weight = 1.0

    @model_validator(mode="after")
    def _rules_agree(self) -> Self:
        for name in ("lot_multiple", "priority"):
            if getattr(self, name) <= 0:
                raise ValueError(f"{name} should be above 0. Leave it out for the default of 1.")
        if isinstance(self.backlog_cost, list) and len({cost is None for cost in self.backlog_cost}) > 1:
            raise ValueError("backlog_cost is blank in some periods only. Give it for all of them, or for none.")
        lengths = [len(limit) for limit in (self.min_lot, self.max_lot) if isinstance(limit, list)]
        for t in range(min(lengths, default=1)):
            if fault := self._lot_fault(at(self.min_lot, t), at(self.max_lot, t)):
                raise ValueError(fault + (f" in period {t + 1}" if lengths else ""))
        return self

    def _lot_fault(self, least: float | None, most: float | None) -> str | None:
        if most is None or (most == 0 and not least):
            return None
        if least and least > most:
            return f"min_lot {show(least)} is above max_lot {show(most)}"
        if self.lot_multiple > most:
            return f"lot_multiple {show(self.lot_multiple)} is above max_lot {show(most)}"
        if least and micro(most) - micro(most) % micro(self.lot_multiple) < micro(least):
            return (
                f"no multiple of lot_multiple {show(self.lot_multiple)} lies between "
                f"min_lot {show(least)} and max_lot {show(most)}"
            )
        return None


class Problem(_Strict):
    """What to plan: items and resources over a number of periods."""

    name: _Name = None
    periods: Annotated[int, Field(strict=True, ge=1, le=numbers.MAX_PERIODS), BeforeValidator(_whole)]
    resources: list[Resource] = Field(default_factory=list, max_length=numbers.MAX_RESOURCES)
    items: list[Item] = Field(max_length=numbers.MAX_ITEMS)
    labels: list[str] | None = Field(default=None, description="What to call each period in explanations.")

    @classmethod
    def read(cls, data: object, source: str = "problem") -> Self:
        """Check plain data, such as parsed JSON. Raises InputError, naming `source`, the place and the cause."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = explain(error, data, cls)
        if len(faults) > _FAULTS_SHOWN:
            faults[_FAULTS_SHOWN:] = [f"and {len(faults) - _FAULTS_SHOWN:,} more faults"]
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults))

    def label(self, period: int) -> str:
        """What to call a period counted from 0."""
        return self.labels[period] if self.labels else f"period {period + 1}"

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        check_names(self.resources, self.items)
        self._check_lengths("labels", self.labels)
        for kind, rows in (("resource", self.resources), ("item", self.items)):
            for row in rows:
                for name, value in vars(row).items():
                    if isinstance(value, list) and len(value) != self.periods:
                        self._check_lengths(f"{kind} {quote(row.id)}, {name}", value)
        self._check_pins()
        return self

    def _check_lengths(self, place: str, values: list[Any] | None) -> None:
        if values is not None and len(values) != self.periods:
            raise ValueError(f"{place}: has {len(values)} entries, but periods is {self.periods}")

    def _check_pins(self) -> None:
        pins: dict[tuple[str, int], dict[str, float]] = {}
        for item in self.items:
            for t, quantity in enumerate(item.pinned or ()):
                for name, use in item.uses.items() if quantity else ():
                    pins.setdefault((name, t), {})[item.id] = use.setup_time + use.unit_time * (quantity or 0)
        resources = {resource.id: resource for resource in self.resources}
        for (name, t), times in pins.items():
            load, limit = sum(times.values()), at(resources[name].capacity, t) + at(resources[name].overtime, t)
            if load > limit * (1 + LOAD_TOLERANCE):
                raise ValueError(
                    f"the pinned lots of {', '.join(map(quote, list(times)[:_FAULTS_SHOWN]))} need {show(load)} "
                    f"of resource {quote(name)} in {self.label(t)}, and its capacity is {show(limit)}"
                )


def check_names(resources: Iterable[Resource], items: Iterable[Item]) -> None:
    """Raise ValueError for a repeated id, or for an item that uses a resource which is not defined."""
    items = list(items)
    known = Counter(resource.id for resource in resources)
    for kind, counts in (("resource", known), ("item", Counter(item.id for item in items))):
        for name, count in counts.items():
            if count > 1:
                raise ValueError(f"{kind} id {quote(name)} is repeated: it is defined {count} times")
    for item in items:
        for name in item.uses:
            if name not in known:
                raise ValueError(
                    f"item {quote(item.id)} uses resource {quote(name)}, which is not defined."
                    + did_you_mean(name, known)
                )
