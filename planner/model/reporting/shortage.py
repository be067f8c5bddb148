"""Why a plan is short, in figures that a planner can act on, and whether any plan would be."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.features import LOT_RULES, MATERIAL_RULES, ORDER_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.lines import CLEAN
from planner.model.numbers import MICRO, Bools, Floats, Ints, show
from planner.model.outcome import Outcome, assess
from planner.model.plan import Bottleneck
from planner.model.reporting.causes import Causes, causes_of
from planner.model.reporting.least_time import CLEARLY, Need, least_time
from planner.model.reporting.material_bounds import largest_lots, requirements
from planner.model.run_orders.inserting import RunOrders
from planner.model.solution import Solution
from planner.model.wording import counted, listed

Cause = Literal["capacity", "setups", "changeovers", "lot_rules"]

VALID_FOR = LOT_RULES | STOCK_RULES | ORDER_RULES | MATERIAL_RULES | Feature.OVERTIME | Feature.ROUTES
"""The features for which the sums here are true bounds on what can be made, and on the time that it takes."""

BY_ITS_OWN_RULES = " is short whatever the lines can do"
"""What follows the item's id in each of the `own_rule_warnings`."""

_ITEMS_NAMED = 3


class _More(NamedTuple):
    """[operation, period]: the least that can be added to each lot, and what a new lot takes on its ordered line."""

    quantity: Ints
    setup_time: Floats
    changeover_time: Floats


def is_surely_short(instance: Instance) -> bool:
    """Whether simple sums show that every plan has a shortage."""
    if instance.features not in VALID_FOR:
        return False
    alone, operations = unavoidable(instance), instance.operations
    if alone.is_short or least_time(instance).proves.any():
        return True
    required, possible = requirements(instance), operations.per_item(alone.lots - operations.pinned).cumsum(axis=1)
    return required.too_soon or bool((required.in_multiples > possible).any())


def unavoidable(instance: Instance) -> Outcome:
    """The outcome of the largest lots that each operation could make alone. No plan is less short.

    They are in no run order and draw no components, so only its stock and its shortages mean anything.
    """
    return _undrawn(instance, instance.operations.pinned + largest_lots(instance))


def _undrawn(instance: Instance, lots: Ints) -> Outcome:
    return assess(replace(instance, recipes=instance.recipes.unlinked()), Solution(lots))


def bottlenecks(instance: Instance, outcome: Outcome, causes: Causes | None = None) -> list[Bottleneck]:
    """Each resource that has too little time on the whole, or that stops a short item or its component being made."""
    operations, short = instance.operations, (outcome.unmet > 0) | (outcome.below_min > 0)
    need = least_time(instance)
    causes = causes_of(instance, outcome) if causes is None else causes
    wanted = _wanted(outcome, causes)
    could_help = _in_time_for(instance, wanted > 0)[operations.item]
    quantity = np.where(outcome.lots > 0, operations.multiple[:, None], operations.min_lot)
    could_help &= ~operations.is_pinned & (outcome.lots + quantity <= operations.max_lot)
    more = _More(quantity, *_new_lot_times(instance, outcome, could_help))

    def blocked_by(r: int) -> Bools:
        free = instance.limit[r] * CLEARLY - outcome.load[r]
        return np.asarray(could_help & (_time_for(instance, outcome, r, more) > free))

    blockers = sum((blocked_by(r).astype(np.int64) for r in range(instance.resources)), np.zeros_like(quantity))
    # Where two lines are both full, either alone is no cause, unless the operation has no plainer one.
    fewest = np.where(blockers > 0, blockers, instance.resources).min(axis=1, keepdims=True, initial=instance.resources)
    found = []
    for r in range(instance.resources):
        blocked = blocked_by(r) & (blockers == fewest)
        uses = operations.per_item(operations.uses[:, r], np.logical_or)
        is_loser = short.any(axis=1) & uses
        is_loser[[i for (i, _), why in causes.items() if uses[why.source.item]]] = True
        losers = np.flatnonzero(is_loser)
        if instance.features in VALID_FOR and need.proves[r].any():
            t, cause, needed, available, text = _too_little_time(instance, need, r)
        elif blocked.any():
            t, cause, needed, available, text = _no_room(instance, outcome, r, blocked, more, wanted)
        else:
            continue
        resource, clauses = instance.problem.resources[r].id, list(_losses(instance, outcome, losers))
        has_other_way = operations.per_item(~operations.uses[:, r], np.logical_or)
        if elsewhere := [instance.problem.items[i].id for i in losers if uses[i] and has_other_way[i]]:
            clauses.append(other_route_clause(elsewhere))
        found.append(
            Bottleneck(
                resource=resource,
                period=t + 1,
                cause=cause,
                needed=round(needed, 6),
                available=round(available, 6),
                items=[instance.problem.items[i].id for i in losers],
                reason="; ".join([f"{resource} {text}", *clauses]),
            )
        )
    return found


