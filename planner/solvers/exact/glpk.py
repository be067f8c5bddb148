"""Hand a PuLP model to GLPK, and keep GLPK in hand.

swiglpk builds the problem, but cannot pass a callback, so the solver itself is called through ctypes. That frees the
GIL, lets a count of nodes stop the search, and catches GLPK's internal errors, which otherwise abort the process.
"""

import ctypes
import math
import threading
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import pulp
import swiglpk as glp

from planner.solvers.exact.node_budget import NodeBudget
from planner.solvers.exact.scaling import ScaledProblem, Values

_ROOT_SLICE = 500  # simplex iterations between looks at the budget
_GRACE_SECONDS = 0.2  # the budget stops GLPK between nodes; its own limit, this much later, stops it within one
_OBJECTIVE_TOLERANCE = 1e-9
_NOISE = 1e-11  # the share of its range by which rounding may move a variable off a whole number
GRANULARITY_TRUSTED = 0.9  # the rest of a granularity is left for the error in a bound
_PSEUDOCOST_COLUMNS = 5000  # pseudocosts branch best, but above this take seconds to set up and cannot be stopped
_MOST_COMPLAINTS = 1000  # GLPK can circle on "numerical instability" for ever, and says so each time round

_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
_ErrorHook = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_TerminalHook = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_char_p)
_ONE_AT_A_TIME = threading.Lock()  # the wheel's GLPK keeps one environment for the whole process


class _OptionsHead(ctypes.Structure):
    """The start of `glp_iocp` in glpk.h, as far as the callback."""

    _fields_ = (
        ("msg_lev_br_tech_bt_tech", ctypes.c_int * 3),
        ("tol_int_tol_obj", ctypes.c_double * 2),
        ("tm_lim_out_frq_out_dly", ctypes.c_int * 3),
        ("cb_func", _Callback),
    )


@dataclass(frozen=True)
class Result:
    """What one run of GLPK found and proved."""

    values: Values | None = None
    """The best solution found."""
    bound: float = -math.inf
    finished: bool = False
    """GLPK's own word that the solution is optimal or, where there is none, that none exists."""


def minimise(
    model: pulp.LpProblem, budget: NodeBudget, start: Values | None = None, granularity: float = 0.0
) -> Result:
    """Branch and cut with Gomory cuts, from the solution `start` if there is one.

    Where the objective only takes multiples of `granularity`, a node that cannot gain that much is not searched. The
    bound allows for those nodes, so it has to be rounded up to the granularity.
    """
    with _ONE_AT_A_TIME:
        run = _Run(model, budget, start, granularity)
        threading.Thread(target=run.guarded, name="glpk", daemon=True).start()
        try:
            return run.result.result()
        except KeyboardInterrupt:
            budget.cut_short = True
            run.result.exception()
            raise


