"""The rows for shelf life, recipes and lead times, and for whole tanks on lines that are nearly full."""

import math
import os
import subprocess
import sys
import tempfile
import time
from typing import get_args

from benchmarks import instances, line_peer, referee, runs
from benchmarks.lines import figures_to_beat, mean_gap, proven_gap, tiny_plants
from benchmarks.targets import Finding
from planner.model.searches import Search
from tests.brute_force_food import tiny_food_plant_and_best

TO_BEAT = {
    "fresh-30x21-1": 43_987.0,
    "recipe-30x21-1": 48_119.0,
    "dairy-30x21-1": 52_904.0,
    "tablets-SET1": 198_781.0,
}
"""The best of HiGHS, alone or in windows, and a plain annealing, with 30 s to 4 minutes each."""
LARGE = {"dairy-100x28-1": (3, 5), "dairy-1000x28-1": (50, 60)}
"""The budget of each, and the seconds within which the whole command must end."""
MOST_MEBIBYTES = 2048
TABLETS = ("tablets-SET4", "tablets-SET5")
NEARLY_FULL = ("uneven-40x26-2", "uneven-40x26-13")


def tiny_food(bench):
    return tiny_plants(bench, tiny_food_plant_and_best)


def figures(bench):
    return figures_to_beat(bench, TO_BEAT, 5)


def gap_of_shelf_life_and_recipes(bench):
    """Each kind must meet the target by itself."""
    fresh, recipe = (mean_gap(bench, bench.plants(f"{kind}-30x21"), 0.04) for kind in ("fresh", "recipe"))
    measured = f"`fresh`: {fresh.measured}; `recipe`: {recipe.measured}"
    return Finding(measured, fresh.met and recipe.met, fresh.details + recipe.details[1:])


def gap_of_dairies(bench):
    return mean_gap(bench, bench.plants("dairy-30x21"), 0.10)


def gap_of_tanks(bench):
    return mean_gap(bench, bench.plants("tanks-100x28"), 0.01, seconds=3)


def _shortage(run):
    if run.cost < math.inf:
        return "no shortage"
    return f"{run.unmet:,.0f} unmet, {'proven' if run.plan['shortage_proven'] else 'not proven'} unavoidable"


def large_dairies(bench):
    """Each command has the machine to itself."""
    texts, met = [], True
    for name, (budget, most) in LARGE.items():
        run = runs.run_command(bench.problem(name), "--seconds", budget * bench.time_scale, "--threads", 1)
        gap = f", gap {proven_gap(run):.2%}" if run.cost < math.inf else ""
        texts.append(f"`{name}`: {_shortage(run)}{gap}, {run.seconds:.1f} s, {run.mebibytes:,.0f} MiB")
        is_settled = run.cost < math.inf or bool(run.plan["shortage_proven"])
        met &= is_settled and run.seconds <= most and run.mebibytes <= MOST_MEBIBYTES
    return Finding("; ".join(texts), met)


def real_plant(bench):
    """A plan that the referee refuses ends the row, so any that gets here meets the target."""
    done = bench.solved(TABLETS, 30)
    peers = {name: bench.start_highs(name, line_peer.alone, 600) for name in TABLETS if bench.highs}
    rows = [("Problem", "Solver", "Unmet", "Cost", "Bound", "Gap")]
    for name, run in done.items():
        rows.append((name, "lotplan, 30 s", *_figures(run.unmet, run.plan["cost"], run.bound)))
        if name in peers:
            rank, bound, remark = (peer := peers[name].result()).rank, peer.bound, peer.remark
            theirs = _figures(float(rank.unmet), float(rank.cost), bound) if rank else (remark, "", bound, "")
            rows.append((name, "HiGHS, 10 minutes", *theirs))
            if run.cost < math.inf and run.bound > peer.cost * (1 + referee.TOLERANCE):
                raise referee.Foul(f"{name} has a bound of {run.bound:,.2f}, and HiGHS a plan for {peer.cost:,.2f}")
    measured = "; ".join(f"`{name}`: accepted, {_shortage(run)}" for name, run in done.items())
    return Finding(measured, True, tuple(rows))


def _figures(unmet, cost, bound):
    """A bound on the cost says nothing of a plan that leaves demand unmet."""
    return (unmet, cost, "", "") if unmet else (unmet, cost, bound, f"{1 - bound / cost:.2%}")


def nearly_full_lines(bench):
    seconds = 0.3 * bench.time_scale
    started = {
        name: [bench.pool.submit(runs.run, instances.named(name), seconds=seconds, seed=seed) for seed in range(1, 11)]
        for name in NEARLY_FULL
    }
    short = {name: sum(future.result().cost == math.inf for future in futures) for name, futures in started.items()}
    return Finding("; ".join(f"`{name}`: short in {n} of 10" for name, n in short.items()), not any(short.values()))


def _compile_seconds(search):
    code = f"from planner.solvers.engines import load_compiled; load_compiled({search!r}, None)"
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True)
        return time.perf_counter() - started


def first_compile(_bench):
    """A plant needs one of the two searches. Each is compiled by a new process, into an empty cache folder."""
    seconds = {search: _compile_seconds(search) for search in get_args(Search)}
    measured = f"{seconds['sequencing']:.0f} s with every feature, and {seconds['tabu']:.0f} s for plain lines"
    return Finding(measured, max(seconds.values()) <= 60)


ROWS = {
    "tiny-food": (tiny_food, "Tiny plants with all rules in random mixes", "both engines reach brute force's optimum"),
    "figures-food": (
        figures,
        "`fresh`, `recipe`, `dairy` and `tablets-SET1` at 5 s",
        "no dearer than the figure to beat",
    ),
    "gap-food": (
        gap_of_shelf_life_and_recipes,
        "The proven gap on `fresh-30x21` and `recipe-30x21` at 10 s",
        "at most 4% on average",
    ),
    "gap-dairy": (gap_of_dairies, "The proven gap on `dairy-30x21` at 10 s", "at most 10% on average"),
    "large-dairy": (
        large_dairies,
        "`dairy-100x28-1` in 5 s; `dairy-1000x28-1` in 60 s and 2 GiB",
        "no shortage, or a proof that one cannot be avoided",
    ),
    "tablets": (real_plant, "`tablets-SET4` and `tablets-SET5` at 30 s", "a plan that the referee accepts"),
    "gap-tanks": (gap_of_tanks, "The proven gap on `tanks-100x28` at 3 s", "at most 1% on average"),
    "nearly-full": (nearly_full_lines, "`uneven-40x26-2` and `uneven-40x26-13` at 0.3 s, ten seeds", "never short"),
    "compile": (first_compile, "The first compile", "at most 60 s"),
}
