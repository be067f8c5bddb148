"""What `--verify` finds."""

from typing import NamedTuple

from adapters.replay.amendments import AmendmentDifference, amendment_differences
from adapters.replay.comparing import Difference, differences
from adapters.replay.report import IN_LOG, difference_line, outputs, upgrade_lines
from adapters.replay.runs import JournalRun, Reenactment, Run
from planner.model.errors import InputError
from planner.model.wording import counted

_ONLY_A_RECORDING = (
    "A recording does not show restarts, reloads, how long solves took or which version ran, and each can change a "
    "lot. Only a journal from `lotplan export-log` is sure to match."
)


class Verdict(NamedTuple):
    passed: bool
    text: str


def verdict_on(run: Run, log_name: str) -> Verdict:
    """Whether a run made the releases and amendments that its log shows."""
    difference = run.difference if isinstance(run, Reenactment) else _first_difference(run, log_name)
    notes = list(upgrade_lines(run))
    if difference:
        notes += [] if isinstance(run, JournalRun) else [_ONLY_A_RECORDING]
        line = difference_line(difference, IN_LOG, "in the replay")
        return Verdict(False, "\n".join([*notes, f"Not verified. The first difference is in {line}."]))
    shown = outputs(len({firm.message.period for firm in run.recorded}), len(run.recorded_amendments))
    verified = f"Verified: the replay matches the log's {shown}, after {counted(run.inputs, 'message')}."
    return Verdict(True, "\n".join([*notes, verified]))


def _first_difference(run: Run, log_name: str) -> Difference | AmendmentDifference | None:
    """A recording may end between an input and the release that it led to, so later outputs do not count."""
    if not run.recorded:
        raise InputError(f"{log_name}: there is no release in it to verify. Make the log with `lotplan export-log`.")
    last = max(firm.message.start for firm in run.recorded)
    made = [firm for firm in run.made if firm.message.start <= last]
    amendments = {
        name: added
        for name, added in run.amendments.items()
        if name in run.recorded_amendments or run.last_recorded is None or added.time < run.last_recorded
    }
    of_release = next(differences(run.recorded, made), None)
    of_amendment = next(amendment_differences(run.recorded_amendments, amendments), None)
    # An amendment changes the releases after it, so the one of the earlier period is the cause.
    if of_amendment and (of_release is None or of_amendment.period < of_release.period):
        return of_amendment
    return of_release
