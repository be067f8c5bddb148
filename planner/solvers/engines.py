"""Which engine answers, and when GLPK hands over to the search."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

from planner.model.errors import InputError, quote
from planner.model.features import Feature
from planner.model.instance import Instance
from planner.model.outcome import Rank, assess
from planner.model.plan import Work
from planner.model.reporting.proof import UNTRUSTED
from planner.model.searches import Search, search_for
from planner.solvers import cycles
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget, steps_for
from planner.solvers.checking import checked
from planner.solvers.exact import FORMULATIONS, nodes_for, size_of, solve_exact
from planner.solvers.exact import VALID_FOR as GLPK_VALID_FOR
from planner.solvers.warm import WarmStart

Engine = Literal["auto", "tabu", "glpk", "classic"]

DEFAULT_GLPK_LIMIT = 40
"""Items × periods. Measured by `python -m benchmarks.glpk`."""
MOST_THREADS = 256
_GLPK_SHARE = 0.5
"""Of the budget under `auto`. The rest is for the search, should GLPK not prove its plan."""
_LAST_RESORT_SECONDS = 0.2
"""For the search, after GLPK has used the whole budget and has no plan."""
_RULE_OF_THUMB_CYCLES = (1, 2, 3, 5, 8)
_RULE_OF_THUMB_CELLS = 200_000
"""About a second's worth, over all the cycles tried."""
_BY_RULE_OF_THUMB = "so this plan was made by rule of thumb: it keeps every rule, but may cost more"


@dataclass(frozen=True)
class Options:
    """The arguments of `solve` that choose an engine and set it up, checked."""

    engine: Engine
    threads: int
    seed: int
    glpk_limit: int
    formulation: str
    compiled: bool
    announce: Callable[[str], None] | None

    def __post_init__(self) -> None:
        for name, choices in (("engine", get_args(Engine)), ("formulation", FORMULATIONS)):
            if getattr(self, name) not in choices:
                raise InputError(f"{name} should be one of {', '.join(choices)}, not {quote(getattr(self, name))}")
        if not 1 <= self.threads <= MOST_THREADS:
            raise InputError(f"threads should be from 1 to {MOST_THREADS}, not {self.threads}")

    def starts_with_glpk(self, instance: Instance) -> bool:
        is_small = size_of(instance) <= self.glpk_limit
        return self.engine == "glpk" or (self.engine == "auto" and is_small and instance.features in GLPK_VALID_FOR)


def prepare(instance: Instance, options: Options) -> None:
    """Load, or compile, the engine that goes first."""
    if options.starts_with_glpk(instance):
        import planner.solvers.exact.lexicographic  # noqa: F401
    elif options.compiled:
        load_compiled("classic" if options.engine == "classic" else search_for(instance.problem), options.announce)


def load_compiled(engine: Search | Literal["classic"], announce: Callable[[str], None] | None) -> None:
    """Load an engine's compiled code from the cache, or `announce` that it has to be compiled, and compile it."""
    module = importlib.import_module(f"planner.solvers.{engine}")
    if announce is not None and not module.is_compiled():
        from planner.solvers.jit import can_cache

        name = "search for routes, run orders, shelf life and recipes" if engine == "sequencing" else f"{engine} engine"
        notice = f"Compiling the {name} for this machine. It takes a minute or so, and is not counted."
        again = "No cache folder can be written, so it happens at every start: set NUMBA_CACHE_DIR to one that can."
        announce(f"{notice} {'It is done once.' if can_cache() else again}")
    module.warm_up()


def run(
    instance: Instance, weighted: Instance, options: Options, budget: Budget, warm: WarmStart | None
) -> tuple[str, Answer, list[str]]:
    """The engine that answered, its answer, and warnings.

    `weighted` is `instance` with weights on its setup costs. Lots are chosen for the one and bounded for the other.
    """
    if options.engine == "classic" and options.compiled:
        return _classic(instance, options, budget, warm)
    if not options.starts_with_glpk(instance):
        return _search(instance, weighted, options, budget, warm)

    _require(instance, GLPK_VALID_FOR, "GLPK")
    exact, work, settled = _glpk(instance, weighted, options, budget)
    if exact is not None and (settled or (options.engine == "glpk" and not exact.numerical_trouble)):
        return "glpk", replace(exact, work=work), list(exact.faults)
    rest = _after_glpk(budget, work, is_last_resort=options.engine == "glpk" and exact is None)
    answered, answer, warnings = _search(instance, weighted, options, rest, warm)
    if exact is not None:
        if weighted is instance:
            exact = checked(instance, exact, "glpk", answer.solution)
            answer = checked(instance, answer, answered, exact.solution)
        answer = _better_of(instance, weighted, exact, answer)
        warnings = [*exact.faults, *answer.faults, *warnings]
    if options.engine == "glpk":
        warnings = [UNTRUSTED if exact else "GLPK found no plan in its time, so another engine answered", *warnings]
    if not (work.cut_short and budget.steps is not None):
        work = Work(steps=work.steps + answer.work.steps, cut_short=answer.work.cut_short)
    return answered, replace(answer, work=work), warnings


def _better_of(instance: Instance, weighted: Instance, exact: Answer, searched: Answer) -> Answer:
    """The better lots, with the higher bound. A proof of the search's holds for lots that are better still."""
    exact_rank, searched_rank = _rank(weighted, exact), _rank(weighted, searched)
    if exact_rank.beats(searched_rank):
        searched = replace(searched, solution=exact.solution, proven=searched.proven and weighted is instance)
    return replace(searched, bound=max(searched.bound or 0.0, exact.bound or 0.0))


