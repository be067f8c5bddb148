"""Protection as a plan shows it: what it rests on, the levels reached, and what puts a level out of reach."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from planner.model.definition.items import ways_of
from planner.model.errors import quote
from planner.model.numbers import Bools, Floats, Ints, show
from planner.model.plan import Plan
from planner.model.problem import Item, Problem, at
from planner.model.wording import counted, listed
from planner.rolling.messages.outgoing import ItemProtection, Protection
from planner.rolling.protection.doubts import NAMES_SHOWN
from planner.rolling.protection.errors import ENOUGH
from planner.rolling.protection.exposure import Exposure
from planner.rolling.protection.sizing import Group, Sizes

_ROUNDING = 1e-5
_FULL = 0.8
"""A line that is loaded to this share of its time is named as the cause."""
_MUCH = 0.25
"""The plant's level is out of reach once items with this share of its protection cannot keep theirs."""


@dataclass(frozen=True)
class Report:
    """What can be said before the plan is made. Arrays are [item, period], or [item]."""

    names: list[str]
    groups: list[Group]
    exposure: Exposure
    sizes: Sizes
    quantity: Floats
    asked: Floats
    served: Floats
    is_spread: Bools  # Most of its demand was reported for spans longer than a period.

    def message(self, level: float | None) -> Protection:
        items: dict[int, ItemProtection] = {}
        reached, out_of_reach = None, None
        for group, best in zip(self.groups, self.sizes.best, strict=True):
            capped = [i for i in group.items.tolist() if best < group.level and self.sizes.is_capped[i]]
            reasons = {i: self._cap(i) for i in capped}
            if capped and group.is_own:
                reasons[capped[0]] += f" That gives about {_percent(best, 1)}."
            elif capped:
                out_of_reach = (
                    f"Shelf life or max_stock allows about {_percent(best, 1)} at most, since it limits the stock of "
                    f"{listed(quote(self.names[i]) for i in capped)}."
                )
            items |= {i: self._item(i, group, reasons.get(i)) for i in group.items.tolist()}
            reached = reached if group.is_own else self._reached(group.items)
        return Protection(
            level=level,
            reached=reached,
            periods=int((~np.isnan(self.served[list(items)])).any(axis=0).sum()),
            items={self.names[i]: items[i] for i in sorted(items)},
            out_of_reach=out_of_reach,
        )

    def _item(self, i: int, group: Group, out_of_reach: str | None) -> ItemProtection:
        errors = self.sizes.errors
        return ItemProtection(
            quantity=self.quantity[i].tolist(),
            level=group.level,
            own_level=group.is_own,
            reached=self._reached(np.array([i])),
            periods_at_risk=self._at_risk(i),
            errors=int(errors.count[i]),
            bias=self._error(i, errors.bias),
            spread=self._error(i, errors.spread),
            basis=self._basis(i),
            assumed=bool(errors.demand[i] > 0 and (errors.count[i] < ENOUGH or self.is_spread[i])),
            not_kept=[],
            out_of_reach=out_of_reach,
        )

    def _error(self, i: int, figures: Floats) -> float:
        """An item's figure, or 0 where it is only the rounding of the record."""
        return _about(figures[i]) if abs(figures[i]) > _ROUNDING * self.sizes.errors.demand[i] else 0.0

    def _at_risk(self, i: int) -> int:
        return ceil(round(float(self.exposure.at_risk[i]), 2))

    def _reached(self, items: Ints) -> float | None:
        served = self.served[items]
        asked = self.asked[items][~np.isnan(served)].sum()
        return round(float(np.nansum(served) / asked), 6) if asked > 0 else None

    def _basis(self, i: int) -> str:
        errors, time = self.sizes.errors, f"the {counted(self._at_risk(i), 'period')} at risk"
        count, spread, bias = int(errors.count[i]), show(self._error(i, errors.spread)), self._error(i, errors.bias)
        if errors.demand[i] <= 0:
            return "No demand of its own is on record, and none is due in the plan's periods."
        if self.sizes.has_ended[i]:
            return "Its forecast has ended, so it has none."
        if count < ENOUGH:
            return (
                f"It has {counted(count, 'error')} on record, and needs {ENOUGH}, so its forecast is assumed to be off "
                f"by {_percent(errors.assumed_share, 0)} in each period, and by about {spread} over {time}."
            )
        if errors.lacks_forecasts[i]:
            text = f"With few forecasts on record, it rests on how its demand varied in {counted(count, 'period')}"
        else:
            text = f"It rests on {counted(count, 'error')} of its forecast"
        text += f": about {spread} over {time}"
        if bias:
            text += f", with {show(abs(bias))} {'more' if bias > 0 else 'less'} asked than forecast on average"
        if self.is_spread[i]:
            text += "; its actuals are for longer spans, and are assumed to fall evenly, which hides some of the error"
        if not (self.sizes.usual[i] or self.sizes.is_capped[i]) and self._error(i, errors.spread):
            text += f"; the level needs no more of it than its {'min_stock' if self.exposure.floor[i] else 'lots'}"
        return f"{text}."

    def _cap(self, i: int) -> str:
        most = show(_about(self.exposure.most[i]))
        if self.exposure.in_date[i].mean() <= self.exposure.room[i].mean():
            return f"Its shelf life allows protection of about {most}, since more would expire."
        return f"Its max_stock allows protection of about {most}."


