"""Why a plan is short, in figures that a planner can act on, and whether any plan would be."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.model.features import LOT_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Bools, Floats, Ints, show
from planner.model.outcome import Outcome, assess
from planner.model.plan import Bottleneck
from planner.model.problem import LOAD_TOLERANCE
from planner.model.solution import Solution
from planner.model.wording import counted

Cause = Literal["capacity", "setups", "lot_rules"]

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME | Feature.ROUTES
"""The features for which the sums here are true bounds on what can be made, and on the time that it takes."""

_ITEMS_NAMED = 3
_CLEARLY = 1 + 100 * LOAD_TOLERANCE


@dataclass(frozen=True)
class _Need:
    """[resource, period]: the least time that a plan with no shortage takes, from the start through each period."""

    running: Floats
    with_setups: Floats
    with_lot_rules: Floats
    available: Floats

    @property
    def proves(self) -> Bools:
        return np.asarray(self.with_lot_rules > self.available * _CLEARLY)


def is_surely_short(instance: Instance) -> bool:
    """Whether simple sums show that every plan has a shortage."""
    if instance.features not in VALID_FOR:
        return False
    return unavoidable(instance).is_short or bool(_need(instance).proves.any())


def unavoidable(instance: Instance) -> Outcome:
    """The outcome of the largest lots that each operation could make alone. No plan is less short."""
    return assess(instance, Solution(instance.operations.pinned + instance.largest_lot))


def bottlenecks(instance: Instance, outcome: Outcome) -> list[Bottleneck]:
    """Each resource that has too little time on the whole, or that stops a short item from being made."""
    operations, short = instance.operations, (outcome.unmet > 0) | (outcome.below_min > 0)
    need = _need(instance)
    could_help = np.logical_or.accumulate(short[:, ::-1], axis=1)[operations.item, ::-1]
    more = np.where(outcome.lots > 0, operations.multiple[:, None], operations.min_lot)
    could_help &= ~operations.is_pinned & (outcome.lots + more <= operations.max_lot)

    def blocked_by(r: int) -> Bools:
        free = instance.limit[r] * _CLEARLY - outcome.load[r]
        return np.asarray(could_help & (_time_for(instance, outcome, r, more) > free))

    blockers = sum((blocked_by(r).astype(np.int64) for r in range(instance.resources)), np.zeros_like(more))
    # Where two lines are both full, either alone is no cause, unless the operation has no plainer one.
    fewest = np.where(blockers > 0, blockers, instance.resources).min(axis=1, keepdims=True, initial=instance.resources)
    found = []
    for r in range(instance.resources):
        blocked = blocked_by(r) & (blockers == fewest)
        losers = np.flatnonzero(short.any(axis=1) & operations.per_item(operations.uses[:, r], np.logical_or))
        if instance.features in VALID_FOR and need.proves[r].any():
            t, cause, needed, available, text = _too_little_time(instance, need, r)
        elif blocked.any():
            t, cause, needed, available, text = _no_room(instance, outcome, r, blocked, more)
        else:
            continue
        resource = instance.problem.resources[r].id
        found.append(
            Bottleneck(
                resource=resource,
                period=t + 1,
                cause=cause,
                needed=round(needed, 6),
                available=round(available, 6),
                items=[instance.problem.items[i].id for i in losers],
                reason="; ".join([f"{resource} {text}", *_losses(instance, outcome, losers)]),
            )
        )
    return found


def own_rule_warnings(instance: Instance, outcome: Outcome) -> Iterator[str]:
    """A warning for each item that would be short even with every line to itself, and all the time in the world."""
    if instance.features not in VALID_FOR:
        return
    operations = instance.operations
    own = assess(instance, Solution(operations.pinned + instance.useful_lot))
    short = (own.unmet > 0) | (own.below_min > 0)
    for i in np.flatnonzero(short.any(axis=1)):
        t, routes = int(short[i].argmax()), operations.of_item(int(i))
        rules = "pinned lots and lot rules" if operations.is_pinned[routes, : t + 1].any() else "lot rules (max_lot)"
        yield (
            f"{instance.problem.items[i].id} is short whatever the lines can do: its {rules} allow only "
            f"{show(own.lots[routes, : t + 1].sum() / MICRO)} by {instance.problem.label(t)}; "
            + "; ".join(_losses(instance, outcome, np.array([i])))
        )


def _need(instance: Instance) -> _Need:
    """Each item is charged the least time, and the fewest setups, that any of its routes would take."""
    operations, firm = instance.operations, instance.stocks.firm_minimum
    min_lot = operations.per_item(operations.min_lot, np.minimum)
    unit_time = operations.per_item(operations.unit_time, np.minimum)
    setup_time = operations.per_item(operations.setup_time, np.minimum)
    exact = np.minimum(instance.requirement, np.maximum.accumulate(np.maximum(0, instance.net_demand + firm), axis=1))
    whole = np.minimum(instance.requirement, -(-exact // MICRO) * MICRO)
    least = np.maximum(instance.requirement, np.minimum.accumulate(min_lot, axis=1) * (exact > 0))
    least = np.where(instance.requirement > 0, least, 0)
    largest = np.maximum.accumulate(operations.per_item(instance.largest_lot, np.maximum), axis=1)
    setups = np.where(largest > 0, -(-instance.requirement // np.maximum(1, largest)), instance.requirement > 0)
    setups = np.minimum(setups, np.arange(1, instance.periods + 1))
    pins = np.cumsum(operations.load(operations.pinned), axis=1)

    def time(each: Floats, count: Floats | Ints) -> Floats:
        return np.asarray(np.einsum("ir,it->rt", each, count))

    running = pins + time(unit_time, whole / MICRO)
    setting_up = time(setup_time, setups)
    in_lots = pins + time(unit_time, least / MICRO) + setting_up
    return _Need(running, running + setting_up, in_lots, np.cumsum(instance.limit, axis=1))


def _too_little_time(instance: Instance, need: _Need, r: int) -> tuple[int, Cause, float, float, str]:
    t = int(np.where(need.proves[r], need.with_lot_rules[r] - need.available[r], -1).argmax())
    needed, available, running = need.with_lot_rules[r, t], need.available[r, t], need.running[r, t]
    setups, rounding = need.with_setups[r, t] - running, needed - need.with_setups[r, t]
    text = f"needs {_time(instance, r, needed)} by {instance.problem.label(t)} and has {show(available)}"
    if running > available * _CLEARLY:
        return t, "capacity", needed, available, text
    text += f": running alone would fit ({show(running)}), but "
    if running + setups > available * _CLEARLY:
        return t, "setups", needed, available, text + f"setups take at least {show(setups)}"
    return t, "lot_rules", needed, available, text + f"lot rules (multiples and minimum lots) add {show(rounding)}"


def _no_room(
    instance: Instance, outcome: Outcome, r: int, blocked: Bools, more: Ints
) -> tuple[int, Cause, float, float, str]:
    """The bottleneck of a resource that has no room for `more` of the `blocked` lots."""
    operations, stopped = instance.operations, np.asarray(blocked.any(axis=1))
    users = operations.per_item(stopped, np.logical_or)
    unit_time = operations.per_item(np.where(stopped, operations.unit_time[:, r], np.inf), np.minimum)
    t = int(np.flatnonzero((outcome.unmet + outcome.below_min)[users].any(axis=0))[-1])
    missing = (outcome.unmet.sum(axis=1) + outcome.below_min.max(axis=1))[users] / MICRO
    needed = outcome.load[r, : t + 1].sum() + (missing * unit_time[users]).sum()
    available = instance.limit[r, : t + 1].sum()
    setups = (operations.setup_time[:, r, None] * outcome.solution.setups[:, : t + 1]).sum()
    if needed > available * _CLEARLY:
        text = f"needs {_time(instance, r, needed)} by {instance.problem.label(t)} and has {show(available)}"
        if needed - setups > available:
            return t, "capacity", needed, available, text
        return t, "setups", needed, available, text + f": running alone would fit, but setups take {show(setups)}"

    # There is time enough in all, but it lies in pieces. Name the lot that comes nearest to fitting.
    free = np.maximum(0, instance.limit[r] - outcome.load[r])
    time = _time_for(instance, outcome, r, more)
    nearness = np.divide(free, time, out=np.full(time.shape, -1.0), where=blocked)
    o, t = map(int, np.unravel_index(nearness.argmax(), time.shape))
    setup = operations.setup_time[o, r] * (outcome.lots[o, t] == 0)
    by_rule = more[o, t] > MICRO and setup + operations.unit_time[o, r] <= free[t]
    cause: Cause = "lot_rules" if by_rule else "setups" if setup > 0 and free[t] > 0 else "capacity"
    text = (
        f"has only {_time(instance, r, free[t])} free in {instance.problem.label(t)}, and {show(more[o, t] / MICRO)} "
        f"more of {instance.item_id(o)}{', the least that its lot rules allow,' if by_rule else ''} "
        f"would take {show(time[o, t])}{f', with {show(setup)} for the setup' if setup else ''}"
    )
    return t, cause, outcome.load[r, t] + time[o, t], instance.limit[r, t], text


def _time_for(instance: Instance, outcome: Outcome, r: int, more: Ints) -> Floats:
    """[operation, period]: what adding `more` to each lot would take on one resource."""
    operations = instance.operations
    setup = operations.setup_time[:, r, None] * (outcome.lots == 0)
    return np.where(operations.uses[:, r, None], operations.unit_time[:, r, None] * (more / MICRO) + setup, -np.inf)


def _time(instance: Instance, r: int, amount: float) -> str:
    return f"{show(amount)} {instance.problem.resources[r].unit}".strip()


def _losses(instance: Instance, outcome: Outcome, items: Ints) -> Iterator[str]:
    for amounts, each, end in (
        (outcome.unmet[items].sum(axis=1), "{amount} of {item}", "go unmet"),
        (outcome.below_min[items].max(axis=1, initial=0), "{item} by up to {amount}", "under minimum stock"),
    ):
        worst = [k for k in np.argsort(-amounts, kind="stable") if amounts[k] > 0]
        names = [
            each.format(amount=show(amounts[k] / MICRO), item=instance.problem.items[items[k]].id)
            for k in worst[:_ITEMS_NAMED]
        ]
        if others := len(worst) - len(names):
            names.append(counted(others, "more item"))
        if names:
            listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
            yield f"{listed} {end}" if end == "go unmet" else f"{end}: {listed}"
