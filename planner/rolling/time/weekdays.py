"""Settings that may be given by day of the week."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import PlainSerializer, PlainValidator, TypeAdapter, ValidationError

from planner.model import numbers
from planner.model.errors import quote
from planner.rolling.time.calendar import WEEKDAYS
from planner.rolling.time.hours import read_hours

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_AMOUNT = TypeAdapter(numbers.Amount)
_Value = TypeVar("_Value")


def _week(table: dict[str, Any], read: Callable[[Any], _Value]) -> dict[str, _Value]:
    """A value for each of the seven days, from a table such as `{ default = 480, sat = 240, sun = 0 }`."""
    given: dict[str, _Value] = {}
    for key, value in table.items():
        day = key.lower()[:3] if key.lower() in _DAY_NAMES else key.lower()
        if day not in (*WEEKDAYS, "default") or day in given:
            raise ValueError(f"{quote(key)} should be one of {', '.join(WEEKDAYS)} or default, each given once")
        try:
            given[day] = read(value)
        except ValueError as fault:
            raise ValueError(f"{key} {fault}") from None
    missing = [day for day in WEEKDAYS if day not in given]
    if missing and "default" not in given:
        raise ValueError(f"has nothing for {', '.join(missing)}. Give every day, or a default.")
    return {day: given[day if day in given else "default"] for day in WEEKDAYS}


def _amount(value: Any) -> float:
    try:
        return float(_AMOUNT.validate_python(value))
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def _amounts(value: Any) -> float | dict[str, float]:
    if isinstance(value, list):
        raise ValueError("should be one number, or a table by weekday such as { default = 480, sun = 0 }")
    return _week(value, _amount) if isinstance(value, dict) else _amount(value)


def _shares(value: Any) -> dict[str, float] | None:
    if not (value is None or isinstance(value, dict)):
        raise ValueError(f"should be a table by weekday such as {{ default = 1, sun = 0 }}, not {quote(value)}")
    return None if value is None else _week(value, _amount)


def _hours(value: Any) -> str | dict[str, str] | None:
    if value is None:
        return None
    return _week(value, read_hours) if isinstance(value, dict) else read_hours(value)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"should be true or false, not {quote(value)}")
    return value


def _flags(value: Any) -> bool | dict[str, bool]:
    if isinstance(value, list):
        raise ValueError("should be true, false, or a table by weekday such as { default = true, mon = false }")
    return _week(value, _flag) if isinstance(value, dict) else value is not None and _flag(value)


_AS_READ = PlainSerializer(lambda same: same)

AmountByWeekday = Annotated[float | dict[str, float], PlainValidator(_amounts, float | dict[str, float]), _AS_READ]
"""One number, or one for each weekday."""
FlagByWeekday = Annotated[bool | dict[str, bool], PlainValidator(_flags, bool | dict[str, bool]), _AS_READ]
"""True or false, or one of them for each weekday."""
SharesByWeekday = Annotated[dict[str, float] | None, PlainValidator(_shares, dict[str, float] | None), _AS_READ]
"""A weight for each weekday. None is the same for all."""
HoursByWeekday = Annotated[str | dict[str, str] | None, PlainValidator(_hours, str | dict[str, str] | None), _AS_READ]
"""The same hours every day, or those of each weekday. None is the whole day."""
