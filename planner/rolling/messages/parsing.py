"""From a payload's bytes to a checked message, row by row."""

import difflib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from planner.model.errors import InputError, explain, quote
from planner.model.wording import counted, listed
from planner.rolling.limits import MAX_NESTING, MAX_ROWS
from planner.rolling.messages.incoming import Incoming
from planner.rolling.messages.outgoing import RejectedRow

Model = TypeVar("Model", bound=Incoming)
Row = TypeVar("Row")

_ROWS_EXPLAINED = 100
_ROWS_IN_REASON = 10
_MOST_KEYS = 100
LIKENESS = 0.8
"""From here on, an unknown key counts as a known one misspelt: `replace`, `issuedAt`, `incomming`."""
_TIME_KEYS = ("issued_at", "as_of")
_TOO_DEEP = f"the JSON is nested too deeply, beyond the limit of {MAX_NESTING} levels"


def parse(payload: bytes) -> dict[str, Any]:
    """The JSON object in a payload. Raises InputError."""
    # Counted before parsing, since millions of empty lists would fill the memory.
    brackets = payload.count(b"{") + payload.count(b"[")
    if brackets > MAX_ROWS + MAX_NESTING:
        raise InputError(f"the message is beyond the limit of {MAX_ROWS:,} rows, or {_TOO_DEEP}")
    try:
        data = json.loads(payload)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except UnicodeDecodeError:
        raise InputError("the message is not JSON: it is not UTF-8 text") from None
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg}, at line {error.lineno}, column {error.colno}"
        raise InputError(f"the message {cause if payload.strip() else 'is empty'}") from None
    except ValueError:
        raise InputError("the message holds a number with too many digits") from None
    if brackets > MAX_NESTING and _is_too_deep(data):
        raise InputError(_TOO_DEEP)
    if not isinstance(data, dict):
        raise InputError(f"the message should be a JSON object, not {quote(data)}")
    return data


def _is_too_deep(data: Any) -> bool:
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(MAX_NESTING):
        members = (part.values() if isinstance(part, dict) else part for part in level)
        level = [member for group in members for member in group if type(member) in (dict, list)]
    return bool(level)


def check_row_limit(rows: list[Any], most: int) -> None:
    if len(rows) > most:
        raise InputError(f"the message has {len(rows):,} rows, beyond the limit of {most:,}")


def check_time_is_beside(rows: list[Any], rows_key: str, time_key: str) -> None:
    """For a message with no time of its own. Passed over, a time in its rows would silently become its arrival."""
    if any(isinstance(row, dict) and time_key in row for row in rows):
        raise InputError(f'"{time_key}" belongs beside "{rows_key}", not in its rows. Send one message for each time.')


def header(model: type[Model], data: dict[str, Any]) -> Model:
    """A message without its rows, which are checked singly. Raises InputError."""
    rows = data.get(model.rows_key or "")
    if model.rows_key and isinstance(rows, list):
        check_row_limit(rows, MAX_ROWS)
        data = data | {model.rows_key: []}
    try:
        return _checked(model, data)
    except ValidationError as error:
        raise InputError("; ".join(explain(error, data, model)[:_ROWS_IN_REASON])) from None


def says_complete(data: dict[str, Any]) -> bool:
    """Whether a message that was refused was meant to be complete, even if it misspelt the word or its value."""
    return any(
        key.strip().lower().startswith("compl") and value not in (None, False, "false") for key, value in data.items()
    )


def _checked(model: type[Model], data: Any) -> Model:
    """The data as a `model`. A key that looks like a known one misspelt is refused."""
    known = _keys(model)
    if isinstance(data, dict) and not data.keys() <= known:
        if len(data) > _MOST_KEYS:
            raise InputError(f"has {len(data):,} keys, beyond the limit of {_MOST_KEYS}")
        for key in (key for key in data if key not in known):
            meant = _meant(model, key[:_MOST_KEYS])
            if meant and meant not in data and _could_be(meant, data[key], data):
                raise InputError(f"{quote(key)} is not a known key. Did you mean {quote(meant)}?")
    return model.model_validate(data)


def _could_be(meant: str, value: Any, data: dict[str, Any]) -> bool:
    """Whether a key's value fits the key that it looks like. A count's `completed_at` is no misspelt `complete`."""
    if meant == "complete":
        return value is True or value == "true"
    if meant in ("expires", "available"):  # Senders have such keys of their own. The plan warns where one matters.
        return False
    return meant not in ("part", "parts") or data.get("complete") is True


