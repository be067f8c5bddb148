"""Reading the fields of items and resources into arrays."""

from collections.abc import Sequence

import numpy as np

from planner.model.numbers import MICRO, Floats, Ints

UNLIMITED = 2**62
"""A `max_lot` or `max_stock` that does not apply."""


def by_period(rows: Sequence[object], name: str, periods: int) -> Floats:
    """[row, period]: a field that is one number or a list, with NaN where it is blank."""
    values = np.empty((len(rows), periods))
    for k, row in enumerate(rows):
        value = getattr(row, name)
        values[k] = np.nan if value is None else value
    return values


def by_row(rows: Sequence[object], name: str) -> Floats:
    """[row]: a field that is one number."""
    return np.array([getattr(row, name) for row in rows], dtype=np.float64)


def millionths(quantities: Floats, blank: int = 0) -> Ints:
    """Quantities in whole millionths, with `blank` for NaN."""
    return np.where(np.isnan(quantities), blank, np.rint(np.nan_to_num(quantities) * MICRO).astype(np.int64))


def rounded_up(quantities: Ints, multiple: Ints) -> Ints:
    """[row, period]: each quantity rounded up to its row's `multiple`."""
    return -(-quantities // multiple[:, None]) * multiple[:, None]
