"""A replay, told for people."""

import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime

from adapters.replay.amendments import Added, AmendmentDifference, Amendments, amendment_differences
from adapters.replay.comparing import Difference, Firm, differences
from adapters.replay.runs import JournalRun, Reenactment, Run
from adapters.replay.upgrades import this_lotplan
from planner.model.numbers import plain, show
from planner.model.wording import counted
from planner.rolling.events import Publish
from planner.rolling.messages.outgoing import ReleasedLot, ReleasedSetup
from planner.rolling.time.calendar import Calendar

IN_LOG = "in the log"
_WIDTH = 110
_PHRASES_SHOWN = 3


def release_lines(calendar: Calendar, time: datetime, firm: Firm) -> Iterator[str]:
    message = firm.message
    late = " late" if message.late else ""
    unmet = f", {show(firm.unmet)} unmet" if firm.unmet else ""
    figures = f"{counted(len(message.lots), 'lot')}, cost {show(firm.cost or 0)}{unmet}"
    yield f"{message.period}  released{late} {calendar.say(time)}: {figures}"
    yield from _lot_lines(message.lots, message.setups_ahead)


def amendment_lines(calendar: Calendar, added: Added) -> Iterator[str]:
    message = added.message
    yield f"{message.period}  amended {calendar.say(added.time)}: {counted(len(message.lots), 'lot')} added"
    yield from _lot_lines(message.lots)


def _lot_lines(lots: Sequence[ReleasedLot], setups_ahead: Sequence[ReleasedSetup] = ()) -> Iterator[str]:
    """Each ordered line's run order, and then the lots that are on no such line."""
    steps: dict[str | None, list[str]] = {}
    for lot in sorted(lots, key=lambda lot: lot.position or 0):
        steps.setdefault(lot.resource, []).append(f"{plain(lot.quantity):,} of {_way(lot)}")
    for setup in setups_ahead:
        steps.setdefault(setup.resource, []).append(f"set up ahead for {_way(setup)}")
    for resource in sorted(steps, key=lambda resource: (resource is None, resource)):
        # Lines break between lots only, so the spaces within one are hidden from textwrap.
        whole = [step.replace(" ", "\0") for step in steps[resource]]
        text = ", ".join(whole) if resource is None else f"{resource}: {', then '.join(whole)}"
        for line in textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False):
            yield "    " + line.replace("\0", " ")


def _way(step: ReleasedLot | ReleasedSetup) -> str:
    """The item, and its route unless the line's name says it."""
    return step.item if step.route in (None, step.resource) else f"{step.item} on {step.route}"


def rejection_line(calendar: Calendar, time: datetime, rejected: Publish) -> str:
    return f"Rejected {calendar.say(time)} on {rejected.payload['topic']}: {rejected.payload['reason']}"


def outputs(releases: int, amendments: int) -> str:
    """`2 releases`, or `2 releases and 1 amendment`."""
    return counted(releases, "release") + (f" and {counted(amendments, 'amendment')}" if amendments else "")


def summary_lines(run: Run) -> Iterator[str]:
    view = run.core.view()
    yield f"{counted(run.inputs, 'message')} in, {outputs(len(run.made), len(run.amendments))} out{_totals(run.made)}."
    if missing := [name for name in view.status["waiting_for"] if name in ("forecast", "count")]:
        yield f"Nothing was planned: no {' and no '.join(missing)} was taken."
    if view.draft:
        plan = view.draft.plan
        yield (
            f"The last plan covers {plan.periods[0]} to {plan.periods[-1]}: "
            f"{counted(len(plan.lots), 'lot')}, cost {show(plan.cost)}, {plan.status}."
        )
        yield from (f"Short: {bottleneck.reason}" for bottleneck in plan.bottlenecks)
        yield from (f"Short: {reason}" for reason in plan.shortage_reasons())
    for warning in (*view.status["warnings"], *(view.draft.plan.warnings if view.draft else ())):
        yield f"Warning: {warning}"
    yield from upgrade_lines(run)


def upgrade_lines(run: Run) -> Iterator[str]:
    """What it means for this run that another version made the journal's plans."""
    if not (isinstance(run, JournalRun) and run.other_planners):
        return
    versions = f"The journal has plans from {' and '.join(run.other_planners)}, and this is {this_lotplan()}."
    if not isinstance(run, Reenactment):
        yield f"{versions} Part of any difference may come from that. --against runs two configs on this version."
        return
    if run.plans_taken:
        yield (
            f"{versions} This search plans differently in {counted(run.plans_taken, 'solve')}. There the journal's "
            "plan was taken, once checked against the inputs and the plant's rules."
        )
    if run.difference and run.writer:
        yield (
            f"The journal's {run.difference.period} is the work of {run.writer}, and this is {this_lotplan()}, which "
            "may read the same inputs differently. That alone is no sign of damage, and what was released stands. "
            "To be sure, verify with the version that ran."
        )


def difference_line(difference: Difference | AmendmentDifference, before: str, after: str) -> str:
    phrases = difference.describe(before, after)
    more = [f"and {len(phrases) - _PHRASES_SHOWN:,} more"] if len(phrases) > _PHRASES_SHOWN else []
    return f"{difference.period}: {'; '.join([*phrases[:_PHRASES_SHOWN], *more])}"


def comparison_lines(before: Sequence[Firm], after: Sequence[Firm], where: tuple[str, str]) -> Iterator[str]:
    """`where` names the two runs: `in the log`, `with cheap.toml`."""
    found = list(differences(before, after))
    spans = [{(firm.message.start, firm.message.end) for firm in releases} for releases in (before, after)]
    shared, periods = spans[0] & spans[1], len({firm.message.period for firm in (*before, *after)})
    if not found and None in (_cost(before), _cost(after)):
        yield f"Releases {where[0]} and {where[1]} are the same."
        return
    yield f"Releases {where[0]} and {where[1]} differ in {len(found):,} of {counted(periods, 'period')}."
    yield from (f"  {difference_line(difference, *where)}" for difference in found)
    if shared and spans[0] != spans[1]:
        yield f"The totals are for the {counted(len(shared), 'period')} that both released."
        before, after = ([f for f in run if (f.message.start, f.message.end) in shared] for run in (before, after))
    for releases, name in zip((before, after), where, strict=True):
        lots = sum(len(firm.message.lots) for firm in releases)
        yield f"{name[0].upper()}{name[1:]}: {counted(lots, 'lot')}{_totals(releases)}."
    old, new = _cost(before), _cost(after)
    if old is not None and new is not None:
        share = f" ({new / old - 1:+.1%})" if old else ""
        change = "the same" if show(old) == show(new) else f"{show(abs(new - old))} {'more' if new > old else 'less'}"
        yield f"The cost {where[1]} is {change}{share}."


def amendment_comparison_lines(before: Amendments, after: Amendments, where: tuple[str, str]) -> Iterator[str]:
    """As `comparison_lines`. There are none if neither run has an amendment."""
    if found := list(amendment_differences(before, after)):
        yield f"Amendments {where[0]} and {where[1]} differ in {len(found):,} of {len(before | after):,}."
        yield from (f"  {difference_line(difference, *where)}" for difference in found)
    elif before:
        yield f"Amendments {where[0]} and {where[1]} are the same."


def _cost(releases: Sequence[Firm]) -> float | None:
    costs = [firm.cost for firm in releases if firm.cost is not None]
    return sum(costs) if costs else None


def _totals(releases: Sequence[Firm]) -> str:
    cost, unmet = _cost(releases), sum(firm.unmet for firm in releases)
    return "" if cost is None else f", cost {show(cost)}, {show(unmet)} unmet"