def _wanted(outcome: Outcome, causes: Causes) -> Ints:
    """[item, period]: what is missing for want of time on a line, of short items and of the components they lack."""
    wanted = outcome.unmet + outcome.below_min
    for cell in causes:
        wanted[cell] = 0
    for why in causes.values():
        if why.resource is not None:
            i, t, quantity = why.source
            wanted[i, t] = max(wanted[i, t], quantity)
    return wanted


def _in_time_for(instance: Instance, is_wanted: Bools) -> Bools:
    """[item, period]: where a lot would arrive by a period in which it is wanted, and still be in date."""
    so_far = np.pad(is_wanted.cumsum(axis=1), ((0, 0), (1, 0)))
    arrival = np.arange(instance.periods) + instance.recipes.lead_time[:, None]
    life = np.where(instance.stocks.may_backlog, instance.periods, instance.stocks.shelf_life)
    before, by_expiry = (
        np.take_along_axis(so_far, np.minimum(t, instance.periods), axis=1) for t in (arrival, arrival + life[:, None])
    )
    return np.asarray(by_expiry > before)


def own_rule_warnings(instance: Instance, outcome: Outcome) -> Iterator[str]:
    """A warning for each item that would be short even with every line to itself, and all the time in the world."""
    if instance.features not in VALID_FOR:
        return
    operations = instance.operations
    own = _undrawn(instance, operations.pinned + instance.useful_lot)
    # What lots of any size would leave short is due to a lead time or a shelf life, and its cause says so.
    any_size = np.full_like(own.lots, UNLIMITED // instance.periods) // operations.routes[operations.item, None]
    free = _undrawn(instance, any_size)
    short = (own.unmet > free.unmet) | (own.below_min > free.below_min)
    arrivals = instance.arrivals(own.lots)
    for i in np.flatnonzero(short.any(axis=1)):
        t, routes = int(short[i].argmax()), operations.of_item(int(i))
        rules = "pinned lots and lot rules" if operations.is_pinned[routes, : t + 1].any() else "lot rules (max_lot)"
        yield (
            f"{instance.problem.items[i].id}{BY_ITS_OWN_RULES}: its {rules} allow only "
            f"{show(arrivals[i, : t + 1].sum() / MICRO)} by {instance.problem.label(t)}; "
            + "; ".join(_losses(instance, outcome, np.array([i])))
        )


def _too_little_time(instance: Instance, need: Need, r: int) -> tuple[int, Cause, float, float, str]:
    t = int(np.where(need.proves[r], need.with_lot_rules[r] - need.available[r], -1).argmax())
    needed, available, running = need.with_lot_rules[r, t], need.available[r, t], need.running[r, t]
    setups, rounding = need.with_setups[r, t] - running, needed - need.with_changeovers[r, t]
    changeovers = need.with_changeovers[r, t] - need.with_setups[r, t]
    text = f"needs {_time(instance, r, needed)} by {instance.problem.label(t)} and has {show(available)}"
    if running > available * CLEARLY:
        return t, "capacity", needed, available, text
    text += f": running alone would fit ({show(running)}), but "
    if running + setups > available * CLEARLY:
        return t, "setups", needed, available, text + f"setups take at least {show(setups)}"
    if running + setups + changeovers > available * CLEARLY:
        beside = f", beside {show(setups)} for setups" if setups else ""
        return t, "changeovers", needed, available, text + f"changeovers take at least {show(changeovers)}{beside}"
    return t, "lot_rules", needed, available, text + f"lot rules (multiples and minimum lots) add {show(rounding)}"


def _no_room(
    instance: Instance, outcome: Outcome, r: int, blocked: Bools, more: _More, wanted: Ints
) -> tuple[int, Cause, float, float, str]:
    """The bottleneck of a resource that has no room for `more` of the `blocked` lots."""
    operations, stopped = instance.operations, np.asarray(blocked.any(axis=1))
    users = operations.per_item(stopped, np.logical_or)
    unit_time = operations.per_item(np.where(stopped, operations.unit_time[:, r], np.inf), np.minimum)
    items, periods = np.nonzero(wanted * users[:, None])
    t = int((periods - instance.recipes.lead_time[items]).max())
    unmet, below_min = outcome.unmet * (wanted > 0), outcome.below_min * (wanted > 0)
    missing = np.maximum(unmet.sum(axis=1) + below_min.max(axis=1), wanted.max(axis=1))[users] / MICRO
    needed = outcome.load[r, : t + 1].sum() + (missing * unit_time[users]).sum()
    available = instance.limit[r, : t + 1].sum()
    set_up = outcome.setups.paid if instance.lines.is_ordered[r] else outcome.lots > 0
    setups = (operations.setup_time[:, r, None] * set_up[:, : t + 1]).sum()
    changeovers = outcome.setups.changeover_time[r, : t + 1].sum()
    if needed > available * CLEARLY:
        text = f"needs {_time(instance, r, needed)} by {instance.problem.label(t)} and has {show(available)}"
        if needed - setups - changeovers > available:
            return (
                t,
                "capacity",
                needed,
                available,
                text + (f", with {show(changeovers)} for changeovers" if changeovers else ""),
            )
        text += ": running alone would fit, but "
        if needed - changeovers <= available:
            beside = f", beside {show(setups)} for setups" if setups else ""
            return t, "changeovers", needed, available, text + f"changeovers take {show(changeovers)}{beside}"
        beside = f", beside {show(changeovers)} for changeovers" if changeovers else ""
        return t, "setups", needed, available, text + f"setups take {show(setups)}{beside}"

    # There is time enough in all, but it lies in pieces. Name the lot that comes nearest to fitting.
    free = np.maximum(0, instance.limit[r] - outcome.load[r])
    time = _time_for(instance, outcome, r, more)
    nearness = np.divide(free, time, out=np.full(time.shape, -1.0), where=blocked)
    o, t = map(int, np.unravel_index(nearness.argmax(), time.shape))
    setup, changeover = (table[o, t] for table in _setting_up(instance, outcome, r, more))
    by_rule = more.quantity[o, t] > MICRO and setup + changeover + operations.unit_time[o, r] <= free[t]
    cause: Cause = "lot_rules" if by_rule else "setups" if setup > 0 and free[t] > 0 else "capacity"
    if not by_rule and changeover > 0 and setup + operations.unit_time[o, r] <= free[t]:
        cause = "changeovers"
    parts = [
        f"{show(part)} for the {name}" for part, name in ((setup, "setup"), (changeover, "changeover")) if part > 0
    ]
    text = (
        f"has only {_time(instance, r, free[t])} free in {instance.problem.label(t)}, "
        f"and {show(more.quantity[o, t] / MICRO)} "
        f"more of {instance.item_id(o)}{', the least that its lot rules allow,' if by_rule else ''} "
        f"would take {show(time[o, t])}{', with ' if parts else ''}{' and '.join(parts)}"
    )
    return t, cause, outcome.load[r, t] + time[o, t], instance.limit[r, t], text


def _time_for(instance: Instance, outcome: Outcome, r: int, more: _More) -> Floats:
    """[operation, period]: what adding `more` to each lot would take on one resource."""
    operations = instance.operations
    setup, changeover = _setting_up(instance, outcome, r, more)
    running = operations.unit_time[:, r, None] * (more.quantity / MICRO)
    return np.where(operations.uses[:, r, None], running + setup + changeover, -np.inf)


def _setting_up(instance: Instance, outcome: Outcome, r: int, more: _More) -> tuple[Floats, Floats]:
    """[operation, period]: the setup time and the changeover time that a new lot would add on one resource."""
    if instance.lines.is_ordered[r]:
        return more.setup_time, more.changeover_time
    return instance.operations.setup_time[:, r, None] * (outcome.lots == 0), np.broadcast_to(0.0, outcome.lots.shape)


def _new_lot_times(instance: Instance, outcome: Outcome, wanted: Bools) -> tuple[Floats, Floats]:
    """[operation, period]: the setup time and the changeover time of the `wanted` new lots on their ordered lines."""
    operations, lines = instance.operations, instance.lines
    setup, changeover = np.zeros(wanted.shape), np.zeros(wanted.shape)
    run_orders, free = RunOrders(instance, outcome.solution), instance.limit * CLEARLY - outcome.load
    for o, t in np.argwhere(wanted & (outcome.lots == 0) & (operations.line >= 0)[:, None]).tolist():
        if place := run_orders.best_place(o, t, lambda r, later, time: time <= free[r, later]):
            setup[o, t], changeover[o, t] = place.setup_time, place.changeover_time
        else:
            # A later period counts on how the line stands, so the line would have to be set up for that again.
            r = int(operations.line[o])
            state = run_orders.end(r, t)
            for before, after in [(state, o)] if state == CLEAN else [(state, o), (o, state)]:
                setup[o, t] += operations.setup_time[after, r]
                changeover[o, t] += lines.changeover(before, after)[0]
    return setup, changeover


def _time(instance: Instance, r: int, amount: float) -> str:
    return f"{show(amount)} {instance.problem.resources[r].unit}".strip()


def _losses(instance: Instance, outcome: Outcome, items: Ints) -> Iterator[str]:
    unmet, below_min = outcome.unmet[items].sum(axis=1), outcome.below_min[items].max(axis=1, initial=0)
    return loss_clauses([instance.problem.items[i].id for i in items], unmet / MICRO, below_min / MICRO)


def loss_clauses(items: Sequence[str], unmet: Floats, below_min: Floats) -> Iterator[str]:
    """What these items lose, the worst first: their unmet demand in all, and their deepest fall under the minimum."""
    for amounts, each, end in (
        (unmet, "{amount} of {item}", "go unmet"),
        (below_min, "{item} by up to {amount}", "under minimum stock"),
    ):
        worst = [k for k in np.argsort(-amounts, kind="stable") if amounts[k] > 0]
        names = [each.format(amount=show(amounts[k]), item=items[k]) for k in worst[:_ITEMS_NAMED]]
        if others := len(worst) - len(names):
            names.append(counted(others, "more item"))
        if names:
            listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
            yield f"{listed} {end}" if end == "go unmet" else f"{end}: {listed}"


def other_route_clause(items: Sequence[str]) -> str:
    return f"for {listed(items)}, time on another route would do as well"
