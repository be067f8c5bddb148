"""Running lotplan for a benchmark: in worker processes or as the command, with every plan put before the referee."""

import argparse
import json
import math
import multiprocessing
import os
import platform
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from adapters.system.compiling import announce_on_stderr, ensure_compiled
from adapters.system.cores import usable_cores
from benchmarks import referee
from planner import Problem, solve

LOTPLAN = (sys.executable, "-m", "adapters")
SHORT = 3  # the exit status of a plan with a shortage

# A child's peak memory starts from its parent's, so the command is started by a parent that is next to nothing.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:])
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


class Run(NamedTuple):
    """A plan that the referee has accepted, with the referee's figures."""

    plan: dict
    unmet: float
    cost: float  # infinite where the plan has a shortage
    bound: float
    seconds: float
    mebibytes: float | None = None


def arguments(description, *, data=False):
    """`data` is True for the usual data sets, or the names of the folders that the benchmark reads."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    if data:
        parts = ("trigeiro", "supplygraph") if data is True else data
        parser.add_argument("data", type=partial(_data_folder, parts), help=f"the folder of {' and '.join(parts)}")
    parser.add_argument("--jobs", type=int, default=usable_cores(), help="runs at once (default: one a core)")
    return parser


def _data_folder(parts, text):
    for part in parts:
        if not (Path(text) / part).is_dir():
            raise argparse.ArgumentTypeError(f"{text} has no folder {part}")
    return Path(text)


def workers(jobs):
    """A pool of processes in which the search is already compiled."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    ensure_compiled(announce_on_stderr)
    print(f"{platform.platform()}, {usable_cores()} cores, Python {platform.python_version()}, {jobs} runs at once\n")
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(jobs, context, initializer=ensure_compiled, initargs=(announce_on_stderr,))


def run(problem, **options):
    """`solve` in this process. The seconds are those of that call."""
    read = Problem.read(problem)
    started = time.perf_counter()
    plan = solve(read, **options)
    seconds = time.perf_counter() - started
    return _refereed(problem, plan.model_dump(mode="json"), seconds)


def run_command(problem, *options):
    """`lotplan solve` as a user runs it. The seconds and the memory are those of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        path.write_text(json.dumps(problem), encoding="utf-8")
        output, seconds, mebibytes = launch("solve", path, "--json", *options)
    return _refereed(problem, json.loads(output), seconds)._replace(mebibytes=mebibytes)


def launch(*words):
    """A lotplan command's output, its seconds, and its peak memory in MiB."""
    done = subprocess.run([sys.executable, "-c", _LAUNCHER, *LOTPLAN, *map(str, words)], capture_output=True, text=True)
    *messages, figures = done.stderr.splitlines()
    if done.returncode not in (0, SHORT):
        raise referee.Foul(f"lotplan {words[0]} ended with status {done.returncode}: {' '.join(messages[-1:])}")
    seconds, peak = map(float, figures.split())
    return done.stdout, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def _refereed(problem, plan, seconds):
    rank = referee.check(problem, plan)
    return Run(
        plan, float(rank.unmet), math.inf if rank.short else float(rank.cost), plan["lower_bound"] or 0.0, seconds
    )


def print_row(*cells):
    """A line of a Markdown table. A float is a cost, and an infinite one is no plan."""
    texts = (("no plan" if cell == math.inf else f"{cell:,.1f}") if isinstance(cell, float) else cell for cell in cells)
    print("|", " | ".join(map(str, texts)), "|", flush=True)


def print_head(*headings):
    print_row(*headings)
    print("|---" * len(headings) + "|")


def verdict(met):
    return "met" if met else "MISSED"
