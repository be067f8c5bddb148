"""The board's cells in the draft's periods, with the times that a release of each period would give."""

from collections import defaultdict

from adapters.web.views.board.cells import RowKey, add_up, clock_unit, empty_cell, put_times, rows_of, split_setup
from adapters.web.views.board.shapes import Bar, Cell, Step
from adapters.web.views.shapes import is_bought, item_name, route_name
from planner.model.plan import Lot
from planner.model.problem import at
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.lines.run_times import Need, lay_out
from planner.rolling.plant.lines.ways import Setup, Way, way_on
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import ResourceSettings
from planner.rolling.time.calendar import Period


class DraftedCells:
    """The cells of a draft. Its periods count from 0."""

    def __init__(self, draft: Draft, values: Values) -> None:
        self._draft, self._values, self._settings = draft, values, values.settings
        self.place = {period: t for t, period in enumerate(draft.periods)}
        self._items = {item.id: item for item in draft.problem.items}
        self._lines = {line.id: line for line in draft.problem.resources}
        self._ahead = {(s.resource, s.period - 1): Setup(s.item, s.route) for s in draft.plan.setups_ahead}
        self.lots: list[defaultdict[RowKey, list[Lot]]] = [defaultdict(list) for _ in draft.periods]
        rows: dict[tuple[str, str | None], list[RowKey]] = {}
        for lot in draft.plan.lots:
            if (key := (lot.item, lot.route)) not in rows:
                rows[key] = rows_of(Way.of(self._settings, *key), is_bought=is_bought(self._settings, lot.item))
            for row in rows[key]:
                self.lots[lot.period - 1][row].append(lot)

    def cell(self, row: RowKey, period: Period) -> Cell:
        t = self.place[period]
        if row[1] is None:
            return Cell(period=period.label, bars=[self._bar(lot) for lot in self.lots[t].get(row, [])])
        line = self._settings.resource[row[1]]
        cell, before = empty_cell(line, period, self._values), self._stands(line, t)
        needs = []
        for lot in self._run_order(line, t):
            way = Way.of(self._settings, lot.item, lot.route)
            assert way is not None
            setup = way.setup_time(line, before) if line.is_ordered else way.uses[line.id].setup_time
            needs.append(Need(setup, way.uses[line.id].unit_time * lot.quantity))
            place = {"run": round(needs[-1].run, 6), "position": len(needs) if line.is_ordered else None}
            cell.bars.append(self._bar(lot).model_copy(update=split_setup(way, line.id, setup) | place))
            before = way
        steps: list[Step] = list(cell.bars)
        if ahead := way_on(line, self._ahead.get((line.id, t)), self._settings):
            needs.append(Need(ahead.setup_time(line, before), 0.0))
            taken = split_setup(ahead, line.id, needs[-1].setup)
            cell.setup_ahead = Step(item=ahead.item.id, name=ahead.item.name, route=ahead.setup.route, **taken)
            cell.setup_ahead.route_name = route_name(self._settings, *ahead.setup)
            steps.append(cell.setup_ahead)
        working, unit = self._values.timetable(line.id, period).intervals, clock_unit(line)
        if unit and needs:
            begins = max(period.start, self._draft.made_at)
            for step, times in zip(steps, lay_out(needs, working, begins, unit), strict=False):
                put_times(step, times)
        add_up(cell, sum(map(sum, needs)), working, unit)
        return cell

    def _bar(self, lot: Lot) -> Bar:
        t, calendar = lot.period - 1, self._settings.calendar
        is_pinned = any(way.id == lot.route and at(way.pinned, t) for way in self._items[lot.item].ways())
        lead = self._settings.lead_time(lot.item) if lot.item in self._settings.item else 0
        return Bar(
            state="pinned" if is_pinned else "draft",
            item=lot.item,
            name=item_name(self._settings, lot.item),
            route=lot.route,
            route_name=route_name(self._settings, lot.item, lot.route),
            quantity=lot.quantity,
            available=calendar.later(self._draft.periods[t].start, lead) if lead else None,
        )

    def _run_order(self, line: ResourceSettings, t: int) -> list[Lot]:
        lots = self.lots[t].get(("line", line.id), [])
        return sorted(lots, key=lambda lot: lot.position or 0) if line.is_ordered else lots

    def _stands(self, line: ResourceSettings, t: int) -> Way | None:
        """What a line is set up for as a period starts. None if it is clean."""
        posed = self._lines.get(line.id)
        while posed and line.is_ordered and at(posed.carry_over, t):
            if t == 0:
                stands = posed.set_up_for
                return way_on(line, Setup(stands.item, stands.route) if stands else None, self._settings)
            t -= 1
            last = [Setup(lot.item, lot.route) for lot in self._run_order(line, t)[-1:]]
            if setup := self._ahead.get((line.id, t), last[0] if last else None):
                return way_on(line, setup, self._settings)
        return None
