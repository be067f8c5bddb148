"""A resource, as users write it, with the rules that make it an ordered line."""

from collections import Counter
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, PlainSerializer, PlainValidator, model_validator

from planner.model import numbers
from planner.model.definition.fields import Id, Name, Strict, is_empty, is_none
from planner.model.errors import quote

ANY_FAMILY = "*"


def _flag(value: Any, place: str = "") -> bool:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise ValueError(f"{place}should be true or false, not {quote(value)}")
    return bool(value)


def _flags(value: Any) -> bool | list[bool]:
    if isinstance(value, list | tuple | np.ndarray):
        return [_flag(each, f"period {t + 1} ") for t, each in enumerate(value)]
    return _flag(value)


_Flags = Annotated[
    bool | list[bool],
    PlainValidator(_flags, json_schema_input_type=bool | list[bool]),
    PlainSerializer(lambda value: value),
]


class Changeover(Strict):
    """The time and cost of going from one family to another, on top of the setup. `*` is any other family."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    from_: Id = Field(alias="from")
    """The family that the line made before, or `"*"` for any other."""
    to: Id
    """The family that the line makes next, or `"*"` for any other."""
    time: numbers.Amount = 0.0
    """The time that the changeover takes, on top of the setup time."""
    cost: numbers.Amount = 0.0
    """What the changeover costs, on top of the setup cost."""


class SetUpFor(Strict):
    """The item that a line is set up for, and its route if it has routes."""

    item: Id
    """The item that the line is set up for."""
    route: Id | None = Field(default=None, exclude_if=is_none)
    """The item's route, if it has routes."""


class Resource(Strict):
    """A line, and the time that it has in each period."""

    id: Id
    """The id by which items and overrides name it."""
    name: Name = None
    capacity: numbers.Amounts = 0.0
    """The time that it has in each period."""
    overtime: numbers.Amounts = 0.0
    """The extra time that it may work in each period."""
    overtime_cost: numbers.Amounts = 0.0
    """The cost of each unit of overtime."""
    unit: str = Field(default="", max_length=20)
    """What its time is counted in, such as `"min"`."""
    carry_over: _Flags = Field(default=False, exclude_if=is_empty)
    """Whether a period starts set up as the one before it ended."""
    changeovers: list[Changeover] = Field(default_factory=list, max_length=numbers.MAX_CHANGEOVERS, exclude_if=is_empty)
    """The time and cost of going from one family of items to another."""
    set_up_for: SetUpFor | None = Field(default=None, exclude_if=is_none)
    """What the line is set up for before the first period."""

    @property
    def is_ordered(self) -> bool:
        """Whether the order of its lots matters: it has changeovers, or a setup that carries over."""
        return bool(self.changeovers) or (
            any(self.carry_over) if isinstance(self.carry_over, list) else bool(self.carry_over)
        )

    def changeover(self, before: str | None, after: str) -> tuple[float, float]:
        """The time and cost from one family to the next. `before` is None on a clean line."""
        pairs = [(before, after)]
        if before is not None and before != after:
            pairs += [(before, ANY_FAMILY), (ANY_FAMILY, after), (ANY_FAMILY, ANY_FAMILY)]
        rules = self._rules_by_pair()
        rule = next((rules[pair] for pair in pairs if pair in rules), None)
        return (0.0, 0.0) if rule is None else (rule.time, rule.cost)

    def _rules_by_pair(self) -> dict[tuple[str | None, str], Changeover]:
        return {(rule.from_, rule.to): rule for rule in self.changeovers}

    @model_validator(mode="after")
    def _no_rule_is_repeated(self) -> Self:
        for (before, after), count in Counter((rule.from_, rule.to) for rule in self.changeovers).items():
            if count > 1:
                raise ValueError(
                    f"the changeover from {quote(before)} to {quote(after)} is repeated: it is given {count} times"
                )
        return self
