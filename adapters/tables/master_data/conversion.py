"""Figures in the unit of their heading, converted to the units that the plan counts in.

A unit is never dropped: where the table and the plant do not say enough to convert it, the heading is refused.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from adapters.tables.cells import Cell
from adapters.tables.master_data.columns import SCHEDULES, unit_text
from adapters.tables.master_data.measures import DAY, METRIC, SECONDS, SPANS, Kind, Measure, Term, measure, term
from planner.model.errors import quote
from planner.model.numbers import plain

Record = dict[str, Any]

_TIME_FIELDS = ("capacity", "overtime", "setup_time")
_COSTS_OVER_TIME = ("holding_cost", "backlog_cost", "min_stock_cost")
_QUANTITY_FIELDS = (
    "initial_stock",
    "min_stock",
    "max_stock",
    "lot_multiple",
    "min_lot",
    "max_lot",
    "pinned",
    *SCHEDULES,
)
_BASE_UNITS = ("piece", "kg", "l", "lb")
"""An item that names no unit is taken to be counted in one of these, if its headings name no other."""
_DIGITS = 15  # Drops the noise of binary fractions, so that 0.1 h is 6 min.


class _NoConversionError(Exception):
    """Why a heading's unit cannot be converted, as the end of a sentence about the heading."""