def with_plan(message: Protection, plan: Plan, problem: Problem) -> tuple[Protection, list[str]]:
    """The message with what a plan does not keep, and a warning for each level that is out of reach."""
    posed, items = {item.id: item for item in problem.items}, {}
    unmet = dict.fromkeys(posed, 0.0)
    for shortage in plan.shortages:
        if posed[shortage.item].backlog_cost is None and shortage.period > posed[shortage.item].lead_time:
            unmet[shortage.item] += shortage.unmet
    for name, each in posed.items():
        late = [
            min(due, max(0.0, -stock)) for due, stock in zip(each.demand or (), plan.stock.get(name, ()), strict=False)
        ]
        unmet[name] += sum(late[each.lead_time :])
    demand = {name: sum(item.demand or ()) for name, item in posed.items()}
    stopped: dict[str, str] = {}
    for name, item in message.items.items():
        stocks = plan.stock.get(name, item.quantity)
        under = [max(0.0, round(q - max(0.0, stock), 6)) for q, stock in zip(item.quantity, stocks, strict=True)]
        item = item.model_copy(update={"not_kept": under})
        if is_not_kept(item) or unmet[name] > (1 - item.level) * demand[name]:
            stopped[name] = _cause(posed[name], plan, problem)
            what = "meet its demand" if unmet[name] else "keep its protection"
            item = item.model_copy(update={"out_of_reach": f"The plan cannot {what}, since {stopped[name]}."})
        items[name] = item

    shared, out_of_reach = [name for name, item in items.items() if not item.own_level], message.out_of_reach
    if message.level and (named := [name for name in shared if name in stopped]):
        protection = {name: sum(items[name].quantity) for name in shared}
        is_much = sum(protection[name] for name in named if is_not_kept(items[name])) > _MUCH * sum(protection.values())
        if is_much or sum(unmet[name] for name in shared) > (1 - message.level) * sum(demand[name] for name in shared):
            worst = max(named, key=lambda name: (unmet[name], protection[name]))
            out_of_reach = (
                f"The plan cannot make enough of {listed(map(quote, named))}. For {quote(worst)}, {stopped[worst]}."
            )
    warnings = [
        f"The service level of {_percent(item.level)} for {quote(name)} is out of reach. {item.out_of_reach}"
        for name, item in items.items()
        if item.own_level and item.out_of_reach
    ]
    if len(warnings) > NAMES_SHOWN:
        warnings[NAMES_SHOWN:] = [f"So are the service levels of {len(warnings) - NAMES_SHOWN:,} more items."]
    if message.level and out_of_reach:
        warnings.insert(0, f"The plant's service level of {_percent(message.level)} is out of reach. {out_of_reach}")
    return message.model_copy(update={"items": items, "out_of_reach": out_of_reach}), warnings


def is_not_kept(item: ItemProtection) -> bool:
    """Whether a plan lacks over a third of the protection in its later half, by when a passing dip would be made up."""
    later = len(item.quantity) // 2
    return sum(item.not_kept[later:]) > sum(item.quantity[later:]) / 3


def _cause(item: Item, plan: Plan, problem: Problem) -> str:
    used = {name for way in ways_of(item) for name in way.uses}
    shares = {
        line.id: sum(plan.load.get(line.id, ())) / time if time else 1.0
        for line in problem.resources
        if line.id in used
        for time in [sum(at(line.capacity, t) + at(line.overtime, t) for t in range(problem.periods))]
    }
    if shares and max(shares.values()) >= _FULL:
        return f"{quote(max(shares, key=lambda name: shares[name]))} has too little capacity"
    if item.min_stock_cost is not None and not item.components:
        return "its min_stock_cost lets its stock fall, or its lot rules allow no more"
    return f"its lot rules, its pins{', its components' * bool(item.components)} or the time at hand allow no more"


def _percent(share: float, decimals: int = 4) -> str:
    return f"{round(100 * share, decimals):g}%"


def _about(value: float) -> float:
    return round(float(f"{value:.3g}"), 6) + 0.0
