"""The search's two simplex codes beside HiGHS, in process CPU time on one thread.

    python -m benchmarks.simplex

The setup LP: both solve the same sequence of trial moves from the middle of a search, and may give a move up once
their dual bound passes its cutoff. The optima must agree. HiGHS has the best of four settings, and is charged only
for its own calls, not for the Python that prepares them.

The master LP: both run column generation from the same first columns, with the same subproblems, boxes on the duals
and tolerances, and the bounds must agree. Ours pivots each column in as it comes. HiGHS takes a sweep's columns at
once, which suits it better. The dives that follow are not timed.

HiGHS keeps its model and basis from one LP to the next. The search's limits on rows are not applied, so as to show
what lies past them.
"""

import contextlib
import math
import time
from functools import partial
from unittest import mock

import highspy
import numba
import numpy as np
from scipy import sparse

from benchmarks import instances
from benchmarks.runs import print_head, print_row
from planner.model.instance import Instance
from planner.model.problem import Problem
from planner.solvers import tabu
from planner.solvers.budget import Budget
from planner.solvers.tabu.column_generation import diver
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.neighbourhoods.setups.basis import keep_or_undo, periods_of
from planner.solvers.tabu.neighbourhoods.setups.dual_simplex import reoptimise
from planner.solvers.tabu.neighbourhoods.setups.moves import lagrangian_change, partner, propose
from planner.solvers.tabu.neighbourhoods.setups.setup_search import SetupSearch
from planner.solvers.tabu.neighbourhoods.setups.toggles import relink, toggle
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.rounds import PricedLayout
from planner.solvers.tabu.runtime.rng import allowance, new_rng, random_below
from planner.solvers.tabu.runtime.workers import Slice, Workers
from planner.solvers.tabu.starts import first_lots
from planner.solvers.tabu.tables.layout import Layout

# Items, periods and packing lines. With the mixer, there are (lines + 1) × periods rows.
SIZES = (
    (10, 12, 2),
    (40, 26, 2),
    (200, 26, 2),
    (100, 26, 9),
    (100, 26, 14),
    (40, 130, 2),
    (200, 26, 37),
    (200, 26, 57),
)
TRIALS = 200
TEMPERATURE, MARGIN, PIVOTS, PARTNERS = 0.02, 0.1, 40, 4  # about those of the middle of a round
MASTER_STEPS = 10_000_000

COMMON = {"output_flag": False, "presolve": "off", "threads": 1, "solver": "simplex"}
DUAL = {"simplex_strategy": 1, "simplex_scale_strategy": 0, "dual_simplex_cost_perturbation_multiplier": 0.0}
SETUP_SETTINGS = [DUAL | {"simplex_dual_edge_weight_strategy": rule} for rule in (0, 1)]  # Dantzig, Devex


class Stopwatch:
    """Adds up the CPU time of the calls that it is given."""

    seconds = 0.0

    def __call__(self, function, *arguments):
        started = time.process_time()
        result = function(*arguments)
        self.seconds += time.process_time() - started
        return result


def plant(items, periods, lines):
    """The `uneven` problem, with its items dealt out over so many packing lines."""
    problem = instances.uneven(items, periods, 1)
    for i, item in enumerate(problem["items"]):
        item["uses"] = {name if name == "mixer" else f"pack-{i % lines}": use for name, use in item["uses"].items()}
    problem = instances._with_capacity(problem["items"], periods, 0.80 * 1.05, 1.08 * 1.05)
    return Layout.of(Instance.of(Problem.read(problem)))


def new_highs(settings, right_side):
    """A model with equality rows and no columns yet."""
    highs = highspy.Highs()
    for name, value in (COMMON | settings).items():
        assert highs.setOptionValue(name, value) == highspy.HighsStatus.kOk, name
    highs.addRows(len(right_side), right_side, right_side, 0, [], [], [])
    return highs


def add_columns(highs, costs, upper, matrix):
    matrix = sparse.csc_array(matrix)
    highs.addCols(len(costs), costs, 0 * costs, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)


def add_row_columns(highs, rows, overtime):
    """Each capacity row's spare time, overtime and overload."""
    unit, endless = sparse.eye_array(len(rows)), np.full(len(rows), np.inf)
    upper = np.concatenate([endless, overtime, endless])
    costs = np.concatenate([-rows["credit"], rows["overtime_cost"], rows["penalty"]])
    add_columns(highs, costs, upper, sparse.hstack([unit, -unit, -unit]))


