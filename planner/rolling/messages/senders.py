"""Numbers, times and ids as gateways send them. These are the types of every input's fields."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from planner.model import numbers
from planner.model.errors import quote
from planner.model.problem import Id
from planner.rolling.time import notation

_UNSIGNED = r"(?:[0-9]{1,30}(?:\.[0-9]{0,60})?|\.[0-9]{1,60})(?:[eE][+-]?[0-9]{1,3})?"
_NUMBER = re.compile(f"[+-]?{_UNSIGNED}")
_YES, _NO = ("true", "yes", "y"), ("false", "no", "n")
_EPOCH_RANGES = {1: (10**9, 10**10), 1000: (10**12, 10**13)}
"""By ticks to a second: the numbers that are read as a time since 1970."""


def read_number(value: Any) -> Any:
    """The number that a sender meant: by plain text, or by a 32-bit float written out in full.

    Anything else is returned as it is, for the field's own check. Raises ValueError for a blank, which a problem would
    read as 0, so that a missing figure would become a real one.
    """
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        value = float(value)
    if value is None or isinstance(value, str):
        raise ValueError(f"should be a number, not {quote(value)}")
    if type(value) is float and abs(value) <= numbers.MAX_AMOUNT and round(value, 6) != value:
        single = np.float32(value)
        if float(single) == value:
            return float(np.format_float_positional(single))
    return value


def _from_epoch(value: Any) -> Any:
    """The time that a number of seconds or milliseconds since 1970 stands for. What is no number is left as it is."""
    if type(value) not in (int, float):
        return value
    for ticks, (least, most) in _EPOCH_RANGES.items():
        if least <= value <= most:
            return datetime.fromtimestamp(value / ticks, UTC)
    raise ValueError(
        'should be a date or a time such as "2026-03-03" or "2026-03-03T08:00:00Z", '
        f"or seconds or milliseconds since 1970, not {quote(value)}"
    )


def read_moment(value: Any) -> date | datetime:
    """A date or a time in a message. Raises ValueError."""
    return notation.read_moment(_from_epoch(value))


def read_end(value: Any) -> date | datetime:
    """The end of a range in a message, which may lie in any later year. Raises ValueError."""
    return notation.read_end(_from_epoch(value))


def is_figure_or_flag(value: Any) -> bool:
    """Whether a value is a number that is no time, or a yes or a no."""
    try:
        read_end(value)
    except ValueError:
        if isinstance(value, str):
            return bool(_NUMBER.fullmatch(value.strip())) or value.strip().lower() in (*_YES, *_NO)
        return isinstance(value, int | float)
    return False


def says_no(value: Any) -> bool:
    return value is False or (isinstance(value, str) and value.strip().lower() in _NO)


def _digits(value: Any) -> str | None:
    """A whole number as text. None for anything else, and for a float so large that it has lost digits."""
    is_whole = type(value) is int or (type(value) is float and value.is_integer() and abs(value) < 2**53)
    return str(int(value)) if is_whole else None


def read_reference(value: Any) -> Any:
    """A sender's name for something, as text. What is neither text nor a whole number is left as it is."""
    return unicodedata.normalize("NFC", value).strip() if isinstance(value, str) else _digits(value) or value


class KnownIds:
    """The plant's ids of one kind, and which of them a sender means."""

    def __init__(self, ids: Collection[str]) -> None:
        self._ids = ids

    def meant_by(self, given: Any) -> Any:
        """The one id that `given` stands for. If there is none, or more than one, `given` is returned."""
        matches: list[str] = []
        if isinstance(given, str) and given not in self._ids:
            matches = self._composed.get(_composed(given)) or self._compatible.get(_compatible(given), [])
        elif (digits := _digits(given)) and digits in self._ids:
            matches = self._unpadded[digits.lstrip("0")]
        return matches[0] if len(matches) == 1 else given

    @cached_property
    def _composed(self) -> dict[str, list[str]]:
        return self._grouped(_composed)

    @cached_property
    def _compatible(self) -> dict[str, list[str]]:
        return self._grouped(_compatible)

    @cached_property
    def _unpadded(self) -> dict[str, list[str]]:
        return self._grouped(lambda name: name.lstrip("0"))

    def _grouped(self, form: Callable[[str], str]) -> dict[str, list[str]]:
        groups: defaultdict[str, list[str]] = defaultdict(list)
        for name in self._ids:
            groups[form(name)].append(name)
        return groups


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


def _compatible(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip()


def _number_schema(least: float, most: float) -> WithJsonSchema:
    text = {"type": "string", "pattern": f"^{'[+-]' if least else '[+]'}?{_UNSIGNED}$"}
    number = {"type": "number", "minimum": int(least), "maximum": int(most)}
    return WithJsonSchema({"anyOf": [number, text]}, mode="validation")


_AS_SENT = BeforeValidator(read_number)
_AS_TEXT = PlainSerializer(lambda moment: moment.isoformat(), when_used="json")
_ID_SCHEMA = WithJsonSchema({"type": ["string", "integer"]}, mode="validation")
TIME_SCHEMA: dict[str, Any] = {
    "anyOf": [
        {"type": "string", "examples": ["2026-03-03", "2026-03-03T08:00:00Z"]},
        *({"type": "number", "minimum": least, "maximum": most} for least, most in _EPOCH_RANGES.values()),
    ]
}

Amount = Annotated[numbers.Amount, _AS_SENT, _number_schema(0, numbers.MAX_AMOUNT)]
Quantity = Annotated[numbers.Quantity, _AS_SENT, _number_schema(0, numbers.MAX_QUANTITY)]
SignedQuantity = Annotated[
    numbers.SignedQuantity, _AS_SENT, _number_schema(-numbers.MAX_QUANTITY, numbers.MAX_QUANTITY)
]
Moment = Annotated[date | datetime, PlainValidator(read_moment), _AS_TEXT, WithJsonSchema(TIME_SCHEMA)]
"""A date, or a time. With no offset, it is read in the plant's time zone."""
End = Annotated[date | datetime, PlainValidator(read_end), _AS_TEXT, WithJsonSchema(TIME_SCHEMA)]
"""The last moment of a range."""
PlantId = Annotated[Id, _ID_SCHEMA]
"""An item's or a resource's id. `KnownIds` puts it in the plant's spelling before the row is checked."""
Reference = Annotated[Id, BeforeValidator(read_reference), _ID_SCHEMA]
"""A sender's own name for something, such as an order. Spaces round it and its Unicode form do not count."""
