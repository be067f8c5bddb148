"""A small plant whose stock has dates, for tests of shelf life, recipes and lead times in the rolling core."""

import pytest

from planner.model.plan import Lot
from tests.support.samples.floor import FloorBench
from tests.support.samples.plants import Bench, at, quickly


def pins_only(job):
    """A plan of the pinned lots at once, for tests that look at the ledger and at the problem."""
    pins = ((item.id, t, lot) for item in job.problem.items for t, lot in enumerate(item.pinned or (), 1) if lot)
    return quickly(job).model_copy(update={"lots": [Lot(item=i, period=t, quantity=lot) for i, t, lot in pins]})


def batch(quantity, expires=None, available=None, name="A", **more):
    """A count's row. A date is a day in March, or else is written out."""
    dates = {"expires": expires, "available": available}
    given = {key: f"2026-03-{day:02}" if isinstance(day, int) else day for key, day in dates.items() if day is not None}
    return {"item": name, "on_hand": quantity} | given | more


class FoodBench(FloorBench):
    """Every item is counted at Sunday noon, at 0 unless `stock` says otherwise. `pins` are (item, day, quantity)."""

    def __init__(self, *demand, pins=(), stock=None, solve=pins_only, **changes):
        Bench.__init__(self, solve=solve, **changes)
        names = list(self.core.settings.item)
        self.count(**dict.fromkeys(names, 0) | (stock or {}))
        self.forecast(*demand, (names[0], "2027-01-01", 1))
        for name, day, quantity in pins:
            self.override(day, item=name, pinned=quantity)

    def count_rows(self, time, *rows):
        self.run_to(max(self.now, at(time)))
        self.send("inventory", {"as_of": at(time).isoformat(), "stock": list(rows)})

    def posed(self, name="A"):
        """An item as the last problem had it."""
        return next(item for item in self.jobs[-1].problem.items if item.id == name)

    def entries(self, kind, name="A"):
        """An item's ledger entries of one kind. All its entries must add up to its opening stock."""
        entries = self.core.view().draft.ledgers[name]
        assert sum(entry.quantity for entry in entries) == pytest.approx(self.plan["opening"][name]["stock"], abs=1e-5)
        return [entry for entry in entries if entry.kind == kind]

    def opening(self, *fields, name="A"):
        return tuple(self.plan["opening"][name].get(field) for field in fields)
