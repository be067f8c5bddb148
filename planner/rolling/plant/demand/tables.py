"""Arrays that are part of the state, and tables of one figure for each item and period."""

import base64
import io
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic_core import CoreSchema, core_schema

Figures = NDArray[np.float64]
"""NaN stands for a figure that is not known."""


class Packed:
    """An array that never changes. A snapshot holds it bit for bit, as compressed text."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = np.ascontiguousarray(array)
        self.array.flags.writeable = False

    @cached_property
    def text(self) -> str:
        file = io.BytesIO()
        np.save(file, self.array, allow_pickle=False)
        return base64.b64encode(zlib.compress(file.getbuffer(), 1)).decode()

    @classmethod
    def read(cls, text: str) -> Self:
        """Raises ValueError if the text is damaged."""
        try:
            packed = cls(np.load(io.BytesIO(zlib.decompress(base64.b64decode(text))), allow_pickle=False))
        except (zlib.error, EOFError) as error:
            raise ValueError(str(error)) from None
        packed.text = text
        return packed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Packed) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> CoreSchema:
        as_text = core_schema.plain_serializer_function_ser_schema(lambda packed: packed.text)
        return core_schema.no_info_after_validator_function(cls.read, core_schema.str_schema(), serialization=as_text)


@dataclass(frozen=True)
class Table:
    """A figure for each of some items, in each of a run of periods. It is kept to seven digits."""

    items: tuple[str, ...] = ()
    figures: Packed = field(default_factory=lambda: Packed(np.empty((0, 0), np.float32)))

    @classmethod
    def of(cls, items: Sequence[str], figures: Figures) -> Self:
        """A table without the items, and the first periods, of which nothing is known."""
        known = ~np.isnan(figures)
        rows = np.flatnonzero(known.any(axis=1))
        first = int(known.any(axis=0).argmax())
        return cls(tuple(items[row] for row in rows.tolist()), Packed(figures[rows, first:].astype(np.float32)))

    def over(self, rows: dict[str, int], periods: int, later: int) -> Figures:
        """Its figures in these items' rows, over a run of periods that ends so many `later` than its own."""
        figures, kept = np.full((len(rows), periods), np.nan), self.figures.array
        if (shared := min(kept.shape[1], periods - later)) > 0:
            places = np.array([rows.get(item, -1) for item in self.items], dtype=np.intp)
            figures[places[places >= 0], periods - later - shared : periods - later] = kept[places >= 0, -shared:]
        return figures


def unless_unknown(figures: Figures, otherwise: Figures) -> Figures:
    """Each figure, or the other one where it is not known."""
    return np.where(np.isnan(figures), otherwise, figures)
