"""The kinds of number in a problem, their limits, and how they are written."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from planner.model.errors import quote

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

MAX_ITEMS = 20_000
MAX_PERIODS = 400
MAX_RESOURCES = 1_000
MAX_ROUTES = 100
"""Of one item."""
MAX_OPERATIONS = 40_000
"""The routes of all items, where an item without routes counts as one."""
MAX_CHANGEOVERS = 250_000
"""Of one line: a full grid of 500 families."""
MAX_FAMILIES = 2_000
"""On one line with changeovers, whose tables grow with the square of this."""
MAX_COMPONENTS = 1_000
"""Of one item."""
MAX_LINKS = 200_000
"""The components of all items, each counted once for every item that is made of it."""
MAX_RATIO = 1e9
"""Of a component to one unit of its parent."""
MAX_PERIOD_COUNT = 1_000_000
"""Of a shelf life or a lead time, either of which may be longer than the horizon."""
MICRO = 1_000_000
"""Quantities are read to six decimals and counted in whole millionths, so stock is exact."""
MAX_QUANTITY = 2e9
"""Keeps a horizon's millionths within 64 bits."""
MAX_AMOUNT = 1e15
LOAD_TOLERANCE = 1e-11
"""The share by which a load may pass its limit: enough for binary fractions, too little to hide an overload."""


def micro(quantity: float) -> int:
    """A quantity in millionths."""
    return round(quantity * MICRO)


def plain(number: float) -> int | float:
    """A whole number without its decimal point, as JSON should show it."""
    return int(number) if float(number).is_integer() else float(number)


def show(number: float) -> str:
    """A number for people: 1,310 or 5.1, with more decimals only where it is small."""
    decimals = 2 if abs(number) >= 1 else 6
    return f"{number + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def _number(value: Any, most: float, *, signed: bool = False) -> float:
    if type(value) not in (int, float) and (isinstance(value, bool) or not isinstance(value, Real)):
        raise ValueError(f"should be a number, not {quote(value)}")
    if not -most <= value <= most:
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError(f"should be a finite number, not {quote(value)}")
        raise ValueError(f"{quote(value)} is beyond the limit of {most:,.0f}")
    if value < 0 and not signed:
        raise ValueError(f"should not be negative, but is {quote(value)}")
    return float(value)


def _amount(value: Any) -> float:
    return _number(value, MAX_AMOUNT)


def _signed_quantity(value: Any) -> float:
    return round(_number(value, MAX_QUANTITY, signed=True), 6) + 0.0


def _quantity(value: Any) -> float:
    if type(value) is int and 0 <= value <= MAX_QUANTITY:
        return float(value)
    return _number(_signed_quantity(value) or 0, MAX_QUANTITY)


def _ratio(value: Any) -> float:
    return _number(value, MAX_RATIO)


def _period_count(value: Any) -> int:
    if not (count := _number(value, MAX_PERIOD_COUNT)).is_integer():
        raise ValueError(f"should be a whole number of periods, not {quote(value)}")
    return int(count)


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _or_blank(read: Callable[[Any], Any], default: float | None) -> Callable[[Any], Any]:
    return lambda value: default if _is_blank(value) else read(value)


def _listed(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def read_list(values: Any) -> list[Any]:
        if not isinstance(values, list | tuple | np.ndarray):
            raise ValueError(f"should be a list with one entry per period, not {quote(values)}")
        result = []
        try:
            for value in values:
                result.append(read(value))
        except ValueError as fault:
            raise ValueError(f"period {len(result) + 1} {fault}") from None
        return result

    return read_list


def _per_period(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    read_list = _listed(read)
    return lambda value: read_list(value) if isinstance(value, list | tuple | np.ndarray) else read(value)


def _read_by(read: Callable[[Any], Any], shape: Any) -> PlainValidator:
    """One validator in place of a union, so that a fault is reported once and not for each member."""
    return PlainValidator(read, json_schema_input_type=shape)


_AS_IS = PlainSerializer(lambda value: value)
_Series = float | list[float]
_RuleSeries = float | list[float | None] | None

Amount = Annotated[float, BeforeValidator(_or_blank(_amount, 0.0))]
Quantity = Annotated[float, BeforeValidator(_quantity)]
SignedQuantity = Annotated[float, BeforeValidator(_or_blank(_signed_quantity, 0.0))]
Multiple = Annotated[float, BeforeValidator(_or_blank(_quantity, 1.0))]
Weight = Annotated[float, BeforeValidator(_or_blank(_amount, 1.0))]
Ratio = Annotated[float, BeforeValidator(_ratio)]
LeadTime = Annotated[int, BeforeValidator(_or_blank(_period_count, 0))]
ShelfLife = Annotated[int | None, BeforeValidator(_or_blank(_period_count, None))]
Amounts = Annotated[_Series, _read_by(_per_period(_or_blank(_amount, 0.0)), _Series), _AS_IS]
Quantities = Annotated[_Series, _read_by(_per_period(_or_blank(_quantity, 0.0)), _Series), _AS_IS]
RuleAmounts = Annotated[_RuleSeries, _read_by(_per_period(_or_blank(_amount, None)), _RuleSeries), _AS_IS]
RuleQuantities = Annotated[_RuleSeries, _read_by(_per_period(_or_blank(_quantity, None)), _RuleSeries), _AS_IS]
OwnAmounts = Annotated[
    _Series | None, _read_by(_or_blank(_per_period(_or_blank(_amount, 0.0)), None), _Series | None), _AS_IS
]
"""A route's `Amounts`, or None for its item's."""
OwnMultiple = Annotated[float | None, BeforeValidator(_or_blank(_quantity, None))]
Demand = Annotated[list[float] | None, _read_by(_or_blank(_listed(_quantity), None), list[float] | None), _AS_IS]
Schedule = Annotated[
    list[float] | None, _read_by(_or_blank(_listed(_or_blank(_quantity, 0.0)), None), list[float] | None), _AS_IS
]
"""A quantity for each period, where a blank is 0."""
Pins = Annotated[
    list[float | None] | None,
    _read_by(_or_blank(_listed(_or_blank(_quantity, None)), None), list[float | None] | None),
    _AS_IS,
]
Figure = Annotated[float, PlainSerializer(plain)]
"""A number on its way out."""
