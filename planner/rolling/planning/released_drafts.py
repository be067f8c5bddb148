"""The drafts that the latest releases came from. Only they can say why a released lot is as it is."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from planner.rolling.planning.draft import Draft

MOST_KEPT, LEAST_KEPT, CELLS_KEPT = 12, 2, 100_000
"""Each is part of every snapshot. So beyond the least, they are kept only within so many items × periods in all."""


class ReleasedDraft(NamedTuple):
    """The draft that a release came from."""

    draft: Draft
    ends: datetime  # The released period's end.


def keeping(
    kept: Mapping[str, ReleasedDraft], release: str, new: ReleasedDraft, now: datetime
) -> dict[str, ReleasedDraft]:
    """The drafts to keep after a release, by its id: those whose period is not over, the soonest first."""
    standing = [(name, each) for name, each in {**kept, release: new}.items() if now < each.ends]
    cells = max(1, len(new.draft.problem.items) * new.draft.problem.periods)
    return dict(standing[: max(LEAST_KEPT, min(MOST_KEPT, CELLS_KEPT // cells))])
