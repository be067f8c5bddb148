"""From the master LP's columns to a solution: lots that keep their rules, and run orders that keep the carry-overs."""

from itertools import pairwise

import numpy as np

from planner.model.lines import CLEAN
from planner.model.numbers import Bools, Floats, Ints
from planner.model.solution import Solution
from planner.solvers.jit import compiled
from planner.solvers.sequencing.relaxation.layout import Layout
from planner.solvers.sequencing.relaxation.materials.ageing import Ageing
from planner.solvers.sequencing.relaxation.schema import CARRIED_OUT, Cell, Item
from planner.solvers.tabu.tables.records import Grid, Table


def fitted(layout: Layout, wanted: Floats) -> Ints:
    """[operation, period]: lots near those `wanted` that keep the lot rules, with the pins."""
    instance, lots = layout.instance, np.zeros(wanted.shape, np.int64)
    operations, recipes, multiple = instance.operations, instance.recipes, instance.item_multiple[:, None]
    totals = np.rint(np.cumsum(operations.per_item(wanted), axis=1) / multiple).astype(np.int64) * multiple
    arrival = np.arange(instance.periods) + recipes.lead_time[:, None]
    cells = layout.cells.copy()
    cells["most_carried"] *= (arrival < instance.periods)[operations.item]
    arrival = arrival.clip(max=instance.periods - 1)
    for code in range(recipes.low_level_code.max(initial=0) + 1):
        ageing = Ageing.of(instance, instance.drawn(lots + operations.pinned), np.zeros(instance.items, bool))
        need, caps = (np.take_along_axis(each, arrival, axis=1) for each in (ageing.need, ageing.cap))
        need = np.maximum.accumulate(need, axis=1)
        if code:
            goals = _until_next_lot(need, np.diff(totals, axis=1, prepend=0) > 0, caps)
        else:
            doomed = np.maximum.accumulate(np.maximum(0, totals - caps), axis=1)
            goals = np.maximum(totals - doomed, need)
        chosen = np.flatnonzero(recipes.low_level_code == code)
        fit_lots(
            layout.subproblems.items[chosen], cells, operations.multiple, wanted, goals[chosen], caps[chosen], lots
        )
    return lots + operations.pinned


def _until_next_lot(need: Ints, has_lot: Bools, caps: Ints) -> Ints:
    """[item, period]: the levels at which each lot covers the `need` until the next, as far as it lasts."""
    goals = need.copy()
    for t in reversed(range(need.shape[1] - 1)):
        goals[:, t] = np.where(has_lot[:, t + 1], need[:, t], goals[:, t + 1])
    return np.where(has_lot, np.maximum(need, np.minimum(goals, caps)), need)


@compiled
def fit_lots(
    items: Table[Item], cells: Grid[Cell], multiples: Ints, wanted: Floats, goals: Ints, caps: Ints, lots: Ints
) -> None:
    """Fill `lots` so that some items reach their `goals`, on the routes that are `wanted` as far as they can."""
    periods = lots.shape[1]
    for i in range(len(items)):
        first, end, made = items[i].first, items[i].end, 0
        for t in range(periods - 1, 0, -1):
            goal = goals[i, t]
            for o in range(first, end):
                goal = max(0, goal - cells[o, t].most_carried)
            goals[i, t - 1] = max(goals[i, t - 1], goal)
        for t in range(periods):
            later = 0.0
            for o in range(first, end):
                later += wanted[o, t]
            for is_last_resort in range(2):
                for o in range(first, end):
                    later = 0.0 if is_last_resort else later - wanted[o, t]
                    short = min(goals[i, t], caps[i, t]) - made - int(later / multiples[o] + 0.5) * multiples[o]
                    if short > 0 and (is_last_resort or wanted[o, t] > 0):
                        lot = max(cells[o, t].least, lots[o, t] - (-short // multiples[o]) * multiples[o])
                        lot = min(lot, cells[o, t].most_carried)
                        made, lots[o, t] = made + lot - lots[o, t], lot
            made = min(made, caps[i, t])


def in_order(layout: Layout, lots: Ints, modes: Ints) -> Solution:
    """Give lots their run orders, so that each period ends on the operation that `modes` carry out of it."""
    lines = layout.instance.lines
    run_orders, setups_ahead = {}, {}
    for r in lines.ordered:
        own, standing = np.flatnonzero(lines.of_operation == r), int(lines.set_up_for[r])
        family = dict(zip(own.tolist(), lines.family[own].tolist(), strict=True))
        distances = _distances(lines.changeover_time[r], lines.changeover_cost[r])
        carried_out = [own[column].tolist() for column in (modes[own] & CARRIED_OUT > 0).T]
        for t, (made, carried) in enumerate(zip(lines.lots_by_period(r, lots), carried_out, strict=True)):
            standing = standing if lines.carry_over[r, t] else CLEAN
            last = next((o for o in carried if o in made and o != standing), carried[0] if carried else CLEAN)
            between = [o for o in made if o not in (standing, last)]
            path = _path(distances, family.get(standing, CLEAN), {family[o] for o in between}, family.get(last, CLEAN))
            between = [o for visited in path for o in between if family[o] == visited]
            order = [standing] * (standing in made) + between + [last] * (last in made and last != standing)
            if order:
                run_orders[r, t], standing = tuple(order), order[-1]
            if last not in (CLEAN, standing):
                setups_ahead[r, t] = standing = last
    return Solution(lots, run_orders, setups_ahead)


def _distances(time: Floats, cost: Floats) -> list[list[float]]:
    """How far apart the families are, by time and cost alike. The last row and column are those of a clean line."""
    distances: list[list[float]] = np.pad(time / (time.max() or 1) + cost / (cost.max() or 1), (0, 1)).tolist()
    return distances


def _path(distances: list[list[float]], first: int, families: set[int], last: int) -> list[int]:
    """An order of some families between two others, by cheapest insertion."""
    path = [first, last]
    for family in sorted(families):
        detours = [distances[a][family] + distances[family][b] - distances[a][b] for a, b in pairwise(path)]
        path.insert(1 + detours.index(min(detours)), family)
    return path[1:-1]
