"""Gathering a table's faults, so that one refusal names them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from adapters.tables.options import Unsettled
from planner.model.errors import InputError

_SHOWN = 20


class Faults:
    """The faults found so far, each once, in the order of finding."""

    def __init__(self) -> None:
        self._lines: dict[str, None] = {}

    def add(self, error: InputError) -> None:
        self._lines |= dict.fromkeys(str(error).splitlines())

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Note a fault in the block, and go on after it. A doubt is passed on, since a setting settles it."""
        try:
            yield
        except Unsettled:
            self.refuse()
            raise
        except InputError as error:
            self.add(error)

    def refuse(self) -> None:
        """Raise InputError if there is any fault."""
        lines = list(self._lines)
        if len(lines) > _SHOWN:
            lines[_SHOWN:] = [f"and {len(lines) - _SHOWN:,} more faults"]
        if lines:
            raise InputError("\n".join(lines))
