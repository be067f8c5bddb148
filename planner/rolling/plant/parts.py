"""Which parts of a complete count or list of orders have come."""

from dataclasses import dataclass, field, replace

from planner.model.wording import listed

_LISTS_KEPT = 100
"""The parts of this many lists may be on their way at once."""


@dataclass(frozen=True)
class PartedList:
    """One complete count or list. It is known by its topic, its time and how many parts it has."""

    topic: str
    issued: float  # The time that each part gives.
    parts: int
    time: float  # Its place among the topic's messages, which all its parts share.
    sound: tuple[int, ...] = ()  # The parts that have come with no bad row.
    spoilt: tuple[int, ...] = ()  # Those that have come with one.

    @property
    def is_whole(self) -> bool:
        return len(self.sound) == self.parts

    @property
    def missing(self) -> str:
        """The parts that have not come, as `parts 2, 3 of 4`. Empty if all have."""
        absent = sorted(set(range(1, self.parts + 1)).difference(self.sound, self.spoilt))
        return f"part{'s' * (len(absent) > 1)} {listed(absent)} of {self.parts}" if absent else ""


@dataclass
class Parts:
    """The latest complete counts and lists that came in parts."""

    lists: list[PartedList] = field(default_factory=list)

    def note(self, new: PartedList, part: int, *, is_sound: bool) -> PartedList:
        """Record a part of `new`, and return the list as it now stands."""
        key = new.topic, new.issued, new.parts
        old = next((each for each in self.lists if (each.topic, each.issued, each.parts) == key), new)
        if is_sound:
            new = replace(old, sound=tuple(sorted({*old.sound, part})))
        else:
            new = replace(old, spoilt=tuple(sorted({*old.spoilt, part})))
        if new.parts > 1:
            self.lists = [*(each for each in self.lists if each is not old), new][-_LISTS_KEPT:]
        return new

    def copy(self) -> "Parts":
        return Parts(list(self.lists))
