"""What a planner would do instead: hand the base model to HiGHS, SCIP or GLPK. It shares no code with the product.

Each peer has one thread. Its lots may be fractions and building its model is not charged, so it is favoured.
"""

import math
import sys
import time
from typing import NamedTuple

import highspy
import numpy as np
import pyscipopt
import swiglpk

from benchmarks import referee
from benchmarks.highs import load_model

FORMULATIONS = ("textbook", "facility location")


class Data(NamedTuple):
    """A problem on net requirements. Arrays are [item, period] unless noted."""

    need: np.ndarray
    setup_cost: np.ndarray
    unit_cost: np.ndarray
    holding_cost: np.ndarray
    unit_time: np.ndarray  # [item, resource]
    setup_time: np.ndarray  # [item, resource]
    capacity: np.ndarray  # [resource, period]
    fixed_cost: float  # of the stock that every plan holds


class Result(NamedTuple):
    cost: float  # infinite where there is no plan
    proven: bool
    history: list  # (seconds, cost) of its plans, so far as the solver tells


def data_of(problem):
    items, resources = problem["items"], problem["resources"]

    def by_period(rows, key):
        return np.array([np.broadcast_to(row.get(key, 0), problem["periods"]) for row in rows], float)

    def by_resource(key):
        return np.array([[item["uses"].get(line["id"], {}).get(key, 0) for line in resources] for item in items], float)

    gross = by_period(items, "demand").cumsum(axis=1) - by_period(items, "initial_stock")
    so_far = np.maximum.accumulate(np.maximum(np.ceil(gross + by_period(items, "min_stock") - 1e-9), 0), axis=1)
    costs = [by_period(items, key) for key in ("setup_cost", "unit_cost", "holding_cost")]
    times = [by_resource(key) for key in ("unit_time", "setup_time")]
    fixed_cost = float((costs[-1] * (so_far - gross)).sum())
    return Data(np.diff(so_far, prepend=0, axis=1), *costs, *times, by_period(resources, "capacity"), fixed_cost)


class Mip:
    """Columns are the setups, the lots, and then stock (textbook) or lot-to-period shares (facility location)."""

    def __init__(self, problem, formulation):
        data = self.data = data_of(problem)
        self.setups = data.need.size
        self.setup, self.lot = np.arange(2 * self.setups).reshape(2, *data.need.shape)
        self.cost = [*data.setup_cost.ravel(), *data.unit_cost.ravel()]
        self.most = [1.0] * self.setups + [math.inf] * self.setups
        self.rows = []  # (terms, low, high); a row is an equation or has no lower limit
        add_item = {"textbook": self._add_stock, "facility location": self._add_shares}[formulation]
        for i in range(len(data.need)):
            add_item(i)
        for (r, t), capacity in np.ndenumerate(data.capacity):
            times = [*data.setup_time[:, r], *data.unit_time[:, r]]
            self._row(zip([*self.setup[:, t], *self.lot[:, t]], times, strict=True), -math.inf, capacity)

    def _column(self, cost, most):
        self.cost.append(cost)
        self.most.append(most)
        return len(self.cost) - 1

    def _row(self, terms, low, high):
        self.rows.append(([(int(column), float(value)) for column, value in terms if value], float(low), float(high)))

    def _add_stock(self, i):
        data, carried = self.data, []
        for t, need in enumerate(data.need[i]):
            stock = self._column(data.holding_cost[i, t], math.inf)
            self._row([(self.lot[i, t], 1), (stock, -1), *carried], need, need)
            carried = [(stock, 1)]
            lines = np.flatnonzero(data.unit_time[i])
            fits = (data.capacity[lines, t] - data.setup_time[i, lines]) / data.unit_time[i, lines]
            most = max(0, fits.min(initial=data.need[i, t:].sum()))
            self._row([(self.lot[i, t], 1), (self.setup[i, t], -most)], -math.inf, 0)

    def _add_shares(self, i):
        need, held = self.data.need[i], np.concatenate([[0], self.data.holding_cost[i].cumsum()])
        dues = np.flatnonzero(need)
        share = {(t, due): self._column(need[due] * (held[due] - held[t]), 1) for due in dues for t in range(due + 1)}
        for (t, _), column in share.items():
            self._row([(column, 1), (self.setup[i, t], -1)], -math.inf, 0)
        for due in dues:
            self._row([(share[t, due], 1) for t in range(due + 1)], 1, 1)
        for t in range(len(need)):
            self._row([*((share[t, due], need[due]) for due in dues if due >= t), (self.lot[i, t], -1)], 0, 0)


def run(peer, problem, formulation, seconds):
    """One of PEERS on one of FORMULATIONS. If the referee doubts its plan, that is said, and its claim still counts."""
    mip = Mip(problem, formulation)
    values, proven, history = PEERS[peer](mip, seconds)
    if values is None:
        return Result(math.inf, False, [])
    values = np.array(values)
    cost = float(values @ mip.cost) + mip.data.fixed_cost
    try:
        check(problem, np.maximum(0, values[mip.lot]) * (values[mip.setup] > 0.5), cost)
    except referee.Foul as foul:
        print(f"The referee doubts a plan of {peer}, {formulation}: {foul}", file=sys.stderr)
    return Result(cost, proven, sorted((at, value + mip.data.fixed_cost) for at, value in history))


