"""The board as its routes give it. Lengths of time on a line are in that line's `unit`."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.shapes import ItemRef, Rows
from planner.model.numbers import Figure

Stage = Literal["released", "draft", "unplanned"]


class Stretch(BaseModel):
    start: datetime
    end: datetime


class BoardPeriod(Stretch):
    period: str = Field(description="Its label.")
    stage: Stage = Field(description="`unplanned` is a period that is in no recent release, and not in the draft.")
    short: int = Field(description="How many items fall short in it.")


class Mark(BaseModel):
    """A point of the time axis."""

    at: datetime
    text: str = Field(description="The plant's time of day or, on a longer axis, its day.")


class BarProgress(BaseModel):
    """How far a released or added lot has come."""

    reported: Figure | None = Field(description="What the floor last said it had made. Null until it reports.")
    reported_at: datetime | None
    done: bool = Field(description="Whether the floor's report is its last. With nothing made, the lot failed.")
    estimated: Figure = Field(description="What the ledger takes it to have made by now.")
    final: Figure = Field(description="What the ledger takes it to make in all.")
    lowered_by: str | None = Field(description="The line whose lack of time makes `final` less than was asked.")


class Step(ItemRef):
    """What a line is set up for, and what that takes."""

    route: str | None = None
    route_name: str | None = Field(default=None, description="The route, by its line.")
    offset: float = Field(default=0, description="The line's time that the steps listed before it take.")
    changeover: float = Field(default=0, description="The wash or other changeover before its setup.")
    setup: float = 0
    setup_start: datetime | None = Field(default=None, description="When its changeover, or else its setup, begins.")
    start: datetime | None = Field(default=None, description="As now expected. Null where no clock time is known.")
    end: datetime | None = None


class Bar(Step):
    """One lot on one line. A lot that passes several lines has a bar on each."""

    state: Literal["released", "added", "draft", "pinned"]
    id: str | None = Field(default=None, description="That of a released or added lot.")
    quantity: Figure
    run: float = Field(default=0, description="The time that making its whole quantity takes.")
    position: int | None = Field(default=None, description="Its place in the run order, if this line has one.")
    available: datetime | None = Field(default=None, description="When it becomes stock, if it has a lead time.")
    progress: BarProgress | None = None
    found: bool = Field(default=False, description="Whether the search names its item.")


class MissedOrder(ItemRef):
    """An order with a time of day that will not be wholly met by then."""

    id: str
    due: datetime
    missed: Figure = Field(description="How much of it is late or lost.")


class Cell(BaseModel):
    """One row in one period."""

    period: str
    bars: list[Bar] = Field(default=[], description="In run order, if the line has one.")
    more: int = Field(default=0, description="How many further lots are left out for want of room.")
    setup_ahead: Step | None = Field(default=None, description="The setup that ends the period, and makes nothing.")
    run: Stretch | None = Field(default=None, description="From its first step to its last, if they have clock times.")
    load: float = Field(default=0, description="The time that all its lots take, as far as they will be made.")
    capacity: float = Field(default=0, description="What the closures leave, as is `overtime`.")
    overtime: float = Field(default=0, description="The most that is allowed.")
    overtime_used: float = 0
    overtime_from: datetime | None = Field(default=None, description="With clock times: when `capacity` is used up.")
    hours: list[Stretch] = Field(default=[], description="When the line would work, but for closures.")
    closures: list[Stretch] = []
    taken_as_worked: list[Stretch] = Field(
        default=[], description="The parts of `closures` that had passed when they were sent, and so held no lot back."
    )
    missed_orders: list[MissedOrder] = Field(default=[], description="With clock times: the first five, of its items.")


class BoardRow(BaseModel):
    kind: Literal["line", "no_line", "purchases"]
    resource: str | None = Field(default=None, description="The line's id.")
    name: str | None = None
    unit: str = ""
    ordered: bool = Field(default=False, description="Whether the line has a run order.")
    timed: bool = Field(default=False, description="Whether it also has hours and a unit of time, and so clock times.")
    cells: list[Cell] = Field(default=[], description="One for each of the board's periods.")


class RouteLines(BaseModel):
    route: str | None
    name: str | None = Field(description="The route, by its line.")
    resources: list[str]


class Board(Rows[BoardRow]):
    amiss: int = Field(description="How many rows of all are closed, or have a failed or lowered lot, in the window.")
    now: datetime
    draft: str | None = Field(description="The id of the draft that it shows.")
    periods: list[BoardPeriod] = Field(description="Those that are shown.")
    horizon: list[BoardPeriod] = Field(description="From the present period to the end of the draft.")
    earlier: str | None = Field(description="The `start` of the window before this one, if anything is there.")
    later: str | None
    marks: list[Mark]
    routes: dict[str, list[RouteLines]] = Field(description="Of each item with a drafted or pinned lot that is shown.")
