"""What `--verify` finds."""

from typing import NamedTuple

from adapters.replay.comparing import Difference, differences
from adapters.replay.report import IN_LOG, difference_line, upgrade_lines
from adapters.replay.runs import JournalRun, Reenactment, Run
from planner.model.errors import InputError
from planner.model.wording import counted

_ONLY_A_RECORDING = (
    "A recording does not show restarts, how long solves took or which version ran, and each can change a lot. "
    "Only a journal from `lotplan export-log` is sure to match."
)


class Verdict(NamedTuple):
    passed: bool
    text: str


def verdict_on(run: Run, log_name: str) -> Verdict:
    """Whether a run made the releases that its log shows."""
    difference = run.difference if isinstance(run, Reenactment) else _first_difference(run, log_name)
    notes = list(upgrade_lines(run))
    if difference:
        notes += [] if isinstance(run, JournalRun) else [_ONLY_A_RECORDING]
        line = difference_line(difference, IN_LOG, "in the replay")
        return Verdict(False, "\n".join([*notes, f"Not verified. The first difference is in {line}."]))
    releases = counted(len({firm.message.period for firm in run.recorded}), "release")
    verified = f"Verified: the replay matches the log's {releases}, after {counted(run.inputs, 'message')}."
    return Verdict(True, "\n".join([*notes, verified]))


def _first_difference(run: Run, log_name: str) -> Difference | None:
    """A recording may end between an input and the release that it led to, so later releases do not count."""
    if not run.recorded:
        raise InputError(f"{log_name}: there is no release in it to verify. Make the log with `lotplan export-log`.")
    last = max(firm.message.start for firm in run.recorded)
    return next(differences(run.recorded, [firm for firm in run.made if firm.message.start <= last]), None)