def _rank(instance: Instance, answer: Answer) -> Rank:
    return assess(instance, answer.solution).rank


def _glpk(instance: Instance, weighted: Instance, options: Options, budget: Budget) -> tuple[Answer | None, Work, bool]:
    """GLPK's answer, its work, and whether it ran to the end. Under `steps`, nodes limit it and the clock does not."""
    share = 1.0 if options.engine == "glpk" else _GLPK_SHARE
    nodes = None if budget.steps is None else nodes_for(share * budget.nominal_seconds, instance)
    cut = nodes is not None and budget.cut_at is not None and budget.cut_at < nodes
    nodes = budget.cut_at if cut else nodes
    spare = 0.0 if budget.steps is not None else (1 - share) * budget.nominal_seconds

    def attempt(which: Instance, used: int) -> Answer | None:
        answer = solve_exact(
            which,
            formulation=options.formulation,
            seconds=None if budget.seconds is None else max(0.0, budget.seconds_left - spare),
            nodes=None if nodes is None else nodes - used,
            interrupted=budget.interrupted,
        )
        if answer is None or not (answer.proven or answer.bound or answer.shortage_proven):
            return answer
        if which.features not in cycles.VALID_FOR:
            return answer
        return checked(which, answer, "glpk", _rule_of_thumb(which).solution)

    answer = attempt(weighted, 0)
    if answer is None:
        stopped = cut or budget.cuts_in(0)
        return None, Work(steps=0 if stopped else nodes or 0, cut_short=stopped), False
    used, stopped, settled = answer.work.steps, answer.work.cut_short, answer.proven
    if weighted is not instance:
        true = attempt(instance, used) if settled else None
        proven = true is not None and true.proven and not _rank(instance, true).beats(_rank(instance, answer))
        answer = replace(answer, bound=None, proven=proven)
        if true is not None:
            answer = replace(answer, bound=true.bound, faults=true.faults)
        used, stopped = (used, stopped) if true is None else (used + true.work.steps, true.work.cut_short)
    return answer, Work(steps=used, cut_short=stopped or (cut and not settled)), settled


def _after_glpk(budget: Budget, spent: Work, *, is_last_resort: bool) -> Budget:
    if budget.steps is None:
        least = min(budget.nominal_seconds, _LAST_RESORT_SECONDS)
        return Budget(max(least, budget.seconds_left), None, None, budget.interrupted, budget.progress)
    steps = steps_for(_LAST_RESORT_SECONDS) if is_last_resort else int(budget.steps * (1 - _GLPK_SHARE))
    cut_at = 0 if spent.cut_short else None if budget.cut_at is None else budget.cut_at - spent.steps
    return replace(budget, steps=steps, cut_at=cut_at)


def _search(
    instance: Instance, weighted: Instance, options: Options, budget: Budget, warm: WarmStart | None
) -> tuple[str, Answer, list[str]]:
    if not options.compiled:
        return "cycles", _rule_of_thumb(instance), [f"the search is not ready, {_BY_RULE_OF_THUMB}"]
    with budget.paused():
        name = search_for(instance.problem)
        load_compiled(name, options.announce)
        part = importlib.import_module(f"planner.solvers.{name}")
    if options.engine == "tabu":
        _require(instance, part.VALID_FOR, "the search")
    if unknown := instance.features.beyond(part.VALID_FOR):
        return "cycles", _rule_of_thumb(instance), [f"the search cannot plan with {unknown}, {_BY_RULE_OF_THUMB}"]
    answer: Answer = part.search(weighted, budget, threads=options.threads, seed=options.seed, warm=warm)
    return "tabu", answer if weighted is instance else part.with_true_bound(instance, answer), []


def with_true_bound(instance: Instance, answer: Answer) -> Answer:
    """The search's answer to another instance, with a bound for this one."""
    bounded: Answer = importlib.import_module(f"planner.solvers.{search_for(instance.problem)}").with_true_bound(
        instance, answer
    )
    return bounded


def _require(instance: Instance, valid_for: Feature, engine: str) -> None:
    """Refuse a problem that an engine was chosen for and is not valid for."""
    if unknown := instance.features.beyond(valid_for):
        raise InputError(f"{engine} cannot plan with {unknown}, which this problem uses")


def _rule_of_thumb(instance: Instance) -> Answer:
    """The best of a few fixed cycles."""
    _require(instance, cycles.VALID_FOR, "the rule of thumb")
    tries = 1 + _RULE_OF_THUMB_CELLS // max(1, instance.items * instance.periods)
    answers = [Answer(cycles.plan_cycles(instance, cycle)) for cycle in _RULE_OF_THUMB_CYCLES[:tries]]
    return min(answers, key=lambda answer: _rank(instance, answer))


def _classic(
    instance: Instance, options: Options, budget: Budget, warm: WarmStart | None
) -> tuple[str, Answer, list[str]]:
    from planner.solvers.classic import solve_classic

    seconds = None if budget.seconds is None else budget.seconds_left
    steps = budget.steps if budget.cut_at is None else budget.cut_at
    answer = solve_classic(instance, seed=options.seed, seconds=seconds, steps=steps, interrupted=budget.interrupted)
    if answer is not None:
        with budget.paused():
            load_compiled("tabu", options.announce)
        from planner.solvers import tabu

        return "classic", tabu.with_true_bound(instance, answer), []
    rest = Budget(None, steps_for(min(budget.nominal_seconds, 1.0)))
    answered, answer, _ = _search(instance, instance, options, rest, warm)
    return answered, answer, ["the classic engine found no plan without a shortage, so the search answered"]