def time_taken(uses, periods, rows, lots, setups):
    """[row, plan]: the load of plans, each of which has its line of `uses`, `lots` and `setups`."""
    load = uses["unit_time"][..., None] * lots[:, None] + uses["setup_time"][..., None] * setups[:, None]
    row = uses["resource"][..., None] * periods + np.arange(periods)
    plan, use, period = np.nonzero(load)
    return sparse.csc_array((load[plan, use, period], (row[plan, use, period], plan)), shape=(rows, len(lots)))


@numba.njit
def try_moves(basis, scratch, rng, toggled, cutoffs, optima):
    """Search on as the setup neighbourhood does, and note each move that needs the simplex method."""
    counters, trial = basis.counters[0], 0
    while trial < len(cutoffs):
        i, t = random_below(rng, len(basis.items)), random_below(rng, periods_of(basis))
        scale = basis.items[i].cost_scale + basis.setup_cells[i, t].time_cost_scale
        before, allowed = counters.objective, allowance(rng, TEMPERATURE * scale)
        first = propose(basis, rng, i, t)
        room = allowed + allowance(rng, MARGIN * scale) - lagrangian_change(basis, first)
        if room < 0:
            continue
        count = 0
        for move in (first, partner(basis, rng, first, room, PARTNERS * random_below(rng, 2))):
            for t in (move.new, move.second_new, move.old, move.second_old):
                if t >= 0:
                    toggle(basis, move.item, t)
                    toggled[trial, count, 0], toggled[trial, count, 1] = move.item, t
                    count += 1
        is_open = counters.objective < before + allowed
        keep = is_open and reoptimise(basis, scratch, before + allowed, PIVOTS)
        keep_or_undo(basis, keep)
        for k in range(0 if keep else count):
            relink(basis, toggled[trial, k, 0], toggled[trial, k, 1])
        counters.objective = counters.objective if keep else before
        toggled[trial, count, 0] = -1
        cutoffs[trial], optima[trial] = before + allowed, counters.objective if keep else np.inf
        trial += is_open


def setup_lp(basis, on):
    """For these setups: the cost and the free time when each lot lasts until the next, and each carry's width."""
    cells, (items, periods) = basis.setup_cells, on.shape
    item, period = np.nonzero(on)
    follows = np.append(item[1:] == item[:-1], False)
    lot = cells["before"][item, np.where(follows, np.roll(period, -1), periods)] - cells["before"][item, period]
    lots = np.zeros((items, periods))
    lots[item, period] = lot
    cost = (cells["setup"][:, :-1] * on + cells["unit_cost"][:, :-1] * lots).sum()
    free = basis.slots["capacity"] - time_taken(basis.uses, periods, len(basis.slots), lots, on).sum(axis=1)
    later = np.flatnonzero(follows) + 1
    return cost, free, ((item[later] * periods + period[later - 1]) * periods + period[later], lot[later])


def highs_setup_seconds(basis, lps, cutoffs, optima, settings, goes_back):
    """Every carry of the sequence is a column from the start, so only bounds change and the factors stay valid.

    After a move that is given up, HiGHS either `goes_back` to the last basis that was kept, or goes on from there.
    """
    slots, periods, unit_cost = basis.slots, basis.setup_cells.shape[1] - 1, basis.setup_cells["unit_cost"]
    carries = np.unique(np.concatenate([keys for _, _, (keys, _) in lps]))
    item, source, target = np.unravel_index(carries, (len(basis.items), periods, periods))
    moved = np.eye(periods)[source] - np.eye(periods)[target]
    highs, watch = new_highs(settings, lps[0][1]), Stopwatch()
    add_row_columns(highs, slots, slots["limit"] - slots["capacity"])
    matrix = time_taken(basis.uses[item], periods, len(slots), moved, 0 * moved)
    add_columns(highs, unit_cost[item, source] - unit_cost[item, target], np.zeros(len(carries)), matrix)
    last_upper, last_free, kept = np.zeros(len(carries)), lps[0][1], None
    for (cost, free, (keys, widths)), cutoff, optimum in zip(lps, cutoffs, optima, strict=True):
        upper = np.zeros(len(carries))
        upper[np.searchsorted(carries, keys)] = widths
        changed = np.flatnonzero(upper != last_upper)
        highs.changeColsBounds(len(changed), 3 * len(slots) + changed, np.zeros(len(changed)), upper[changed])
        for row in np.flatnonzero(free != last_free):
            highs.changeRowBounds(row, free[row], free[row])
        last_upper, last_free = upper, free
        highs.setOptionValue("objective_bound", cutoff - cost)
        watch(highs.run)
        if kept is None:
            watch.seconds = 0.0  # the first LP is solved from scratch, and is no trial
        if optimum < np.inf:
            assert math.isclose(cost + highs.getObjectiveValue(), optimum, rel_tol=1e-6), "the optima differ"
            kept = highs.getBasis()
        elif goes_back:
            watch(highs.setBasis, kept)
    return watch.seconds


