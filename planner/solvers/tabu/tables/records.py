"""Tables of records: how their fields are declared, and their types.

A table is a numpy structured array. Compiled code reads one field of one record, as in `cells[i, t].lot`, and Python
reads a field of all records, as in `cells["lot"]`. A record class is never instantiated. It gives numpy the fields,
and lets mypy check each use of them in compiled code.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, Protocol, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from planner.model.numbers import Ints

R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Record:
    """The base of a record class. Each field is an `int` or a `float`, and a flag is an `int` that is 0 or 1."""


class _Records(Protocol):
    """What tables of one and of two dimensions have in common."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def size(self) -> int: ...
    def copy(self) -> Self: ...
    def __len__(self) -> int: ...
    def __setitem__(self, field: str, value: object, /) -> None: ...


class Table(_Records, Protocol[R_co]):
    """Records in one dimension."""

    @overload
    def __getitem__(self, index: int, /) -> R_co: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, rows: slice | Ints, /) -> Self: ...
    def __iter__(self) -> Iterator[R_co]: ...


class Grid(_Records, Protocol[R_co]):
    """Records in two dimensions, such as [item, period]."""

    @overload
    def __getitem__(self, index: tuple[int, int], /) -> R_co: ...
    @overload
    def __getitem__(self, row: int, /) -> Table[R_co]: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, part: slice | Ints | tuple[slice, slice], /) -> Self: ...
    @property
    def T(self) -> Self: ...
    def ravel(self) -> Table[R_co]: ...
    def __iter__(self) -> Iterator[Table[R_co]]: ...


@cache
def dtype_of(record: type) -> np.dtype[np.void]:
    """The numpy type with the fields that a class declares."""
    kinds = {int: np.int64, float: np.float64}
    return np.dtype([(name, kinds[kind]) for name, kind in record.__annotations__.items()])


def new_table(record: type[R], length: int) -> Table[R]:
    """A table in which every field is 0."""
    return cast(Table[R], np.zeros(length, dtype_of(cast(type, record))))


def new_grid(record: type[R], shape: tuple[int, ...]) -> Grid[R]:
    """A grid in which every field is 0."""
    return cast(Grid[R], np.zeros(shape, dtype_of(cast(type, record))))
