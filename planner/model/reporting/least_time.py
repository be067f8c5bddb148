"""The least time that any plan without a shortage takes on each resource, by simple sums."""

from dataclasses import dataclass

import numpy as np

from planner.model.instance import Instance
from planner.model.lines import CLEAN
from planner.model.numbers import LOAD_TOLERANCE, MICRO, Bools, Floats, Ints
from planner.model.reporting.material_bounds import requirements

CLEARLY = 1 + 100 * LOAD_TOLERANCE
"""A load above its limit times this is no matter of rounding."""


@dataclass(frozen=True)
class Need:
    """[resource, period]: the least time that a plan with no shortage takes, from the start through each period."""

    running: Floats
    with_setups: Floats
    with_changeovers: Floats
    with_lot_rules: Floats
    available: Floats

    @property
    def proves(self) -> Bools:
        return np.asarray(self.with_lot_rules > self.available * CLEARLY)


def least_time(instance: Instance) -> Need:
    """Each item is charged the least time, and the fewest setups, that any of its routes would take."""
    operations, (exact, requirement, _) = instance.operations, requirements(instance)
    min_lot = operations.per_item(operations.min_lot, np.minimum)
    unit_time = operations.per_item(operations.unit_time, np.minimum)
    setup_time = operations.per_item(operations.setup_time, np.minimum)
    whole = np.minimum(requirement, -(-exact // MICRO) * MICRO)
    least = np.maximum(requirement, np.minimum.accumulate(min_lot, axis=1) * (exact > 0))
    least = np.where(requirement > 0, least, 0)
    largest = np.maximum.accumulate(operations.per_item(instance.largest_lot, np.maximum), axis=1)
    setups = np.where(largest > 0, -(-requirement // np.maximum(1, largest)), requirement > 0)
    setups = np.minimum(setups, np.arange(1, instance.periods + 1))
    # On an ordered line the setups of pins count with the others, since they too may be carried over.
    pins = np.cumsum(operations.load(operations.pinned, np.zeros_like(operations.is_pinned)), axis=1)

    def time(each: Floats, count: Floats | Ints) -> Floats:
        return np.asarray(np.einsum("ir,it->rt", each, count))

    running = pins + time(unit_time, whole / MICRO)
    setting_up = time(setup_time, setups)
    changing = np.zeros_like(setting_up)
    for r in instance.lines.ordered:
        of_pins = np.cumsum((operations.setup_time[:, r, None] * (operations.pinned > 0)).sum(axis=0))
        setting_up[r] = _with_carry_over(instance, requirement, r, setting_up[r] + of_pins, setup_time[:, r])
        changing[r] = _least_changeovers(instance, requirement, r)
    in_lots = pins + time(unit_time, least / MICRO) + setting_up + changing
    return Need(
        running, running + setting_up, running + setting_up + changing, in_lots, np.cumsum(instance.limit, axis=1)
    )


def _with_carry_over(
    instance: Instance, requirement: Ints, r: int, one_for_each_lot: Floats, setup_time: Floats
) -> Floats:
    """[period]: the least setup time so far on a line that carries setups over. `setup_time` is [item].

    Each period is spared at most one setup, and each item takes at least one, unless the line starts set up for it.
    """
    operations, lines = instance.operations, instance.lines
    spared = (operations.setup_time[:, r, None] * lines.may_carry).max(axis=0, initial=0)
    first = setup_time[:, None] * (requirement > 0)
    if lines.set_up_for[r] != CLEAN:
        first[operations.item[lines.set_up_for[r]]] = 0
    return np.asarray(np.maximum(first.sum(axis=0), one_for_each_lot - np.cumsum(spared)))


def _least_changeovers(instance: Instance, requirement: Ints, r: int) -> Floats:
    """[period]: the least changeover time so far.

    A family that must be made on this line is reached from another at least once, unless the line starts with it.
    """
    operations, lines = instance.operations, instance.lines
    on_line, time = operations.line == r, lines.changeover_time[r]
    if len(time) == 1:
        return np.zeros(instance.periods)
    has_no_choice = on_line & operations.per_item(on_line, np.logical_and)[operations.item]
    must_run = has_no_choice[:, None] & (requirement[operations.item] > 0)
    must_run |= on_line[:, None] & (np.cumsum(operations.pinned, axis=1) > 0)
    needed = np.zeros((len(time), instance.periods), dtype=np.bool_)
    np.logical_or.at(needed, lines.family[on_line], must_run[on_line])
    clean_starts = ~lines.carry_over[r]
    if lines.set_up_for[r] == CLEAN:
        clean_starts[0] = True
    else:
        needed[lines.family[lines.set_up_for[r]]] = False
    nearest = np.where(np.eye(len(time), dtype=np.bool_), np.inf, time).min(axis=0)
    longest_first = -np.sort(-nearest[:, None] * needed, axis=0)
    return np.asarray((longest_first * (np.arange(len(time))[:, None] >= np.cumsum(clean_starts))).sum(axis=0))
