"""One period of a draft as a release: its lots with their ids, and each ordered line's run order and times."""

from collections.abc import Sequence
from datetime import datetime

from planner.model.plan import Plan
from planner.model.problem import Problem, at
from planner.rolling.messages.outgoing import LotsMessage, PlanMessage, ReleasedLot, ReleasedSetup
from planner.rolling.planning.progress import Attempt
from planner.rolling.plant.lines.run_times import Need, Times, lay_out, time_unit
from planner.rolling.plant.lines.ways import Setup, Way, way_on
from planner.rolling.plant.releases import lot_ids, on_line, with_lead_time
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import ResourceSettings
from planner.rolling.time.calendar import Period


def lots_message(attempt: Attempt, plan: PlanMessage, values: Values) -> LotsMessage:
    """The release of an attempt's first period, from its own plan or from an earlier draft that still stands.

    Ids follow from the plant and the period alone, so that a period can never have two.
    """
    period, problem, settings = attempt.basis.periods[0], attempt.job.problem, values.settings
    number, name = plan.periods.index(period.label) + 1, f"{settings.plant.id}-{period.label}"
    planned = [lot for lot in plan.lots if lot.period == number]
    ids = lot_ids(name, [Setup(lot.item, lot.route) for lot in planned], settings.items)
    lots = {
        lot_id: ReleasedLot(id=lot_id, item=lot.item, quantity=lot.quantity, route=lot.route, position=lot.position)
        for lot_id, lot in zip(ids, planned, strict=True)
    }
    ahead = _setups_ahead(plan, number)
    for line in (line for line in settings.resources if line.is_ordered):
        ways = {lot.id: way for lot in lots.values() if (way := way_on(line, Setup(lot.item, lot.route), settings))}
        run = sorted((lots[lot_id] for lot_id in ways), key=lambda lot: lot.position or 0)
        steps = [(ways[lot.id], lot.quantity) for lot in run]
        if last := way_on(line, ahead.get(line.id), settings):
            steps.append((last, 0.0))
        times = _times(line, steps, problem, period, attempt.basis.begins, values)
        for place, lot in enumerate(run):
            lots[lot.id] = on_line(lot, line.id, place + 1, times[place] if times else None)
    return LotsMessage(
        id=name,
        plan=plan.id,
        period=period.label,
        start=period.start,
        end=period.end,
        late=attempt.late,
        lots=[with_lead_time(lot, period, settings) for lot in lots.values()],
        setups_ahead=[ReleasedSetup(resource=line, item=item, route=route) for line, (item, route) in ahead.items()],
    )


def _setups_ahead(plan: Plan, period: int) -> dict[str, Setup]:
    return {each.resource: Setup(each.item, each.route) for each in plan.setups_ahead if each.period == period}


def _times(
    line: ResourceSettings,
    steps: Sequence[tuple[Way, float]],
    problem: Problem,
    period: Period,
    begins: datetime,
    values: Values,
) -> list[Times]:
    """When each lot of a run order is expected, from how the problem has the line. Empty if that is not known."""
    if (unit := time_unit(line)) is None:
        return []
    posed = next(resource for resource in problem.resources if resource.id == line.id)
    stands = posed.set_up_for if at(posed.carry_over, 0) else None
    before, needs = Way.of(values.settings, stands.item, stands.route) if stands else None, []
    for way, quantity in steps:
        needs.append(Need(way.setup_time(line, before), way.uses[line.id].unit_time * quantity))
        before = way
    return lay_out(needs, values.timetable(line.id, period).intervals, begins, unit)