def compare_setup_lp(layout, relaxation):
    """The seconds for a trial move: ours, with the proposing of moves, and HiGHS's."""
    rng, lots = new_rng(1, 0), first_lots(layout, relaxation, None)
    tables = PricedLayout(layout, relaxation.multipliers).tables(presets.SETUP_MOVES, lots)
    search = SetupSearch(tables, np.arange(len(lots)), presets.SETUP_MOVES, rng)
    search.advance(Slice(50 * lots.size + 100 * tables.slots.size, 0.0, 0.5))
    basis, watch = search._basis, Stopwatch()
    assert basis.counters["solved"][0]
    on, first_optimum = basis.setup_cells["on"][:, :-1] > 0, basis.counters["objective"][0]
    toggled, cutoffs, optima = np.zeros((TRIALS, 9, 2), np.int64), np.zeros(TRIALS), np.zeros(TRIALS)
    try_moves(basis, search._scratch, rng, toggled, cutoffs[:0], optima)  # compiles it
    watch(try_moves, basis, search._scratch, rng, toggled, cutoffs, optima)

    lps = [setup_lp(basis, on)]
    for cells, optimum in zip(toggled, optima, strict=True):
        tried = on.copy()
        for item, period in cells[: np.argmax(cells[:, 0] < 0)]:
            tried[item, period] ^= True
        lps.append(setup_lp(basis, tried))
        on = tried if optimum < np.inf else on
    replay = partial(highs_setup_seconds, basis, lps, [np.inf, *cutoffs], [first_optimum, *optima])
    theirs = min(replay(settings, goes_back) for settings in SETUP_SETTINGS for goes_back in (False, True))
    return watch.seconds / TRIALS, theirs / TRIALS


def solve_master_lp(layout, multipliers, by_highs):
    """The seconds and the bound. HiGHS's seconds include handing its basis to our simplex, for the dives."""
    relaxation, watch = Relaxation.of_cost(layout), Stopwatch()
    relaxation.try_multipliers(multipliers)
    workers = Workers(Budget(None, 2 * MASTER_STEPS), 1, 1)
    with contextlib.closing(workers), mock.patch.multiple(diver, _suits_highs=lambda _: by_highs, _MOST_ROWS=math.inf):
        is_solved = watch(diver.Diver(layout, relaxation).solve_master, workers, MASTER_STEPS)
    return watch.seconds, relaxation.bound if is_solved else None


def main():
    tabu.warm_up()
    solve_master_lp(plant(*SIZES[0]), 0.0, by_highs=True)  # loads HiGHS
    print(f"HiGHS {highspy.Highs().version()}\n")
    setup_headings = ("Setup LP: ours, µs a move", "HiGHS", "HiGHS ÷ ours")
    print_head("Items × periods", "Lines", "Rows", *setup_headings, "Master LP: ours, ms", "HiGHS", "HiGHS ÷ ours")
    for items, periods, lines in SIZES:
        layout = plant(items, periods, lines)
        relaxation = Relaxation.of_cost(layout)
        with contextlib.closing(Workers(Budget(None, MASTER_STEPS), 1, 1)) as workers:
            relaxation.ascend(workers, MASTER_STEPS)
        setups = figures(*compare_setup_lp(layout, relaxation), 1e6)
        (ours, our_bound), (theirs, their_bound) = (
            solve_master_lp(layout, relaxation.multipliers, by_highs) for by_highs in (False, True)
        )
        master = figures(ours, theirs, 1e3, (our_bound is not None, their_bound is not None))
        if our_bound and their_bound:
            assert math.isclose(our_bound, their_bound, rel_tol=1e-4), "the bounds differ"
        print_row(f"{items}×{periods}", lines, f"{layout.tables.slots.size:,}", *setups, *master)


def figures(ours, theirs, unit, finished=(True, True)):
    """Both times and their ratio. A solve that ran out of steps would have taken longer than it shows."""
    times = (
        f"{'' if done else 'over '}{each * unit:,.1f}" for each, done in zip((ours, theirs), finished, strict=True)
    )
    sign = {(True, True): "", (True, False): "over ", (False, True): "under "}.get(finished)
    return *times, "" if sign is None else f"{sign}{theirs / ours:.2f}"


if __name__ == "__main__":
    main()
