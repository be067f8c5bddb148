"""Letting go of the past, so that memory stays flat."""

from dataclasses import replace
from datetime import datetime

from planner.rolling.ledger.ledger import Ledgers
from planner.rolling.ledger.materials.arrivals import Arrivals
from planner.rolling.ledger.progress import Progress
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values


def forget_the_past(plant: Plant, values: Values, now: datetime) -> None:
    """Carry each old count forward as totals, and drop what no plan can need again."""
    before = plant.kept_from(values.settings, now)
    if old := {item: count for item, count in plant.counts.items() if count.start.until < before}:
        ledgers = Ledgers(plant, values, before, before)
        for item, count in old.items():
            ledger = ledgers.of(item, count, with_open_orders=False)
            if ledger.tally.demand != count.start.demand:
                plant.forgotten_before = before
            plant.counts[item] = replace(count, carried=ledger.tally, given_back=count.given_back + ledger.given_back)
    if over := sum(release.message.end <= before for release in plant.releases.recent):
        progress = Progress(plant, values)
        settled = progress.standing.after(over)
        plant.past_lots = Arrivals(plant, values.settings, progress).past_lots(before)
        plant.lines.settled = settled
    plant.forget(values.settings, now)