@dataclass
class _Run:
    """One call of GLPK, on a thread of its own so that it can be abandoned."""

    model: pulp.LpProblem
    budget: NodeBudget
    start: Values | None
    granularity: float
    result: Future[Result] = field(default_factory=Future)
    complaints: int = 0
    bound: float = -math.inf

    def guarded(self) -> None:
        library = _library()
        on_error, on_text = _ErrorHook(lambda _: self._abandon()), _TerminalHook(self._on_text)
        library.glp_error_hook(on_error, None)
        library.glp_term_hook(on_text, None)
        try:
            try:
                result = self._solve()
            finally:
                library.glp_free_env()
        except Exception as error:
            self.result.set_exception(error)
        else:
            self.result.set_result(result)

    def _abandon(self) -> None:
        """GLPK aborts the process when its error hook returns, so this never does: the thread sleeps for good."""
        _library().glp_free_env()
        self.result.set_result(Result())
        threading.Event().wait()

    def _on_text(self, _info: int, _text: bytes) -> int:
        self.complaints += 1
        if self.complaints > _MOST_COMPLAINTS:
            self._abandon()
        return 1  # print nothing

    def _solve(self) -> Result:
        scaled = ScaledProblem(self.model)
        problem, scale = scaled.problem, scaled.objective_scale
        status = self._solve_root(problem)
        if status != glp.GLP_OPT:
            return Result(finished=status == glp.GLP_NOFEAS)
        self.bound = glp.glp_get_obj_val(problem)
        finished = self._branch_and_cut(scaled)
        if glp.glp_mip_status(problem) not in (glp.GLP_OPT, glp.GLP_FEAS):
            return Result(None, self.bound / scale, finished)
        unsearched = glp.glp_mip_obj_val(problem) / scale - GRANULARITY_TRUSTED * self.granularity
        return Result(scaled.solution(), unsearched if finished else min(unsearched, self.bound / scale), finished)

    def _solve_root(self, problem: Any) -> int:
        options = glp.glp_smcp()
        glp.glp_init_smcp(options)
        options.msg_lev, options.meth, options.it_lim = glp.GLP_MSG_ERR, glp.GLP_DUALP, _ROOT_SLICE
        while self.budget.take_node():
            code = _library().glp_simplex(_address(problem), _address(options.this))
            if code != glp.GLP_EITLIM:
                return int(glp.GLP_UNDEF if code else glp.glp_get_status(problem))
        return int(glp.GLP_UNDEF)

    def _branch_and_cut(self, scaled: ScaledProblem) -> bool:
        """Returns whether the search ran to its end."""
        library, problem, scale = _library(), scaled.problem, scaled.objective_scale
        whole = _Wholeness(scaled)
        offers = [] if self.start is None else [[0.0, *scaled.to_columns(self.start)]]

        def on_event(address: int, _info: int) -> None:
            tree = ctypes.c_void_p(address)
            reason = library.glp_ios_reason(tree)
            if reason == glp.GLP_IROWGEN and self.budget.take_node():  # raised once for each LP solved
                options.tol_int = whole.tolerance()
            elif reason == glp.GLP_IROWGEN:
                self.bound = max(self.bound, library.glp_ios_node_bound(tree, library.glp_ios_best_node(tree)))
                library.glp_ios_terminate(tree)
            elif reason == glp.GLP_IHEUR and offers:
                offer = offers.pop()
                library.glp_ios_heur_sol(tree, (ctypes.c_double * len(offer))(*offer))
            elif reason == glp.GLP_ISELECT and self.granularity and glp.glp_mip_status(problem) == glp.GLP_FEAS:
                share = GRANULARITY_TRUSTED * self.granularity * scale / (1 + abs(glp.glp_mip_obj_val(problem)))
                options.tol_obj = max(_OBJECTIVE_TOLERANCE, share)

        options = _search_options(scaled.variables, self.budget.seconds_left())
        callback = _Callback(on_event)
        _OptionsHead.from_address(int(options.this)).cb_func = callback
        code = library.glp_intopt(_address(problem), _address(options.this))
        self.budget.cut_short |= code == glp.GLP_ETMLIM
        return bool(code == 0 and glp.glp_mip_status(problem) in (glp.GLP_OPT, glp.GLP_NOFEAS))


def _search_options(variables: list[pulp.LpVariable], seconds: float) -> Any:
    options = glp.glp_iocp()
    glp.glp_init_iocp(options)
    options.msg_lev = glp.GLP_MSG_ERR
    options.gmi_cuts = glp.GLP_ON
    options.br_tech = glp.GLP_BR_PCH if len(variables) <= _PSEUDOCOST_COLUMNS else glp.GLP_BR_DTH
    options.tm_lim = int(max(1, min(2**31 - 1, 1000 * (seconds + _GRACE_SECONDS))))
    options.tol_obj = _OBJECTIVE_TOLERANCE
    return options


class _Wholeness:
    """How near to a whole number a variable must be. GLPK has one tolerance for all, so it is set anew for each LP.

    It has to be tight, since a setup that GLPK takes for 0 still lets through its value × the largest lot. But it must
    cover the noise in a large lot. GLPK would branch on a lot of 290,000.0000000002, and where that can be no smaller,
    it drops the lower branch with no tolerance at all. The plan with 290,000 is lost, and a worse one is proven.
    """

    def __init__(self, scaled: ScaledProblem) -> None:
        largest = max((variable.upBound or 1 for variable in scaled.variables), default=1)
        self._problem = scaled.problem
        self._tightest = float(min(1e-7, max(_NOISE, 0.01 / max(1, largest))))  # lets through far under one multiple
        noises = {column: _NOISE * width for column, width in scaled.whole_ranges().items()}
        self._noises = {column: noise for column, noise in noises.items() if noise > self._tightest}

    def tolerance(self) -> float:
        """The tightest that takes in the noise of the LP that has just been solved."""
        tolerance = self._tightest
        for column, noise in self._noises.items():
            if (off := abs(math.remainder(glp.glp_get_col_prim(self._problem, column), 1))) <= noise:
                tolerance = max(tolerance, 2 * off)
        return tolerance


def _address(swig_pointer: Any) -> ctypes.c_void_p:
    return ctypes.c_void_p(int(swig_pointer))


@cache
def _library() -> ctypes.CDLL:
    """The GLPK that swiglpk has loaded: found through its extension, or on Windows as a DLL beside it."""
    extension = Path(glp._swiglpk.__file__)
    folders = (extension.parent, extension.parent.with_name("swiglpk.libs"))
    for path in (extension, *(dll for folder in folders for dll in folder.glob("*glpk*.dll"))):
        library = ctypes.CDLL(str(path))
        if hasattr(library, "glp_intopt"):
            library.glp_ios_node_bound.restype = ctypes.c_double
            return library
    raise ImportError(f"the GLPK library was not found beside {extension}. Install swiglpk from its wheel.")
