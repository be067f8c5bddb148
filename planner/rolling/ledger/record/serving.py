"""How much stock each recent period had for its own demand, by the counts, the lots and what was really asked."""

from collections.abc import Mapping, Sequence

import numpy as np

from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.materials.arrivals import Arrivals
from planner.rolling.ledger.progress import Progress
from planner.rolling.limits import FOLLOWED_PERIODS
from planner.rolling.plant.demand.tables import Figures, Table, unless_unknown
from planner.rolling.plant.demand.track_record import Past
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values

_FLOWS = (
    "opening",  # The stock at the period's start, as it was last worked out.
    "made",  # Its lots that are stock at once, less what its lots draw.
    "received",
    "expired",  # By the period's start.
    "count",  # The period's last count that a release rested on.
    "left",  # The share of the period that came after that count.
    "to_come",  # What was made and received in that share, less what was drawn.
)


class Serving:
    """Follows each item's stock through the latest periods, as the ledger does, but with what was really asked.

    As in a plan, a period's lots can serve all of its demand.
    """

    def __init__(self, plant: Plant, values: Values, past: Past, ledgers: Mapping[str, Sequence[Entry]]) -> None:
        self._plant, self._settings, self._past, self._ledgers = plant, values.settings, past, ledgers
        self._progress, self._holding = Progress(plant, values), values.settings.calendar.holding
        self._columns = {period.start: t for t, period in enumerate(past.periods[-FOLLOWED_PERIODS:])}
        kept = plant.track_record.flows
        self._flows = {name: past.read(kept.get(name, Table()), len(self._columns)) for name in _FLOWS}

    def follow(self, asked: Figures) -> tuple[Table, dict[str, Table]]:
        """The stock that was available in each period on record, and the flows to keep for the next release."""
        self._note_lots()
        self._note_ledgers()
        past, followed = self._past, len(self._columns)
        available = past.read(self._plant.track_record.available)
        available[:, -followed:] = unless_unknown(self._available(asked[:, -followed:]), available[:, -followed:])
        return Table.of(past.items, available), {name: Table.of(past.items, self._flows[name]) for name in _FLOWS}

    def _note_lots(self) -> None:
        """Note what the releases make, as far as a report may have changed that since the release before."""
        recent, rows, made = self._plant.releases.recent, self._past.rows, self._flows["made"]
        since = self._plant.counted_from(recent[-2:][0].released_at)
        for release in recent[-FOLLOWED_PERIODS:]:
            column = self._columns.get(release.message.start)
            if column is None or (release.message.end < since and not np.isnan(made[:, column]).all()):
                continue
            made[:, column] = 0.0
            for lot in self._progress.lots_of(release).values():
                if (item := self._settings.item.get(lot.firm.lot.item)) is not None:
                    made[rows[item.id], column] += lot.final * (lot.firm.lot.available is None)
                    for component, ratio in item.components.items():
                        made[rows[component], column] -= lot.final * ratio

    def _note_ledgers(self) -> None:
        """Note each item's count, and its receipts and expiries from then on."""
        arrivals, flows = Arrivals(self._plant, self._settings, self._progress), self._flows
        starts = np.array([start.timestamp() for start in self._columns])
        for item, entries in self._ledgers.items():
            row, count = self._past.rows[item], self._plant.counts[item]
            is_after = starts >= count.start.until.timestamp()
            received, expired = np.zeros((2, len(starts)))
            for receipt in arrivals.receipts(item, count):
                if (column := self._columns.get(self._holding(receipt.at).start)) is not None:
                    received[column] += receipt.batch.quantity
            for entry in (each for each in entries if each.kind == "expired"):
                expired[min(int(np.searchsorted(starts, entry.time.timestamp())), len(starts) - 1)] -= entry.quantity
            flows["received"][row, is_after], flows["expired"][row, is_after] = received[is_after], expired[is_after]
            period = self._holding(entries[0].time)
            column, left = self._columns.get(period.start), period.share(entries[0].time, period.end)
            # The ledger ends where the plan starts, so it has only a part of the released period.
            if column is not None and (left == 1 or column < len(starts) - 1):
                within = (each for each in entries if each.time < period.end)
                to_come = sum(each.quantity for each in within if each.kind in ("lot", "receipt", "component"))
                for name, figure in (("count", entries[0].quantity), ("left", left), ("to_come", to_come)):
                    flows[name][row, column] = figure

    def _available(self, asked: Figures) -> Figures:
        """A count outranks the stock that was worked out, and stock that was left over shows that nothing was short."""
        flows, available = self._flows, np.empty_like(asked)
        count, left, opening = flows["count"], flows["left"], flows["opening"]
        supply, expired = (
            np.nan_to_num(flows["made"]) + np.nan_to_num(flows["received"]),
            np.nan_to_num(flows["expired"]),
        )
        least = np.array([0.0 if item.backlog_cost is None else -np.inf for item in self._settings.items])
        at_start = np.where(left == 1, count, np.nan)
        after_count = np.where(left < 1, count + flows["to_come"] - left * asked, np.nan)
        stock = opening[:, 0]
        for t in range(asked.shape[1]):
            opening[:, t] = stock = unless_unknown(at_start[:, t], stock)
            available[:, t] = stock - np.minimum(expired[:, t], np.maximum(stock, 0)) + supply[:, t]
            stock = np.maximum(least, unless_unknown(after_count[:, t], available[:, t] - asked[:, t]))
        available = np.fmax(available, np.where(count > 0, asked + after_count, np.nan))
        closing = np.concatenate([at_start[:, 1:], np.full((len(asked), 1), np.nan)], axis=1)
        shown = np.where(closing > 0, np.fmax(available, asked + closing), asked + closing)
        return np.maximum(0.0, unless_unknown(np.where(closing == 0, np.nan, shown), available))