def check(problem, lots, cost):
    """With allowance for fractional lots and for a solver's tolerances."""
    lenient = problem | {
        "items": [item | {"lot_multiple": 1e-6} for item in problem["items"]],
        "resources": [line | {"overtime": 1e-4 * np.max(line["capacity"]).item()} for line in problem["resources"]],
    }
    rank = referee.rank_lots(lenient, {item["id"]: row for item, row in zip(problem["items"], lots, strict=True)})
    if max(rank.unmet, rank.below_min) > 1e-5 * lots.sum() or rank.cost > cost * (1 + 1e-5):
        raise referee.Foul(f"it is short, or costs more than the {cost:,.1f} that it claims")


def lp_bound(problem):
    """The value of the facility-location formulation's linear relaxation."""
    mip = Mip(problem, "facility location")
    highs = _load_highs(mip, whole_setups=False)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise referee.Foul("HiGHS did not solve the facility-location LP")
    return highs.getInfo().objective_function_value + mip.data.fixed_cost


def _load_highs(mip, *, whole_setups):
    whole = [column < mip.setups for column in range(len(mip.cost))] if whole_setups else None
    return load_model(mip.rows, mip.cost, mip.most, whole)


def _highs(mip, seconds):
    highs, history = _load_highs(mip, whole_setups=True), []
    highs.setOptionValue("time_limit", float(seconds))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: history.append((event.data_out.running_time, event.data_out.objective_function_value))
    )
    highs.run()
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getSolution().col_value if found else None, proven, history


def _scip(mip, seconds):
    scip = pyscipopt.Model()
    scip.hideOutput()
    columns = [
        scip.addVar(vtype="B" if c < mip.setups else "C", ub=None if most == math.inf else most, obj=cost)
        for c, (cost, most) in enumerate(zip(mip.cost, mip.most, strict=True))
    ]
    for terms, low, high in mip.rows:
        total = pyscipopt.quicksum(value * columns[c] for c, value in terms)
        scip.addCons(total == high if low == high else total <= high)
    scip.setParam("limits/time", seconds)
    scip.optimize()
    history = [(scip.getSolTime(plan), scip.getSolObjVal(plan)) for plan in scip.getSols()]
    return [scip.getVal(column) for column in columns] if history else None, scip.getStatus() == "optimal", history


def _load_glpk(mip):
    model = swiglpk.glp_create_prob()
    swiglpk.glp_add_rows(model, len(mip.rows))
    swiglpk.glp_add_cols(model, len(mip.cost))
    for c, (cost, most) in enumerate(zip(mip.cost, mip.most, strict=True), 1):
        swiglpk.glp_set_col_bnds(model, c, swiglpk.GLP_LO if most == math.inf else swiglpk.GLP_DB, 0, min(most, 1))
        swiglpk.glp_set_obj_coef(model, c, float(cost))
        if c <= mip.setups:
            swiglpk.glp_set_col_kind(model, c, swiglpk.GLP_BV)
    columns, values = swiglpk.intArray(len(mip.cost) + 1), swiglpk.doubleArray(len(mip.cost) + 1)
    for r, (terms, low, high) in enumerate(mip.rows, 1):
        for k, (c, value) in enumerate(terms, 1):
            columns[k], values[k] = c + 1, value
        swiglpk.glp_set_mat_row(model, r, len(terms), columns, values)
        swiglpk.glp_set_row_bnds(model, r, swiglpk.GLP_FX if low == high else swiglpk.GLP_UP, high, high)
    return model


def _glpk(mip, seconds):
    """With Gomory cuts. It tells only of its last plan."""
    swiglpk.glp_term_out(swiglpk.GLP_OFF)
    model, simplex, search = _load_glpk(mip), swiglpk.glp_smcp(), swiglpk.glp_iocp()
    swiglpk.glp_init_smcp(simplex)
    swiglpk.glp_init_iocp(search)
    started = time.perf_counter()
    simplex.tm_lim = int(1000 * seconds)
    swiglpk.glp_simplex(model, simplex)
    search.gmi_cuts, search.tm_lim = swiglpk.GLP_ON, max(1, int(1000 * (started + seconds - time.perf_counter())))
    swiglpk.glp_intopt(model, search)
    status, history = swiglpk.glp_mip_status(model), [(time.perf_counter() - started, swiglpk.glp_mip_obj_val(model))]
    values = [swiglpk.glp_mip_col_val(model, c + 1) for c in range(len(mip.cost))]
    swiglpk.glp_delete_prob(model)
    return values if status in (swiglpk.GLP_OPT, swiglpk.GLP_FEAS) else None, status == swiglpk.GLP_OPT, history


PEERS = {"HiGHS": _highs, "SCIP": _scip, "GLPK": _glpk}
