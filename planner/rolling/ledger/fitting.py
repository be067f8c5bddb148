"""Lowering the lots of a released period until they fit a line that has lost time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.plant.lines.run_times import Need, Times, lay_out, time_unit
from planner.rolling.plant.released_time import Line, Revision
from planner.rolling.settings import ResourceSettings


def follow(
    lots: Sequence[LotProgress], revisions: Sequence[Revision], made_from: datetime, ordered: Sequence[ResourceSettings]
) -> None:
    """Follow all the lots of one period through each change of its revision, and to their end.

    The `ordered` lines may be too short with no time lost, if they stood otherwise than was planned for.
    """
    units = {line.id: time_unit(line) for line in ordered}
    for place, revision in enumerate(revisions):
        since = max(revision.since, made_from)
        left = {name: line.time_left(since) for name, line in revision.lines.items() if line.has_lost_time}
        left |= {
            name: line.time_left(since)
            for name, line in revision.lines.items()
            if name in units and (not place or any(lot.short_line == name for lot in lots))
        }
        if not (place or left):
            continue
        for lot in lots:
            lot.follow_to(revision.since)
        made = {lot: lot.expected(revision.since) for lot in lots if lot.firm.issued_at <= revision.arrived}
        shares = _shares({lot: so_far for lot, so_far in made.items() if lot.aim - so_far > ROUNDING}, left, since)
        moved: dict[LotProgress, Times] = {}
        timed: defaultdict[str | None, dict[LotProgress, float]] = defaultdict(dict)
        for lot in (lot for lot in made if lot.times):
            timed[lot.firm.lot.resource][lot] = made[lot]
        for name, unit in units.items():
            line, earlier = revision.lines.get(name), revisions[max(0, place - 1)].lines.get(name)
            running = timed[name]
            if line and unit and (line != earlier or any(lot in shares for lot in running)):
                moved |= _laid_out_again(running, shares, name, line, since, unit)
        for lot in lots:
            share, short_line = shares.get(lot, (1.0, None))
            lot.go_on(revision, share, short_line, moved.get(lot))
    for lot in lots:
        lot.finish()


def _laid_out_again(
    made: Mapping[LotProgress, float],
    shares: Mapping[LotProgress, tuple[float, str]],
    name: str,
    line: Line,
    since: datetime,
    unit: timedelta,
) -> dict[LotProgress, Times]:
    """New times for what is still to come on an ordered line, in the working time that it now has."""
    needs = {}
    for lot in sorted(made, key=lambda lot: lot.firm.lot.position or 0):
        to_come = (lot.aim - made[lot]) * shares.get(lot, (1.0, name))[0]
        if to_come > ROUNDING and (use := lot.firm.uses.get(name)):
            needs[lot] = Need(lot.setup_left(name, made[lot], since), use.unit_time * to_come)
    return dict(zip(needs, lay_out(list(needs.values()), line.intervals, since, unit), strict=False))


def _shares(
    made: Mapping[LotProgress, float], left: Mapping[str, float], since: datetime
) -> dict[LotProgress, tuple[float, str]]:
    """For each lot that must be lowered: the share of its rest that fits, and the line that is too short.

    The tightest line goes first, since what it cannot make frees time on the other lines of its lots.
    """
    shares: dict[LotProgress, tuple[float, str]] = {}
    on_line: defaultdict[str, dict[LotProgress, float]] = defaultdict(dict)
    for lot, so_far in made.items():
        for name in lot.firm.uses:
            on_line[name][lot] = so_far

    def share_on(line: str) -> float:
        fixed = running = 0.0
        for lot, so_far in on_line[line].items():
            if use := lot.firm.uses.get(line):
                setup, run = lot.setup_left(line, so_far, since), use.unit_time * (lot.aim - so_far)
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
        shares |= {lot: (share, line) for lot in on_line[line] if lot not in shares}
        lines.remove(line)
    return shares
