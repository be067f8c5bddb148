"""An item's service level from its cell, where 0.98, 98% and 98 are one and the same."""

from adapters.tables.cells import DASHES, Cell
from adapters.tables.options import ReadOptions
from adapters.tables.reading.numbers import is_number, read_numbers

_NONE = (*DASHES, "n/a", "none")
_LOWEST_BARE_PERCENT = 50
"""A lower number with no sign is likelier a class, a safety factor or a number of days."""


def read_service_level(cell: Cell, options: ReadOptions) -> float | None:
    """The share of demand to be met, or None where the item has no level of its own."""
    if cell.text.casefold() in _NONE:
        return None
    has_sign = cell.text.endswith("%")
    figure = cell._replace(value=cell.text.removesuffix("%").strip()) if has_sign else cell
    if not is_number(figure):
        raise cell.error("is not a service level such as 98% or 0.98")
    (number,) = read_numbers([figure], options.decimal)
    if not has_sign and 1 < number < _LOWEST_BARE_PERCENT:
        raise cell.error("may be a class or a safety factor. Write the share of demand to be met, such as 98%")
    share = round(number / 100 if has_sign or number > 1 else number, 10)
    if share <= 0:
        raise cell.error("is no service level. Leave the cell blank if the item has none of its own")
    if share >= 1:
        raise cell.error("should be under 100%, since no stock meets every demand. Write 99.5%, for instance")
    return share
