"""The part of a plant's config that decides plans. It is journalled, so it holds no secret and no path."""

import math
import zoneinfo
from datetime import datetime, timedelta
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from cronsim import CronSim, CronSimError
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_serializer,
    field_validator,
    model_validator,
)

from planner.model import numbers
from planner.model.definition.fields import is_empty, is_none
from planner.model.errors import did_you_mean, quote
from planner.model.problem import Changeover, Id, Item, Resource, Route, check_names
from planner.rolling.messages.incoming import OverrideRow
from planner.rolling.time.calendar import DAY, NAMED_PERIODS, WEEKDAYS, Calendar
from planner.rolling.time.hours import WHOLE_DAY, read_time_of_day, since_midnight
from planner.rolling.time.notation import Duration, LeadTime, ShelfLife, read_duration, write_duration
from planner.rolling.time.weekdays import AmountByWeekday, FlagByWeekday, HoursByWeekday, SharesByWeekday

CALENDAR_SETTINGS = ("period", "timezone", "day_starts")
"""Those of `[plant]` that say where periods start and end."""
DEFAULT_CALM = 0.32
"""Chosen by `python -m benchmarks.backtest`."""
_CRON_FIELDS = 5
_CRON_WORDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}
_LONGEST_SOLVE = 86_400


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {quote(value)}")
    return value


