"""Lowering the lots of a released period until they fit a line that has lost time."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.plant.released_time import Revision


def follow(lots: Sequence[LotProgress], revisions: Sequence[Revision], made_from: datetime) -> None:
    """Follow all the lots of one period through each change of its revision, and to their end."""
    for place, revision in enumerate(revisions):
        since = max(revision.since, made_from)
        left = {name: line.time_left(since) for name, line in revision.lines.items() if line.has_lost_time}
        if not (place or left):
            continue
        for lot in lots:
            lot.follow_to(revision.since)
        made = {lot: lot.expected(revision.since) for lot in lots if lot.firm.issued_at <= revision.arrived}
        shares = _shares({lot: so_far for lot, so_far in made.items() if lot.aim - so_far > ROUNDING}, left)
        for lot in lots:
            lot.go_on(revision, *shares.get(lot, (1.0, None)))
    for lot in lots:
        lot.finish()


def _shares(made: Mapping[LotProgress, float], left: Mapping[str, float]) -> dict[LotProgress, tuple[float, str]]:
    """For each lot that must be lowered: the share of its rest that fits, and the line that is too short.

    The tightest line goes first, since what it cannot make frees time on the other lines of its lots.
    """
    shares: dict[LotProgress, tuple[float, str]] = {}

    def share_on(line: str) -> float:
        fixed = running = 0.0
        for lot, so_far in made.items():
            if use := lot.firm.uses.get(line):
                setup, run = lot.setup_left(use, so_far), use.unit_time * (lot.aim - so_far)
                if lot not in shares:
                    fixed, running = fixed + setup, running + run
                elif shares[lot][0]:
                    fixed += setup + run * shares[lot][0]
        if fixed + running <= left[line] * (1 + 2 * LOAD_TOLERANCE):
            return 1.0
        return max(0.0, left[line] - fixed) / running if running else 0.0

    lines = list(left)
    while lines:
        share, line = min((share_on(line), line) for line in lines)
        if share >= 1:
            break
        shares |= {lot: (share, line) for lot in made if line in lot.firm.uses and lot not in shares}
        lines.remove(line)
    return shares
