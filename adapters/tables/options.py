"""What the user can say about a file where the file itself leaves doubt."""

from dataclasses import dataclass
from typing import Literal

from planner.model.errors import InputError

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Span = Literal["day", "week", "month"]
Returns = Literal["net", "skip"]
SeveralDates = Literal["add", "latest"]


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a flag of `lotplan send`. None lets the file settle it.

    A field with a plural name, and each that names statuses, is a list with commas between its entries.
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    item_column: str | None = None
    date_column: str | None = None
    quantity_column: str | None = None
    forecast_column: str | None = None
    incoming_column: str | None = None
    expires_column: str | None = None
    available_column: str | None = None
    order_column: str | None = None
    lot_column: str | None = None
    status_column: str | None = None
    unit_column: str | None = None
    subtract_columns: str | None = None
    ignore_columns: str | None = None
    take_status: str | None = None
    skip_status: str | None = None
    shipped_status: str | None = None
    unit: str | None = None
    units: str | None = None
    returns: Returns | None = None
    several_dates: SeveralDates | None = None
    span: Span | None = None
    year: int | None = None


DETECT = ReadOptions()


def entries_of(listing: str | None) -> list[str]:
    """The entries of an option that is a list."""
    return [entry.strip() for entry in (listing or "").split(",") if entry.strip()]


def flag_for(option: str) -> str:
    return "--" + option.replace("_", "-")


class Unsettled(InputError):
    """The file can be read in more than one way. `option` is the field of ReadOptions that settles it."""

    def __init__(self, doubt: str, option: str, *choices: str, advice: str | None = None) -> None:
        advice = advice or f"Say which with {' or '.join(f'{flag_for(option)} {choice}' for choice in choices)}."
        super().__init__(f"{doubt}. {advice}")
        self.doubt = doubt
        self.option = option
        self.choices = choices