def _a_share(value: Any) -> Any:
    """A service level, with a hint for one that is given in per cent."""
    if value is None:
        return None
    text = value.strip() if isinstance(value, str) else ""
    try:
        number = float(text.removesuffix("%") if text else value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if 0 < number < 1 and not text.endswith("%"):
        return number
    hint = "such as 0.98"
    if 0 < number < 100 and (number > 1 or text.endswith("%")):
        hint = f"so write {number / 100:.10g} for {number:.10g}%"
    elif number in (1, 100) and value is not True:
        hint = "since no stock can promise all of demand. Try 0.995"
    raise ValueError(f"{quote(value)} should be a share above 0 and under 1, {hint}")


ServiceLevel = Annotated[float | None, BeforeValidator(_a_share)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Number = Annotated[float, BeforeValidator(_not_a_flag), Field(allow_inf_nan=False)]
_Name = Annotated[str | None, Field(max_length=200, description="What people call it. It changes no plan.")]


class Section(BaseModel):
    """A table of the config. A key that is not known is refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class PlantSettings(Section):
    """The config's `[plant]`: its id and its calendar."""

    id: Id
    """The plant's id. The id of every plan and release begins with it."""
    name: _Name = None
    timezone: str = "UTC"
    """The plant's time zone, such as `"Europe/Berlin"`."""
    period: str = "day"
    """`"day"`, `"week"`, `"month"`, or a whole number of seconds that divides a day, such as `"8h"` or `"15m"`."""
    horizon: Whole = Field(default=28, ge=1, le=numbers.MAX_PERIODS)
    """How many periods a draft covers."""
    stale_after: Duration | None = None
    """A count older than this gets a warning. By default: 3 days or 2 periods, whichever is longer."""
    day_starts: Annotated[str, BeforeValidator(read_time_of_day)] = "00:00"
    """The time at which the plant's day starts. Weeks, months and shifts start then too."""
    demand_shares: SharesByWeekday = None
    """How demand for a longer span falls on its days: `{ default = 1, sat = 0.5, sun = 0 }`. By default: evenly."""
    service_level: ServiceLevel = Field(default=None, exclude_if=is_none)
    """The share of demand to meet in its own period, such as 0.98, over all items with no level of their own."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            hint = did_you_mean(name, sorted(zoneinfo.available_timezones()))
            raise ValueError(f'{quote(name)} is not a time zone such as "Europe/Berlin".{hint}') from None
        return name

    @field_validator("period")
    @classmethod
    def _known_period(cls, period: str) -> str:
        if period in NAMED_PERIODS:
            return period
        try:
            length = read_duration(period)
        except ValueError:
            length = timedelta()
        if not length or length.microseconds or DAY % length:
            raise ValueError(
                f'should be "day", "week", "month", or whole seconds that divide a day, such as "8h" or "15m", '
                f"not {quote(period)}"
            )
        return "day" if length == DAY else write_duration(length)


class ScheduleSettings(Section):
    """The config's `[schedule]`: when to plan and when to release."""

    replan: str = "0 2 * * *"
    """When the nightly run starts: a crontab line of five fields, in the plant's time zone. 0 and 7 are Sunday."""
    release_lead: Duration = timedelta(hours=2)
    """How long before a period starts its lots are released. With short periods, set a short lead."""
    debounce: Duration = timedelta(seconds=2)
    """The service plans once no input has come for this long, and at the latest after ten times as long."""

    @field_validator("replan")
    @classmethod
    def _readable_line(cls, line: str) -> str:
        line = _CRON_WORDS.get(line.strip(), line)
        if len(line.split()) != _CRON_FIELDS:  # A sixth means seconds to some programs, and years to others.
            raise ValueError(f'{quote(line)} is not a crontab line of five fields, such as "0 2 * * *"')
        try:
            next(CronSim(line, datetime(2000, 1, 1)))
        except (CronSimError, ValueError, TypeError, AssertionError, StopIteration) as fault:
            cause = str(fault).lower() if isinstance(fault, CronSimError) else "it names no time"
            raise ValueError(f'{quote(line)} is not a crontab line such as "0 2 * * *": {cause}') from None
        return line


class SolverSettings(Section):
    """The config's `[solver]`: how each problem is solved."""

    seconds: Number = Field(default=2.0, gt=0, le=_LONGEST_SOLVE)
    """About how long the search works on a draft or a release."""
    nightly_seconds: Number = Field(default=60.0, gt=0, le=_LONGEST_SOLVE)
    """About how long the search works in the nightly run."""
    searches: Whole = Field(default=1, ge=1, le=64)
    """How many searches run side by side, each on a thread. Another number gives another plan."""
    engine: Literal["auto", "tabu", "glpk"] = "auto"
    """The solver. `"auto"` gives small problems to GLPK, and the rest to the tabu search."""
    glpk_limit: Whole | None = Field(default=None, ge=0)
    """The most items × periods that `"auto"` gives to GLPK. By default: as for `lotplan solve`."""
    seed: Whole = Field(default=0, ge=0, lt=2**31)
    """The seed of the search's random choices. Another seed may give another plan."""
    calm: Number = Field(default=DEFAULT_CALM, ge=0, le=100)
    """How strongly a draft is held to the one before it. With 0, only cost counts."""


def _one_number_each(row: Any, except_for: tuple[str, ...] = ()) -> Any:
    for key, value in row.items() if isinstance(row, dict) else ():
        if key in ("expiring", "receipts"):
            raise ValueError(f"{quote(key)} does not belong in the config. It comes from counts and releases.")
        if key in ("demand", "initial_stock"):
            raise ValueError(f"{quote(key)} does not belong in the config. It comes from forecasts and counts.")
        if isinstance(value, list) and key not in except_for:
            raise ValueError(f"{key} should be one number, not a list. Use [[overrides]] to change it for some dates.")
    return row


class ResourceSettings(Resource):
    """A problem's resource, with one number per field. Its time and its carry-over may be given by weekday."""

    name: _Name = None
    capacity: AmountByWeekday = 0.0  # type: ignore[assignment]
    """The time that it has in each period: one number, or a table by weekday."""
    overtime: AmountByWeekday = 0.0  # type: ignore[assignment]
    """The extra time that it may work in each period: one number, or a table by weekday."""
    hours: HoursByWeekday = None
    """When in the day it works, such as `"06:00-22:00"`, or a table by weekday. By default: all day."""
    carry_over: FlagByWeekday = Field(default=False, exclude_if=is_empty)  # type: ignore[assignment]
    """Whether a period starts set up as the one before it ended. It may be a table by weekday."""

    @model_validator(mode="before")
    @classmethod
    def _no_lists(cls, row: Any) -> Any:
        return _one_number_each(
            row, except_for=("capacity", "overtime", "hours", "carry_over", "changeovers", "set_up_for")
        )

    @property
    def is_ordered(self) -> bool:
        return bool(self.changeovers) or any(map(self.carries_over_on, range(len(WEEKDAYS))))

    def carries_over_on(self, weekday: int) -> bool:
        """Whether a period that starts on a day of the week, from Monday as 0, starts as the one before it ended."""
        return self.carry_over[WEEKDAYS[weekday]] if isinstance(self.carry_over, dict) else self.carry_over

    def _rules_by_pair(self) -> dict[tuple[str | None, str], Changeover]:
        """Kept, since each draft looks up the changeover of every lot that was released."""
        return self._kept_rules

    @cached_property
    def _kept_rules(self) -> dict[tuple[str | None, str], Changeover]:
        return super()._rules_by_pair()

    def hours_on(self, weekday: int) -> str:
        """Its hours on a day of the week, from Monday as 0."""
        return self.hours[WEEKDAYS[weekday]] if isinstance(self.hours, dict) else self.hours or WHOLE_DAY


class RouteSettings(Route):
    """A problem's route, with one number per field."""

    pinned: numbers.RuleQuantities = Field(default=None, exclude_if=is_none)  # type: ignore[assignment]
    """Fixes the route's lot at this quantity in every period. 0 forbids the route."""

    @model_validator(mode="before")
    @classmethod
    def _no_lists(cls, row: Any) -> Any:
        return _one_number_each(row)


_UnitName = Annotated[str, Field(min_length=1, max_length=100)]
_UnitSize = Annotated[float, Field(gt=0, le=numbers.MAX_QUANTITY, strict=True)]


class ItemSettings(Item):
    """A problem's item, without demand and initial stock, and with one number per field."""

    name: _Name = None
    unit: _UnitName | None = None
    """What the plan counts it in, such as `"jar"`. It is used to convert files, and changes no plan."""
    units: dict[_UnitName, _UnitSize] = Field(default_factory=dict, max_length=100)
    """Its other units, each as a number of the plan's: `{ case = 12 }`."""
    demand: None = Field(default=None, exclude=True)
    initial_stock: float = Field(default=0.0, exclude=True)
    expiring: None = Field(default=None, exclude=True)
    receipts: None = Field(default=None, exclude=True)
    shelf_life: ShelfLife = Field(default=None, exclude_if=is_none)  # type: ignore[assignment]
    """How long a lot can be used: whole periods, or a length such as `"10d"`, which is rounded down."""
    lead_time: LeadTime = Field(default=0, exclude_if=is_empty)  # type: ignore[assignment]
    """How long a lot takes to become stock: whole periods, or a length such as `"36h"`, which is rounded up."""
    service_level: ServiceLevel = Field(default=None, exclude_if=is_none)
    """The share of its demand to meet in its own period, above 0 and under 1. By default: it shares the plant's."""
    pinned: numbers.RuleQuantities = None  # type: ignore[assignment]
    """Fixes its lot at this quantity in every period. 0 forbids a lot."""
    routes: list[RouteSettings] = Field(  # type: ignore[assignment]
        default_factory=list, max_length=numbers.MAX_ROUTES, exclude_if=is_empty
    )
    """The ways to make it, if there is a choice. An item has `uses` or `routes`, not both."""

    @model_validator(mode="before")
    @classmethod
    def _no_lists(cls, row: Any) -> Any:
        return _one_number_each(row, except_for=("routes",))


def _topic_prefix(prefix: str) -> str:
    prefix = prefix.rstrip("/")
    if not prefix or prefix.startswith("$") or not prefix.isprintable() or any(sign in prefix for sign in "+#"):
        raise ValueError(f'{quote(prefix)} cannot begin a topic. Use one such as "lotplan/north", without +, # or $.')
    return prefix


Prefix = Annotated[str, Field(max_length=500), AfterValidator(_topic_prefix)]


class Tables(Section):
    """The tables that the config and the settings share."""

    plant: PlantSettings
    schedule: ScheduleSettings = ScheduleSettings()
    solver: SolverSettings = SolverSettings()
    resources: list[ResourceSettings] = Field(default_factory=list, max_length=numbers.MAX_RESOURCES)
    items: list[ItemSettings] = Field(max_length=numbers.MAX_ITEMS)
    overrides: list[OverrideRow] = Field(default_factory=list)

    @field_serializer("overrides")
    def _only_what_is_set(self, rows: list[OverrideRow]) -> list[dict[str, Any]]:
        """The overrides with only the fields that were given, since one left out is not the same as a null."""
        return [row.model_dump(mode="json", by_alias=True, exclude_unset=True) for row in rows]


class Settings(Tables):
    """Everything that the core needs to know of a plant."""

    prefix: Prefix

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if not self.items:
            raise ValueError("there are no items. Add an [[items]] table for each product.")
        check_names(self.resources, self.items)
        return self

    def __getstate__(self) -> dict[str, Any]:
        """The fields to pickle. What is cached is left out, since the calendar cannot be pickled."""
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in type(self).model_fields}}

    @cached_property
    def calendar(self) -> Calendar:
        period = self.plant.period
        zone = zoneinfo.ZoneInfo(self.plant.timezone)
        day_starts = since_midnight(self.plant.day_starts)
        return Calendar(zone, period if period in NAMED_PERIODS else read_duration(period), day_starts)

    @cached_property
    def item(self) -> dict[str, ItemSettings]:
        """The items by id."""
        return {item.id: item for item in self.items}

    @cached_property
    def resource(self) -> dict[str, ResourceSettings]:
        """The resources by id."""
        return {resource.id: resource for resource in self.resources}

    @cached_property
    def parents(self) -> dict[str, dict[str, float]]:
        """For each component: the items that are made of it, and how much one unit of each takes."""
        parents: dict[str, dict[str, float]] = {}
        for item in self.items:
            for component, ratio in item.components.items():
                if ratio:
                    parents.setdefault(component, {})[item.id] = ratio
        return parents

    @cached_property
    def has_service_level(self) -> bool:
        """Whether the plant, or any item, asks for one."""
        return bool(self.plant.service_level or any(item.service_level for item in self.items))

    def shelf_life(self, item: str) -> int | None:
        """An item's shelf life in periods. A length of time is rounded down, but to no less than one period."""
        life = self.item[item].shelf_life
        if isinstance(life, timedelta):
            return max(1, min(self.calendar.periods_within(life), numbers.MAX_PERIOD_COUNT))
        return life

    def lead_time(self, item: str) -> int:
        """An item's lead time in periods. A length of time is rounded up."""
        lead = self.item[item].lead_time
        if isinstance(lead, timedelta):
            return min(self.calendar.periods_covering(lead), numbers.MAX_PERIOD_COUNT)
        return lead

    def topic(self, name: str) -> str:
        """A full topic, from one such as `forecast/retail`."""
        return f"{self.prefix}/{name}"

    def changed(self, **sections: dict[str, Any]) -> "Settings":
        """A checked copy with other values: `changed(solver={"seconds": 1})`."""
        data = self.model_dump()
        return Settings.model_validate(data | {name: data[name] | values for name, values in sections.items()})

    def same_as(self, other: "Settings") -> bool:
        return not self.differs_in(other)

    def differs_in(self, other: "Settings") -> list[str]:
        """What `other` has otherwise: `solver.seconds`, `items`."""
        names, theirs = [], other.model_dump()
        for name, mine in self.model_dump().items():
            if isinstance(mine, dict):
                names += [f"{name}.{key}" for key in mine | theirs[name] if mine.get(key) != theirs[name].get(key)]
            elif mine != theirs[name]:
                names.append(name)
        return names
