"""What the core shows of itself. Nothing here is changed once it is made, so any thread may read it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from planner.model.plan import Plan
from planner.rolling.comparing.known import Known
from planner.rolling.ledger.progress import Progress
from planner.rolling.planning.draft import Draft
from planner.rolling.planning.released_drafts import ReleasedDraft
from planner.rolling.plant.counts import Count
from planner.rolling.plant.floor import LastReport
from planner.rolling.plant.lines.line_setups import LineSetups
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.releases import Amendment, Release
from planner.rolling.plant.rules.overrides import Overrides, Values
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.time.calendar import Period


class Rejection(NamedTuple):
    """A recent message that was not taken, wholly or in part."""

    time: datetime
    topic: str
    id: str | None
    reason: str


class LineRuns:
    """What each ordered line does in the recent releases, as it stood when this was made. Worked out on demand."""

    def __init__(self, plant: Plant, settings: Settings, from_config: Overrides) -> None:
        self._settings, self._from_config = settings, from_config
        self._plant = Plant(
            counts=dict(plant.counts),
            overrides=plant.overrides.copy(),
            releases=replace(plant.releases),
            floor=plant.floor.copy(),
            released_time=plant.released_time.copy(),
            lines=plant.lines.copy(),
        )

    def is_same(self, other: "LineRuns") -> bool:
        """Whether nothing that bears on the releases differs, so that the other's `progress` still holds."""
        names = ("releases", "floor", "released_time", "lines", "overrides", "counts")
        parts = ((getattr(self._plant, name), getattr(other._plant, name)) for name in names)
        return self._settings is other._settings and all(mine == theirs for mine, theirs in parts)

    def values(self) -> Values:
        return Values(self._settings, self._from_config, self._plant.overrides)

    def progress(self) -> Progress:
        """How far each lot of those releases has come, on any line. Each thread needs its own."""
        return Progress(self._plant, self.values())


@dataclass(frozen=True)
class PlantView:
    """The plant at one moment: its settings, status, drafts and releases."""

    settings: Settings
    status: dict[str, Any]  # What goes out on `status`.
    draft: Draft | None
    previous: Draft | None  # The draft before; None after a restart from a snapshot.
    releases: Sequence[Release]  # The recent ones, oldest first.
    rejections: Sequence[Rejection]
    planning: bool  # A solve is running, or is about to.
    next_period: Period | None  # None only before the first start.
    next_release_at: datetime | None
    amendments: Sequence[Amendment] = ()  # To the recent releases, oldest first.
    reports: Mapping[str, LastReport] = field(default_factory=dict)  # On the recent lots, by their id.
    overrides: Overrides = field(default_factory=Overrides)  # Those from messages.
    released_drafts: Mapping[str, ReleasedDraft] = field(default_factory=dict)  # By the release's id.
    line_runs: LineRuns | None = None
    counts: Mapping[str, Count] = field(default_factory=dict)  # By item.
    line_setups: LineSetups = field(default_factory=LineSetups)


@dataclass(frozen=True)
class Preview:
    """What messages would lead to: `draft(job.run())`. Both are None if nothing could be planned."""

    rejections: list[str]
    taken: bool  # Whether any of them was taken, wholly or in part.
    job: SolveJob | None = None
    draft: Callable[[Plan], Draft] | None = None
    amendments: Sequence[Amendment] = ()  # What their add_lot commands would add.
    known: Known | None = None  # The plant with the messages.
