"""The rule that set a lot's size, found by trying the lot smaller and larger."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from planner.model.numbers import MICRO, micro
from planner.model.outcome import assess
from planner.rolling.explaining.lots.findings import Finding, weigh
from planner.rolling.explaining.lots.need import Need, net_need
from planner.rolling.explaining.lots.surroundings import Surroundings
from planner.rolling.explaining.lots.trials import Trial, try_lots

Rule = Literal[
    "pin",
    "max_lot",
    "line",
    "component",
    "overtime",
    "shelf_life",
    "net_need",
    "min_stock",
    "protection",
    "lot_multiple",
    "min_lot",
    "all_needed",
    "surplus",
]
"""With `all_needed`, more could be used and no limit was found to stop it. With `surplus`, a smaller lot would do."""

_LOTS_TRIED = 4
"""The nearest other lots of the item, from which this one is tried with one step more."""


class Resized(NamedTuple):
    """The lot at another size."""

    quantity: float
    trial: Trial
    giver: tuple[str | None, int] | None = None  # The route and period of the lot that is smaller by as much.


@dataclass(frozen=True)
class Size:
    """Why a lot has its size."""

    rule: Rule
    need: Need | None
    multiple: float
    ceiling: Finding | None = None  # What stops a larger lot, where a larger one would make the plan better.
    larger: Resized | None = None  # That larger lot, or with `all_needed` one step more.
    smaller: Resized | None = None  # With a surplus, the least lot that meets the need.
    merged: Resized | None = None  # With the whole of the item's next lot.


def why_this_size(around: Surroundings) -> Size:
    """A limit is named as the rule only where a larger lot would be better, were it not for that limit."""
    o, t, need = around.operation, around.period, net_need(around)
    step = int(around.instance.operations.multiple[o])
    if around.is_pinned:
        return Size("pin", need, step / MICRO)
    needed = micro(need.quantity) if need else 0
    size = Size("surplus", need, step / MICRO, merged=_merged(around))
    if (least := around.allowed_size(o, t, needed)) < around.quantity:
        return replace(size, smaller=Resized(least / MICRO, try_lots(around, {(o, t): least})))
    assert need is not None
    if held := _held_back(around, step):
        rule, ceiling, larger = held
        return replace(size, rule=rule, ceiling=ceiling, larger=larger)
    if need.is_short:
        more = around.quantity + step
        return replace(size, rule="all_needed", larger=Resized(more / MICRO, try_lots(around, {(o, t): more})))
    if needed < around.quantity:
        return replace(size, rule="lot_multiple" if around.quantity - needed < step else "min_lot")
    if size.merged and _only_expiry_stops(around, size.merged.trial):
        return replace(size, rule="shelf_life")
    return replace(size, rule="net_need" if need.purpose == "demand" else need.purpose)


def _held_back(around: Surroundings, step: int) -> tuple[Rule, Finding, Resized] | None:
    """What stops one step more, made anew or taken from another lot, where that step would be of use."""
    instance, lots, cell = around.instance, around.outcome.lots, (around.operation, around.period)
    quantity = around.quantity + step
    tried = [Resized(quantity / MICRO, try_lots(around, {cell: quantity}))]
    for o, t in sorted(around.other_lots(), key=lambda other: abs(other[1] - around.period))[:_LOTS_TRIED]:
        left = int(lots[o, t]) - step
        if left >= 0 and around.allowed_size(o, t, left) == left and not instance.operations.is_pinned[o, t]:
            trial = try_lots(around, {cell: quantity, (o, t): left})
            tried.append(Resized(quantity / MICRO, trial, (instance.route_id(o), t)))
    for larger in tried:
        trial = larger.trial
        if trial.if_allowed == "better" and all(each.kind != "parents" for each in trial.breaches):
            for breach in (each for each in trial.breaches if each in tried[0].trial.breaches):
                if breach.kind in ("max_lot", "line", "component"):
                    return breach.kind, breach, larger
    for larger in (each for each in tried if each.trial.verdict == "dearer"):
        overtime = next((each for each in larger.trial.harms if each.kind == "overtime"), None)
        if overtime and larger.trial.cost < larger.trial.costs.get("overtime", 0):
            return "overtime", overtime, larger
    return None


def _merged(around: Surroundings) -> Resized | None:
    following = next(((o, t) for o, t in around.other_lots() if t > around.period), None)
    if following is None:
        return None
    cell = around.operation, around.period
    quantity = around.allowed_size(*cell, around.quantity + int(around.outcome.lots[following]))
    giver = around.instance.route_id(following[0]), following[1]
    return Resized(quantity / MICRO, try_lots(around, {cell: quantity, following: 0}), giver)


def _only_expiry_stops(around: Surroundings, merged: Trial) -> bool:
    """Whether one lot for two is no better as it is, but would be if the item's lots kept for ever."""
    instance, i = around.instance, around.item
    is_blocked = any(each.kind != "parents" for each in merged.breaches)
    if is_blocked or merged.verdict == "better" or merged.outcome.waste[i].sum() <= around.outcome.waste[i].sum():
        return False
    life = instance.stocks.shelf_life.copy()
    life[i] = instance.periods + 1
    lasting = replace(instance, stocks=replace(instance.stocks, shelf_life=life))
    unchanged = replace(around, instance=lasting, outcome=assess(lasting, around.outcome.solution))
    return weigh(unchanged, assess(lasting, merged.outcome.solution)) == "better"
