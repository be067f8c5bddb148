"""Whether a lot can be added to a released period: the lot rules, and the time and components that are left."""

from datetime import datetime

from planner.model.errors import quote
from planner.model.numbers import MICRO, micro, show
from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.ledger.progress import Progress
from planner.rolling.ledger.supply import Supply
from planner.rolling.limits import MAX_ADDED_LOTS
from planner.rolling.plant.lines.run_times import Need, Times, lay_out, time_unit
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.releases import Release
from planner.rolling.plant.rules.overrides import LOT_LIMITS, Values


class Room:
    """What is left of one released period from `now` on.

    On an ordered line, an added lot comes after the period's other lots, and before its setup ahead.
    """

    def __init__(self, release: Release, progress: Progress, supply: Supply, values: Values, now: datetime) -> None:
        self._supply = supply
        self.period, self.begins = release.period, max(now, release.made_from)
        self._values, self._calendar, self._added = values, values.settings.calendar, len(release.amendments)
        self._release, self._progress, self._lines = release, progress, progress.revisions_of(release)[-1].lines
        self._time = {name: line.time_left(self.begins) for name, line in self._lines.items()}
        self._load = dict.fromkeys(values.settings.resource, 0.0)
        self._lots = list(progress.lots_of(release).values())
        for lot in self._lots:
            for name in lot.firm.uses:
                self._load[name] += lot.time_needed(name, self.begins)
        self._runs = progress.standing.runs(release)
        self._endings = {name: progress.standing.ending(run) for name, run in self._runs.items()}
        for name, run in self._runs.items():
            if time_unit(run.line) and name in self._lines:
                # Lots at known times may use up the capacity well before the hours end.
                spent = sum(lot.time_needed(name, release.made_from) for lot in self._lots) - self._load[name]
                unspent = self._lines[name].time_left(release.made_from) - spent
                self._time[name] = min(self._time[name], max(0.0, unspent))

    def fault(self, way: Way, quantity: float) -> str | None:
        """Why this lot cannot be added, with the figures. None if it can."""
        if self._added >= MAX_ADDED_LOTS:
            return f"the period already has the limit of {MAX_ADDED_LOTS:,} added lots"
        fault = self._rule_fault(way, quantity) or self._time_fault(way, quantity) or self._later_fault(way)
        return fault or self._supply.fault(way.item, quantity, self.begins)

    def time_lacking(self, way: Way, quantity: float) -> dict[str, float]:
        """By resource, how much more time this lot needs than is free."""
        lacks = {}
        for name in way.uses:
            needed = sum(self._need(way, name, quantity)) + self._ahead_after(way, name)
            time, load = self._time.get(name, 0.0), self._load[name]
            if needed and load + needed > time * (1 + LOAD_TOLERANCE):
                lacks[name] = load + needed - time
        return lacks

    def take(self, way: Way, quantity: float) -> None:
        """Set a lot's time and components aside, so that the next is judged with it."""
        self._supply.take(way.item, quantity, self.begins)
        self._added += 1
        for name in way.uses:
            self._load[name] += sum(self._need(way, name, quantity))
            if name in self._endings:
                self._endings[name] = self._endings[name]._replace(last=way.setup)

    def lot_for(self, way: Way, wanted: float) -> float:
        """The smallest lot within the lot rules that makes `wanted`, or else the largest that they allow."""
        least, most = self._limits(way)
        multiple = micro(way.configured("lot_multiple"))
        size = -(-micro(max(wanted, least or 0.0)) // multiple)
        return (size if most is None else min(size, micro(most) // multiple)) * multiple / MICRO

    def times(self, way: Way, quantity: float) -> Times | None:
        """When a lot that is added now would run, if its line is ordered and its hours and unit are known."""
        line = way.line(self._values.settings)
        if not (line and (unit := time_unit(line)) and line.id in self._lines):
            return None
        spells, need = self._lines[line.id], self._need(way, line.id, quantity)
        ahead = Need(self._ahead_after(way, line.id), 0.0)
        running = [lot for lot in self._lots if lot.time_needed(line.id, self.begins)]
        free_from = max([self.begins, *(lot.times.end for lot in running if lot.times)])
        if (sum(need) + ahead.setup) * unit.total_seconds() <= spells.seconds(free_from, self.period.end):
            laid = lay_out([need, ahead], spells.intervals, free_from, unit)
        else:  # The lots before it must move up, into time that others have left unused.
            laid = lay_out([Need(0.0, self._load[line.id]), need, ahead], spells.intervals, self.begins, unit)
        return laid[-2] if laid else None

    def _need(self, way: Way, resource: str, quantity: float) -> Need:
        use, run = way.uses[resource], self._runs.get(resource)
        setup = run.setup_time(self._endings[resource].last, way) if run else use.setup_time
        return Need(setup, use.unit_time * quantity)

    def _ahead_after(self, way: Way, resource: str) -> float:
        """The time of a line's setup ahead, once that follows an added lot."""
        run = self._runs.get(resource)
        return run.setup_time(way.setup, self._endings[resource].ahead) if run else 0.0

    def _limits(self, way: Way) -> tuple[float | None, float | None]:
        """Its `min_lot` and `max_lot`. As in a plan, the config's apply where overrides clash."""
        clash = self._values.lot_fault(way, self.period)
        least, most = (
            way.configured(name) if clash else self._values.way_value(way, name, self.period) for name in LOT_LIMITS
        )
        return least, most

    def _rule_fault(self, way: Way, quantity: float) -> str | None:
        (least, most), multiple = self._limits(way), way.configured("lot_multiple")
        if self._values.way_value(way, "pinned", self.period) == 0:
            what = "item" if self._values.value(way.item, "pinned", self.period) == 0 else "route"
            return f"the {what} is pinned at 0 there, which forbids a lot. An override with a null takes the pin back"
        if micro(quantity) % micro(multiple):
            return f"it is not a multiple of the lot_multiple of {show(multiple)}"
        if least is not None and quantity < least:
            return f"it is below the min_lot of {show(least)}"
        if most is not None and quantity > most:
            return f"it is above the max_lot of {show(most)}"
        return None

    def _time_fault(self, way: Way, quantity: float) -> str | None:
        faults = []
        for name in self.time_lacking(way, quantity):
            need, ahead = self._need(way, name, quantity), self._ahead_after(way, name)
            needed, time, load = sum(need) + ahead, self._time.get(name, 0.0), self._load[name]
            parts = [f"{show(need.setup)} for its changeover and setup"] * bool(need.setup and name in self._runs)
            parts += [f"{show(ahead)} for the setup ahead that follows it"] * bool(ahead)
            of_which = f" (with {' and '.join(parts)})" if parts else ""
            faults.append(
                f"it needs {show(needed)}{of_which} of resource {quote(name)}, "
                f"which has {show(max(0.0, time - load))} free "
                f"from {self._calendar.say(self.begins)} on: {show(time)} with overtime, of which the released "
                f"lots still need {show(load)}"
            )
        return "; ".join(faults) or None

    def _later_fault(self, way: Way) -> str | None:
        """Whether the lot would leave its line so that a later release, which is firm, no longer fits."""
        line = way.line(self._values.settings)
        if line is None or self._endings[line.id].ahead:
            return None
        for run in self._progress.standing.later_runs(self._release, line.id):
            ending = run.ending()
            if run.first is None and not ending.is_touched:
                continue
            more = run.setup_time(way.setup, run.first) - run.setup_time(run.before, run.first)
            spells = self._progress.revisions_of(run.release)[-1].lines.get(line.id)
            time = spells.time_left(run.release.made_from) if spells else 0.0
            load = run.load + run.setup_time(ending.last, ending.ahead)
            if more <= 0 or load + more <= time * (1 + LOAD_TOLERANCE):
                return None
            return (
                f"after it, the released lots of {self._calendar.name(run.release.period)} would need {show(more)} "
                f"more of resource {quote(line.id)} to change over, and only {show(max(0.0, time - load))} is free then"
            )
        return None