@dataclass
class Converter:
    """Converts the figures of one plant, and remembers the units that it had to take from headings."""

    period: float | None = None  # In seconds, if it is known.
    resources: Mapping[str, Record] = field(default_factory=dict)
    counts_periods: bool = False  # A problem does. The config takes a shelf life or a lead time as a length of time.
    notes: dict[str, None] = field(default_factory=dict)  # What was read in one of two ways, or passed over.
    _assumed: dict[tuple[str, str], str] = field(default_factory=dict)

    def convert(self, number: float, title: Cell, name: str, record: Record, resource: str | None = None) -> float:
        """The `number` under the heading `title`, for the field `name` of an item or a resource.

        `resource` is the one that an item's time is on. The `name` "rate" gives a `unit_time`, and "daily" a
        resource's time on one weekday.
        """
        unit = measure(unit_text(title.text))
        if name == "priority" or (unit == Measure() and name != "rate"):
            return number
        line = record if resource is None else self.resources.get(resource)
        if line is None:
            return number  # The resource is not defined, which is reported with the other faults of the plant.
        try:
            return plain(float(f"{self._converted(number, unit, name, record, line):.{_DIGITS}g}"))
        except _NoConversionError as cause:
            raise title.error(str(cause)) from None

    def size_of(self, unit: Cell, item: Record) -> float:
        """The unit in a row's cell, in the item's own. An item that names none takes the first that it meets."""
        if unit.value is None:
            return 1
        given = term(unit.text)
        if "unit" not in item and given.unit not in {term(name).unit for name in item.get("units", {})}:
            own = self._assumed.setdefault(("item", item["id"]), given.unit)
            if own == given.unit:
                return given.multiple
        try:
            return self._quantity(given, item)
        except _NoConversionError as cause:
            raise unit.error(str(cause)) from None

    def amount(self, unit: Term | None, item: Record, place: Cell) -> float:
        """The `unit` that is written at `place`, in the item's own."""
        try:
            return self._quantity(unit, item)
        except _NoConversionError as cause:
            raise place.error(str(cause)) from None

    def _converted(self, number: float, unit: Measure, name: str, record: Record, line: Record) -> float:
        per = {each.kind: each for each in unit.per}
        if len(per) < len(unit.per):
            raise _NoConversionError("is counted per two things of one kind")
        if name == "rate" or (name == "unit_time" and Kind.TIME in per):
            if Kind.TIME not in per:
                raise _NoConversionError('does not say per how long. Write "(units per hour)", for instance')
            if not number:
                raise _NoConversionError(f"is 0 for {quote(record['id'])}. Leave it blank if it is not made there")
            value = self._time(per.pop(Kind.TIME), line) / (number * self._quantity(unit.of, record))
        elif name == "unit_time":
            value = number * self._time(unit.of, line) / self._quantity(per.pop(Kind.QUANTITY, None), record)
        elif name in _QUANTITY_FIELDS:
            value = number * self._quantity(unit.of, record)
        elif name in (*_TIME_FIELDS, "daily"):
            value = number * self._time(unit.of, line)
            if name != "setup_time":
                self._check_span(per.pop(Kind.TIME, None), daily=name == "daily")
        else:
            value = number * self._cost(unit.of, per, name, record)
        for left in per.values():
            if not (_is_lot(left) and name.startswith(("setup_", "min_lot", "max_lot"))):
                raise _NoConversionError(f"is per {left.unit}, which {name.replace('daily', 'capacity')} cannot be")
        return value

    def _cost(self, money: Term | None, per: dict[Kind, Term], name: str, record: Record) -> float:
        """What 1 under a cost's heading is worth. The terms that it uses are taken out of `per`."""
        if money and money.kind is Kind.PERCENT and name in _COSTS_OVER_TIME:
            if Kind.TIME not in per:
                raise _NoConversionError('does not say per how long. Write "(% per year)", for instance')
            if not isinstance(cost := record.get("unit_cost"), int | float):
                raise _NoConversionError(f"is a share of the unit_cost, and {quote(record['id'])} has no single one")
            return cost / 100 / self._periods(per.pop(Kind.TIME))
        if money and (money.kind is not Kind.MONEY or money.multiple != 1):
            raise _NoConversionError("names no currency that is known. Give the cost in whole currency, with no unit")
        if money and money.unit != "money" and self._assumed.setdefault(("currency", ""), money.unit) != money.unit:
            other = self._assumed["currency", ""].upper()
            raise _NoConversionError(f"is in {money.unit.upper()}, and another cost is in {other}. Use one currency")
        if name == "overtime_cost":
            return 1 / self._time(per.pop(Kind.TIME, None), record)
        if name == "setup_cost":
            return 1
        periods = self._periods(per.pop(Kind.TIME, None)) if name in _COSTS_OVER_TIME else 1
        return 1 / periods / self._quantity(per.pop(Kind.QUANTITY, None), record)

    def _time(self, given: Term | None, line: Record) -> float:
        """So much of the unit that a resource is counted in."""
        if given is None:
            return 1
        name = quote(line["id"])
        own = term(line["unit"]) if isinstance(line.get("unit"), str) and line["unit"] else self._assume(given, line)
        if given.unit == own.unit:
            return given.multiple / own.multiple
        if given.unit in SECONDS and own.unit in SECONDS:
            return given.multiple * SECONDS[given.unit] / (own.multiple * SECONDS[own.unit])
        raise _NoConversionError(f"is in {given.unit}, which cannot be converted to the {own.unit} of resource {name}")

    def _assume(self, given: Term, line: Record) -> Term:
        """A resource that names no unit has that of the headings, if they agree and its capacity bears them out."""
        capacity = line.get("capacity", 0)
        figures = capacity.values() if isinstance(capacity, dict) else capacity
        figures = [figures] if isinstance(figures, int | float | str) else figures
        most = max((figure for figure in figures if isinstance(figure, int | float)), default=0)
        span = DAY if isinstance(capacity, dict) else self.period or DAY
        fits = given.unit in SECONDS and most * SECONDS[given.unit] <= span
        if not fits or self._assumed.setdefault(("resource", line["id"]), given.unit) != given.unit:
            raise _NoConversionError(
                f"is in {given.unit}, and resource {quote(line['id'])} does not say what its capacity is counted in. "
                'Give it a unit, such as "min"'
            )
        return given._replace(multiple=1)

    def _quantity(self, given: Term | None, item: Record) -> float:
        """So many of the unit that an item is counted in."""
        if given is None:
            return 1
        if given.kind is not Kind.QUANTITY:
            raise _NoConversionError(f"is in {given.unit}, which is no quantity of an item. Give it in units")
        sizes = {term(name).unit: size for name, size in item.get("units", {}).items() if size > 0} | {"unit": 1}
        if "unit" in item:
            sizes[term(item["unit"]).unit] = 1
        elif given.unit in _BASE_UNITS and given.unit not in sizes:
            sizes[self._assumed.setdefault(("item", item["id"]), given.unit)] = 1
        if given.unit in sizes:
            return float(given.multiple * sizes[given.unit])
        for scale in (scale for scale in METRIC if given.unit in scale):
            for known in (known for known in scale if known in sizes):
                return float(given.multiple * scale[given.unit] / scale[known] * sizes[known])
        raise _NoConversionError(
            f"is in {quote(given.unit)}, and item {quote(item['id'])} does not say how much that is. "
            f'Give it that "unit", or a column {quote(f"units per {given.unit}")}'
        )

    def _periods(self, span: Term | None) -> float:
        """So many periods."""
        if span is None or span.unit == "period":
            return span.multiple if span else 1
        if span.unit not in SPANS or self.period is None:
            unknown = "a shift" if span.unit not in SPANS else "a period"
            raise _NoConversionError(
                f"is per {span.unit}, and the length of {unknown} is not known. Give it per period"
            )
        return span.multiple * SPANS[span.unit] / self.period

    def _check_span(self, span: Term | None, *, daily: bool) -> None:
        """Time per day or week is not scaled to a period, since that depends on the days that a line works."""
        if span is None or (daily and span == Term(Kind.TIME, "day") and (self.period or DAY) >= DAY):
            return
        if self._periods(span) != 1 or (daily and (self.period or DAY) > DAY):
            raise _NoConversionError(
                f"is per {span.unit}, which is not one period. Give it per period, or in a column for each weekday"
            )


def _is_lot(given: Term) -> bool:
    return given.multiple == 1 and given.unit in ("lot", "batch")