@cache
def _keys(model: type[Incoming]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in model.model_fields.items())


@lru_cache(1024)
def _meant(model: type[Incoming], key: str) -> str | None:
    """The known key that `key` stands for. Passed over, a message's time would silently become its arrival."""
    meanings = {known: known for known in _keys(model)}
    if own := next((name for name in _TIME_KEYS if name in meanings), None):
        meanings |= dict.fromkeys(_TIME_KEYS, own)
    close = difflib.get_close_matches(key.strip().lower(), meanings, 1, LIKENESS)
    return meanings[close[0]] if close else None


@dataclass
class Rows(Generic[Row]):
    """A message's rows, by their place from 1. A bad row costs that row alone, unless its item is held back."""

    total: int
    good: dict[int, Row] = field(default_factory=dict)
    explained: list[RejectedRow] = field(default_factory=list)
    held: list[str] = field(default_factory=list)  # The item of each sound row that is left out with a bad one.
    is_taken: bool = True  # False if the message is to change nothing.

    @staticmethod
    def read(model: type[Model], rows: list[Any], fault: Callable[[Model, bool], str | None]) -> "Rows[Model]":
        """Check each row against its type, and then with `fault(row, explain)`, which finds what the type cannot.

        Without `explain`, any quick word will do.
        """
        result: Rows[Model] = Rows(len(rows))
        for place, data in enumerate(rows, 1):
            if row := result.check(model, place, data, fault):
                result.good[place] = row
        return result

    def check(
        self, model: type[Model], place: int, data: Any, fault: Callable[[Model, bool], str | None]
    ) -> Model | None:
        """One row as a `model`, or None if it is refused."""
        try:
            row = _checked(model, data)
            reason = fault(row, len(self.explained) < _ROWS_IN_REASON)
        except ValidationError as error:
            reason = "; ".join(explain(error, data, model)[:3]) if len(self.explained) < _ROWS_EXPLAINED else "bad"
        except InputError as error:
            reason = str(error)
        if not reason:
            return row
        self.refuse(place, data, reason)
        return None

    def refuse(self, place: int, data: Any, reason: str) -> None:
        self.good.pop(place, None)
        name = data.get("item", data.get("resource")) if isinstance(data, dict) else None
        item = str(name).strip() if isinstance(name, str | int | float) else None
        if len(self.explained) < _ROWS_EXPLAINED:
            self.explained.append(RejectedRow(row=place, item=excerpt(item), reason=reason))

    def hold_back(self, items: Iterable[str]) -> None:
        """Leave out the sound rows of these items too. If that leaves none, the message is not taken."""
        names = set(items)
        for place, row in list(self.good.items()) if names else ():
            if (item := getattr(row, "item", None)) in names:
                self.held.append(item)
                del self.good[place]
        self.is_taken = bool(self.good or not self.total)

    def left_out(self, rows: list[Any]) -> list[Any]:
        """Of the rows as they were given, those that are not taken."""
        if len(self.good) == self.total:
            return []
        return [row for place, row in enumerate(rows, 1) if place not in self.good]

    @property
    def reason(self) -> str | None:
        """Why rows were left out, as `rejected` says it. None if all are sound."""
        bad = self.total - len(self.good) - len(self.held)
        if not bad:
            return None
        shown = sorted(self.explained, key=lambda row: row.row)[:_ROWS_IN_REASON]
        parts = [f"{_place_of(row)}: {row.reason}" for row in shown]
        parts += [f"and {bad - len(shown):,} more"] if bad > len(shown) else []
        reason = f"{bad:,} of {counted(self.total, 'row')} not taken. " + "; ".join(part.rstrip(".") for part in parts)
        if self.held:
            items = listed(map(quote, dict.fromkeys(self.held)))
            reason += (
                f". That also leaves out {counted(len(self.held), 'sound row')} of {items}: what came before stands"
            )
        return reason


def _place_of(row: RejectedRow) -> str:
    needs_name = row.item and not row.reason.startswith("unknown")
    return f"row {row.row} ({quote(row.item)})" if needs_name else f"row {row.row}"


def excerpt(text: str | None) -> str | None:
    """A sender's text, cut short, and with any half of a UTF-16 pair spelt out, which could not be stored."""
    return text and text[:200].encode("utf-8", "backslashreplace").decode()
